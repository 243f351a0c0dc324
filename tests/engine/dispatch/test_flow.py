"""Windows solved by flow, against the same windows as LPs in HiGHS."""

import numpy as np
import pytest

from nraa.engine.dispatch.adequacy import dispatch, operate
from nraa.engine.dispatch.lp import Solver
from nraa.engine.dispatch.trade import deficit_after_trade_mw
from nraa.engine.problem import CHARGE, OUTPUT, Policy, Problem
from tests.support.problems import random_problem


class NoLp(Solver):
    def solve(self, lp):
        raise AssertionError("the window went to HiGHS")


def lossy(seed, hours=120):
    """Every store has losses of its own and no daily limit, so that every window is a network."""
    problem = random_problem(seed, hours)
    stores = np.isfinite(problem.usable_mwh)
    efficiency = np.random.default_rng(seed).uniform(0.5, 0.99, len(stores)).round(1 + seed % 3).clip(max=0.99)
    return problem._replace(
        charge_efficiency=np.where(stores, efficiency, 1.0), daily_mwh=np.where(stores, np.inf, problem.daily_mwh)
    )


@pytest.mark.parametrize("seeds", [range(60), pytest.param(range(60, 1500), marks=pytest.mark.slow)], ids=str)
def test_flow_leaves_the_shortfalls_of_the_lp(seeds):
    for seed in seeds:
        policy = Policy(local_first=seed % 4 > 0)
        for problem, solver in ((lossy(seed), NoLp()), (random_problem(seed, 72), Solver())):
            expected_mw = dispatch(problem, Solver(by_flow=False), policy)
            np.testing.assert_allclose(dispatch(problem, solver, policy), expected_mw, atol=1e-7, err_msg=str(seed))


def test_the_resources_can_do_what_the_flow_says():
    for problem in map(lossy, range(100)):
        found = operate(problem, NoLp(), traced=True)
        output_mw, charge_mw = found.trace_mw[OUTPUT], found.trace_mw[CHARGE]
        assert (found.trace_mw >= 0).all()
        assert (output_mw <= problem.output_mw + 1e-7).all()
        assert (charge_mw <= problem.charge_mw + 1e-7).all()
        assert (output_mw.reshape(-1, 5, 24).sum(axis=2) <= problem.daily_mwh[:, None] + 1e-6).all()
        gain_mwh = charge_mw * problem.charge_efficiency[:, None] - output_mw / problem.discharge_efficiency[:, None]
        level_mwh = problem.initial_mwh[:, None] + gain_mwh.cumsum(axis=1)
        assert ((level_mwh >= -1e-6) & (level_mwh <= problem.usable_mwh[:, None] + 1e-6)).all()
        margin_mw = problem.margin_mw + found.shortfall_mw
        np.add.at(margin_mw, problem.region, output_mw - charge_mw)
        assert deficit_after_trade_mw(problem._replace(margin_mw=margin_mw), 0, 120).max() <= 1e-6


def test_a_scarce_surplus_goes_to_the_store_that_loses_least():
    # 100 MWh fill the 90% store's 45 with 50, and put 30 in the 60% one. That leaves 300 - 75, over two hours.
    margin_mw, none, power_mw = np.array([[100.0, -100, -200]]), np.zeros((0, 3)), np.full((2, 3), 500.0)
    problem = Problem(
        *(margin_mw, np.full((1, 3), 1000.0), np.array([1000.0]), np.zeros((0, 2), np.int64), none, none),
        *(np.zeros(2, np.int64), power_mw, power_mw, np.array([0.9, 0.6]), np.ones(2)),
        *(np.array([45.0, 500]), np.zeros(2), np.full(2, np.inf), 0 * power_mw),
    )
    np.testing.assert_allclose(dispatch(problem, NoLp()), [[0, 100, 125]])


def test_a_store_with_no_losses_does_not_charge_while_it_gives():
    margin_mw, none, power_mw, one = (
        -np.array([[100.0, 300, 500, 300, 100]]),
        np.zeros((0, 5)),
        np.full((1, 5), 500.0),
        np.ones(1),
    )
    problem = Problem(
        *(margin_mw, 2 * power_mw, 1000 * one, np.zeros((0, 2), np.int64), none, none),
        *(np.zeros(1, np.int64), power_mw, power_mw, one, one, 600 * one, 600 * one, np.inf * one, 0 * power_mw),
    )
    trace_mw = operate(problem, NoLp(), traced=True).trace_mw[:, 0]
    np.testing.assert_allclose(trace_mw[OUTPUT], np.array([0, 400, 1000, 400, 0]) / 3, atol=1e-9)
    np.testing.assert_allclose(trace_mw[CHARGE], 0, atol=1e-9)


def test_efficiencies_that_all_but_tie_do_not_hang_the_flow():
    problem = random_problem(1091, 48, 6)
    stores = np.isfinite(problem.usable_mwh)
    problem = problem._replace(
        charge_efficiency=np.where(stores, np.random.default_rng(1091).choice([5 / 6, 0.83333333333], len(stores)), 1),
        discharge_efficiency=np.ones(len(stores)),
        daily_mwh=np.where(stores, np.inf, problem.daily_mwh),
    )
    np.testing.assert_allclose(dispatch(problem, Solver()), dispatch(problem, Solver(by_flow=False)), atol=1e-7)
