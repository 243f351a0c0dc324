"""The analytic marts follow partial outages, temperature and weights, and say what they leave out."""

import itertools
from collections import defaultdict
from dataclasses import replace

import duckdb
import numpy as np
import polars as pl
import pytest

from nraa.analysis import Changes, analytic_adequacy
from nraa.analysis.analytic.audit import audit_of
from nraa.analysis.analytic.convolution import Fleet, hourly_risk
from nraa.analysis.analytic.marts import analytic_jobs
from nraa.analysis.jobs import AnalysisRequest
from nraa.assets.runtime.queries import checks_of
from nraa.core.contracts import contracts
from nraa.engine import features
from nraa.engine.outages.draws import OutageSampler
from nraa.model.derivations import derive
from nraa.simulation.workers import Parallelism
from nraa.study.load import load_study
from tests.support import rts79
from tests.support.exact_risk import exact_risk, mixed_ensemble
from tests.support.studies import busy_tables, demand, hourly, link, unit, write_study

RISKY = {"forced_outage_rate": 0.1, "mttr_h": 10}


def marts_of(folder, **overrides):
    """Every analytic mart of a study, by its name within the layer."""
    study = load_study(folder, {"analytic_regions": ["A"]} | overrides)
    rows = defaultdict(list)
    for job in analytic_jobs(AnalysisRequest(derive(study), study.settings, study.settings.years, Parallelism())):
        for table, row in job.function(*job.arguments):
            rows[table].append(row)
    return {table.removeprefix("mart."): pl.DataFrame(rows[table], contracts()[table].dtypes) for table in rows}


def alarms(audits):
    """How many of these audits the pipeline's own check warns of."""
    (check,) = checks_of("mart.sampler_audit")
    rows = pl.DataFrame(audits, orient="row").with_columns(scenario=pl.lit("median"), study_year=2027)
    with duckdb.connect() as connection:
        connection.register("audits", rows)
        connection.sql("CREATE SCHEMA mart; CREATE TABLE mart.sampler_audit AS FROM audits")
        return len(connection.sql(check.text).fetchall())


def test_daily_peak_lole_takes_each_days_riskiest_hour(tmp_path):
    """Solar covers the first day's peak at noon, and the evening needs the unit. The last day is a part-day."""
    demand_mw, sun = np.full(30, 50), np.zeros(30)
    demand_mw[[12, 19, 20, 27]], sun[12] = [200, 150, 150, 250], 1
    study = write_study(
        tmp_path,
        units=[unit("firm", 100), unit("u", 100, **RISKY)],
        renewables=[{"region": "A", "technology": "solar", "capacity_mw": 120}],
        capacity_factors=hourly("capacity_factor", sun, region="A", technology="solar"),
        demand=demand(demand_mw),
    )
    found = analytic_adequacy(Changes.load(study, "median", 2027).base)[0]["A"]
    assert (found.daily_peak_lole_days, found.lole_h) == pytest.approx((1.1, 1.2))


@pytest.mark.parametrize("seed", range(3))
def test_three_states_with_changing_sizes_and_chances_agree_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    size_mw = rng.uniform(10, 90, (5, 1)).round() * (rng.random((5, 11)) < 0.8)
    chance = rng.choice([0, 0.1, 0.4], (5, 1)) * rng.choice([1, 1, 1, 0.5], (5, 4))
    partial_chance, partial_share = rng.choice([0, 0, 0.1, 0.3], (5, 4)), rng.choice([0.2, 0.5, 1], 5)
    state, margin_mw = rng.permutation(np.arange(55) % 11), rng.uniform(-30, 150, 55)
    weather = np.arange(11) // 3
    risk = hourly_risk(
        Fleet(size_mw, chance, partial_chance, partial_share, weather, state), margin_mw, 1.0, np.full(55, 1e3)
    )
    lolp, mean_mw = np.zeros(55), np.zeros(55)
    for states in map(np.array, itertools.product(range(3), repeat=5)):
        short_mw = ((np.choose(states, [0, partial_share, 1]) @ size_mw)[state] - margin_mw).clip(0)
        joint = np.choose(states[:, None], [1 - chance - partial_chance, partial_chance, chance]).prod(axis=0)
        lolp += joint[weather[state]] * (short_mw > 1)
        mean_mw += joint[weather[state]] * short_mw
    assert risk.step_mw is None
    assert risk.lolp == pytest.approx(lolp)
    assert risk.shortfall_mw == pytest.approx(mean_mw)


def test_three_state_rts79_comes_out_as_published_in_every_mart(tmp_path):
    marts = marts_of(rts79.write_rts79(tmp_path, 400, three_state=True))
    adequacy, costing, audit = marts["analytic_adequacy"], marts["production_costing"], marts["sampler_audit"]
    lole_h = {
        "adequacy": adequacy["lole_h"].item(),
        "costing": costing["region_lole_h"][0],
        "audit": audit["analytic"][0],
        "payments": marts["capacity_payments"]["lolp"].sum(),
    }
    assert lole_h == pytest.approx(dict.fromkeys(lole_h, rts79.THREE_STATE_LOLE_H), abs=2e-5)
    eens_mwh = [1000 * adequacy["eens_gwh"].item(), costing["region_eens_mwh"][0], audit["analytic"][1]]
    assert eens_mwh == pytest.approx([rts79.THREE_STATE_EENS_MWH] * 3, abs=0.5)
    assert sorted(costing["partial_unavailability"])[-4:] == pytest.approx([0, 0.046875, 0.076923, 0.076923])
    assert all(mart["leaves_out"].is_null().all() for name, mart in marts.items() if name != "reserve_margins")


def test_the_lolp_curve_has_a_derated_state(tmp_path):
    derated = unit("u", 100, partial_outage_rate=0.2, partial_outage_mw=25, **RISKY)
    curve = marts_of(write_study(tmp_path, units=[derated, unit("firm", 30)]))["lolp_curve"]
    assert curve["load_mw"].to_list() == [130, 105, 80, 55, 30]
    assert curve["lolp"].to_list() == pytest.approx([0.3, 0.1, 0.1, 0.1, 0])


@pytest.mark.parametrize("repair_time", ["random", "fixed"])
def test_outages_that_follow_temperature_agree_with_counting_and_with_the_sampler(tmp_path, repair_time):
    ensemble = mixed_ensemble(tmp_path, 240, 260, {"repair_time": repair_time})
    areas, audits = analytic_adequacy(ensemble, 400)
    assert (areas["A"].lole_h, areas["A"].eens_mwh) == pytest.approx(exact_risk(240, 260), rel=1e-3)
    assert all(abs(a.sampled - a.analytic) < 4 * a.standard_error < 0.2 * a.analytic for a in audits)
    assert areas["A"].leaves_out is None


def test_the_audit_catches_a_sampler_that_forgets_partial_outages(tmp_path, monkeypatch):
    ensemble = mixed_ensemble(tmp_path, 240, 340)
    assert alarms(analytic_adequacy(ensemble, 150)[1]) == 0
    monkeypatch.setattr(OutageSampler, "partial_chains", lambda *_: np.empty((0, 3), np.int64))
    assert alarms(analytic_adequacy(ensemble, 150)[1]) == 2


def test_a_rare_event_is_no_alarm():
    """One sample in 500 is short, so a run of 20 that has one lies many standard errors above its expectation."""
    rng, chance = np.random.default_rng(1), 0.002
    audits = []
    for sampled in (rng.random((1500, 1, 20)) < chance) * rng.exponential(1, (1500, 1, 20)):
        figures = np.stack(np.broadcast_arrays(sampled, chance, 2 * chance, 0.0), axis=2)
        audits.append(audit_of("A", "lole_h", figures, np.ones(1)))
    assert sum(a.sampled - a.analytic > 4 * a.standard_error for a in audits) > 10
    assert alarms(audits) == 0


def test_a_weight_of_two_is_that_year_given_twice(tmp_path):
    rng = np.random.default_rng(2)
    mild_mw, cold_mw = rng.uniform(100, 230, 48).round(), rng.uniform(150, 290, 48).round()

    def marts(name, demand_mw, **settings):
        rows = [row for year, mw in demand_mw.items() for row in demand(mw, climate_year=year)]
        units = [unit("a", 100, **RISKY), unit("b", 120, **RISKY), unit("c", 80, max_daily_capacity_factor=0.1)]
        return marts_of(write_study(tmp_path / name, settings, units=units, demand=rows), capacity_pot_eur=1000)

    weighted = marts("weighted", {2001: mild_mw, 2002: cold_mw}, **{"climate_year_weights.2002": 2})
    twice = marts("twice", {2001: mild_mw, 2002: cold_mw, 2003: cold_mw})
    for name in ("analytic_adequacy", "lolp_curve", "capacity_payments", "production_costing"):
        assert weighted[name].rows() == [pytest.approx(row) for row in twice[name].rows()], name
    assert weighted["sampler_audit"]["analytic"].to_list() == pytest.approx(
        twice["sampler_audit"]["analytic"].to_list()
    )
    assert weighted["reserve_margins"]["weight"].to_list() == pytest.approx([1 / 3, 2 / 3])


def test_payments_follow_a_links_profile_towards_the_region(tmp_path):
    """The link runs from A, so it brings in its backward limit: 20 MW until noon, and then 80 MW."""
    study = write_study(
        tmp_path,
        units=[unit("a", 100, **RISKY), unit("b", 500, "B")],
        links=[link("A", "B", 300, -80, forward_profile="half", backward_profile="mornings")],
        availability_profiles=[
            {"profile": "half", "availability": 0.5},
            {"profile": "mornings", "from_hour": 0, "to_hour": 12, "availability": 0.25},
            {"profile": "mornings", "availability": 1.0},
        ],
        regions=[{"region": region, "time_zone": "UTC"} for region in "AB"],
        demand=demand([50] * 24) + demand([10] * 24, "B"),
    )
    payments = marts_of(study)["capacity_payments"]
    assert payments["margin_mw"].to_list() == [70] * 12 + [130] * 12
    assert payments["lolp"].to_list() == pytest.approx([0.1] * 12 + [0] * 12)


def test_each_row_names_the_features_that_it_leaves_out(tmp_path, monkeypatch):
    monkeypatch.setitem(features.FEATURES, "unheard_of", lambda system: system.climate_year == 2002)
    marts = marts_of(write_study(tmp_path, **busy_tables(days=3)))
    assert {name: mart["leaves_out"].unique().item() for name, mart in marts.items()} == {
        "analytic_adequacy": "daily_limits, links, stores, unheard_of",
        "sampler_audit": "daily_limits, links, stores, unheard_of",
        "reserve_margins": "daily_limits, links, maintenance, unheard_of",
        "lolp_curve": "daily_limits, unheard_of",
        "capacity_payments": "daily_limits, unheard_of",
        "production_costing": "links, stores, unheard_of",
    }


def test_the_error_from_few_schedules_says_that_they_are_too_few(tmp_path):
    ensemble = Changes.load(write_study(tmp_path, **busy_tables(days=60)), "median", 2027).base
    assert analytic_adequacy(ensemble, 3)[0]["A"].schedules_needed > 6


@pytest.mark.parametrize(("firm_mw", "lole_h", "eens_mwh"), [(30, 2.4, 48), (50, 0, 0), (-70, 24, 720)])
def test_perfect_plant_and_perfect_demand_count(tmp_path, firm_mw, lole_h, eens_mwh):
    """A demand of 50 MW has one unit of 100 MW, which is out a tenth of the time."""
    ensemble = Changes.load(write_study(tmp_path, units=[unit("u", 100, **RISKY)]), "median", 2027).base
    areas, audits = analytic_adequacy(replace(ensemble, firm_mw=np.array([firm_mw], float)), 200)
    assert (areas["A"].lole_h, areas["A"].eens_mwh) == pytest.approx((lole_h, eens_mwh))
    assert alarms(audits) == 0
