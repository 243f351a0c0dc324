"""The simplex method on networks with gains, and the check of its answers, against hand calculations and SciPy."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from nraa.engine.dispatch.lp import Lp
from nraa.engine.economic.network_simplex import solve_network
from nraa.engine.economic.optimality import is_optimum


def lp_of(matrix, cost, lower, upper, row_lower, row_upper):
    entries = sparse.csc_array(np.array(matrix, float))
    vectors = (np.array(each, float) for each in (cost, lower, upper, row_lower, row_upper))
    return Lp(*vectors, entries.indptr.astype(np.int32), entries.indices.astype(np.int32), entries.data)


def solved(lp):
    return solve_network(lp, np.zeros(len(lp.cost) + len(lp.row_lower), bool))


def random_network(rng, has_ties):
    """Return the matrix and the LP of a network that has a solution. Few of its arcs reach the ground."""
    rows = rng.integers(2, 25)
    columns = rows * rng.integers(1, 5)
    matrix = np.zeros((rows, columns))
    for column in range(columns):
        ends = rng.choice(rows, rng.choice(3, p=[0.02, 0.13, 0.85]), replace=False)
        gains = [-1, rng.choice([1, 1, 0.5])] if has_ties else rng.choice([-1, 1], 2) * rng.uniform(0.3, 3, 2)
        matrix[ends, column] = gains[: len(ends)]
    lower = rng.integers(-3, 3, columns)
    upper = lower + rng.integers(1, 6, columns)
    met = matrix @ rng.integers(lower, upper + 1)
    below, above = rng.choice([0, 0, 0, 1, np.inf], (2, rows))
    cost = rng.integers(-1, 2, columns) if has_ties else rng.normal(size=columns)
    return matrix, lp_of(matrix, cost, lower, upper, met - below, met + above)


@pytest.mark.parametrize("has_ties", [False, True])
def test_random_networks_cost_what_scipy_finds_from_any_start(has_ties):
    rng = np.random.default_rng(1)
    for _ in range(60):
        matrix, lp = random_network(rng, has_ties)
        rows = LinearConstraint(matrix, lp.row_lower, lp.row_upper)
        least = milp(lp.cost, constraints=rows, bounds=Bounds(lp.lower, lp.upper)).fun
        for share in (0, 0.3, 1):
            found = solve_network(lp, rng.random(sum(matrix.shape)) < share)
            assert is_optimum(lp, found.values, found.duals)
            assert lp.cost @ found.values == pytest.approx(least, abs=1e-5)
            assert found.basic.sum() == len(matrix)


def test_a_surplus_is_burnt_by_a_loop_that_loses_energy():
    # 10 MW must go. Charging x and giving back 0.8 x loses a fifth, so x is 50, and each MW more would cost 5 × 2 EUR.
    found = solved(lp_of([[-1, 1], [0.8, -1]], [2, 0], [0, 0], [99, 99], [-10, 0], [-10, 0]))
    assert found.values == pytest.approx([50, 40])
    assert found.duals == pytest.approx([-10, -10], abs=1e-5)


def test_rounding_does_not_build_up_beside_a_very_large_reservoir():
    hours, rng = 3000, np.random.default_rng(1)
    one, load_mw = sparse.eye_array(hours), rng.uniform(1e4, 5e4, hours)
    # The columns are thermal output, hydro output and the level. The rows are the load and the water.
    matrix = sparse.block_array([[one, one, None], [None, one, one - sparse.eye_array(hours, k=-1)]], format="csc")
    cost = np.concatenate([rng.uniform(10, 90, hours), np.zeros(2 * hours)])
    lower, upper = np.zeros(3 * hours), np.repeat([5e4, 3e4, 1e9], hours)
    inflow_mwh = rng.uniform(0, 2e4, hours)
    inflow_mwh[0] = lower[-1] = 8e8
    exactly = np.append(load_mw, inflow_mwh)
    lp = Lp(cost, lower, upper, exactly, exactly, matrix.indptr, matrix.indices, matrix.data)
    found = solved(lp)
    assert np.abs(matrix @ found.values - exactly).max() < 3e-7
    assert is_optimum(lp, found.values, found.duals)


def test_a_columns_third_row_is_left_out_and_the_check_sees_if_it_is_broken():
    for most, holds in ((8, True), (5, False)):
        lp = lp_of([[1, 1], [1, 0], [1, 0]], [1, 2], [0, 0], [20, 20], [10, 0, 0], [10, 7, most])
        found = solved(lp)
        assert found.values == pytest.approx([7, 3])
        assert is_optimum(lp, found.values, found.duals) == holds


@pytest.mark.parametrize(("cost", "upper"), [([1, 2], [4, 5]), ([-1, 2], [np.inf, 5])])
def test_an_lp_with_no_solution_or_no_bound_ends_and_fails_the_check(cost, upper):
    lp = lp_of([[1, 1]], cost, [0, 0], upper, [10], [np.inf])
    found = solved(lp)
    assert not is_optimum(lp, found.values, found.duals)


@pytest.mark.parametrize(
    ("values", "dual", "passes"),
    [
        ([6, 4], 2, True),
        ([5, 5], 2, False),  # the cheap unit has more to give
        ([6, 3], 2, False),  # the load is not met
        ([6, 5], 2, False),  # more is made than is needed
        ([7, 3], 2, False),  # a unit gives more than it has
        ([6, 4], 1.5, False),  # the price would not call on the dear unit
        ([6, 4], np.nan, False),
        ([6, np.nan], 2, False),
    ],
)
def test_the_check_passes_only_the_optimum(values, dual, passes):
    lp = lp_of([[1, 1]], [1, 2], [0, 0], [6, 9], [10], [np.inf])
    assert is_optimum(lp, np.array(values, float), np.array([dual], float)) == passes
