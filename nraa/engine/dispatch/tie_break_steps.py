"""Compiled parts of the tie-breaks: the independent pieces of an LP, and the LP of one step within them."""

import math

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.kernels import compiled
from nraa.engine.dispatch.lp import Lp


@compiled
def _root(parent: Ints, column: int) -> int:
    while parent[column] != column:
        parent[column] = parent[parent[column]]
        column = parent[column]
    return column


@compiled
def _hold_determined(lp: Lp, free: Flags, tight: Flags) -> None:
    """Hold each column that is the only free one in a tight row."""
    count, column_sum = np.zeros(len(tight), np.int64), np.zeros(len(tight), np.int64)
    for column in range(len(free)):
        if free[column]:
            for row in lp.rows[lp.starts[column] : lp.starts[column + 1]]:
                count[row] += 1
                column_sum[row] += column
    pending = [row for row in range(len(tight)) if tight[row] and count[row] == 1]
    while pending:
        row = pending.pop()
        if count[row] == 1:
            column = column_sum[row]
            free[column] = False
            for other in lp.rows[lp.starts[column] : lp.starts[column + 1]]:
                count[other] -= 1
                column_sum[other] -= column
                if tight[other] and count[other] == 1:
                    pending.append(int(other))


@compiled
def find_pieces(lp: Lp, weight: Floats, free: Flags, tight: Flags) -> Ints:
    """Return the number of each column's piece: a connected set of `free` columns, of which some have a `weight`.

    Other columns get -1. Columns that the `tight` rows leave no room to move are taken out of `free` first.
    """
    _hold_determined(lp, free, tight)
    parent = np.arange(len(free))
    seen_in_row = np.zeros(len(tight), np.int64) - 1
    for column in range(len(free)):
        if free[column]:
            for row in lp.rows[lp.starts[column] : lp.starts[column + 1]]:
                if seen_in_row[row] >= 0:
                    parent[_root(parent, seen_in_row[row])] = _root(parent, column)
                seen_in_row[row] = column
    piece = np.zeros(len(free), np.int64) - 1
    pieces = 0
    for column in range(len(free)):
        if free[column] and weight[column] > 0 and piece[_root(parent, column)] < 0:
            piece[_root(parent, column)] = pieces
            pieces += 1
    for column in range(len(free)):
        piece[column] = piece[_root(parent, column)]
    return piece


@compiled
def step_lp(lp: Lp, weight: Floats, values: Floats, tight: Flags, piece: Ints) -> tuple[Lp, Ints, Ints, Ints]:
    """Return the LP that lowers each piece's level, with the columns, rows and weighted columns of `lp` that it has.

    Its columns are changes from `values`, so doing nothing is feasible whatever rounding has built up. After them
    comes a column for each piece's level.
    """
    activity = np.zeros(len(tight))
    new_row = np.zeros(len(tight), np.int64) - 1
    columns, levelled = np.empty(len(piece), np.int64), np.empty(len(piece), np.int64)
    rows, scale = np.empty(len(tight), np.int64), np.zeros(len(piece))
    n_columns = n_rows = n_levelled = n_pieces = 0
    for column in range(len(piece)):
        for entry in range(lp.starts[column], lp.starts[column + 1]):
            row = lp.rows[entry]
            activity[row] += lp.values[entry] * values[column]
            if piece[column] >= 0 and new_row[row] < 0:
                new_row[row], rows[n_rows] = n_rows, row
                n_rows += 1
        if piece[column] >= 0:
            columns[n_columns] = column
            n_columns += 1
            n_levelled += weight[column] > 0
            n_pieces = max(n_pieces, piece[column] + 1)
            scale[piece[column]] = max(scale[piece[column]], weight[column])

    width, height, most = n_columns + n_pieces, n_rows + n_levelled, len(lp.rows) + 2 * n_levelled
    cost, lower, upper = np.zeros(width), np.zeros(width) - math.inf, np.zeros(width) + math.inf
    row_lower, row_upper = np.zeros(height) - math.inf, np.zeros(height)
    starts, entry_rows, entries = np.zeros(width + 1, np.int32), np.zeros(most, np.int32), np.zeros(most)
    for position in range(n_rows):
        if tight[rows[position]]:
            row_lower[position] = 0.0
        else:
            row_upper[position] = max(lp.row_upper[rows[position]] - activity[rows[position]], 0.0)
    # The shortfalls of each piece, as linked lists.
    first, following = np.zeros(n_pieces, np.int64) - 1, np.empty(n_levelled, np.int64)
    filled = level = 0
    for position in range(n_columns):
        column = columns[position]
        lower[position] = min(lp.lower[column] - values[column], 0.0)
        upper[position] = max(lp.upper[column] - values[column], 0.0)
        for entry in range(lp.starts[column], lp.starts[column + 1]):
            entry_rows[filled], entries[filled] = new_row[lp.rows[entry]], lp.values[entry]
            filled += 1
        if weight[column] > 0:
            entry_rows[filled], entries[filled] = n_rows + level, 1.0
            row_upper[n_rows + level], levelled[level] = -values[column], column
            following[level], first[piece[column]] = first[piece[column]], level
            filled += 1
            level += 1
        starts[position + 1] = filled
    for number in range(n_pieces):
        level = first[number]
        while level >= 0:
            entry_rows[filled], entries[filled] = n_rows + level, -weight[levelled[level]] / scale[number]
            filled += 1
            level = following[level]
        lower[n_columns + number] = -1.0  # reached only once all its shortfalls are settled
        cost[n_columns + number], starts[n_columns + number + 1] = 1.0, filled
    step = Lp(cost, lower, upper, row_lower, row_upper, starts, entry_rows[:filled], entries[:filled])
    return step, columns[:n_columns], rows[:n_rows], levelled[:n_levelled]
