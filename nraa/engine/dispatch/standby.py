"""Stores and limited units that hold replacement reserve, as more columns and rows of a window's LP."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.lp import Extension
from nraa.engine.dispatch.network import NOWHERE, Places
from nraa.engine.dispatch.nodes import NodeProblem
from nraa.engine.problem import RESERVE_H


class Standby(NamedTuple):
    """Where standing by is in a window's LP, by [resource, hour]. It is NOWHERE for a resource that cannot."""

    columns: Ints
    capacity_rows: Ints  # which hold output and standby together within the resource's MW

    @classmethod
    def none(cls, places: Places) -> "Standby":
        """Return that of a window with no replacement reserve."""
        return cls(*np.full((2, *places.output.shape), NOWHERE))


def add_reserve(extension: Extension, nodes: NodeProblem, places: Places, start: int, spent_mwh: Floats) -> Standby:
    """Let reserve nodes go short and resources stand by, in the LP of the window that starts at hour `start`.

    `spent_mwh` is each resource's output so far that day. The new shortfall columns are entered in `places`.
    """
    problem, (count, length) = nodes.problem, places.shortfall.shape
    hours = start + np.arange(length)
    balance = np.arange(length) * count + np.arange(count)[:, None]  # [node, hour]: rows
    places.shortfall[nodes.regions :] = extension.columns(problem.demand_mw[nodes.regions :, hours])
    extension.put(balance[nodes.regions :], places.shortfall[nodes.regions :], -1.0)

    standby = Standby.none(places)
    so_far = np.arange(length)[:, None] - np.arange(HOURS_A_DAY)  # each hour and the 23 before it
    same_day = (so_far >= 0) & (np.arange(HOURS_A_DAY) <= hours[:, None] % HOURS_A_DAY)
    first_day = np.arange(length) < -start % HOURS_A_DAY
    holders = np.flatnonzero(nodes.reserve_node >= 0)
    output_mw = problem.output_mw[holders[:, None], hours]
    standby.columns[holders] = held = extension.columns(output_mw)
    extension.put(balance[nodes.reserve_node[holders]], held, -1.0)
    standby.capacity_rows[holders] = rows = extension.rows(output_mw)
    extension.put(rows, [places.output[holders], held], 1.0)

    # What a resource holds must last RESERVE_H, on the energy in store and on the day's allowance.
    stores = holders[np.isfinite(problem.usable_mwh[holders])]
    rows = extension.rows(problem.usable_mwh[stores, None].repeat(length, axis=1))
    extension.put(rows, places.depth[stores], 1.0)
    extension.put(rows, standby.columns[stores], RESERVE_H / problem.discharge_efficiency[stores, None])
    daily = holders[np.isfinite(problem.daily_mwh[holders])]
    rows = extension.rows(np.maximum(problem.daily_mwh[daily, None] - spent_mwh[daily, None] * first_day, 0.0))
    extension.put(rows, standby.columns[daily], RESERVE_H)
    extension.put(rows[:, :, None], places.output[daily][:, so_far.clip(0)], 1.0 * same_day)
    return standby
