"""The three steps of an hour without foresight, compiled.

Regions `trade`; stores and limited units `discharge` into what is still needed; and stores `recharge` from what is
still spare. `walk.py` takes these steps through the year, and `screening.py` takes them for the searches.
"""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.kernels import compiled, inner
from nraa.engine.problem import CHARGE, OUTPUT, RESERVE, RESERVE_H, TINY, Problem, ResourceState

_SEND, _FETCH = 0, 1
_ORIGIN, _UNSEEN = -1, -2
_SAME_H = 1e-9
ANY_DISTANCE = 1 << 30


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
    offer_mw: Floats  # [region]: this and the next three are `_draw_by_hours_left`'s to work in
    power_mw: Floats  # [resource]
    left_h: Floats  # [resource]: how long it could give `power_mw`
    last_h: Floats  # [resource]: what would be left after an hour of that
    serving_hops: int  # how many corridors power may cross to serve load
    charging_hops: int  # and to charge a store


@compiled
def hour_grid(problem: Problem, hops: int) -> HourGrid:
    """Return the grid of a problem, ready for `trade`.

    Power crosses at most `hops` corridors to charge a store, and twice as many to serve load. With few, the dispatch
    is still feasible, and its time does not grow with the size of the grid. It then tries corridors first to last,
    where the full search tries them last to first; the order decides only between equally near regions.
    """
    regions, arcs, resources = len(problem.peak_mw), 2 * len(problem.corridor_ends), len(problem.region)
    head, next_arc = np.empty(arcs, np.int64), np.empty(arcs, np.int64)
    first_arc = np.zeros(regions, np.int64) - 1
    for position in range(arcs):
        arc = arcs - 1 - position if hops < ANY_DISTANCE else position
        tail = problem.corridor_ends[arc // 2, arc % 2]
        head[arc] = problem.corridor_ends[arc // 2, 1 - arc % 2]
        next_arc[arc], first_arc[tail] = first_arc[tail], arc
    room_mw, surplus_mw, need_mw = np.empty(arcs), np.empty(regions), np.empty(regions)
    came_by, queue = np.empty(regions, np.int64), np.empty(regions, np.int64)
    drawing = np.empty(regions), np.empty(resources), np.empty(resources), np.empty(resources)
    return HourGrid(head, first_arc, next_arc, room_mw, surplus_mw, need_mw, came_by, queue, *drawing, 2 * hops, hops)


@inner
def _route(grid: HourGrid, origin: int, amount_mw: float, way: int, hops: int) -> float:
    """Send power from `origin` to the nearest regions in need, or fetch it from the nearest with a surplus.

    Returns the MW moved. A search of any distance that fails leaves its marks in `came_by`, so that no later one
    tries those regions. Clear the marks before changing `way`.
    """
    head, first_arc, next_arc, room_mw, surplus_mw, need_mw, came_by, queue = grid[:8]
    wanted_mw = surplus_mw if way == _FETCH else need_mw
    left_mw = amount_mw
    while left_mw > TINY and came_by[origin] == _UNSEEN:
        came_by[origin], queue[0] = _ORIGIN, origin
        seen, queued, start_again = 0, 1, False
        distance, distance_ends = 0, 1  # the queue holds regions of this distance up to this position
        while seen < queued:
            if seen == distance_ends:
                distance, distance_ends = distance + 1, queued
            region = queue[seen]
            seen += 1
            if wanted_mw[region] > TINY:
                step_mw = min(left_mw, wanted_mw[region])
                arc = came_by[region]
                while arc >= 0:
                    step_mw = min(step_mw, room_mw[arc ^ way])
                    arc = came_by[head[arc ^ 1]]
                arc = came_by[region]
                while arc >= 0:
                    room_mw[arc ^ way] -= step_mw
                    room_mw[arc ^ way ^ 1] += step_mw
                    start_again |= room_mw[arc ^ way] <= TINY
                    arc = came_by[head[arc ^ 1]]
                wanted_mw[region] -= step_mw
                left_mw -= step_mw
                # Unless a corridor is now full, the routes found so far still hold and the search can go on.
                start_again |= left_mw <= TINY
                if start_again:
                    break
            arc = first_arc[region] if distance < hops else -1
            while arc >= 0:
                # Fetched power runs against the search, on the arc's twin.
                if came_by[head[arc]] == _UNSEEN and room_mw[arc ^ way] > TINY:
                    came_by[head[arc]], queue[queued] = arc, head[arc]
                    queued += 1
                arc = next_arc[arc]
        if start_again or hops < ANY_DISTANCE:
            for position in range(queued):
                came_by[queue[position]] = _UNSEEN
        if not start_again:
            break
    return amount_mw - left_mw


@inner
def fetch(grid: HourGrid, region: int, amount_mw: float) -> float:
    """Bring up to `amount_mw` of spare power to a store in `region`, and return the MW brought."""
    return _route(grid, region, amount_mw, _FETCH, grid.charging_hops)


@inner
def send(grid: HourGrid, region: int, amount_mw: float) -> float:
    """Send up to `amount_mw` from `region` to those in need, and return the MW sent. Call `clear_marks` first."""
    return _route(grid, region, amount_mw, _SEND, grid.serving_hops)


@inner
def clear_marks(grid: HourGrid) -> None:
    """Forget which regions the searches have found to be of no help, before a change between fetching and sending."""
    grid.came_by[:] = _UNSEEN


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
def _deliverable_mwh(problem: Problem, state: ResourceState, resource: int, hour: int) -> float:
    """The hour's inflow counts, though only `recharge` adds it to the store, so that none is spilt before its use."""
    held_mwh = state.energy_mwh[resource] + problem.inflow_mwh[resource, hour]
    allowed_mwh = problem.daily_mwh[resource] - state.spent_mwh[resource]
    return float(min(held_mwh * problem.discharge_efficiency[resource], allowed_mwh))


@inner
def _most_standby_mw(problem: Problem, resource: int) -> float:
    return float(problem.usable_mwh[resource] * problem.discharge_efficiency[resource] / RESERVE_H)


@inner
def _spend(problem: Problem, state: ResourceState, resource: int, given_mw: float, actions_mw: Floats) -> None:
    state.energy_mwh[resource] -= given_mw / problem.discharge_efficiency[resource]
    state.spent_mwh[resource] += given_mw
    actions_mw[OUTPUT, resource] += given_mw


@inner
def _draw_by_hours_left(
    grid: HourGrid, problem: Problem, needed_mw: float, state: ResourceState, actions_mw: Floats
) -> float:
    """Meet `needed_mw` from the stores that have the most hours left, and return the MW still needed.

    Each round draws on those at the top level together, until they are down to the next store's hours, one of them
    is at full power, or their region can send no more. So power stays available for as long as it can.
    """
    offer_mw, power_mw, left_h, last_h = grid.offer_mw, grid.power_mw, grid.left_h, grid.last_h
    while needed_mw > TINY * len(offer_mw):
        level_h = 0.0
        for store in range(len(left_h)):
            if left_h[store] <= last_h[store] + _SAME_H or grid.came_by[problem.region[store]] != _UNSEEN:
                left_h[store] = 0.0
            level_h = max(level_h, left_h[store])
        if level_h == 0:
            break
        offer_mw[:] = 0.0
        next_h = total_mw = 0.0
        for store in range(len(left_h)):
            if left_h[store] > level_h - _SAME_H:
                offer_mw[problem.region[store]] += power_mw[store]
                total_mw += power_mw[store]
                next_h = max(next_h, last_h[store])
            else:
                next_h = max(next_h, left_h[store])
        step_h = min(level_h - next_h, needed_mw / total_mw)
        for region in range(len(offer_mw)):
            if offer_mw[region] > 0:
                given_mw = send(grid, region, step_h * offer_mw[region])
                needed_mw -= given_mw
                offer_mw[region] = given_mw / offer_mw[region]  # now the share of its power that each has given
        for store in range(len(left_h)):
            if left_h[store] > level_h - _SAME_H:
                _spend(problem, state, store, power_mw[store] * offer_mw[problem.region[store]], actions_mw)
                left_h[store] -= step_h
    return needed_mw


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
    """Meet `needed_mw` from the limited units in their order and then from the stores, and move `state` on.

    Stores go by the hours that they have left or, on a grid of few hops, in their order, which is quicker.
    `reserve_node` [resource] is the node for which each can stand by, or -1. Output and reserve go into `actions_mw`
    [kind, resource], whose entries must start at zero. Returns the MW still needed, and whether any resource was
    short of energy, in which case foresight might do better.
    """
    clear_marks(grid)
    # Reserve that only these resources can hold comes before load.
    for resource in range(len(reserve_node)):
        node = reserve_node[resource]
        if node >= 0:
            lasting_mw = _deliverable_mwh(problem, state, resource, hour) / RESERVE_H
            lasting_mw = min(lasting_mw, _most_standby_mw(problem, resource))
            actions_mw[RESERVE, resource] = min(problem.output_mw[resource, hour], lasting_mw, grid.need_mw[node])
            grid.need_mw[node] -= actions_mw[RESERVE, resource]
            needed_mw -= actions_mw[RESERVE, resource]

    short_of_energy = False
    grid.left_h[:] = grid.last_h[:] = 0.0
    for resource in range(len(reserve_node)):
        if needed_mw <= TINY:
            break
        node = reserve_node[resource]
        left_mwh = _deliverable_mwh(problem, state, resource, hour) - RESERVE_H * actions_mw[RESERVE, resource]
        room_mw = problem.output_mw[resource, hour] - actions_mw[RESERVE, resource]
        short_of_energy |= left_mwh < room_mw - TINY
        standby_mw = 0.0
        if node >= 0:
            # Holding reserve frees a unit and spends nothing, but ties up more energy than output does.
            short_of_energy |= grid.need_mw[node] > TINY
            most_mw = min(room_mw, left_mwh, needed_mw)
            offer_mw = min(most_mw, (left_mwh - most_mw) / (RESERVE_H - 1))
            offer_mw = min(offer_mw, _most_standby_mw(problem, resource) - actions_mw[RESERVE, resource])
            standby_mw = send(grid, node, offer_mw)
        actions_mw[RESERVE, resource] += standby_mw
        needed_mw -= standby_mw
        room_mw -= standby_mw
        left_mwh -= RESERVE_H * standby_mw
        if problem.usable_mwh[resource] == math.inf or grid.charging_hops < ANY_DISTANCE:
            given_mw = send(grid, problem.region[resource], min(room_mw, left_mwh))
            _spend(problem, state, resource, given_mw, actions_mw)
            needed_mw -= given_mw
        elif room_mw > TINY:
            grid.power_mw[resource], grid.left_h[resource] = room_mw, left_mwh / room_mw
            grid.last_h[resource] = max(grid.left_h[resource] - 1.0, 0.0)
    return _draw_by_hours_left(grid, problem, needed_mw, state, actions_mw), short_of_energy


@inner
def recharge(
    grid: HourGrid, problem: Problem, hour: int, energy_mwh: Floats, best_mwh: Floats, actions_mw: Floats
) -> None:
    """End an hour: add the inflows, fill the stores from what is still spare, last first, and note it in `actions_mw`.

    `best_mwh`, the most that each could hold by now, moves on with `energy_mwh`.
    """
    clear_marks(grid)
    for resource in range(len(energy_mwh) - 1, -1, -1):
        usable_mwh = problem.usable_mwh[resource]
        if min(energy_mwh[resource], best_mwh[resource]) >= usable_mwh:
            continue
        energy_mwh[resource] = min(energy_mwh[resource] + problem.inflow_mwh[resource, hour], usable_mwh)
        best_mwh[resource] = min(best_mwh[resource] + problem.inflow_mwh[resource, hour], usable_mwh)
        if problem.charge_mw[resource, hour] > TINY:
            efficiency = problem.charge_efficiency[resource]
            gain_mwh = problem.charge_mw[resource, hour] * efficiency
            best_mwh[resource] = min(best_mwh[resource] + gain_mwh, usable_mwh)
            gain_mwh = min(gain_mwh, usable_mwh - energy_mwh[resource])
            if gain_mwh > TINY:
                taken_mw = fetch(grid, problem.region[resource], gain_mwh / efficiency)
                energy_mwh[resource] += taken_mw * efficiency
                actions_mw[CHARGE, resource] = taken_mw
