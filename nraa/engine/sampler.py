"""From a system and an outage pattern to the dispatch problem of that sample."""

import numpy as np

from nraa.core.arrays import Floats, keep_freed_memory
from nraa.engine.outages.draws import OutageSampler
from nraa.engine.outages.pools import pools
from nraa.engine.problem import TINY, Problem, Reserve
from nraa.engine.system import System


class Sampler:
    """Builds the problem of any outage pattern. Problems may share arrays, so treat them as read-only."""

    def __init__(self, system: System, seed: int, outages_of: System | None = None) -> None:
        """`outages_of` has the same resources at other sizes. Its draws, and so its maintenance, are used."""
        keep_freed_memory()
        self.outages = outages = OutageSampler(outages_of or system, seed)
        self._system = system
        units, stores, links = system.units, system.stores, system.links
        is_daily = np.isfinite(units.daily_energy_mwh)
        is_limited = is_daily.copy()
        if system.energy_limits:
            is_limited[system.energy_limits.resource] = True
        free, limited = np.flatnonzero(~is_limited), np.flatnonzero(is_limited)
        self._generation = outages.rows(len(system.regions), free, units.region[free], units.rated_mw[free], units)
        # A day's allowance lapses and a stock does not, so the first are spent first.
        limited = limited[np.argsort(~is_daily[limited], kind="stable")]
        self._generation.base_mw += system.renewable_mw - system.withheld_mw[:, None]
        self._load_mw = system.demand_mw - system.fixed_import_mw
        # Units on a stock alone are withheld from first, as they would be without it.
        self._holders = [
            (int(region), own)
            for region in np.flatnonzero(system.withheld_mw > 0)
            for daily in (False, True)
            if len(own := np.flatnonzero((units.region[limited] == region) & (is_daily[limited] == daily)))
        ]

        # The walk draws on resources in this order: daily-limited units, then pools of stores, longest first.
        store_resources = len(units.region) + np.arange(len(stores.region))
        pool = pools(stores, outages.can_be_out[store_resources])
        first = np.unique(pool, return_index=True)[1]
        flexible = np.concatenate([limited, store_resources])
        rows = np.concatenate([np.arange(len(limited)), len(limited) + pool])
        self.row_of = np.full(outages.resources, -1)  # each resource's row in a Problem, if it has one
        self.row_of[flexible] = rows
        self.flexible = np.concatenate([limited, store_resources[first]])  # each row's first resource

        def joined(for_units: Floats | float, for_stores: Floats) -> Floats:
            return np.concatenate([np.broadcast_to(for_units, len(limited)), for_stores])

        def summed(for_stores: Floats) -> Floats:
            return np.bincount(pool, for_stores).astype(np.float64)

        count = len(limited) + len(first)
        self._output = outages.rows(count, flexible, rows, joined(units.rated_mw[limited], stores.discharge_mw), units)
        self._charge = outages.rows(count, flexible, rows, joined(0.0, stores.charge_mw))
        self._shared = bool((stores.reservoir >= 0).any())

        # Links between the same two regions act as one corridor.
        ends = np.column_stack([links.from_region, links.to_region])
        corridors, corridor = np.unique(np.sort(ends, axis=1), axis=0, return_inverse=True)
        flipped = links.from_region > links.to_region
        link_resources = np.arange(outages.resources - len(ends), outages.resources)
        self._forward, self._backward = (
            outages.rows(
                len(corridors),
                link_resources,
                corridor,
                np.where(flip, links.backward_mw, links.forward_mw),
            )
            for flip in (flipped, ~flipped)
        )
        wheeling = None
        if links.wheeling_eur_per_mwh.any():
            size_mw = np.maximum(links.forward_mw + links.backward_mw, 1e-9)
            wheeling = np.bincount(corridor, size_mw * links.wheeling_eur_per_mwh) / np.bincount(corridor, size_mw)
        self._template = Problem(
            margin_mw=self._load_mw,
            demand_mw=system.demand_mw,
            peak_mw=np.maximum(system.demand_mw.max(axis=1), 1e-3),
            corridor_ends=np.ascontiguousarray(corridors),
            forward_mw=self._forward.base_mw,
            backward_mw=self._backward.base_mw,
            region=np.concatenate([units.region[limited], stores.region[first]]),
            output_mw=self._output.base_mw,
            charge_mw=self._charge.base_mw,
            charge_efficiency=joined(1.0, stores.charge_efficiency[first]),
            discharge_efficiency=joined(1.0, stores.discharge_efficiency[first]),
            usable_mwh=joined(np.inf, summed(stores.usable_mwh)),
            initial_mwh=joined(np.inf, summed(stores.initial_mwh)),
            daily_mwh=joined(units.daily_energy_mwh[limited], summed(stores.daily_energy_mwh)),
            wheeling_eur_per_mwh=wheeling,
            energy_limits=system.energy_limits
            and system.energy_limits._replace(resource=self.row_of[system.energy_limits.resource]),
        )

    def problem(self, pattern: int) -> Problem:
        spells = np.concatenate(self.outages.draw(pattern))
        generation_mw, output_mw = self._generation.during(spells), self._output.during(spells)
        charge_mw = self._charge.during(spells)
        if self._shared:
            # Rounding can leave a reservoir with every unit out just below zero.
            output_mw, charge_mw = np.maximum(output_mw, 0.0), np.maximum(charge_mw, 0.0)
        reserve, system = None, self._system
        if system.replacement_mw.any():
            reserve = Reserve(system.replacement_mw, np.maximum(generation_mw - system.renewable_mw, 0.0))
        generation_mw, output_mw = self._withhold(generation_mw, output_mw)
        if generation_mw.min() < 0:
            generation_mw = np.maximum(generation_mw, 0.0)
        return self._template._replace(
            margin_mw=generation_mw - self._load_mw,
            forward_mw=self._forward.during(spells),
            backward_mw=self._backward.during(spells),
            output_mw=output_mw,
            charge_mw=charge_mw,
            reserve=reserve,
        )

    def available_mw(self, pattern: int) -> Floats:
        """[resource, hour]: what each unit, then each store, can give; then 1 or 0 for each link."""
        units, stores, links = self._system.units, self._system.stores, self._system.links
        size_mw = np.concatenate([units.rated_mw, stores.discharge_mw, np.ones(len(links.to_region))])
        every = np.arange(len(size_mw))
        rows = self.outages.rows(len(every), every, every, size_mw, units)
        return rows.during(np.concatenate(self.outages.draw(pattern)))

    def _withhold(self, generation_mw: Floats, output_mw: Floats) -> tuple[Floats, Floats]:
        """Reserves that free units cannot hold come off limited units, which spends no energy, before renewables."""
        for region, rows in self._holders:
            unmet_mw = self._system.renewable_mw[region] - generation_mw[region]
            if unmet_mw.max() > TINY:
                total_mw = output_mw[rows].sum(axis=0).clip(0)
                taken_mw = unmet_mw.clip(0, total_mw)
                generation_mw, output_mw = generation_mw.copy(), output_mw.copy()
                generation_mw[region] += taken_mw
                output_mw[rows] *= 1.0 - taken_mw / np.maximum(total_mw, TINY)
        return generation_mw, output_mw
