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
from nraa.engine.dispatch.walk import deficit_after_trade_mw
from nraa.engine.dispatch.window import Window
from nraa.engine.problem import HOURLY, RESERVE_H, Problem


class Nodes(NamedTuple):
    """A problem as the compiled code takes it: its regions, then a node for each region with reserve."""

    problem: Problem  # with none of its optional parts
    regions: int
    reserve_node: Ints  # [resource], -1 for none
    wheeling_eur_per_mwh: Floats | None
    released: bool = False  # load then comes before reserve

    def during(self, hours: Ints) -> "Nodes":
        taken = {name: getattr(self.problem, name).take(hours, axis=1) for name in HOURLY}
        return self._replace(problem=self.problem._replace(**taken))

    def deficit_mw(self, start: int, stop: int) -> Floats:
        """The load unserved in each hour, if there were no stores and no limited units."""
        deficit_mw = deficit_after_trade_mw(self.problem, start, stop)
        if self.regions < len(self.problem.peak_mw):
            deficit_mw += np.minimum(self.problem.margin_mw[self.regions :, start:stop], 0.0).sum(axis=0)
        return deficit_mw


def without_reserve(problem: Problem) -> Nodes:
    bare = problem._replace(wheeling_eur_per_mwh=None, reserve=None, energy_limits=None)
    return Nodes(bare, len(problem.peak_mw), np.full(len(problem.region), -1), problem.wheeling_eur_per_mwh)


def with_reserve(problem: Problem, released: bool = False, excused_mw: Floats | None = None) -> tuple[Nodes, Floats]:
    """Also, by region and hour, the reserve that nothing could hold. The nodes are not asked for it.

    `excused_mw` [region, hour] comes off the requirement.
    """
    nodes = without_reserve(problem)
    assert problem.reserve is not None
    required_mw, headroom_mw = problem.reserve
    asked_mw = required_mw[:, None] if excused_mw is None else np.maximum(required_mw[:, None] - excused_mw, 0.0)
    on_units_mw = np.minimum(asked_mw, headroom_mw)
    beyond_mw = asked_mw - on_units_mw
    rest_mw = np.zeros(beyond_mw.shape)
    if beyond_mw.any():
        lasting_mw = np.minimum(problem.usable_mwh * problem.discharge_efficiency, problem.daily_mwh) / RESERVE_H
        for region, most_mw in zip(problem.region, np.minimum(problem.output_mw, lasting_mw[:, None]), strict=True):
            rest_mw[region] += most_mw
        np.minimum(rest_mw, beyond_mw, out=rest_mw)

    holding = np.flatnonzero(required_mw > 0)
    node_of = np.full(nodes.regions, -1)
    node_of[holding] = nodes.regions + np.arange(len(holding))
    wider = nodes.problem._replace(
        margin_mw=np.vstack([problem.margin_mw - on_units_mw, -rest_mw[holding]]),
        demand_mw=np.vstack([problem.demand_mw, (rest_mw + released * on_units_mw)[holding]]),
        peak_mw=np.append(problem.peak_mw, problem.peak_mw[holding]),
        corridor_ends=np.vstack([problem.corridor_ends, np.column_stack([node_of[holding], holding])]),
        forward_mw=np.vstack([problem.forward_mw, on_units_mw[holding]]),
        backward_mw=np.vstack([problem.backward_mw, np.zeros_like(on_units_mw[holding])]),
    )
    return nodes._replace(problem=wider, reserve_node=node_of[problem.region], released=released), beyond_mw - rest_mw


def add_reserve(more: Extension, nodes: Nodes, window: Window, start: int, spent_mwh: Floats) -> Ints:
    """Let reserve nodes go short and resources stand by. Returns the columns of that, [resource, hour]."""
    problem, (count, length) = nodes.problem, window.shortfall.shape
    hours = start + np.arange(length)
    balance = np.arange(length) * count + np.arange(count)[:, None]
    window.shortfall[nodes.regions :] = more.columns(problem.demand_mw[nodes.regions :, hours])
    more.put(balance[nodes.regions :], window.shortfall[nodes.regions :], -1.0)

    standby = np.full(window.output.shape, -1)
    so_far = np.arange(length)[:, None] - np.arange(HOURS_A_DAY)  # this hour and those before it
    first_day = np.arange(length) < -start % HOURS_A_DAY
    same_day = (so_far >= 0) & (np.arange(HOURS_A_DAY) <= hours[:, None] % HOURS_A_DAY)
    for resource in np.flatnonzero(nodes.reserve_node >= 0):
        output, output_mw = window.output[resource], problem.output_mw[resource, hours]
        standby[resource] = held = more.columns(output_mw)
        more.put(balance[nodes.reserve_node[resource]], held, -1.0)
        more.put(more.rows(output_mw), [output, held], 1.0)
        if np.isfinite(problem.usable_mwh[resource]):
            rows = more.rows(np.full(length, problem.usable_mwh[resource]))
            more.put(
                rows, [window.depth[resource], held], [[1.0], [RESERVE_H / problem.discharge_efficiency[resource]]]
            )
        if np.isfinite(problem.daily_mwh[resource]):
            rows = more.rows(np.maximum(problem.daily_mwh[resource] - spent_mwh[resource] * first_day, 0.0))
            more.put(rows, held, RESERVE_H)
            more.put(rows[:, None], output[so_far.clip(0)], 1.0 * same_day)
    return standby
