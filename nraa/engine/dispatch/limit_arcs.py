"""Reservoirs and energy limits as more nodes and arcs of a window's network, for the flow solver.

    Node                Supply
    a limit's days      what it would spill on the last of them, if nothing were ever drawn
    a unit's day        nothing

    Arc                 From                                      To
    depth below full    a limit's next days, or outside           its days
    burn                a limit's days, or outside if it has none the unit's day

Like a store, a limit is counted down from the fullest that it could be. An arc has one tail, so a burn that draws on
two limits is held only to the tighter of them, and the other must be checked afterwards.
"""

import math

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.core.kernels import compiled, inner
from nraa.engine.dispatch.energy_limits import closing_levels, least_closing_levels
from nraa.engine.dispatch.network import NOWHERE, Arcs, Network, add_arc
from nraa.engine.problem import TINY, EnergyLimits


def with_limit_arcs(network: Network, limits: EnergyLimits, counted: Flags, days: Ints) -> tuple[Network, Ints]:
    """Return the network with the limits, of which only what is drawn on the `counted` days [limit, day] comes out.

    Its window is these whole `days`, end to end. Also returns the burns' arcs, by [burn, day of the window]. They are
    NOWHERE on a day when no limit of the unit counts. `network` is spent.
    """
    nothing = np.zeros(limits.low.shape)
    fullest = closing_levels(limits, nothing)
    spilt = np.column_stack([limits.opening, fullest[:, :-1]]) * limits.carried + limits.inflow - fullest
    room = np.maximum(fullest - least_closing_levels(limits, nothing, limits.low), 0.0)

    is_held = (limits.draw > 0)[:, :, None] & counted[:, None, days]  # [limit, burn, day of the window]
    lasts_mwh = (room + spilt)[:, None, days] / np.maximum(limits.draw, TINY)[:, :, None]
    held_by = np.where(is_held.any(axis=0), np.where(is_held, lasts_mwh, np.inf).argmin(axis=0), NOWHERE)
    last_day = np.where(is_held.any(axis=1), days, -1).max(axis=1)

    more = int((last_day + 1).sum()) + 2 * held_by.size
    nodes, count = len(network.supply), len(network.arcs.tail)
    supply, per_grid_mwh = np.append(network.supply, np.zeros(more)), np.append(network.per_grid_mwh, np.ones(more))
    arcs = Arcs._make(np.append(field, np.zeros(more + 1, field.dtype)) for field in network.arcs)
    grown, sizes = Network(supply, per_grid_mwh, arcs, network.places), np.array([count, nodes])
    draw, carried = np.array(limits.draw, np.float64, order="C"), np.array(limits.carried, order="C")
    node_of = _add_levels(grown, sizes, np.ascontiguousarray(spilt), room, carried, draw, last_day)
    burn_arcs = _add_burns(grown, sizes, node_of, np.ascontiguousarray(held_by), days, limits.resource.copy(), draw)
    count, nodes = sizes
    return Network(supply[:nodes], per_grid_mwh[:nodes], Arcs._make(f[:count] for f in arcs), network.places), burn_arcs


@inner
def _add_node(sizes: Ints) -> int:
    """`sizes` has the numbers of arcs and of nodes so far."""
    sizes[1] += 1
    return int(sizes[1] - 1)


@compiled
def _add_levels(
    network: Network, sizes: Ints, spilt: Floats, room: Floats, carried: Flags, draw: Floats, last_day: Ints
) -> Ints:
    """Add each limit's nodes up to its `last_day`, and return them by [limit, day].

    Days share a node where a later day's room is the only one that can run out, which keeps paths short.
    """
    node_of = np.zeros(room.shape, np.int64)
    for limit, last in enumerate(last_day):
        least_draw = math.inf
        for each in draw[limit]:
            least_draw = min(least_draw, each) if each > 0 else least_draw
        following = NOWHERE
        for day in range(last, -1, -1):
            if following != NOWHERE and not carried[limit, day + 1]:
                following = NOWHERE
            joins = following != NOWHERE and spilt[limit, day] <= TINY
            if not (joins and room[limit, day] >= room[limit, day + 1] + spilt[limit, day + 1] - TINY):
                node = _add_node(sizes)
                network.supply[node], network.per_grid_mwh[node] = max(spilt[limit, day], 0.0), least_draw
                add_arc(network.arcs, sizes, following, node, room[limit, day])
                following = node
            node_of[limit, day] = following
    return node_of


@compiled
def _add_burns(
    network: Network, sizes: Ints, node_of: Ints, held_by: Ints, days: Ints, resource_of: Ints, draw: Floats
) -> Ints:
    """Feed each unit's output from its burns, on the days when one of them is `held_by` a limit. Return their arcs."""
    arcs, output = network.arcs, network.places.output
    burn_arcs = np.zeros(held_by.shape, np.int64) + NOWHERE
    for position, day in enumerate(days):
        for resource in range(len(output)):
            is_held = False
            for burn in range(len(resource_of)):
                is_held |= resource_of[burn] == resource and held_by[burn, position] != NOWHERE
            if not is_held:
                continue
            # With a MWh to spare, a burn's arc is never full.
            unit_day, allowance, ample_mwh = _add_node(sizes), NOWHERE, 1.0
            for arc in output[resource, position * HOURS_A_DAY : (position + 1) * HOURS_A_DAY]:
                if arc != NOWHERE:
                    ample_mwh += arcs.capacity[arc]
                    if arcs.tail[arc] == NOWHERE:
                        arcs.tail[arc] = unit_day
                    else:
                        allowance = arcs.tail[arc]
            if allowance != NOWHERE:  # a daily limit's node now only passes that much on
                add_arc(arcs, sizes, unit_day, allowance, network.supply[allowance])
                network.supply[allowance] = 0.0
            for burn in range(len(resource_of)):
                if resource_of[burn] == resource:
                    limit = held_by[burn, position]
                    tail = NOWHERE if limit == NOWHERE else node_of[limit, day]
                    burn_arcs[burn, position] = arc = add_arc(arcs, sizes, tail, unit_day, ample_mwh)
                    arcs.drawn[arc] = 1.0 if limit == NOWHERE else draw[limit, burn]
    return burn_arcs
