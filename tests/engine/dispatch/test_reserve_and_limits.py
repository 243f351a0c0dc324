"""Replacement reserve, reservoirs and annual limits in the adequacy path."""

import numpy as np
import pytest

from nraa.engine.dispatch.adequacy import operate
from nraa.engine.dispatch.energy_limits import closing_levels
from nraa.engine.dispatch.lp import Solver
from nraa.engine.problem import Policy, SolverError
from tests.support.library import simulate
from tests.support.problems import random_problem, with_random_limits, with_random_reserve
from tests.support.reference import least_reserve_shortfall_mwh, reference_dispatch
from tests.support.seeds import quick_then_slow
from tests.support.studies import demand, link, store, unit, write_study


def unserved(folder, load, rr_mw=30, settings=None, **tables):
    """MWh of load and of reserve in A, which has 100 MW of units unless `tables` says otherwise."""
    tables = {"demand": demand(load), "reserves": [{"region": "A", "rr_mw": rr_mw}]} | tables
    samples = simulate(write_study(folder, settings, **tables))[0]
    return pytest.approx(samples.filter(region="A").select("ens_mwh", "reserve_shortfall_mwh").row(0), abs=1e-6)


@pytest.mark.parametrize("strategy", ["ddvoll", "greedy", "min_lol"])
@pytest.mark.parametrize(("mode", "expected"), [("held", (20 + 40, 0)), ("released", (10, 20 + 30))])
def test_reserve_is_held_or_released_before_load_is_shed(tmp_path, strategy, mode, expected):
    settings = {"replacement_reserve": mode, "storage_strategy": strategy}
    assert unserved(tmp_path, [50, 90, 110], settings=settings) == expected


def test_a_store_holds_what_it_could_give_for_four_hours(tmp_path):
    battery = store("s", 100, 100, initial_soc=1, discharge_efficiency=0.8)
    # It holds 20 MW for nothing, hour after hour.
    assert unserved(tmp_path, [90] * 20, storage=[battery]) == (0, 0)
    assert unserved(tmp_path, [90] * 20, storage=[battery | {"energy_mwh": 0.0}]) == (400, 0)
    # Giving x leaves (80 - x) / 4 held, so x = 13.3 covers 30 MW, and all 80 fall 10 short of 90.
    assert unserved(tmp_path, [100], storage=[battery]) == (0, 0)
    assert unserved(tmp_path, [160], storage=[battery]) == (10, 0)


def test_a_demand_side_unit_holds_a_quarter_of_what_is_left_of_its_day(tmp_path):
    dsu = unit("dsu", 50, max_daily_capacity_factor=0.05)
    assert unserved(tmp_path, [0, 0], units=[dsu]) == (0, 2 * (30 - 60 / 4))


def test_wind_and_neighbours_hold_no_reserve_but_free_the_units_that_do(tmp_path):
    tables = {
        "units": [unit("a", 20), unit("b", 500, "B")],
        "links": [link("B", "A", 500, 0)],
        "demand": demand([100]) + demand([100], "B"),
        "renewables": [{"region": "A", "technology": "wind", "capacity_mw": 50}],
        "capacity_factors": "region,technology,climate_year,hour,capacity_factor\nA,wind,2001,1,1",
    }
    assert unserved(tmp_path, [], **tables) == (0, 10)


def limited_problem(seed, reserve, energy_limits):
    problem = random_problem(seed, hours=100, shortages=4)
    problem = with_random_limits(problem, seed) if energy_limits else problem
    return with_random_reserve(problem, seed) if reserve else problem


@pytest.mark.parametrize("seed", quick_then_slow(range(100), 4))
def test_the_fast_path_equals_the_reference(seed):
    reserve, energy_limits = [("held", False), (None, True), ("released", seed % 8 > 4), ("held", True)][seed % 4]
    problem, policy = (
        limited_problem(seed, reserve, energy_limits),
        Policy("ddvoll", seed % 5 > 0, 1.0, reserve == "held"),
    )
    found = operate(problem, Solver(), policy, traced=True)
    expected_mw = reference_dispatch(
        problem if policy.hold_reserve else problem._replace(reserve=None), policy.local_first
    )
    np.testing.assert_allclose(found.shortfall_mw, expected_mw, atol=1e-4)
    if reserve:
        least_mwh = least_reserve_shortfall_mwh(problem, found.shortfall_mw)
        assert found.reserve_shortfall_mw.sum() == pytest.approx(least_mwh, abs=1e-4)


@pytest.mark.slow
def test_every_strategy_keeps_to_the_limits():
    binding = 0
    for seed in range(12):
        problem = limited_problem(seed, reserve=seed % 2, energy_limits=True)
        names = ("ddvoll", "min_peak", "min_lol", "max_lol", "greedy")
        found = [operate(problem, Solver(), Policy(name), traced=True) for name in names]
        assert all(
            (closing_levels(problem.energy_limits, each.drawn) >= problem.energy_limits.low - 1e-5).all()
            for each in found
        )
        totals_mwh = [each.shortfall_mw.sum() for each in found]
        assert totals_mwh[:4] == pytest.approx([totals_mwh[0]] * 4, abs=1e-4)
        assert problem.reserve or totals_mwh[4] >= totals_mwh[0] - 1e-5
        binding += totals_mwh[0] > operate(problem._replace(energy_limits=None), Solver()).shortfall_mw.sum() + 1
    assert binding >= 4


def test_an_impossible_limit_is_named():
    problem = limited_problem(0, reserve=False, energy_limits=True)
    problem.energy_limits.low[2, 1] = 1e6
    with pytest.raises(SolverError, match="impossible: gas must hold 1,000,000 on day 2"):
        operate(problem, Solver())
