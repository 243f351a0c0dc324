"""Hourly demand of electric vehicles, heat pumps and data centres (NRAA 3.2.3 to 3.2.5), before losses.

`rows` are always one case's and one region's rows of the sector's model table.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.hours import DAYS_A_YEAR, HOURS_A_DAY
from nraa.model.demand.conventional_shape import Climate
from nraa.model.demand.days import LocalYear, by_day, shares_of_day
from nraa.model.demand.flexibility import moved_off_peak

Profiles = Mapping[str, Floats]  # by name: [working day or day off, clock hour]

_COP_RATED_AT_C = 7.0
_MID_JANUARY = 14
_DAYS = np.arange(DAYS_A_YEAR)
# The share of a data centre's growth over the year that each day has reached. The last day has all of it.
GROWTH_REACHED = (_DAYS + 1) / DAYS_A_YEAR


def profiles_from(daily_profiles: pl.LazyFrame) -> Profiles:
    """Return the weights of each daily profile. A day off with no weights takes those of a working day."""
    rows = daily_profiles.with_columns(pl.coalesce("weekend_weight", "weight")).sort("clock_hour").collect()
    parts = rows.partition_by("profile", as_dict=True)
    return {str(name): part.select("weight", "weekend_weight").to_numpy().T for (name,), part in parts.items()}


def _hourly_mw(daily_mwh: list[Floats], shares: list[Floats], climate: Climate) -> Floats:
    """Add up loads to MW by [climate year, hour].

    Each load has its energy by [climate year, day], and the shares of that energy by [day, hour of the day].
    """
    if not shares:
        return np.zeros_like(climate.temperature_c)
    by_days = np.array(daily_mwh).transpose(2, 1, 0) @ np.array(shares).transpose(1, 0, 2)
    return np.asarray(by_days.transpose(1, 0, 2).reshape(climate.temperature_c.shape))


def vehicles_mw(rows: pl.DataFrame, profiles: Profiles, year: LocalYear, climate: Climate) -> Floats:
    """Return the charging load by [climate year, hour]. Its mean over the climate has the forecast energy."""
    winter = np.cos(2 * np.pi * (_DAYS - _MID_JANUARY) / DAYS_A_YEAR)
    day_off = by_day(year.day_off.astype(float)).mean(axis=1) > 0.5
    daily_mwh = []
    for row in rows.iter_rows(named=True):
        use = np.where(day_off, row["weekend_factor"], 1.0) * row["winter_factor"] ** (winter / 2)
        need = use * (1 + row["cold_rise_per_c"] * climate.heating_degrees)
        daily_mwh.append(1000 * row["energy_gwh"] * need / need.sum(axis=1).mean())
    return _hourly_mw(daily_mwh, [shares_of_day(profiles[name], year) for name in rows["profile"]], climate)


def heat_pump_daily_mwh(row: Mapping[str, Any], climate: Climate) -> Floats:
    """Return the electricity of one row's heat pumps by [climate year, day]."""
    change = row["cop_per_c"] * (climate.daily_mean_c - _COP_RATED_AT_C)
    space_gwh = row["space_heat_gwh"] * climate.heating_degrees / max(climate.heating_degrees.sum(axis=1).mean(), 1e-9)
    water_gwh = row["water_heat_gwh"] / DAYS_A_YEAR
    space_cop, water_cop = np.maximum(row["cop"] + change, 1), np.maximum(row["water_cop"] + change, 1)
    return np.asarray(1000 * (space_gwh / space_cop + water_gwh / water_cop))


def heat_pumps_mw(rows: pl.DataFrame, profiles: Profiles, year: LocalYear, climate: Climate) -> Floats:
    """Return the heat pumps' load by [climate year, hour], with its flexible share moved off the peak hours."""
    at_peak = by_day(year.at_peak.astype(float))
    shares = [
        moved_off_peak(shares_of_day(profiles[name], year), at_peak, share)
        for name, share in rows.select("profile", "flexible_share").rows()
    ]
    return _hourly_mw([heat_pump_daily_mwh(row, climate) for row in rows.iter_rows(named=True)], shares, climate)


def data_centres_mw(rows: pl.DataFrame, year: LocalYear) -> Floats:
    """Return the sites' load by hour, with its flexible share dropped in the peak hours."""
    start_mw, peak_mw, flexible = rows.select("start_mw", "peak_mw", "flexible_share").to_numpy().T
    reached = np.repeat(GROWTH_REACHED, HOURS_A_DAY)
    level_mw = start_mw.sum() + (peak_mw - start_mw).sum() * reached
    flexible_mw = flexible @ start_mw + flexible @ (peak_mw - start_mw) * reached
    return np.asarray(np.maximum(level_mw - flexible_mw * year.at_peak, 0))
