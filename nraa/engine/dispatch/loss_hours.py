"""`min_lol` and `max_lol`: a mixed-integer programme for each independent piece of a window's optima."""

import math

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.engine.dispatch.lp import Extension, Lp, Solver
from nraa.engine.dispatch.tie_breaks import Optima

# `max_lol` takes an hour this far past the threshold, which is well clear of the solver's tolerances.
_CLEAR_MW = 1e-4
_ROUNDING = 1e-7


def _flagged(moves: Lp, columns: Ints, sign: float, limit_mw: Floats, by_flag_mw: Floats) -> tuple[Lp, Ints]:
    """Adds a flag for each column, at a cost of `sign`, and: sign × column + by_flag_mw × flag <= limit_mw."""
    more = Extension(moves)
    flags, rows = more.columns(np.ones(len(columns))), more.rows(limit_mw)
    more.put(rows, columns, sign)
    more.put(rows, flags, by_flag_mw)
    lp = more.lp()
    lp.cost[flags] = sign
    return lp, flags


def _rounded(solver: Solver, lp: Lp, flags: Ints, up_from: float) -> Floats | None:
    """The relaxation's optimum, if it rounds to its own bound. Most do, which spares the search."""
    values = solver.solve(lp).values
    bound = math.ceil(lp.cost @ values - 1e-6)
    values[flags] = values[flags] > up_from
    return values if lp.cost @ values <= bound else None


def _fewest(solver: Solver, moves: Lp, columns: Ints, counted_mw: Floats, most_mw: Floats) -> Floats:
    """Like `moves`, the figures are changes from the present shortfalls. The flags come last in the result."""
    lp, flags = _flagged(moves, columns, 1.0, counted_mw, counted_mw - most_mw)
    if (values := _rounded(solver, lp, flags, 1e-12)) is not None:
        return values
    # The links keep many shortfalls far below their bounds. Knowing how far cuts the search down.
    lp, flags = _flagged(moves, columns, 1.0, counted_mw, np.minimum(counted_mw - solver.highest(moves, columns), 0))
    values = _rounded(solver, lp, flags, 1e-12)
    return solver.solve_whole(lp, flags) if values is None else values


def _most(solver: Solver, moves: Lp, columns: Ints, counted_mw: Floats, now_mw: Floats) -> Floats:
    lp, flags = _flagged(moves, columns, -1.0, now_mw, counted_mw + now_mw)
    values = _rounded(solver, lp, flags, 1 - _ROUNDING)
    return solver.solve_whole(lp, flags) if values is None else values


def count_hours(optima: Optima, most_mw: Floats, threshold_mw: float, fewest: bool) -> None:
    """Choose the fewest or the most loss-of-load hours, and keep them so. `most_mw` bounds each shortfall."""
    counted_mw = threshold_mw if fewest else threshold_mw + _CLEAR_MW
    spared = np.zeros(len(most_mw))
    for moves, columns in optima.pieces(most_mw > counted_mw):
        position = np.flatnonzero(most_mw[columns] > counted_mw)
        cells = columns[position]
        now_mw = optima.values[cells]
        if fewest:
            step = _fewest(optima.solver, moves, position, counted_mw - now_mw, most_mw[cells] - now_mw)
        else:
            step = _most(optima.solver, moves, position, counted_mw - now_mw, now_mw)
        optima.values[columns] += step[: len(columns)]
        short = step[-len(cells) :] > 0.5
        if fewest:
            optima.lp.upper[cells[~short]], spared[cells[~short]] = counted_mw, 1.0
        else:
            optima.lp.lower[cells[short]] = counted_mw
    # Shortfall hides under the threshold only where that saves an hour.
    optima.minimise(spared)
