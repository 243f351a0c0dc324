"""A system's units, stores and links as the rows of a dispatch problem, which all its climate years may share."""

import pickle
from collections import deque
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.engine.features import STORES_AND_LINKS, Support
from nraa.engine.outages.draws import OutageSampler
from nraa.engine.problem import Problem, sum_rows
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
            rows_mw[corridor] += reduce(np.add, rows_mw[rows])  # most have one row, which this does not copy
        return rows_mw[: self._count]

    def during(self, spells: Ints) -> Floats:
        return self._joined(self._rows.during(spells)) if self._constant_mw is None else self._constant_mw


class FleetRows:
    """The rows of `system`, with the outages of `outages_of`. Neither one's hourly series are read.

    `generation` is that of the units with no limit, by region. `output` and `charge` are by resource, and `forward`
    and `backward` by corridor. `limited_units` and `row_of` are as for a Sampler.
    """

    def __init__(self, system: System, outages_of: System) -> None:
        self.outages = OutageSampler(outages_of, seed=0)
        self._system = system
        self._sort_units()
        pool = self._pool_resources()
        corridor_ends, wheeling_eur_per_mwh = self._join_links()
        self.template = self._make_template(pool, corridor_ends, wheeling_eur_per_mwh)

    def _sort_units(self) -> None:
        """Add up the units with no limit by region, and list the others."""
        system, units = self._system, self._system.units
        is_daily = np.isfinite(units.daily_energy_mwh)
        is_limited = is_daily.copy()
        if system.energy_limits:
            is_limited[system.energy_limits.resource] = True
        free = np.flatnonzero(~is_limited)
        self.generation = self.outages.rows(len(system.regions), free, units.region[free], units.rated_mw[free], units)
        # A day's allowance lapses and an energy limit does not, so daily-limited units are spent first.
        self.limited_units = limited = np.append(np.flatnonzero(is_daily), np.flatnonzero(is_limited & ~is_daily))
        self.withheld_from: list[tuple[int, Ints]] = []  # a region, and rows of a Problem
        for region in np.flatnonzero(system.withheld_mw > 0):
            for is_in_group in (~is_daily[limited], is_daily[limited]):
                if len(rows := np.flatnonzero(is_in_group & (units.region[limited] == region))):
                    self.withheld_from.append((int(region), rows))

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
        self.shared_reservoirs = sorted(set(self.row_of[store_resources[stores.reservoir >= 0]].tolist()))
        count = int(rows.max(initial=-1)) + 1
        output_mw = np.append(units.rated_mw[limited], stores.discharge_mw)
        self.output = self.outages.rows(count, resources, rows, output_mw, units)
        self.charge = self.outages.rows(count, resources, rows, np.append(np.zeros(len(limited)), stores.charge_mw))
        return pool

    def _join_links(self) -> tuple[Ints, Floats | None]:
        """Make one corridor of the links between each two regions. Return the corridors' ends and mean charges."""
        links, outages = self._system.links, self.outages
        ends = np.column_stack([links.from_region, links.to_region])
        corridor_ends, corridor = np.unique(np.sort(ends, axis=1), axis=0, return_inverse=True)
        is_reversed = (links.from_region > links.to_region).astype(np.int64)
        self.forward = _CorridorLimits(outages, links, corridor, is_reversed)
        self.backward = _CorridorLimits(outages, links, corridor, 1 - is_reversed)
        if not links.wheeling_eur_per_mwh.any():
            return corridor_ends, None
        size_mw = np.maximum(links.forward_mw + links.backward_mw, 1e-9)
        total_mw = np.bincount(corridor, size_mw)
        return corridor_ends, np.bincount(corridor, size_mw * links.wheeling_eur_per_mwh) / total_mw

    def _make_template(self, pool: Ints, corridor_ends: Ints, wheeling_eur_per_mwh: Floats | None) -> Problem:
        """Return a Problem with all that depends on neither the outages nor the climate year's hourly series."""
        system, stores, limited = self._system, self._system.stores, self.limited_units
        first = np.unique(pool, return_index=True)[1]  # each pool's first store
        ones, unlimited = np.ones(len(limited)), np.full(len(limited), np.inf)
        limits, no_rows = system.energy_limits, np.zeros((0, system.hours))
        has_inflow = stores.inflow_of >= 0
        inflows_mwh = stores.inflows_mwh[stores.inflow_of[has_inflow]]
        return Problem(
            margin_mw=no_rows,
            demand_mw=no_rows,
            peak_mw=np.zeros(0),
            corridor_ends=np.ascontiguousarray(corridor_ends),
            forward_mw=no_rows,
            backward_mw=no_rows,
            region=np.append(system.units.region[limited], stores.region[first]),
            output_mw=self.output.base_mw,
            charge_mw=self.charge.base_mw,
            charge_efficiency=np.append(ones, stores.charge_efficiency[first]),
            discharge_efficiency=np.append(ones, stores.discharge_efficiency[first]),
            usable_mwh=np.append(unlimited, np.bincount(pool, stores.usable_mwh)),
            initial_mwh=np.append(unlimited, np.bincount(pool, stores.initial_mwh)),
            daily_mwh=np.append(system.units.daily_energy_mwh[limited], np.bincount(pool, stores.daily_energy_mwh)),
            inflow_mwh=sum_rows(inflows_mwh, len(limited) + pool[has_inflow], len(limited) + len(first)),
            wheeling_eur_per_mwh=wheeling_eur_per_mwh,
            energy_limits=limits._replace(resource=self.row_of[limits.resource]) if limits else None,
        )


def _without_series(system: System) -> System:
    none = np.zeros((0, system.hours))
    return replace(
        system, climate_year=0, demand_mw=none, renewable_mw=none, fixed_import_mw=none, exchange_limits=None
    )


# A case's climate years come one after another, and their rows take as long to make as two samples.
_latest = deque[tuple[Sequence[object], FleetRows]](maxlen=1)


def fleet_rows(system: System, outages_of: System) -> FleetRows:
    """Return the FleetRows of these systems. They may be shared, so they must never be changed."""
    arrays: list[pickle.PickleBuffer] = []
    rest = pickle.dumps((_without_series(system), _without_series(outages_of)), 5, buffer_callback=arrays.append)
    inputs = [memoryview(rest), *(array.raw() for array in arrays)]
    for made_from, rows in list(_latest):
        if made_from == inputs:
            return rows
    # They are made from copies, which a later change to either system cannot reach.
    copies = [bytearray(each) for each in inputs]
    rows = FleetRows(*pickle.loads(rest, buffers=copies[1:]))
    _latest.append((copies, rows))
    return rows
