"""A long search for loss-of-load hours ends at its time limit, or on a signal, and never in a figure."""

import signal

import numpy as np
import pytest

from nraa.engine.dispatch.lp import Extension, Lp, Solver, new_highs
from nraa.engine.problem import SolverError
from tests.support.library import simulate
from tests.support.studies import demand, store, write_study


def market_split():
    """A programme of 60 binary columns that no solver finishes, and the numbers of those columns."""
    none, no_entries = np.zeros(0), np.zeros(0, np.int32)
    builder = Extension(Lp(none, none, none, none, none, np.zeros(1, np.int32), no_entries, none))
    weights = np.random.default_rng(0).integers(0, 100, (7, 60))
    columns, rows = builder.columns(np.ones(60)), builder.rows(weights.sum(axis=1) // 2 * 1.0)
    builder.put(rows[:, None], columns, weights * 1.0)
    lp = builder.lp()
    return lp._replace(row_lower=lp.row_upper), columns


def test_highs_stops_at_the_time_limit_and_solves_again_afterwards():
    solver, (lp, whole) = Solver(), market_split()
    with pytest.raises(SolverError, match=r"limit of 0\.05 s"), solver.counting_time(0.05):
        solver.solve_whole(lp, whole)
    assert solver.solve(lp).values.sum() > 0


def test_a_signal_stops_highs(monkeypatch):
    highs = new_highs()
    highs.cbMipInterrupt.subscribe(lambda _: signal.raise_signal(signal.SIGINT))  # from within the search
    monkeypatch.setattr(Solver, "_highs", highs)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            Solver().solve_whole(*market_split())
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("strategy", ["min_lol", "max_lol"])
def test_reaching_the_limit_is_an_error_that_names_the_sample(tmp_path, strategy):
    folder = write_study(
        tmp_path, storage=[store("s", 500, 600, initial_soc=1)], demand=demand([200, 400, 600, 400, 200])
    )
    with pytest.raises(SolverError, match=r"2027, climate year 2001, outage pattern 1: .* loss_hours_time_limit_s"):
        simulate(folder, storage_strategy=strategy, loss_hours_time_limit_s=1e-12)
