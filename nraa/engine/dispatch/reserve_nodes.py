"""Replacement reserve as more nodes of the network, so that the walk and the windows treat it like load.

A region's units hold what they can of its reserve, which comes off its margin. The rest is the demand of its
reserve node. Stores and limited units serve that node by standing by, and what they hold beyond its demand
flows on to the region, as the units' capacity that it frees.
"""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.lp import Extension
from nraa.engine.dispatch.network import NOWHERE, Places
from nraa.engine.dispatch.walk import deficit_after_trade_mw
from nraa.engine.problem import RESERVE_H, Problem


class NodeProblem(NamedTuple):
    """A problem as the compiled code takes it: its regions, then a node for each region with reserve."""

    problem: Problem  # with none of its optional parts; its "regions" are the nodes
    original: Problem  # with them all
    reserve_node: Ints  # [resource]: the node for which it can stand by, or NOWHERE
    released: bool = False  # load comes before reserve

    @property
    def regions(self) -> int:
        """The number of nodes that are real regions."""
        return len(self.original.peak_mw)

    @property
    def has_reserve(self) -> bool:
        """Whether any node stands for reserve."""
        return self.regions < len(self.problem.peak_mw)

    def during(self, hours: Ints) -> "NodeProblem":
        """Return the same nodes in just these hours, in new arrays."""
        return self._replace(problem=self.problem.during(hours))

    def deficit_mw(self, start: int, stop: int) -> Floats:
        """Return the load unserved in each hour from `start` to `stop`, if every resource stayed idle."""
        deficit_mw = deficit_after_trade_mw(self.problem, start, stop)
        if self.has_reserve:
            deficit_mw += np.minimum(self.problem.margin_mw[self.regions :, start:stop], 0.0).sum(axis=0)
        return deficit_mw


def without_reserve(problem: Problem) -> NodeProblem:
    """Return the nodes of a problem that has no replacement reserve, which are just its regions."""
    return NodeProblem(problem.for_kernels(), problem, np.full(len(problem.region), NOWHERE))


def with_reserve(problem: Problem, released: bool, excused_mw: Floats | None) -> tuple[NodeProblem, Floats]:
    """Return the nodes of a problem with replacement reserve, and the reserve [region, hour] that nothing could hold.

    The nodes are not asked for that part. `excused_mw` [region, hour] comes off the requirement. If `released`, load
    comes before reserve.
    """
    assert problem.reserve is not None
    required_mw, headroom_mw = problem.reserve
    asked_mw = required_mw[:, None] if excused_mw is None else np.maximum(required_mw[:, None] - excused_mw, 0.0)
    on_units_mw = np.minimum(asked_mw, headroom_mw)
    beyond_units_mw = asked_mw - on_units_mw
    on_resources_mw = np.zeros(beyond_units_mw.shape)
    if beyond_units_mw.any():
        lasting_mw = np.minimum(problem.usable_mwh * problem.discharge_efficiency, problem.daily_mwh) / RESERVE_H
        for region, most_mw in zip(problem.region, np.minimum(problem.output_mw, lasting_mw[:, None]), strict=True):
            on_resources_mw[region] += most_mw
        np.minimum(on_resources_mw, beyond_units_mw, out=on_resources_mw)

    regions, holding = len(required_mw), np.flatnonzero(required_mw > 0)
    node_of = np.full(regions, NOWHERE)
    node_of[holding] = regions + np.arange(len(holding))
    sheddable_mw = on_resources_mw + on_units_mw if released else on_resources_mw
    nodes = problem.for_kernels()._replace(
        margin_mw=np.vstack([problem.margin_mw - on_units_mw, -on_resources_mw[holding]]),
        demand_mw=np.vstack([problem.demand_mw, sheddable_mw[holding]]),
        peak_mw=np.append(problem.peak_mw, problem.peak_mw[holding]),
        corridor_ends=np.vstack([problem.corridor_ends, np.column_stack([node_of[holding], holding])]),
        forward_mw=np.vstack([problem.forward_mw, on_units_mw[holding]]),
        backward_mw=np.vstack([problem.backward_mw, np.zeros_like(on_units_mw[holding])]),
    )
    return NodeProblem(nodes, problem, node_of[problem.region], released), beyond_units_mw - on_resources_mw


def add_reserve(extension: Extension, nodes: NodeProblem, places: Places, start: int, spent_mwh: Floats) -> Ints:
    """Let reserve nodes go short and resources stand by, in the LP of the window that starts at hour `start`.

    `spent_mwh` is each resource's output so far that day. The new shortfall columns are entered in `places`.
    Returns the columns of standing by, as [resource, hour].
    """
    problem, (count, length) = nodes.problem, places.shortfall.shape
    hours = start + np.arange(length)
    balance = np.arange(length) * count + np.arange(count)[:, None]  # [node, hour]: rows
    places.shortfall[nodes.regions :] = extension.columns(problem.demand_mw[nodes.regions :, hours])
    extension.put(balance[nodes.regions :], places.shortfall[nodes.regions :], -1.0)

    standby = np.full(places.output.shape, NOWHERE)
    so_far = np.arange(length)[:, None] - np.arange(HOURS_A_DAY)  # each hour and the 23 before it
    same_day = (so_far >= 0) & (np.arange(HOURS_A_DAY) <= hours[:, None] % HOURS_A_DAY)
    first_day = np.arange(length) < -start % HOURS_A_DAY
    for resource in np.flatnonzero(nodes.reserve_node >= 0):
        output, output_mw = places.output[resource], problem.output_mw[resource, hours]
        standby[resource] = held = extension.columns(output_mw)
        extension.put(balance[nodes.reserve_node[resource]], held, -1.0)
        extension.put(extension.rows(output_mw), [output, held], 1.0)
        # What it holds must last RESERVE_H, on the energy in store and on the day's allowance.
        if np.isfinite(problem.usable_mwh[resource]):
            rows = extension.rows(np.full(length, problem.usable_mwh[resource]))
            extension.put(rows, places.depth[resource], 1.0)
            extension.put(rows, held, RESERVE_H / problem.discharge_efficiency[resource])
        if np.isfinite(problem.daily_mwh[resource]):
            rows = extension.rows(np.maximum(problem.daily_mwh[resource] - spent_mwh[resource] * first_day, 0.0))
            extension.put(rows, held, RESERVE_H)
            extension.put(rows[:, None], output[so_far.clip(0)], 1.0 * same_day)
    return standby
