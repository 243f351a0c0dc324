"""The compiled walk that finds the spans of hours in which something may go short."""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.core.kernels import compiled, inner
from nraa.engine.dispatch import hour_steps, walk
from nraa.engine.problem import TINY, Problem, ResourceState


class Watch(NamedTuple):
    """Whose shortfall matters."""

    regions: Flags
    local_first: bool  # a region is then short only in an hour of its own deficit


@inner
def _end_of_quiet(problem: Problem, hour: int, deficit_at: int, energy_mwh: Floats, retired_at: Ints) -> int:
    """The first hour from `hour` on in which a store with room can gain, or else `deficit_at`."""
    end = deficit_at
    for resource in range(len(energy_mwh)):
        if hour < retired_at[resource] and energy_mwh[resource] < problem.usable_mwh[resource] - TINY:
            idle_until = hour
            charge_mw, inflow_mwh = problem.charge_mw[resource], problem.inflow_mwh[resource]
            while idle_until < end and charge_mw[idle_until] + inflow_mwh[idle_until] <= 0:
                idle_until += 1
            end = idle_until
    return end


@inner
def _assume_worst(problem: Problem, start: int, stop: int, worst_mwh: Floats, state: ResourceState) -> None:
    """Put the resources in the worst state that they could be in at `stop`, having held `worst_mwh` at `start`."""
    for resource in range(len(worst_mwh)):
        for hour in range(start, stop):
            worst_mwh[resource] -= problem.output_mw[resource, hour] / problem.discharge_efficiency[resource]
        daily_mwh = problem.daily_mwh[resource]
        state.energy_mwh[resource] = max(worst_mwh[resource], 0.0)
        state.spent_mwh[resource] = daily_mwh if daily_mwh < math.inf else 0.0


@compiled
def walk_spans(
    problem: Problem,
    added_mw: Floats,
    watch: Watch,
    exposed: Flags,
    hops: int,
    prove: bool,
    reserve_node: Ints,
    trace_mw: Floats,
) -> tuple[Ints, Floats, int]:
    """Do the work of `screening.unsafe_spans`, on a problem whose regions are nodes. `hops` is as for `hour_grid`.

    Under `local_first`, a watched region is at risk only while one of the `exposed` nodes is in deficit. `reserve_node`
    and `trace_mw` are as for `walk.next_window`. The trace holds outside the spans, however they are dispatched.
    """
    (regions, hours), resources = problem.margin_mw.shape, len(problem.region)
    grid, in_deficit = hour_steps.hour_grid(problem, hops), walk.deficits_to_walk(problem, added_mw)
    retired_at = walk.retirement_hours(problem.output_mw, 0)
    state, actions_mw = ResourceState(problem.initial_mwh.copy(), np.zeros(resources)), np.zeros((3, resources))
    best_mwh, worst_mwh = problem.initial_mwh.copy(), np.zeros(resources)
    # Row `count` of these two is the span in hand. It is kept if a watched region was at risk in it.
    spans, opening_mwh = np.empty((hours + 1, 2), np.int64), np.empty((hours + 1, resources))
    count = short_hours = hour = worst_from = 0
    deficit_at = -1
    was_short = at_risk = False
    while True:
        if hour % HOURS_A_DAY == 0:
            state.spent_mwh[:] = 0.0
        if hour == hours or walk.is_anchor(problem, hour, state, best_mwh, retired_at):
            count += was_short and at_risk
            was_short = at_risk = False
            if deficit_at < hour:  # while a store fills, every hour is an anchor and would look ahead again
                deficit_at = walk.next_deficit(in_deficit, hour)
            quiet_until = _end_of_quiet(problem, hour, deficit_at, state.energy_mwh, retired_at)
            if quiet_until > hour:
                hour = quiet_until
                state.spent_mwh[:] = 0.0
            if hour == hours:
                return spans[:count], opening_mwh[:count], short_hours
            spans[count, 0] = worst_from = hour
            for resource in range(resources):
                opening_mwh[count, resource] = worst_mwh[resource] = best_mwh[resource]

        needed_mw = hour_steps.trade(grid, problem, added_mw, hour)
        if needed_mw > TINY:
            at_risk |= not watch.local_first
            for region in range(regions):
                at_risk |= exposed[region] and problem.margin_mw[region, hour] + added_mw[region] < -TINY
            needed_mw, _ = hour_steps.discharge(grid, problem, reserve_node, hour, needed_mw, state, actions_mw)
        hour_steps.recharge(grid, problem, hour, state.energy_mwh, best_mwh, actions_mw)
        walk.note_actions(actions_mw, trace_mw, hour)
        hour += 1

        if needed_mw > TINY * regions:
            spans[count, 1], was_short = hour, True
            watched_is_short = False
            for region in range(regions):
                watched_is_short |= watch.regions[region] and grid.need_mw[region] > TINY
            short_hours += watched_is_short
            if prove:
                _assume_worst(problem, worst_from, hour, worst_mwh, state)
                worst_from = hour
