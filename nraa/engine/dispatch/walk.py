"""The compiled walk through the year: a feasible dispatch, hour by hour, which proves most hours safe.

Wherever the steps of `hour_steps.py` serve all load, the optimum does too. `next_window` takes them to find the few
windows that need foresight.

An *anchor* is an hour that starts in the best state possible: every store as full as it could be, and no daily
allowance spent. Nothing before an anchor can help or harm what comes after it.
"""

import math

import numpy as np

from nraa.core.arrays import Floats, Ints, Ints32
from nraa.core.hours import HOURS_A_DAY
from nraa.core.kernels import compiled, inner
from nraa.engine.dispatch.hour_steps import ANY_DISTANCE, discharge, hour_grid, recharge, trade
from nraa.engine.problem import CHARGE, OUTPUT, RESERVE, TINY, Problem, ResourceState


@inner
def is_anchor(problem: Problem, hour: int, state: ResourceState, best_mwh: Floats, retired_at: Ints) -> bool:
    """Return whether `hour` starts in the best state possible. A resource that has retired does not count."""
    for resource in range(len(best_mwh)):
        lacks_energy = state.energy_mwh[resource] < best_mwh[resource] - TINY
        has_spent = state.spent_mwh[resource] > TINY and problem.daily_mwh[resource] < math.inf
        if (lacks_energy or has_spent) and hour < retired_at[resource]:
            return False
    return True


@compiled
def retirement_hours(output_mw: Floats, start: int) -> Ints:
    """Return, for each resource, the first hour from `start` on after which it can never give anything."""
    retired_at = np.full(len(output_mw), output_mw.shape[1], np.int64)
    for resource in range(len(output_mw)):
        while retired_at[resource] > start and output_mw[resource, retired_at[resource] - 1] <= TINY:
            retired_at[resource] -= 1
    return retired_at


@compiled
def regions_in_deficit(margin_mw: Floats, added_mw: Floats) -> Ints32:
    """Return, for each hour, the number of regions that are in deficit even with `added_mw` [region]."""
    count = np.zeros(margin_mw.shape[1], np.int32)
    for region, firm_mw in enumerate(added_mw):
        for hour in range(margin_mw.shape[1]):
            count[hour] += margin_mw[region, hour] + firm_mw < -TINY
    return count


@compiled
def deficits_to_walk(problem: Problem, added_mw: Floats) -> Ints32:
    """Return `regions_in_deficit`, but zero for the hours that a rough trade serves, which the walks can skip.

    In that trade each corridor in turn evens out the margins at its ends. It is feasible, and serves nearly every hour
    that the best trade does. It has no branches, so the processor takes several hours at a time.
    """
    left_mw = problem.margin_mw.copy()
    for corridor in range(len(problem.corridor_ends)):
        one, other = problem.corridor_ends[corridor, 0], problem.corridor_ends[corridor, 1]
        one_mw, other_mw, ahead_mw = left_mw[one], left_mw[other], added_mw[one] - added_mw[other]
        forward_mw, backward_mw = problem.forward_mw[corridor], problem.backward_mw[corridor]
        for hour in range(len(one_mw)):
            flow_mw = (one_mw[hour] - other_mw[hour] + ahead_mw) / 2
            flow_mw = min(max(flow_mw, -backward_mw[hour]), forward_mw[hour])
            one_mw[hour] -= flow_mw
            other_mw[hour] += flow_mw
    count, count_left = regions_in_deficit(problem.margin_mw, added_mw), regions_in_deficit(left_mw, added_mw)
    for hour in range(len(count)):
        count[hour] *= count_left[hour] > 0
    return count


@inner
def next_deficit(in_deficit: Ints32, start: int) -> int:
    """Return the first hour from `start` on in which any region is in deficit, or else the number of hours."""
    for ahead, regions in enumerate(in_deficit[start:]):
        if regions:
            return start + ahead
    return len(in_deficit)


@inner
def note_actions(actions_mw: Floats, trace_mw: Floats, hour: int) -> None:
    """Move an hour's `actions_mw` [kind, resource] into `trace_mw`, if that has hours. Its hour must be blank."""
    for kind in (OUTPUT, CHARGE, RESERVE):
        for resource in range(actions_mw.shape[1]):
            if actions_mw[kind, resource]:
                if trace_mw.shape[2]:
                    trace_mw[kind, resource, hour] = actions_mw[kind, resource]
                actions_mw[kind, resource] = 0.0


@compiled
def fullest_mwh(problem: Problem, hour: int) -> Floats:
    """Return the most energy that each resource could hold when `hour` starts."""
    energy_mwh = problem.initial_mwh.copy()
    for resource in range(len(energy_mwh)):
        for earlier in range(hour):
            if energy_mwh[resource] >= problem.usable_mwh[resource]:
                break
            gain_mwh = problem.charge_mw[resource, earlier] * problem.charge_efficiency[resource]
            gain_mwh += problem.inflow_mwh[resource, earlier]
            energy_mwh[resource] = min(energy_mwh[resource] + gain_mwh, problem.usable_mwh[resource])
    return energy_mwh


@compiled
def next_window(
    problem: Problem,
    reserve_node: Ints,
    in_deficit: Ints32,
    stays_local: bool,
    greedy: bool,
    start: int,
    state: ResourceState,
    shortfall_mw: Floats,
    trace_mw: Floats,
) -> tuple[int, int]:
    """Walk on from `state` at hour `start`, and return the next window as (anchor, stop).

    The anchor is -1 if none was passed, and stop is -1 if the year ended with no window. A shortfall that no
    dispatch could lessen or move needs no window, and is written to `shortfall_mw`; if `greedy`, every shortfall is.
    `in_deficit` is from `deficits_to_walk`, and the walk ends where it does. With `stays_local` only those regions
    can be short. `trace_mw` [kind, resource, hour] takes what the resources do, unless it has no hours.
    """
    regions, hours = len(problem.peak_mw), len(in_deficit)
    grid, nothing_mw = hour_grid(problem, ANY_DISTANCE), np.zeros(regions)
    best_mwh, retired_at = fullest_mwh(problem, start), retirement_hours(problem.output_mw, start)
    actions_mw = np.zeros((3, len(best_mwh)))
    anchor = stop = -1
    hour, is_full = start, False
    while hour < hours:
        if hour % HOURS_A_DAY == 0:
            state.spent_mwh[:] = 0.0
        if is_full or is_anchor(problem, hour, state, best_mwh, retired_at):
            if stop >= 0:
                break
            # With every store full, nothing happens until there is a deficit that trade cannot meet.
            is_full = is_full or is_anchor(problem, hour, state, problem.usable_mwh, retired_at)
            if is_full and in_deficit[hour] == 0:
                hour = next_deficit(in_deficit, hour)
                continue
            anchor = hour

        needed_mw = trade(grid, problem, nothing_mw, hour)
        is_full &= needed_mw <= TINY
        if is_full:
            hour += 1
            continue
        if needed_mw > TINY:
            needed_mw, short_of_energy = discharge(grid, problem, reserve_node, hour, needed_mw, state, actions_mw)
            if needed_mw > TINY * regions:
                can_shed = in_deficit[hour] if stays_local else regions
                if greedy or (can_shed <= 1 and not short_of_energy):
                    for region in range(regions):
                        shortfall_mw[region, hour] = grid.need_mw[region]
                else:
                    stop = hour + 1
        recharge(grid, problem, hour, state.energy_mwh, best_mwh, actions_mw)
        note_actions(actions_mw, trace_mw, hour)
        hour += 1
    return anchor, stop
