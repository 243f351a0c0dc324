"""Augmenting paths: serve the most of a network's needs, along the paths that lose least.

A node's *worth* is at least what a MW there could serve of what is still unmet, and starts at 1. Flow goes only along
arcs that keep worth, so it never takes a loss that it could avoid. When no such path is left, the worths beyond the
nodes that were searched are lowered until a lossier one opens. Once nothing spare has any worth, the worths are duals
that prove the optimum, and all other optima are reached along such arcs.
"""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.kernels import compiled, inner
from nraa.engine.dispatch.network import NOWHERE, Arcs, Network, Places
from nraa.engine.problem import TINY

SAME_WORTH = 1e-11  # relative: worths are products of a few efficiencies
_MOST_ROUNDS = 10_000  # there is about one for each efficiency, or product of efficiencies, that comes into play
_TARGET, UNSEEN = -1, -2


class Residual(NamedTuple):
    """What more a network can carry, in MW on the grid, so that only charging has a gain. Edge `e ^ 1` undoes `e`."""

    head: Ints
    first_edge: Ints  # [node]: with `next_edge`, a linked list of the edges that leave it
    next_edge: Ints
    room_mw: Floats  # as it leaves the edge's tail
    gain: Floats
    spare_mw: Floats  # [node]
    need_mw: Floats  # [node]


class Search(NamedTuple):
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
def idle_residual(network: Network, is_shortfall: Flags) -> tuple[Residual, Ints, Floats]:
    """Return the residual network with every resource idle and nothing shed.

    Also returns, by arc, its edge and the MW that a unit of its flow takes.
    """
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
    return Residual(head, first_edge, next_edge, room_mw, gain, spare_mw, need_mw), edge_of, taken_mw


@inner
def serve(residual: Residual, search: Search, needy: Ints, cut_off: int) -> None:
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
                    is_open = onward[tail] == UNSEEN and room_mw[inward] > TINY and group[tail] == target_group
                    if is_open and worth[node] * gain[inward] >= worth[tail] * (1 - SAME_WORTH):
                        onward[tail], yields[tail], queue[queued] = inward, yields[node] * gain[inward], tail
                        queued += 1
                    edge = next_edge[edge]
            for position in range(queued):
                onward[queue[position]] = UNSEEN
                if not start_again and need_mw[target] > TINY:
                    group[queue[position]] = cut_off


@inner
def _lower_worths(residual: Residual, search: Search, cut_off: int) -> float:
    """Lower the worth of every node outside the group `cut_off`, just enough to open an edge into that group.

    Returns the factor, which is zero if no edge into it has room. All nodes are then in group 0 again.
    """
    head, first_edge, next_edge, room_mw, gain, _, _ = residual
    worth, group = search.worth, search.group
    factor = 0.0
    for node in range(len(group)):
        edge = first_edge[node] if group[node] == cut_off else -1
        while edge >= 0:
            if group[head[edge]] != cut_off and room_mw[edge ^ 1] > TINY:
                factor = max(factor, worth[node] * gain[edge ^ 1] / worth[head[edge]])
            edge = next_edge[edge]
    for node in range(len(group)):
        if group[node] != cut_off:
            worth[node] *= factor
        group[node] = 0
    return factor


@inner
def _move_spare(residual: Residual, edge: int) -> None:
    """Move what is spare at the tail of a lossless edge to its head, as far as there is room."""
    tail, head = residual.head[edge ^ 1], residual.head[edge]
    moved_mw = min(residual.spare_mw[tail], residual.room_mw[edge])
    residual.spare_mw[tail] -= moved_mw
    residual.spare_mw[head] += moved_mw
    residual.room_mw[edge] -= moved_mw
    residual.room_mw[edge ^ 1] += moved_mw


@inner
def _serve_in_order(residual: Residual, search: Search, needy: Ints, places: Places, edge_of: Ints) -> None:
    """Serve the hours from first to last, moving each store's energy along with them so that it is never far away."""
    (stores, hours), regions = places.depth.shape, len(places.shortfall)
    for store in range(stores):
        for step in range(hours - 1, -1, -1):
            if places.depth[store, step] != NOWHERE:
                _move_spare(residual, edge_of[places.depth[store, step]])
    first = 0
    for step in range(hours):
        last = first
        while last < len(needy) and needy[last] < (step + 1) * regions:
            last += 1
        serve(residual, search, needy[first:last], len(search.group))
        first = last
        for store in range(stores):
            if places.depth[store, step] != NOWHERE:
                _move_spare(residual, edge_of[places.depth[store, step]] ^ 1)


@inner
def serve_most(residual: Residual, search: Search, needy: Ints, network: Network, edge_of: Ints) -> bool:
    """Leave the least unmet, and return whether the worths prove it. `edge_of` is from `idle_residual`."""
    cut_off = len(search.group)
    # Trade and units with no limit come first, so that no store is drawn on for what they could give.
    search.group[network.places.shortfall.size : len(network.supply)] = cut_off
    serve(residual, search, needy, cut_off)
    search.group[:] = 0
    _serve_in_order(residual, search, needy, network.places, edge_of)
    search.group[:] = 0
    for _ in range(_MOST_ROUNDS):
        serve(residual, search, needy, cut_off)
        if _lower_worths(residual, search, cut_off) == 0:
            return True
    return False
