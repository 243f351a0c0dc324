"""Each case's hourly demand, and its totals."""

from typing import NamedTuple

import polars as pl

from nraa.core.arrays import Floats
from nraa.core.cases import Case, applies_to
from nraa.model.blueprint import DemandSeries, Growth
from nraa.model.cases import cases_from, members_from, regions_from
from nraa.model.hourly_series import Axes, CaseSeries, HourlySeries

DEMAND_INPUTS = ("staging.demand", "model.hourly_demand", "staging.demand_scaling")


class DemandTables(NamedTuple):
    """The tables of `DEMAND_INPUTS`, and then those that give the cases and the axes of their arrays."""

    staging_demand: pl.LazyFrame
    model_hourly_demand: pl.LazyFrame
    staging_demand_scaling: pl.LazyFrame
    model_cases: pl.LazyFrame
    model_climate_years: pl.LazyFrame
    model_areas: pl.LazyFrame


class Demand:
    """The hourly demand of every region, whether given or forecast by sector, after `demand_scaling`."""

    def __init__(self, tables: DemandTables) -> None:
        years = tables.model_climate_years.sort("climate_year").collect()
        hours = tables.model_cases.collect()["horizon_h"][0]
        self.axes = Axes(regions_from(tables.model_areas), tuple(years["climate_year"]), hours, tuple(years["weight"]))
        self._given = HourlySeries(tables.staging_demand, ["region"], "demand_mw", self.axes)
        self._forecast = HourlySeries(tables.model_hourly_demand, ["region"], "demand_mw", self.axes)
        self._scaling = tables.staging_demand_scaling.collect()

    def _sources(self, case: Case) -> tuple[CaseSeries, CaseSeries, tuple[Growth, ...]]:
        scaling = self._scaling.filter(applies_to(case)).select("region", "factor", "added_mw")
        growth = {region: Growth(factor, added_mw) for region, factor, added_mw in scaling.rows()}
        by_region = tuple(growth.get(region, Growth()) for region in self.axes.regions)
        return self._given.of(case), self._forecast.of(case), by_region

    def of(self, case: Case) -> Floats:
        """Return a case's demand in MW, by [climate year, region, hour]."""
        given, forecast, growth = self._sources(case)
        return DemandSeries(given.in_all_years(), forecast.in_all_years(), growth).mw(self.axes.regions)

    def by_climate_year(self, case: Case) -> list[DemandSeries]:
        """Return what a case's demand is made from in each climate year."""
        given, forecast, growth = self._sources(case)
        years = range(len(self.axes.climate_years))
        return [DemandSeries(given.in_year(index), forecast.in_year(index), growth) for index in years]


def demand_summary(tables: DemandTables) -> pl.LazyFrame:
    """Return the energy and peak demand of each case, area and climate year."""
    demand = Demand(tables)
    areas = members_from(tables.model_areas)
    parts = []
    for case in cases_from(tables.model_cases):
        demand_mw = demand.of(case)
        for area, members in areas.items():
            area_mw = demand_mw[:, [demand.axes.regions.index(member) for member in members]].sum(axis=1)
            key = {**case._asdict(), "region": area, "climate_year": demand.axes.climate_years}
            parts.append(pl.DataFrame(key | {"demand_gwh": area_mw.sum(axis=1) / 1000, "peak_mw": area_mw.max(axis=1)}))
    return pl.concat(parts).lazy()
