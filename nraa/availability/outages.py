"""A sample's outages: scheduled first, then forced on what remains (NRAA 5.1.2)."""

from typing import NamedTuple

import numpy as np

from nraa.arrays import Floats, Ints
from nraa.availability.maintenance import Plan, scheduled_spells
from nraa.availability.spells import available_mw, outside_maintenance
from nraa.availability.streams import forced_spells, key_of, resource_keys, uniforms
from nraa.calendar import HOURS_A_DAY
from nraa.study.system import System


class Outages(NamedTuple):
    """Sorted rows of (resource, start, stop). No two of them overlap for a resource."""

    scheduled: Ints
    forced: Ints


class OutageSampler:
    """Draws the outages of a system. Resources are numbered through its units, then stores, then links."""

    def __init__(self, system: System, seed: int) -> None:
        units, stores, links = system.units, system.stores, system.links
        kinds = {"unit": units.service, "store": stores.service, "link": links.service}
        services = kinds.values()
        identities = [f"{kind}:{name}" for kind, service in kinds.items() for name in service.names]
        self.resources = len(identities)
        self.hours = system.hours
        self._sample = (seed, system.climate_year)
        self._forced_keys = resource_keys("forced", identities)
        self._scheduled_keys = resource_keys("scheduled", identities)
        self._probability = np.concatenate([service.forced_probability for service in services])
        self._mttr_h = np.concatenate([service.mttr_h for service in services])
        self._start_h = np.concatenate([service.start_h for service in services])
        self._stop_h = np.concatenate([service.stop_h for service in services])

        share = np.concatenate([service.scheduled_share for service in services])
        frequency = np.concatenate([service.maintenance_frequency for service in services])
        link_mw = np.maximum(links.forward_mw, links.backward_mw)
        size_mw = np.concatenate([units.rated_mw, stores.discharge_mw, link_mw])
        index = np.arange(self.resources)
        # Units choose first, so that stores and links, which are not firm, never move a unit's outage.
        order = np.lexsort((self._scheduled_keys, -size_mw * share, index >= len(units.region)))
        planned = (share > 0) & (self._stop_h > self._start_h)
        self.can_be_out = planned | (self._probability > 0)
        self._plan = Plan(
            order=order[planned[order]],
            region=np.concatenate([units.region, stores.region, links.from_region]),
            other_region=np.concatenate([np.full(self.resources - len(link_mw), -1), links.to_region]),
            size_mw=size_mw,
            start_h=self._start_h,
            stop_h=self._stop_h,
            share=share,
            frequency=frequency,
            offsets=np.concatenate([[0], np.cumsum(np.where(planned, 1 + 2 * frequency, 0))]),
        )
        is_firm = (index < len(units.region)) & ((self._probability < 1) | (share > 0))
        firm_mw = self.in_service_mw(len(system.regions), np.where(is_firm, self._plan.region, -1), size_mw)
        day_starts = np.arange(0, self.hours, HOURS_A_DAY)
        self._firm_margin_mw = np.minimum.reduceat(firm_mw - system.demand_mw, day_starts, axis=1)

    def in_service_mw(self, rows: int, row_of: Ints, size_mw: Floats) -> Floats:
        """[row, hour]: the sizes of the resources in service, each added to its row. Row -1 is nowhere."""
        service = np.column_stack([np.arange(self.resources), self._start_h, self._stop_h])
        return available_mw(np.zeros((rows, self.hours)), service, row_of, -size_mw)

    def draw(self, pattern: int) -> Outages:
        key = key_of(*self._sample, pattern)
        scheduled = np.empty((0, 3), np.int64)
        if len(self._plan.order):
            numbers = uniforms(key, self._scheduled_keys, self._plan.offsets)
            scheduled = scheduled_spells(self._plan, self._firm_margin_mw, numbers)
            scheduled = scheduled[np.lexsort((scheduled[:, 1], scheduled[:, 0]))]
        forced = forced_spells(key, self._forced_keys, self._probability, self._mttr_h, self.hours)
        return Outages(scheduled, outside_maintenance(forced, scheduled, self._start_h, self._stop_h))
