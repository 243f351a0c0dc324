"""What each storage strategy promises, on worked cases and on seeded random systems."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, eye_array, hstack

from nraa.engine.dispatch.adequacy import dispatch
from nraa.engine.dispatch.lp import Solver
from nraa.engine.problem import Policy
from tests.support.library import short_hours, simulate
from tests.support.problems import random_problem
from tests.support.reference import build_model, restrict_shedding
from tests.support.studies import demand, link, shared, store, unit, write_study
from tests.support.worked_studies import write_sharing, write_storage_event

OPTIMISING = ("ddvoll", "min_peak", "min_lol", "max_lol", "min_cost")
LEVEL_MW = [100, 500 / 3, 500 / 3, 500 / 3, 100]


def lost_hours(shortfall_mw):
    return int((shortfall_mw > 1 + 1e-6).sum())


@pytest.mark.parametrize("own_copy", [True, False])
@pytest.mark.parametrize(
    ("strategy", "hours", "short_mw"),
    [
        ("min_peak", 5, LEVEL_MW),
        ("min_cost", 5, LEVEL_MW),
        ("greedy", 3, [300, 300, 100]),
        ("max_lol", 5, None),
        ("min_lol", 2, None),
    ],
)
def test_storage_event(tmp_path, own_copy, strategy, hours, short_mw):
    study = write_storage_event(tmp_path) if own_copy else shared("studies", "storage_event")
    samples, shortfalls = simulate(study, storage_strategy=strategy)
    assert samples.select("lolh", "ens_mwh").row(0) == pytest.approx((hours, 700))
    assert len(shortfalls) == hours
    if short_mw:
        assert shortfalls["ens_mwh"].to_list() == pytest.approx(short_mw)


@pytest.mark.parametrize("strategy", ["greedy", "min_peak", "max_lol", "min_cost"])
@pytest.mark.parametrize(("rule", "short_mw"), [("local_first", [0, 100, 100]), ("pro_rata", [40, 40, 120])])
def test_sharing(tmp_path, strategy, rule, short_mw):
    samples = simulate(write_sharing(tmp_path), shortfall_sharing=rule, storage_strategy=strategy)[0]
    assert samples["ens_mwh"].to_list() == pytest.approx(short_mw)


def test_greedy_has_no_foresight(tmp_path):
    """It spends the fuller store on the first hour, though only the other can charge in the second."""
    stores = [store("long", 50, 75, initial_soc=1, charge_mw=0), store("short", 100, 100, initial_soc=1)]
    study = write_study(tmp_path, storage=stores, demand=demand([125, 0, 250, 125]))
    assert short_hours(study) == {}
    assert short_hours(study, storage_strategy="greedy") == pytest.approx({4: 25})


def test_greedy_draws_first_on_the_store_with_the_most_hours_left(tmp_path):
    stores = [store("long", 100, 400, initial_soc=0.25), store("short", 100, 300, initial_soc=1)]
    assert (
        short_hours(write_study(tmp_path, storage=stores, demand=demand([200, 300])), storage_strategy="greedy") == {}
    )


def test_in_one_event_of_one_region_greedy_leaves_the_least():
    """While nothing can charge, drawing by hours left loses nothing to foresight."""
    for seed in range(40):
        problem = random_problem(seed, 24)
        is_store = np.isfinite(problem.usable_mwh)
        problem = problem._replace(
            margin_mw=-abs(problem.margin_mw) * (np.arange(len(problem.peak_mw)) == 0)[:, None] / 3,
            region=0 * problem.region,
            output_mw=(problem.output_mw.max(axis=1) * is_store)[:, None].repeat(24, axis=1),
            charge_mw=0 * problem.charge_mw,
            daily_mwh=np.where(is_store, np.inf, problem.daily_mwh),
        )
        least_mwh = dispatch(problem, Solver()).sum()
        assert dispatch(problem, Solver(), Policy("greedy")).sum() == pytest.approx(least_mwh, abs=1e-6), seed


def test_min_cost_spares_the_dear_link(tmp_path):
    study = write_study(
        tmp_path,
        units=[unit("a", 200, "A"), unit("b", 0, "B"), unit("c", 0, "C")],
        links=[link("A", "B", 500, 0, wheeling_eur_per_mwh=5), link("A", "C", 500, 0, wheeling_eur_per_mwh=1)],
        demand=[row for region in "ABC" for row in demand([100], region)],
    )
    assert simulate(study)[0]["ens_mwh"].to_list() == pytest.approx([0, 50, 50])
    assert simulate(study, storage_strategy="min_cost")[0]["ens_mwh"].to_list() == pytest.approx([0, 100, 0])


@pytest.mark.parametrize("seed", range(300, 330))
def test_the_strategies_differ_only_in_where_the_shortfall_falls(seed):
    problem, local_first = random_problem(seed, hours=72), seed % 3 > 0
    problem = problem._replace(wheeling_eur_per_mwh=np.arange(len(problem.corridor_ends)) % 3 * 1.0)
    found = {name: dispatch(problem, Solver(), Policy(name, local_first)) for name in (*OPTIMISING, "greedy")}
    least_mwh, hours = found["ddvoll"].sum(), {name: lost_hours(found[name]) for name in OPTIMISING}
    assert [found[name].sum() for name in OPTIMISING] == pytest.approx([least_mwh] * 5, abs=1e-5)
    assert found["greedy"].sum() >= least_mwh - 1e-5
    assert (hours["min_lol"], hours["max_lol"]) == (min(hours.values()), max(hours.values()))
    assert found["min_peak"].sum(axis=0).max() <= min(found[name].sum(axis=0).max() for name in OPTIMISING) + 1e-6
    if local_first:
        assert all((mw <= np.maximum(-problem.margin_mw, 0) + 1e-6).all() for mw in found.values())


def extreme_hours(problem, local_first, least_mwh, fewest):
    """By one mixed-integer programme over the whole horizon."""
    model = build_model(problem)
    limit_mw = restrict_shedding(model, problem, local_first)
    matrices, labels = model.matrices, model.variables["shortfall"].labels.transpose("region", "hour").to_numpy()
    width, cells = len(matrices.lb), np.searchsorted(matrices.vlabels, labels[limit_mw > 0])
    pick, flags = eye_array(width, format="csr")[cells], eye_array(len(cells))
    lower, upper = (
        np.where(matrices.sense == sense, far, matrices.b) for sense, far in (("<", -np.inf), (">", np.inf))
    )
    rows = [
        LinearConstraint(hstack([csr_array(matrices.A), csr_array((len(lower), len(cells)))]), lower, upper),
        LinearConstraint(np.append(pick.sum(axis=0), np.zeros(len(cells))), ub=least_mwh + 1e-6),
        LinearConstraint(hstack([pick, -limit_mw.max() * flags]), ub=1)
        if fewest
        else LinearConstraint(hstack([pick, -1.001 * flags]), lb=0),
    ]
    whole = np.append(np.zeros(width), np.ones(len(cells)))
    bounds = Bounds(np.append(matrices.lb, np.zeros(len(cells))), np.append(matrices.ub, np.ones(len(cells))))
    return abs(round(milp(whole if fewest else -whole, integrality=whole, bounds=bounds, constraints=rows).fun))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(400, 408))
def test_the_ends_of_the_band_are_those_of_the_whole_horizon(seed):
    problem, local_first = random_problem(seed, hours=40, shortages=2), seed % 3 > 0
    for strategy in ("min_lol", "max_lol"):
        found_mw = dispatch(problem, Solver(), Policy(strategy, local_first))
        assert lost_hours(found_mw) == extreme_hours(problem, local_first, found_mw.sum(), strategy == "min_lol")
