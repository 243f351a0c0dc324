"""Join days into one LP that has only the columns that can move and the rows that can bind: under half of each."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from nraa.core.arrays import Flags, Floats, Ints32
from nraa.core.kernels import compiled
from nraa.engine.dispatch.lp import Lp
from nraa.engine.problem import TINY


class Days(NamedTuple):
    """The costs and bounds of a run of days that have the same matrix. Each is by [day, column or row]."""

    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats


def chain_days(matrix: csc_array, days: Days, before: Floats) -> tuple[Lp, Flags, Flags]:
    """Return the LP of all `days`, and which columns and rows are in it, by [day, column or row].

    `matrix` has a day's columns, with their entries in that day's rows and then in the next day's. `before` has the
    values of the day before the first.
    """
    moves = days.upper - days.lower > TINY
    binds = (days.row_lower > -np.inf) | (days.row_upper < np.inf)
    (count, height), columns, rows = binds.shape, np.count_nonzero(moves), np.count_nonzero(binds)
    # Rows are counted from the day before the first to the day after the last. Those left out are numbered -1.
    number, fixed = np.full((count + 2, height), -1, np.int32), np.zeros((count + 2, height))
    number[1:-1][binds] = np.arange(rows)
    starts, most = np.zeros(columns + 1, np.int32), count * matrix.nnz
    row_bounds = days.row_lower[binds], days.row_upper[binds]
    cost, lower, upper = np.empty((3, columns))
    lp = Lp(cost, lower, upper, *row_bounds, starts, np.empty(most, np.int32), np.empty(most))
    entries = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
    _fill_columns(*entries, days, before, moves, number.ravel(), fixed.ravel(), lp)
    for bound in row_bounds:
        bound -= fixed[1:-1][binds]
    return lp._replace(rows=lp.rows[: starts[-1]], values=lp.values[: starts[-1]]), moves, binds


@compiled
def _fill_columns(
    starts: Ints32,
    rows: Ints32,
    values: Floats,
    days: Days,
    before: Floats,
    moves: Flags,
    number: Ints32,
    fixed: Floats,
    lp: Lp,
) -> None:
    """Write the columns that move into `lp`, and add up in `fixed` what the others bring to each row."""
    (count, width), height = days.cost.shape, days.row_lower.shape[1]
    column = entries = 0
    for day in range(-1, count):
        first = (day + 1) * height
        for own in range(width):
            if day >= 0 and moves[day, own]:
                for entry in range(starts[own], starts[own + 1]):
                    if number[first + rows[entry]] >= 0:
                        lp.rows[entries], lp.values[entries] = number[first + rows[entry]], values[entry]
                        entries += 1
                lp.cost[column] = days.cost[day, own]
                lp.lower[column], lp.upper[column] = days.lower[day, own], days.upper[day, own]
                column += 1
                lp.starts[column] = entries
                continue
            value = days.lower[day, own] if day >= 0 else before[own]
            if value != 0:
                for entry in range(starts[own], starts[own + 1]):
                    fixed[first + rows[entry]] += values[entry] * value
