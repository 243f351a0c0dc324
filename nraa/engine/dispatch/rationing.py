"""`greedy` within limits that span days: each day, the units on a limit share all that is left of it, by their size."""

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.core.kernels import compiled, inner
from nraa.engine.dispatch import hour_steps
from nraa.engine.dispatch.energy_limits import (
    ROUNDING,
    allows,
    by_day,
    drawn_if_within,
    least_closing_levels,
    require_possible,
)
from nraa.engine.dispatch.horizon import GreedyWalk, share_shortfalls
from nraa.engine.dispatch.lp import Solver
from nraa.engine.dispatch.nodes import NodeProblem
from nraa.engine.dispatch.walk import note_actions
from nraa.engine.dispatch.windows import DispatchRecord, LimitedDispatch
from nraa.engine.problem import OUTPUT, RESERVE, RESERVE_H, TINY, EnergyLimits, Policy, Problem, ResourceState

_LONGEST_H = HOURS_A_DAY + RESERVE_H  # a day's output, and reserve at its end
_GLANCES_D = (10, 40, 160)  # the walk with no limits is given up after so many days if it has passed one by then


@compiled
def _walk_day(
    problem: Problem,
    grid: hour_steps.HourGrid,
    reserve_node: Ints,
    day: int,
    state: ResourceState,
    record: DispatchRecord,
) -> Floats:
    """Serve all that each hour can, and move `state` on. Return the most reserve that each resource held."""
    regions, hours = problem.margin_mw.shape
    nothing_mw, actions_mw = np.zeros(regions), np.zeros((3, len(reserve_node)))
    best_mwh, held_mw = problem.usable_mwh.copy(), np.zeros(len(reserve_node))
    state.spent_mwh[:] = 0.0
    for hour in range(day * HOURS_A_DAY, min((day + 1) * HOURS_A_DAY, hours)):
        needed_mw = hour_steps.trade(grid, problem, nothing_mw, hour)
        if needed_mw > TINY:
            needed_mw, _ = hour_steps.discharge(grid, problem, reserve_node, hour, needed_mw, state, actions_mw)
            for resource in range(len(held_mw)):
                held_mw[resource] = max(held_mw[resource], actions_mw[RESERVE, resource])
        if needed_mw > TINY * regions:
            for region in range(regions):
                record.shortfall_mw[region, hour] = grid.need_mw[region]
        hour_steps.recharge(grid, problem, hour, state.energy_mwh, best_mwh, actions_mw)
        note_actions(actions_mw, record.trace_mw, hour)
    return held_mw


@inner
def _hours_left(spare: Floats, draw: Floats, size_mw: Floats, limit_h: Floats, burn_h: Floats) -> None:
    """Fill in how long each limit lasts with all its burns flat out, and how long each burn can run today."""
    burn_h[:] = _LONGEST_H
    for limit in range(len(spare)):
        hourly = 0.0
        for burn in range(len(burn_h)):
            hourly += draw[limit, burn] * size_mw[burn]
        limit_h[limit] = max(spare[limit], 0.0) / max(hourly, TINY)
        for burn in range(len(burn_h)):
            if draw[limit, burn] > 0:
                burn_h[burn] = min(burn_h[burn], limit_h[limit])


@compiled
def _ration(
    problem: Problem, reserve_node: Ints, limits: EnergyLimits, floor: Floats, size_mw: Floats, record: DispatchRecord
) -> tuple[Floats, Flags]:
    """Write the year into `record`, and return `drawn` and `ran_out`. The problem's `daily_mwh` is overwritten.

    `floor` [limit, day] is what must be kept back, and `size_mw` [day, burn] is the most that each burn can give.
    """
    (count, days), burns, resources = floor.shape, len(limits.resource), len(reserve_node)
    grid, own_daily_mwh = hour_steps.hour_grid(problem, hour_steps.ANY_DISTANCE), problem.daily_mwh.copy()
    state = ResourceState(problem.initial_mwh.copy(), np.zeros(resources))
    drawn, ran_out, level = np.zeros((count, days)), np.zeros(count, np.bool_), limits.opening.copy()
    spare, limit_h, burn_h, allowed_mwh = np.zeros(count), np.zeros(count), np.zeros(burns), np.zeros(resources)
    for day in range(days):
        for limit in range(count):
            level[limit] = level[limit] * limits.carried[limit, day] + limits.inflow[limit, day]
            spare[limit] = level[limit] - floor[limit, day]
        _hours_left(spare, limits.draw, size_mw[day], limit_h, burn_h)
        allowed_mwh[:] = 0.0
        for burn, resource in enumerate(limits.resource):
            allowed_mwh[resource] += size_mw[day, burn] * burn_h[burn]
            problem.daily_mwh[resource] = min(own_daily_mwh[resource], allowed_mwh[resource])

        held_mw = _walk_day(problem, grid, reserve_node, day, state, record)
        for burn, resource in enumerate(limits.resource):
            share_used = state.spent_mwh[resource] / max(allowed_mwh[resource], TINY)
            needed_mwh = state.spent_mwh[resource] + RESERVE_H * held_mw[resource]
            is_spent = needed_mwh >= allowed_mwh[resource] - ROUNDING and size_mw[day, burn] > 0
            for limit in range(count):
                drawn[limit, day] += limits.draw[limit, burn] * size_mw[day, burn] * burn_h[burn] * share_used
                ran_out[limit] |= is_spent and limits.draw[limit, burn] > 0 and limit_h[limit] <= burn_h[burn]
        for limit in range(count):
            level[limit] = min(level[limit] - drawn[limit, day], limits.high[limit, day])
    return drawn, ran_out


def _walk_unrationed(nodes: NodeProblem, limits: EnergyLimits) -> LimitedDispatch | None:
    """Return the walk that takes no notice of the limits, or None if it passes one."""
    walk, units = GreedyWalk(nodes), np.unique(limits.resource)
    least_draw, least_drawn = limits.least_draw(len(nodes.problem.region))[:, units], np.zeros(limits.low.shape)
    for days in _GLANCES_D:
        if days < limits.low.shape[1]:
            stop = days * HOURS_A_DAY
            least_drawn[:, :days] = least_draw @ by_day(walk.go_on(stop).trace_mw[OUTPUT, units, :stop])
            if not allows(limits, least_drawn):
                return None
    record = walk.go_on()
    drawn = drawn_if_within(limits, record.trace_mw)
    return None if drawn is None else LimitedDispatch(record, drawn)


def _walk_rationed(nodes: NodeProblem, limits: EnergyLimits) -> LimitedDispatch:
    """Each limit keeps back only what a later minimum level needs."""
    require_possible(limits)
    problem = nodes.problem._replace(daily_mwh=nodes.problem.daily_mwh.copy())
    record = DispatchRecord.blank(nodes, traced=True)
    floor = least_closing_levels(limits, np.zeros(limits.low.shape), limits.low)
    size_mw = by_day(problem.output_mw[limits.resource], np.maximum).T.copy()
    return LimitedDispatch(record, *_ration(problem, nodes.reserve_node, limits.for_kernels(), floor, size_mw, record))


def dispatch_greedily_within(
    solver: Solver, nodes: NodeProblem, policy: Policy, limits: EnergyLimits
) -> LimitedDispatch:
    """Return the `greedy` dispatch, rationed if it would pass a limit. Raises SolverError if one cannot be met."""
    walked = _walk_unrationed(nodes, limits) or _walk_rationed(nodes, limits)
    share_shortfalls(solver, nodes, policy, walked.record)
    return walked
