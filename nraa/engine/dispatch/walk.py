"""The compiled walk through the year: a feasible dispatch, hour by hour, which proves most hours safe.

Each hour has three steps. Regions `trade`; stores and limited units `discharge` into what is still needed; and
stores `recharge` from what is still spare. Wherever this serves all load, the optimum does too. `next_window` takes
the steps to find the few windows that need foresight, and `screening.py` takes them for the searches.

An *anchor* is an hour that starts in the best state possible: every store as full as it could be, and no daily
allowance spent. Nothing before an anchor can help or harm what comes after it.
"""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints, Ints32
from nraa.core.hours import HOURS_A_DAY
from nraa.core.kernels import compiled, inner
from nraa.engine.problem import RESERVE_H, TINY, Problem, ResourceState

OUTPUT, CHARGE, RESERVE = range(3)  # the first axis of a trace

_SEND, _FETCH = 0, 1
_ORIGIN, _UNSEEN = -1, -2
_ANY_DISTANCE = 1 << 30


class HourGrid(NamedTuple):
    """The regions and corridors within one hour. Arc 2c runs along corridor c, and arc 2c + 1 against it."""

    head: Ints  # [arc]: the region that it enters
    first_arc: Ints  # [region]: with `next_arc`, a linked list of the arcs that leave it
    next_arc: Ints
    room_mw: Floats  # [arc]: what it can still carry
    surplus_mw: Floats  # [region]
    need_mw: Floats  # [region]
    came_by: Ints  # [region]: the arc by which a search reached it
    queue: Ints
    serving_hops: int  # how many corridors power may cross to serve load
    charging_hops: int  # and to charge a store


@compiled
def hour_grid(problem: Problem, nearby: bool) -> HourGrid:
    """Return the grid of a problem, ready for `trade`.

    If `nearby`, power crosses at most two corridors to serve load and one to charge a store. That dispatch is still
    feasible, and its time does not grow with the size of the grid. It also tries corridors first to last, where the
    full search tries them last to first; the order decides only between equally near regions.
    """
    regions, arcs = len(problem.peak_mw), 2 * len(problem.corridor_ends)
    head, next_arc = np.empty(arcs, np.int64), np.empty(arcs, np.int64)
    first_arc = np.zeros(regions, np.int64) - 1
    for position in range(arcs):
        arc = arcs - 1 - position if nearby else position
        tail = problem.corridor_ends[arc // 2, arc % 2]
        head[arc] = problem.corridor_ends[arc // 2, 1 - arc % 2]
        next_arc[arc], first_arc[tail] = first_arc[tail], arc
    room_mw, surplus_mw, need_mw = np.empty(arcs), np.empty(regions), np.empty(regions)
    came_by, queue = np.empty(regions, np.int64), np.empty(regions, np.int64)
    hops = (2, 1) if nearby else (_ANY_DISTANCE, _ANY_DISTANCE)
    return HourGrid(head, first_arc, next_arc, room_mw, surplus_mw, need_mw, came_by, queue, *hops)


@inner
def _route(grid: HourGrid, origin: int, amount_mw: float, way: int, hops: int) -> float:
    """Send power from `origin` to the nearest regions in need, or fetch it from the nearest with a surplus.

    Returns the MW moved. A search of any distance that fails leaves its marks in `came_by`, so that no later one
    tries those regions. Clear the marks before changing `way`.
    """
    head, first_arc, next_arc, room_mw, surplus_mw, need_mw, came_by, queue, _, _ = grid
    wanted_mw = surplus_mw if way == _FETCH else need_mw
    left_mw = amount_mw
    while left_mw > TINY and came_by[origin] == _UNSEEN:
        came_by[origin], queue[0] = _ORIGIN, origin
        found, seen, queued = -1, 0, 1
        distance, distance_ends = 0, 1  # the queue holds regions of this distance up to this position
        while seen < queued:
            if seen == distance_ends:
                distance, distance_ends = distance + 1, queued
            region = queue[seen]
            seen += 1
            if wanted_mw[region] > TINY:
                found = region
                break
            arc = first_arc[region] if distance < hops else -1
            while arc >= 0:
                # Fetched power runs against the search, on the arc's twin.
                if came_by[head[arc]] == _UNSEEN and room_mw[arc ^ way] > TINY:
                    came_by[head[arc]], queue[queued] = arc, head[arc]
                    queued += 1
                arc = next_arc[arc]
        if found >= 0:
            step_mw = min(left_mw, wanted_mw[found])
            arc = came_by[found]
            while arc >= 0:
                step_mw = min(step_mw, room_mw[arc ^ way])
                arc = came_by[head[arc ^ 1]]
            arc = came_by[found]
            while arc >= 0:
                room_mw[arc ^ way] -= step_mw
                room_mw[arc ^ way ^ 1] += step_mw
                arc = came_by[head[arc ^ 1]]
            wanted_mw[found] -= step_mw
            left_mw -= step_mw
        if found >= 0 or hops < _ANY_DISTANCE:
            for position in range(queued):
                came_by[queue[position]] = _UNSEEN
        if found < 0:
            break
    return amount_mw - left_mw


@inner
def trade(grid: HourGrid, problem: Problem, added_mw: Floats, hour: int) -> float:
    """Start an hour: meet deficits from surpluses over the corridors, and return the MW still needed.

    `added_mw` [region] is firm plant on top of the problem's margin.
    """
    for corridor in range(len(problem.corridor_ends)):
        grid.room_mw[2 * corridor] = problem.forward_mw[corridor, hour]
        grid.room_mw[2 * corridor + 1] = problem.backward_mw[corridor, hour]
    for region in range(len(added_mw)):
        margin_mw = problem.margin_mw[region, hour] + added_mw[region]
        grid.surplus_mw[region], grid.need_mw[region] = max(margin_mw, 0.0), max(-margin_mw, 0.0)
        grid.came_by[region] = _UNSEEN
    needed_mw = 0.0
    for region in range(len(added_mw)):
        if grid.need_mw[region] > TINY:
            grid.need_mw[region] -= _route(grid, region, grid.need_mw[region], _FETCH, grid.serving_hops)
            needed_mw += grid.need_mw[region]
    return needed_mw


@inner
def _deliverable_mwh(problem: Problem, state: ResourceState, resource: int) -> float:
    in_store_mwh = state.energy_mwh[resource] * problem.discharge_efficiency[resource]
    return float(min(in_store_mwh, problem.daily_mwh[resource] - state.spent_mwh[resource]))


@inner
def discharge(
    grid: HourGrid,
    problem: Problem,
    reserve_node: Ints,
    hour: int,
    needed_mw: float,
    state: ResourceState,
    actions_mw: Floats,
) -> tuple[float, bool]:
    """Meet `needed_mw` from the resources, in their order, and move `state` on.

    `reserve_node` [resource] is the node for which each can stand by, or -1. Output and reserve go into `actions_mw`
    [kind, resource], whose entries must start at zero. Returns the MW still needed, and whether any resource was
    short of energy, in which case foresight might do better.
    """
    grid.came_by[:] = _UNSEEN
    # Reserve that only these resources can hold comes before load.
    for resource in range(len(reserve_node)):
        node = reserve_node[resource]
        if node >= 0:
            lasting_mw = _deliverable_mwh(problem, state, resource) / RESERVE_H
            actions_mw[RESERVE, resource] = min(problem.output_mw[resource, hour], lasting_mw, grid.need_mw[node])
            grid.need_mw[node] -= actions_mw[RESERVE, resource]
            needed_mw -= actions_mw[RESERVE, resource]

    short_of_energy = False
    for resource in range(len(reserve_node)):
        if needed_mw <= TINY:
            break
        node = reserve_node[resource]
        left_mwh = _deliverable_mwh(problem, state, resource) - RESERVE_H * actions_mw[RESERVE, resource]
        room_mw = problem.output_mw[resource, hour] - actions_mw[RESERVE, resource]
        short_of_energy |= left_mwh < room_mw - TINY
        standby_mw = 0.0
        if node >= 0:
            # Holding reserve frees a unit and spends nothing, but ties up more energy than output does.
            short_of_energy |= grid.need_mw[node] > TINY
            most_mw = min(room_mw, left_mwh, needed_mw)
            offer_mw = min(most_mw, (left_mwh - most_mw) / (RESERVE_H - 1))
            standby_mw = _route(grid, node, offer_mw, _SEND, grid.serving_hops)
        offer_mw = min(room_mw - standby_mw, left_mwh - RESERVE_H * standby_mw)
        given_mw = _route(grid, problem.region[resource], offer_mw, _SEND, grid.serving_hops)
        state.energy_mwh[resource] -= given_mw / problem.discharge_efficiency[resource]
        state.spent_mwh[resource] += given_mw
        needed_mw -= given_mw + standby_mw
        actions_mw[OUTPUT, resource] = given_mw
        actions_mw[RESERVE, resource] += standby_mw
    return needed_mw, short_of_energy


@inner
def recharge(
    grid: HourGrid, problem: Problem, hour: int, energy_mwh: Floats, best_mwh: Floats, actions_mw: Floats
) -> None:
    """End an hour: fill the stores from what is still spare, last store first, and note it in `actions_mw`.

    `best_mwh`, the most that each could hold by now, moves on with `energy_mwh`.
    """
    grid.came_by[:] = _UNSEEN
    for resource in range(len(energy_mwh) - 1, -1, -1):
        usable_mwh = problem.usable_mwh[resource]
        if min(energy_mwh[resource], best_mwh[resource]) < usable_mwh and problem.charge_mw[resource, hour] > TINY:
            efficiency = problem.charge_efficiency[resource]
            gain_mwh = problem.charge_mw[resource, hour] * efficiency
            best_mwh[resource] = min(best_mwh[resource] + gain_mwh, usable_mwh)
            gain_mwh = min(gain_mwh, usable_mwh - energy_mwh[resource])
            if gain_mwh > TINY:
                taken_mw = _route(grid, problem.region[resource], gain_mwh / efficiency, _FETCH, grid.charging_hops)
                energy_mwh[resource] += taken_mw * efficiency
                actions_mw[CHARGE, resource] = taken_mw


@inner
def is_anchor(problem: Problem, hour: int, state: ResourceState, best_mwh: Floats, retired_at: Ints) -> bool:
    """Return whether `hour` starts in the best state possible. A resource that has retired does not count."""
    for resource in range(len(best_mwh)):
        lacks_energy = state.energy_mwh[resource] < best_mwh[resource] - TINY
        has_spent = state.spent_mwh[resource] > TINY and problem.daily_mwh[resource] < math.inf
        if (lacks_energy or has_spent) and hour < retired_at[resource]:
            return False
    return True


@compiled
def retirement_hours(output_mw: Floats, start: int) -> Ints:
    """Return, for each resource, the first hour from `start` on after which it can never give anything."""
    retired_at = np.full(len(output_mw), output_mw.shape[1], np.int64)
    for resource in range(len(output_mw)):
        while retired_at[resource] > start and output_mw[resource, retired_at[resource] - 1] <= TINY:
            retired_at[resource] -= 1
    return retired_at


@compiled
def regions_in_deficit(margin_mw: Floats, added_mw: Floats) -> Ints32:
    """Return, for each hour, the number of regions that are in deficit even with `added_mw` [region]."""
    count = np.zeros(margin_mw.shape[1], np.int32)
    for region, firm_mw in enumerate(added_mw):
        for hour in range(margin_mw.shape[1]):
            count[hour] += margin_mw[region, hour] + firm_mw < -TINY
    return count


@inner
def next_deficit(in_deficit: Ints32, start: int) -> int:
    """Return the first hour from `start` on in which any region is in deficit, or else the number of hours."""
    for ahead, regions in enumerate(in_deficit[start:]):
        if regions:
            return start + ahead
    return len(in_deficit)


@compiled
def fullest_mwh(problem: Problem, hour: int) -> Floats:
    """Return the most energy that each resource could hold when `hour` starts."""
    energy_mwh = problem.initial_mwh.copy()
    for resource in range(len(energy_mwh)):
        for earlier in range(hour):
            if energy_mwh[resource] >= problem.usable_mwh[resource]:
                break
            gain_mwh = problem.charge_mw[resource, earlier] * problem.charge_efficiency[resource]
            energy_mwh[resource] = min(energy_mwh[resource] + gain_mwh, problem.usable_mwh[resource])
    return energy_mwh


@compiled
def deficit_after_trade_mw(problem: Problem, start: int, stop: int) -> Floats:
    """Return the total shortfall of each hour from `start` to `stop`, if every resource stayed idle."""
    grid, nothing_mw = hour_grid(problem, False), np.zeros(len(problem.peak_mw))
    deficit_mw = np.empty(stop - start)
    for hour in range(start, stop):
        deficit_mw[hour - start] = trade(grid, problem, nothing_mw, hour)
    return deficit_mw


@compiled
def sure_charge_mw(problem: Problem) -> Floats:
    """Return the MW [resource, hour] that surpluses can give all the stores at once, after trade."""
    grid, nothing_mw = hour_grid(problem, False), np.zeros(len(problem.peak_mw))
    charge_mw = np.empty_like(problem.charge_mw)
    for hour in range(problem.margin_mw.shape[1]):
        trade(grid, problem, nothing_mw, hour)
        for resource in range(len(charge_mw) - 1, -1, -1):
            most_mw = problem.charge_mw[resource, hour]
            charge_mw[resource, hour] = _route(grid, problem.region[resource], most_mw, _FETCH, grid.charging_hops)
    return charge_mw


@compiled
def next_window(
    problem: Problem,
    reserve_node: Ints,
    in_deficit: Ints32,
    local_first: bool,
    greedy: bool,
    start: int,
    state: ResourceState,
    shortfall_mw: Floats,
    trace_mw: Floats,
) -> tuple[int, int]:
    """Walk on from `state` at hour `start`, and return the next window as (anchor, stop).

    The anchor is -1 if none was passed, and stop is -1 if the year ended with no window. A shortfall that no
    dispatch could lessen or move needs no window, and is written to `shortfall_mw`; if `greedy`, every shortfall is.
    `in_deficit` is from `regions_in_deficit`. `trace_mw` [kind, resource, hour] takes what the resources do, unless
    it has no hours.
    """
    regions, hours = problem.margin_mw.shape
    grid, nothing_mw = hour_grid(problem, False), np.zeros(regions)
    best_mwh, retired_at = fullest_mwh(problem, start), retirement_hours(problem.output_mw, start)
    actions_mw = np.zeros((3, len(best_mwh)))
    anchor = stop = -1
    hour = start
    while hour < hours:
        if hour % HOURS_A_DAY == 0:
            state.spent_mwh[:] = 0.0
        if is_anchor(problem, hour, state, best_mwh, retired_at):
            if stop >= 0:
                break
            # With every store full, nothing happens until the next deficit.
            if in_deficit[hour] == 0 and is_anchor(problem, hour, state, problem.usable_mwh, retired_at):
                hour = next_deficit(in_deficit, hour)
                continue
            anchor = hour

        needed_mw = trade(grid, problem, nothing_mw, hour)
        if needed_mw > TINY:
            actions_mw[:] = 0.0
            needed_mw, short_of_energy = discharge(grid, problem, reserve_node, hour, needed_mw, state, actions_mw)
            if needed_mw > TINY * regions:
                can_shed = in_deficit[hour] if local_first else regions
                if greedy or (can_shed <= 1 and not short_of_energy):
                    for region in range(regions):
                        shortfall_mw[region, hour] = grid.need_mw[region]
                else:
                    stop = hour + 1
        recharge(grid, problem, hour, state.energy_mwh, best_mwh, actions_mw)
        if trace_mw.shape[2]:
            for kind in (OUTPUT, CHARGE, RESERVE):
                for resource in range(len(best_mwh)):
                    trace_mw[kind, resource, hour] = actions_mw[kind, resource]
            actions_mw[:] = 0.0
        hour += 1
    return anchor, stop
