"""Control variates have no bias, and their errors are honest."""

import numpy as np
import polars as pl
import pytest

from nraa.precision.estimate import FOLDS, controlled_mean, moments
from nraa.precision.table import Task, sample_controls
from tests import rts79
from tests.library import system_of
from tests.pipeline import query, run
from tests.studies import busy_tables, unit, write_study


def estimate(controls, outcomes):
    """Each is by stratum and sample."""
    folds = np.arange(outcomes.shape[1]) % FOLDS
    sums = [moments(x, np.column_stack([y, y]), folds) for x, y in zip(controls, outcomes, strict=True)]
    return controlled_mean(np.array(sums), 0)


def test_intervals_cover_a_known_mean_as_often_as_they_claim():
    rng, scales = np.random.default_rng(3), np.array([[1.0], [3.0]])
    found = []
    for _ in range(400):
        explained = rng.exponential(scales, (2, 100))
        controls = np.stack([explained - scales, rng.normal(size=(2, 100))], axis=2)
        found.append(estimate(controls, 2 * explained + rng.random((2, 100))))
    means, errors = np.array(found).T
    assert np.mean(np.abs(means - 4.5) < 1.96 * errors) == pytest.approx(0.95, abs=0.03)
    assert errors.mean() == pytest.approx(np.sqrt(1 / 12 / 200), rel=0.03)  # all that is left is the uniform part


def test_a_control_that_is_seldom_set_off_adds_no_noise():
    rng, means = np.random.default_rng(4), []
    for _ in range(100):
        outcomes = rng.exponential(20, (1, 200))
        control = rng.normal(0, 0.1, (1, 200))
        control[0, outcomes.argmax()] += 2  # with the worst sample, by chance
        control[0, outcomes.argmin()] -= 2
        means.append(estimate(control[:, :, None], outcomes)[0] - outcomes.mean())
    assert means == pytest.approx([0] * 100, abs=1e-9)


def test_with_few_short_samples_the_estimate_is_the_plain_mean():
    outcomes = np.r_[np.full(10, 4.0), np.zeros(90)]
    mean, error = estimate(outcomes[None, :, None] - 1, outcomes[None])
    assert (mean, error) == pytest.approx((0.4, outcomes.std(ddof=1) / 10))
    assert estimate(np.ones((1, 1, 1)), np.array([[2.0]])) == (2.0, None)


@pytest.mark.parametrize("repair_time", ["random", "fixed"])
def test_controls_have_a_mean_of_zero_whatever_the_system_holds(tmp_path, repair_time):
    tables, outages = busy_tables(days=70), {"forced_outage_rate": 0.3, "mttr_h": 7.5}
    tables["units"] += [
        unit("late", 70, start_date="2027-02-10", **outages),
        unit("doubtful", 30.4, start_date="2027-01-05", delivery_probability=0.5, **outages),
    ]
    system = system_of(write_study(tmp_path, {"repair_time": repair_time}, **tables))
    (controls,) = sample_controls(Task(system, 1, 1.0, range(1, 1501), [[(0,), (0, 1), (0, 1, 2)]], np.empty(0)))
    errors = controls.std(axis=0) / np.sqrt(len(controls))
    assert errors.min() > 0
    assert np.abs(controls.mean(axis=0) / errors).max() < 4


@pytest.mark.slow
def test_rts79_comes_out_as_published_from_few_samples(tmp_path, capsys):
    assert run(rts79.write_rts79(tmp_path / "rts", 500), tmp_path, "--set", "variance_reduction=control_variates") == 0
    row = query(tmp_path, "FROM mart.controlled_adequacy").row(0, named=True)
    assert row["lole_h"] == pytest.approx(rts79.LOLE_H, abs=1e-5)
    assert 1000 * row["eens_gwh"] == pytest.approx(rts79.EENS_MWH, abs=0.01 + 4000 * row["eens_se_gwh"])
    assert row["eens_gain"] > 100
    assert "control variates" in capsys.readouterr().out


@pytest.mark.slow
def test_a_run_with_controls_agrees_with_its_plain_mean(busy_copy):
    assert run(*busy_copy, "--set", "variance_reduction=control_variates", "--set", "outage_patterns=40") == 0
    rows = query(busy_copy.out, "FROM mart.controlled_adequacy").join(
        query(busy_copy.out, "FROM mart.adequacy"), on=["study_year", "region"], suffix="_plain"
    )
    assert len(rows) == 8
    assert rows.select(((pl.col("lole_h") - pl.col("lole_h_plain")).abs() / pl.col("lole_se_h_plain")).max()).item() < 4
    assert rows["eens_gain"].min() > 1.5
