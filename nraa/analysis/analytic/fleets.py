"""A System on the analytic methods' terms: each region alone, with no stores and no energy limits."""

from dataclasses import replace

import numpy as np

from nraa.analysis.analytic.convolution import Fleet
from nraa.core.arrays import Floats, Ints
from nraa.engine.system import System

NO_SPELLS = np.empty((0, 3), np.int64)


def without_limits(system: System, hold_reserve: bool) -> System:
    """Replacement reserve that is held comes off generation, as the other reserves do."""
    return replace(
        system,
        units=replace(system.units, daily_energy_mwh=np.full(len(system.units.region), np.inf)),
        withheld_mw=system.withheld_mw + hold_reserve * system.replacement_mw,
        replacement_mw=0 * system.replacement_mw,
        energy_limits=None,
    )


def most_short_mw(system: System) -> Floats:
    """[region, hour]: the shortfall with no generation at all."""
    return np.asarray(np.clip(system.demand_mw - system.fixed_import_mw, 0.0, system.demand_mw))


def net_load_mw(system: System) -> Floats:
    """[region, hour]: what the units must cover."""
    return np.asarray(system.demand_mw - system.fixed_import_mw - system.renewable_mw + system.withheld_mw[:, None])


def _distinct_columns(values: Floats) -> tuple[Floats, Ints]:
    """As `np.unique` over axis 1 with its inverse, which is ten times slower."""
    order = np.lexsort(values[::-1])
    ordered = values[:, order]
    is_new = np.append(True, (ordered[:, 1:] != ordered[:, :-1]).any(axis=0))
    inverse = np.empty(len(order), np.int64)
    inverse[order] = is_new.cumsum() - 1
    return ordered[:, is_new], inverse


class Fleets:
    """A region's units as a Fleet, under any maintenance schedule."""

    def __init__(self, system: System, region: int) -> None:
        units, self.hours = system.units, system.hours
        self._units, self._mine = units, units.region == region
        # Units that cannot fail need no table, however often their sizes change.
        outage_parameters = units.outage_parameters
        may_fail = (outage_parameters.forced_probability > 0) | (outage_parameters.delivery_probability < 1)
        self.failing, self._sure = np.flatnonzero(self._mine & may_fail), np.flatnonzero(self._mine & ~may_fail)
        used, self._shape_of = np.unique(units.shape_of[self.failing], return_inverse=True)
        shapes = np.vstack([units.shapes, np.ones(self.hours)])[used]
        self._shapes, self._shape_state = np.ones((len(used), 1)), np.zeros(self.hours, np.int64)
        if (used >= 0).any():
            self._shapes, self._shape_state = _distinct_columns(shapes)
        self._sure_mw = np.zeros(self.hours)
        for unit in self._sure.tolist():
            in_service = slice(outage_parameters.start_h[unit], outage_parameters.stop_h[unit])
            self._sure_mw[in_service] += units.hourly_mw(unit)[in_service]

    def own(self, spells: Ints) -> Ints:
        """The rows of (resource, start, stop) that are of this region's units."""
        of_units = spells[spells[:, 0] < len(self._mine)]
        return np.asarray(of_units[self._mine[of_units[:, 0]]])

    def under(self, absent: Ints, delivery_known: bool = False) -> tuple[Fleet, Floats]:
        """The units that can fail, and by hour the MW of all units, less those in the `absent` spells."""
        units, outage_parameters, failing = self._units, self._units.outage_parameters, self.failing
        absent, sure_mw = self.own(absent), self._sure_mw.copy()
        fails = np.isin(absent[:, 0], failing)
        for unit, start, stop in absent[~fails].tolist():
            sure_mw[start:stop] -= units.hourly_mw(unit)[start:stop]
        absent = absent[fails]

        edges = np.zeros(self.hours + 1, np.int64)
        edges[
            np.concatenate(
                [outage_parameters.start_h[failing], outage_parameters.stop_h[failing], absent[:, 1:].ravel()]
            )
        ] = 1
        edges[0] = 0
        period = edges.cumsum()
        number = np.arange(period[self.hours - 1] + 1)
        starts_h = np.searchsorted(period, number)
        there = (outage_parameters.start_h[failing, None] <= starts_h) & (
            starts_h < outage_parameters.stop_h[failing, None]
        )
        firsts, stops = np.searchsorted(starts_h, absent[:, 1:].T).tolist()
        for row, first, stop in zip(np.searchsorted(failing, absent[:, 0]).tolist(), firsts, stops, strict=True):
            there[row, first:stop] = False

        state, kinds = period[: self.hours], self._shapes.shape[1]
        if kinds > 1:
            number, state = np.unique(state * kinds + self._shape_state, return_inverse=True)
        share = self._shapes[self._shape_of][:, number % kinds] * there[:, number // kinds]
        working = (1 - outage_parameters.forced_probability) * (
            1.0 if delivery_known else outage_parameters.delivery_probability
        )
        fleet = Fleet(np.ascontiguousarray(units.rated_mw[failing, None] * share), 1 - working[failing], state)
        return fleet, sure_mw + fleet.planned_mw

    @property
    def persistence(self) -> float:
        """The highest correlation between any unit's states in one hour and the next."""
        outage_parameters = self._units.outage_parameters
        chance, mttr_h = outage_parameters.forced_probability[self.failing], outage_parameters.mttr_h[self.failing]
        random = (chance > 0) & (chance < 1)
        odds = chance[random] / (1 - chance[random])
        down_h = np.maximum(np.maximum(mttr_h[random], 1.0), odds)
        return float(abs(1 - (1 + odds) / down_h).max(initial=0.0))
