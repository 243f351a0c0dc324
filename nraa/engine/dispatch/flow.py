"""The flow solver: a network's least unserved energy, and the `ddvoll` tie-break, by augmenting paths.

A node's *worth* is the most that a MW there could serve of what is still unmet. Flow goes only along arcs that keep
worth, so it never takes a loss that it could avoid. Once nothing spare has any worth, the worths are duals that prove
the optimum, and all other optima are reached along such arcs.

Of what the nodes and arcs stand for, the solver knows only the regions' hours and the shortfall arcs. It cannot steer
by side nodes, so it checks them afterwards, and gives the window up to HiGHS if one is overdrawn.
"""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.kernels import compiled, inner
from nraa.engine.dispatch.network import NOWHERE, Arcs, Network
from nraa.engine.problem import TINY

_SAME = 1e-11  # relative: worths are products of a few efficiencies
_MOST_ROUNDS, _MOST_VISITS = 1000, 100
_TARGET, _UNSEEN = -1, -2


class _Residual(NamedTuple):
    """What more a network can carry, in MW on the grid, so that only charging has a gain. Edge `e ^ 1` undoes `e`."""

    head: Ints
    first_edge: Ints  # [node]: with `next_edge`, a linked list of the edges that leave it
    next_edge: Ints
    room_mw: Floats  # as it leaves the edge's tail
    gain: Floats
    spare_mw: Floats  # [node]
    need_mw: Floats  # [node]


class _Search(NamedTuple):
    """Each field has an entry for each node."""

    worth: Floats
    group: Ints  # flow stays within a group
    onward: Ints  # the edge towards the node that the search began at
    yields: Floats  # the gain from here to there
    queue: Ints


@inner
def _are_opposite(arcs: Arcs, one: int, other: int) -> bool:
    """Two lossless arcs that join the same nodes both ways, like a corridor's, need only one pair of edges."""
    joined = arcs.tail[one] == arcs.head[other] and arcs.head[one] == arcs.tail[other]
    return bool(joined and arcs.drawn[one] == arcs.delivered[one] == arcs.drawn[other] == arcs.delivered[other] == 1)


@compiled
def _residual(network: Network, is_shortfall: Flags) -> tuple[_Residual, Ints, Floats]:
    """With every resource idle and nothing shed. Also, by arc: its edge, and the MW that a unit of its flow takes."""
    supply, per_grid_mwh, arcs, _ = network
    count, nodes = len(arcs.tail), len(supply)
    for arc in range(count):
        nodes += arcs.tail[arc] == NOWHERE and not is_shortfall[arc]
    head, next_edge = np.empty(2 * count, np.int64), np.empty(2 * count, np.int64)
    first_edge, edge_of = np.zeros(nodes, np.int64) - 1, np.zeros(count, np.int64) - 1
    room_mw, gain, taken_mw = np.empty(2 * count), np.empty(2 * count), np.empty(count)
    spare_mw, need_mw = np.zeros(nodes) + math.inf, np.zeros(nodes)
    for node in range(len(supply)):
        spare_mw[node] = supply[node]

    edge, outside = 0, len(supply)
    # Searches meet the last edge added first. In this order they prefer what the walk does.
    for arc in range(count - 1, -1, -1):
        if is_shortfall[arc] or edge_of[arc] >= 0:
            continue
        start, end, idle = arcs.tail[arc], arcs.head[arc], arcs.idle[arc]
        delivered_mw = arcs.delivered[arc] / per_grid_mwh[end]
        taken_mw[arc] = delivered_mw if start == NOWHERE else arcs.drawn[arc] / per_grid_mwh[start]
        if start == NOWHERE:
            start, outside = outside, outside + 1
        spare_mw[start] -= idle * arcs.drawn[arc]
        spare_mw[end] += idle * arcs.delivered[arc]
        edge_of[arc], head[edge], head[edge + 1] = edge, end, start
        gain[edge], gain[edge + 1] = delivered_mw / taken_mw[arc], taken_mw[arc] / delivered_mw
        room_mw[edge], room_mw[edge + 1] = max(arcs.capacity[arc] - idle, 0.0) * taken_mw[arc], idle * delivered_mw
        if arc > 0 and _are_opposite(arcs, arc, arc - 1):
            edge_of[arc - 1], room_mw[edge + 1], taken_mw[arc - 1] = edge + 1, arcs.capacity[arc - 1], 1.0
        next_edge[edge], first_edge[start] = first_edge[start], edge
        next_edge[edge + 1], first_edge[end] = first_edge[end], edge + 1
        edge += 2

    for node in range(len(supply)):
        balance_mw = spare_mw[node] / per_grid_mwh[node]
        spare_mw[node], need_mw[node] = max(balance_mw, 0.0), max(-balance_mw, 0.0)
    return _Residual(head, first_edge, next_edge, room_mw, gain, spare_mw, need_mw), edge_of, taken_mw


@inner
def _serve(residual: _Residual, search: _Search, needy: Ints, cut_off: int) -> None:
    """Meet what can be met of these nodes' needs. Nodes that nothing spare can reach join the group `cut_off`."""
    head, first_edge, next_edge, room_mw, gain, spare_mw, need_mw = residual
    worth, group, onward, yields, queue = search
    for target in needy:
        target_group = group[target]
        while need_mw[target] > TINY and group[target] != cut_off:
            # Search backwards from the target, nearest nodes first, for anything spare.
            onward[target], yields[target], queue[0] = _TARGET, 1.0, target
            seen, queued, start_again = 0, 1, False
            while seen < queued and need_mw[target] > TINY:
                node = queue[seen]
                seen += 1
                if spare_mw[node] > TINY:
                    step_mw = min(need_mw[target], spare_mw[node] * yields[node])
                    edge = onward[node]
                    while edge >= 0:
                        step_mw = min(step_mw, room_mw[edge] * yields[head[edge ^ 1]])
                        edge = onward[head[edge]]
                    need_mw[target] -= step_mw
                    spare_mw[node] = max(spare_mw[node] - step_mw / yields[node], 0.0)
                    edge = onward[node]
                    while edge >= 0:
                        room_mw[edge] = max(room_mw[edge] - step_mw / yields[head[edge ^ 1]], 0.0)
                        room_mw[edge ^ 1] += step_mw / yields[head[edge]]
                        start_again |= room_mw[edge] <= TINY
                        edge = onward[head[edge]]
                    # If only the spare power ran out, the paths found so far still hold and the search can go on.
                    start_again |= spare_mw[node] > TINY
                    if start_again:
                        break
                edge = first_edge[node]
                while edge >= 0:
                    tail, inward = head[edge], edge ^ 1
                    is_open = onward[tail] == _UNSEEN and room_mw[inward] > TINY and group[tail] == target_group
                    if is_open and worth[node] * gain[inward] >= worth[tail] * (1 - _SAME):
                        onward[tail], yields[tail], queue[queued] = inward, yields[node] * gain[inward], tail
                        queued += 1
                    edge = next_edge[edge]
            for position in range(queued):
                onward[queue[position]] = _UNSEEN
                if not start_again and need_mw[target] > TINY:
                    group[queue[position]] = cut_off


@inner
def _set_worths(residual: _Residual, search: _Search, needy: Ints) -> int:
    """Returns the number of nodes that have both spare power and a worth, or -1 if rounding has made a gain."""
    head, first_edge, next_edge, room_mw, gain, spare_mw, need_mw = residual
    # The queue is a ring, and `onward` marks the nodes that are in it.
    worth, _, onward, _, queue = search
    worth[:] = 0.0
    first = queued = sources = visits = 0
    for node in needy:
        if need_mw[node] > TINY:
            worth[node], onward[node], queue[queued] = 1.0, _TARGET, node
            queued += 1
    while queued:
        node = queue[first]
        first = first + 1 if first + 1 < len(queue) else 0
        onward[node] = _UNSEEN
        queued -= 1
        visits += 1
        # Efficiencies that all but tie can leave a cycle that gains a little on each lap.
        if worth[node] > 1 + 100 * _SAME or visits > _MOST_VISITS * len(queue):
            return -1
        edge = first_edge[node]
        while edge >= 0:
            tail, worth_through = head[edge], worth[node] * gain[edge ^ 1]
            if worth_through * (1 - _SAME / 10) > worth[tail] and room_mw[edge ^ 1] > TINY:
                sources += worth[tail] == 0 and spare_mw[tail] > TINY
                worth[tail] = worth_through
                if onward[tail] == _UNSEEN:
                    last = first + queued
                    onward[tail] = _TARGET
                    queue[last if last < len(queue) else last - len(queue)] = tail
                    queued += 1
            edge = next_edge[edge]
    return sources


@inner
def _common_level(nodes: Ints, short_mw: Floats, most_mw: Floats, weight_mw: Floats) -> float:
    """The shortfall per MW of weight at which these nodes share their total, each up to its `most_mw`."""
    total_mw, level, capped_before = 0.0, 0.0, -1
    for node in nodes:
        total_mw += short_mw[node]
    while True:
        left_mw, sharing_mw, capped = total_mw, 0.0, 0
        for node in nodes:
            if most_mw[node] <= level * weight_mw[node]:
                left_mw -= most_mw[node]
                capped += 1
            else:
                sharing_mw += weight_mw[node]
        if capped <= capped_before or capped == len(nodes):
            return level
        level, capped_before = left_mw / sharing_mw, capped


@compiled
def _level(
    residual: _Residual, search: _Search, shedding: Ints, short_mw: Floats, most_mw: Floats, weight_mw: Floats
) -> None:
    """Bring the `shedding` nodes to one level. If flow cannot, its cut parts those above the level from those below.

    Each part is then levelled in turn. This is Fujishige's decomposition (Mathematics of Operations Research 5, 1980).
    """
    spare_mw, need_mw, group = residual.spare_mw, residual.need_mw, search.group
    # A stack of the parts that are still to level, each a stretch of `shedding`.
    parts, pending, new_group = np.empty((len(shedding) + 1, 2), np.int64), 1, 1
    parts[0, 0], parts[0, 1] = 0, len(shedding)
    while pending:
        pending -= 1
        first, last = parts[pending, 0], parts[pending, 1]
        part = shedding[first:last]
        level = _common_level(part, short_mw, most_mw, weight_mw)
        for node in part:
            aim_mw = min(most_mw[node], level * weight_mw[node])
            need_mw[node], spare_mw[node] = max(short_mw[node] - aim_mw, 0.0), max(aim_mw - short_mw[node], 0.0)
            short_mw[node] = aim_mw
        _serve(residual, search, part, new_group)
        above = 0
        for position in range(len(part)):
            node = part[position]
            short_mw[node] = max(short_mw[node] + need_mw[node] - spare_mw[node], 0.0)
            need_mw[node] = spare_mw[node] = 0.0
            if group[node] == new_group:
                part[position], part[above] = part[above], node
                above += 1
        new_group += 1
        if 0 < above < len(part):
            parts[pending, 0], parts[pending, 1] = first, first + above
            parts[pending + 1, 0], parts[pending + 1, 1] = first + above, last
            pending += 2


@inner
def _serve_most(residual: _Residual, search: _Search, needy: Ints, regional_nodes: int) -> bool:
    """Leave the least unmet, and return whether the worths prove it."""
    cut_off = len(search.group)
    # Trade comes first, so that no store is drawn on for what a neighbour could spare.
    search.group[regional_nodes:] = cut_off
    _serve(residual, search, needy, cut_off)
    sources, rounds = 1, 0
    while sources > 0 and rounds < _MOST_ROUNDS:
        search.group[:] = 0
        _serve(residual, search, needy, cut_off)
        sources = _set_worths(residual, search, needy)
        rounds += 1
    return sources == 0


@compiled
def solve_by_flow(network: Network, peak_mw: Floats) -> tuple[Floats, bool]:
    """Find the least shortfall, levelled in proportion to `peak_mw` [region].

    Returns what each arc carries, and whether that is the optimum. It is not if the optimum was not proved, or if the
    flow overdraws a side node or leaves a need that no shortfall arc can meet.
    """
    arcs, shortfall = network.arcs, network.places.shortfall
    regions, hours = shortfall.shape
    is_shortfall, carried = np.zeros(len(arcs.tail), np.bool_), np.zeros(len(arcs.tail))
    for node in range(regions * hours):
        if shortfall[node % regions, node // regions] >= 0:
            is_shortfall[shortfall[node % regions, node // regions]] = True
    residual, edge_of, taken_mw = _residual(network, is_shortfall)
    nodes, rounding_mw = len(residual.first_edge), 10 * TINY * regions
    group, onward = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64) + _UNSEEN
    search = _Search(np.zeros(nodes) + 1.0, group, onward, np.empty(nodes), np.empty(nodes, np.int64))

    needy = np.flatnonzero(residual.need_mw > TINY)
    if not _serve_most(residual, search, needy, regions * hours):
        return carried, False

    # A shortfall can move, at no loss, among the nodes whose worth is 1.
    short_mw, most_mw, weight_mw = np.zeros(nodes), np.empty(nodes), np.empty(nodes)
    shedding, count = np.empty(nodes, np.int64), 0
    for arc in range(len(carried)):
        node = arcs.head[arc]
        if is_shortfall[arc] and search.worth[node] > 1 - _SAME:
            short_mw[node], weight_mw[node] = residual.need_mw[node], peak_mw[node % regions]
            most_mw[node] = min(arcs.capacity[arc], network.supply[arcs.side[arc]])
            shedding[count] = node
            count += 1
    group[:] = 0
    _level(residual, search, shedding[:count], short_mw, most_mw, weight_mw)

    side_left = network.supply.copy()
    for arc in range(len(carried)):
        if is_shortfall[arc]:
            carried[arc] = short_mw[arcs.head[arc]]
        else:
            carried[arc] = max(arcs.capacity[arc] - residual.room_mw[edge_of[arc]] / taken_mw[arc], 0.0)
        if arcs.side[arc] != NOWHERE:
            side_left[arcs.side[arc]] -= carried[arc]
            if side_left[arcs.side[arc]] < -rounding_mw:
                return carried, False
    for unmet in needy:
        if residual.need_mw[unmet] > rounding_mw:
            return carried, False
    return carried, True
