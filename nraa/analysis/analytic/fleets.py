"""A System on the analytic methods' terms: each region alone, with no stores and no energy limits."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from nraa.analysis.analytic.convolution import Fleet
from nraa.core.arrays import Flags, Floats, Ints
from nraa.engine.features import Support
from nraa.engine.system import System

# The analytic methods take each region alone and have no notion of energy, as their marts say.
SUPPORT = Support(
    handles=("hourly_ratings", "maintenance", "delivery_risk", "reserve"),
    leaves_out=("daily_limits", "stores", "links", "wheeling", "energy_limits"),
)


def without_limits(system: System, hold_reserve: bool) -> System:
    """Return `system` with no daily or longer energy limits.

    With `hold_reserve`, replacement reserve comes off generation as the other reserves do. Else it is dropped.
    """
    return replace(
        system,
        units=replace(system.units, daily_energy_mwh=np.full(len(system.units.region), np.inf)),
        withheld_mw=system.withheld_mw + (system.replacement_mw if hold_reserve else 0.0),
        replacement_mw=0 * system.replacement_mw,
        energy_limits=None,
    )


def net_load_mw(system: System) -> Floats:
    """Return what the units must cover, by [region, hour]: demand and reserves, less renewables and fixed imports."""
    return np.asarray(system.demand_mw - system.fixed_import_mw - system.renewable_mw + system.withheld_mw[:, None])


def _distinct_columns(values: Floats) -> tuple[Floats, Ints]:
    """Return the distinct columns and which of them each column is, ten times faster than `np.unique` does."""
    order = np.lexsort(values[::-1])
    ordered = values[:, order]
    is_new = np.append(True, (ordered[:, 1:] != ordered[:, :-1]).any(axis=0))
    inverse = np.empty(len(order), np.int64)
    inverse[order] = is_new.cumsum() - 1
    return ordered[:, is_new], inverse


class Fleets:
    """Makes a region's units into a Fleet for convolution, under any maintenance schedule."""

    def __init__(self, system: System, region: int) -> None:
        self._units = units = system.units
        self._hours = system.hours
        self._in_region = units.region == region
        outages = units.outage_parameters
        # Units that cannot fail need no table, however often their sizes change.
        may_fail = (outages.forced_probability > 0) | (outages.delivery_probability < 1)
        self._failing = np.flatnonzero(self._in_region & may_fail)
        self._sure_mw = np.zeros(self._hours)
        for unit in np.flatnonzero(self._in_region & ~may_fail).tolist():
            in_service = slice(outages.start_h[unit], outages.stop_h[unit])
            self._sure_mw[in_service] += units.hourly_mw(unit)[in_service]
        # Hours in which every shape has the same value are of one kind. A unit with no shape takes the row of ones.
        used, shape_of = np.unique(units.shape_of[self._failing], return_inverse=True)
        shapes, self._kind_of_hour = np.ones((len(used), 1)), np.zeros(self._hours, np.int64)
        if (used >= 0).any():
            shapes, self._kind_of_hour = _distinct_columns(np.vstack([units.shapes, np.ones(self._hours)])[used])
        self._share = shapes[shape_of]  # [failing unit, kind of hour], of its rating

    def own(self, spells: Ints) -> Ints:
        """Return the rows of (resource, start, stop) that are of this region's units."""
        of_units = spells[spells[:, 0] < len(self._in_region)]
        return np.asarray(of_units[self._in_region[of_units[:, 0]]])

    def _periods(self, absent: Ints) -> tuple[Ints, Flags]:
        """Cut the horizon wherever a unit that can fail comes or goes.

        Returns the period of each hour, and whether each such unit is present, by [unit, period].
        """
        outages = self._units.outage_parameters
        start_h, stop_h = outages.start_h[self._failing], outages.stop_h[self._failing]
        edges = np.zeros(self._hours + 1, np.int64)
        edges[np.concatenate([start_h, stop_h, absent[:, 1:].ravel()])] = 1
        edges[0] = 0
        period = edges[:-1].cumsum()
        first_h = np.searchsorted(period, np.arange(period[-1] + 1))
        present = (start_h[:, None] <= first_h) & (first_h < stop_h[:, None])
        firsts, stops = np.searchsorted(first_h, absent[:, 1:].T).tolist()
        for row, first, stop in zip(np.searchsorted(self._failing, absent[:, 0]).tolist(), firsts, stops, strict=True):
            present[row, first:stop] = False
        return period, present

    def under(self, absent: Ints, delivery_known: bool = False) -> tuple[Fleet, Floats]:
        """Return the Fleet of the units that can fail, and each hour's MW of all units with no forced outage.

        Both leave out the `absent` spells, which are rows of (resource, start, stop). With `delivery_known` these
        include the units that are not built. Else the risk of that is added to the chance of a forced outage.
        """
        units, outages = self._units, self._units.outage_parameters
        absent = self.own(absent)
        can_fail = np.isin(absent[:, 0], self._failing)
        sure_mw = self._sure_mw.copy()
        for unit, start, stop in absent[~can_fail].tolist():
            sure_mw[start:stop] -= units.hourly_mw(unit)[start:stop]
        # A state of the fleet is a pair of a period and a kind of hour, numbered period × kinds + kind.
        state, present = self._periods(absent[can_fail])
        pairs, kinds = np.arange(present.shape[1]), self._share.shape[1]
        if kinds > 1:
            pairs, state = np.unique(state * kinds + self._kind_of_hour, return_inverse=True)
        size_mw = units.rated_mw[self._failing, None] * (self._share[:, pairs % kinds] * present[:, pairs // kinds])
        working = (1 - outages.forced_probability) * (1.0 if delivery_known else outages.delivery_probability)
        fleet = Fleet(np.ascontiguousarray(size_mw), 1 - working[self._failing], state)
        return fleet, sure_mw + fleet.size_mw.sum(axis=0)[state]

    @cached_property
    def persistence(self) -> float:
        """The highest correlation between any unit's states in one hour and the next."""
        outages = self._units.outage_parameters
        chance, mttr_h = outages.forced_probability[self._failing], outages.mttr_h[self._failing]
        random = (chance > 0) & (chance < 1)
        odds = chance[random] / (1 - chance[random])
        down_h = np.maximum(np.maximum(mttr_h[random], 1.0), odds)
        return float(abs(1 - (1 + odds) / down_h).max(initial=0.0))
