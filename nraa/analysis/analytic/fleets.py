"""A System on the analytic methods' terms: each region alone, with no stores and no energy limits."""

import math
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from nraa.analysis.analytic.convolution import Fleet
from nraa.analysis.analytic.outage_table import Plant
from nraa.analysis.weather_levels import weather_levels
from nraa.core.arrays import Flags, Floats, Ints
from nraa.engine.features import Support
from nraa.engine.system import System

# The analytic methods take each region alone and have no notion of energy, as their marts say.
SUPPORT = Support(
    handles=("hourly_ratings", "maintenance", "delivery_risk", "partial_outages", "temperature_outages", "reserve"),
    leaves_out=(
        "daily_limits",
        "stores",
        "links",
        "wheeling",
        "energy_limits",
        "storage_inflow",
        "link_profiles",
        "exchange_limits",
        "group_reserve",
    ),
)

_Number = TypeVar("_Number", np.int64, np.float64)

_WEATHER_LEVELS = 64  # so that a climate year does not need a table for each of its hours


def without_limits(system: System, hold_reserve: bool) -> System:
    """Return `system` with no daily or longer energy limits, and no reserve but each region's own.

    With `hold_reserve`, replacement reserve comes off generation as the other reserves do. Else it is dropped.
    """
    return replace(
        system,
        units=replace(system.units, daily_energy_mwh=np.full(len(system.units.region), np.inf)),
        withheld_mw=system.withheld_mw + (system.replacement_mw if hold_reserve else 0.0),
        replacement_mw=0 * system.replacement_mw,
        energy_limits=None,
        group_requirements=None,
    )


def with_perfect_plant(system: System, firm_mw: Floats) -> System:
    """Return `system` with `firm_mw` [region] more supply in every hour, or more demand where that is negative."""
    if not firm_mw.any():
        return system
    return replace(
        system,
        renewable_mw=system.renewable_mw + np.maximum(firm_mw, 0.0)[:, None],
        demand_mw=system.demand_mw - np.minimum(firm_mw, 0.0)[:, None],
    )


def plant_of(size_mw: float, probability: float, partial_probability: float, partial_share: float) -> Plant:
    """Return a Plant that is fully out with one probability, and loses a share of its size with the other."""
    derated = (float(size_mw * (1 - partial_share)), float(partial_probability))
    return Plant(float(size_mw), float(probability), (derated,) if partial_probability > 0 else ())


def net_load_mw(system: System, region: int) -> Floats:
    """Return what a region's units must cover in each hour: demand and reserves, less renewables and fixed imports."""
    supply_mw = system.fixed_import_mw[region] + system.renewable_mw[region]
    return np.asarray(system.demand_mw[region] - supply_mw + system.withheld_mw[region])


def _distinct_columns(values: NDArray[_Number]) -> tuple[NDArray[_Number], Ints]:
    """Return the distinct columns in rising order, and which of them each column is.

    Columns are hours, and most are like the one before. Sorting only the others is far faster than `np.unique`.
    """

    def differs(columns: NDArray[_Number]) -> Flags:
        return np.append(True, (columns[:, 1:] != columns[:, :-1]).any(axis=0))

    starts = np.flatnonzero(differs(values))
    order = np.lexsort(values[::-1, starts])
    ordered = values[:, starts[order]]
    is_new = differs(ordered)
    inverse = np.empty(len(order), np.int64)
    inverse[order] = is_new.cumsum() - 1
    return ordered[:, is_new], np.repeat(inverse, np.diff(starts, append=values.shape[1]))


def _persistence(chance: Floats, mttr_h: Floats) -> float:
    """Return the highest correlation from one hour to the next, of chains with these chances of being out."""
    random = (chance > 0) & (chance < 1)
    odds = chance[random] / (1 - chance[random])
    down_h = np.maximum(np.maximum(mttr_h[random], 1.0), odds)
    return float(abs(1 - (1 + odds) / down_h).max(initial=0.0))


class Fleets:
    """Makes a region's units into a Fleet for convolution, under any maintenance schedule.

    `has_delivery_risk` says whether any of them may not be built.
    """

    def __init__(self, system: System, region: int) -> None:
        self._units = units = system.units
        self._hours = system.hours
        self._in_region = units.region == region
        outages = units.outage_parameters
        # Units that cannot fail need no table, however often their sizes change.
        may_fail = (outages.forced_probability + outages.partial_probability > 0) | (outages.delivery_probability < 1)
        self._may_fail, self._failing = may_fail, np.flatnonzero(self._in_region & may_fail)
        self.has_delivery_risk = bool((outages.delivery_probability[self._in_region] < 1).any())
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
        self._weather = weather = weather_levels(system, self._failing, _WEATHER_LEVELS)
        self._level_of_hour = weather.level
        forced = outages.forced_probability[self._failing]
        self._chance = weather.by_unit(weather.mean, forced)  # [failing unit, level of weather], of a full outage
        self._partial_chance = outages.partial_probability[self._failing] / np.maximum(1 - forced, 1e-12)  # if not out

    def serves(self, system: System) -> bool:
        """Return whether these Fleets are also those of the same region in `system`, which is another climate year."""
        return system.units is self._units and not len(self._weather.hourly)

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
        is_edge = np.zeros(self._hours + 1, bool)
        is_edge[np.concatenate([[0, self._hours], start_h, stop_h, absent[:, 1:].ravel()])] = True
        edges_h = np.flatnonzero(is_edge)
        first_h = edges_h[:-1]
        period = np.repeat(np.arange(len(first_h)), np.diff(edges_h))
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
        can_fail = self._may_fail[absent[:, 0]]
        sure_mw = self._sure_mw.copy()
        for unit, start, stop in absent[~can_fail].tolist():
            sure_mw[start:stop] -= units.hourly_mw(unit)[start:stop]
        period_of_hour, present = self._periods(absent[can_fail])
        # Weather comes first, since neighbouring states share work only if they differ in few units.
        counts = (self._chance.shape[1], present.shape[1], self._share.shape[1])
        hourly = (self._level_of_hour * counts[1] + period_of_hour) * counts[2] + self._kind_of_hour
        (distinct,), state = _distinct_columns(hourly[None])
        level, period, kind = map(np.asarray, np.unravel_index(distinct, counts))
        size_mw = (units.rated_mw[self._failing, None] * self._share).take(kind, axis=1) * present.take(period, axis=1)
        not_out = (1 - self._chance) * (1.0 if delivery_known else outages.delivery_probability[self._failing, None])
        fleet = Fleet(
            size_mw=size_mw,
            probability=1 - not_out,
            partial_probability=not_out * self._partial_chance[:, None],
            partial_share=outages.partial_share[self._failing],
            weather=np.ascontiguousarray(level),
            state=state,
        )
        return fleet, sure_mw + size_mw.sum(axis=0)[state]

    @cached_property
    def persistence(self) -> float:
        """The highest correlation between any unit's states in one hour and the next."""
        outages = self._units.outage_parameters
        chance, mttr_h = outages.forced_probability[self._failing], outages.mttr_h[self._failing]
        # While the chance falls, few units fail, so those out later are those out now. That lifts it to its root.
        slowest_h = float(mttr_h[self._weather.row_of >= 0].max(initial=1.0))
        return max(
            _persistence(chance, mttr_h), _persistence(self._partial_chance, mttr_h), math.sqrt(1 - 1 / slowest_h)
        )

    @cached_property
    def weather_error(self) -> float:
        """The most by which an hour's chances differ from those of its level of weather, as a share of these."""
        hourly, of_level = self._weather.hourly.sum(axis=0), self._weather.mean.sum(axis=0)[self._level_of_hour]
        return float((abs(hourly - of_level) / np.maximum(of_level, 1e-12)).max())
