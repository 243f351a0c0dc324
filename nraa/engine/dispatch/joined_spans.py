"""The spans of a year in which something may go short, solved as one window because energy limits tie them together."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.energy_limits import ROUNDING, by_day, closing_levels
from nraa.engine.dispatch.flow import OwnUnits, no_own_units, solve_by_flow
from nraa.engine.dispatch.limit_arcs import with_limit_arcs
from nraa.engine.dispatch.limit_rows import add_limit_rows
from nraa.engine.dispatch.lp import Solver, values_at
from nraa.engine.dispatch.network import build_network, close_window
from nraa.engine.dispatch.nodes import NodeProblem
from nraa.engine.dispatch.windows import DispatchRecord, WindowLp, suits_flow
from nraa.engine.problem import CHARGE, OUTPUT, RESERVE, TINY, EnergyLimits, Policy, Problem, ResourceState


class _Joined(NamedTuple):
    """The whole days that the spans touch, end to end. Nothing happens in their other hours."""

    nodes: NodeProblem
    hours: Ints  # of the year

    @property
    def days(self) -> Ints:
        """The days of the year that it has."""
        return self.hours[::HOURS_A_DAY] // HOURS_A_DAY


def hours_in(spans: Ints, hours: int) -> Flags:
    """Return whether each of so many hours is in one of the `spans`, which are rows of (start, stop)."""
    in_span = np.zeros(hours, bool)
    for start, stop in spans.tolist():
        in_span[start:stop] = True
    return in_span


def whole_days(is_wanted: Flags) -> Ints:
    """Return all the hours of the days that have an hour that `is_wanted`."""
    return np.flatnonzero(by_day(is_wanted, np.logical_or).repeat(HOURS_A_DAY)[: len(is_wanted)])


def idle_between(part: Problem, hours: Ints, spans: Ints, opening_mwh: Floats) -> Problem:
    """Return `part`, which has just these `hours` of a year, with its resources idle outside the `spans`.

    The stores start each span with `opening_mwh` [span, resource], by an inflow in the hour before, which `hours` must
    have. The arrays of `part` are changed in place.
    """
    is_idle = ~hours_in(spans, hours[-1] + 1)[hours]
    for hourly in (part.output_mw, part.charge_mw, part.inflow_mwh):
        hourly[:, is_idle] = 0.0
    later = np.flatnonzero(spans[1:, 0] > spans[:-1, 1]) + 1  # the spans that follow a gap
    stores = np.flatnonzero(np.isfinite(part.usable_mwh))
    usable_mwh, next_mwh = part.usable_mwh[stores], opening_mwh[later][:, stores]
    # After a short hour the walk leaves a store at its worst, from where it regains its best only by filling. So one
    # that is at its best without being full neither gave nor gained in the span before, and closed it as it opened.
    refill_mwh = np.where(next_mwh >= usable_mwh - TINY, usable_mwh, next_mwh - opening_mwh[later - 1][:, stores])
    part.inflow_mwh[stores[:, None], np.searchsorted(hours, spans[later, 0] - 1)] = refill_mwh.T
    return part._replace(initial_mwh=opening_mwh[0].copy())


def _join(nodes: NodeProblem, spans: Ints, opening_mwh: Floats) -> _Joined:
    in_span = hours_in(spans, nodes.problem.margin_mw.shape[1])
    is_wanted = in_span.copy()
    is_wanted[spans[1:, 0] - 1] = True
    hours = whole_days(is_wanted)
    joined = nodes.during(hours)
    part, is_idle = idle_between(joined.problem, hours, spans, opening_mwh), ~in_span[hours]
    for hourly in (part.margin_mw, part.demand_mw, part.forward_mw, part.backward_mw):
        hourly[:, is_idle] = 0.0
    return _Joined(joined._replace(problem=part), hours)


def _by_flow(joined: _Joined, policy: Policy, counted: Flags, record: DispatchRecord) -> Floats | None:
    """Write the optimum into `record` and return its burns, or return None if the flow solver gives up."""
    nodes, problem, limits = joined.nodes, joined.nodes.problem, joined.nodes.original.energy_limits
    state, homes = ResourceState.unspent(problem.initial_mwh), policy.local_matching and nodes.regions > 1
    network = build_network(
        problem, nodes.sheddable_mw(policy), 0, state, nodes.deficit_mw(0, len(joined.hours)), homes
    )
    own, burn_arcs = no_own_units(), np.zeros((0, len(joined.days)), np.int64)
    if limits is not None:
        network, burn_arcs = with_limit_arcs(network, limits, counted, joined.days)
        if policy.local_first:
            units = nodes.original.on_energy_limit
            own = OwnUnits(network.places.output[units], problem.region[units], nodes.group_sheddable_mw)
    carried, is_solved = solve_by_flow(network, problem.peak_mw.reshape(-1, 1), own)
    burnt_mwh = values_at(carried, burn_arcs)
    if not is_solved or (limits is not None and not _keeps_to(limits, counted, joined.days, burnt_mwh)):
        return None
    close_window(problem, network.places, carried, 0, state, *record)
    return burnt_mwh


def _keeps_to(limits: EnergyLimits, counted: Flags, days: Ints, burnt_mwh: Floats) -> bool:
    """The flow holds a burn to one limit, so check the others. Rounding grows with a limit's size."""
    drawn = np.zeros(counted.shape)
    drawn[:, days] = limits.draw @ burnt_mwh
    closing = closing_levels(limits, drawn * counted)
    return bool((closing >= limits.low - ROUNDING - 1e-12 * closing.max(axis=1, keepdims=True)).all())


def _by_highs(solver: Solver, joined: _Joined, policy: Policy, counted: Flags, record: DispatchRecord) -> Floats:
    """Write the optimum into `record`, and return its burns."""
    nodes, limits = joined.nodes, joined.nodes.original.energy_limits
    window = WindowLp(nodes, policy, range(len(joined.hours)), ResourceState.unspent(nodes.problem.initial_mwh))
    burns = np.zeros((0, len(joined.days)), np.int64)
    if limits is not None:
        burns = add_limit_rows(window, limits, counted, joined.hours // HOURS_A_DAY)
    values = window.optimum(solver, policy, has_energy_limits=limits is not None)
    window.write(values, record)
    return values_at(values, burns)


def solve_spans(
    solver: Solver,
    nodes: NodeProblem,
    policy: Policy,
    spans: Ints,
    opening_mwh: Floats,
    counted: Flags,
    record: DispatchRecord,
) -> Floats:
    """Write the optimum of the `spans`, which are rows of (start, stop), into those hours of `record`.

    Each starts at an anchor, with `opening_mwh` [span, resource]. Only what is drawn in the spans, and on the `counted`
    days [limit, day], comes out of the limits. Returns each burn's MWh by [burn, day], which holds where a limit of its
    unit counts. Raises SolverError if HiGHS finds no optimum.
    """
    joined = _join(nodes, spans, opening_mwh)
    part = DispatchRecord.blank(joined.nodes, traced=True)
    burnt_mwh = _by_flow(joined, policy, counted, part) if suits_flow(solver, nodes, policy) else None
    if burnt_mwh is None:
        burnt_mwh = _by_highs(solver, joined, policy, counted, part)
    kinds = [OUTPUT, CHARGE, RESERVE] if nodes.has_reserve else [OUTPUT, CHARGE]
    for start, stop in spans.tolist():
        first = int(np.searchsorted(joined.hours, start))
        record.shortfall_mw[:, start:stop] = part.shortfall_mw[:, first : first + stop - start]
        for kind in kinds:
            record.trace_mw[kind, :, start:stop] = part.trace_mw[kind, :, first : first + stop - start]
    yearly_mwh = np.zeros((len(burnt_mwh), counted.shape[1]))
    yearly_mwh[:, joined.days] = burnt_mwh
    return yearly_mwh
