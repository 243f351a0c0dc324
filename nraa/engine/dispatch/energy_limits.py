"""Reservoirs and limits that span days. Most samples never reach them, and need no more than a check."""

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.horizon import greedily
from nraa.engine.dispatch.lp import Solver
from nraa.engine.dispatch.programme import Pass, Programme
from nraa.engine.dispatch.reserve_nodes import Nodes
from nraa.engine.dispatch.walk import OUTPUT, RESERVE, after_trade, deficit_after_trade_mw
from nraa.engine.problem import RESERVE_H, TINY, EnergyLimits, Policy, SolverError, State

_SLACK = 1e-6


def by_day(hourly: Floats, reduce: np.ufunc = np.add) -> Floats:
    """Over the last axis. A last part-day counts as a day."""
    return np.asarray(reduce.reduceat(hourly, np.arange(0, hourly.shape[-1], HOURS_A_DAY), axis=-1))


def levels(energy_limits: EnergyLimits, drawn: Floats) -> Floats:
    """The highest closing levels [stock, day] if `drawn` [stock, day] is taken out."""
    closing, level, gain = np.empty(drawn.shape), energy_limits.opening, energy_limits.inflow - drawn
    for day in range(drawn.shape[1]):
        closing[:, day] = level = np.minimum(
            level * energy_limits.carried[:, day] + gain[:, day], energy_limits.high[:, day]
        )
    return closing


def needed(energy_limits: EnergyLimits, drawn: Floats, low: Floats) -> Floats:
    """The lowest closing levels from which `drawn` can still be taken out, and `low` kept."""
    floor, loss = low.copy(), drawn - energy_limits.inflow
    for day in range(drawn.shape[1] - 1, 0, -1):
        floor[:, day - 1] = np.maximum(low[:, day - 1], (floor[:, day] + loss[:, day]) * energy_limits.carried[:, day])
    return floor


def require_possible(energy_limits: EnergyLimits) -> None:
    fullest = levels(energy_limits, np.zeros(energy_limits.low.shape))
    for stock, day in np.argwhere(fullest < energy_limits.low - _SLACK)[:1]:
        asked = f"{energy_limits.names[stock]} must hold {energy_limits.low[stock, day]:,.0f} on day {day + 1}"
        raise SolverError(f"a limit is impossible: {asked}, but with no output it holds {fullest[stock, day]:,.0f}")


def least_draw(energy_limits: EnergyLimits, resources: int) -> Floats:
    """[stock, resource]: what a MWh takes whichever fuel is burnt. Reserve must find this much."""
    draw = np.zeros((len(energy_limits.names), resources))
    for resource in np.unique(energy_limits.resource):
        draw[:, resource] = energy_limits.draw[:, energy_limits.resource == resource].min(axis=1)
    return draw


def standing_by(energy_limits: EnergyLimits, trace_mw: Floats) -> Floats:
    """[stock, day]: what must be left for the reserve that is held."""
    return RESERVE_H * by_day(least_draw(energy_limits, trace_mw.shape[1]) @ trace_mw[RESERVE], np.maximum)


def within(energy_limits: EnergyLimits, trace_mw: Floats) -> Floats | None:
    """What the trace draws [stock, day], if it keeps to the limits on the first fuels, or on the second ones."""
    output_mwh, low = by_day(trace_mw[OUTPUT]), energy_limits.low + standing_by(energy_limits, trace_mw)
    first = np.unique(energy_limits.resource, return_index=True)[1]
    last = len(energy_limits.resource) - 1 - np.unique(energy_limits.resource[::-1], return_index=True)[1]
    for burns in (last, first)[: 1 + (len(first) < len(energy_limits.resource))]:
        drawn = energy_limits.draw[:, burns] @ output_mwh[energy_limits.resource[burns]]
        if (levels(energy_limits, drawn) >= low - _SLACK).all():
            return drawn
    return None


def _days_that_matter(nodes: Nodes) -> Flags:
    """Days with a deficit, and those after them until every store is sure to be full again."""
    problem = nodes.problem
    matters = by_day(deficit_after_trade_mw(problem, 0, problem.margin_mw.shape[1])) > TINY
    gain_mwh = by_day(after_trade(problem)[1]) * problem.charge_efficiency[:, None]
    can_charge, sure_mwh = by_day(problem.charge_mw) > 0, problem.initial_mwh
    for day in range(np.flatnonzero(matters).max(initial=-1)):
        if matters[day]:
            sure_mwh = np.zeros(len(sure_mwh))
        else:
            matters[day] = (can_charge[:, day] & (sure_mwh < problem.usable_mwh)).any()
            sure_mwh = sure_mwh + gain_mwh[:, day]
    return matters


def _add_stocks(programme: Programme, energy_limits: EnergyLimits, day: Ints) -> Ints:
    """`day` is that of each hour. Returns the columns of each burn's daily energy."""
    more, output, standby = programme.more, programme.window.output, programme.standby
    days, position = np.unique(day, return_inverse=True)
    limited, owner = np.unique(energy_limits.resource, return_inverse=True)
    energy = more.columns(np.full((len(owner), len(days)), np.inf))
    rows = more.rows(np.zeros((len(limited), len(days))))
    more.put(rows[:, position], output[limited], 1.0)
    more.put(rows[owner], energy, -1.0)

    # A level is a column of how far it is below the highest possible, so that doing nothing is all zeros.
    fullest = levels(energy_limits, np.zeros(energy_limits.low.shape))
    before = np.column_stack([energy_limits.opening, fullest[:, :-1]])
    depth = more.columns(fullest - energy_limits.low)
    rows = more.rows(before * energy_limits.carried + energy_limits.inflow - fullest)
    more.put(rows, depth, -1.0)
    more.put(rows[:, 1:], depth[:, :-1], 1.0 * energy_limits.carried[:, 1:])
    draw = least_draw(energy_limits, len(output))
    for stock in range(len(energy_limits.names)):
        users = np.flatnonzero(energy_limits.draw[stock])
        more.put(rows[stock, days], energy[users], energy_limits.draw[stock, users, None])
        if (standby[users := np.flatnonzero(draw[stock])] >= 0).any():
            lasting = more.rows(np.maximum(fullest - energy_limits.low, 0.0)[stock, day])
            more.put(lasting, depth[stock, day], 1.0)
            more.put(lasting, standby[users], RESERVE_H * draw[stock, users, None])
    return energy


def share_out(solver: Solver, nodes: Nodes, policy: Policy, energy_limits: EnergyLimits) -> tuple[Pass, Floats]:
    """The optimum within the limits, by one LP over the days that matter; and what it draws [stock, day]."""
    found, drawn = Pass.blank(nodes, traced=True), np.zeros(energy_limits.low.shape)
    day = np.arange(found.shortfall_mw.shape[1]) // HOURS_A_DAY
    hours = np.flatnonzero(_days_that_matter(nodes)[day])
    if len(hours):
        tight = nodes.during(hours)
        programme = Programme(tight, policy, range(len(hours)), State.unspent(nodes.problem.initial_mwh))
        part, burnt = Pass.blank(tight, traced=True), _add_stocks(programme, energy_limits, day[hours])
        values = programme.solve(solver, part)
        found.shortfall_mw[:, hours], found.trace_mw[:, :, hours] = part
        drawn[:, np.unique(day[hours])] = energy_limits.draw @ values[burnt]
    return found, drawn


def day_by_day(solver: Solver, nodes: Nodes, policy: Policy, energy_limits: EnergyLimits) -> tuple[Pass, Floats]:
    """Greedy within the limits: each day, the users of a stock share all that is left of it, by their sizes."""
    problem, found, drawn = nodes.problem, Pass.blank(nodes, traced=True), np.zeros(energy_limits.low.shape)
    floor, level, energy_mwh = (
        needed(energy_limits, drawn, energy_limits.low),
        energy_limits.opening,
        problem.initial_mwh.copy(),
    )
    size_mw, hours = (
        by_day(problem.output_mw, np.maximum)[energy_limits.resource],
        np.arange(problem.margin_mw.shape[1]),
    )
    for day in range(energy_limits.low.shape[1]):
        level = level * energy_limits.carried[:, day] + energy_limits.inflow[:, day]
        lasts_h = np.maximum(level - floor[:, day], 0.0) / np.maximum(energy_limits.draw @ size_mw[:, day], TINY)
        hours_each = np.where(energy_limits.draw > 0, lasts_h[:, None], np.inf).min(axis=0)
        burn_mwh = size_mw[:, day] * np.minimum(hours_each, HOURS_A_DAY + RESERVE_H)
        allowed_mwh = np.bincount(energy_limits.resource, burn_mwh, len(energy_mwh))
        daily_mwh = problem.daily_mwh.copy()
        daily_mwh[energy_limits.resource] = np.minimum(daily_mwh, allowed_mwh)[energy_limits.resource]

        today = hours[day * HOURS_A_DAY : (day + 1) * HOURS_A_DAY]
        limited = nodes._replace(problem=problem._replace(daily_mwh=daily_mwh)).during(today)
        found.shortfall_mw[:, today], found.trace_mw[:, :, today] = part = greedily(solver, limited, policy, energy_mwh)
        used = part.trace_mw[OUTPUT].sum(axis=1) / np.maximum(allowed_mwh, TINY)
        drawn[:, day] = energy_limits.draw @ (burn_mwh * used[energy_limits.resource])
        level = np.minimum(level - drawn[:, day], energy_limits.high[:, day])
    return found, drawn
