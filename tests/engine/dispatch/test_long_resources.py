"""Reservoirs, energy limits and seasonal stores: lifting them, taking them back, and abridging a year for a search."""

import numpy as np
import pytest

from nraa.analysis.capacity_value.scarcity import _scarce_hours
from nraa.engine.dispatch.abridged_year import abridge_year, can_abridge
from nraa.engine.dispatch.adequacy import dispatch, operate
from nraa.engine.dispatch.energy_limits import allows
from nraa.engine.dispatch.lp import Solver
from nraa.engine.problem import CHARGE, OUTPUT, EnergyLimits, Policy, Problem
from tests.support.problems import random_problem, with_random_caps, with_random_groups, with_random_limits
from tests.support.reference import is_feasible, least_unserved_mwh
from tests.support.seeds import quick_then_slow


def one_lake(deficits_mw, opening_mwh, inflow_mwh=0.0, full_mwh=np.inf, days=10):
    """One region with a 100 MW unit on a lake. `deficits_mw` is by hour; other hours have nothing to spare."""
    hours, one = 24 * days, np.ones(1)
    margin_mw = np.zeros((1, hours))
    margin_mw[0, list(deficits_mw)] = [-mw for mw in deficits_mw.values()]
    daily, none = np.ones((1, days)), np.zeros((0, hours))
    levels = (inflow_mwh * daily, daily > 0, 0 * daily, full_mwh * daily)
    return Problem(
        *(margin_mw, np.full((1, hours), 200.0), 200 * one, np.zeros((0, 2), np.int64), none, none),
        *(np.zeros(1, np.int64), np.full((1, hours), 100.0), 0 * margin_mw, one, one),
        *(np.inf * one, np.inf * one, np.inf * one, 0 * margin_mw),
        energy_limits=EnergyLimits(("lake",), opening_mwh * one, *levels, np.zeros(1, np.int64), np.ones((1, 1))),
    )


@pytest.mark.parametrize("by_flow", [True, False])
@pytest.mark.parametrize(
    ("lake", "expected_mw"),
    [
        ({"opening_mwh": 500}, [0, 20, 0]),
        # Of the 260 MWh that are asked, 110 go short, and levelling shares them out.
        ({"opening_mwh": 150}, [110 / 3] * 3),
        # The first hour has 30 MWh and a day's inflow. By day 9 the lake is full, and two more days' inflow come.
        ({"opening_mwh": 30, "inflow_mwh": 20, "full_mwh": 100}, [30, 20, 20]),
    ],
)
def test_a_lake_is_shared_among_shortages_that_are_days_apart(lake, expected_mw, by_flow):
    deficits_mw = {5: 80, 200: 120, 230: 60}
    shortfall_mw = dispatch(one_lake(deficits_mw, **lake), Solver(by_flow))[0]
    assert shortfall_mw[list(deficits_mw)] == pytest.approx(expected_mw)
    assert shortfall_mw.sum() == pytest.approx(sum(expected_mw))


def test_an_hour_that_needs_all_of_a_lakes_unit_is_near_scarcity():
    problem = one_lake({5: 100, 30: 60}, opening_mwh=500)
    run = operate(problem, Solver(by_flow=False), traced=True)
    assert _scarce_hours(problem, run.shortfall_mw, run.trace_mw, np.ones(1, bool), 1.0, True).tolist() == [5]


def hydro_problem(seed, hours, shortages):
    """Stores have losses, so that the flow solver seldom gives up. Some limits are many times their usual size."""
    problem = random_problem(seed, hours, shortages)
    is_store = np.isfinite(problem.usable_mwh)
    problem = problem._replace(charge_efficiency=np.where(is_store, problem.charge_efficiency.clip(max=0.95), 1.0))
    problem = with_random_limits(problem, seed)
    limits, scale = problem.energy_limits, np.random.default_rng(seed).choice([1.0, 10.0, 100.0], (4, 1))
    sizes = {name: getattr(limits, name) * scale for name in ("inflow", "low", "high")}
    return problem._replace(energy_limits=limits._replace(opening=limits.opening * scale[:, 0], **sizes))


@pytest.mark.parametrize("seed", quick_then_slow(range(16), 1))
def test_the_total_is_the_least_and_the_trace_is_a_real_dispatch(seed):
    problem, policy = hydro_problem(seed, 480, 10), Policy(local_first=seed % 4 > 0)
    found = operate(problem, Solver(), policy, traced=True)
    assert found.shortfall_mw.sum() == pytest.approx(least_unserved_mwh(problem), abs=1e-5)
    np.testing.assert_allclose(found.shortfall_mw, dispatch(problem, Solver(by_flow=False), policy), atol=1e-6)
    assert allows(problem.energy_limits, found.drawn)
    run = {"shortfall": found.shortfall_mw, "output": found.trace_mw[OUTPUT], "charge": found.trace_mw[CHARGE]}
    assert is_feasible(problem, run)


@pytest.mark.parametrize("seeds", quick_then_slow([range(8), range(8, 150)], 1))
def test_an_abridged_year_has_the_shortfalls_of_the_whole_with_any_more_plant(seeds):
    compared = 0
    for seed in seeds:
        problem, rng = hydro_problem(seed, 2400, 8), np.random.default_rng(seed)
        problem = with_random_caps(problem, seed) if seed % 5 == 3 else problem
        problem = with_random_groups(problem, seed) if seed % 5 == 4 else problem
        policy = Policy(local_first=seed % 4 > 0, local_matching=seed % 4 == 3)
        floor_mw = rng.choice([0.0, 30.0], len(problem.peak_mw))
        assert can_abridge(problem, policy.strategy)
        abridged = abridge_year(problem, floor_mw)
        if abridged is None:
            continue
        for firm_mw in (floor_mw, floor_mw + rng.uniform(0, 80, len(floor_mw))):
            expected_mw = dispatch(problem.with_firm(firm_mw[:, None]), Solver(), policy)
            found_mw = np.zeros(expected_mw.shape)
            if len(abridged.hours):
                found_mw[:, abridged.hours] = dispatch(abridged.problem.with_firm(firm_mw[:, None]), Solver(), policy)
            np.testing.assert_allclose(found_mw, expected_mw, atol=1e-4, err_msg=f"seed {seed}")
            compared += expected_mw.sum() > 1
    assert compared >= len(seeds) / 2
