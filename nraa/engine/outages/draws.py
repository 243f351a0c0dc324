"""A sample's outages: scheduled first, then forced on what remains (NRAA 5.1.2)."""

import pickle
from copy import copy
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.core.recent import Recent, bytes_of
from nraa.engine.outage_parameters import Overlap
from nraa.engine.outages.coordination import CoordinatedPlacer
from nraa.engine.outages.maintenance import MarginPlan, scheduled_spells
from nraa.engine.outages.profiles import IndependentPlacer, weights_between
from nraa.engine.outages.resources import Resources, Rows, Sites
from nraa.engine.outages.spells import in_order, outside_maintenance, with_pinned
from nraa.engine.outages.streams import forced_spells, forced_spells_of, key_of, pattern_keys, resource_keys, uniforms
from nraa.engine.outages.weather import weather_chains, with_weather_spells
from nraa.engine.system import System, Units

_NO_SPELLS = np.empty((0, 3), np.int64)
# Every batch of a case has the same plan, which takes as long to make as ten samples. Its key is its inputs, pickled.
_plans = Recent[CoordinatedPlacer](most_bytes=50e6)


class Outages(NamedTuple):
    """A sample's outages, as sorted spells. No two of them overlap for a resource."""

    scheduled: Ints
    forced: Ints
    undelivered: Ints  # the whole service of those that are not built in this sample
    partial: Ints  # these name their resource plus the number of resources, as `Rows.during` takes them


def profile_placer(
    fleet: Resources, sites: Sites, weights: Floats, overlap: Overlap
) -> CoordinatedPlacer | IndependentPlacer:
    """Return what places the maintenance that follows `weights`, which are by [region, month]."""
    if not (overlap.coordinated and weights.any()):
        return IndependentPlacer(fleet, weights_between(weights, sites.region, sites.other_region))
    inputs = pickle.dumps((fleet, sites, weights, overlap), 5)
    if placer := _plans.get(inputs):
        return placer
    placer = CoordinatedPlacer(fleet, sites, weights, overlap.clustering)
    return _plans.put(inputs, placer, len(inputs) + bytes_of(placer))


def _sites_of(system: System, fleet: Resources) -> Sites:
    units, stores, links = system.units, system.stores, system.links
    size_mw = np.concatenate([units.rated_mw, stores.discharge_mw, np.maximum(links.forward_mw, links.backward_mw)])
    return Sites(
        regions=system.regions,
        hours=system.hours,
        region=np.concatenate([units.region, stores.region, links.from_region]),
        other_region=np.concatenate([np.full(len(fleet) - len(links.to_region), -1), links.to_region]),
        rated_mw=size_mw,
        is_unit=np.arange(len(fleet)) < len(units.region),
    )


class OutageSampler:
    """Draws the outages of a system. `fleet` has its resources, numbered through units, then stores, then links."""

    def __init__(self, system: System, seed: int) -> None:
        units, stores, links = system.units, system.stores, system.links
        kinds = {"unit": units.outage_parameters, "store": stores.outage_parameters, "link": links.outage_parameters}
        self.fleet = fleet = Resources(kinds)
        self.resources, self.hours = len(fleet), system.hours
        self._sample = (seed, system.climate_year)
        self._forced_keys = resource_keys("forced", fleet.identities)
        by_weather = np.flatnonzero(system.outage_conditions.forced_factor_of >= 0)
        self._weather = weather_chains(system) if len(by_weather) else None
        steady_probability = fleet.forced_probability.copy()
        steady_probability[by_weather] = 0.0
        self._forced_arguments = (self._forced_keys, steady_probability, fleet.mttr_h, fleet.fixed_repair)
        self._at_risk = np.flatnonzero(fleet.delivery_probability < 1)
        self._delivery_keys = resource_keys("delivery", (fleet.identities[each] for each in self._at_risk))
        self._partial_keys = resource_keys("partial", fleet.identities)
        # A partial outage has a chain of its own, which counts only in the hours that are left by the forced ones.
        self._partial_probability = (fleet.partial_probability / (1 - fleet.forced_probability).clip(1e-300)).clip(0, 1)
        self._any_partial = bool(fleet.partial_probability.any())

        sites = _sites_of(system, fleet)
        self._by_profile = profile_placer(fleet, sites, system.maintenance_weights, system.outage_conditions.overlap)
        has_profile = weights_between(system.maintenance_weights, sites.region, sites.other_region).any(axis=1)
        self._plan = self._margin_plan(sites, fleet.left_to_place_h() * ~has_profile)
        self._firm_margin_mw = self._daily_margin_mw(system)

    def under(self, seed: int, climate_year: int) -> "OutageSampler":
        """Return a sampler of the same resources, in the same conditions, with the random numbers of these two."""
        other = copy(self)
        other._sample = (seed, climate_year)
        return other

    def _margin_plan(self, sites: Sites, total_h: Floats) -> MarginPlan:
        """Return what the margin rule is to place: `total_h` hours of maintenance for each resource."""
        fleet = self.fleet
        # Units choose first, so that stores and links, which are not firm, never move a unit's outage.
        order = np.lexsort((fleet.scheduled_keys, -sites.rated_mw * fleet.scheduled_share, ~sites.is_unit))
        pinned = np.unique(fleet.pinned[:, 0])
        free_row = np.full(len(fleet), -1)
        free_row[pinned] = np.arange(len(pinned))
        free = self.rows(len(pinned), pinned, free_row[pinned], np.ones(len(pinned))).during(fleet.pinned)
        return MarginPlan(
            order=order[total_h[order] > 0],
            region=sites.region,
            other_region=sites.other_region,
            size_mw=sites.rated_mw * fleet.delivery_probability,
            start_h=fleet.start_h,
            free_h=fleet.free_h.sum(axis=1),
            total_h=total_h,
            frequency=fleet.blocks,
            free_row=free_row,
            free_first=np.argsort(free[:, ::HOURS_A_DAY] <= 0, kind="stable"),
            offsets=np.concatenate([[0], np.cumsum(np.where(total_h > 0, 1 + 2 * fleet.blocks, 0))]),
        )

    def _daily_margin_mw(self, system: System) -> Floats:
        """Return the lowest margin of the units alone after their pinned outages, by [region, day]."""
        units, parameters = system.units, system.units.outage_parameters
        firm = np.flatnonzero((parameters.forced_probability < 1) | (parameters.scheduled_share > 0))
        firm_mw = self.rows(len(system.regions), firm, units.region[firm], self._plan.size_mw[firm], units)
        margin_mw = firm_mw.during(self.fleet.pinned) - system.outage_conditions.planning_demand_mw
        return np.minimum.reduceat(margin_mw, np.arange(0, self.hours, HOURS_A_DAY), axis=1)

    def rows(self, count: int, resources: Ints, row: Ints, size_mw: Floats, units: Units | None = None) -> Rows:
        """Return `count` Rows, with each of `resources` added to its `row`. With `units`, sizes follow their shapes."""
        row_of, every_mw = np.full(self.resources, -1), np.zeros(self.resources)
        row_of[resources], every_mw[resources] = row, size_mw
        return Rows((count, self.hours), self.fleet, row_of, every_mw, units)

    def _scheduled(self, key: np.uint64) -> Ints:
        placed = []
        if len(self._plan.order):
            numbers = uniforms(key, self.fleet.scheduled_keys, self._plan.offsets)
            placed.append(scheduled_spells(self._plan, self._firm_margin_mw, numbers))
        if len(self._by_profile.members):
            placed.append(self._by_profile.draw(key))
        spells = in_order(*placed) if placed else _NO_SPELLS
        return in_order(with_pinned(spells, self.fleet.pinned)) if len(self.fleet.pinned) else spells

    def uncut_forced_spells(self, patterns: range) -> tuple[Ints, Ints]:
        """Return the forced spells of `patterns`, uncut by maintenance and dates, and each pattern's first row."""
        if self._weather is None:
            return forced_spells_of(pattern_keys(*self._sample, patterns), *self._forced_arguments, self.hours)
        each = [self.forced_chains(pattern) for pattern in patterns]
        return np.concatenate(each), np.cumsum([0, *map(len, each)])

    def schedule(self, pattern: int) -> Ints:
        """Return the sorted spells of maintenance of every resource, whether or not it is built in this pattern."""
        return self._scheduled(key_of(*self._sample, pattern))

    def forced_chains(self, pattern: int) -> Ints:
        """Return a pattern's sorted spells of forced outage, before maintenance and dates cut into them."""
        return self._forced_by(key_of(*self._sample, pattern))

    def _forced_by(self, key: np.uint64) -> Ints:
        steady = forced_spells(key, *self._forced_arguments, self.hours)
        return steady if self._weather is None else with_weather_spells(key, self._forced_keys, self._weather, steady)

    def partial_chains(self, pattern: int, hours: int) -> Ints:
        """Return a pattern's sorted spells of partial outage over any number of `hours`, before anything cuts them."""
        if not self._any_partial:
            return _NO_SPELLS
        chains = (self._partial_keys, self._partial_probability, self.fleet.mttr_h, self.fleet.fixed_repair)
        return forced_spells(key_of(*self._sample, pattern), *chains, hours)

    def cut(self, scheduled: Ints, forced_chains: Ints, partial_chains: Ints, undelivered: Ints) -> Outages:
        """Return the Outages that these sorted spells give.

        Maintenance takes the place of a forced outage, and either that of a partial one. A resource that is not built
        has no other outage.
        """
        fleet = self.fleet
        forced = outside_maintenance(forced_chains, scheduled, fleet.start_h, fleet.stop_h)
        partial = partial_chains
        if len(partial):
            for stronger in (scheduled, forced):
                partial = outside_maintenance(partial, stronger, fleet.start_h, fleet.stop_h)
        if len(undelivered):
            built = np.ones(self.resources, bool)
            built[undelivered[:, 0]] = False
            scheduled, forced, partial = (spells[built[spells[:, 0]]] for spells in (scheduled, forced, partial))
        if len(partial):
            partial[:, 0] += self.resources
        return Outages(scheduled, forced, undelivered, partial)

    def _undelivered(self, key: np.uint64) -> Ints:
        if not len(self._at_risk):
            return _NO_SPELLS
        numbers = uniforms(key, self._delivery_keys, np.arange(len(self._at_risk) + 1))
        return self.fleet.in_service[self._at_risk[numbers >= self.fleet.delivery_probability[self._at_risk]]]

    def draw(self, pattern: int) -> Outages:
        """Return the outages of pattern number `pattern`. The same number always gives the same outages."""
        key = key_of(*self._sample, pattern)
        forced, partial = self._forced_by(key), self.partial_chains(pattern, self.hours)
        return self.cut(self._scheduled(key), forced, partial, self._undelivered(key))
