"""The flow solver: a network's least unserved energy, and the `ddvoll` tie-break, by augmenting paths.

Of what the nodes and arcs stand for, it knows only the regions' hours, their home nodes and the shortfall arcs. It
cannot steer by side nodes, so it checks them afterwards, and gives the window up to HiGHS if one is overdrawn.
"""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.kernels import compiled, inner
from nraa.engine.dispatch.augmenting import SAME_WORTH, UNSEEN, Search, idle_residual, serve_most
from nraa.engine.dispatch.flow_levels import SheddingBounds, level_own_balances, level_shortfalls
from nraa.engine.dispatch.network import NOWHERE, Network
from nraa.engine.problem import NOISE_MW, TINY


class OwnUnits(NamedTuple):
    """The units on a reservoir or an energy limit. Under `local_first` they count in their regions' own deficits."""

    output: Ints  # [unit, hour]: their arcs
    region: Ints  # [unit]
    least_mw: Floats  # [region, hour]: what a region may shed whatever its deficit. It has no hours if that is nothing


def no_own_units() -> OwnUnits:
    """Return the OwnUnits of a window in which no unit is on an energy limit."""
    return OwnUnits(np.zeros((0, 0), np.int64), np.zeros(0, np.int64), np.zeros((0, 0)))


@inner
def _keep_to_own_deficits(
    network: Network, own: OwnUnits, worth: Floats, shedding: Ints, bounds: SheddingBounds
) -> None:
    """Lower the bounds by the regions' own units: `fair_mw` by all of them, and `most_mw` by those that are flat out.

    A unit is flat out if its energy is worth less than its region's.
    """
    arcs, regions = network.arcs, len(network.places.shortfall)
    for node in shedding:
        region, step = node % regions, node // regions
        least_mw = own.least_mw[region, step] if own.least_mw.shape[1] else 0.0
        fair_mw = most_mw = -network.supply[node]
        for unit in range(len(own.region)):
            arc = own.output[unit, step]
            if own.region[unit] == region and arc != NOWHERE:
                fair_mw -= arcs.capacity[arc]
                if arcs.tail[arc] == NOWHERE or worth[arcs.tail[arc]] < 1 - SAME_WORTH:
                    most_mw -= arcs.capacity[arc]
        bounds.most_mw[node] = min(bounds.most_mw[node], max(most_mw, least_mw))
        bounds.fair_mw[node] = min(bounds.most_mw[node], max(fair_mw, least_mw))


@compiled
def _homes_in_short_hours(network: Network, edge_of: Ints, worth: Floats, short_mw: Floats) -> tuple[Ints, Floats]:
    """The edges from those homes whose output has a worth, and each region's balance if its edge were full."""
    from_home = network.places.from_home
    regions, hours = from_home.shape
    edges, most_mw, count = np.empty(from_home.size, np.int64), np.empty(from_home.size), 0
    for step in range(hours):
        is_short = False
        for node in range(step * regions, (step + 1) * regions):
            is_short |= short_mw[node] > NOISE_MW
        for region in range(regions):
            arc, node = from_home[region, step], step * regions + region
            if is_short and arc != NOWHERE and worth[node] > 0:
                edges[count], most_mw[count] = edge_of[arc], network.supply[node] + network.arcs.capacity[arc]
                count += 1
    return edges[:count], most_mw[:count]


@compiled
def solve_by_flow(network: Network, weight_mw: Floats, own: OwnUnits) -> tuple[Floats, bool]:
    """Find the least shortfall, levelled in proportion to `weight_mw`, by [region, hour] or [region, 1].

    If `weight_mw` has no columns, the shortfall is left where it first falls. Before levelling, regions shed the least
    beyond their deficits with their `own` units counted. If the network has home nodes, it then levels what the
    regions lack alone in the short hours.

    Returns what each arc carries, and whether that is the optimum. It is not if the optimum was not proved, or if the
    flow overdraws a side node or leaves a need that no shortfall arc can meet. What passes through a home node is
    given only by the resources' own arcs.
    """
    arcs, shortfall = network.arcs, network.places.shortfall
    regions, hours = shortfall.shape
    is_shortfall, carried = np.zeros(len(arcs.tail), np.bool_), np.zeros(len(arcs.tail))
    for node in range(regions * hours):
        if shortfall[node % regions, node // regions] >= 0:
            is_shortfall[shortfall[node % regions, node // regions]] = True
    residual, edge_of, taken_mw = idle_residual(network, is_shortfall)
    nodes, rounding_mw = len(residual.first_edge), 10 * TINY * regions
    group, onward = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64) + UNSEEN
    search = Search(np.zeros(nodes) + 1.0, group, onward, np.empty(nodes), np.empty(nodes, np.int64))

    needy = np.flatnonzero(residual.need_mw > TINY)
    if not serve_most(residual, search, needy, network, edge_of):
        return carried, False

    # A shortfall can move, at no loss, among the nodes whose worth is 1.
    short_mw, bounds = np.zeros(nodes), SheddingBounds(np.empty(nodes), np.empty(nodes), np.empty(nodes))
    shedding, count = np.empty(nodes, np.int64), 0
    for arc in range(len(carried)):
        node = arcs.head[arc]
        if is_shortfall[arc] and search.worth[node] > 1 - SAME_WORTH:
            short_mw[node] = residual.need_mw[node]
            if not weight_mw.shape[1]:
                residual.need_mw[node] = 0.0
                continue
            bounds.weight_mw[node] = weight_mw[node % regions, node // regions % weight_mw.shape[1]]
            bounds.fair_mw[node] = bounds.most_mw[node] = min(arcs.capacity[arc], network.supply[arcs.side[arc]])
            shedding[count] = node
            count += 1
    if len(own.region):
        _keep_to_own_deficits(network, own, search.worth, shedding[:count], bounds)
    group[:] = 0
    level_shortfalls(residual, search, shedding[:count], short_mw, bounds)
    for node in shedding[:count]:
        if len(own.region) and short_mw[node] > bounds.most_mw[node] + NOISE_MW:
            return carried, False
    edges, most_balance_mw = _homes_in_short_hours(network, edge_of, search.worth, short_mw)
    if len(edges) and not level_own_balances(residual, search, edges, most_balance_mw):
        return carried, False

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
