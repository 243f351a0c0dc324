"""Demand by sector: from the history to the annual forecasts (NRAA 3.1). A study that has none gets empty tables."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import polars as pl

from nraa.core.contracts import contracts
from nraa.core.hours import HOURS_A_DAY
from nraa.model.cases import cases_from, settings_from
from nraa.model.demand import forecast
from nraa.model.demand.conventional_shape import DemandShape
from nraa.model.demand.days import by_day, forecast_year
from nraa.model.demand.history import History, average_losses, climate_of, losses_of
from nraa.model.demand.sector_loads import GROWTH_REACHED, heat_pump_daily_mwh
from nraa.settings.sources import SectorDemand


def _stacked(table: str, parts: Iterable[pl.DataFrame]) -> pl.LazyFrame:
    """Return the parts as one model table, conformed to its contract and sorted. There may be none."""
    contract = contracts()[f"model.{table}"]
    return pl.concat([contract.dtypes.to_frame().lazy(), *map(contract.conform, parts)]).sort(contract.grain)


def sector_regions(meta_settings: pl.LazyFrame) -> Mapping[str, SectorDemand]:
    """Return the options of each region whose demand is forecast by sector, in the order of their names."""
    return dict(sorted(settings_from(meta_settings).sector_demand.items()))


def shape_of(model_demand_shape: pl.LazyFrame, region: str) -> DemandShape:
    """Return a region's fitted DemandShape."""
    return DemandShape.from_rows(model_demand_shape.filter(region=region).collect())


class HistoryTables(NamedTuple):
    """The tables that describe the past of the regions that are forecast by sector."""

    meta_settings: pl.LazyFrame
    staging_temperature: pl.LazyFrame
    model_loss_factors: pl.LazyFrame
    staging_metered_demand: pl.LazyFrame
    staging_demand_history: pl.LazyFrame
    staging_economy: pl.LazyFrame


def _histories(past: HistoryTables) -> Iterator[History]:
    for region, options in sector_regions(past.meta_settings).items():
        climate = climate_of(past.staging_temperature, region, options)
        losses = losses_of(past.model_loss_factors, region)
        records = past.staging_metered_demand, past.staging_demand_history, past.staging_economy
        yield History(region, climate, losses, *records)


def loss_factors(staging_network_losses: pl.LazyFrame) -> pl.LazyFrame:
    """Return each region's mean transmission and distribution losses."""
    return average_losses(staging_network_losses)


def demand_shape(past: HistoryTables) -> pl.LazyFrame:
    """Return the coefficients of each region's hourly shape, fitted to its metered demand."""
    parts = [history.shape().rows().with_columns(region=pl.lit(history.region)) for history in _histories(past)]
    return _stacked("demand_shape", parts)


def corrected_demand(past: HistoryTables, model_demand_shape: pl.LazyFrame) -> pl.LazyFrame:
    """Return each region's past conventional energy and peak by year, corrected to normal weather."""
    parts = [history.corrected(shape_of(model_demand_shape, history.region)) for history in _histories(past)]
    return _stacked("corrected_demand", parts)


def conventional_demand(
    meta_settings: pl.LazyFrame,
    model_corrected_demand: pl.LazyFrame,
    staging_economy: pl.LazyFrame,
    staging_demand_adjustments: pl.LazyFrame,
    staging_demand_calibration: pl.LazyFrame,
    model_cases: pl.LazyFrame,
) -> pl.LazyFrame:
    """Return the residential, commercial and industrial energy and peak of each case and region, in normal weather."""
    outlook = staging_economy, staging_demand_adjustments, staging_demand_calibration, cases_from(model_cases)
    parts = [
        forecast.conventional(model_corrected_demand.filter(region=region).collect(), options, *outlook)
        for region, options in sector_regions(meta_settings).items()
    ]
    return _stacked("conventional_demand", parts)


def vehicle_demand(
    staging_electric_vehicles: pl.LazyFrame, staging_charging_mix: pl.LazyFrame, model_cases: pl.LazyFrame
) -> pl.LazyFrame:
    """Return the energy of electric vehicles by case, region, class, drive and charging profile."""
    if staging_electric_vehicles.head(1).collect().is_empty():
        return _stacked("vehicle_demand", [])
    return forecast.vehicles(staging_electric_vehicles, staging_charging_mix, cases_from(model_cases)).lazy()


def heat_pump_demand(
    meta_settings: pl.LazyFrame,
    staging_heat_pumps: pl.LazyFrame,
    staging_temperature: pl.LazyFrame,
    model_cases: pl.LazyFrame,
) -> pl.LazyFrame:
    """Return the heat that heat pumps give in each case, and their electricity as a mean over the climate."""
    parts = []
    for region, options in sector_regions(meta_settings).items():
        rows = forecast.heat(staging_heat_pumps.filter(region=region), cases_from(model_cases))
        climate = climate_of(staging_temperature, region, options)
        mwh = [heat_pump_daily_mwh(row, climate).sum(axis=1).mean() for row in rows.to_dicts()]
        parts.append(rows.with_columns(energy_gwh=pl.Series(mwh, dtype=pl.Float64) / 1000))
    return _stacked("heat_pump_demand", parts)


def data_centre_demand(
    meta_settings: pl.LazyFrame, staging_data_centres: pl.LazyFrame, model_cases: pl.LazyFrame
) -> pl.LazyFrame:
    """Return each site's MW at the start and end of each case's year, and its energy net of what it drops at peak."""
    parts = []
    start_mw, growth_mw = pl.col("start_mw"), pl.col("peak_mw") - pl.col("start_mw")
    for region, options in sector_regions(meta_settings).items():
        sites = forecast.sites(staging_data_centres.filter(region=region), cases_from(model_cases))
        for (year,), rows in sites.partition_by("study_year", as_dict=True).items():
            peak_h = by_day(forecast_year(year, options).at_peak.astype(float)).sum(axis=1)
            whole_mwh = HOURS_A_DAY * (start_mw * len(GROWTH_REACHED) + growth_mw * GROWTH_REACHED.sum())
            dropped_mwh = pl.col("flexible_share") * (start_mw * peak_h.sum() + growth_mw * (GROWTH_REACHED @ peak_h))
            parts.append(rows.with_columns(energy_gwh=(whole_mwh - dropped_mwh) / 1000))
    return _stacked("data_centre_demand", parts)
