"""The LP of one window: least unserved energy, from an anchor to the last short hour.

Every column is zero when nothing happens (a store's state is how far it is below full). The simplex
method starts there, so it takes few steps, and seldom spends energy that the following hours could use.
"""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.kernels import compiled
from nraa.engine.dispatch.lp import Lp
from nraa.engine.problem import TINY, Problem, State


class Window(NamedTuple):
    """An LP, and which of its columns is which: [node, resource or arc, hour of the window], -1 for none."""

    lp: Lp
    shortfall: Ints
    output: Ints
    charge: Ints
    depth: Ints  # below full, at the end of the hour
    flow: Ints  # arc 2c runs along corridor c, and arc 2c + 1 against it


@compiled
def _no_columns(rows: int, hours: int) -> Ints:
    columns = np.empty((rows, hours), np.int64)
    columns[:] = -1
    return columns


@compiled
def _add(lp: Lp, count: Ints, upper: float, rows: tuple[int, int, int], values: tuple[float, float, float]) -> int:
    """Append a column with entries in up to three rows (-1 for none). A column held at zero is left out."""
    if upper <= TINY:
        return -1
    column = int(count[0])
    entry = lp.starts[column]
    for position in range(3):
        if rows[position] >= 0:
            lp.rows[entry], lp.values[entry] = rows[position], values[position]
            entry += 1
    lp.upper[column], lp.starts[column + 1] = upper, entry
    count[0] += 1
    return column


@compiled
def _add_row(lp: Lp, count: Ints, upper: float) -> int:
    lp.row_upper[count[1]] = upper
    count[1] += 1
    return int(count[1] - 1)


@compiled
def build_window(
    problem: Problem, loads: int, local_first: bool, start: int, state: State, deficit_mw: Floats
) -> Window:
    """The first `loads` regions can shed, up to `deficit_mw` in each hour. Every row is an upper limit."""
    regions, resources, hours = len(problem.peak_mw), len(problem.region), len(deficit_mw)
    most_columns = hours * (regions + 2 * len(problem.corridor_ends) + 3 * resources)
    most_rows = hours * (regions + 1 + 2 * resources)
    lp = Lp(
        np.zeros(most_columns),
        np.zeros(most_columns),
        np.zeros(most_columns),
        np.zeros(most_rows) - math.inf,
        np.zeros(most_rows),
        np.zeros(most_columns + 1, np.int32),
        np.zeros(3 * most_columns, np.int32),
        np.zeros(3 * most_columns),
    )
    count = np.zeros(2, np.int64)  # columns, rows
    shortfall = _no_columns(regions, hours)
    output, charge = _no_columns(resources, hours), _no_columns(resources, hours)
    depth, flow = _no_columns(resources, hours), _no_columns(2 * len(problem.corridor_ends), hours)

    # Balance, in row step * regions + region: what a region uses, less what it gets, is within its margin.
    for step in range(hours):
        for region in range(regions):
            _add_row(lp, count, problem.margin_mw[region, start + step])
    for step in range(hours):
        hour, balance = start + step, step * regions
        if deficit_mw[step] > TINY:
            # No load is shed to charge a store.
            total = _add_row(lp, count, deficit_mw[step])
            for region in range(loads):
                limit_mw = -problem.margin_mw[region, hour]
                if not local_first:
                    limit_mw = max(limit_mw, problem.demand_mw[region, hour])
                column = _add(lp, count, limit_mw, (balance + region, total, -1), (-1.0, 1.0, 0.0))
                if column >= 0:
                    shortfall[region, step], lp.cost[column] = column, 1.0
        for corridor in range(len(problem.corridor_ends)):
            ends = (
                balance + problem.corridor_ends[corridor, 0],
                balance + problem.corridor_ends[corridor, 1],
                -1,
            )
            flow[2 * corridor, step] = _add(lp, count, problem.forward_mw[corridor, hour], ends, (1.0, -1.0, 0.0))
            flow[2 * corridor + 1, step] = _add(lp, count, problem.backward_mw[corridor, hour], ends, (-1.0, 1.0, 0.0))

    for resource in range(resources):
        usable_mwh, day, stored = problem.usable_mwh[resource], -1, -1
        if usable_mwh < math.inf:
            stored = _add_row(lp, count, state.energy_mwh[resource] - usable_mwh)
        for step in range(hours):
            hour, balance = start + step, step * regions + problem.region[resource]
            if problem.daily_mwh[resource] < math.inf and (step == 0 or hour % 24 == 0):
                spent_mwh = state.spent_mwh[resource] if hour % 24 else 0.0
                day = _add_row(lp, count, max(problem.daily_mwh[resource] - spent_mwh, 0.0))
            drawn, gained = 1.0 / problem.discharge_efficiency[resource], problem.charge_efficiency[resource]
            limit_mw = problem.output_mw[resource, hour]
            output[resource, step] = _add(lp, count, limit_mw, (balance, stored, day), (-1.0, drawn, 1.0))
            limit_mw = problem.charge_mw[resource, hour]
            charge[resource, step] = _add(lp, count, limit_mw, (balance, stored, -1), (1.0, -gained, 0.0))
            if stored >= 0:
                following = _add_row(lp, count, 0.0) if step + 1 < hours else -1
                depth[resource, step] = _add(lp, count, usable_mwh, (stored, following, -1), (-1.0, 1.0, 0.0))
                stored = following

    columns, rows = count[0], count[1]
    entries = lp.starts[columns]
    used = Lp(
        lp.cost[:columns],
        lp.lower[:columns],
        lp.upper[:columns],
        lp.row_lower[:rows],
        lp.row_upper[:rows],
        lp.starts[: columns + 1],
        lp.rows[:entries],
        lp.values[:entries],
    )
    return Window(used, shortfall, output, charge, depth, flow)


@compiled
def close_window(
    problem: Problem, window: Window, values: Floats, start: int, state: State, shortfall_mw: Floats
) -> None:
    """Write the window's shortfalls, and move `state` to its end."""
    energy_mwh, spent_mwh = state
    for step in range(window.shortfall.shape[1]):
        for region in range(len(shortfall_mw)):
            column = window.shortfall[region, step]
            shortfall_mw[region, start + step] = values[column] if column >= 0 else 0.0
        if (start + step) % 24 == 0:
            spent_mwh[:] = 0.0
        for resource in range(len(energy_mwh)):
            output, charge = window.output[resource, step], window.charge[resource, step]
            if output >= 0:
                spent_mwh[resource] += values[output]
                energy_mwh[resource] -= values[output] / problem.discharge_efficiency[resource]
            if charge >= 0:
                energy_mwh[resource] += values[charge] * problem.charge_efficiency[resource]
            energy_mwh[resource] = min(max(energy_mwh[resource], 0.0), problem.usable_mwh[resource])
