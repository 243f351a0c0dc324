"""Storage inflow, caps on exchanges and groups' reserve, against the linopy reference."""

import numpy as np
import pytest

from nraa.engine.dispatch.adequacy import dispatch, operate
from nraa.engine.dispatch.lp import Solver
from nraa.engine.dispatch.screening import can_screen, for_screening, unsafe_spans
from nraa.engine.dispatch.span_walk import Watch
from nraa.engine.problem import CHARGE, OUTPUT, RESERVE, Policy
from tests.support.problems import (
    random_problem,
    with_random_caps,
    with_random_groups,
    with_random_inflow,
    with_random_limits,
    with_random_reserve,
)
from tests.support.reference import (
    is_feasible,
    least_reserve_shortfall_mwh,
    least_unserved_mwh,
    reference_dispatch,
)
from tests.support.seeds import quick_then_slow


def featured(seed, hours=60, reserve=False):
    """The low three bits of the seed choose the features, and 0 is all of them."""
    problem = random_problem(seed, hours, shortages=3)
    problem = with_random_reserve(problem, seed) if reserve else problem
    for bit, add in enumerate((with_random_inflow, with_random_caps, with_random_groups)):
        if seed % 8 == 0 or seed >> bit & 1:
            problem = add(problem, seed)
    return problem


@pytest.mark.parametrize("seed", quick_then_slow(range(16), 2))
def test_the_fast_path_equals_the_reference(seed):
    problem, local_first = featured(seed), seed % 3 < 2
    found_mw = dispatch(problem, Solver(), Policy(local_first=local_first))
    assert found_mw.sum() == pytest.approx(least_unserved_mwh(problem), abs=1e-5)
    np.testing.assert_allclose(found_mw, reference_dispatch(problem, local_first), atol=1e-4)


@pytest.mark.parametrize("seed", quick_then_slow(range(4, 100, 8), 2))
def test_with_replacement_reserve_too(seed):
    problem, policy = featured(seed, reserve=True), Policy(local_first=seed % 5 > 0, hold_reserve=seed % 3 > 0)
    found = operate(problem, Solver(), policy)
    expected_mw = reference_dispatch(
        problem if policy.hold_reserve else problem._replace(reserve=None), policy.local_first
    )
    np.testing.assert_allclose(found.shortfall_mw, expected_mw, atol=1e-4)
    least_mwh = least_reserve_shortfall_mwh(problem, found.shortfall_mw, policy.hold_reserve)
    assert found.reserve_shortfall_mw.sum() == pytest.approx(least_mwh, abs=1e-4)


@pytest.mark.parametrize("seed", quick_then_slow(range(8), 1))
def test_with_energy_limits_the_total_is_the_least(seed):
    problem = with_random_limits(featured(seed), seed)
    assert dispatch(problem, Solver()).sum() == pytest.approx(least_unserved_mwh(problem), abs=1e-4)


@pytest.mark.parametrize("seeds", [range(24), pytest.param(range(24, 200), marks=pytest.mark.slow)], ids=str)
def test_flow_leaves_the_shortfalls_of_the_lp(seeds):
    for seed in seeds:
        problem, policy = featured(seed, 72), Policy(local_first=seed % 5 > 0)
        expected_mw = dispatch(problem, Solver(by_flow=False), policy)
        np.testing.assert_allclose(dispatch(problem, Solver(), policy), expected_mw, atol=1e-7, err_msg=str(seed))


@pytest.mark.parametrize("seed", quick_then_slow(range(12), 2))
def test_what_greedy_does_is_possible(seed):
    problem = featured(seed, reserve=seed % 3 == 1)
    found = operate(problem, Solver(), Policy("greedy"), traced=True)
    done = {"output": found.trace_mw[OUTPUT], "charge": found.trace_mw[CHARGE], "shortfall": found.shortfall_mw}
    if problem.reserve:
        done |= {"standby": found.trace_mw[RESERVE], "unheld": found.reserve_shortfall_mw}
    assert is_feasible(problem, done)


def test_screening_misses_no_short_hour():
    screened_hours = short_hours = 0
    for seed in range(100):
        problem, rng = featured(seed, 120, reserve=seed % 3 == 1), np.random.default_rng(seed)
        if not can_screen(problem, "ddvoll"):
            continue
        watched = np.arange(len(problem.peak_mw)) == rng.integers(len(problem.peak_mw))
        floor_mw = watched * rng.choice([-30.0, 0.0, 40.0])
        spans, _, _ = unsafe_spans(for_screening(problem), floor_mw, Watch(watched, True), True)
        is_unsafe = np.zeros(120, bool)
        for start, stop in spans:
            is_unsafe[start:stop] = True
        for more_mw in (0, 25):
            with_firm = problem.with_firm((floor_mw + more_mw * watched)[:, None])
            is_short = dispatch(with_firm, Solver())[watched][0] > 1e-6
            assert not (is_short & ~is_unsafe).any(), seed
            short_hours += is_short.sum()
        screened_hours += (~is_unsafe).sum()
    assert short_hours > 300
    assert screened_hours > 3000
