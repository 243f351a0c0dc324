"""Assemble the engine's Systems from the model tables."""

from collections.abc import Iterator
from copy import copy

import numpy as np
import polars as pl

from nraa.core.arrays import Floats, Ints
from nraa.core.cases import Case, applies_to
from nraa.core.contracts import Tables
from nraa.engine.system import Links, OutageParameters, Stores, System, Units
from nraa.model.availability_shapes import Shapes
from nraa.model.demand.hourly import DEMAND_INPUTS, Demand, axes_from
from nraa.model.energy_limits import Limits
from nraa.model.hourly_series import Series
from nraa.model.outage_parameters import maintenance_weights, service_of

INPUTS = (
    "model.cases",
    "model.climate_years",
    "model.areas",
    "model.units",
    "model.storage",
    "model.links",
    "model.renewables",
    "model.reserves",
    *DEMAND_INPUTS,
    "staging.capacity_factors",
    "staging.fixed_flows",
    "model.maintenance_profiles",
    "staging.planned_outages",
    *Shapes.INPUTS,
    *Limits.INPUTS,
)


def _floats(rows: pl.DataFrame, column: str, blank: float = np.nan) -> Floats:
    return np.array(rows[column].fill_null(blank), dtype=np.float64)


class Systems:
    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self.axes = axes = axes_from(tables["model.cases"], tables["model.climate_years"], tables["model.areas"])
        self._demand = Demand.from_tables(tables, axes)
        self.factors = Series(tables["staging.capacity_factors"], ["region", "technology"], "capacity_factor", axes)
        self._flows = Series(tables["staging.fixed_flows"], ["region", "neighbour"], "import_mw", axes)
        self._limits = Limits(tables)

    def with_fleet(self, tables: Tables) -> "Systems":
        """For other resources under the same hourly series, which are not read again."""
        other = copy(self)
        other._tables, other._limits = tables, Limits(tables)
        return other

    def _rows(self, table: str, case: Case, name: str) -> pl.DataFrame:
        return self._tables[table].filter(applies_to(case)).sort(pl.col(name).str.to_lowercase(), "*").collect()

    def _regions(self, rows: pl.DataFrame, column: str = "region") -> Ints:
        return np.array([self.axes.regions.index(region) for region in rows[column]], dtype=np.int64)

    def _service(self, rows: pl.DataFrame, name: str, case: Case) -> OutageParameters:
        return service_of(rows, name, self._tables["staging.planned_outages"], case)

    def _units(self, case: Case, demand_mw: Floats) -> Units:
        rows = self._rows("model.units", case, "unit")
        daily_mwh = _floats(rows, "daily_energy_mwh", blank=np.inf)
        shape_of, shapes = Shapes(self._tables, case, self.axes).of(rows, demand_mw)
        outage_parameters = self._service(rows, "unit", case)
        return Units(outage_parameters, self._regions(rows), _floats(rows, "rated_mw"), daily_mwh, shape_of, shapes)

    def _stores(self, case: Case) -> Stores:
        rows = self._rows("model.storage", case, "unit")
        columns = (
            "capacity_mw",
            "charge_mw",
            "charge_efficiency",
            "discharge_efficiency",
            "usable_mwh",
            "initial_mwh",
        )
        power, charge, into, out_of, usable, initial = (_floats(rows, column) for column in columns)
        daily_mwh = _floats(rows, "daily_energy_mwh", blank=np.inf)
        return Stores(
            self._service(rows, "unit", case),
            self._regions(rows),
            power,
            charge,
            into,
            out_of,
            usable,
            initial,
            daily_mwh,
            np.array(rows["reservoir"].rank("dense").fill_null(0), dtype=np.int64) - 1,
        )

    def _links(self, case: Case) -> Links:
        rows = self._rows("model.links", case, "link")
        ends = self._regions(rows, "from_region"), self._regions(rows, "to_region")
        outage_parameters = self._service(rows, "link", case)
        limits_mw = _floats(rows, "max_flow_mw"), -_floats(rows, "min_flow_mw")
        return Links(outage_parameters, *ends, *limits_mw, _floats(rows, "wheeling_eur_per_mwh"))

    def of(self, case: Case) -> Iterator[System]:
        """One System for each climate year."""
        regions = self.axes.regions
        demand_mw, renewable_mw, import_mw = self._demand.of(case), self.axes.zeros(), self.axes.zeros()
        installed = self._rows("model.renewables", case, "technology").filter(pl.col("capacity_mw") > 0)
        for region, technology, capacity_mw in installed.select("region", "technology", "capacity_mw").rows():
            renewable_mw[:, regions.index(region)] += capacity_mw * self.factors.of(case)[region, technology]
        for (region, _), flow_mw in self._flows.of(case).items():
            import_mw[:, regions.index(region)] += flow_mw
        if np.isnan(demand_mw.sum() + renewable_mw.sum() + import_mw.sum()):
            raise ValueError(f"an hourly series of {case.scenario} {case.study_year} has missing hours")

        reserves = self._rows("model.reserves", case, "region")
        withheld_mw, replacement_mw = np.zeros((2, len(regions)))
        replacement_mw[self._regions(reserves)] = _floats(reserves, "rr_mw")
        withheld_mw[self._regions(reserves)] = _floats(reserves, "withheld_mw")
        fleet = self._units(case, demand_mw), self._stores(case), self._links(case)
        weights = maintenance_weights(self._tables["model.maintenance_profiles"], case, regions)
        for index, climate_year in enumerate(self.axes.climate_years):
            yield System(
                regions,
                climate_year,
                demand_mw[index],
                renewable_mw[index],
                import_mw[index],
                withheld_mw,
                *fleet,
                weights,
                replacement_mw,
                self._limits.of(case, climate_year, fleet[0].outage_parameters.names, self.axes.hours),
            )
