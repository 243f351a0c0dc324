"""`min_lol` and `max_lol`: a mixed-integer programme for each independent piece of a window's optima."""

import math

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.engine.dispatch.lp import Extension, Lp, Solver
from nraa.engine.dispatch.tie_breaks import Optima

# `max_lol` takes an hour this far past the threshold, which is well clear of the solver's tolerances.
_CLEAR_MW = 1e-4
_ROUNDING = 1e-7


def _with_flags(moves: Lp, columns: Ints, sign: float, limit_mw: Floats, by_flag_mw: Floats) -> tuple[Lp, Ints]:
    """Add a 0-or-1 flag for each column, at a cost of `sign`: sign × column + by_flag_mw × flag <= limit_mw."""
    extension = Extension(moves)
    flags, rows = extension.columns(np.ones(len(columns))), extension.rows(limit_mw)
    extension.put(rows, columns, sign)
    extension.put(rows, flags, by_flag_mw)
    lp = extension.lp()
    lp.cost[flags] = sign
    return lp, flags


def _round_relaxation(solver: Solver, lp: Lp, flags: Ints, up_from: float) -> Floats | None:
    """The relaxation's optimum, if it rounds to its own bound. Most do, which spares the search."""
    values = solver.solve(lp).values
    bound = math.ceil(lp.cost @ values - 1e-6)
    values[flags] = values[flags] > up_from
    return values if lp.cost @ values <= bound else None


def _fewest_hours(solver: Solver, moves: Lp, columns: Ints, counted_mw: Floats, most_mw: Floats) -> Floats:
    """The changes to the piece's columns, then a flag for each of `columns` that is left above `counted_mw`.

    `counted_mw` and `most_mw` are measured from the present shortfalls, as `moves` is.
    """
    lp, flags = _with_flags(moves, columns, 1.0, counted_mw, counted_mw - most_mw)
    if (values := _round_relaxation(solver, lp, flags, 1e-12)) is not None:
        return values
    # The links keep many shortfalls far below their bounds. Knowing how far cuts the search down.
    lp, flags = _with_flags(moves, columns, 1.0, counted_mw, np.minimum(counted_mw - solver.highest(moves, columns), 0))
    values = _round_relaxation(solver, lp, flags, 1e-12)
    return solver.solve_whole(lp, flags) if values is None else values


def _most_hours(solver: Solver, moves: Lp, columns: Ints, counted_mw: Floats, now_mw: Floats) -> Floats:
    """As `_fewest_hours`, but with as many flags as can be. `now_mw` is the present shortfalls."""
    lp, flags = _with_flags(moves, columns, -1.0, now_mw, counted_mw + now_mw)
    values = _round_relaxation(solver, lp, flags, 1 - _ROUNDING)
    return solver.solve_whole(lp, flags) if values is None else values


def settle_loss_hours(optima: Optima, most_mw: Floats, threshold_mw: float, fewest: bool) -> None:
    """Narrow `optima` to the `fewest` or else the most hours that are short by more than `threshold_mw`.

    `most_mw` bounds each column that is a shortfall, and is zero for the others. Raises SolverError if HiGHS fails.
    """
    counted_mw = threshold_mw if fewest else threshold_mw + _CLEAR_MW
    spared = np.zeros(len(most_mw))
    for moves, columns in optima.pieces(most_mw > counted_mw):
        position = np.flatnonzero(most_mw[columns] > counted_mw)
        cells = columns[position]
        now_mw = optima.values[cells]
        if fewest:
            step = _fewest_hours(optima.solver, moves, position, counted_mw - now_mw, most_mw[cells] - now_mw)
        else:
            step = _most_hours(optima.solver, moves, position, counted_mw - now_mw, now_mw)
        optima.values[columns] += step[: len(columns)]
        short = step[-len(cells) :] > 0.5
        if fewest:
            optima.lp.upper[cells[~short]], spared[cells[~short]] = counted_mw, 1.0
        else:
            optima.lp.lower[cells[short]] = counted_mw
    # Shortfall hides under the threshold only where that saves an hour.
    optima.minimise(spared)
