"""Joining days into one LP, and the bases that it is solved from."""

import numpy as np
import pytest
from scipy import sparse

from nraa.engine.economic import day_solver, warm_start
from nraa.engine.economic.day_chain import Days, chain_days
from tests.support.least_cost import cost_eur, engine_of, least_cost_eur, random_tables
from tests.support.studies import demand, unit, write_study


@pytest.mark.parametrize("count", [1, 4])
def test_a_chain_is_the_dense_staircase_less_what_is_fixed_or_free(count):
    random, height, width = np.random.default_rng(count), 5, 9
    own, next_day = random.normal(size=(2, height, width)) * (random.random((2, height, width)) < 0.4)
    cost, lower = random.integers(-2, 3, (2, count, width)).astype(float)
    upper, before = lower + random.integers(0, 2, lower.shape), random.normal(size=width)
    row_lower, row_upper = (random.choice([sign * np.inf, sign], (count, height)) for sign in (-1, 1))
    days = Days(cost, lower, upper, row_lower, row_upper)
    lp, moves, binds = chain_days(sparse.csc_array(np.vstack([own, next_day])), days, before)

    assert np.array_equal(moves, upper > lower)
    assert np.array_equal(binds, np.isfinite(row_lower) | np.isfinite(row_upper))
    dense = (np.kron(np.eye(count, count + 1, 1), own) + np.kron(np.eye(count, count + 1), next_day))[binds.ravel()]
    fixed = dense @ np.append(before, lower * ~moves)
    matrix = sparse.csc_array((lp.values, lp.rows, lp.starts), (binds.sum(), moves.sum()))
    assert np.array_equal(matrix.toarray(), dense[:, width:][:, moves.ravel()])
    assert np.array_equal([lp.cost, lp.lower, lp.upper], [cost[moves], lower[moves], upper[moves]])
    assert np.allclose([lp.row_lower, lp.row_upper], [row_lower[binds] - fixed, row_upper[binds] - fixed])


def test_each_part_of_a_day_finds_the_most_similar_known_day():
    wanted, known = np.split(np.random.default_rng(1).integers(-500, 500, (40, 6, 8), np.int32), [5])
    by_part = ((wanted[:, None] - known) ** 2).sum(axis=3)
    whole = by_part.sum(axis=2, keepdims=True)
    expected = np.concatenate([warm_start._PART_WEIGHT * by_part + whole, whole], axis=2).argmin(axis=1)
    assert np.array_equal(warm_start._nearest(wanted, known), expected)


def test_a_plain_merit_order_is_solved_by_its_starting_basis(tmp_path, monkeypatch):
    monkeypatch.setitem(day_solver._OPTIONS, "simplex_iteration_limit", 0)
    load_mw = np.random.default_rng(1).uniform(1, 299, 60).round(2)
    units = [unit(f"g{step}", 100, vom_eur_per_mwh=10 * step) for step in (1, 2, 3)]
    schedule = engine_of(write_study(tmp_path, units=units, demand=demand(load_mw))).schedule(1)
    assert schedule.price_eur_per_mwh[0] == pytest.approx(10 * np.ceil(load_mw / 100))


def test_a_failed_first_try_is_solved_again_cold(tmp_path, monkeypatch):
    monkeypatch.setitem(day_solver._QUICK_OPTIONS, "simplex_iteration_limit", 0)
    engine = engine_of(write_study(tmp_path, **random_tables(1, 24 * 3)))
    schedule = engine.schedule(1)
    least_eur = least_cost_eur(engine, 1, schedule.shortfall_mw, schedule.reserve_shortfall_mw)
    assert cost_eur(engine, schedule) == pytest.approx(least_eur, rel=1e-5)


def test_a_sample_does_not_depend_on_those_solved_before(tmp_path):
    folder = write_study(tmp_path, {"economic_step_days": 2}, **random_tables(2, 24 * 7))
    used = engine_of(folder)
    used.schedule(2)
    for alone, after in zip(engine_of(folder).schedule(1)[1:-1], used.schedule(1)[1:-1], strict=True):
        assert np.array_equal(alone, after)
