"""Control variates and importance sampling have no bias, and their errors are honest."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from nraa.analysis.variance_reduction.candidates import CANDIDATES, Candidates
from nraa.analysis.variance_reduction.controls import sample_controls
from nraa.analysis.variance_reduction.estimate import adjusted
from nraa.analysis.variance_reduction.importance import picked, weighted_samples
from nraa.analysis.variance_reduction.methods import Run, reduced_estimates
from nraa.analysis.variance_reduction.proxy import Proxy
from nraa.analysis.variance_reduction.task import Task
from nraa.core.standard_errors import standard_error, weighted_mean
from nraa.engine.outages.draws import OutageSampler
from nraa.engine.sampler import Sampler
from nraa.simulation.batch import Batch, Rules, run_batch
from nraa.simulation.results import Tally
from nraa.simulation.workers import Parallelism
from tests.support import rts79
from tests.support.library import system_of
from tests.support.pipeline import figures, query, run
from tests.support.studies import busy_tables, demand, link, store, unit, write_study

RULES = Rules(1, "ddvoll", "local_first")
BUSY_AREAS = {"A": ["A"], "B": ["B"], "C": ["C"], "G": ["A", "B"]}


def outcomes_of(batch, members):
    rows = Tally(members, 1.0).samples(run_batch(batch))["lolh", "ens_mwh"].to_numpy()
    return rows.reshape(len(batch.patterns), -1, 2).swapaxes(0, 1)


def task_of(system, members, patterns=1):
    return Task(Batch("", system, RULES, range(1, patterns + 1)), members, np.empty(0))


def mixed_system(folder, repair_time, days=70):
    tables = busy_tables(days=days)
    outages = {"forced_outage_rate": 0.3, "mttr_h": 7.5}
    tables["units"] += [
        unit("late", 70, start_date="2027-02-10", **outages),
        unit("doubtful", 30.4, start_date="2027-01-05", delivery_probability=0.5, **outages),
        unit("derated", 90, partial_outage_rate=0.25, partial_outage_mw=33.3, scheduled_outage_h=900, **outages),
    ]
    return system_of(write_study(folder, {"repair_time": repair_time}, **tables))


def rarely_short(folder, patterns, **tables):
    """A's 150 MW is served by any two of three units and a link, each of 100 MW and out 4% of the time."""
    tables = {
        "units": [*(unit(f"g{n}", 100, forced_outage_rate=0.04, mttr_h=10) for n in range(3)), unit("b", 500, "B")],
        "links": [link("B", "A", 100, 0, forced_outage_rate=0.04, mttr_h=72)],
        "demand": demand([150] * 100) + demand([10] * 100, "B"),
    } | tables
    return task_of(system_of(write_study(folder, **tables)), {"A": ["A"], "B": ["B"]}, patterns)


RARE_LOLE_H = 100 * (4 * 0.04**3 * 0.96 + 0.04**4)
RARE_EENS_MWH = 100 * (4 * 0.04**3 * 0.96 * 50 + 0.04**4 * 150)


def by_importance(task):
    samples = Run(lambda: [task.batch], lambda batch: outcomes_of(batch, task.members), task.members, np.ones(1))
    found = reduced_estimates("importance_sampling", samples, Parallelism())
    return np.array([[(each.mean, each.standard_error) for each in area] for area in found])


def estimate(controls, outcomes):
    """Return the controlled mean and its error, from controls and outcomes by [stratum, sample]."""
    left = adjusted(controls, np.stack([outcomes, outcomes], axis=2), np.ones(len(outcomes)))[:, :, 0]
    return weighted_mean(left), standard_error(left)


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


@pytest.mark.slow
@pytest.mark.parametrize("repair_time", ["random", "fixed"])
def test_controls_have_a_mean_of_zero_whatever_the_system_holds(tmp_path, repair_time):
    controls, _ = sample_controls(task_of(mixed_system(tmp_path, repair_time), {"A": ["A"], "G": ["A", "B"]}, 1500))
    errors = controls.std(axis=0) / np.sqrt(len(controls))
    assert errors.min() > 0
    assert np.abs(controls.mean(axis=0) / errors).max() < 4


@pytest.mark.parametrize("repair_time", ["random", "fixed"])
def test_the_first_candidate_is_the_sample_and_the_last_is_as_often_out(tmp_path, repair_time):
    system = mixed_system(tmp_path, repair_time, days=42)
    slow_to_mend = replace(system.links.outage_parameters, mttr_h=np.full(2, 50.0))
    system = replace(system, links=replace(system.links, outage_parameters=slow_to_mend))
    candidates, outages, sampler = Candidates(system, 1), OutageSampler(system, 1), Sampler(system, 1)
    sampler.outages = candidates
    differences = []
    for pattern in range(1, 201):
        candidates.open(pattern)
        assert all(map(np.array_equal, candidates.draw(0), outages.draw(pattern)))
        difference_mw = sampler.available_mw(CANDIDATES - 1) - sampler.available_mw(0)
        differences.append(np.c_[difference_mw.mean(axis=1), difference_mw[:, [0, -1]]])
    errors = np.std(differences, axis=0) / np.sqrt(len(differences))
    assert np.array_equal(errors[:, 0] > 0, outages.fleet.can_be_out)
    assert (np.abs(np.mean(differences, axis=0)) <= 4 * errors).all()


def test_each_candidate_is_picked_with_its_chance():
    chances, picks = np.array([0.2, 0.0, 0.05, 0.9, 0.15, 0.2]), np.zeros(6)
    for number in (np.arange(100) + 0.5) / 100:
        picks[picked(chances, number)] += 1
    assert picks.tolist() == [20, 0, 5, 90, 15, 20]


@pytest.mark.slow
def test_the_proxy_knows_a_store_and_a_link(tmp_path):
    """After 50 MW of units and 50 of imports, 1,300 MWh are wanted in five hours, and the battery has 600."""
    tables = {
        "units": [unit("a", 50), unit("b", 5000, "B")],
        "storage": [store("battery", 500, 600)],
        "links": [link("B", "A", 50, 0)],
        "demand": demand([0] * 24 + [200, 400, 600, 400, 200]) + demand([10] * 29, "B"),
    }
    task = task_of(system_of(write_study(tmp_path, **tables)), {"A": ["A"], "B": ["B"]})
    candidates = Candidates(task.batch.system, 1)
    guesses = Proxy(task, candidates).guesses(candidates.open(1))
    assert np.allclose(guesses[:, :, 0], [[5, 700], [0, 0]])


@pytest.mark.slow
def test_the_proxy_guesses_at_the_very_candidates_that_are_dispatched(tmp_path):
    """With no store it is exact, so its hours are those that the available MW leave short."""
    out = {"forced_outage_rate": 0.2, "mttr_h": 60, "scheduled_outage_h": 2000}
    units = [unit("g", 100, **out), unit("late", 100, start_date="2027-01-03", delivery_probability=0.5, **out)]
    links = [link("B", "A", 100, 0, start_date="2027-01-02", **out)]
    task = rarely_short(tmp_path, 1, units=[*units, unit("b", 500, "B")], links=links)
    sampler, candidates = Sampler(task.batch.system, 1), Candidates(task.batch.system, 1)
    sampler.outages = candidates
    guesses = Proxy(task, candidates).guesses(candidates.open(1))
    for number in range(0, CANDIDATES, 19):
        problem = sampler.problem(number)
        short_mw = (-problem.margin_mw[0] - problem.backward_mw[0]).clip(0)
        assert guesses[number, 0, 0] == pytest.approx([np.count_nonzero(short_mw), short_mw.sum()])


def test_a_rare_risk_comes_out_as_by_hand(tmp_path):
    task = rarely_short(tmp_path, 100)
    means, errors = by_importance(task)[0].T
    assert (np.abs(means - [RARE_LOLE_H, RARE_EENS_MWH]) < 3 * errors).all()
    assert (errors < 0.15 * means).all()
    assert by_importance(rarely_short(tmp_path, 1))[0, 0, 1] is None


@pytest.mark.parametrize("rate", [0.0, 1e-4])
def test_weights_leave_no_bias_whatever_is_picked(tmp_path, rate):
    """The proxy knows nothing of the limit, and picks go by one guess of another region."""
    tables = busy_tables(days=3) | {"energy_limits": "name,units,max_run_h\npermit,u1_0,5\n"}
    task = task_of(system_of(write_study(tmp_path, **tables)), BUSY_AREAS, 40 if rate else 3)
    task = replace(task, batch=replace(task.batch, rules=Rules(1, "greedy", "local_first")))
    plain = outcomes_of(task.batch, BUSY_AREAS)
    controls, outcomes = weighted_samples(replace(task, outcomes=plain, rates=rate * np.eye(18)[0]))
    assert np.array_equal(outcomes, plain) == (rate == 0)
    if rate:
        for zeros in (controls, outcomes - plain):
            assert (np.abs(zeros.mean(axis=1)) <= 4 * zeros.std(axis=1) / np.sqrt(40)).all()


@pytest.mark.slow
def test_intervals_of_a_rare_risk_cover_it_as_often_as_they_claim(tmp_path):
    task = rarely_short(tmp_path, 1)
    batches = (replace(task.batch, patterns=range(first, first + 100)) for first in range(1, 10_000, 100))
    means, errors = np.array([by_importance(replace(task, batch=batch))[0, 0] for batch in batches]).T
    assert np.mean(np.abs(means - RARE_LOLE_H) < 1.96 * errors) == pytest.approx(0.95, abs=0.05)
    assert means.mean() == pytest.approx(RARE_LOLE_H, abs=3 * means.std() / 10)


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


@pytest.mark.slow
def test_importance_sampling_changes_no_other_table_and_does_not_depend_on_the_workers(busy_copy, tmp_path):
    before = figures(busy_copy.out)
    option = ("--set", "variance_reduction=importance_sampling")
    assert run(*busy_copy, *option) == 0
    assert run(busy_copy.study, tmp_path / "other", *option, "--workers", "2", "--batch-size", "1") == 0
    after, other = figures(busy_copy.out), figures(tmp_path / "other")
    assert [name for name in before if before[name] != after[name]] == ["mart.controlled_adequacy"]
    assert after == other
    assert [row[-1] for row in after["mart.controlled_adequacy"]] == ["importance_sampling"] * 8
