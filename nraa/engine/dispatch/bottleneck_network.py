"""Cut a solved network down to the nodes from which more power could still reach one that is short.

At the optimum every arc into those nodes is full, and every arc out of them is empty. So the rest of the network can
serve itself and fill those arcs, and with more plant it still can. The arcs may then as well come from outside.
"""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.kernels import compiled, inner
from nraa.engine.dispatch.network import NOWHERE, Arcs, Network, Places, add_arc

_ROUNDING_MW = 1e-7  # of what an arc carries, which for a seasonal store is a difference of millions of MWh
_REPLACED, _APART = 1, 2  # what becomes of an arc, if it is not simply kept or summed


class CutNetwork(NamedTuple):
    """A network with just some `steps` of the window. Its regions' nodes that are not `is_inside` stand idle.

    The capacities of its first arcs are still to be set. They are the shortfall arcs by [real region, step], and then
    those of the open corridors by [corridor, step, direction].
    """

    network: Network
    steps: Ints
    is_inside: Flags  # [real region, step]
    arc_of: Ints  # [arc of the whole network, then one more]: its number here, or NOWHERE


@compiled
def _reaching_shortfalls(network: Network, carried: Floats) -> Flags:
    """Return whether each node has a path with room to one that is short. One more entry stands for NOWHERE."""
    arcs, count = network.arcs, len(carried)
    is_inside = np.zeros(len(network.supply) + 1, np.bool_)
    has_grown = False
    for shortfall in network.places.shortfall.flat:
        if shortfall != NOWHERE and carried[shortfall] > _ROUNDING_MW:
            is_inside[arcs.head[shortfall]] = has_grown = True
    while has_grown:
        has_grown = False
        # Going through the arcs both ways follows a store's hours in one round, forwards or backwards.
        for position in range(2 * count):
            arc = min(position, 2 * count - 1 - position)
            tail, head = arcs.tail[arc], arcs.head[arc]
            if is_inside[tail] != is_inside[head] and tail != NOWHERE:
                room = arcs.capacity[arc] - carried[arc] if is_inside[head] else carried[arc]
                if room > _ROUNDING_MW:
                    is_inside[tail] = is_inside[head] = has_grown = True
    return is_inside


@inner
def _number_nodes(network: Network, is_inside: Flags, steps: Ints, node_of: Ints) -> tuple[int, int]:
    """Write the `steps` to keep, and the new number of each node that is inside. Return how many steps and nodes."""
    (regions, hours), kept = network.places.shortfall.shape, 0
    for step in range(hours):
        is_kept = False
        # The solver is quicker if it can move a store's energy along, step by step.
        for arc in network.places.depth[:, step]:
            is_kept |= arc != NOWHERE and is_inside[network.arcs.tail[arc]] and is_inside[network.arcs.head[arc]]
        for region in range(regions):
            if is_inside[step * regions + region]:
                node_of[step * regions + region], is_kept = kept * regions + region, True
        steps[kept] = step
        kept += is_kept
    nodes = kept * regions
    for node in range(hours * regions, len(is_inside)):
        if is_inside[node]:
            node_of[node] = nodes
            nodes += 1
    return kept, nodes


@compiled
def _with_nodes(network: Network, node_of: Ints, hours: int, nodes: int, most_arcs: int) -> Network:
    """Return the nodes that have a new number, then one more with no end of supply, and room for `most_arcs`."""
    supply, per_grid_mwh = np.zeros(nodes + 1), np.zeros(nodes + 1) + 1.0
    supply[nodes] = math.inf
    for was in range(len(network.supply)):
        if node_of[was] != NOWHERE:
            supply[node_of[was]], per_grid_mwh[node_of[was]] = network.supply[was], network.per_grid_mwh[was]
    ends, sizes = np.empty((3, most_arcs + 1), np.int64), np.empty((4, most_arcs + 1))
    arcs = Arcs(ends[0], ends[1], ends[2], sizes[0], sizes[1], sizes[2], sizes[3])
    shortfall = np.zeros((len(network.places.shortfall), hours), np.int64) + NOWHERE
    depth, none = np.empty((len(network.places.depth), hours), np.int64), np.empty((0, hours), np.int64)
    return Network(supply, per_grid_mwh, arcs, Places(shortfall, none, none, none, depth, none))


@inner
def _add_open_arcs(cut: CutNetwork, count: Ints, node_of: Ints, ends: Ints, open_corridors: Ints) -> None:
    """Add the arcs whose capacity is the caller's to set. The last node is the side node of every shortfall arc."""
    (supply, _, arcs, places), regions = cut.network, len(cut.network.places.shortfall)
    for region in range(len(cut.is_inside)):
        for step, was in enumerate(cut.steps):
            cut.is_inside[region, step] = node_of[was * regions + region] != NOWHERE
            places.shortfall[region, step] = add_arc(arcs, count, NOWHERE, step * regions + region, math.inf)
            arcs.side[places.shortfall[region, step]] = len(supply) - 1
    for corridor in open_corridors:
        one, other = ends[corridor, 0], ends[corridor, 1]
        for step, was in enumerate(cut.steps):
            add_arc(arcs, count, node_of[was * regions + one], step * regions + other, math.inf)
            add_arc(arcs, count, node_of[was * regions + other], step * regions + one, math.inf)


@inner
def _mark_arcs(places: Places, open_corridors: Ints, apart: Ints, role: Ints) -> None:
    for arc in apart:
        role[arc] = _APART
    for arc in places.shortfall.flat:
        role[arc] = _REPLACED
    for corridor in open_corridors:
        for step in range(places.flow.shape[1]):
            role[places.flow[2 * corridor, step]] = role[places.flow[2 * corridor + 1, step]] = _REPLACED


@inner
def _add_fixed_arcs(cut: CutNetwork, count: Ints, node_of: Ints, whole: Network, role: Ints, brought: Floats) -> None:
    """Add the other arcs that end inside. Those from outside are summed, in `brought` [node], unless kept apart."""
    (supply, _, arcs, places), old = cut.network, whole.arcs
    for was in range(len(old.tail)):
        tail, head = node_of[old.tail[was]], node_of[old.head[was]]
        if head == NOWHERE or role[was] == _REPLACED:
            continue
        if tail == NOWHERE and role[was] != _APART:
            brought[head] += old.capacity[was] * old.delivered[was]
            continue
        cut.arc_of[was] = arc = add_arc(arcs, count, tail, head, old.capacity[was])
        arcs.drawn[arc], arcs.delivered[arc], arcs.idle[arc] = old.drawn[was], old.delivered[was], old.idle[was]
    for node in range(len(brought)):
        if node < places.shortfall.size:  # a region's supply must stay its own margin
            add_arc(arcs, count, NOWHERE, node, brought[node])
        else:
            supply[node] += brought[node]
    for store in range(len(places.depth)):
        for step, was in enumerate(cut.steps):
            places.depth[store, step] = cut.arc_of[whole.places.depth[store, was]]


@compiled
def cut_network(
    whole: Network, carried: Floats, real_regions: int, ends: Ints, open_corridors: Ints, apart: Ints
) -> tuple[CutNetwork, bool]:
    """Return the part of a network that decides its shortfalls with any more supply, from what its optimum `carried`.

    `ends` are the corridors'. The arcs that are listed in `apart` stay arcs of their own. Also returns whether the part
    can stand for the whole. It keeps no side nodes, so it cannot if an arc within it counted against one.
    """
    is_inside, (regions, hours) = _reaching_shortfalls(whole, carried), whole.places.shortfall.shape
    steps, node_of = np.empty(hours, np.int64), np.zeros(len(is_inside), np.int64) + NOWHERE
    hours, nodes = _number_nodes(whole, is_inside, steps, node_of)
    most_arcs, has_side = len(apart) + hours * (real_regions + regions + 2 * len(open_corridors)), False
    for arc in range(len(carried)):
        if is_inside[whole.arcs.tail[arc]] and is_inside[whole.arcs.head[arc]]:
            most_arcs += 1
            has_side |= whole.arcs.side[arc] != NOWHERE

    part = _with_nodes(whole, node_of, hours, nodes, most_arcs)
    role, count = np.zeros(len(carried) + 1, np.int64), np.zeros(1, np.int64)
    cut = CutNetwork(part, steps[:hours], np.empty((real_regions, hours), np.bool_), role + NOWHERE)
    _add_open_arcs(cut, count, node_of, ends, open_corridors)
    _mark_arcs(whole.places, open_corridors, apart, role)
    _add_fixed_arcs(cut, count, node_of, whole, role, np.zeros(nodes))
    (tail, head, side, capacity, drawn, delivered, idle), used = part.arcs, count[0]
    arcs = Arcs(tail[:used], head[:used], side[:used], capacity[:used], drawn[:used], delivered[:used], idle[:used])
    part = Network(part.supply, part.per_grid_mwh, arcs, part.places)
    return CutNetwork(part, cut.steps, cut.is_inside, cut.arc_of), not has_side
