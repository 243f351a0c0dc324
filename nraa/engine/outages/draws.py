"""A sample's outages: scheduled first, then forced on what remains (NRAA 5.1.2)."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.outages.maintenance import MarginPlan, scheduled_spells
from nraa.engine.outages.profiles import ProfilePlacer, weights_between
from nraa.engine.outages.resources import Resources, Rows
from nraa.engine.outages.spells import in_order, outside_maintenance, with_pinned
from nraa.engine.outages.streams import forced_spells, forced_spells_of, key_of, pattern_keys, resource_keys, uniforms
from nraa.engine.system import System, Units

_NO_SPELLS = np.empty((0, 3), np.int64)


class Outages(NamedTuple):
    """A sample's outages, as sorted spells. No two of them overlap for a resource."""

    scheduled: Ints
    forced: Ints
    undelivered: Ints  # the whole service of those that are not built in this sample


class OutageSampler:
    """Draws the outages of a system. `fleet` has its resources, numbered through units, then stores, then links."""

    def __init__(self, system: System, seed: int) -> None:
        units, stores, links = system.units, system.stores, system.links
        kinds = {"unit": units.outage_parameters, "store": stores.outage_parameters, "link": links.outage_parameters}
        self.fleet = fleet = Resources(kinds)
        self.resources, self.hours = len(fleet), system.hours
        self._sample = (seed, system.climate_year)
        self._forced_keys = resource_keys("forced", fleet.identities)
        self._forced_arguments = (self._forced_keys, fleet.forced_probability, fleet.mttr_h, fleet.fixed_repair)
        self._at_risk = np.flatnonzero(fleet.delivery_probability < 1)
        self._delivery_keys = resource_keys("delivery", (fleet.identities[each] for each in self._at_risk))

        region = np.concatenate([units.region, stores.region, links.from_region])
        other_region = np.concatenate([np.full(len(fleet) - len(links.to_region), -1), links.to_region])
        weights = weights_between(system.maintenance_weights, region, other_region)
        self._by_profile = ProfilePlacer(fleet, weights)
        self._plan = self._margin_plan(system, region, other_region, fleet.left_to_place_h() * ~weights.any(axis=1))
        self._firm_margin_mw = self._daily_margin_mw(system)

    def _margin_plan(self, system: System, region: Ints, other_region: Ints, total_h: Floats) -> MarginPlan:
        """Return what the margin rule is to place: `total_h` hours of maintenance for each resource."""
        fleet, links = self.fleet, system.links
        link_mw = np.maximum(links.forward_mw, links.backward_mw)
        size_mw = np.concatenate([system.units.rated_mw, system.stores.discharge_mw, link_mw])
        # Units choose first, so that stores and links, which are not firm, never move a unit's outage.
        not_firm = np.arange(len(fleet)) >= len(system.units.region)
        order = np.lexsort((fleet.scheduled_keys, -size_mw * fleet.scheduled_share, not_firm))
        pinned = np.unique(fleet.pinned[:, 0])
        free_row = np.full(len(fleet), -1)
        free_row[pinned] = np.arange(len(pinned))
        free = self.rows(len(pinned), pinned, free_row[pinned], np.ones(len(pinned))).during(fleet.pinned)
        return MarginPlan(
            order=order[total_h[order] > 0],
            region=region,
            other_region=other_region,
            size_mw=size_mw * fleet.delivery_probability,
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
        margin_mw = firm_mw.during(self.fleet.pinned) - system.demand_mw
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
        return forced_spells_of(pattern_keys(*self._sample, patterns), *self._forced_arguments, self.hours)

    def schedule(self, pattern: int) -> Ints:
        """Return the sorted spells of maintenance of every resource, whether or not it is built in this pattern."""
        return self._scheduled(key_of(*self._sample, pattern))

    def draw(self, pattern: int) -> Outages:
        """Return the outages of pattern number `pattern`. The same number always gives the same outages."""
        fleet, key = self.fleet, key_of(*self._sample, pattern)
        scheduled = self._scheduled(key)
        forced = forced_spells(key, *self._forced_arguments, self.hours)
        forced = outside_maintenance(forced, scheduled, fleet.start_h, fleet.stop_h)
        if not len(self._at_risk):
            return Outages(scheduled, forced, _NO_SPELLS)
        numbers = uniforms(key, self._delivery_keys, np.arange(len(self._at_risk) + 1))
        built = np.ones(self.resources, bool)
        built[self._at_risk] = numbers < fleet.delivery_probability[self._at_risk]
        return Outages(scheduled[built[scheduled[:, 0]]], forced[built[forced[:, 0]]], fleet.in_service[~built])
