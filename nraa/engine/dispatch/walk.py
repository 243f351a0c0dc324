"""The compiled walk through the year, which finds the few windows that need foresight.

The walk follows a feasible rule, so wherever it serves all load the optimum does too. An *anchor* is an
hour that starts in the best state possible: every store as full as it could be, and no daily allowance
spent. Nothing before an anchor can help or harm what comes after it.
"""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.kernels import compiled, inner
from nraa.engine.problem import RESERVE_H, TINY, Problem

OUTPUT, CHARGE, RESERVE = range(3)  # the first axis of a trace


class _Network(NamedTuple):
    """One hour's residual network. Arc 2c runs along corridor c, and arc 2c + 1 against it."""

    head: Ints
    first_arc: Ints  # [region]: a linked list of the arcs that leave it
    next_arc: Ints
    room_mw: Floats
    surplus_mw: Floats
    need_mw: Floats
    came_by: Ints  # -2 where no search has been
    queue: Ints


@compiled
def _network(problem: Problem) -> _Network:
    regions, arcs = len(problem.peak_mw), 2 * len(problem.corridor_ends)
    head, next_arc = np.empty(arcs, np.int64), np.empty(arcs, np.int64)
    first_arc = np.empty(regions, np.int64)
    first_arc[:] = -1
    for arc in range(arcs):
        tail = problem.corridor_ends[arc // 2, arc % 2]
        head[arc] = problem.corridor_ends[arc // 2, 1 - arc % 2]
        next_arc[arc], first_arc[tail] = first_arc[tail], arc
    came_by, queue = np.empty(regions, np.int64), np.empty(regions, np.int64)
    return _Network(head, first_arc, next_arc, np.empty(arcs), np.empty(regions), np.empty(regions), came_by, queue)


@inner
def _route(net: _Network, origin: int, amount_mw: float, inward: int) -> float:
    """Send power from `origin` to regions in need or, if `inward` is 1, fetch it from those with a surplus.

    A search that fails leaves its marks, so that no later one tries those regions. Clear them to turn round.
    """
    head, first_arc, next_arc, room_mw, surplus_mw, need_mw, came_by, queue = net
    wanted_mw = surplus_mw if inward else need_mw
    left_mw = amount_mw
    while left_mw > TINY and came_by[origin] == -2:
        came_by[origin], queue[0] = -1, origin
        found, seen, queued = -1, 0, 1
        while seen < queued:
            region = queue[seen]
            seen += 1
            if wanted_mw[region] > TINY:
                found = region
                break
            arc = first_arc[region]
            while arc >= 0:
                if came_by[head[arc]] == -2 and room_mw[arc ^ inward] > TINY:
                    came_by[head[arc]], queue[queued] = arc, head[arc]
                    queued += 1
                arc = next_arc[arc]
        if found < 0:
            break
        step_mw = min(left_mw, wanted_mw[found])
        arc = came_by[found]
        while arc >= 0:
            step_mw = min(step_mw, room_mw[arc ^ inward])
            arc = came_by[head[arc ^ 1]]
        arc = came_by[found]
        while arc >= 0:
            room_mw[arc ^ inward] -= step_mw
            room_mw[arc ^ inward ^ 1] += step_mw
            arc = came_by[head[arc ^ 1]]
        wanted_mw[found] -= step_mw
        left_mw -= step_mw
        for position in range(queued):
            came_by[queue[position]] = -2
    return amount_mw - left_mw


@inner
def _trade(net: _Network, margin_mw: Floats, forward_mw: Floats, backward_mw: Floats, hour: int) -> float:
    """Start an hour: meet deficits from surpluses by max-flow, and return the MW still needed."""
    room_mw, surplus_mw, need_mw = net.room_mw, net.surplus_mw, net.need_mw
    for corridor in range(len(forward_mw)):
        room_mw[2 * corridor], room_mw[2 * corridor + 1] = (
            forward_mw[corridor, hour],
            backward_mw[corridor, hour],
        )
    for region in range(len(margin_mw)):
        surplus_mw[region] = max(margin_mw[region, hour], 0.0)
        need_mw[region], net.came_by[region] = max(-margin_mw[region, hour], 0.0), -2
    needed_mw = 0.0
    for region in range(len(margin_mw)):
        if need_mw[region] > TINY:
            need_mw[region] -= _route(net, region, need_mw[region], 1)
            needed_mw += need_mw[region]
    return needed_mw


@compiled
def deficit_after_trade_mw(problem: Problem, start: int, stop: int) -> Floats:
    """Each hour's total shortfall if there were no daily-limited units and no stores."""
    net = _network(problem)
    deficit_mw = np.empty(stop - start)
    for hour in range(start, stop):
        deficit_mw[hour - start] = _trade(net, problem.margin_mw, problem.forward_mw, problem.backward_mw, hour)
    return deficit_mw


@compiled
def after_trade(problem: Problem) -> tuple[Floats, Floats]:
    """With the resources idle: flows [corridor, hour], and the MW that surpluses could then give each store."""
    net = _network(problem)
    flow_mw, spare_mw = np.empty_like(problem.forward_mw), np.empty_like(problem.charge_mw)
    for hour in range(problem.margin_mw.shape[1]):
        _trade(net, problem.margin_mw, problem.forward_mw, problem.backward_mw, hour)
        for corridor in range(len(flow_mw)):
            flow_mw[corridor, hour] = problem.forward_mw[corridor, hour] - net.room_mw[2 * corridor]
        for resource in range(len(spare_mw) - 1, -1, -1):
            spare_mw[resource, hour] = _route(net, problem.region[resource], problem.charge_mw[resource, hour], 1)
    return flow_mw, spare_mw


@compiled
def fullest_mwh(problem: Problem, hour: int) -> Floats:
    """The most energy that each resource could hold when `hour` starts."""
    energy_mwh = problem.initial_mwh.copy()
    for resource in range(len(energy_mwh)):
        for earlier in range(hour):
            if energy_mwh[resource] >= problem.usable_mwh[resource]:
                break
            gain_mwh = problem.charge_mw[resource, earlier] * problem.charge_efficiency[resource]
            energy_mwh[resource] = min(energy_mwh[resource] + gain_mwh, problem.usable_mwh[resource])
    return energy_mwh


@compiled
def regions_in_deficit(margin_mw: Floats) -> Ints:
    """By hour."""
    count = np.zeros(margin_mw.shape[1], np.int64)
    for region in range(len(margin_mw)):
        for hour in range(margin_mw.shape[1]):
            count[hour] += margin_mw[region, hour] < -TINY
    return count


@compiled
def walk(
    problem: Problem,
    reserve_node: Ints,
    in_deficit: Ints,
    local_first: bool,
    greedy: bool,
    start: int,
    energy_mwh: Floats,
    spent_mwh: Floats,
    shortfall_mw: Floats,
    trace_mw: Floats,
) -> tuple[int, int]:
    """Walk on from the state at `start`, and return the next window as (anchor, stop).

    The anchor is -1 if none was passed, and stop is -1 if the year ended with no window. A shortfall that
    no dispatch could lessen or move needs no window, and is written to `shortfall_mw`; if `greedy`, every
    shortfall is. `trace_mw` [kind, resource, hour] takes what the resources do, unless it has no hours.
    """
    margin_mw, output_mw, charge_mw = problem.margin_mw, problem.output_mw, problem.charge_mw
    usable_mwh, daily_mwh, home = problem.usable_mwh, problem.daily_mwh, problem.region
    regions, hours = margin_mw.shape
    resources, traced = len(home), trace_mw.shape[2] > 0
    held_mw = np.zeros(resources)
    net = _network(problem)
    came_by, best_mwh = net.came_by, fullest_mwh(problem, start)
    retired_at = np.empty(resources, np.int64)
    for resource in range(resources):
        retired_at[resource] = hours
        while retired_at[resource] > start and output_mw[resource, retired_at[resource] - 1] <= TINY:
            retired_at[resource] -= 1

    anchor = stop = -1
    hour = start
    while hour < hours:
        if hour % 24 == 0:
            spent_mwh[:] = 0.0
        at_best = all_full = True
        for resource in range(resources):
            if hour < retired_at[resource]:
                all_full &= energy_mwh[resource] >= usable_mwh[resource] - TINY
                at_best &= energy_mwh[resource] >= best_mwh[resource] - TINY
                at_best &= spent_mwh[resource] <= TINY or daily_mwh[resource] == math.inf
        if at_best:
            if stop >= 0:
                break
            if all_full:
                quiet_from = hour
                while hour < hours and in_deficit[hour] == 0:
                    hour += 1
                if hour > quiet_from:
                    continue
            anchor = hour

        needed_mw = _trade(net, margin_mw, problem.forward_mw, problem.backward_mw, hour)
        short_of_energy = False
        if needed_mw > TINY:
            came_by[:] = -2
            # Reserve that only these resources can hold comes before load.
            for resource in range(resources):
                node = reserve_node[resource]
                if node >= 0:
                    left_mwh = energy_mwh[resource] * problem.discharge_efficiency[resource]
                    left_mwh = min(left_mwh, daily_mwh[resource] - spent_mwh[resource])
                    held_mw[resource] = min(output_mw[resource, hour], left_mwh / RESERVE_H, net.need_mw[node])
                    net.need_mw[node] -= held_mw[resource]
                    needed_mw -= held_mw[resource]
                    if traced:
                        trace_mw[RESERVE, resource, hour] = held_mw[resource]
        for resource in range(resources):
            if needed_mw <= TINY:
                break
            efficiency, node = problem.discharge_efficiency[resource], reserve_node[resource]
            left_mwh = min(energy_mwh[resource] * efficiency, daily_mwh[resource] - spent_mwh[resource])
            left_mwh -= RESERVE_H * held_mw[resource]
            room_mw, spare_mw = output_mw[resource, hour] - held_mw[resource], 0.0
            short_of_energy |= left_mwh < room_mw - TINY
            if node >= 0:
                # Holding reserve frees a unit and spends nothing, but ties up more energy than output does.
                short_of_energy |= net.need_mw[node] > TINY
                most_mw = min(room_mw, left_mwh, needed_mw)
                spare_mw = _route(net, node, min(most_mw, (left_mwh - most_mw) / (RESERVE_H - 1)), 0)
            given_mw = _route(net, home[resource], min(room_mw - spare_mw, left_mwh - RESERVE_H * spare_mw), 0)
            energy_mwh[resource] -= given_mw / efficiency
            spent_mwh[resource] += given_mw
            needed_mw -= given_mw + spare_mw
            if traced:
                trace_mw[OUTPUT, resource, hour] = given_mw
                trace_mw[RESERVE, resource, hour] += spare_mw
        if needed_mw > TINY * regions:
            if not greedy and (short_of_energy or (in_deficit[hour] if local_first else regions) > 1):
                stop = hour + 1
            else:
                for region in range(regions):
                    shortfall_mw[region, hour] = net.need_mw[region]

        came_by[:] = -2
        for resource in range(resources - 1, -1, -1):
            efficiency = problem.charge_efficiency[resource]
            has_room = min(energy_mwh[resource], best_mwh[resource]) < usable_mwh[resource]
            if has_room and charge_mw[resource, hour] > TINY:
                gain_mwh = charge_mw[resource, hour] * efficiency
                best_mwh[resource] = min(best_mwh[resource] + gain_mwh, usable_mwh[resource])
                gain_mwh = min(gain_mwh, usable_mwh[resource] - energy_mwh[resource])
                if gain_mwh > TINY:
                    taken_mw = _route(net, home[resource], gain_mwh / efficiency, 1)
                    energy_mwh[resource] += taken_mw * efficiency
                    if traced:
                        trace_mw[CHARGE, resource, hour] = taken_mw
        hour += 1
    return anchor, stop
