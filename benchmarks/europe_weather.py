"""Seeded synthetic weather for zones on a map the size of Europe, and the demand and inflows that follow from it.

Anomalies are correlated by distance. One slow "blocking" anomaly lowers the wind and, in winter, the temperature, which
gives calm cold spells across several zones.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.distance import cdist
from scipy.special import expit

from nraa.core.arrays import Floats
from nraa.core.hours import HOURS_A_DAY, HOURS_A_YEAR
from nraa.demo.weather import CLOCK_H, DAY, WINTER

MAP_KM = 2500.0  # the side of the square map
WEEKS = 52
_HOURS_A_WEEK = 7 * HOURS_A_DAY


class ClimateYear(NamedTuple):
    """One year's series. Demand and inflow are shares of their usual size, which a study then scales."""

    demand: Floats  # [zone, hour]: about 1 at the peak of a cold winter
    capacity_factors: dict[str, Floats]  # [zone, hour], by technology
    inflow: Floats  # [zone, week]: adds up to about 1 in an ordinary year


def _anomalies(rng: np.random.Generator, places_km: Floats, reach_km: float, memory_h: float) -> Floats:
    """Return standard normal series by [zone, hour], whose correlation fades over `reach_km` and `memory_h`."""
    keep = np.exp(-1 / memory_h)
    correlation = np.exp(-cdist(places_km, places_km) / reach_km)
    shocks = np.linalg.cholesky(correlation) @ rng.standard_normal((len(places_km), HOURS_A_YEAR))
    shocks[:, 1:] *= np.sqrt(1 - keep**2)
    return np.asarray(lfilter([1], [1, -keep], shocks))


def _sun_height(north: Floats) -> Floats:
    """Return the sine of the sun's elevation by [zone, hour], with zero at night."""
    latitude = np.radians(39 + 21 * north)
    declination = np.radians(-23.44) * np.cos(2 * np.pi * (DAY + 10) / 365)
    angle = 2 * np.pi * (CLOCK_H + 0.5 - 11.5) / HOURS_A_DAY
    height = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(angle)
    return np.asarray(np.maximum(height, 0))


def _demand(temperature_c: Floats, north: Floats) -> Floats:
    """Return demand with morning and evening peaks, quiet weekends, heating and cooling."""
    daytime = expit(CLOCK_H - 6) * expit(21.5 - CLOCK_H)
    peaks = 0.04 * np.exp(-(((CLOCK_H - 8) / 2) ** 2)) + 0.08 * np.exp(-(((CLOCK_H - 18) / 2) ** 2))
    working = np.where(DAY % 7 < 5, 1, 0.88)
    heating = (0.017 - 0.008 * north) * np.maximum(15 - temperature_c, 0)
    cooling = 0.012 * np.maximum(temperature_c - 22, 0)
    return np.asarray((0.45 + 0.19 * daytime + peaks) * working + heating + cooling)


def climate_year(seed: int, year: int, places_km: Floats) -> ClimateYear:
    """Return one year's series for zones at `places_km`, which is by [zone, east or north]."""
    rng = np.random.default_rng([seed, year])
    north = places_km[:, 1:] / MAP_KM
    blocking = _anomalies(rng, places_km, reach_km=3000, memory_h=150)
    wind = 0.89 * _anomalies(rng, places_km, reach_km=700, memory_h=30) - 0.45 * blocking + 0.35 * WINTER
    at_sea = 0.95 * wind + 0.3 * _anomalies(rng, places_km, reach_km=200, memory_h=12)
    clearness = expit(0.6 + 0.9 * _anomalies(rng, places_km, reach_km=600, memory_h=18) + 0.3 * blocking)
    normal_c = 16 - 10 * north - (7 + 3 * north) * WINTER - 2 * np.cos(2 * np.pi * (CLOCK_H - 3) / HOURS_A_DAY)
    temperature_c = normal_c + 2.2 * _anomalies(rng, places_km, reach_km=1500, memory_h=80) - 1.8 * WINTER * blocking

    # Snow melts later, and is more of the year's water, in the north.
    melt = (0.8 + 2.2 * north) * np.exp(-(((DAY - 115 - 45 * north) / 40) ** 2))
    wetness = np.exp(0.25 * _anomalies(rng, places_km, reach_km=1000, memory_h=1500))
    flow = (0.7 + melt) / (0.7 + melt).mean(axis=1, keepdims=True) * wetness
    weekly_flow = flow[:, : WEEKS * _HOURS_A_WEEK].reshape(len(places_km), WEEKS, _HOURS_A_WEEK).mean(axis=2)

    capacity_factors = {
        "solar": 0.85 * _sun_height(north) * clearness,
        "wind_onshore": 0.9 * expit(1.35 * wind - 1.3 + 0.3 * north),
        "wind_offshore": 0.93 * expit(1.6 * at_sea - 0.2),
        "run_of_river": np.minimum(0.42 * flow, 0.95),
    }
    return ClimateYear(_demand(temperature_c, north), capacity_factors, weekly_flow / WEEKS)
