"""One round of the method in `long_resources.py`: what is lifted, and how its energy is then spent and checked."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.energy_limits import (
    ROUNDING,
    by_day,
    closing_levels,
    fuel_choices,
    kept_for_reserve,
    least_closing_levels,
)
from nraa.engine.dispatch.lifted_walks import find_spans
from nraa.engine.dispatch.nodes import NodeProblem
from nraa.engine.dispatch.spending_walk import Budget, spend_lifted, start_spending
from nraa.engine.dispatch.windows import DispatchRecord
from nraa.engine.problem import CHARGE, OUTPUT, TINY, EnergyLimits, Problem

# These four change the speed and how the resources run, but never a shortfall.
_SMALL_SHARE = 0.08  # of a region's peak demand: limits on so few MW are not lifted, since they add little to the spans
_SEASONAL_H = 100  # a store is lifted if it lasts this long
_GLANCE_H = 250  # a resource's size is read from hours this far apart
_MOST_SPENDINGS = 4  # each learns from the last what is to come


def _size_mw(problem: Problem) -> Floats:
    return np.asarray(problem.output_mw[:, ::_GLANCE_H].max(axis=1))


def is_seasonal(problem: Problem) -> Flags:
    """Return whether each resource is a store that lasts long enough to be lifted."""
    size_mw = _size_mw(problem)
    is_long = (problem.usable_mwh >= _SEASONAL_H * size_mw) & (size_mw > 0)
    return np.asarray(is_long & np.isfinite(problem.usable_mwh) & np.isinf(problem.daily_mwh))


def limit_rows_of(problem: Problem) -> EnergyLimits:
    """Return the problem's energy limits, with no rows if it has none."""
    if problem.energy_limits is not None:
        return problem.energy_limits
    none = np.zeros((0, by_day(problem.margin_mw[0]).size))
    return EnergyLimits((), np.zeros(0), none, none > 0, none, none, np.zeros(0, np.int64), np.zeros((0, 0)))


def _small_limits(problem: Problem, limits: EnergyLimits) -> Flags:
    """Return whether each limit is among the smallest, whose units together are a small share of their regions."""
    units = limits.resource
    if not len(units):
        return np.ones(len(limits.names), bool)
    shares = (limits.draw > 0) @ (_size_mw(problem) / problem.peak_mw[problem.region])[units]
    regions = problem.region[units[limits.draw.argmax(axis=1)]]
    is_no_larger = (regions[:, None] == regions) & (shares[:, None] >= shares)  # [limit, another in its region]
    return np.asarray(is_no_larger @ shares <= _SMALL_SHARE)


def lasts_under_a_day(problem: Problem, limits: EnergyLimits) -> Flags:
    """Return whether each limit's units could spend all that it can hold within a day. Few of those can be lifted."""
    hourly = limits.draw @ _size_mw(problem)[limits.resource]
    return np.asarray((limits.high - limits.low).max(axis=1) < HOURS_A_DAY * hourly)


class Lifting(NamedTuple):
    """What is lifted, and what has been taken back."""

    stores: Flags  # [resource]: the stores that are lifted
    counted: Flags  # [limit, day]: what is drawn that day comes out of the limit

    @classmethod
    def at_first(cls, problem: Problem, limits: EnergyLimits) -> "Lifting":
        """Return that of the first round: every seasonal store is lifted, and every limit but the smallest."""
        counted = np.zeros(limits.low.shape, bool)
        counted[_small_limits(problem, limits)] = True
        return cls(is_seasonal(problem), counted)


class Spending(NamedTuple):
    """One way to run the lifted resources, and how far it passes their energy."""

    drawn: Floats  # [limit, day]
    lacking: Floats  # [limit, day]: how far its level is below the least
    overdrawn_mwh: Floats  # [resource]: of the stores


class Round:
    """One round of lifting and spending. `record` is its dispatch, and `is_lifted` is by [resource, day]."""

    def __init__(self, nodes: NodeProblem, limits: EnergyLimits, lifting: Lifting) -> None:
        self._nodes, self._limits, self._lifting = nodes, limits, lifting
        self.record = DispatchRecord.blank(nodes, traced=True)
        self._is_saved = np.zeros((len(lifting.stores), limits.low.shape[1]), bool)
        for resource, draw in zip(limits.resource, limits.draw.T, strict=True):
            self._is_saved[resource] |= lifting.counted[draw > 0].any(axis=0)
        is_unit = np.zeros(len(lifting.stores), bool)
        is_unit[limits.resource[limits.draw.any(axis=0)]] = True
        self.is_lifted = (is_unit & nodes.original.on_energy_limit | lifting.stores)[:, None] & ~self._is_saved
        self._burnt_mwh = np.zeros((len(limits.resource), limits.low.shape[1]))  # on the days when a unit is saved
        self._size_mw = np.maximum(_size_mw(nodes.problem), TINY)
        # What a MWh takes, by [limit and then lifted store, resource].
        from_stores = np.diag(1 / nodes.problem.discharge_efficiency)[lifting.stores]
        self._draw = np.vstack([limits.least_draw(len(lifting.stores)), from_stores])

    def find_spans(self) -> tuple[Ints, Floats]:
        """Return the spans outside which all is served, as rows of (start, stop), and the energy as each starts."""
        return find_spans(self._nodes, self.is_lifted, self._is_saved, self.record.trace_mw)

    def note_burns(self, burnt_mwh: Floats) -> None:
        """Take in what the spans' optimum burns, by [burn, day]."""
        self._burnt_mwh = burnt_mwh * self._is_saved[self._limits.resource]

    def spend(self, left: Problem, is_shown: bool = False) -> Spending | None:
        """Meet the deficits of `left` from the lifted resources, and write how into the record's trace.

        If the trace `is_shown`, they give only what trade cannot. Returns None if rounding or a group's reserve keeps
        some deficit from being met.
        """
        spending = self._check_limits()
        if not self.is_lifted.any():
            return spending
        quick = None if is_shown or self._nodes.has_reserve else self._spend_at_home_first(left, spending.drawn)
        if quick is not None and self._lacking_h(quick) == 0:
            return quick
        return self._spend_with_care(left, quick or spending)

    def _spend_with_care(self, left: Problem, last: Spending) -> Spending | None:
        """Spend again and again, expecting what the `last` spending drew, while that halves what is lacking."""
        none_at_home, last_lacking_h = np.zeros(len(self.is_lifted), bool), np.inf
        for _ in range(_MOST_SPENDINGS):
            budget = self._budget(last.drawn)  # it reads the trace, which starting again blanks
            spending = self._spend_rest(self._start(left, none_at_home), budget)
            if spending is None:
                return None
            lacking_h = self._lacking_h(spending)
            if lacking_h == 0 or lacking_h > last_lacking_h / 2:
                return spending
            last, last_lacking_h = spending, lacking_h
        return last

    def _spend_at_home_first(self, left: Problem, drawn: Floats) -> Spending | None:
        """Let each unit whose limits can afford it serve its own region before any trade, which saves most of the walk.

        `drawn` [limit, day] is what the spans are known to need. Returns None if no unit can afford it.
        """
        at_home = self.is_lifted.any(axis=1) & self._nodes.original.on_energy_limit
        if not at_home.any():
            return None
        rest, alone = self._start(left, at_home), self._check_limits()
        cannot_afford = alone.lacking.max(axis=1) > ROUNDING
        if cannot_afford.any():
            at_home &= ~self._draw[np.flatnonzero(cannot_afford)].any(axis=0)
            if not at_home.any():
                return None
            rest = self._start(left, at_home)
        return self._spend_rest(rest, self._budget(np.maximum(drawn, alone.drawn * ~cannot_afford[:, None])))

    def _start(self, left: Problem, at_home: Flags) -> Problem:
        margin_mw = start_spending(left, self._nodes.reserve_node, self.is_lifted, at_home, self.record.trace_mw)
        return left._replace(margin_mw=margin_mw)

    def _spend_rest(self, rest: Problem, budget: Budget) -> Spending | None:
        is_met, overdrawn_mwh = spend_lifted(
            rest, self._nodes.reserve_node, self.is_lifted, budget, self.record.trace_mw
        )
        return self._check_limits()._replace(overdrawn_mwh=overdrawn_mwh) if is_met else None

    def _lacking_h(self, spending: Spending) -> float:
        """How far the limits and stores are overdrawn, each in hours of its units' full output, all added up."""
        lacking = np.append(spending.lacking.max(axis=1), spending.overdrawn_mwh[self._lifting.stores])
        hourly = np.maximum(self._draw @ self._size_mw, TINY)
        return float(np.where(lacking > ROUNDING, lacking / hourly, 0.0).sum())

    def _check_limits(self) -> Spending:
        """Return what the trace draws from the limits, with the fuels that pass them least. Stores are not checked."""
        limits, trace_mw = self._limits, self.record.trace_mw
        overdrawn_mwh, given_mwh = np.zeros(len(self._is_saved)), np.zeros(self._burnt_mwh.shape)
        for burn, resource in enumerate(limits.resource):
            if not self._is_saved[resource].all():
                given_mwh[burn] = by_day(trace_mw[OUTPUT, resource]) * ~self._is_saved[resource]
        low = limits.low + kept_for_reserve(limits, trace_mw) if self._nodes.has_reserve else limits.low
        found = []
        for burns in fuel_choices(limits):
            drawn = limits.draw @ self._burnt_mwh + limits.draw[:, burns] @ given_mwh[burns]
            found.append(Spending(drawn, low - closing_levels(limits, drawn), overdrawn_mwh))
        return min(found, key=lambda spending: np.count_nonzero(spending.lacking > ROUNDING))

    def _budget(self, drawn: Floats) -> Budget:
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
        levels = rows.opening, rows.inflow - settled, rows.carried, rows.high, needed - settled
        row, resource = np.array(self._draw.nonzero())
        return Budget(*levels, row, resource, self._draw[row, resource], self._size_mw)
