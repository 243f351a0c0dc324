"""Solve a chain of days with HiGHS. Each day has the same matrix, and opens where the one before closed."""

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from nraa.arrays import Flags, Floats
from nraa.calendar import HOURS_A_DAY
from nraa.dispatch.lp import Lp, load, require_optimum
from nraa.dispatch.problem import TINY
from nraa.economic.layout import Day

_STATUS = np.array([highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic], object)
_OPTIONS: dict[str, bool | int | str] = {
    "output_flag": False,
    "parallel": "off",
    "solver": "simplex",
    "presolve": "off",
    "simplex_dual_edge_weight_strategy": 1,  # Devex, which needs no weights for a new basis
}


class Days(NamedTuple):
    """Each is [day, column or row]."""

    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats

    def part(self, start: int, stop: int) -> "Days":
        return Days(*(values[start:stop].copy() for values in self))


class Solved(NamedTuple):
    values: Floats  # [day, column]
    duals: Floats  # [day, row]
    basic: Flags  # [day, column and then row]


class Staircase:
    def __init__(self, day: Day, periods: int = HOURS_A_DAY) -> None:
        """With fewer `periods`, a day closes early, and the caller leaves its later hours empty."""
        pairs = [(day.columns["opening_level"], day.columns["level"][:, periods - 1])]
        if "stock" in day.columns:
            pairs.append((day.columns["opening_stock"], day.columns["stock"]))
        opening, closing = (np.concatenate(columns) for columns in zip(*pairs, strict=True))
        width = day.matrix.shape[1]
        self._own = day.matrix
        self._previous = day.matrix @ sparse.csc_array((np.ones(len(opening)), (opening, closing)), (width, width))
        self._chain: tuple[int, sparse.csc_array] = (0, day.matrix)
        self._highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)

    def _matrix(self, days: int) -> sparse.csc_array:
        if self._chain[0] != days:
            same, next_day = sparse.eye_array(days), sparse.eye_array(days, k=-1)
            self._chain = (days, sparse.kron(same, self._own, "csc") + sparse.kron(next_day, self._previous, "csc"))
        return self._chain[1]

    def solve(self, days: Days, before: Floats, guess: Flags | None = None) -> Solved:
        """`before` holds the values of the day before. `guess` is a basis to start from, however poor."""
        matrix, count = self._matrix(len(days.cost)), len(days.cost)
        cost, lower, upper, row_lower, row_upper = (values.ravel() for values in days)
        # HiGHS gets only the columns that can move and the rows that can bind: well under half of each.
        moves, binds = upper - lower > TINY, (row_lower > -np.inf) | (row_upper < np.inf)
        values = np.where(moves, 0.0, lower)
        fixed = matrix @ values
        fixed[: self._own.shape[0]] += self._previous @ before
        kept = np.repeat(moves, np.diff(matrix.indptr)) & binds[matrix.indices]
        starts = np.append(0, np.cumsum(kept))[np.append(matrix.indptr[:-1][moves], len(kept))]
        rows = (np.cumsum(binds) - 1)[matrix.indices[kept]]
        row_bounds = (row_lower - fixed)[binds], (row_upper - fixed)[binds]
        entries = starts.astype(np.int32), rows.astype(np.int32), matrix.data[kept]
        lp = Lp(cost[moves], lower[moves], upper[moves], *row_bounds, *entries)

        duals, basic_columns, basic_rows = np.zeros(len(binds)), np.zeros(len(moves), bool), ~binds
        if moves.any():
            width = self._own.shape[1]
            start = None if guess is None else (guess[:, :width].ravel()[moves], guess[:, width:].ravel()[binds])
            values[moves], duals[binds], basic = self._optimum(lp, start)
            basic_columns[moves], basic_rows[binds] = np.split(basic, [len(lp.cost)])
        basic = np.hstack([basic_columns.reshape(count, -1), basic_rows.reshape(count, -1)])
        return Solved(np.clip(values, lower, upper).reshape(count, -1), duals.reshape(count, -1), basic)

    def _optimum(self, lp: Lp, start: tuple[Flags, Flags] | None) -> tuple[Floats, Floats, Flags]:
        highs, columns = self._highs, len(lp.cost)
        load(highs, lp, np.zeros(columns, np.int32))
        if start is not None:
            basis = highspy.HighsBasis()
            basis.col_status, basis.row_status = (_STATUS[flags.view(np.int8)].tolist() for flags in start)
            basis.alien = basis.valid = True  # HiGHS then completes it
            highs.setBasis(basis)
        highs.run()
        if start is not None and highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return self._optimum(lp, None)
        require_optimum(highs)
        solution, listed = highs.getSolution(), highs.getBasicVariables()[1]  # type: ignore[attr-defined]
        basic = np.zeros(columns + len(lp.row_lower), bool)
        basic[np.where(listed >= 0, listed, columns - 1 - listed)] = True
        values, duals = solution.col_value, solution.row_dual
        return np.fromiter(values, float, len(values)), np.fromiter(duals, float, len(duals)), basic
