"""Demand by sector: from the annual forecasts to every hour of every climate year (NRAA 3.2)."""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.contracts import CASE
from nraa.core.hours import HOURS_A_YEAR
from nraa.model.demand import sector_loads
from nraa.model.demand.annual_tables import sector_regions, shape_of
from nraa.model.demand.conventional_shape import scaled_and_shifted
from nraa.model.demand.days import LocalYear, by_day, forecast_year
from nraa.model.demand.flexibility import shaved
from nraa.model.demand.forecast import PLACE
from nraa.model.demand.history import climate_of, losses_of


class ForecastTables(NamedTuple):
    """Each sector's annual forecast, and the tables that spread it over the hours."""

    meta_settings: pl.LazyFrame
    staging_temperature: pl.LazyFrame
    staging_daily_profiles: pl.LazyFrame
    model_loss_factors: pl.LazyFrame
    model_demand_shape: pl.LazyFrame
    model_conventional_demand: pl.LazyFrame
    model_vehicle_demand: pl.LazyFrame
    model_heat_pump_demand: pl.LazyFrame
    model_data_centre_demand: pl.LazyFrame


def _sectors_mw(tables: ForecastTables) -> Iterator[tuple[dict[str, object], tuple[int, ...], dict[str, Floats]]]:
    """For each region and case, yield its key, its years of temperature, and each sector's MW by [year, hour]."""
    for region, options in sector_regions(tables.meta_settings).items():
        climate = climate_of(tables.staging_temperature, region, options)
        shape = shape_of(tables.model_demand_shape, region)
        losses = losses_of(tables.model_loss_factors, region)
        profiles = sector_loads.profiles_from(tables.staging_daily_profiles)
        other_sectors = tables.model_vehicle_demand, tables.model_heat_pump_demand, tables.model_data_centre_demand
        others = [table.filter(region=region).collect() for table in other_sectors]
        by_calendar: dict[int, tuple[LocalYear, Floats, Floats]] = {}  # with the normal shape, and what weather adds
        for row in tables.model_conventional_demand.filter(region=region).sort(CASE).collect().iter_rows(named=True):
            key = {name: row[name] for name in PLACE}
            year = forecast_year(row["study_year"], options)
            if year.number not in by_calendar:
                by_calendar[year.number] = year, shape.normal(year), shape.weather(year, climate)
            year, normal, weather = by_calendar[year.number]
            vehicles, pumps, sites = (table.filter(**key) for table in others)
            mean_mw = row["energy_gwh"] * 1000 / HOURS_A_YEAR
            normal_mw = scaled_and_shifted(normal, mean_mw, row["peak_mw"])
            weathered_mw = normal_mw + mean_mw * weather
            parts = {
                "conventional": shaved(by_day(weathered_mw), row["flexible_share"]).reshape(weathered_mw.shape),
                "electric_vehicles": sector_loads.vehicles_mw(vehicles, profiles, year, climate),
                "heat_pumps": sector_loads.heat_pumps_mw(pumps, profiles, year, climate),
                "data_centres": np.broadcast_to(sector_loads.data_centres_mw(sites, year), weathered_mw.shape),
            }
            used_mw = reduce(np.add, parts.values())
            transmission_mw = sector_loads.data_centres_mw(sites.filter(connection="transmission"), year)
            distribution_mw = used_mw - (transmission_mw + row["self_consumption_gwh"] * 1000 / HOURS_A_YEAR)
            lost_mw = losses.lost_mw(transmission_mw, distribution_mw)
            yield key, climate.years, parts | {"losses": lost_mw, "total": used_mw + lost_mw}


def sector_totals(tables: ForecastTables) -> Iterator[pl.DataFrame]:
    """Yield each sector's energy, peak and MW in the system's peak, by case, region and year of temperature."""
    for key, years, parts in _sectors_mw(tables):
        peak = np.arange(len(years)), parts["total"].argmax(axis=1)
        totals = pl.DataFrame(
            {
                "sector": [sector for sector in parts for _ in years],
                "climate_year": years * len(parts),
                "energy_gwh": np.concatenate([mw.sum(axis=1) / 1000 for mw in parts.values()]),
                "peak_mw": np.concatenate([mw.max(axis=1) for mw in parts.values()]),
                "at_peak_mw": np.concatenate([mw[peak] for mw in parts.values()]),
            }
        )
        yield totals.with_columns(**{name: pl.lit(value) for name, value in key.items()})


def hourly_demand(tables: ForecastTables, model_climate_years: pl.LazyFrame) -> Iterator[pl.DataFrame]:
    """Yield the total demand of each case and region, with losses, in every hour of the sampled climate years."""
    sampled = model_climate_years.collect()["climate_year"].sort().to_numpy()
    hours = np.arange(1, HOURS_A_YEAR + 1, dtype=np.int32)
    grid = pl.DataFrame({"climate_year": np.repeat(sampled, HOURS_A_YEAR), "hour": np.tile(hours, len(sampled))})
    for key, years, parts in _sectors_mw(tables):
        # Rounded figures pack into a quarter of the space.
        demand_mw = parts["total"][np.searchsorted(years, sampled)].round(2).ravel()
        yield grid.with_columns(demand_mw=demand_mw, **{name: pl.lit(value) for name, value in key.items()})
