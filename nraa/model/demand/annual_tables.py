"""Demand by sector: from the history to the annual forecasts (NRAA 3.1). A study that has none gets empty tables."""

from collections.abc import Iterable, Mapping

import polars as pl

from nraa.core.contracts import contracts
from nraa.core.hours import HOURS_A_DAY
from nraa.model.cases import cases_from, settings_from
from nraa.model.demand import forecast, sector_loads
from nraa.model.demand.days import Year, by_day
from nraa.model.demand.history import History, average_losses, climate_of, losses_of
from nraa.model.demand.shape import Shape
from nraa.settings.sources import SectorDemand


def _stacked(table: str, parts: Iterable[pl.DataFrame]) -> pl.LazyFrame:
    contract = contracts()[f"model.{table}"]
    return pl.concat([contract.dtypes.to_frame().lazy(), *map(contract.conform, parts)]).sort(contract.grain)


def sector_regions(meta_settings: pl.LazyFrame) -> Mapping[str, SectorDemand]:
    return dict(sorted(settings_from(meta_settings).sector_demand.items()))


def shape_of(model_demand_shape: pl.LazyFrame, region: str) -> Shape:
    return Shape.from_rows(model_demand_shape.filter(region=region).collect())


def _histories(
    settings: pl.LazyFrame, temperature: pl.LazyFrame, losses: pl.LazyFrame, *tables: pl.LazyFrame
) -> list[History]:
    return [
        History(region, climate_of(temperature, region, options), losses_of(losses, region), *tables)
        for region, options in sector_regions(settings).items()
    ]


def loss_factors(staging_network_losses: pl.LazyFrame) -> pl.LazyFrame:
    return average_losses(staging_network_losses)


def demand_shape(
    meta_settings: pl.LazyFrame,
    staging_temperature: pl.LazyFrame,
    model_loss_factors: pl.LazyFrame,
    staging_metered_demand: pl.LazyFrame,
    staging_demand_history: pl.LazyFrame,
    staging_economy: pl.LazyFrame,
) -> pl.LazyFrame:
    past = staging_metered_demand, staging_demand_history, staging_economy
    parts = [
        history.shape().rows().with_columns(region=pl.lit(history.region))
        for history in _histories(meta_settings, staging_temperature, model_loss_factors, *past)
    ]
    return _stacked("demand_shape", parts)


def corrected_demand(
    meta_settings: pl.LazyFrame,
    staging_temperature: pl.LazyFrame,
    model_loss_factors: pl.LazyFrame,
    staging_metered_demand: pl.LazyFrame,
    staging_demand_history: pl.LazyFrame,
    staging_economy: pl.LazyFrame,
    model_demand_shape: pl.LazyFrame,
) -> pl.LazyFrame:
    past = staging_metered_demand, staging_demand_history, staging_economy
    histories = _histories(meta_settings, staging_temperature, model_loss_factors, *past)
    return _stacked("corrected_demand", (h.corrected(shape_of(model_demand_shape, h.region)) for h in histories))


def conventional_demand(
    meta_settings: pl.LazyFrame,
    model_corrected_demand: pl.LazyFrame,
    staging_economy: pl.LazyFrame,
    staging_demand_adjustments: pl.LazyFrame,
    staging_demand_calibration: pl.LazyFrame,
    model_cases: pl.LazyFrame,
) -> pl.LazyFrame:
    outlook = staging_economy, staging_demand_adjustments, staging_demand_calibration, cases_from(model_cases)
    parts = [
        forecast.conventional(model_corrected_demand.filter(region=region).collect(), options, *outlook)
        for region, options in sector_regions(meta_settings).items()
    ]
    return _stacked("conventional_demand", parts)


def vehicle_demand(
    staging_electric_vehicles: pl.LazyFrame, staging_charging_mix: pl.LazyFrame, model_cases: pl.LazyFrame
) -> pl.LazyFrame:
    if staging_electric_vehicles.head(1).collect().is_empty():
        return _stacked("vehicle_demand", [])
    return forecast.vehicles(staging_electric_vehicles, staging_charging_mix, cases_from(model_cases)).lazy()


def heat_pump_demand(
    meta_settings: pl.LazyFrame,
    staging_heat_pumps: pl.LazyFrame,
    staging_temperature: pl.LazyFrame,
    model_cases: pl.LazyFrame,
) -> pl.LazyFrame:
    parts = []
    for region, options in sector_regions(meta_settings).items():
        rows = forecast.heat(staging_heat_pumps.filter(region=region), cases_from(model_cases))
        weather = sector_loads.daily_weather(climate_of(staging_temperature, region, options))
        mwh = [sector_loads.heat_pump_daily_mwh(row, *weather).sum(axis=1).mean() for row in rows.iter_rows(named=True)]
        parts.append(rows.with_columns(energy_gwh=pl.Series(mwh, dtype=pl.Float64) / 1000))
    return _stacked("heat_pump_demand", parts)


def data_centre_demand(
    meta_settings: pl.LazyFrame, staging_data_centres: pl.LazyFrame, model_cases: pl.LazyFrame
) -> pl.LazyFrame:
    parts, ramp = [], sector_loads.ramp()
    start_mw, growth_mw = pl.col("start_mw"), pl.col("peak_mw") - pl.col("start_mw")
    for region, options in sector_regions(meta_settings).items():
        sites = forecast.sites(staging_data_centres.filter(region=region), cases_from(model_cases))
        for (year,), rows in sites.partition_by("study_year", as_dict=True).items():
            peak_h = by_day(Year(year, options).at_peak.astype(float)).sum(axis=1)
            whole_mwh = HOURS_A_DAY * (start_mw * len(ramp) + growth_mw * ramp.sum())
            dropped_mwh = pl.col("flexible_share") * (start_mw * peak_h.sum() + growth_mw * (ramp @ peak_h))
            parts.append(rows.with_columns(energy_gwh=(whole_mwh - dropped_mwh) / 1000))
    return _stacked("data_centre_demand", parts)
