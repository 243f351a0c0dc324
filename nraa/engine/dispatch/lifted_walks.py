"""The two walks of `long_resources.py`: one with the lifted resources for free, and one that spends them with care."""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.core.kernels import compiled, inner
from nraa.engine.dispatch.hour_steps import ANY_DISTANCE, HourGrid, clear_marks, fetch, hour_grid, send, trade
from nraa.engine.dispatch.nodes import NodeProblem
from nraa.engine.dispatch.span_walk import Watch, walk_spans
from nraa.engine.dispatch.walk import regions_in_deficit
from nraa.engine.problem import CHARGE, NOISE_MW, OUTPUT, RESERVE, RESERVE_H, TINY, Problem


@compiled
def _in_margin(problem: Problem, reserve_node: Ints, is_lifted: Flags, is_saved: Flags) -> tuple[Floats, Floats]:
    """Return the margins with the MW of the lifted resources, and the MW of those that are neither lifted nor saved."""
    margin_mw, output_mw = problem.margin_mw.copy(), problem.output_mw.copy()
    hours = margin_mw.shape[1]
    for resource, node in enumerate(reserve_node):
        region = problem.region[resource]
        for day in range(is_lifted.shape[1]):
            if not (is_lifted[resource, day] or is_saved[resource, day]):
                continue
            for hour in range(day * HOURS_A_DAY, min((day + 1) * HOURS_A_DAY, hours)):
                free_mw = output_mw[resource, hour] if is_lifted[resource, day] else 0.0
                output_mw[resource, hour] = 0.0
                if node >= 0:
                    held_mw = min(free_mw, max(-margin_mw[node, hour], 0.0))
                    margin_mw[node, hour] += held_mw
                    free_mw -= held_mw
                margin_mw[region, hour] += free_mw
    return margin_mw, output_mw


def find_spans(nodes: NodeProblem, is_lifted: Flags, is_saved: Flags, trace_mw: Floats) -> tuple[Ints, Floats]:
    """Return the spans outside which all load can be served, and each resource's energy as each one starts.

    By [resource, day], one that `is_lifted` gives all its MW for nothing, and one that `is_saved` gives none. What the
    others do outside the spans goes into the blank `trace_mw`.
    """
    problem, reserve_node = nodes.problem, nodes.reserve_node
    margin_mw, output_mw = _in_margin(problem, reserve_node, is_lifted, is_saved)
    # A lifted store holds infinite energy, so the walk never charges it.
    is_endless = is_lifted.all(axis=1)
    free = problem._replace(
        margin_mw=margin_mw,
        output_mw=output_mw,
        usable_mwh=np.where(is_endless, np.inf, problem.usable_mwh),
        initial_mwh=np.where(is_endless, np.inf, problem.initial_mwh),
    )
    every = np.ones(len(margin_mw), bool)
    watch, no_plant_mw = Watch(every, local_first=False), np.zeros(len(every))
    spans, opening_mwh, _ = walk_spans(free, no_plant_mw, watch, every, ANY_DISTANCE, True, reserve_node, trace_mw)
    return spans, opening_mwh


@compiled
def margin_as_run(
    problem: Problem, reserve_node: Ints, is_lifted: Flags, shortfall_mw: Floats, trace_mw: Floats
) -> Floats:
    """Return the margins once the shortfall is shed and the resources that are not lifted have run as in `trace_mw`.

    The walk charged as if each span left the stores empty, so what they have no room for is taken off the trace.
    """
    margin_mw, hours = problem.margin_mw + shortfall_mw, shortfall_mw.shape[1]
    for resource, node in enumerate(reserve_node):
        region, usable_mwh = problem.region[resource], problem.usable_mwh[resource]
        given_mw, taken_mw, held_mw = (
            trace_mw[OUTPUT, resource],
            trace_mw[CHARGE, resource],
            trace_mw[RESERVE, resource],
        )
        energy_mwh, efficiency = problem.initial_mwh[resource], problem.charge_efficiency[resource]
        for day in range(is_lifted.shape[1]):
            if is_lifted[resource, day]:
                continue
            for hour in range(day * HOURS_A_DAY, min((day + 1) * HOURS_A_DAY, hours)):
                if given_mw[hour] or taken_mw[hour] or problem.inflow_mwh[resource, hour]:
                    margin_mw[region, hour] += given_mw[hour]
                    if usable_mwh < math.inf:
                        energy_mwh += problem.inflow_mwh[resource, hour]
                        energy_mwh -= given_mw[hour] / problem.discharge_efficiency[resource]
                        taken_mw[hour] = min(taken_mw[hour], max(usable_mwh - energy_mwh, 0.0) / efficiency)
                        energy_mwh = min(energy_mwh + taken_mw[hour] * efficiency, usable_mwh)
                        margin_mw[region, hour] -= taken_mw[hour]
                if node >= 0:
                    margin_mw[node, hour] += held_mw[hour]
    return margin_mw


class Budget(NamedTuple):
    """The energy of the lifted resources, by which they are ranked. A row is a limit, or a store counted by the day."""

    opening: Floats  # [row]
    inflow: Floats  # [row, day], less what resources that are not lifted draw
    carried: Flags  # [row, day]
    high: Floats  # [row, day]
    needed: Floats  # [row, day]: the level at which just enough is left for what is expected of it, that day and later
    draw: Floats  # [row, resource]: what a MWh takes
    size_mw: Floats  # [resource]


@inner
def _rank(budget: Budget, level: Floats, is_lifted: Flags, day: int, order: Ints, spare_h: Floats) -> int:
    """Put the day's lifted resources in `order`, from the most hours to spare to the fewest. Return their number."""
    count = 0
    for resource in range(len(order)):
        if not is_lifted[resource, day]:
            continue
        spare_h[resource] = math.inf
        for row in range(len(level)):
            if budget.draw[row, resource] > 0:
                hourly = budget.draw[row, resource] * budget.size_mw[resource]
                spare_h[resource] = min(spare_h[resource], (level[row] - budget.needed[row, day]) / hourly)
        position = count
        while position and spare_h[order[position - 1]] < spare_h[resource]:
            order[position] = order[position - 1]
            position -= 1
        order[position] = resource
        count += 1
    return count


@inner
def _serve(
    grid: HourGrid, problem: Problem, reserve_node: Ints, order: Ints, hour: int, needed_mw: float, actions_mw: Floats
) -> float:
    """Meet `needed_mw` from these resources in order, whatever energy they have, and return the MW still needed."""
    clear_marks(grid)
    for resource in order:
        node = reserve_node[resource]
        if node >= 0:
            actions_mw[RESERVE, resource] = min(problem.output_mw[resource, hour], grid.need_mw[node])
            grid.need_mw[node] -= actions_mw[RESERVE, resource]
            needed_mw -= actions_mw[RESERVE, resource]
    for resource in order:
        if needed_mw <= TINY:
            break
        room_mw = problem.output_mw[resource, hour] - actions_mw[RESERVE, resource]
        actions_mw[OUTPUT, resource] = given_mw = send(grid, problem.region[resource], room_mw)
        needed_mw -= given_mw
        if reserve_node[resource] >= 0:  # it may take over another member's reserve
            held_mw = send(grid, reserve_node[resource], room_mw - given_mw)
            actions_mw[RESERVE, resource] += held_mw
            needed_mw -= held_mw
    return needed_mw


@inner
def _clear_day(trace_mw: Floats, resources: Ints, day: int) -> None:
    """Zeros are left alone, since the system lends no memory for a page of them until it is written."""
    for resource in resources:
        for kind in (OUTPUT, CHARGE, RESERVE):
            for hour in range(day * HOURS_A_DAY, min((day + 1) * HOURS_A_DAY, trace_mw.shape[2])):
                if trace_mw[kind, resource, hour]:
                    trace_mw[kind, resource, hour] = 0.0


@compiled
def spend_lifted(
    problem: Problem, reserve_node: Ints, is_lifted: Flags, budget: Budget, trace_mw: Floats
) -> tuple[bool, Floats]:
    """Meet every deficit from the lifted resources, those with most to spare first, and write that into `trace_mw`.

    None is stopped for lack of energy. Returns whether all was met, and the most MWh by which each store was overdrawn.
    """
    (regions, hours), resources = problem.margin_mw.shape, len(problem.region)
    grid, nothing_mw = hour_grid(problem, ANY_DISTANCE), np.zeros(regions)
    in_deficit, actions_mw = regions_in_deficit(problem.margin_mw, nothing_mw), np.zeros((3, resources))
    ranked, spare_h, given_mwh = np.empty(resources, np.int64), np.empty(resources), np.zeros(resources)
    level, energy_mwh, overdrawn_mwh = budget.opening.copy(), problem.initial_mwh.copy(), np.zeros(resources)
    for day in range(is_lifted.shape[1]):
        for row in range(len(level)):
            level[row] = level[row] * budget.carried[row, day] + budget.inflow[row, day]
        order = ranked[: _rank(budget, level, is_lifted, day, ranked, spare_h)]
        _clear_day(trace_mw, order, day)
        for hour in range(day * HOURS_A_DAY, min((day + 1) * HOURS_A_DAY, hours)):
            has_traded = in_deficit[hour] > 0
            if has_traded:
                needed_mw = trade(grid, problem, nothing_mw, hour)
                if (
                    needed_mw > TINY
                    and _serve(grid, problem, reserve_node, order, hour, needed_mw, actions_mw) > NOISE_MW
                ):
                    return False, overdrawn_mwh
                clear_marks(grid)
            for position in range(len(order) - 1, -1, -1):
                resource = order[position]
                is_full = energy_mwh[resource] >= problem.usable_mwh[resource]
                if is_full and not (actions_mw[OUTPUT, resource] or actions_mw[RESERVE, resource]):
                    continue  # a unit counts as always full
                usable_mwh, out_of = problem.usable_mwh[resource], 1 / problem.discharge_efficiency[resource]
                if usable_mwh < math.inf:
                    energy_mwh[resource] += problem.inflow_mwh[resource, hour] - actions_mw[OUTPUT, resource] * out_of
                    room_mw = (usable_mwh - energy_mwh[resource]) / problem.charge_efficiency[resource]
                    room_mw = min(room_mw, problem.charge_mw[resource, hour])
                    if room_mw > TINY:
                        if not has_traded:
                            trade(grid, problem, nothing_mw, hour)
                            has_traded = True
                        actions_mw[CHARGE, resource] = fetch(grid, problem.region[resource], room_mw)
                    gain_mwh = actions_mw[CHARGE, resource] * problem.charge_efficiency[resource]
                    energy_mwh[resource] = min(energy_mwh[resource] + gain_mwh, usable_mwh)
                    lacking_mwh = RESERVE_H * actions_mw[RESERVE, resource] * out_of - energy_mwh[resource]
                    overdrawn_mwh[resource] = max(overdrawn_mwh[resource], lacking_mwh)
                given_mwh[resource] += actions_mw[OUTPUT, resource]
                for kind in (OUTPUT, CHARGE, RESERVE):
                    if actions_mw[kind, resource]:
                        trace_mw[kind, resource, hour], actions_mw[kind, resource] = actions_mw[kind, resource], 0.0
        for row in range(len(level)):
            for resource in order:
                level[row] -= budget.draw[row, resource] * given_mwh[resource]
            level[row] = min(level[row], budget.high[row, day])
        given_mwh[:] = 0.0
    return True, overdrawn_mwh
