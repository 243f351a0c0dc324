"""The fast path against the whole-horizon LP, on seeded random systems."""

import numpy as np
import pytest

from nraa.engine.dispatch.adequacy import dispatch
from nraa.engine.dispatch.lp import Lp, Solver
from nraa.engine.problem import Policy, SolverError
from tests.support.problems import random_problem
from tests.support.reference import least_unserved_mwh, reference_dispatch
from tests.support.seeds import quick_then_slow


@pytest.mark.parametrize("seed", quick_then_slow(range(40), 4))
def test_unserved_energy_is_the_least_possible(seed):
    problem = random_problem(seed)
    least_mwh = least_unserved_mwh(problem)
    for local_first in (True, False):
        assert dispatch(problem, Solver(), Policy(local_first=local_first)).sum() == pytest.approx(least_mwh, abs=1e-5)


@pytest.mark.parametrize("seed", quick_then_slow(range(100, 124), 12))
def test_every_hour_matches_the_reference(seed):
    problem, local_first = random_problem(seed, hours=150, shortages=7), seed % 3 > 0
    expected_mw = reference_dispatch(problem, local_first)
    np.testing.assert_allclose(dispatch(problem, Solver(), Policy(local_first=local_first)), expected_mw, atol=1e-4)


def test_the_random_systems_reach_the_awkward_cases():
    problems = [random_problem(seed) for seed in range(40)]
    short_mw = [dispatch(problem, Solver()) for problem in problems]
    cases = {
        "long store": lambda p: (np.isfinite(p.usable_mwh) & (p.usable_mwh >= 2000)).any(),
        "empty start": lambda p: (p.initial_mwh == 0).any(),
        "one-way link": lambda p: (p.forward_mw.any(axis=1) != p.backward_mw.any(axis=1)).any(),
        "isolated region": lambda p: 0 < len(np.unique(p.corridor_ends)) < len(p.peak_mw),
    }
    assert all(sum(map(case, problems)) >= 3 for case in cases.values())
    assert sum(mw[:, 0].any() and mw[:, -1].any() for mw in short_mw) >= 10


@pytest.mark.slow
def test_the_order_of_regions_and_resources_moves_no_hour():
    for seed in range(200, 400):
        problem, rng = random_problem(seed), np.random.default_rng(seed)
        regions, resources = rng.permutation(len(problem.peak_mw)), rng.permutation(len(problem.region))
        new_index = np.argsort(regions)
        by_resource = problem._fields[problem._fields.index("output_mw") : problem._fields.index("daily_mwh") + 1]
        shuffled = problem._replace(
            **{name: getattr(problem, name)[regions] for name in ("margin_mw", "demand_mw", "peak_mw")},
            **{name: getattr(problem, name)[resources] for name in by_resource},
            corridor_ends=new_index[problem.corridor_ends],
            region=new_index[problem.region[resources]],
        )
        np.testing.assert_allclose(dispatch(shuffled, Solver())[new_index], dispatch(problem, Solver()), atol=1e-7)


def test_a_used_solver_gives_the_same_bits_as_a_new_one():
    used = Solver()
    for problem in map(random_problem, range(30)):
        np.testing.assert_array_equal(dispatch(problem, used), dispatch(problem, Solver()))


def test_a_failed_solve_raises():
    one, index = np.ones(1), np.zeros(1, np.int32)
    with pytest.raises(SolverError, match="Infeasible"):
        Solver().solve(Lp(one, 0 * one, one, 2 * one, 3 * one, np.array([0, 1], np.int32), index, one))
