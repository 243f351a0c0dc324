"""Rounds of outage patterns, until a goal or the cap is reached."""

from pathlib import Path

import duckdb
import numpy as np
import pytest

from nraa.core.faults import StudyError
from nraa.model.derivations import derive
from nraa.simulation.convergence import Goal, precision, relative_change
from nraa.simulation.monte_carlo import MonteCarlo
from nraa.simulation.workers import Parallelism
from nraa.study.load import load_study
from tests.support.library import simulate
from tests.support.studies import demand, unit, write_study


def flaky(folder, peaks_mw=(90, 130), **settings):
    units = [unit(name, 50, forced_outage_rate=0.1, mttr_h=5) for name in "abc"]
    load = [row for year, mw in enumerate(peaks_mw, 2001) for row in demand([mw] * 48, climate_year=year)]
    return write_study(folder, {"outage_patterns": 10} | settings, units=units, demand=load)


def test_the_figures_by_hand():
    ens_mwh = np.array([[0.0, 4.0], [2.0, 10.0]])
    # Of three samples the mean is 2 and the variance 4; of four, 4 and 56 / 3.
    before, now = np.sqrt(4 / 3) / 2, np.sqrt(56 / 12) / 4
    assert relative_change(ens_mwh) == pytest.approx((before - now) / before)
    assert precision(ens_mwh) == pytest.approx(np.sqrt(2 / 2 + 18 / 2) / 2 / 4)
    assert np.isnan([relative_change(0 * ens_mwh), precision(0 * ens_mwh), precision(ens_mwh[:1])]).all()


def test_the_figures_with_weights_by_hand():
    """The samples weigh 3, 1, 3, 1, so the mean is 20 / 8, and they count as 8² / 20 = 3.2 samples."""
    ens_mwh, weights = np.array([[0.0, 4.0], [2.0, 10.0]]), np.array([0.75, 0.25])
    before = np.sqrt((28 / 7 - (10 / 7) ** 2) / (49 / 19 - 1)) / (10 / 7)
    now = np.sqrt((128 / 8 - 2.5**2) / 2.2) / 2.5
    assert relative_change(ens_mwh, weights) == pytest.approx(abs(now - before) / before)
    assert precision(ens_mwh, weights) == pytest.approx(np.sqrt(0.75**2 * 2 / 2 + 0.25**2 * 18 / 2) / 2.5)


@pytest.mark.parametrize(
    ("theta", "target", "cap", "wanted"),
    [(0.02, None, 999, 50), (None, 0.06, 999, 50), (0.02, 0.05, 999, 70), (1e-5, 0.06, 999, 100), (None, 0.01, 80, 80)],
)
def test_every_goal_must_be_met_and_growth_is_bounded(theta, target, cap, wanted):
    """The 100 samples give an error of 5.6%, and the last moves alpha by 1.2%."""
    ens_mwh = np.tile([[0.0, 4.0], [2.0, 10.0]], (25, 1))
    assert Goal(10, cap, theta, target, None).patterns_wanted(ens_mwh) == wanted


def test_a_precision_is_not_met_by_too_few_samples():
    goal, same_mwh = Goal(10, 999, None, 0.4, None), np.full((10, 2), 7.0)
    ten_short_mwh = np.tile([[0.0], [0.0], [0.0], [0.0], [5.0]], (10, 1))
    assert precision(ten_short_mwh) < 0.4
    assert goal.patterns_wanted(ten_short_mwh) == 100
    assert (goal.patterns_wanted(same_mwh), goal.patterns_wanted(same_mwh, is_random=False)) == (20, 10)


def test_whole_rounds_are_added_and_give_the_samples_of_a_plain_run(tmp_path):
    samples = simulate(flaky(tmp_path), target_precision=0.05)[0].sort("outage_pattern", "climate_year")
    patterns = samples["outage_pattern"].max()
    assert patterns > 20
    assert patterns % 10 == 0
    ens_mwh = samples["ens_mwh"].to_numpy().reshape(patterns, 2)
    assert precision(ens_mwh) < 0.05 < precision(ens_mwh[: patterns // 2])
    assert samples.equals(simulate(tmp_path, outage_patterns=patterns)[0].sort("outage_pattern", "climate_year"))


def test_a_tighter_goal_keeps_the_samples_it_has(tmp_path):
    def counted(**overrides):
        ran, kept = [], []
        tables = derive(load_study(flaky(tmp_path / "study", scenarios=["same", "twin"]), overrides))
        monte_carlo = MonteCarlo(tables, tmp_path / "batches", [2027])
        monte_carlo.run(Parallelism(), ran.append, kept.append)
        assert sum(ran) + sum(kept) == monte_carlo.samples
        return sum(ran), monte_carlo.samples // 2

    first, second = counted(target_precision=0.1), counted(target_precision=0.05)
    assert first[0] == first[1] < second[1] == first[0] + second[0]
    assert counted(target_precision=0.05) == (0, second[1])


def test_with_no_shortfall_the_run_goes_to_the_cap(tmp_path):
    study = flaky(tmp_path, (0, 0), convergence_theta=0.1, max_outage_patterns=35)
    assert simulate(study)[0]["outage_pattern"].max() == 35


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"max_outage_patterns": 50}, "max_outage_patterns: there is no goal"),
        ({"max_outage_patterns": 5, "target_precision": 0.1}, "5 is below outage_patterns"),
        ({"max_outage_patterns": 10**9, "target_precision": 0.1}, "over the limit"),
        ({"target_precision": 5}, "target_precision"),
        ({"convergence_region": "Z"}, "convergence_region: unknown region 'Z'"),
    ],
)
def test_bad_goals_are_refused(tmp_path, settings, message):
    with pytest.raises(StudyError, match=rf"study.toml, row \d.*{message}"):
        load_study(flaky(tmp_path, **settings))


@pytest.mark.parametrize(
    ("usual_mwh", "climate_years", "status"),
    [(0, 5, "theta met, but imprecise"), (0, 100, "theta met, but imprecise"), (400, 5, "converged")],
)
def test_theta_met_by_one_short_sample_is_called_imprecise(usual_mwh, climate_years, status):
    sql, database = Path(__file__).parents[2] / "sql", duckdb.connect()
    database.execute(f"""
        CREATE SCHEMA results; CREATE SCHEMA model; CREATE SCHEMA mart;
        CREATE TABLE model.areas AS SELECT 'A' AS region, false AS is_group;
        CREATE TABLE model.climate_years AS SELECT
            range AS climate_year, 1 / {climate_years} AS weight, 1 AS relative_weight FROM range({climate_years});
        CREATE TABLE mart.sample_sizes AS SELECT
            'median' AS scenario, 2027 AS study_year, '(all regions)' AS region, NULL AS climate_year,
            4000 AS eens_samples_needed;
        CREATE TABLE model.cases AS SELECT
            'median' AS scenario, 2027 AS study_year, NULL::TEXT AS convergence_region, 0.01 AS convergence_theta,
            NULL::DOUBLE AS target_precision, 8760 AS horizon_h, 'ddvoll' AS storage_strategy,
            'local_first' AS shortfall_sharing, 1 AS shortfall_threshold_mw;
        CREATE TABLE results.samples AS SELECT
            'median' AS scenario, 2027 AS study_year, 'A' AS region, n // {climate_years} + 1 AS outage_pattern,
            n % {climate_years} AS climate_year, if(n = 17, 500, {usual_mwh}) AS ens_mwh
        FROM range(100) AS numbers(n)
    """)
    for name in ("convergence_trace", "convergence"):
        database.execute(f"CREATE TABLE mart.{name} AS {(sql / f'mart/{name}.sql').read_text()}")
    assert database.sql("SELECT converged, split_part(status, ':', 1) FROM mart.convergence").fetchall() == [
        (True, status)
    ]
    warned = database.sql((sql / "checks/mart.convergence/theta_is_no_accident.sql").read_text()).fetchall()
    assert warned == ([] if usual_mwh else [("median", 2027, 1.0, f"{status}: the error of EENS is above 25%")])
