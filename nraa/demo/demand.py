"""Synthetic demand: a daily shape, working days, and heating that follows the weather."""

import numpy as np
import polars as pl
from scipy.signal import lfilter

from nraa.arrays import Floats
from nraa.demo.weather import CLOCK_H, DAY, REGIONS, WINTER

_BASE_MW = np.array([3900, 790, 30000, 43000])[:, None]
_HEATING_MW_PER_C = np.array([42, 12, 620, 2000])[:, None]
_SWING = np.array([0.8, 1.1, 1.0, 0.65])[:, None]  # data centres and night heating flatten the day
_GROWTH_A_YEAR = {"IE": 0.014, "NI": 0.018, "GB": 0.016, "FR": 0.008}
_FLAT_MW_A_YEAR = {"IE": 70.0}
_SCENARIOS = {"low": -1, "median": 0, "high": 1}


def _bump(centre_h: float, width_h: float) -> Floats:
    return np.asarray(np.exp(-0.5 * ((CLOCK_H - centre_h) / width_h) ** 2))


def demand_mw(temperature_c: Floats, climate_year: int) -> Floats:
    """[region, hour]"""
    resting = ((DAY + climate_year) % 7 >= 5) | (DAY >= 357) | (DAY == 0)
    shape = (
        0.06 - 0.30 * _bump(3, 2.8) + 0.05 * _bump(11, 2.5) + (0.13 + 0.08 * WINTER) * _bump(17.6, 1.7) - 0.11 * resting
    )
    # Buildings follow the temperature with about a day's lag.
    felt_c = lfilter([0.05], [1, -0.95], temperature_c, zi=0.95 * temperature_c[:, :1])[0]
    return np.asarray(_BASE_MW * (1 + _SWING * shape) + _HEATING_MW_PER_C * np.maximum(14.5 - felt_c, 0))


def demand_scaling(years: range) -> pl.DataFrame:
    """The scenarios fan out from the median."""
    return pl.DataFrame(
        {
            "scenario": scenario,
            "study_year": year,
            "region": region,
            "factor": round((1 + _GROWTH_A_YEAR[region]) ** ahead * (1 + side * (0.02 + 0.003 * ahead)), 4),
            "added_mw": _FLAT_MW_A_YEAR.get(region, 0.0) * ahead,
        }
        for scenario, side in _SCENARIOS.items()
        for ahead, year in enumerate(years)
        for region in REGIONS
    )
