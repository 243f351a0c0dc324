"""Synthetic dispatch problems of any size and tightness: a year of winter peaks, wind and outages on a meshed ring."""

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit

from nraa.core.arrays import Floats
from nraa.core.hours import HOURS_A_DAY, HOURS_A_YEAR
from nraa.engine.problem import Problem


def _correlated_noise(rng: np.random.Generator, rows: int, memory_h: float) -> Floats:
    """Return standard normal noise by [row, hour], whose correlation fades over `memory_h`."""
    kept = np.exp(-1 / memory_h)
    return np.asarray(lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.standard_normal((rows, HOURS_A_YEAR))))


def synthetic_problem(regions: int, stores: int, firm: float, seasonal_h: float = 0, seed: int = 0) -> Problem:
    """Return a year to dispatch, with so many regions and stores.

    `firm` is the mean available plant as a share of peak demand. With `seasonal_h`, one store lasts that long.
    """
    rng = np.random.default_rng(seed)
    hour = np.arange(HOURS_A_YEAR)
    peak_mw = rng.uniform(2000, 8000, regions)
    shape = 0.76 + 0.12 * np.cos(2 * np.pi * hour / HOURS_A_YEAR) + 0.12 * np.cos(2 * np.pi * (hour - 17) / HOURS_A_DAY)
    wind = 0.2 * expit(_correlated_noise(rng, 1, 40) + _correlated_noise(rng, regions, 20) - 1)
    supply = firm - 0.05 + 0.04 * _correlated_noise(rng, regions, 80) + wind

    pairs = {tuple(sorted((a, (a + step) % regions))) for a in range(regions) for step in (1, 5) if step % regions}
    ends = np.array(sorted(pairs), np.int64).reshape(-1, 2)
    link_mw = np.repeat(0.04 * peak_mw[ends].min(axis=1)[:, None], HOURS_A_YEAR, axis=1)

    duration_h = np.sort(rng.choice([1.0, 2.0, 4.0, 8.0], stores))[::-1]
    duration_h[0] = seasonal_h or duration_h[0]
    home = np.arange(stores) % regions
    efficiency = rng.choice([0.75, 0.85, 0.9], stores)
    size_mw = peak_mw[home] * rng.uniform(0.01, 0.04, stores)
    power_mw = np.repeat(size_mw[:, None], HOURS_A_YEAR, axis=1)
    return Problem(
        margin_mw=peak_mw[:, None] * (supply - shape),
        demand_mw=peak_mw[:, None] * shape,
        peak_mw=peak_mw,
        corridor_ends=ends,
        forward_mw=link_mw,
        backward_mw=link_mw,
        region=home,
        output_mw=power_mw,
        charge_mw=power_mw * np.where(duration_h > 100, 0.1, 1.0)[:, None],
        charge_efficiency=efficiency,
        discharge_efficiency=np.ones(stores),
        usable_mwh=size_mw * duration_h,
        initial_mwh=size_mw * duration_h / 2,
        daily_mwh=np.full(stores, np.inf),
        inflow_mwh=np.zeros(power_mw.shape),
    )
