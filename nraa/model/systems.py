"""Assemble the engine's Systems, or the Blueprints from which workers build them, from the model tables."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from nraa.core.arrays import Floats, Ints
from nraa.core.cases import Case, applies_to
from nraa.core.contracts import Tables
from nraa.core.shared import Sharer
from nraa.engine.outage_parameters import OutageParameters
from nraa.engine.system import Links, Stores, System, Units
from nraa.model.availability_shapes import AvailabilityShapes
from nraa.model.blueprint import Blueprint, Installed, fixed_import_mw
from nraa.model.cases import members_from
from nraa.model.demand.hourly import DEMAND_INPUTS, Demand, DemandTables
from nraa.model.energy_limits import LimitTables
from nraa.model.exchanges import exchange_limits, link_shapes
from nraa.model.hourly_series import HourlySeries
from nraa.model.kept_blueprints import KeptBlueprints, kept_for
from nraa.model.outage_conditions import ConditionTables
from nraa.model.outage_parameters import maintenance_weights, outage_parameters_of
from nraa.model.reserves import group_requirements, own_reserve_mw
from nraa.model.storage_inflows import inflows_of

_AXES_INPUTS = ("model.cases", "model.climate_years", "model.areas")
INPUTS = (
    *_AXES_INPUTS,
    "model.units",
    "model.storage",
    "model.links",
    "model.renewables",
    "model.reserves",
    *DEMAND_INPUTS,
    "staging.capacity_factors",
    "staging.fixed_flows",
    "staging.exchange_limits",
    "staging.storage_inflows",
    "model.maintenance_profiles",
    "staging.planned_outages",
    *AvailabilityShapes.INPUTS,
    *LimitTables.INPUTS,
    *ConditionTables.INPUTS,
)


def _floats(rows: pl.DataFrame, column: str, blank: float = np.nan) -> Floats:
    return np.array(rows[column].fill_null(blank), dtype=np.float64)


class Systems:
    """The Systems of every case, from the tables named in `INPUTS`.

    `axes` has the regions, climate years and hours of their arrays, and `factors` the renewables' capacity factors.
    """

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self._demand = Demand(DemandTables(*(tables[name] for name in (*DEMAND_INPUTS, *_AXES_INPUTS))))
        self.axes = axes = self._demand.axes
        factors = tables["staging.capacity_factors"]
        self.factors = HourlySeries(factors, ["region", "technology"], "capacity_factor", axes)
        self._flows = HourlySeries(tables["staging.fixed_flows"], ["region", "neighbour"], "import_mw", axes)
        self._limits = LimitTables(tables)
        # All that `model.cases` gives a Blueprint is in the axes.
        self._kept = kept_for([tables[name] for name in INPUTS if name != "model.cases" and name in tables])

    def with_fleet(self, tables: Tables) -> "Systems":
        """Return the Systems of `tables`, whose resources differ. The hourly series are shared, and not read again."""
        other = copy(self)
        other._tables = tables
        other._limits = LimitTables(tables)
        other._kept = KeptBlueprints()
        return other

    def _rows(self, table: str, case: Case, name: str) -> pl.DataFrame:
        return self._tables[table].filter(applies_to(case)).sort(pl.col(name).str.to_lowercase(), "*").collect()

    def _regions(self, rows: pl.DataFrame, column: str = "region") -> Ints:
        return np.array([self.axes.regions.index(region) for region in rows[column]], dtype=np.int64)

    def _outages(self, rows: pl.DataFrame, name: str, case: Case) -> OutageParameters:
        return outage_parameters_of(rows, name, self._tables["staging.planned_outages"], case)

    def _units(self, case: Case, shapes: AvailabilityShapes, demand_mw: Floats) -> list[Units]:
        """Return the units in each climate year. Here and below, years that do not differ share one object."""
        rows, years = self._rows("model.units", case, "unit"), self.axes.climate_years
        daily_mwh = _floats(rows, "daily_energy_mwh", blank=np.inf)
        fleet = self._outages(rows, "unit", case), self._regions(rows), _floats(rows, "rated_mw"), daily_mwh
        if shapes.follows_climate(rows["profile"]):
            return [Units(*fleet, *shapes.of(rows, demand_mw, year)) for year in years]
        return [Units(*fleet, *shapes.of(rows, demand_mw, years[0]))] * len(years)

    def _stores(self, case: Case) -> list[Stores]:
        rows, years, hours = self._rows("model.storage", case, "unit"), self.axes.climate_years, self.axes.hours
        stores = Stores(
            outage_parameters=self._outages(rows, "unit", case),
            region=self._regions(rows),
            discharge_mw=_floats(rows, "capacity_mw"),
            charge_mw=_floats(rows, "charge_mw"),
            charge_efficiency=_floats(rows, "charge_efficiency"),
            discharge_efficiency=_floats(rows, "discharge_efficiency"),
            usable_mwh=_floats(rows, "usable_mwh"),
            initial_mwh=_floats(rows, "initial_mwh"),
            daily_energy_mwh=_floats(rows, "daily_energy_mwh", blank=np.inf),
            reservoir=np.array(rows["reservoir"].rank("dense").fill_null(0), dtype=np.int64) - 1,
            inflow_of=np.full(len(rows), -1),
            inflows_mwh=np.zeros((0, hours)),
        )
        inflows = self._tables["staging.storage_inflows"].filter(applies_to(case)).collect()
        if inflows.is_empty():
            return [stores] * len(years)
        by_year = (inflows_of(inflows, rows, year, hours) for year in years)
        return [replace(stores, inflow_of=inflow_of, inflows_mwh=inflows_mwh) for inflow_of, inflows_mwh in by_year]

    def _links(self, case: Case, shapes: AvailabilityShapes) -> list[Links]:
        rows, years, hours = self._rows("model.links", case, "link"), self.axes.climate_years, self.axes.hours
        shape_of, first_shapes = link_shapes(rows, shapes, years[0], hours)
        links = Links(
            outage_parameters=self._outages(rows, "link", case),
            from_region=self._regions(rows, "from_region"),
            to_region=self._regions(rows, "to_region"),
            forward_mw=_floats(rows, "max_flow_mw"),
            backward_mw=-_floats(rows, "min_flow_mw"),
            wheeling_eur_per_mwh=_floats(rows, "wheeling_eur_per_mwh"),
            shape_of=shape_of,
            shapes=first_shapes,
        )
        if shapes.follows_climate(pl.concat([rows["forward_profile"], rows["backward_profile"]])):
            return [replace(links, shapes=link_shapes(rows, shapes, year, hours)[1]) for year in years]
        return [links] * len(years)

    def _installed(self, case: Case) -> tuple[Installed, ...]:
        rows = self._rows("model.renewables", case, "technology").filter(pl.col("capacity_mw") > 0)
        return tuple(map(Installed._make, rows.select(Installed._fields).rows()))

    def blueprints(self, case: Case) -> Iterator[Blueprint]:
        """Yield the case's Blueprint for each climate year, in order. Raises ValueError if a series lacks hours.

        They are shared with others who ask for those of the same frames, so what they build must never be changed.
        """
        return iter(self._kept.get((case, self.axes), partial(self._new_blueprints, case)))

    def _new_blueprints(self, case: Case) -> Iterator[Blueprint]:
        regions, hours = self.axes.regions, self.axes.hours
        demand_mw, installed = self._demand.of(case), self._installed(case)
        demand, factors, flows = self._demand.by_climate_year(case), self.factors.of(case), self._flows.of(case)
        lacks_factors = not factors.with_gaps().isdisjoint(plant.key for plant in installed)
        if lacks_factors or flows.with_gaps() or np.isnan(demand_mw.sum()):
            raise ValueError(f"an hourly series of {case.scenario} {case.study_year} has missing hours")

        reserves = self._rows("model.reserves", case, "region")
        withheld_mw, replacement_mw = (own_reserve_mw(reserves, name, regions) for name in ("withheld_mw", "rr_mw"))
        groups = group_requirements(reserves, members_from(self._tables["model.areas"]), regions)
        shapes = AvailabilityShapes(self._tables, case, self.axes)
        units, stores, links = self._units(case, shapes, demand_mw), self._stores(case), self._links(case, shapes)
        unit_names = units[0].outage_parameters.names
        caps = self._rows("staging.exchange_limits", case, "region")
        weights = maintenance_weights(self._tables["model.maintenance_profiles"], case, regions)
        unit_rows = self._rows("model.units", case, "unit")
        conditions = ConditionTables(self._tables, self.axes).of(case, unit_rows, demand_mw)
        del demand_mw  # it is large, and this generator may be kept waiting
        share = Sharer()
        for index, climate_year in enumerate(self.axes.climate_years):
            import_mw = fixed_import_mw(flows.in_year(index), regions, hours) if len(caps) else np.zeros(0)
            fields = {
                "withheld_mw": withheld_mw,
                "units": units[index],
                "stores": stores[index],
                "links": links[index],
                "maintenance_weights": weights,
                "replacement_mw": replacement_mw,
                "energy_limits": self._limits.of(case, climate_year, unit_names, hours),
                "group_requirements": groups,
                "exchange_limits": exchange_limits(caps, shapes, climate_year, regions, import_mw),
            }
            yield Blueprint(
                regions=regions,
                climate_year=climate_year,
                demand=demand[index],
                installed=share(installed),
                capacity_factors=factors.in_year(index),
                fixed_flows=flows.in_year(index),
                planning_demand_mw=share(conditions[index].planning_demand_mw),
                outage_conditions=share(replace(conditions[index], planning_demand_mw=np.zeros(0))),
                fields={name: share(value) for name, value in fields.items()},
            )

    def of(self, case: Case) -> Iterator[System]:
        """Yield the case's System for each climate year, in order. Raises ValueError if a series lacks hours."""
        return (blueprint.build() for blueprint in self._new_blueprints(case))
