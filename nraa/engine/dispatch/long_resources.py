"""Dispatch with reservoirs, energy limits and seasonal stores, which are seldom full and so leave a year no anchors.

1. **Lift** them: let each give all its MW for nothing. The other stores then have anchors again, and only a few spans
   need solving. No real dispatch can do better than their optimum.
2. **Spend**: with everything else as it ran, meet what is left from the lifted resources, those with most to spare
   first. If none runs out, that is a real dispatch with the same shortfalls, and so the optimum.
3. **Take back** what ran out, and start again. A store is then like any other. A limit counts from the day when it was
   last full to the day when it ran out, and its units are saved for the spans on those days.
"""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats
from nraa.engine.dispatch.energy_limits import (
    ROUNDING,
    by_day,
    closing_levels,
    fuel_choices,
    kept_for_reserve,
    least_closing_levels,
    require_possible,
)
from nraa.engine.dispatch.horizon import dispatch_with_foresight
from nraa.engine.dispatch.joined_spans import solve_spans
from nraa.engine.dispatch.lifted_walks import Budget, find_spans, margin_as_run, spend_lifted
from nraa.engine.dispatch.lp import Solver
from nraa.engine.dispatch.nodes import NodeProblem
from nraa.engine.dispatch.strategies import ANYWHERE
from nraa.engine.dispatch.windows import DispatchRecord, LimitedDispatch
from nraa.engine.features import STORES_AND_LINKS, Support
from nraa.engine.problem import CHARGE, OUTPUT, TINY, EnergyLimits, Policy, Problem

# Only the spans are solved, which holds while nothing but a deficit or a store draws on a limit.
SUPPORT = Support(handles=(*STORES_AND_LINKS, "wheeling", "reserve", "group_reserve", "energy_limits"))

# These three change only the speed.
_SMALL_SHARE = 0.03  # of a region's peak demand: limits on so few MW are not lifted, since they add little to the spans
_SEASONAL_H = 100  # a store is lifted if it lasts this long
_MOST_SPENDINGS = 4  # each learns from the last what is to come
_CLEARLY_SHORT_MW = 1e-3


def is_seasonal(problem: Problem) -> Flags:
    """Return whether each resource is a store that lasts long enough to be lifted."""
    is_long = np.isfinite(problem.usable_mwh) & np.isinf(problem.daily_mwh)
    is_long &= problem.usable_mwh >= _SEASONAL_H * problem.output_mw[:, 0]
    for store in np.flatnonzero(is_long):  # the first hour rules out most stores, unless they are out in it
        is_long[store] = problem.usable_mwh[store] >= _SEASONAL_H * problem.output_mw[store].max() > 0
    return np.asarray(is_long)


def _no_limits(days: int) -> EnergyLimits:
    none = np.zeros((0, days))
    return EnergyLimits((), np.zeros(0), none, none > 0, none, none, np.zeros(0, np.int64), np.zeros((0, 0)))


def _small_limits(problem: Problem, limits: EnergyLimits) -> Flags:
    """Return whether each limit is among the smallest, whose units together are a small share of their regions."""
    units = limits.resource
    shares = (limits.draw > 0) @ (problem.output_mw[units].max(axis=1) / problem.peak_mw[problem.region[units]])
    regions = problem.region[units[limits.draw.argmax(axis=1)]] if len(units) else units
    is_no_larger = (regions[:, None] == regions) & (shares[:, None] >= shares)  # [limit, another in its region]
    return np.asarray(is_no_larger @ shares <= _SMALL_SHARE)


class _Lifting(NamedTuple):
    """What is lifted, and what has been taken back."""

    stores: Flags  # [resource]: the stores that are lifted
    counted: Flags  # [limit, day]: what is drawn that day comes out of the limit


class _Spending(NamedTuple):
    """One way to run the lifted resources, and how far it passes their energy."""

    drawn: Floats  # [limit, day]
    lacking: Floats  # [limit, day]: how far its level is below the least
    overdrawn_mwh: Floats  # [resource]: of the stores


class _Round:
    """One round of lifting and spending. `record` is its dispatch."""

    def __init__(self, nodes: NodeProblem, limits: EnergyLimits, lifting: _Lifting) -> None:
        self._nodes, self._limits, self._lifting = nodes, limits, lifting
        self.record = DispatchRecord.blank(nodes, traced=True)
        self._is_saved = np.zeros((len(lifting.stores), limits.low.shape[1]), bool)
        for resource, draw in zip(limits.resource, limits.draw.T, strict=True):
            self._is_saved[resource] |= lifting.counted[draw > 0].any(axis=0)
        is_unit = np.isin(np.arange(len(lifting.stores)), limits.resource[limits.draw.any(axis=0)])
        self._is_lifted = (is_unit & nodes.original.on_energy_limit | lifting.stores)[:, None] & ~self._is_saved
        self._burnt_mwh = np.zeros((len(limits.resource), limits.low.shape[1]))  # on the days when a unit is saved

    def solve(self, solver: Solver, policy: Policy) -> None:
        """Find the optimum with the lifted resources for free."""
        problem, (stores, counted) = self._nodes.problem, self._lifting
        spans, opening_mwh = find_spans(self._nodes, self._is_lifted, self._is_saved, self.record.trace_mw)
        if len(spans):
            lifted = self._nodes._replace(
                problem=problem._replace(usable_mwh=np.where(stores, np.inf, problem.usable_mwh))
            )
            burnt_mwh = solve_spans(solver, lifted, policy, spans, opening_mwh, counted, self.record)
            self._burnt_mwh = burnt_mwh * self._is_saved[self._limits.resource]

    def spend(self) -> _Spending | None:
        """Run the lifted resources so that the shortfalls stand. Return None if rounding or reserve prevents that."""
        problem, reserve_node, trace_mw = self._nodes.problem, self._nodes.reserve_node, self.record.trace_mw
        left = problem._replace(margin_mw=margin_as_run(problem, reserve_node, self._is_lifted, *self.record))
        spending, worst_h = self._checked(np.zeros(len(reserve_node))), np.inf
        if not self._is_lifted.any():
            return spending
        size_mw = np.ones(len(reserve_node))
        for resource in np.flatnonzero(self._is_lifted.any(axis=1)):
            size_mw[resource] = max(problem.output_mw[resource].max(), TINY)
        for _ in range(_MOST_SPENDINGS):
            budget = self._budget(spending.drawn, size_mw)
            is_met, overdrawn_mwh = spend_lifted(left, reserve_node, self._is_lifted, budget, trace_mw)
            if not is_met:
                return None
            spending = self._checked(overdrawn_mwh)
            lacking = np.append(spending.lacking.max(axis=1), overdrawn_mwh[self._lifting.stores])
            lacking_h = np.where(lacking > ROUNDING, lacking / np.maximum(budget.draw @ size_mw, TINY), 0.0)
            if not lacking_h.any() or lacking_h.sum() > worst_h / 2:
                break
            worst_h = lacking_h.sum()
        return spending

    def _checked(self, overdrawn_mwh: Floats) -> _Spending:
        """What the trace draws from the limits, with the fuels that pass them least."""
        limits, trace_mw = self._limits, self.record.trace_mw
        given_mwh = by_day(trace_mw[OUTPUT, limits.resource]) * ~self._is_saved[limits.resource]
        low, found = limits.low + kept_for_reserve(limits, trace_mw), []
        for burns in fuel_choices(limits):
            drawn = limits.draw @ self._burnt_mwh + limits.draw[:, burns] @ given_mwh[burns]
            found.append(_Spending(drawn, low - closing_levels(limits, drawn), overdrawn_mwh))
        return min(found, key=lambda spending: np.count_nonzero(spending.lacking > ROUNDING))

    def _budget(self, drawn: Floats, size_mw: Floats) -> Budget:
        """The limits and the lifted stores, with what is `drawn` and what the trace shows as what is to come."""
        problem, limits, trace_mw = self._nodes.problem, self._limits, self.record.trace_mw
        stores = np.flatnonzero(self._lifting.stores)
        out_of = 1 / problem.discharge_efficiency[stores]
        gain_mwh = by_day(trace_mw[CHARGE, stores]) * problem.charge_efficiency[stores, None]
        every_day = np.ones(gain_mwh.shape)
        rows = limits._replace(
            opening=np.append(limits.opening, problem.initial_mwh[stores]),
            inflow=np.vstack([limits.inflow, gain_mwh + by_day(problem.inflow_mwh[stores])]),
            carried=np.vstack([limits.carried, every_day > 0]),
            low=np.vstack([limits.low, 0 * every_day]),
            high=np.vstack([limits.high, problem.usable_mwh[stores, None] * every_day]),
        )
        expected = np.vstack([drawn, by_day(trace_mw[OUTPUT, stores]) * out_of[:, None]])
        needed = least_closing_levels(rows, expected, rows.low) + expected
        settled = np.vstack([limits.draw @ self._burnt_mwh, 0 * every_day])
        draw = np.vstack([limits.least_draw(len(size_mw)), np.eye(len(size_mw))[stores] * out_of[:, None]])
        return Budget(rows.opening, rows.inflow - settled, rows.carried, rows.high, needed - settled, draw, size_mw)


def _days_to_count(limits: EnergyLimits, spending: _Spending) -> Flags:
    """Return the days [limit, day] on which a limit ran out, and those before them since it was last full."""
    is_full = closing_levels(limits, spending.drawn) >= limits.high
    starts_afresh = ~limits.carried
    starts_afresh[:, 1:] |= is_full[:, :-1]
    days = np.zeros(starts_afresh.shape, bool)
    for limit in np.flatnonzero((spending.lacking > ROUNDING).any(axis=1)):
        stretch, ran_out = starts_afresh[limit].cumsum(), np.flatnonzero(spending.lacking[limit] > ROUNDING)
        last_day = np.full(stretch[-1] + 1, -1)
        np.maximum.at(last_day, stretch[ran_out], ran_out)
        days[limit] = np.arange(len(stretch)) <= last_day[stretch]
    return days


def dispatch_lifting(solver: Solver, nodes: NodeProblem, policy: Policy) -> LimitedDispatch:
    """Return the optimum under `policy`, with its trace.

    ANYWHERE asks only whether all can be served, so once the answer is no it gets just some of the shortfall.
    Raises SolverError if a limit cannot be met, or HiGHS finds no optimum.
    """
    has_limits = nodes.original.energy_limits is not None
    limits = nodes.original.energy_limits or _no_limits(by_day(nodes.problem.margin_mw[0]).size)
    require_possible(limits)
    counted = np.zeros(limits.low.shape, bool)
    counted[_small_limits(nodes.problem, limits)] = True
    lifting = _Lifting(is_seasonal(nodes.problem), counted)
    solver.windows += 1  # this is no longer the plain walk
    while has_limits or lifting.stores.any():
        this_round = _Round(nodes, limits, lifting)
        this_round.solve(solver, policy)
        if policy.strategy == ANYWHERE.strategy and this_round.record.shortfall_mw.max() > _CLEARLY_SHORT_MW:
            return LimitedDispatch(this_round.record)
        spending = this_round.spend()
        if spending is None:
            lifting = _Lifting(np.zeros(len(lifting.stores), bool), np.ones(limits.low.shape, bool))
            continue
        ran_dry, days = spending.overdrawn_mwh > ROUNDING, _days_to_count(limits, spending) & ~lifting.counted
        # A limit that already counts can be passed only by rounding.
        if not ran_dry.any() and not days.any():
            return LimitedDispatch(this_round.record, spending.drawn if has_limits else None)
        lifting = _Lifting(lifting.stores & ~ran_dry, lifting.counted | days)
    return LimitedDispatch(dispatch_with_foresight(solver, nodes, policy, traced=True))
