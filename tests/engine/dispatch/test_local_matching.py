"""`local_matching`: fix how the resources run, then share each hour's shortage by what regions lack alone."""

from itertools import pairwise

import numpy as np
import pytest

from nraa.engine.dispatch.adequacy import dispatch, operate
from nraa.engine.dispatch.lp import Solver
from nraa.engine.problem import BY_RESOURCE, CHARGE, OUTPUT, Policy
from tests.support.library import simulate
from tests.support.problems import (
    random_problem,
    with_random_caps,
    with_random_groups,
    with_random_inflow,
    with_random_limits,
    with_random_reserve,
)
from tests.support.reference import reference_local_matching
from tests.support.seeds import quick_then_slow
from tests.support.studies import demand, link, store, unit, write_study

MATCHING = Policy(local_matching=True)


def unserved_mwh(folder, loads_mw, links_mw=5000, **tables):
    """Each region has 1,000 MW of units, and a link to the next."""
    names = list(loads_mw)
    tables["units"] = [unit(name, 1000, name) for name in names]
    tables["links"] = [link(one, other, links_mw, -links_mw) for one, other in pairwise(names)]
    tables["demand"] = [row for name in names for row in demand(loads_mw[name], name)]
    samples = simulate(write_study(folder, {"shortfall_sharing": "local_matching"}, **tables))[0]
    return pytest.approx(samples.sort("region")["ens_mwh"].to_list(), abs=1e-6)


def test_a_shortage_is_shared_by_what_each_lacks_alone(tmp_path):
    assert unserved_mwh(tmp_path, {"A": [900], "B": [1200], "C": [1100]}) == [0, 400 / 3, 200 / 3]


def test_as_far_as_the_links_allow(tmp_path):
    # C's share of A's 60 MW would be 40, but a link carries only 30, of which C's share is 20.
    assert unserved_mwh(tmp_path, {"A": [940], "B": [1100], "C": [1200]}, links_mw=30) == [0, 90, 180]
    assert unserved_mwh(tmp_path, {"A": [1100], "B": [940], "C": [1200]}, links_mw=30) == [70, 0, 170]


def test_a_store_serves_its_own_region_first(tmp_path):
    battery = store("s", 100, 100, "B", initial_soc=1)
    assert unserved_mwh(tmp_path, {"A": [1100], "B": [1100]}, storage=[battery]) == [100, 0]


def test_stores_take_turns_so_that_the_largest_lack_is_least(tmp_path):
    # 350 MWh go unserved, levelled at 116.67 MW in the three deficits, so the stores give 116.67 and then 83.33 MW.
    # If A's gives x first, B lacks 33.33 + x and then 216.67 - x. Both are 125 at x = 91.67, when A lacks 108.33.
    stores = [store(name, 100, 100, name, initial_soc=1) for name in "AB"]
    loads_mw = {"A": [1200, 1000], "B": [1150, 1200]}
    assert unserved_mwh(tmp_path, loads_mw, storage=stores) == [325 / 3, 125 + 350 / 3]


def test_a_region_with_no_load_sheds_none_to_charge_its_store():
    for seed in range(60):
        problem = random_problem(seed, 48)
        problem = problem._replace(demand_mw=(-problem.margin_mw).clip(0))
        assert (dispatch(problem, Solver(), MATCHING) <= problem.demand_mw + 1e-6).all(), seed


def varied(seed, hours):
    problem = random_problem(seed, hours, shortages=2 + hours // 30)
    problem = with_random_inflow(problem, seed) if seed % 3 == 1 else problem
    return with_random_caps(problem, seed) if seed % 4 == 2 else problem


@pytest.mark.parametrize("seed", quick_then_slow(range(16), 2))
def test_the_fast_path_equals_the_reference(seed):
    problem = varied(seed, 36)
    np.testing.assert_allclose(dispatch(problem, Solver(), MATCHING), reference_local_matching(problem), atol=1e-3)


def shuffled(problem, seed):
    """The same system with its regions and resources in another order, and each new region's old number."""
    rng = np.random.default_rng(seed)
    old, rows = rng.permutation(len(problem.peak_mw)), rng.permutation(len(problem.region))
    new = np.argsort(old)
    changed = {name: getattr(problem, name)[rows] for name in BY_RESOURCE}
    changed |= {name: getattr(problem, name)[old] for name in ("margin_mw", "demand_mw", "peak_mw")}
    changed |= {"region": new[changed["region"]], "corridor_ends": new[problem.corridor_ends]}
    caps = problem.exchange_limits
    return problem._replace(**changed, exchange_limits=caps and caps._make(each[old] for each in caps)), old


@pytest.mark.parametrize("seeds", [range(30), pytest.param(range(30, 200), marks=pytest.mark.slow)], ids=str)
def test_neither_the_order_nor_the_solver_matters(seeds):
    moved = 0
    for seed in seeds:
        problem = varied(seed, 72)
        found_mw, (other, old) = dispatch(problem, Solver(), MATCHING), shuffled(problem, seed)
        for solver in (Solver(), Solver(by_flow=False)):
            np.testing.assert_allclose(dispatch(other, solver, MATCHING), found_mw[old], atol=1e-5, err_msg=str(seed))
        moved += not np.allclose(found_mw, dispatch(problem, Solver()), atol=1e-3)
    assert moved > len(seeds) / 5


@pytest.mark.parametrize("strategy", ["ddvoll", "greedy", "min_peak", "min_lol"])
@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 30), marks=pytest.mark.slow)], ids=str)
def test_no_region_sheds_more_than_it_lacks_and_the_total_stays(strategy, seeds):
    for seed in seeds:
        problem = varied(seed, 48)
        problem = with_random_limits(problem, seed) if seed % 3 == 2 else problem
        problem = with_random_reserve(problem, seed) if seed % 5 == 3 else problem
        problem = with_random_groups(problem, seed) if seed % 7 == 5 else problem
        found = operate(problem, Solver(), MATCHING._replace(strategy=strategy), traced=True)
        first_mw = dispatch(problem, Solver(), Policy(strategy))
        assert found.shortfall_mw.sum() == pytest.approx(first_mw.sum(), abs=1e-4), seed
        if problem.reserve is None and problem.group_reserve is None:
            lack_mw = -problem.margin_mw - problem.by_region(found.trace_mw[OUTPUT] - found.trace_mw[CHARGE])
            assert (found.shortfall_mw <= lack_mw.clip(0) + 1e-5).all(), seed
