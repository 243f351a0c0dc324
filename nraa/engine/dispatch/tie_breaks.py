"""Tie-breaks among the optima of an LP whose rows are upper limits.

By complementary slackness, a solution is optimal exactly when every column with a reduced cost stays where
it is and every row with a dual stays tight. Holding those after each solve keeps all earlier aims with no
tolerance, and breaks what is left into small independent pieces, each with a level of its own.
"""

from collections.abc import Iterator

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.engine.dispatch.lp import Extension, Lp, Solution, Solver, values_at
from nraa.engine.dispatch.tie_break_steps import find_pieces, step_lp
from nraa.engine.problem import TINY, SolverError

_NONZERO = 1e-9  # for duals, which are of order 1 / hours or larger
_WARM_FROM_COLUMNS = 100


class Optima:
    """The optimal solutions of an LP, narrowed by one further aim after another. `values` is one of them."""

    def __init__(self, solver: Solver, lp: Lp) -> None:
        optimum = solver.solve(lp)
        self.solver, self.lp, self.values = solver, lp, optimum.values
        self._free = np.abs(optimum.reduced_costs) <= _NONZERO
        self._tight = np.abs(optimum.duals) > _NONZERO

    def _take(self, step: Solution, columns: Ints, rows: Ints, start: Floats) -> None:
        """Move to the solution of a step, and hold what its reduced costs and duals say must stay."""
        self.values[columns] = start + step.values[: len(columns)]
        self._free[columns] &= np.abs(step.reduced_costs[: len(columns)]) <= _NONZERO
        self._tight[rows] |= np.abs(step.duals[: len(rows)]) > _NONZERO

    def _moves(self, chosen: Flags) -> tuple[Lp, Ints, Ints]:
        """An LP of changes to the `chosen` columns, at no cost, with the columns and rows of `lp` that it has."""
        moves, columns, rows, _ = step_lp(self.lp, np.zeros(len(chosen)), self.values, self._tight, chosen - 1)
        moves.cost[:] = 0.0
        return moves, columns, rows

    def is_tight(self, rows: Ints) -> Flags:
        """Return whether each of these rows is known to be at its limit in every optimum. -1 is none."""
        return self._tight[rows] & (rows >= 0)

    def stays_at_upper(self, columns: Ints) -> Flags:
        """Return whether each of these columns is known to be at its upper bound in every optimum. -1 is none."""
        return (columns >= 0) & ~self._free[columns] & (self.values[columns] >= self.lp.upper[columns] - TINY)

    def add_excess(self, columns: Ints, coefficients: Floats, allowed: Floats) -> Ints:
        """Add a column for each entry of `allowed`, which is at least zero and at least a sum less that entry.

        The sums are of `columns` [term, entry] times `coefficients`, and column -1 is no term. Returns the new columns.
        """
        extension = Extension(self.lp)
        excess, rows = extension.columns(np.full(len(allowed), np.inf)), extension.rows(allowed)
        extension.put(rows, columns, coefficients)
        extension.put(rows, excess, -1.0)
        sums = (values_at(self.values, columns) * coefficients).sum(axis=0)
        self.lp, self.values = extension.lp(), np.append(self.values, np.maximum(sums - allowed, 0.0))
        self._free = np.append(self._free, np.ones(len(excess), bool))
        self._tight = np.append(self._tight, np.zeros(len(rows), bool))
        return excess

    def pieces(self, wanted: Flags) -> Iterator[tuple[Lp, Ints]]:
        """Yield, for each independent piece with a `wanted` column, an LP of changes to `values` and its columns."""
        piece = find_pieces(self.lp, wanted.astype(np.float64), self._free, self._tight)
        for number in range(piece.max(initial=-1) + 1):
            moves, columns, _ = self._moves(piece == number)
            yield moves, columns

    def minimise(self, cost: Floats) -> None:
        """Narrow the optima to those with the least `cost`, given by column. Raises SolverError if HiGHS fails."""
        movable = find_pieces(self.lp, np.abs(cost), self._free, self._tight) >= 0
        if movable.any():
            moves, columns, rows = self._moves(movable)
            moves.cost[: len(columns)] = cost[columns]
            self._take(self.solver.solve(moves), columns, rows, self.values[columns])

    def level(self, weight: Floats) -> None:
        """Narrow the optima to the least largest value / weight, then the least next largest, and so on.

        `weight` is by column, and zero for those that do not count. Raises SolverError if HiGHS fails.
        """
        piece = find_pieces(self.lp, weight, self._free, self._tight)
        while piece.max() >= 0:
            piece = self._lower_levels(weight, piece)

    def _lower_levels(self, weight: Floats, piece: Ints) -> Ints:
        """Settle each piece's top level, and go on from the same basis while a large piece stays whole.

        A seasonal store joins a winter into one piece with hundreds of levels. Returns the pieces that are left.
        """
        moves, columns, rows, levelled = step_lp(self.lp, weight, self.values, self._tight, piece)
        step, start = self.solver.solve(moves), self.values[columns]
        worth_keeping = max(_largest(piece) // 2, _WARM_FROM_COLUMNS)
        moving, loose = np.ones(len(columns), bool), ~self._tight[rows]
        position = np.searchsorted(columns, levelled)
        while True:
            at_level = np.abs(step.duals[len(rows) :]) > _NONZERO
            if not at_level.any():
                raise SolverError("the tie-break made no progress")
            self._take(step, columns, rows, start)
            self._free[levelled[at_level]] = False
            piece = find_pieces(self.lp, weight, self._free, self._tight)
            if _largest(piece) < worth_keeping:
                return piece
            # Pieces with nothing left to level are held too, though a later aim may move them again.
            held, tight = np.flatnonzero(moving & (piece[columns] < 0)), np.flatnonzero(loose & self._tight[rows])
            settled = len(rows) + np.flatnonzero(moving[position] & (piece[levelled] < 0))
            moving[held], loose[tight] = False, False
            again = self.solver.solve_again(held, step.values[held], tight, moves.row_upper[tight], settled)
            if again is None:
                return piece
            step = again


def _largest(piece: Ints) -> int:
    return int(np.bincount(piece + 1)[1:].max(initial=0))
