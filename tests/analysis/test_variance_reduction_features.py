"""Variance reduction has no bias under partial outages, temperature, weights and coordinated maintenance."""

import numpy as np
import pytest

from nraa.analysis import Changes, analytic_adequacy
from nraa.analysis.variance_reduction.controls import sample_controls
from nraa.analysis.variance_reduction.methods import Run, reduced_estimates
from nraa.analysis.variance_reduction.task import Task
from nraa.core.standard_errors import Z_95
from nraa.simulation.batch import Batch, run_batch
from nraa.simulation.results import Tally
from nraa.simulation.workers import Parallelism
from tests.support.exact_risk import exact_risk, mixed_ensemble
from tests.support.studies import demand, link, store, unit, write_study

METHODS = ["control_variates", "importance_sampling"]


def outcomes_of(batch, members):
    rows = Tally(members, 1.0).samples(run_batch(batch))["lolh", "ens_mwh"].to_numpy()
    return rows.reshape(len(batch.patterns), -1, 2).swapaxes(0, 1)


def estimates(method, ensemble, patterns):
    """The first area's Estimates of LOLE and EENS."""
    batches = [Batch("", system, ensemble.rules, patterns) for system in ensemble.systems]
    run = Run(lambda: batches, lambda batch: outcomes_of(batch, ensemble.members), ensemble.members, ensemble.weights)
    return reduced_estimates(method, run, Parallelism())[0]


@pytest.mark.parametrize("repair_time", ["random", "fixed"])
def test_controls_have_a_mean_of_zero_where_outages_follow_temperature(tmp_path, repair_time, monkeypatch):
    # With few levels, the lowest chance of each is far from that of its hours, so any fault in the thinning shows.
    monkeypatch.setattr("nraa.analysis.variance_reduction.controls._WEATHER_LEVELS", 2)
    ensemble = mixed_ensemble(tmp_path, 240, 300, {"repair_time": repair_time})
    batch = Batch("", ensemble.systems[1], ensemble.rules, range(1, 2001))
    (controls,) = sample_controls(Task(batch, ensemble.members, np.empty(0)))
    assert np.abs(controls.mean(axis=0) / controls.std(axis=0)).max() < 4 / np.sqrt(2000)


@pytest.mark.parametrize(("method", "patterns"), [("control_variates", 500), ("importance_sampling", 100)])
def test_the_estimates_are_those_found_by_counting(tmp_path, method, patterns):
    ensemble = mixed_ensemble(tmp_path, 240, 260)
    for found, exact in zip(estimates(method, ensemble, range(1, patterns + 1)), exact_risk(240, 260), strict=True):
        assert abs(found.mean - exact) < 4 * found.standard_error < 0.15 * exact


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_the_estimates_agree_with_convolution_under_coordinated_maintenance(tmp_path, method):
    profile = [{"region": "A", "month": month, "weight": 1} for month in range(1, 13)]
    maintained = {"scheduled_outage_h": 1400}
    ensemble = mixed_ensemble(tmp_path, 24 * 60, 190, of_units=maintained, maintenance_profiles=profile)
    exact = analytic_adequacy(ensemble, 300)[0]["A"]
    found, _ = estimates(method, ensemble, range(1, 201))
    assert abs(found.mean - exact.lole_h) < 4 * np.hypot(found.standard_error, exact.lole_se_h) < 0.15 * exact.lole_h


@pytest.mark.slow
@pytest.mark.parametrize(("method", "patterns"), [("control_variates", 400), ("importance_sampling", 100)])
def test_the_estimates_are_exact_under_profiles_caps_inflow_and_a_groups_reserve(tmp_path, method, patterns):
    """A imports 50 MW under its cap, or 30 MW by the link's profile until noon. Its store runs on 10 MW of inflow.

    Its group holds 50 MW of reserve, of which C, with no link, can hold only 20 MW.
    """
    idle = [row for year in (2001, 2002) for region in "BC" for row in demand([0] * 240, region, climate_year=year)]
    ensemble = mixed_ensemble(
        tmp_path,
        240,
        290,
        {"shortfall_sharing": "local_matching"},
        regions=[{"region": name, "group": None if name == "B" else "G", "time_zone": "UTC"} for name in "ABC"],
        units=[unit("b", 500, "B", technology="hydro"), unit("c", 20, "C", technology="hydro")],
        demand=idle,
        links=[link("B", "A", 100, 0, forward_profile="mornings")],
        availability_profiles=[
            {"profile": "mornings", "from_hour": 0, "to_hour": 12, "availability": 0.3},
            {"profile": "mornings", "availability": 1.0},
        ],
        exchange_limits=[{"region": "A", "max_import_mw": 50}],
        reserves=[{"region": "G", "frr_mw": 50}],
        storage=[store("lake", 10, 20, charge_mw=0, initial_soc=0.5)],
        storage_inflows=[{"unit": "lake", "week": week, "inflow_mwh": 10 * 168} for week in (1, 2)],
    )
    more_mw = np.where(np.arange(240) % 24 < 12, 30, 50) + 10 - 30
    found = estimates(method, ensemble, range(1, patterns + 1))
    for each, exact in zip(found, exact_risk(240, 290, more_mw), strict=True):
        assert abs(each.mean - exact) < 4 * each.standard_error < 0.15 * exact
    assert analytic_adequacy(ensemble, 1)[0]["A"].leaves_out == (
        "exchange_limits, group_reserve, link_profiles, links, storage_inflow, stores"
    )


@pytest.mark.parametrize("method", METHODS)
def test_few_samples_are_said_to_be_too_few(tmp_path, method):
    lole, eens = estimates(method, mixed_ensemble(tmp_path, 48, 150), range(1, 6))
    assert min(lole.samples_needed, eens.samples_needed) > 10


@pytest.mark.slow
def test_intervals_allow_for_a_rare_event_that_the_controls_cannot_explain(tmp_path):
    """A needs two of its own two units and B's one. The controls take B's as firm, and it is seldom out."""
    study = write_study(
        tmp_path,
        units=[
            unit("a", 100, forced_outage_rate=0.2, mttr_h=24),
            unit("a2", 100, forced_outage_rate=0.3, mttr_h=24),
            unit("b", 100, "B", forced_outage_rate=0.002, mttr_h=24),
            unit("c", 900, "C"),
        ],
        links=[link("B", "A", 100, 0)],
        demand=demand([150] * 24) + demand([0] * 24, "B") + demand([10] * 24, "C"),
    )
    ensemble = Changes.load(study, "median", 2027).base
    exact_h = 24 * (0.2 * 0.3 + 0.002 * (0.2 * 0.7 + 0.8 * 0.3))
    found = [estimates("control_variates", ensemble, range(n, n + 600))[0] for n in range(1, 18_000, 600)]
    trusted = [each for each in found if each.samples_needed is None]
    assert len(trusted) >= 5
    assert np.mean([abs(each.mean - exact_h) < Z_95 * each.standard_error for each in trusted]) >= 0.9
