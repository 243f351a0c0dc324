"""From a system and an outage pattern to the dispatch problem of that sample."""

import numpy as np

from nraa.arrays import Floats, Ints
from nraa.availability.outages import OutageSampler
from nraa.availability.spells import available_mw
from nraa.dispatch.problem import Problem
from nraa.study.system import System


class _Rows:
    """Available MW by row and hour, where each resource adds its size to at most one row."""

    def __init__(self, outages: OutageSampler, rows: int, resources: Ints, row: Ints, size_mw: Floats) -> None:
        self._row_of = np.full(outages.resources, -1)
        self._size_mw = np.zeros(outages.resources)
        self._row_of[resources], self._size_mw[resources] = row, size_mw
        self.base_mw = outages.in_service_mw(rows, self._row_of, self._size_mw)
        self._unchanging = not (outages.can_be_out & (self._row_of >= 0)).any()

    def during(self, spells: Ints) -> Floats:
        if self._unchanging:
            return self.base_mw
        return available_mw(self.base_mw, spells, self._row_of, self._size_mw)


class Sampler:
    """Builds the problem of any outage pattern. Problems may share arrays, so treat them as read-only."""

    def __init__(self, system: System, seed: int, outages_of: System | None = None) -> None:
        """`outages_of` has the same resources at other sizes. Its draws, and so its maintenance, are used."""
        self.outages = outages = OutageSampler(outages_of or system, seed)
        units, stores, links = system.units, system.stores, system.links
        is_limited = np.isfinite(units.daily_energy_mwh)
        free, limited = np.flatnonzero(~is_limited), np.flatnonzero(is_limited)
        self._generation = _Rows(outages, len(system.regions), free, units.region[free], units.rated_mw[free])
        self._generation.base_mw += system.renewable_mw - system.withheld_mw[:, None]
        self._load_mw = system.demand_mw - system.fixed_import_mw
        self._limited = len(limited)

        # The walk draws on resources in this order: daily-limited units, then stores, longest first.
        duration_h = stores.usable_mwh / np.maximum(stores.discharge_mw, 1e-9)
        longest = np.argsort(-duration_h, kind="stable")
        flexible = np.concatenate([limited, len(units.region) + longest])

        def joined(for_units: Floats | float, for_stores: Floats) -> Floats:
            return np.concatenate([np.broadcast_to(for_units, len(limited)), for_stores[longest]])

        rows = np.arange(len(flexible))
        output_mw = joined(units.rated_mw[limited], stores.discharge_mw)
        self._output = _Rows(outages, len(rows), flexible, rows, output_mw)
        self._charge = _Rows(outages, len(rows), flexible, rows, joined(0.0, stores.charge_mw))

        # Links between the same two regions act as one corridor.
        ends = np.column_stack([links.from_region, links.to_region])
        corridors, corridor = np.unique(np.sort(ends, axis=1), axis=0, return_inverse=True)
        flipped = links.from_region > links.to_region
        link_resources = np.arange(outages.resources - len(ends), outages.resources)
        self._forward, self._backward = (
            _Rows(
                outages,
                len(corridors),
                link_resources,
                corridor,
                np.where(flip, links.backward_mw, links.forward_mw),
            )
            for flip in (flipped, ~flipped)
        )
        self._template = Problem(
            margin_mw=self._load_mw,
            demand_mw=system.demand_mw,
            peak_mw=np.maximum(system.demand_mw.max(axis=1), 1e-3),
            corridor_ends=np.ascontiguousarray(corridors),
            forward_mw=self._forward.base_mw,
            backward_mw=self._backward.base_mw,
            region=np.concatenate([units.region[limited], stores.region[longest]]),
            output_mw=self._output.base_mw,
            charge_mw=self._charge.base_mw,
            charge_efficiency=joined(1.0, stores.charge_efficiency),
            discharge_efficiency=joined(1.0, stores.discharge_efficiency),
            usable_mwh=joined(np.inf, stores.usable_mwh),
            initial_mwh=joined(np.inf, stores.initial_mwh),
            daily_mwh=joined(units.daily_energy_mwh[limited], stores.daily_energy_mwh),
        )

    def problem(self, pattern: int) -> Problem:
        spells = np.concatenate(self.outages.draw(pattern))
        generation_mw, output_mw = self._generation.during(spells), self._output.during(spells)
        if generation_mw.min() < 0:
            output_mw = self._withhold(np.maximum(-generation_mw, 0.0), output_mw)
            generation_mw = np.maximum(generation_mw, 0.0)
        return self._template._replace(
            margin_mw=generation_mw - self._load_mw,
            forward_mw=self._forward.during(spells),
            backward_mw=self._backward.during(spells),
            output_mw=output_mw,
            charge_mw=self._charge.during(spells),
        )

    def _withhold(self, unmet_mw: Floats, output_mw: Floats) -> Floats:
        """Reserves that other generation cannot hold come off the region's daily-limited units."""
        output_mw = output_mw.copy()
        regions = self._template.region[: self._limited]
        for region in np.unique(regions):
            rows = np.flatnonzero(regions == region)
            total_mw = np.maximum(output_mw[rows].sum(axis=0), 1e-9)
            output_mw[rows] *= np.maximum(1.0 - unmet_mw[region] / total_mw, 0.0)
        return output_mw
