"""A seeded generator of synthetic hourly weather for Ireland, Northern Ireland, Great Britain and France.

Each variable is a seasonal mean plus persistent Gaussian anomalies. One slow "blocking" anomaly, shared by
all regions, lowers the wind and, in winter, the temperature: that gives calm cold spells.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.hours import HOURS_A_DAY, HOURS_A_YEAR

REGIONS = ("IE", "NI", "GB", "FR")

DAY = np.arange(HOURS_A_YEAR) // HOURS_A_DAY
CLOCK_H = np.arange(HOURS_A_YEAR) % HOURS_A_DAY
WINTER = np.cos(2 * np.pi * (DAY - 20) / 365)  # 1 in late January, -1 in late July

# Of the local anomalies. With blocking and the seasons, hourly onshore output then correlates with
# Ireland's as measured output does: 0.84 for NI, 0.65 for GB and 0.29 for FR.
_WIND_CORRELATION = np.array(
    [[1, 0.815, 0.575, 0.165], [0.815, 1, 0.62, 0.1], [0.575, 0.62, 1, 0.35], [0.165, 0.1, 0.35, 1]]
)
_AIR_CORRELATION = np.array([[1, 0.9, 0.8, 0.5], [0.9, 1, 0.8, 0.5], [0.8, 0.8, 1, 0.7], [0.5, 0.5, 0.7, 1]])


def _by_region(*values: float) -> Floats:
    return np.array(values)[:, None]


class Weather(NamedTuple):
    """One climate year. Each array is by [region, hour], in the order of `REGIONS`, and factors are by technology."""

    temperature_c: Floats
    capacity_factors: dict[str, Floats]


def _logistic(log_odds: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-log_odds)))


def lagged(hourly: Floats, share: float) -> Floats:
    """Return series that start as `hourly` [series, hour] do, and close `share` of the gap to them in each hour."""
    return np.array([pl.Series(each).ewm_mean(alpha=share, adjust=False).to_numpy() for each in hourly])


def _anomalies(rng: np.random.Generator, correlation: Floats, memory_h: float) -> Floats:
    """Return standard normal series by [series, hour], so correlated, that forget their past over `memory_h`."""
    keep = np.exp(-1 / memory_h)
    shocks = np.linalg.cholesky(correlation) @ rng.standard_normal((len(correlation), HOURS_A_YEAR))
    shocks[:, 1:] *= np.sqrt(1 - keep**2) / (1 - keep)
    return lagged(shocks, 1 - keep)


@cache
def _sun_height() -> Floats:
    """Return the sine of the sun's elevation by [region, hour], with zero at night."""
    latitude = np.radians(_by_region(53, 54.6, 52.5, 46))
    longitude = np.radians(_by_region(-8, -6.5, -1.5, 2.5))
    declination = np.radians(-23.44) * np.cos(2 * np.pi * (DAY + 10) / 365)
    angle = 2 * np.pi * (CLOCK_H + 0.5 - 12) / HOURS_A_DAY + longitude
    height = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(angle)
    return np.asarray(np.maximum(height, 0))


def weather(seed: int, climate_year: int) -> Weather:
    """Return the synthetic Weather of one climate year. The same seed and year always give the same weather."""
    rng = np.random.default_rng([seed, climate_year])
    blocking = _anomalies(rng, np.eye(1), memory_h=150)
    share = _by_region(0.45, 0.45, 0.45, 0.35)
    wind = np.sqrt(1 - share**2) * _anomalies(rng, _WIND_CORRELATION, memory_h=30) - share * blocking + 0.35 * WINTER
    at_sea = 0.95 * wind + 0.3 * _anomalies(rng, np.eye(len(REGIONS)), memory_h=12)
    temperature_c = (
        _by_region(10.2, 9.4, 10.3, 12.4)
        - _by_region(5.0, 5.2, 6.2, 7.8) * WINTER
        - (1.8 - 0.8 * WINTER) * np.cos(2 * np.pi * (CLOCK_H - 3) / HOURS_A_DAY)
        + _by_region(1.8, 1.8, 2.0, 2.6) * _anomalies(rng, _AIR_CORRELATION, memory_h=80)
        - 1.8 * WINTER * blocking
    )
    clearness = _logistic(0.2 + 0.9 * _anomalies(rng, _AIR_CORRELATION, memory_h=18) + 0.3 * blocking)
    capacity_factors = {
        "wind_onshore": 0.9 * _logistic(1.35 * wind - _by_region(1.0, 1.1, 1.05, 1.35)),
        "wind_offshore": 0.93 * _logistic(1.6 * at_sea - _by_region(0.1, 0.1, 0.15, 0.35)),
        "solar": 0.85 * _sun_height() * clearness,
    }
    return Weather(temperature_c, capacity_factors)
