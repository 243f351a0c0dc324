"""From a system and an outage pattern to the dispatch problem of that sample."""

from collections.abc import Hashable

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints, keep_freed_memory
from nraa.engine.features import STORES_AND_LINKS, Support
from nraa.engine.group_reserve import with_group_reserve
from nraa.engine.outages.draws import OutageSampler
from nraa.engine.problem import TINY, Problem, Reserve, sum_rows
from nraa.engine.system import Links, Stores, System

# Pooling stores and joining links in corridors goes wrong if a feature tells their members apart.
# The features that are left out do not.
SUPPORT = Support(
    handles=(*STORES_AND_LINKS, "maintenance", "delivery_risk", "link_profiles", "wheeling"),
    leaves_out=(
        "hourly_ratings",
        "partial_outages",
        "temperature_outages",
        "reserve",
        "group_reserve",
        "energy_limits",
    ),
)


def _store_kind(stores: Stores, store: int) -> Hashable:
    """Return a key that is equal for stores that are scaled copies. Their sum can do just what they can apart."""
    sizes = (stores.charge_mw, stores.usable_mwh, stores.initial_mwh, stores.daily_energy_mwh)
    ratios = [f"{size[store] / stores.discharge_mw[store]:.12g}" for size in sizes]
    dates = (stores.outage_parameters.start_h, stores.outage_parameters.stop_h)
    same = (stores.region, stores.charge_efficiency, stores.discharge_efficiency, *dates)
    return *ratios, *(values[store] for values in same)


def _pools(stores: Stores, can_be_out: Flags) -> Ints:
    """Return each store's pool. The dispatch takes a pool as one store (NRAA 4.4 and 4.6).

    Pools are numbered from the longest duration down. A store with outages stays apart unless it shares a reservoir:
    while it is out, its energy is out of reach. So does one with natural inflow.
    """
    numbers: dict[Hashable, int] = {}
    pool = np.empty(len(stores.region), np.int64)
    for store, reservoir in enumerate(stores.reservoir):
        key: Hashable = store
        if reservoir >= 0:
            key = ("reservoir", reservoir)
        elif stores.discharge_mw[store] > 0 and not can_be_out[store] and stores.inflow_of[store] < 0:
            key = _store_kind(stores, store)
        pool[store] = numbers.setdefault(key, len(numbers))
    duration_h = np.bincount(pool, stores.usable_mwh) / np.maximum(np.bincount(pool, stores.discharge_mw), 1e-9)
    return np.argsort(np.argsort(-duration_h, kind="stable"))[pool]


class _CorridorLimits:
    """The corridors' limits in one direction. `direction` [link] is 0 where that is the link's forward one, else 1."""

    def __init__(self, outages: OutageSampler, links: Links, corridor: Ints, direction: Ints) -> None:
        every = np.arange(len(corridor))
        size_mw = np.array([links.forward_mw, links.backward_mw])[direction, every]
        shape_of = links.shape_of[direction, every]
        # A link with a profile has a row to itself, after the corridors', to be scaled and then added to its own.
        self._count, shaped = int(corridor.max(initial=-1)) + 1, np.flatnonzero(shape_of >= 0)
        shaped = shaped[np.argsort(corridor[shaped], kind="stable")]
        row = corridor.copy()
        row[shaped] = self._count + np.arange(len(shaped))
        self._shaped: list[tuple[int, slice, Floats]] = []  # a corridor, its links' rows, and their shapes
        for each in sorted(set(corridor[shaped].tolist())):
            own = shaped[corridor[shaped] == each]
            self._shaped.append((each, slice(row[own[0]], row[own[-1]] + 1), links.shapes[shape_of[own]]))
        self._rows = outages.rows(self._count + len(shaped), outages.resources - len(every) + every, row, size_mw)
        self._constant_mw = self._joined(self._rows.base_mw) if self._rows.is_constant else None

    def _joined(self, rows_mw: Floats) -> Floats:
        """Add the links with profiles to their corridors, in place, and return the corridors' rows."""
        for corridor, rows, shapes in self._shaped:
            rows_mw[rows] *= shapes
            rows_mw[corridor] += rows_mw[rows].sum(axis=0)
        return rows_mw[: self._count]

    def during(self, spells: Ints) -> Floats:
        return self._joined(self._rows.during(spells)) if self._constant_mw is None else self._constant_mw


class Sampler:
    """Builds the problem of any outage pattern of `system`. Problems may share arrays, so treat them as read-only.

    `outages_of` has the same resources at other sizes. If it is given, its outages and maintenance are used.
    `limited_units` are those with a daily or an energy limit, which are a Problem's first resources. `row_of` is the
    row in a Problem of each unit, store and link, or -1 if it has none.
    """

    def __init__(self, system: System, seed: int, outages_of: System | None = None) -> None:
        keep_freed_memory()
        self.outages = OutageSampler(outages_of or system, seed)
        self._system = system
        self._load_mw = system.demand_mw - system.fixed_import_mw
        self._has_replacement_reserve = system.has_replacement_reserve
        self._sort_units()
        pool = self._pool_resources()
        corridor_ends, wheeling_eur_per_mwh = self._join_links()
        self._template = self._make_template(pool, corridor_ends, wheeling_eur_per_mwh)

    def _sort_units(self) -> None:
        """Add up the units with no limit by region, and list the others."""
        system, units = self._system, self._system.units
        is_daily = np.isfinite(units.daily_energy_mwh)
        is_limited = is_daily.copy()
        if system.energy_limits:
            is_limited[system.energy_limits.resource] = True
        free = np.flatnonzero(~is_limited)
        self._generation = self.outages.rows(len(system.regions), free, units.region[free], units.rated_mw[free], units)
        self._generation.base_mw += system.renewable_mw - system.withheld_mw[:, None]
        # A day's allowance lapses and an energy limit does not, so daily-limited units are spent first.
        self.limited_units = limited = np.append(np.flatnonzero(is_daily), np.flatnonzero(is_limited & ~is_daily))
        self._withheld_from: list[tuple[int, Ints]] = []  # a region, and rows of a Problem
        for region in np.flatnonzero(system.withheld_mw > 0):
            for is_in_group in (~is_daily[limited], is_daily[limited]):
                if len(rows := np.flatnonzero(is_in_group & (units.region[limited] == region))):
                    self._withheld_from.append((int(region), rows))

    def _pool_resources(self) -> Ints:
        """Give a row to each limited unit, and then to each pool of stores. Return each store's pool.

        The walk draws on resources in the order of their rows.
        """
        units, stores, limited = self._system.units, self._system.stores, self.limited_units
        store_resources = len(units.region) + np.arange(len(stores.region))
        pool = _pools(stores, self.outages.fleet.can_be_out[store_resources])
        resources = np.append(limited, store_resources)
        rows = np.append(np.arange(len(limited)), len(limited) + pool)
        self.row_of = np.full(self.outages.resources, -1)
        self.row_of[resources] = rows
        self._shared_reservoirs = sorted(set(self.row_of[store_resources[stores.reservoir >= 0]].tolist()))
        count = int(rows.max(initial=-1)) + 1
        output_mw = np.append(units.rated_mw[limited], stores.discharge_mw)
        self._output = self.outages.rows(count, resources, rows, output_mw, units)
        self._charge = self.outages.rows(count, resources, rows, np.append(np.zeros(len(limited)), stores.charge_mw))
        return pool

    def _join_links(self) -> tuple[Ints, Floats | None]:
        """Make one corridor of the links between each two regions. Return the corridors' ends and mean charges."""
        links, outages = self._system.links, self.outages
        ends = np.column_stack([links.from_region, links.to_region])
        corridor_ends, corridor = np.unique(np.sort(ends, axis=1), axis=0, return_inverse=True)
        is_reversed = (links.from_region > links.to_region).astype(np.int64)
        self._forward = _CorridorLimits(outages, links, corridor, is_reversed)
        self._backward = _CorridorLimits(outages, links, corridor, 1 - is_reversed)
        if not links.wheeling_eur_per_mwh.any():
            return corridor_ends, None
        size_mw = np.maximum(links.forward_mw + links.backward_mw, 1e-9)
        total_mw = np.bincount(corridor, size_mw)
        return corridor_ends, np.bincount(corridor, size_mw * links.wheeling_eur_per_mwh) / total_mw

    def _make_template(self, pool: Ints, corridor_ends: Ints, wheeling_eur_per_mwh: Floats | None) -> Problem:
        """Return a Problem with all that is the same in every outage pattern. `problem` replaces the rest."""
        system, stores, limited = self._system, self._system.stores, self.limited_units
        first = np.unique(pool, return_index=True)[1]  # each pool's first store
        ones, unlimited = np.ones(len(limited)), np.full(len(limited), np.inf)
        limits, no_corridors = system.energy_limits, np.zeros((0, system.hours))
        has_inflow = stores.inflow_of >= 0
        inflows_mwh = stores.inflows_mwh[stores.inflow_of[has_inflow]]
        return Problem(
            margin_mw=self._load_mw,
            demand_mw=system.demand_mw,
            peak_mw=np.maximum(system.demand_mw.max(axis=1), 1e-3),
            corridor_ends=np.ascontiguousarray(corridor_ends),
            forward_mw=no_corridors,
            backward_mw=no_corridors,
            region=np.append(system.units.region[limited], stores.region[first]),
            output_mw=self._output.base_mw,
            charge_mw=self._charge.base_mw,
            charge_efficiency=np.append(ones, stores.charge_efficiency[first]),
            discharge_efficiency=np.append(ones, stores.discharge_efficiency[first]),
            usable_mwh=np.append(unlimited, np.bincount(pool, stores.usable_mwh)),
            initial_mwh=np.append(unlimited, np.bincount(pool, stores.initial_mwh)),
            daily_mwh=np.append(system.units.daily_energy_mwh[limited], np.bincount(pool, stores.daily_energy_mwh)),
            inflow_mwh=sum_rows(inflows_mwh, len(limited) + pool[has_inflow], len(limited) + len(first)),
            wheeling_eur_per_mwh=wheeling_eur_per_mwh,
            exchange_limits=system.exchange_limits,
            energy_limits=limits._replace(resource=self.row_of[limits.resource]) if limits else None,
        )

    def problem(self, pattern: int) -> Problem:
        """Return the dispatch problem under outage pattern number `pattern`."""
        spells = np.concatenate(self.outages.draw(pattern))
        generation_mw, output_mw = self._generation.during(spells), self._output.during(spells)
        charge_mw = self._charge.during(spells)
        for row in self._shared_reservoirs:
            # Rounding can leave a reservoir with every unit out just below zero.
            for hourly_mw in (output_mw[row], charge_mw[row]):
                hourly_mw[hourly_mw < 0] = 0.0
        left_mw, left_output_mw = self.withhold(generation_mw, output_mw)
        problem = self._template._replace(
            margin_mw=left_mw - self._load_mw,
            forward_mw=self._forward.during(spells),
            backward_mw=self._backward.during(spells),
            output_mw=left_output_mw,
            charge_mw=charge_mw,
        )
        system, groups = self._system, self._system.group_requirements
        if not self._has_replacement_reserve and groups is None:
            return problem
        units_mw = generation_mw - system.renewable_mw
        units_mw[units_mw < 0] = 0.0
        if self._has_replacement_reserve:
            problem = problem._replace(reserve=Reserve(system.replacement_mw, units_mw))
        if groups is None:
            return problem
        dropped_mw = None
        if generation_mw.min() < 0:
            dropped_mw = (left_mw - generation_mw - problem.by_region(output_mw - left_output_mw)).clip(0)
        return with_group_reserve(problem, groups, units_mw, np.minimum(left_mw, system.renewable_mw), dropped_mw)

    def available_mw(self, pattern: int) -> Floats:
        """Return what each unit and then each store can give, and then 1 or 0 for each link, by [resource, hour]."""
        units, stores, links = self._system.units, self._system.stores, self._system.links
        size_mw = np.concatenate([units.rated_mw, stores.discharge_mw, np.ones(len(links.to_region))])
        every = np.arange(len(size_mw))
        rows = self.outages.rows(len(every), every, every, size_mw, units)
        return rows.during(np.concatenate(self.outages.draw(pattern)))

    def withhold(self, generation_mw: Floats, output_mw: Floats) -> tuple[Floats, Floats]:
        """Settle where FCR, FRR and the network adjustment come from, and return both arguments as that leaves them.

        They come off units with no limit, then units with only an energy limit, then daily-limited units, and last
        renewables. Withholding spends no energy. The units of a group give up the same share of their MW.

        `generation_mw`, by [region, hour], is renewables and units with no limit, less all that is to be withheld.
        `output_mw`, by [resource, hour], starts with a row for each of `limited_units`. Neither is changed in place.
        """
        renewable_mw = self._system.renewable_mw
        if not (generation_mw < renewable_mw).any():
            return generation_mw, output_mw
        for region, rows in self._withheld_from:
            unmet_mw = renewable_mw[region] - generation_mw[region]
            if unmet_mw.max() > TINY:
                total_mw = output_mw[rows].sum(axis=0).clip(0)
                taken_mw = unmet_mw.clip(0, total_mw)
                generation_mw, output_mw = generation_mw.copy(), output_mw.copy()
                generation_mw[region] += taken_mw
                output_mw[rows] *= 1.0 - taken_mw / np.maximum(total_mw, TINY)
        if generation_mw.min() < 0:
            generation_mw = np.maximum(generation_mw, 0.0)
        return generation_mw, output_mw
