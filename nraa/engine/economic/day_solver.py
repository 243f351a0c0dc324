"""Solve a chain of days with HiGHS. Each day has the same matrix, and opens where the one before closed."""

import struct
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from nraa.core.arrays import Flags, Floats
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.lp import Lp, load_lp, new_highs, require_optimum, run_highs
from nraa.engine.economic.day_chain import Days, chain_days
from nraa.engine.economic.day_matrix import DayMatrix

_STATUS = np.array([highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic], object)  # by whether it is basic
# Edge weight strategy 1 is Devex, which needs no weights for a new basis.
_OPTIONS: dict[str, int | str] = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1}
# For a first try, from a basis. HiGHS's own perturbation swamps the costs that break ties, and is slow to undo.
_QUICK_OPTIONS = {"dual_simplex_cost_perturbation_multiplier": 0.05, "simplex_scale_strategy": 0}


class Solved(NamedTuple):
    """The optimum of a chain of days, and its basis."""

    values: Floats  # [day, column]
    duals: Floats  # [day, row]
    basic: Flags  # [day, column and then row]


def _floats(values: list[float]) -> Floats:
    """Return a list as an array. This is faster than NumPy's own conversions."""
    return np.frombuffer(struct.pack(f"{len(values)}d", *values))


class DaySolver:
    """Solves chains of days with the matrix `day`. With fewer `periods`, the caller leaves the later hours empty."""

    def __init__(self, day: DayMatrix, periods: int = HOURS_A_DAY) -> None:
        carried = day.carried_columns(periods - 1)
        opening = np.concatenate([day.columns[f"opening_{name}"] for name in carried])
        closing = np.concatenate(list(carried.values()))
        width = day.matrix.shape[1]
        next_day = day.matrix @ sparse.csc_array((np.ones(len(opening)), (opening, closing)), (width, width))
        self._matrix = sparse.vstack([day.matrix, next_day], "csc").sorted_indices()
        self._quick = new_highs(**(_OPTIONS | _QUICK_OPTIONS))

    def solve(self, days: Days, before: Floats, guess: Flags) -> Solved:
        """Return the optimum of `days`. Raises SolverError if HiGHS finds none.

        `before` has the values of the day before the first. `guess` is a basis to start from, however poor.
        """
        lp, moves, binds = chain_days(self._matrix, days, before)
        values, duals = np.minimum(days.lower, days.upper), np.zeros(binds.shape)
        basic_columns, basic_rows = np.zeros(moves.shape, bool), ~binds
        if columns := len(lp.cost):
            width = moves.shape[1]
            highs = self._optimum(lp, guess[:, :width][moves], guess[:, width:][binds])
            solution, listed = highs.getSolution(), highs.getBasicVariables()[1]  # type: ignore[attr-defined]
            values[moves] = _floats(solution.col_value).clip(lp.lower, lp.upper)
            duals[binds] = _floats(solution.row_dual)
            basic = np.zeros(columns + len(lp.row_lower), bool)
            basic[np.where(listed >= 0, listed, columns - 1 - listed)] = True  # HiGHS lists row r as -1 - r
            basic_columns[moves], basic_rows[binds] = basic[:columns], basic[columns:]
        return Solved(values, duals, np.hstack([basic_columns, basic_rows]))

    def _optimum(self, lp: Lp, basic_columns: Flags, basic_rows: Flags) -> highspy.Highs:
        """Return a HiGHS instance that holds the optimum of `lp`."""
        highs, basis = self._quick, highspy.HighsBasis()
        is_integer = np.zeros(len(lp.cost), np.int32)
        basis.col_status = _STATUS[basic_columns.view(np.int8)].tolist()
        basis.row_status = _STATUS[basic_rows.view(np.int8)].tolist()
        basis.alien = basis.valid = True  # HiGHS then completes it
        load_lp(highs, lp, is_integer)
        highs.setBasis(basis)
        run_highs(highs)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            highs = new_highs(**_OPTIONS)  # cold, and with HiGHS's own safeguards
            load_lp(highs, lp, is_integer)
            run_highs(highs)
            require_optimum(highs)
        return highs
