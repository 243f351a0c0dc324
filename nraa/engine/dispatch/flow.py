"""The least unserved energy of a network, and the `ddvoll` tie-break, by augmenting paths.

A node's *worth* is the most that a MW there could serve of what is still unmet. Flow goes only along arcs that keep
worth, so it never takes a loss that it could avoid. Once nothing spare has any worth, the worths are duals that prove
the optimum, and all other optima are reached along such arcs.
"""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.kernels import compiled, inner
from nraa.engine.dispatch.flow_network import Network
from nraa.engine.problem import TINY

_SAME = 1e-11  # relative: worths are products of a few efficiencies
_MOST_ROUNDS, _MOST_VISITS = 1000, 100


class _Search(NamedTuple):
    """By node."""

    worth: Floats
    group: Ints  # flow stays within a group
    onward: Ints  # the arc towards the node that the search began at; -2 between searches
    yields: Floats  # the gain from here to there
    queue: Ints


@inner
def _serve(net: Network, search: _Search, needy: Ints, cut_off: int) -> None:
    """Meet what can be met of these nodes' needs. Nodes that nothing spare can reach join the group `cut_off`."""
    head, first_arc, next_arc, room_mw, gain, spare_mw, need_mw = net
    worth, group, onward, yields, queue = search
    for target in needy:
        own = group[target]
        while need_mw[target] > TINY and group[target] != cut_off:
            onward[target], yields[target], queue[0] = -1, 1.0, target
            seen, queued = 0, 1
            while seen < queued and need_mw[target] > TINY:
                node = queue[seen]
                seen += 1
                if spare_mw[node] > TINY:
                    step_mw, arc = min(need_mw[target], spare_mw[node] * yields[node]), onward[node]
                    while arc >= 0:
                        step_mw, arc = min(step_mw, room_mw[arc] * yields[head[arc ^ 1]]), onward[head[arc]]
                    need_mw[target] -= step_mw
                    spare_mw[node] = max(spare_mw[node] - step_mw / yields[node], 0.0)
                    arc, blocked = onward[node], False
                    while arc >= 0:
                        room_mw[arc] = max(room_mw[arc] - step_mw / yields[head[arc ^ 1]], 0.0)
                        room_mw[arc ^ 1] += step_mw / yields[head[arc]]
                        arc, blocked = onward[head[arc]], blocked or room_mw[arc] <= TINY
                    if blocked or spare_mw[node] > TINY:
                        seen = -1
                        break
                arc = first_arc[node]
                while arc >= 0:
                    tail, inward = head[arc], arc ^ 1
                    is_open = onward[tail] == -2 and room_mw[inward] > TINY and group[tail] == own
                    if is_open and worth[node] * gain[inward] >= worth[tail] * (1 - _SAME):
                        onward[tail], yields[tail], queue[queued] = inward, yields[node] * gain[inward], tail
                        queued += 1
                    arc = next_arc[arc]
            for position in range(queued):
                onward[queue[position]] = -2
                if seen == queued and need_mw[target] > TINY:
                    group[queue[position]] = cut_off


@inner
def _value(net: Network, search: _Search, needy: Ints) -> int:
    """Set the worths, and count the nodes with something spare that has one. -1 if rounding has made a gain."""
    head, first_arc, next_arc, room_mw, gain, spare_mw, need_mw = net
    worth, waiting, queue = search.worth, search.onward, search.queue
    worth[:] = 0.0
    first = queued = sources = visits = 0
    for node in needy:
        if need_mw[node] > TINY:
            worth[node], waiting[node], queue[queued] = 1.0, -1, node
            queued += 1
    while queued:
        node = queue[first]
        first, queued, waiting[node] = first + 1 if first + 1 < len(queue) else 0, queued - 1, -2
        visits += 1
        # Efficiencies that all but tie can leave a cycle that gains a little on each lap.
        if worth[node] > 1 + 100 * _SAME or visits > _MOST_VISITS * len(queue):
            return -1
        arc = first_arc[node]
        while arc >= 0:
            tail, through = head[arc], worth[node] * gain[arc ^ 1]
            if through * (1 - _SAME / 10) > worth[tail] and room_mw[arc ^ 1] > TINY:
                sources += worth[tail] == 0 and spare_mw[tail] > TINY
                worth[tail] = through
                if waiting[tail] == -2:
                    last = first + queued
                    waiting[tail], queue[last if last < len(queue) else last - len(queue)] = -1, tail
                    queued += 1
            arc = next_arc[arc]
    return sources


@compiled
def _level(net: Network, search: _Search, cells: Ints, short_mw: Floats, most_mw: Floats, weight_mw: Floats) -> None:
    """Bring a group's cells to one level. If flow cannot, its cut parts those above the level from those below.

    This is Fujishige's decomposition (Mathematics of Operations Research 5, 1980).
    """
    spare_mw, need_mw, group, regions = net.spare_mw, net.need_mw, search.group, len(weight_mw)
    bounds, pending, groups = np.empty((len(cells) + 1, 2), np.int64), 1, 1
    bounds[0, 0], bounds[0, 1] = 0, len(cells)
    while pending:
        pending -= 1
        first, last = bounds[pending, 0], bounds[pending, 1]
        own, total_mw, level, capped = cells[first:last], 0.0, 0.0, -1
        for cell in own:
            total_mw += short_mw[cell]
        while True:
            left_mw, sharing_mw, count = total_mw, 0.0, 0
            for cell in own:
                if most_mw[cell] <= level * weight_mw[cell % regions]:
                    left_mw, count = left_mw - most_mw[cell], count + 1
                else:
                    sharing_mw += weight_mw[cell % regions]
            if count <= capped or count == len(own):
                break
            level, capped = left_mw / sharing_mw, count
        for cell in own:
            aim_mw = min(most_mw[cell], level * weight_mw[cell % regions])
            need_mw[cell], spare_mw[cell] = max(short_mw[cell] - aim_mw, 0.0), max(aim_mw - short_mw[cell], 0.0)
            short_mw[cell] = aim_mw
        _serve(net, search, own, groups)
        above = 0
        for position in range(len(own)):
            cell = own[position]
            short_mw[cell] = max(short_mw[cell] + need_mw[cell] - spare_mw[cell], 0.0)
            need_mw[cell] = spare_mw[cell] = 0.0
            if group[cell] == groups:
                own[position], own[above] = own[above], cell
                above += 1
        groups += 1
        if 0 < above < len(own):
            bounds[pending, 0], bounds[pending, 1] = first, first + above
            bounds[pending + 1, 0], bounds[pending + 1, 1] = first + above, last
            pending += 2


@compiled
def least_shortfall(net: Network, sheddable_mw: Floats, weight_mw: Floats, shortfall_mw: Floats) -> bool:
    """Write the levelled optimum to `shortfall_mw`, which like `sheddable_mw` is [region, step].

    False if it is not proved, or an hour has more unserved than trade alone leaves, as a store with no losses allows.
    """
    (regions, hours), nodes = sheddable_mw.shape, len(net.first_arc)
    onward, group = np.zeros(nodes, np.int64) - 2, np.zeros(nodes, np.int64)
    search = _Search(np.zeros(nodes) + 1.0, group, onward, np.empty(nodes), np.empty(nodes, np.int64))
    needy, count = np.empty(regions * hours, np.int64), 0
    for cell in range(regions * hours):
        needy[count] = cell
        count += net.need_mw[cell] > TINY
    needy, cut_off = needy[:count], nodes

    group[regions * hours :] = cut_off
    _serve(net, search, needy, cut_off)
    deficit_mw = np.zeros(hours)
    for cell in needy:
        deficit_mw[cell // regions] += net.need_mw[cell]
    sources, rounds = 1, 0
    while sources > 0 and rounds < _MOST_ROUNDS:
        group[:] = 0
        _serve(net, search, needy, cut_off)
        sources, rounds = _value(net, search, needy), rounds + 1
    if sources:
        return False

    short_mw, most_mw, cells, count = np.zeros(nodes), np.empty(nodes), np.empty(regions * hours, np.int64), 0
    for cell in range(regions * hours):
        most_mw[cell] = min(sheddable_mw[cell % regions, cell // regions], deficit_mw[cell // regions])
        if most_mw[cell] > TINY and search.worth[cell] > 1 - _SAME:
            short_mw[cell], cells[count] = net.need_mw[cell], cell
            count += 1
    group[:] = 0
    _level(net, search, cells[:count], short_mw, most_mw, weight_mw)
    for step in range(hours):
        for region in range(regions):
            shortfall_mw[region, step] = short_mw[step * regions + region]
            deficit_mw[step] -= shortfall_mw[region, step]
        if deficit_mw[step] < -10 * TINY * regions:
            return False
    return True
