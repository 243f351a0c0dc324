"""A span's bottleneck has the shortfalls of the whole dispatch, with any more plant."""

import numpy as np
import pytest

from nraa.engine.dispatch.adequacy import dispatch
from nraa.engine.dispatch.bottleneck import BottleneckFinder, has_bottlenecks, solve_bottlenecks
from nraa.engine.dispatch.lp import Solver
from nraa.engine.dispatch.screening import for_screening
from nraa.engine.problem import Policy, Problem
from tests.support.problems import (
    random_problem,
    with_random_caps,
    with_random_groups,
    with_random_inflow,
    with_random_limits,
    with_random_reserve,
)
from tests.support.seeds import quick_then_slow


def bottleneck_of(problem, policy, floor_mw):
    finder = BottleneckFinder(problem, for_screening(problem), policy, floor_mw)
    return finder.of_span(0, problem.margin_mw.shape[1], problem.initial_mwh)


def two_regions():
    """A lacks 100 MW in hour 1 and 60 MW in hour 2. It has a full store of 50 MW and 40 MWh, and a link of 30 MW."""
    margin_mw, one = np.array([[50.0, -100, -60, 50], [500, 500, 500, 500]]), np.ones(1)
    link_mw, store_mw = np.full((1, 4), 30.0), np.full((1, 4), 50.0)
    return Problem(
        *(margin_mw, np.full((2, 4), 200.0), np.full(2, 200.0), np.array([[0, 1]]), link_mw, link_mw),
        *(np.zeros(1, np.int64), store_mw, store_mw, 0.8 * one, one, 40 * one, 40 * one, np.inf * one, 0 * store_mw),
    )


def test_only_the_hours_and_regions_that_can_be_short_are_left():
    bottleneck = bottleneck_of(two_regions(), Policy(), np.zeros(2))
    assert bottleneck.hours.tolist() == [1, 2]
    assert bottleneck.is_inside.tolist() == [[True, True], [False, False]]
    # After imports, 70 and 30 MW are lacking. The store's 40 MWh level those.
    for firm_mw, expected_mw in ((0, 30), (10, 20), (35, 0)):
        found_mw, unsolved = solve_bottlenecks([bottleneck], np.array([[firm_mw], [0.0]]), Policy())
        assert not unsolved
        np.testing.assert_allclose(found_mw, [[expected_mw] * 2, [0, 0]], atol=1e-9)


def test_it_stands_aside_for_what_it_cannot_decide():
    problem = two_regions()
    assert has_bottlenecks(problem, Policy())
    assert has_bottlenecks(problem, Policy("min_cost"))
    assert not has_bottlenecks(problem._replace(wheeling_eur_per_mwh=np.ones(1)), Policy("min_cost"))
    assert not has_bottlenecks(problem, Policy("min_peak"))
    assert not has_bottlenecks(problem, Policy(local_matching=True))
    assert not has_bottlenecks(with_random_reserve(problem, 1), Policy())
    assert not has_bottlenecks(problem._replace(charge_efficiency=np.ones(1)), Policy())
    assert bottleneck_of(problem._replace(daily_mwh=np.array([45.0])), Policy(), np.zeros(2)) is None


def varied_problem(seed, rng):
    """Stores have losses, and seldom a daily limit. The lake's weekly limit, its unit's second, is often ample."""
    problem = random_problem(seed, int(rng.choice([24, 61, 168])))
    is_store = np.isfinite(problem.usable_mwh)
    problem = problem._replace(
        charge_efficiency=np.where(is_store, problem.charge_efficiency.clip(max=0.95), 1.0),
        daily_mwh=np.where(is_store & (rng.random() < 0.8), np.inf, problem.daily_mwh),
    )
    for add in (with_random_inflow, with_random_limits, with_random_caps, with_random_groups):
        problem = add(problem, seed) if rng.random() < 0.4 else problem
    if problem.energy_limits is not None and rng.random() < 0.6:
        problem.energy_limits.draw[1] = 0.0
    return problem


@pytest.mark.parametrize("seeds", quick_then_slow([range(24), range(24, 400)], 1))
def test_it_has_the_shortfalls_of_the_whole_with_any_more_plant(seeds):
    compared = 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        problem, policy = varied_problem(seed, rng), Policy(local_first=rng.random() < 0.7)
        regions, hours = problem.margin_mw.shape
        floor_mw = rng.choice([-30.0, 0.0, 0.0, 20.0], regions)
        assert has_bottlenecks(problem, policy)
        if (bottleneck := bottleneck_of(problem, policy, floor_mw)) is None:
            continue
        for more_mw in (np.zeros((regions, 1)), rng.uniform(0, 80, (regions, 1)), rng.uniform(0, 80, (regions, hours))):
            firm_mw, found_mw = floor_mw[:, None] + more_mw + np.zeros(hours), np.zeros((regions, hours))
            if len(bottleneck.hours):
                inside_mw, unsolved = solve_bottlenecks([bottleneck], firm_mw[:, bottleneck.hours], policy)
                assert not unsolved
                found_mw[:, bottleneck.hours] = inside_mw
            whole = problem.with_firm(firm_mw)
            expected_mw = dispatch(whole, Solver(by_flow=seed % 8 > 0), policy).clip(max=whole.demand_mw)
            np.testing.assert_allclose(found_mw, expected_mw, atol=1e-4, err_msg=f"seed {seed}")
            compared += expected_mw.sum() > 1
    assert compared >= 1.5 * len(seeds)
