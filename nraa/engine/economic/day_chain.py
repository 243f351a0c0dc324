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

    def part(self, start: int, stop: int) -> "Days":
        """Return a copy of the days from `start` up to `stop`."""
        return Days(*(values[start:stop].copy() for values in self))


def chain_days(matrix: csc_array, days: Days, before: Floats) -> tuple[Lp, Flags, Flags]:
    """Return the LP of all `days`, and which columns and rows are in it, by [day, column or row].

    `matrix` has a day's columns, with their entries in that day's rows and then in the next day's. `before` has the
    values of the day before the first.
    """
    moves = days.upper - days.lower > TINY
    binds = (days.row_lower > -np.inf) | (days.row_upper < np.inf)
    entries = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
    return _chain_kernel(*entries, days, before, moves, binds.ravel()), moves, binds


@compiled
def _chain_kernel(
    starts: Ints32, rows: Ints32, values: Floats, days: Days, before: Floats, moves: Flags, binds: Flags
) -> Lp:
    """What the fixed columns add to a row is taken off the row's bounds."""
    cost, lower, upper, row_lower, row_upper = days
    count, width = cost.shape
    height, kept = row_lower.shape[1], np.flatnonzero(binds)
    # Rows are counted from the day before the first to the day after the last. Those left out are numbered -1.
    number, fixed = np.full((count + 2) * height, -1, np.int32), np.zeros((count + 2) * height)
    for row in range(len(kept)):
        number[height + kept[row]] = row
    columns = np.count_nonzero(moves)
    new_cost, new_lower, new_upper = np.empty(columns), np.empty(columns), np.empty(columns)
    new_starts, new_rows = np.zeros(columns + 1, np.int32), np.empty(count * len(rows), np.int32)
    new_values = np.empty(len(new_rows))
    column = entries = 0
    for day in range(-1, count):
        first = (day + 1) * height
        for own in range(width):
            if day >= 0 and moves[day, own]:
                for entry in range(starts[own], starts[own + 1]):
                    if number[first + rows[entry]] >= 0:
                        new_rows[entries], new_values[entries] = number[first + rows[entry]], values[entry]
                        entries += 1
                new_cost[column] = cost[day, own]
                new_lower[column], new_upper[column] = lower[day, own], upper[day, own]
                column += 1
                new_starts[column] = entries
                continue
            value = lower[day, own] if day >= 0 else before[own]
            if value != 0:
                for entry in range(starts[own], starts[own + 1]):
                    fixed[first + rows[entry]] += values[entry] * value
    taken = fixed[height + kept]
    least, most = row_lower.ravel()[kept] - taken, row_upper.ravel()[kept] - taken
    return Lp(new_cost, new_lower, new_upper, least, most, new_starts, new_rows[:entries], new_values[:entries])
