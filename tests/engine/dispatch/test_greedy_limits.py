"""`greedy` within energy limits rations only those that run out."""

import numpy as np
import pytest

from nraa.engine.dispatch.adequacy import operate
from nraa.engine.dispatch.energy_limits import allows
from nraa.engine.dispatch.lp import Solver
from nraa.engine.problem import CHARGE, EnergyLimits, Policy, Problem


def three_lakes(deficits_mw, opening_mwh, days=1):
    """One region with three units of 100 MW, each on its own lake, and an empty store of 100 MW and 200 MWh.

    `deficits_mw` is by hour. In the other hours the region has nothing to spare, and the lakes' units are out.
    """
    hours, ones = 24 * days, np.ones(4)
    margin_mw, output_mw, charge_mw = np.zeros((1, hours)), np.zeros((4, hours)), np.zeros((4, hours))
    margin_mw[0, list(deficits_mw)] = [-mw for mw in deficits_mw.values()]
    output_mw[:, list(deficits_mw)] = charge_mw[3] = 100.0
    daily, none = np.ones((3, days)), np.zeros((0, hours))
    levels = np.array(opening_mwh, float), 0 * daily, daily > 0, 0 * daily, np.inf * daily
    return Problem(
        *(margin_mw, np.full((1, hours), 400.0), np.array([400.0]), np.zeros((0, 2), np.int64), none, none),
        *(np.zeros(4, np.int64), output_mw, charge_mw, ones, ones),
        *(np.array([np.inf] * 3 + [200]), np.array([np.inf] * 3 + [0]), np.inf * ones, 0 * output_mw),
        energy_limits=EnergyLimits(("first", "second", "third"), *levels, np.arange(3), np.eye(3)),
    )


@pytest.mark.parametrize("traced", [False, True])
def test_a_lake_that_lasts_still_charges_the_store_when_two_others_run_out(traced):
    # The first lake is spent in hour 0. The third would run out too if it charged the store in hours 1 and 2. The
    # second lasts, and charges the store in hour 3, so that it, the third and the store meet hour 4 together.
    problem = three_lakes({0: 300, 1: 100, 2: 100, 3: 0, 4: 300}, opening_mwh=[100, 600, 250])
    found = operate(problem, Solver(), Policy("greedy"), traced)
    assert found.shortfall_mw.sum() == pytest.approx(0)
    if traced:
        assert found.trace_mw[CHARGE, 3, :5] == pytest.approx([0, 0, 0, 100, 0])
        assert found.drawn[:, 0] == pytest.approx([100, 500, 200])
        assert allows(problem.energy_limits, found.drawn)


@pytest.mark.parametrize("day", [5, 20, 100, 190])
def test_lakes_run_out_on_whichever_day_they_are_spent(day):
    problem = three_lakes({0: 300, 24 * day: 300}, opening_mwh=[150, 150, 150], days=200)
    shortfall_mw = operate(problem, Solver(), Policy("greedy")).shortfall_mw[0]
    assert shortfall_mw[24 * day] == pytest.approx(150)
    assert shortfall_mw.sum() == pytest.approx(150)
