"""Joining days into one LP, and the solvers that it goes to."""

import numpy as np
import pytest
from scipy import sparse

from nraa.engine.economic import day_solver, network_simplex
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


@pytest.fixture
def no_highs(monkeypatch):
    """Make any LP that reaches HiGHS fail."""
    monkeypatch.setattr(day_solver, "run_highs", lambda _: None)


@pytest.mark.usefixtures("no_highs")
def test_a_plain_merit_order_is_solved_by_its_starting_basis(tmp_path, monkeypatch):
    monkeypatch.setattr(network_simplex, "_MOST_PIVOTS_A_ROW", 0)
    load_mw = np.append(np.random.default_rng(1).uniform(1, 299, 60).round(2), [100, 200])
    units = [unit(f"g{step}", 100, vom_eur_per_mwh=10 * step) for step in (1, 2, 3)]
    schedule = engine_of(write_study(tmp_path, units=units, demand=demand(load_mw))).schedule(1)
    assert schedule.price_eur_per_mwh[0] == pytest.approx(10 * np.ceil(load_mw / 100))


@pytest.mark.usefixtures("no_highs")
def test_links_stores_reservoirs_and_a_groups_reserve_need_no_highs_in_either_stage(tmp_path):
    tables = random_tables(2, 24 * 7)
    del tables["hydro_limits"], tables["energy_limits"]
    tables["storage"] = [row | {"max_cycles_per_day": None} for row in tables["storage"]]
    tables |= {"regions": "region,group\nA,G\nB,G\nC,", "reserves": [{"region": "G", "fcr_mw": 40}]}
    engine = engine_of(write_study(tmp_path, {"economic_step_days": 2}, **tables))
    schedule = engine.schedule(1)
    assert schedule.targets is not None
    assert -1e-7 < cost_eur(engine, schedule) / least_cost_eur(engine, 1, schedule.shortfall_mw) - 1 < 0.005


@pytest.mark.parametrize("is_cold", [False, True])
def test_highs_finishes_what_the_network_solver_gives_up_and_starts_cold_if_it_must(tmp_path, monkeypatch, is_cold):
    monkeypatch.setattr(network_simplex, "_MOST_PIVOTS_A_ROW", 0)
    if is_cold:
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
