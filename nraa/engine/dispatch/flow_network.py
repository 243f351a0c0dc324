"""A window as a network: a node for each region and store in each hour, and for each day of a limited unit.

A store's energy is counted as what it could deliver, so only charging has a gain below one. It waits at the
store's last node, and an earlier hour takes it by carrying less forward. A store's own daily limit is left out.
"""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.kernels import compiled, inner
from nraa.engine.problem import TINY, Problem, State


class Network(NamedTuple):
    """A residual network. Arc `a ^ 1` undoes arc `a`. The first nodes are the cells: step * regions + region."""

    head: Ints
    first_arc: Ints  # [node]: a linked list of the arcs that leave it
    next_arc: Ints
    room_mw: Floats  # as it leaves the arc's tail
    gain: Floats
    spare_mw: Floats  # [node]
    need_mw: Floats  # [node]


class Places(NamedTuple):
    """Where the resources are in a network; -1 for nowhere."""

    output: Ints  # [resource, step]: an arc
    charge: Ints  # [resource, step]: an arc
    closing: Ints  # [resource]: a store's last node


@inner
def _link(net: Network, ends: Ints, ahead_mw: Floats, back_mw: Floats, gain: float, count: Ints, places: Ints) -> None:
    """Add an arc for each step. `ends` is the first tail, its stride, the first head and its stride."""
    head, first_arc, next_arc, room_mw, gains, _, _ = net
    for step in range(len(ahead_mw)):
        places[step] = -1
        if ahead_mw[step] > TINY or back_mw[step] > TINY:
            arc, start, end = count[0], ends[0] + step * ends[1], ends[2] + step * ends[3]
            head[arc], room_mw[arc], gains[arc] = end, ahead_mw[step], gain
            head[arc + 1], room_mw[arc + 1], gains[arc + 1] = start, back_mw[step], 1.0 / gain
            next_arc[arc], first_arc[start] = first_arc[start], arc
            next_arc[arc + 1], first_arc[end] = first_arc[end], arc + 1
            places[step], count[0] = arc, arc + 2


@compiled
def build_network(problem: Problem, start: int, stop: int, state: State) -> tuple[Network, Places]:
    regions, resources, hours = len(problem.peak_mw), len(problem.region), stop - start
    nodes, arcs = hours * (regions + resources), 2 * hours * (len(problem.corridor_ends) + 3 * resources)
    head, next_arc, first_arc = np.empty(arcs, np.int64), np.empty(arcs, np.int64), np.zeros(nodes, np.int64) - 1
    net = Network(head, first_arc, next_arc, np.empty(arcs), np.empty(arcs), np.zeros(nodes), np.zeros(nodes))
    output, charge = np.empty((resources, hours), np.int64), np.zeros((resources, hours), np.int64) - 1
    closing, unused, none_mw = np.zeros(resources, np.int64) - 1, np.empty(hours, np.int64), np.zeros(hours)
    for step in range(hours):
        for region in range(regions):
            margin_mw = problem.margin_mw[region, start + step]
            net.spare_mw[step * regions + region] = max(margin_mw, 0.0)
            net.need_mw[step * regions + region] = max(-margin_mw, 0.0)

    # Searches meet the last arc added first, so they prefer what the walk does.
    count, ends = np.zeros(1, np.int64), np.empty(4, np.int64)
    for resource in range(resources - 1, -1, -1):
        first, home = (regions + resource) * hours, problem.region[resource]
        output_mw, efficiency = problem.output_mw[resource, start:stop], problem.discharge_efficiency[resource]
        if problem.usable_mwh[resource] < math.inf:
            held_mwh = max(state.energy_mwh[resource], 0.0) * efficiency
            closing[resource] = first + hours - 1
            net.spare_mw[closing[resource]] = held_mwh
            empty_mwh = none_mw[1:] + max(problem.usable_mwh[resource] * efficiency - held_mwh, 0.0)
            ends[0], ends[1], ends[2], ends[3] = first, 1, first + 1, 1
            _link(net, ends, empty_mwh, none_mw + held_mwh, 1.0, count, unused)
            ends[2], ends[3] = home, regions
            _link(net, ends, output_mw, none_mw, 1.0, count, output[resource])
            ends[0], ends[1], ends[2], ends[3] = home, regions, first, 1
            round_trip = efficiency * problem.charge_efficiency[resource]
            _link(net, ends, problem.charge_mw[resource, start:stop], none_mw, round_trip, count, charge[resource])
            continue
        step = 0
        while step < hours:
            into_day = (start + step) % 24
            end = min(step + 24 - into_day, hours)
            spent_mwh = state.spent_mwh[resource] if into_day else 0.0
            net.spare_mw[first + step] = max(problem.daily_mwh[resource] - spent_mwh, 0.0)
            ends[0], ends[1], ends[2], ends[3] = first + step, 0, step * regions + home, regions
            _link(net, ends, output_mw[step:end], none_mw, 1.0, count, output[resource, step:end])
            step = end
    for corridor in range(len(problem.corridor_ends)):
        ends[0], ends[2] = problem.corridor_ends[corridor, 0], problem.corridor_ends[corridor, 1]
        ends[1] = ends[3] = regions
        forward_mw, backward_mw = problem.forward_mw[corridor, start:stop], problem.backward_mw[corridor, start:stop]
        _link(net, ends, forward_mw, backward_mw, 1.0, count, unused)
    return net, Places(output, charge, closing)


@compiled
def close_network(problem: Problem, net: Network, places: Places, start: int, state: State, trace_mw: Floats) -> bool:
    """Move `state` to the window's end, and fill `trace_mw` [output or charge, resource, step].

    False if a store has passed its daily limit.
    """
    energy_mwh, spent_mwh = state
    for resource in range(len(energy_mwh)):
        if places.closing[resource] >= 0:
            left_mwh = net.spare_mw[places.closing[resource]] / problem.discharge_efficiency[resource]
            energy_mwh[resource] = min(left_mwh, problem.usable_mwh[resource])
        for step in range(places.output.shape[1]):
            output, charge = places.output[resource, step], places.charge[resource, step]
            given_mw = net.room_mw[output + 1] if output >= 0 else 0.0
            taken_mw = net.room_mw[charge + 1] / net.gain[charge] if charge >= 0 else 0.0
            # With no losses, charging is as good a path as giving less.
            both_mw = min(given_mw, taken_mw) if charge >= 0 and net.gain[charge] == 1 else 0.0
            trace_mw[0, resource, step], trace_mw[1, resource, step] = given_mw - both_mw, taken_mw - both_mw
            spent_mwh[resource] = (spent_mwh[resource] if (start + step) % 24 else 0.0) + trace_mw[0, resource, step]
            if places.closing[resource] >= 0 and spent_mwh[resource] > problem.daily_mwh[resource] + 10 * TINY:
                return False
    return True
