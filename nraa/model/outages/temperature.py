"""Forced outage rates that follow the temperature, scaled so that each unit keeps its annual rate."""

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from nraa.core.arrays import Floats
from nraa.core.hours import HOURS_A_DAY, HOURS_A_YEAR
from nraa.core.months import hourly

_WEEK_H = 7 * HOURS_A_DAY


def temperatures_c(temperature: pl.LazyFrame, region: str, climate_years: tuple[int, ...]) -> Floats:
    """Return a region's temperatures by [climate year, hour of the whole year]. An hour with no row is NaN."""
    rows = temperature.filter(pl.col("climate_year").is_in(climate_years), region=region).collect()
    values = np.full((len(climate_years), HOURS_A_YEAR), np.nan)
    year = np.searchsorted(climate_years, rows["climate_year"].to_numpy())
    values[year, rows["hour"].to_numpy() - 1] = rows["temperature_c"]
    return values


def relative_rates(curves: pl.DataFrame, technology: str, temperature_c: Floats) -> Floats:
    """Return a technology's relative rate at each temperature, from the rows of `temperature_outages`."""
    curve = curves.filter(technology=technology).sort("temperature_c")
    rates = np.interp(temperature_c, curve["temperature_c"], curve["relative_rate"])
    return np.where(np.isnan(temperature_c), np.nan, rates)


def maintenance_season(month_weights: Floats, demand_mw: Floats) -> Floats:
    """Return how much maintenance a region expects in each hour of the whole year, with a mean of 1.

    That is its profile, if it has `month_weights`. Else it is the half of the horizon with the lowest weekly peaks of
    `demand_mw`. The margin rule's own schedules would do better, but then adding a unit would change the forced outages
    of all the others.
    """
    if month_weights.any():
        return hourly(month_weights)
    week_peak_mw = sliding_window_view(np.pad(demand_mw, _WEEK_H // 2, "edge"), _WEEK_H + 1).max(axis=1)
    is_low = week_peak_mw <= np.median(week_peak_mw)
    return np.append(is_low / is_low.mean(), np.ones(HOURS_A_YEAR - len(is_low)))


def scale_for(probability: float, rates: Floats, exposure: Floats) -> float | None:
    """Return the scale at which min(`probability` × scale × `rates`, 1) has the mean `probability`.

    The mean is weighted by `exposure`, which adds up to 1. Returns None if `rates` is too often 0 for any scale to do.
    """
    is_certain = np.zeros(rates.shape, bool)
    while (mean := float((exposure * rates).sum(where=~is_certain))) > 0:
        scale = (1 - float(exposure.sum(where=is_certain)) / probability) / mean
        too_high = ~is_certain & (probability * scale * rates > 1 + 1e-9)
        if not too_high.any():
            return scale
        # A chance cannot pass 1, so the other hours have to make up for it.
        is_certain |= too_high
    return None
