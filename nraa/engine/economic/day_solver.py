"""Solve a chain of days. Each day has the same matrix, and opens where the one before closed.

The LP is a network with gains, or nearly, and `network_simplex.py` solves that. Its answer is taken only if it meets
the conditions for an optimum of the whole LP. Otherwise HiGHS goes on from its basis.
"""

import struct
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from nraa.core.arrays import Flags, Floats
from nraa.engine.dispatch.lp import Lp, load_lp, new_highs, require_optimum, run_highs
from nraa.engine.economic.day_chain import Days, chain_days
from nraa.engine.economic.day_matrix import DayMatrix, view_of
from nraa.engine.economic.network_simplex import solve_network
from nraa.engine.economic.optimality import is_optimum
from nraa.engine.problem import TINY

_STATUS = np.array([highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic], object)  # by whether it is basic
# Edge weight strategy 1 is Devex, which needs no weights for a new basis.
_OPTIONS: dict[str, int | str] = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1}
# For a first try, from a basis. HiGHS's own perturbation swamps the costs that break ties, and is slow to undo.
_QUICK_OPTIONS = {"dual_simplex_cost_perturbation_multiplier": 0.05, "simplex_scale_strategy": 0}


class Solved(NamedTuple):
    """The optimum of a chain of days."""

    values: Floats  # [day, column]
    duals: Floats  # [day, row]


def _floats(values: list[float]) -> Floats:
    """Return a list as an array. This is faster than NumPy's own conversions."""
    return np.frombuffer(struct.pack(f"{len(values)}d", *values))


def _finish_with_highs(lp: Lp, basic: Flags) -> tuple[Floats, Floats]:
    """Return the values and duals at the optimum of `lp`, from the basis `basic`, by [column and then row]."""
    highs, basis = new_highs(**(_OPTIONS | _QUICK_OPTIONS)), highspy.HighsBasis()
    is_integer, status = np.zeros(len(lp.cost), np.int32), _STATUS[basic.view(np.int8)]
    basis.col_status, basis.row_status = status[: len(lp.cost)].tolist(), status[len(lp.cost) :].tolist()
    basis.alien = basis.valid = True  # HiGHS then mends it, if it must
    load_lp(highs, lp, is_integer)
    highs.setBasis(basis)
    run_highs(highs)
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        highs = new_highs(**_OPTIONS)  # cold, and with HiGHS's own safeguards
        load_lp(highs, lp, is_integer)
        run_highs(highs)
        require_optimum(highs)
    solution = highs.getSolution()
    return _floats(solution.col_value).clip(lp.lower, lp.upper), _floats(solution.row_dual)


def _merit_order_basis(day: DayMatrix, days: Days) -> tuple[Flags, Flags]:
    """Return a basis in which each region's marginal step sets its price, and no store is full or empty.

    It marks what is basic, by [day, column] and by [day, row].
    """
    columns, rows = np.zeros(days.upper.shape, bool), np.ones(days.row_upper.shape, bool)
    net_mw = view_of(days.row_upper, day.rows["balance"]).clip(TINY) - view_of(days.upper, day.columns["free"])
    step_mw = view_of(days.upper, day.columns["generation"])
    beyond_mw = net_mw[:, :, None] - step_mw.cumsum(axis=2)
    view_of(columns, day.columns["free"])[:] = net_mw <= 0
    view_of(columns, day.columns["generation"])[:] = (beyond_mw <= 0) & (beyond_mw + step_mw > 0)
    view_of(columns, day.columns["level"])[:] = True
    rows[:, day.rows["balance"]] = rows[:, day.rows["storage"]] = False
    return columns, rows


class DaySolver:
    """Solves chains of days with the matrix `day`. `closing` are the columns of the levels that open the next day."""

    def __init__(self, day: DayMatrix) -> None:
        self._day, carried = day, day.carried_columns()
        opening = np.concatenate([day.columns[f"opening_{name}"] for name in carried])
        self.closing = np.concatenate(list(carried.values()))
        height, width = day.matrix.shape
        next_day = day.matrix @ sparse.csc_array((np.ones(len(opening)), (opening, self.closing)), (width, width))
        both = sparse.vstack([day.matrix, next_day], "csc")
        # The network keeps a column's first two rows, so a level's row in the next day goes beside its like in this.
        order = np.lexsort((both.indices % height, np.repeat(np.arange(width), np.diff(both.indptr))))
        self._matrix = sparse.csc_array((both.data[order], both.indices[order], both.indptr), both.shape)

    def solve(self, days: Days, opening: Floats) -> Solved:
        """Return the optimum of `days`, from the levels `opening`. Raises SolverError if HiGHS finds none."""
        before = np.zeros(days.cost.shape[1])
        before[self.closing] = opening
        lp, moves, binds = chain_days(self._matrix, days, before)
        values, duals = np.minimum(days.lower, days.upper), np.zeros(binds.shape)
        if len(lp.cost):
            basic_columns, basic_rows = _merit_order_basis(self._day, days)
            found = solve_network(lp, np.append(basic_columns[moves], basic_rows[binds]))
            is_done = is_optimum(lp, found.values, found.duals)
            values[moves], duals[binds] = found[:2] if is_done else _finish_with_highs(lp, found.basic)
        return Solved(values, duals)
