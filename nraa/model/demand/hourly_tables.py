"""Demand by sector: from the annual forecasts to every hour of every climate year (NRAA 3.2)."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.contracts import CASE
from nraa.core.hours import HOURS_A_YEAR
from nraa.model.demand import sector_loads
from nraa.model.demand.annual_tables import sector_regions, shape_of
from nraa.model.demand.days import Year, by_day
from nraa.model.demand.flexibility import shaved
from nraa.model.demand.forecast import PLACE
from nraa.model.demand.history import climate_of, losses_of
from nraa.model.demand.shape import scaled_and_shifted

_Profile = tuple[dict[str, object], tuple[int, ...], dict[str, Floats]]


def _profiles(
    settings: pl.LazyFrame,
    temperature: pl.LazyFrame,
    daily_profiles: pl.LazyFrame,
    loss_factors: pl.LazyFrame,
    demand_shape: pl.LazyFrame,
    conventional: pl.LazyFrame,
    *other_sectors: pl.LazyFrame,
) -> Iterator[_Profile]:
    """For each region and case: its key, its years of temperature, and each sector's MW by those and by hour."""
    for region, options in sector_regions(settings).items():
        climate, shape = climate_of(temperature, region, options), shape_of(demand_shape, region)
        losses, profiles = losses_of(loss_factors, region), sector_loads.profiles_from(daily_profiles)
        others = [table.filter(region=region).collect() for table in other_sectors]
        for row in conventional.filter(region=region).sort(CASE).collect().iter_rows(named=True):
            key, year = {name: row[name] for name in PLACE}, Year(row["study_year"], options)
            vehicles, pumps, sites = (table.filter(**key) for table in others)
            mean_mw = row["energy_gwh"] * 1000 / HOURS_A_YEAR
            normal_mw = scaled_and_shifted(shape.normal(year), mean_mw, row["peak_mw"])
            weathered_mw = normal_mw + mean_mw * shape.weather(year, climate)
            parts = {
                "conventional": shaved(by_day(weathered_mw), row["flexible_share"]).reshape(weathered_mw.shape),
                "electric_vehicles": sector_loads.vehicles_mw(vehicles, profiles, year, climate),
                "heat_pumps": sector_loads.heat_pumps_mw(pumps, profiles, year, climate),
                "data_centres": np.broadcast_to(sector_loads.data_centres_mw(sites, year), weathered_mw.shape),
            }
            used_mw = np.sum(list(parts.values()), axis=0)
            high_mw = sector_loads.data_centres_mw(sites.filter(connection="transmission"), year)
            lost_mw = losses.on(high_mw, used_mw - high_mw - row["self_consumption_gwh"] * 1000 / HOURS_A_YEAR)
            yield key, climate.years, parts | {"losses": lost_mw, "total": used_mw + lost_mw}


def sector_totals(
    meta_settings: pl.LazyFrame,
    staging_temperature: pl.LazyFrame,
    staging_daily_profiles: pl.LazyFrame,
    model_loss_factors: pl.LazyFrame,
    model_demand_shape: pl.LazyFrame,
    model_conventional_demand: pl.LazyFrame,
    model_vehicle_demand: pl.LazyFrame,
    model_heat_pump_demand: pl.LazyFrame,
    model_data_centre_demand: pl.LazyFrame,
) -> Iterator[pl.DataFrame]:
    shapes = meta_settings, staging_temperature, staging_daily_profiles, model_loss_factors, model_demand_shape
    annual = model_conventional_demand, model_vehicle_demand, model_heat_pump_demand, model_data_centre_demand
    for key, years, parts in _profiles(*shapes, *annual):
        peak = np.arange(len(years)), parts["total"].argmax(axis=1)
        for sector, mw in parts.items():
            totals = {"energy_gwh": mw.sum(axis=1) / 1000, "peak_mw": mw.max(axis=1), "at_peak_mw": mw[peak]}
            yield pl.DataFrame({**key, "sector": sector, "climate_year": years, **totals})


def hourly_demand(
    meta_settings: pl.LazyFrame,
    staging_temperature: pl.LazyFrame,
    staging_daily_profiles: pl.LazyFrame,
    model_loss_factors: pl.LazyFrame,
    model_demand_shape: pl.LazyFrame,
    model_conventional_demand: pl.LazyFrame,
    model_vehicle_demand: pl.LazyFrame,
    model_heat_pump_demand: pl.LazyFrame,
    model_data_centre_demand: pl.LazyFrame,
    model_climate_years: pl.LazyFrame,
) -> Iterator[pl.DataFrame]:
    shapes = meta_settings, staging_temperature, staging_daily_profiles, model_loss_factors, model_demand_shape
    annual = model_conventional_demand, model_vehicle_demand, model_heat_pump_demand, model_data_centre_demand
    sampled = model_climate_years.collect()["climate_year"].sort().to_numpy()
    hours = np.arange(1, HOURS_A_YEAR + 1, dtype=np.int32)
    grid = pl.DataFrame({"climate_year": np.repeat(sampled, HOURS_A_YEAR), "hour": np.tile(hours, len(sampled))})
    for key, years, parts in _profiles(*shapes, *annual):
        # Rounded figures pack into a quarter of the space.
        demand_mw = parts["total"][np.searchsorted(years, sampled)].round(2).ravel()
        yield grid.with_columns(demand_mw=demand_mw, **{name: pl.lit(value) for name, value in key.items()})
