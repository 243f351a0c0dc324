"""The second walk of `long_resources.py`, which spends the energy of the lifted resources with care."""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.core.kernels import compiled, inner
from nraa.engine.dispatch.hour_steps import ANY_DISTANCE, HourGrid, clear_marks, fetch, hour_grid, send, trade
from nraa.engine.dispatch.walk import deficits_to_walk
from nraa.engine.problem import CHARGE, NOISE_MW, OUTPUT, RESERVE, RESERVE_H, TINY, Problem


class Budget(NamedTuple):
    """The energy of the lifted resources, by which they are ranked. A row is a limit, or a store counted by the day."""

    opening: Floats  # [row]
    inflow: Floats  # [row, day], less what resources that are not lifted draw
    carried: Flags  # [row, day]
    high: Floats  # [row, day]
    needed: Floats  # [row, day]: the level at which just enough is left for what is expected of it, that day and later
    row: Ints  # [use]: a use is a resource that draws on a row
    resource: Ints  # [use]
    draw: Floats  # [use]: what a MWh takes
    size_mw: Floats  # [resource]


@compiled
def start_spending(problem: Problem, reserve_node: Ints, is_lifted: Flags, at_home: Flags, trace_mw: Floats) -> Floats:
    """Let the lifted resources that serve `at_home` meet their own regions' deficits, and leave the others idle.

    Writes that into `trace_mw`, and returns the margins that are left. Zeros in the trace are not written again, since
    the system lends no memory for a page of them until it is written.
    """
    margin_mw, hours = problem.margin_mw.copy(), problem.margin_mw.shape[1]
    for resource, node in enumerate(reserve_node):
        left_mw, output_mw = margin_mw[problem.region[resource]], problem.output_mw[resource]
        is_store = problem.usable_mwh[resource] < math.inf
        for day in range(is_lifted.shape[1]):
            if not is_lifted[resource, day]:
                continue
            for hour in range(day * HOURS_A_DAY, min((day + 1) * HOURS_A_DAY, hours)):
                given_mw = min(max(-left_mw[hour], 0.0), output_mw[hour]) if at_home[resource] else 0.0
                if trace_mw[OUTPUT, resource, hour] != given_mw:
                    trace_mw[OUTPUT, resource, hour] = given_mw
                left_mw[hour] += given_mw
                if is_store and trace_mw[CHARGE, resource, hour]:
                    trace_mw[CHARGE, resource, hour] = 0.0
                if node >= 0 and trace_mw[RESERVE, resource, hour]:
                    trace_mw[RESERVE, resource, hour] = 0.0
    return margin_mw


@inner
def _rank(budget: Budget, level: Floats, is_lifted: Flags, day: int, order: Ints, spare_h: Floats) -> int:
    """Put the day's lifted resources in `order`, from the most hours to spare to the fewest. Return their number."""
    spare_h[:] = math.inf
    for use, row in enumerate(budget.row):
        resource = budget.resource[use]
        hourly = budget.draw[use] * budget.size_mw[resource]
        spare_h[resource] = min(spare_h[resource], (level[row] - budget.needed[row, day]) / hourly)
    count = 0
    for resource in range(len(order)):
        if is_lifted[resource, day]:
            position = count
            while position and spare_h[order[position - 1]] < spare_h[resource]:
                order[position] = order[position - 1]
                position -= 1
            order[position] = resource
            count += 1
    return count


@inner
def _serve(
    grid: HourGrid, problem: Problem, reserve_node: Ints, order: Ints, hour: int, needed_mw: float, trace_mw: Floats
) -> float:
    """Meet `needed_mw` from these resources in order, whatever energy they have, and return the MW still needed."""
    clear_marks(grid)
    for resource in order:
        node = reserve_node[resource]
        if node >= 0 and grid.need_mw[node] > 0:
            trace_mw[RESERVE, resource, hour] = held_mw = min(problem.output_mw[resource, hour], grid.need_mw[node])
            grid.need_mw[node] -= held_mw
            needed_mw -= held_mw
    for resource in order:
        if needed_mw <= TINY:
            break
        node = reserve_node[resource]
        room_mw = problem.output_mw[resource, hour] - trace_mw[OUTPUT, resource, hour]
        if node >= 0:
            room_mw -= trace_mw[RESERVE, resource, hour]
        given_mw = send(grid, problem.region[resource], room_mw)
        if given_mw:
            trace_mw[OUTPUT, resource, hour] += given_mw
            needed_mw -= given_mw
        if node >= 0:  # it may take over another member's reserve
            held_mw = send(grid, node, room_mw - given_mw)
            if held_mw:
                trace_mw[RESERVE, resource, hour] += held_mw
                needed_mw -= held_mw
    return needed_mw


@inner
def _close_day(budget: Budget, is_lifted: Flags, day: int, given_mw: Floats, level: Floats) -> None:
    """Take what the lifted resources have given that day, by [resource, hour], out of each row's `level`."""
    for use, row in enumerate(budget.row):
        if is_lifted[budget.resource[use], day]:
            given_mwh = 0.0
            for hourly_mw in given_mw[budget.resource[use], day * HOURS_A_DAY : (day + 1) * HOURS_A_DAY]:
                given_mwh += hourly_mw
            level[row] -= budget.draw[use] * given_mwh
    for row in range(len(level)):
        level[row] = min(level[row], budget.high[row, day])


@compiled
def spend_lifted(
    problem: Problem, reserve_node: Ints, is_lifted: Flags, budget: Budget, trace_mw: Floats
) -> tuple[bool, Floats]:
    """Meet every deficit from the lifted resources, those with most to spare first, and add that to `trace_mw`.

    The problem's margins and the trace are as `start_spending` left them. No resource is stopped for lack of energy.
    Returns whether all was met, and the most MWh by which each store was overdrawn.
    """
    (regions, hours), resources = problem.margin_mw.shape, len(problem.region)
    grid, nothing_mw = hour_grid(problem, ANY_DISTANCE), np.zeros(regions)
    in_deficit = deficits_to_walk(problem, nothing_mw)
    ranked, ranked_stores, spare_h = np.empty(resources, np.int64), np.empty(resources, np.int64), np.empty(resources)
    level, energy_mwh, overdrawn_mwh = budget.opening.copy(), problem.initial_mwh.copy(), np.zeros(resources)
    for day in range(is_lifted.shape[1]):
        for row in range(len(level)):
            level[row] = level[row] * budget.carried[row, day] + budget.inflow[row, day]
        order, stores = ranked[: _rank(budget, level, is_lifted, day, ranked, spare_h)], 0
        for resource in order[::-1]:  # those with least to spare charge first
            if problem.usable_mwh[resource] < math.inf:
                ranked_stores[stores] = resource
                stores += 1
        for hour in range(day * HOURS_A_DAY, min((day + 1) * HOURS_A_DAY, hours)):
            has_traded = in_deficit[hour] > 0
            if has_traded:
                needed_mw = trade(grid, problem, nothing_mw, hour)
                if needed_mw > TINY:
                    needed_mw = _serve(grid, problem, reserve_node, order, hour, needed_mw, trace_mw)
                if needed_mw > NOISE_MW:
                    return False, overdrawn_mwh
                clear_marks(grid)
            for store in ranked_stores[:stores]:
                usable_mwh, given_mw = problem.usable_mwh[store], trace_mw[OUTPUT, store, hour]
                held_mw = trace_mw[RESERVE, store, hour] if reserve_node[store] >= 0 else 0.0
                if energy_mwh[store] >= usable_mwh and not (given_mw or held_mw):
                    continue
                into, out_of = problem.charge_efficiency[store], 1 / problem.discharge_efficiency[store]
                energy_mwh[store] += problem.inflow_mwh[store, hour] - given_mw * out_of
                room_mw = min((usable_mwh - energy_mwh[store]) / into, problem.charge_mw[store, hour])
                if room_mw > TINY:
                    if not has_traded:
                        trade(grid, problem, nothing_mw, hour)
                        has_traded = True
                    trace_mw[CHARGE, store, hour] = taken_mw = fetch(grid, problem.region[store], room_mw)
                    energy_mwh[store] += taken_mw * into
                energy_mwh[store] = min(energy_mwh[store], usable_mwh)
                overdrawn_mwh[store] = max(overdrawn_mwh[store], RESERVE_H * held_mw * out_of - energy_mwh[store])
        _close_day(budget, is_lifted, day, trace_mw[OUTPUT], level)
    return True, overdrawn_mwh
