"""Reservoirs and limits that span days. Most samples never reach them, and need no more than a check."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.horizon import dispatch_greedily
from nraa.engine.dispatch.lp import Solver
from nraa.engine.dispatch.nodes import NodeProblem
from nraa.engine.dispatch.trade import deficit_after_trade_mw, sure_charge_mw
from nraa.engine.dispatch.windows import DispatchRecord, WindowLp
from nraa.engine.features import STORES_AND_LINKS, Support
from nraa.engine.problem import OUTPUT, RESERVE, RESERVE_H, TINY, EnergyLimits, Policy, ResourceState, SolverError

# Only days near a deficit are solved, which holds while nothing but a deficit or a store draws on a limit.
SUPPORT = Support(handles=(*STORES_AND_LINKS, "wheeling", "reserve", "group_reserve", "energy_limits"))

_ROUNDING = 1e-6  # of a level


class LimitedDispatch(NamedTuple):
    """A dispatch, and what it does to the energy limits."""

    record: DispatchRecord
    drawn: Floats | None = None  # [limit, day], if there are limits
    ran_out: Flags | None = None  # [limit], if `greedy` had to ration: whether a unit used all its share of it


def by_day(hourly: Floats, reduce: np.ufunc = np.add) -> Floats:
    """Return each day's sum, or other `reduce`, over the last axis. A last part-day counts as a day."""
    return np.asarray(reduce.reduceat(hourly, np.arange(0, hourly.shape[-1], HOURS_A_DAY), axis=-1))


def closing_levels(limits: EnergyLimits, drawn: Floats) -> Floats:
    """Return the highest closing levels [limit, day] if `drawn` [limit, day] is taken out."""
    closing, level, gain = np.empty(drawn.shape), limits.opening, limits.inflow - drawn
    for day in range(drawn.shape[1]):
        closing[:, day] = level = np.minimum(level * limits.carried[:, day] + gain[:, day], limits.high[:, day])
    return closing


def least_closing_levels(limits: EnergyLimits, drawn: Floats, low: Floats) -> Floats:
    """Return the lowest closing levels from which `drawn` can still be taken out and `low` kept, all [limit, day]."""
    floor, loss = low.copy(), drawn - limits.inflow
    for day in range(drawn.shape[1] - 1, 0, -1):
        floor[:, day - 1] = np.maximum(low[:, day - 1], (floor[:, day] + loss[:, day]) * limits.carried[:, day])
    return floor


def require_possible(limits: EnergyLimits) -> None:
    """Raise SolverError, naming the limit and the day, if a least level cannot be reached even with no output."""
    fullest = closing_levels(limits, np.zeros(limits.low.shape))
    missed = np.argwhere(fullest < limits.low - _ROUNDING)
    if len(missed):
        limit, day = missed[0]
        asked = f"{limits.names[limit]} must hold {limits.low[limit, day]:,.0f} on day {day + 1}"
        raise SolverError(f"a limit is impossible: {asked}, but with no output it holds {fullest[limit, day]:,.0f}")


def allows(limits: EnergyLimits, drawn: Floats, kept: Floats | float = 0.0) -> bool:
    """Return whether `drawn` can be taken out, with `kept` left above the least levels. Both are [limit, day]."""
    return bool((closing_levels(limits, drawn) >= limits.low + kept - _ROUNDING).all())


def kept_for_reserve(limits: EnergyLimits, trace_mw: Floats) -> Floats:
    """Return what must be left [limit, day] for the reserve that `trace_mw` holds."""
    return RESERVE_H * by_day(limits.least_draw(trace_mw.shape[1]) @ trace_mw[RESERVE], np.maximum)


def drawn_if_within(limits: EnergyLimits, trace_mw: Floats) -> Floats | None:
    """Return what the trace draws [limit, day] if that keeps to the limits, and otherwise None.

    Units with two fuels are tried all on their second fuels, and then all on their first.
    """
    output_mwh, kept = by_day(trace_mw[OUTPUT]), kept_for_reserve(limits, trace_mw)
    first_fuels = np.unique(limits.resource, return_index=True)[1]
    choices = [first_fuels]
    if len(first_fuels) < len(limits.resource):
        choices.insert(0, len(limits.resource) - 1 - np.unique(limits.resource[::-1], return_index=True)[1])
    for burns in choices:
        drawn = limits.draw[:, burns] @ output_mwh[limits.resource[burns]]
        if allows(limits, drawn, kept):
            return drawn
    return None


def _days_that_matter(nodes: NodeProblem) -> Flags:
    """Days with a deficit, and those after them until every store is sure to be full again."""
    problem = nodes.problem
    matters = by_day(deficit_after_trade_mw(problem, 0, problem.margin_mw.shape[1])) > TINY
    gain_mwh = by_day(sure_charge_mw(problem)) * problem.charge_efficiency[:, None] + by_day(problem.inflow_mwh)
    can_charge, sure_mwh = by_day(problem.charge_mw + problem.inflow_mwh) > 0, problem.initial_mwh
    for day in range(np.flatnonzero(matters).max(initial=-1)):
        if matters[day]:
            sure_mwh = np.zeros(len(sure_mwh))
        else:
            matters[day] = (can_charge[:, day] & (sure_mwh < problem.usable_mwh)).any()
            sure_mwh = sure_mwh + gain_mwh[:, day]
    return matters


def _add_limits(window: WindowLp, limits: EnergyLimits, day_of_hour: Ints) -> Ints:
    """Returns the columns of each burn's energy, as [burn, day of the window]."""
    extension, output, standby = window.extension, window.places.output, window.standby.columns
    days, position = np.unique(day_of_hour, return_inverse=True)
    limited, owner = np.unique(limits.resource, return_inverse=True)
    # A resource's output in a day comes from its burns.
    energy = extension.columns(np.full((len(owner), len(days)), np.inf))
    rows = extension.rows(np.zeros((len(limited), len(days))))
    extension.put(rows[:, position], output[limited], 1.0)
    extension.put(rows[owner], energy, -1.0)

    # A level is a column of how far it is below the highest possible, so that doing nothing is all zeros.
    fullest = closing_levels(limits, np.zeros(limits.low.shape))
    before = np.column_stack([limits.opening, fullest[:, :-1]])
    depth = extension.columns(fullest - limits.low)
    rows = extension.rows(before * limits.carried + limits.inflow - fullest)
    extension.put(rows, depth, -1.0)
    extension.put(rows[:, 1:], depth[:, :-1], 1.0 * limits.carried[:, 1:])
    reserve_draw = limits.least_draw(len(output))
    for limit in range(len(limits.names)):
        burns = np.flatnonzero(limits.draw[limit])
        extension.put(rows[limit, days], energy[burns], limits.draw[limit, burns, None])
        holders = np.flatnonzero(reserve_draw[limit])
        if (standby[holders] >= 0).any():
            lasting = extension.rows(np.maximum(fullest - limits.low, 0.0)[limit, day_of_hour])
            extension.put(lasting, depth[limit, day_of_hour], 1.0)
            extension.put(lasting, standby[holders], RESERVE_H * reserve_draw[limit, holders, None])
    return energy


def dispatch_within_limits(solver: Solver, nodes: NodeProblem, policy: Policy, limits: EnergyLimits) -> LimitedDispatch:
    """Return the optimum within the limits, by one LP over the days that matter.

    Raises SolverError if HiGHS finds no optimum.
    """
    record, drawn = DispatchRecord.blank(nodes, traced=True), np.zeros(limits.low.shape)
    day_of_hour = np.arange(record.shortfall_mw.shape[1]) // HOURS_A_DAY
    hours = np.flatnonzero(_days_that_matter(nodes)[day_of_hour])
    if len(hours):
        tight = nodes.during(hours)
        window = WindowLp(tight, policy, range(len(hours)), ResourceState.unspent(nodes.problem.initial_mwh))
        energy = _add_limits(window, limits, day_of_hour[hours])
        part = DispatchRecord.blank(tight, traced=True)
        values = window.optimum(solver, policy, has_energy_limits=True)
        window.write(values, part)
        record.shortfall_mw[:, hours], record.trace_mw[:, :, hours] = part
        drawn[:, np.unique(day_of_hour[hours])] = limits.draw @ values[energy]
    return LimitedDispatch(record, drawn)


def dispatch_day_by_day(solver: Solver, nodes: NodeProblem, policy: Policy, limits: EnergyLimits) -> LimitedDispatch:
    """Return the `greedy` dispatch within the limits.

    Each day, the users of a limit share all that is left of it, by their sizes.
    """
    problem = nodes.problem
    record, drawn = DispatchRecord.blank(nodes, traced=True), np.zeros(limits.low.shape)
    floor, level = least_closing_levels(limits, drawn, limits.low), limits.opening
    energy_mwh, hours = problem.initial_mwh.copy(), np.arange(problem.margin_mw.shape[1])
    size_mw = by_day(problem.output_mw, np.maximum)[limits.resource]  # [burn, day]
    ran_out = np.zeros(len(limits.names), bool)
    for day in range(limits.low.shape[1]):
        level = level * limits.carried[:, day] + limits.inflow[:, day]
        limit_lasts_h = np.maximum(level - floor[:, day], 0.0) / np.maximum(limits.draw @ size_mw[:, day], TINY)
        burn_lasts_h = np.where(limits.draw > 0, limit_lasts_h[:, None], np.inf).min(axis=0)
        burn_mwh = size_mw[:, day] * np.minimum(burn_lasts_h, HOURS_A_DAY + RESERVE_H)
        allowed_mwh = np.bincount(limits.resource, burn_mwh, len(energy_mwh))
        daily_mwh = problem.daily_mwh.copy()
        daily_mwh[limits.resource] = np.minimum(daily_mwh, allowed_mwh)[limits.resource]

        today = hours[day * HOURS_A_DAY : (day + 1) * HOURS_A_DAY]
        rationed = nodes._replace(problem=problem._replace(daily_mwh=daily_mwh)).during(today)
        part = dispatch_greedily(solver, rationed, policy, energy_mwh)
        record.shortfall_mw[:, today], record.trace_mw[:, :, today] = part
        share_used = part.trace_mw[OUTPUT].sum(axis=1) / np.maximum(allowed_mwh, TINY)
        drawn[:, day] = limits.draw @ (burn_mwh * share_used[limits.resource])
        level = np.minimum(level - drawn[:, day], limits.high[:, day])
        needed_mwh = part.trace_mw[OUTPUT].sum(axis=1) + RESERVE_H * part.trace_mw[RESERVE].max(axis=1)
        is_spent = (needed_mwh >= allowed_mwh - _ROUNDING)[limits.resource] & (size_mw[:, day] > 0)  # [burn]
        is_tightest = (limits.draw > 0) & (limit_lasts_h[:, None] <= np.minimum(burn_lasts_h, HOURS_A_DAY + RESERVE_H))
        ran_out |= (is_tightest & is_spent).any(axis=1)
    return LimitedDispatch(record, drawn, ran_out)
