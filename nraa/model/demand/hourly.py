"""Each case's hourly demand, and its totals."""

import polars as pl

from nraa.core.arrays import Floats
from nraa.core.cases import Case, applies_to
from nraa.core.contracts import Tables
from nraa.model.cases import cases_from, members_from, regions_from
from nraa.model.hourly_series import Axes, Series

DEMAND_INPUTS = ("staging.demand", "model.hourly_demand", "staging.demand_scaling")


def axes_from(model_cases: pl.LazyFrame, model_climate_years: pl.LazyFrame, model_areas: pl.LazyFrame) -> Axes:
    years = tuple(model_climate_years.collect()["climate_year"].sort())
    return Axes(regions_from(model_areas), years, model_cases.collect()["horizon_h"][0])


class Demand:
    def __init__(self, given: pl.LazyFrame, forecast: pl.LazyFrame, scaling: pl.LazyFrame, axes: Axes) -> None:
        self._given, self._forecast = (Series(table, ["region"], "demand_mw", axes) for table in (given, forecast))
        self._scaling, self._axes = scaling.collect(), axes

    @classmethod
    def from_tables(cls, tables: Tables, axes: Axes) -> "Demand":
        given, forecast, scaling = (tables[name] for name in DEMAND_INPUTS)
        return cls(given, forecast, scaling, axes)

    def of(self, case: Case) -> Floats:
        """MW by climate year, region and hour."""
        scaling = self._scaling.filter(applies_to(case)).select("region", "factor", "added_mw")
        growth = {region: (factor, added_mw) for region, factor, added_mw in scaling.rows()}
        demand_mw, series = self._axes.zeros(), self._given.of(case) | self._forecast.of(case)
        for index, region in enumerate(self._axes.regions):
            factor, added_mw = growth.get(region, (1.0, 0.0))
            demand_mw[:, index] = series[region,] * factor + added_mw
        return demand_mw


def demand_summary(
    staging_demand: pl.LazyFrame,
    model_hourly_demand: pl.LazyFrame,
    staging_demand_scaling: pl.LazyFrame,
    model_cases: pl.LazyFrame,
    model_climate_years: pl.LazyFrame,
    model_areas: pl.LazyFrame,
) -> pl.LazyFrame:
    axes, areas = axes_from(model_cases, model_climate_years, model_areas), members_from(model_areas)
    demand = Demand(staging_demand, model_hourly_demand, staging_demand_scaling, axes)
    parts = []
    for case in cases_from(model_cases):
        demand_mw = demand.of(case)
        for area, members in areas.items():
            area_mw = demand_mw[:, [axes.regions.index(member) for member in members]].sum(axis=1)
            totals = {"demand_gwh": area_mw.sum(axis=1) / 1000, "peak_mw": area_mw.max(axis=1)}
            parts.append(pl.DataFrame({**case._asdict(), "region": area, "climate_year": axes.climate_years, **totals}))
    return pl.concat(parts).lazy()
