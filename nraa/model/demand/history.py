"""Past residential, commercial and industrial demand, from the meters (NRAA 3.1.1, 3.1.5)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.hours import HOURS_A_DAY, HOURS_A_YEAR
from nraa.model.demand.conventional_shape import Climate, DemandShape, fit_shape
from nraa.model.demand.days import LocalYear
from nraa.settings.sources import SectorDemand

LOSS_YEARS = 14

_GWH_AS_MW = 1000 / HOURS_A_YEAR


class Losses(NamedTuple):
    """The share of the power entering each network that is lost in it."""

    transmission: float
    distribution: float

    def lost_mw(self, transmission_mw: Floats, distribution_mw: Floats) -> Floats:
        """Return the MW lost in serving the load connected at each level. All of it crosses the transmission system."""
        sent_per_mw = 1 / (1 - self.transmission)
        return transmission_mw * (sent_per_mw - 1) + distribution_mw * (sent_per_mw / (1 - self.distribution) - 1)


def average_losses(network_losses: pl.LazyFrame) -> pl.LazyFrame:
    """Return each region's mean losses over its latest `LOSS_YEARS` years, and the number of `years` that it has."""
    latest = network_losses.sort("region", "year").group_by("region", maintain_order=True).tail(LOSS_YEARS)
    means = pl.col("transmission_loss", "distribution_loss").mean()
    return latest.group_by("region", maintain_order=True).agg(means, years=pl.len())


def losses_of(loss_factors: pl.LazyFrame, region: str) -> Losses:
    """Return a region's Losses, from `model.loss_factors`."""
    return Losses(*loss_factors.filter(region=region).select("transmission_loss", "distribution_loss").collect().row(0))


def _by_year(table: pl.LazyFrame, region: str, year: str, value: str) -> dict[int, Floats]:
    """Return a region's hours of the column `value`, by the column `year`. Every year must be whole."""
    rows = table.filter(region=region).select(year, "hour", value).sort(year, "hour").collect()
    return dict(zip(rows[year][::HOURS_A_YEAR], rows[value].to_numpy().reshape(-1, HOURS_A_YEAR), strict=True))


def climate_of(temperature: pl.LazyFrame, region: str, options: SectorDemand) -> Climate:
    """Return a region's Climate, from every year of its hourly temperatures."""
    years = _by_year(temperature, region, "climate_year", "temperature_c")
    return Climate(tuple(years), np.array(list(years.values())), options)


@dataclass(frozen=True)
class History:
    """One region's past. Only the years that have temperatures count."""

    region: str
    climate: Climate
    losses: Losses
    metered_demand: pl.LazyFrame
    demand_history: pl.LazyFrame
    economy: pl.LazyFrame

    @cached_property
    def _hourly_mw(self) -> dict[int, Floats]:
        years = _by_year(self.metered_demand, self.region, "year", "demand_mw")
        return {year: hours for year, hours in years.items() if year in self.climate.years}

    @cached_property
    def _annual(self) -> dict[int, dict[str, Any]]:
        return {row["year"]: row for row in self.demand_history.filter(region=self.region).collect().to_dicts()}

    @cached_property
    def _economy(self) -> dict[int, dict[str, Any]]:
        past = self.economy.filter(pl.col("scenario").is_null(), region=self.region)
        return {row["year"]: row for row in past.collect().to_dicts()}

    def _turbulent(self, year: int) -> bool:
        return self._economy.get(year, {}).get("period") == "turbulent"

    def _mean_mw(self, year: int, part: str) -> float:
        """Return a year's mean MW of a part of `demand_history`, or zero if the year has no row."""
        return float(self._annual.get(year, {}).get(f"{part}_gwh", 0) * _GWH_AS_MW)

    def _conventional_mw(self, year: int, metered_mw: Floats) -> Floats:
        """Heat pumps are taken to have followed the cold, and the other parts to have been flat."""
        cold = np.repeat(self.climate.heating_degrees[self.climate.years.index(year)] + 1, HOURS_A_DAY)
        heat_pumps_mw = self._mean_mw(year, "heat_pumps") * cold / cold.mean()
        left_mw = metered_mw * (1 - self.losses.transmission) - self._mean_mw(year, "data_centres")
        left_mw = left_mw * (1 - self.losses.distribution) - self._mean_mw(year, "distribution_data_centres")
        left_mw = left_mw - self._mean_mw(year, "electric_vehicles") - heat_pumps_mw
        return np.asarray(left_mw + self._mean_mw(year, "self_consumption"))

    def conventional_mw(self) -> dict[int, Floats]:
        """Return each metered year's hourly demand, less losses and the other sectors, and with self-consumption."""
        return {year: self._conventional_mw(year, hours) for year, hours in self._hourly_mw.items()}

    def shape(self) -> DemandShape:
        """Return the DemandShape fitted to the latest `shape_years` metered years that are not turbulent."""
        years = [(year, hours) for year, hours in self.conventional_mw().items() if not self._turbulent(year)]
        return fit_shape(dict(years[-self.climate.options.shape_years :]), self.climate)

    def corrected(self, shape: DemandShape) -> pl.DataFrame:
        """Return the rows of `model.corrected_demand`: each year's energy and peak in normal weather.

        `shape` gives the weather's effect. A year that has only an annual total has no peak.
        """
        annual_mw = {
            year: np.full(HOURS_A_YEAR, row["metered_gwh"] * _GWH_AS_MW)
            for year, row in self._annual.items()
            if row["metered_gwh"] and year in self.climate.years
        }
        rows = []
        for year, metered_mw in sorted((annual_mw | self._hourly_mw).items()):
            demand_mw = self._conventional_mw(year, metered_mw)
            weather = shape.weather(LocalYear(year, self.climate.options), self.climate)[self.climate.years.index(year)]
            mean_mw = demand_mw.mean() / (1 + weather.mean())
            rows.append(
                {
                    "region": self.region,
                    "year": year,
                    "metered_gwh": metered_mw.sum() / 1000,
                    "self_consumption_gwh": self._annual.get(year, {}).get("self_consumption_gwh", 0.0),
                    "weather_gwh": mean_mw * weather.sum() / 1000,
                    "energy_gwh": mean_mw / _GWH_AS_MW,
                    "peak_mw": (demand_mw - mean_mw * weather).max() if year in self._hourly_mw else None,
                    "activity": self._economy.get(year, {}).get("activity"),
                    "turbulent": self._turbulent(year),
                }
            )
        frame = pl.DataFrame(rows, schema_overrides={"peak_mw": pl.Float64, "activity": pl.Float64})
        return frame.with_columns(load_factor=(pl.col("energy_gwh") * _GWH_AS_MW / pl.col("peak_mw")).clip(None, 1))
