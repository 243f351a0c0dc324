"""A year with reservoirs or seasonal stores, cut down to the days that a search has to dispatch again and again.

Where `long_resources.py` checks the lifted resources against one optimum, this checks them against the worst that any
could do: flat out through every span, with the other stores left empty. If they last even so, the spans alone have
the year's shortfalls, with any amount of further plant.
"""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.energy_limits import ROUNDING, closing_levels, least_closing_levels, require_possible
from nraa.engine.dispatch.joined_spans import hours_in, idle_between, whole_days
from nraa.engine.dispatch.lifted_limits import lift_limits
from nraa.engine.dispatch.lifting_round import Lifting, Round, is_seasonal, limit_rows_of
from nraa.engine.dispatch.nodes import nodes_of
from nraa.engine.features import STORES_AND_LINKS, Support
from nraa.engine.problem import AMPLE_MW, CHARGE, OUTPUT, EnergyLimits, Problem, SolverError

# Wheeling charges move a shortfall only among the hours that are short anyway.
SUPPORT = Support(handles=(*STORES_AND_LINKS, "group_reserve", "energy_limits"), leaves_out=("wheeling",))

_MOST_SHARE = 0.15  # of the year in spans: with more, the whole year is about as quick


class Abridged(NamedTuple):
    """A problem that has these `hours` of the year. With none, nothing can go short."""

    problem: Problem
    hours: Ints


def can_abridge(problem: Problem, strategy: str) -> bool:
    """Return whether the problem has long resources, and nothing that `abridge_year` cannot allow for."""
    if strategy == "greedy" or not SUPPORT.covers(problem):
        return False
    # Once a limit binds, a store with no losses may charge from any limited unit while load is shed.
    return is_seasonal(problem).any().item() if problem.energy_limits is None else not problem.has_lossless_store


def _on_any_day(daily: Flags) -> Flags:
    """Here a limit counts on every day or on none, so one flag serves for the year."""
    return np.asarray(daily.any(axis=1))


def _with_shared_limits(problem: Problem, limits: EnergyLimits, is_kept: Flags) -> Flags:
    """Return `is_kept` [limit], with the limits that cover a daily-limited unit or a unit of one that is kept."""
    covers = (limits.draw > 0) @ (limits.resource[:, None] == np.arange(len(problem.region)))  # [limit, resource]
    while True:
        more = is_kept | covers[:, ~problem.on_energy_limit | covers[is_kept].any(axis=0)].any(axis=1)
        if (more == is_kept).all():
            return is_kept
        is_kept = more


def _at_worst(problem: Problem, this_round: Round, in_span: Flags) -> Problem:
    """Return what the lifted resources must serve: what the walk leaves them, and in the spans all their MW."""
    trace_mw, is_lifted = this_round.record.trace_mw, _on_any_day(this_round.is_lifted)
    margin_mw = problem.margin_mw + problem.by_region(trace_mw[OUTPUT], ~is_lifted)
    margin_mw -= problem.by_region(trace_mw[CHARGE], ~is_lifted)
    margin_mw[:, in_span] = -problem.by_region(problem.output_mw[:, in_span], is_lifted)
    forward_mw, backward_mw = problem.forward_mw * ~in_span, problem.backward_mw * ~in_span
    return problem._replace(margin_mw=margin_mw, forward_mw=forward_mw, backward_mw=backward_mw)


def _on_days(limits: EnergyLimits, days: Ints) -> EnergyLimits:
    """Return the limits on just these days. One that follows a gap is idle, and stands for the gap as well."""
    nothing = np.zeros(limits.low.shape)
    fullest, floor = closing_levels(limits, nothing), least_closing_levels(limits, nothing, limits.low)
    firsts, stop = np.append(0, days[:-1] + 1), days[-1] + 1
    inflow = np.add.reduceat(limits.inflow[:, :stop], firsts, axis=1)
    carried = np.logical_and.reduceat(limits.carried[:, :stop], firsts, axis=1)
    follows_gap = days > firsts
    return limits._replace(
        inflow=np.where(follows_gap & ~carried, fullest[:, days], inflow),
        carried=carried,
        low=floor[:, days],
        high=np.where(follows_gap, fullest[:, days], limits.high[:, days]),
    )


def _cut(problem: Problem, lifting: Lifting, spans: Ints, opening_mwh: Floats) -> Abridged:
    """Return the days of the spans, and the day before each, with the lifted units in the margin."""
    in_span = hours_in(spans, problem.margin_mw.shape[1])
    is_wanted = in_span.copy()
    is_wanted[np.maximum(spans[:, 0] - HOURS_A_DAY, 0)] = True
    hours = whole_days(is_wanted)
    part = idle_between(problem.during(hours), hours, spans, np.where(lifting.stores, problem.usable_mwh, opening_mwh))
    part.margin_mw[:, ~in_span[hours]] = AMPLE_MW
    if problem.energy_limits is not None:
        limits = _on_days(problem.energy_limits, hours[::HOURS_A_DAY] // HOURS_A_DAY)
        part = lift_limits(part._replace(energy_limits=limits), limits, _on_any_day(lifting.counted)).problem
    return Abridged(part, hours)


def abridge_year(problem: Problem, floor_mw: Floats) -> Abridged | None:
    """Return the year cut down, for at least `floor_mw` [region] of firm plant, which it does not include.

    Returns None if too much of the year would be left, or if a limit cannot be met at all.
    """
    nodes, limits = nodes_of(problem.with_firm(floor_mw[:, None]))[0], limit_rows_of(problem)
    try:
        require_possible(limits)
    except SolverError:  # the dispatch of the whole year raises it again, and then its sample is named
        return None
    stores, counted = Lifting.at_first(problem, limits)
    while True:
        counted[_with_shared_limits(problem, limits, _on_any_day(counted))] = True
        this_round = Round(nodes, limits, Lifting(stores, counted))
        spans, opening_mwh = this_round.find_spans()
        in_span = hours_in(spans, problem.margin_mw.shape[1])
        if in_span.mean() > _MOST_SHARE:
            return None
        spending = this_round.spend(_at_worst(nodes.problem, this_round, in_span))
        if spending is None:
            return None
        ran_dry, ran_out = spending.overdrawn_mwh > ROUNDING, (spending.lacking > ROUNDING).any(axis=1)
        ran_out &= ~_on_any_day(counted)  # nothing was drawn from those, so only rounding can pass them
        if not ran_dry.any() and not ran_out.any():
            break
        stores = stores & ~ran_dry
        counted[ran_out] = True
    if not len(spans):
        return Abridged(problem, np.zeros(0, np.int64))
    return _cut(problem, Lifting(stores, counted), spans, opening_mwh)
