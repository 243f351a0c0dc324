"""The problem of a window, as one network over time. The flow solver and HiGHS both take it.

A *node* has a supply, and what its arcs take out less what they bring in may not pass that. An *arc* carries from
zero up to its capacity. The aim is the least flow on the shortfall arcs.

    Node                         Supply
    a region in an hour          its margin
    a store in an hour           its inflow; in the first hour, less what it then lacks of being full
    a resource's day             what is left of its daily allowance
    an hour's shedding           the hour's deficit after trade, so that no load is shed to charge a store

    Arc                          From                         To
    shortfall                    outside                      a region
    flow                         a region                     the region at the corridor's other end
    output                       a store, or a unit's day     its region
    charge                       a region                     its store
    depth below full             a store in the next hour     that store in this hour

A store is counted down from full: energy given now is borrowed from the next hour, and in the end from outside. So
every arc is zero while nothing happens. The simplex method starts there, takes few steps, and seldom spends energy
that the hours after the window could use.

Links' hourly limits are arcs' capacities. Caps on net exchanges and the reserve of groups are more regions and
corridors, which `nodes.py` has added by now. For `local_matching`, a region's resources meet at a *home* node, so
that one arc carries their net output.

An arc may also count against a *side* node, which is no part of its path: a shortfall against its hour's shedding,
and a store's output against its day. Replacement reserve is no arc at all. It is rows that `standby.py` adds to the
LP, and so it sends its window to HiGHS. Energy limits are added by `limit_arcs.py`, or for HiGHS by `limit_rows.py`.
"""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.core.kernels import compiled, inner
from nraa.engine.problem import CHARGE, OUTPUT, TINY, Problem, ResourceState

NOWHERE = -1  # in place of a node or an arc; as a tail, it is outside the network and has no limit


class Arcs(NamedTuple):
    """Each field has an entry for each arc."""

    tail: Ints
    head: Ints
    side: Ints
    capacity: Floats
    drawn: Floats  # from the tail, for each unit carried
    delivered: Floats  # to the head, for each unit carried
    idle: Floats  # what it carries if no resource does anything


class Places(NamedTuple):
    """Which arc is which, by [node, resource or direction; hour of the window]. NOWHERE if it can carry nothing."""

    shortfall: Ints
    flow: Ints  # direction 2c runs along corridor c, and 2c + 1 against it
    output: Ints
    charge: Ints
    depth: Ints  # at the end of the hour
    from_home: Ints  # the arc after it runs the other way


class Network(NamedTuple):
    """A window's nodes and arcs. The first nodes are the regions' hours, numbered hour * regions + region."""

    supply: Floats  # [node]
    per_grid_mwh: Floats  # [node]: how much of its supply makes one MWh on the grid
    arcs: Arcs
    places: Places


@inner
def add_arc(arcs: Arcs, count: Ints, tail: int, head: int, capacity: float) -> int:
    """Append a plain, lossless arc to the `count[0]` that there are. Returns its number, or NOWHERE if it is empty.

    The arrays have one entry to spare, so that setting a field of arc NOWHERE does no harm.
    """
    if capacity <= TINY:
        return NOWHERE
    arc = int(count[0])
    arcs.tail[arc], arcs.head[arc], arcs.side[arc] = tail, head, NOWHERE
    arcs.capacity[arc], arcs.idle[arc] = capacity, 0.0
    arcs.drawn[arc] = arcs.delivered[arc] = 1.0
    count[0] += 1
    return arc


@compiled
def _nowhere(rows: int, hours: int) -> Ints:
    return np.zeros((rows, hours), np.int64) + NOWHERE


@inner
def _add_homes(
    problem: Problem, start: int, deficit_mw: Floats, arcs: Arcs, count: Ints, nodes: int, from_home: Ints
) -> int:
    """Add home nodes to the `nodes` that there are, fill in `from_home`, and return the new number of nodes."""
    regions = len(from_home)
    for step in range(len(deficit_mw)):
        if deficit_mw[step] <= TINY:
            continue
        for region in range(regions):
            most_mw = 0.0
            for resource in range(len(problem.region)):
                if problem.region[resource] == region:
                    most_mw += problem.output_mw[resource, start + step] + problem.charge_mw[resource, start + step]
            if most_mw > TINY:
                # With a MW to spare, these two arcs are never full, and limit nothing.
                from_home[region, step] = add_arc(arcs, count, nodes, step * regions + region, most_mw + 1.0)
                add_arc(arcs, count, step * regions + region, nodes, most_mw + 1.0)
                nodes += 1
    return nodes


@compiled
def build_network(
    problem: Problem, sheddable_mw: Floats, start: int, state: ResourceState, deficit_mw: Floats, homes: bool
) -> Network:
    """Return the network of the window that opens in `state` at hour `start`.

    `deficit_mw` is each of its hours' deficit after trade. `sheddable_mw` has a row for each of the problem's first
    regions, which are those with load. They may shed their own deficit or, if it has hours, as much as it gives.
    With `homes`, the hours with a deficit have home nodes.
    """
    regions, resources, hours = len(problem.peak_mw), len(problem.region), len(deficit_mw)
    corridors = len(problem.corridor_ends)
    most_nodes, most_arcs = hours * (regions + 1 + 2 * resources), hours * (regions + 2 * corridors + 3 * resources)
    if homes:
        most_nodes, most_arcs = most_nodes + hours * regions, most_arcs + 2 * hours * regions
    supply, per_grid_mwh = np.zeros(most_nodes), np.zeros(most_nodes) + 1.0
    ends, sizes = np.empty((3, most_arcs + 1), np.int64), np.empty((4, most_arcs + 1))
    arcs, count = Arcs(ends[0], ends[1], ends[2], sizes[0], sizes[1], sizes[2], sizes[3]), np.zeros(1, np.int64)
    shortfall, flow = _nowhere(regions, hours), _nowhere(2 * corridors, hours)
    output, charge, depth = _nowhere(resources, hours), _nowhere(resources, hours), _nowhere(resources, hours)
    nodes = hours * regions

    for step in range(hours):
        hour, first = start + step, step * regions
        for region in range(regions):
            supply[first + region] = problem.margin_mw[region, hour]
        if deficit_mw[step] > TINY:
            shedding, nodes = nodes, nodes + 1
            supply[shedding] = deficit_mw[step]
            for region in range(len(sheddable_mw)):
                most_mw = -problem.margin_mw[region, hour]
                if sheddable_mw.shape[1]:
                    most_mw = max(most_mw, sheddable_mw[region, hour])
                shortfall[region, step] = add_arc(arcs, count, NOWHERE, first + region, most_mw)
                arcs.side[shortfall[region, step]] = shedding
        for corridor in range(corridors):
            one, other = first + problem.corridor_ends[corridor, 0], first + problem.corridor_ends[corridor, 1]
            flow[2 * corridor, step] = add_arc(arcs, count, one, other, problem.forward_mw[corridor, hour])
            flow[2 * corridor + 1, step] = add_arc(arcs, count, other, one, problem.backward_mw[corridor, hour])

    from_home = _nowhere(regions, hours)
    if homes:
        nodes = _add_homes(problem, start, deficit_mw, arcs, count, nodes, from_home)

    for resource in range(resources):
        usable_mwh, daily_mwh = problem.usable_mwh[resource], problem.daily_mwh[resource]
        out_of, into = 1.0 / problem.discharge_efficiency[resource], problem.charge_efficiency[resource]
        store = day = NOWHERE
        lacking_mwh = 0.0
        if usable_mwh < math.inf:
            store, nodes = nodes, nodes + 1
            lacking_mwh = usable_mwh - state.energy_mwh[resource]
            supply[store] = -lacking_mwh
        for step in range(hours):
            hour, home = start + step, step * regions + problem.region[resource]
            if from_home[problem.region[resource], step] != NOWHERE:
                home = arcs.tail[from_home[problem.region[resource], step]]
            if daily_mwh < math.inf and (step == 0 or hour % HOURS_A_DAY == 0):
                day, nodes = nodes, nodes + 1
                spent_mwh = state.spent_mwh[resource] if hour % HOURS_A_DAY else 0.0
                supply[day] = max(daily_mwh - spent_mwh, 0.0)
            output_mw, charge_mw = problem.output_mw[resource, hour], problem.charge_mw[resource, hour]
            if store == NOWHERE:
                output[resource, step] = add_arc(arcs, count, day, home, output_mw)
                continue
            following = NOWHERE
            if step + 1 < hours:
                following, nodes = nodes, nodes + 1
            per_grid_mwh[store] = out_of
            supply[store] += problem.inflow_mwh[resource, hour]
            output[resource, step] = arc = add_arc(arcs, count, store, home, output_mw)
            arcs.drawn[arc], arcs.side[arc] = out_of, day
            charge[resource, step] = arc = add_arc(arcs, count, home, store, charge_mw)
            arcs.delivered[arc] = into
            depth[resource, step] = arc = add_arc(arcs, count, following, store, usable_mwh)
            arcs.idle[arc] = lacking_mwh
            store = following

    used = count[0]
    tail, head, side = ends[0][:used], ends[1][:used], ends[2][:used]
    arcs = Arcs(tail, head, side, sizes[0][:used], sizes[1][:used], sizes[2][:used], sizes[3][:used])
    places = Places(shortfall, flow, output, charge, depth, from_home)
    return Network(supply[:nodes], per_grid_mwh[:nodes], arcs, places)


@compiled
def close_window(
    problem: Problem,
    places: Places,
    carried: Floats,
    start: int,
    state: ResourceState,
    shortfall_mw: Floats,
    trace_mw: Floats,
) -> None:
    """Take in a window's solution, which is what each arc has `carried`, whichever solver found it.

    Writes the window's hours of `shortfall_mw` and, unless it has no hours, of `trace_mw`. Moves `state` to its end.
    """
    energy_mwh, spent_mwh = state
    # Whatever the walk did in the window, and after it, no longer holds.
    trace_mw[:, :, start:] = 0.0
    for step in range(places.shortfall.shape[1]):
        hour = start + step
        for region in range(len(shortfall_mw)):
            arc = places.shortfall[region, step]
            shortfall_mw[region, hour] = carried[arc] if arc >= 0 else 0.0
        if hour % HOURS_A_DAY == 0:
            spent_mwh[:] = 0.0
        for resource in range(len(energy_mwh)):
            output, charge = places.output[resource, step], places.charge[resource, step]
            given_mw = carried[output] if output >= 0 else 0.0
            taken_mw = carried[charge] if charge >= 0 else 0.0
            spent_mwh[resource] += given_mw
            energy_mwh[resource] -= given_mw / problem.discharge_efficiency[resource]
            energy_mwh[resource] += taken_mw * problem.charge_efficiency[resource] + problem.inflow_mwh[resource, hour]
            energy_mwh[resource] = min(max(energy_mwh[resource], 0.0), problem.usable_mwh[resource])
            if trace_mw.shape[2]:
                trace_mw[OUTPUT, resource, hour], trace_mw[CHARGE, resource, hour] = given_mw, taken_mw
