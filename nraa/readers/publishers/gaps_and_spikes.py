"""Short gaps and spikes in metered series, which are arrays at even steps with NaN for no reading."""

import warnings
from typing import NamedTuple

import numpy as np
import polars as pl

from nraa.core.arrays import Flags, Floats
from nraa.core.hours import HOURS_A_DAY

# Up to this length a straight line is as good as the shape of other days.
_STRAIGHT_UP_TO_H = 2


class Repair(NamedTuple):
    """A row of meta.repairs, but for its number and source."""

    file: str
    series: str
    reason: str
    start_utc: str | None
    duration_h: float
    original: float | None
    repaired: float


def runs(flags: Flags) -> list[slice]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]


def _typical(values: Floats, shifts: list[int]) -> Floats:
    """The median of the readings these many steps away."""
    series = pl.Series(values).fill_nan(None)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return np.asarray(np.nanmedian([series.shift(shift).to_numpy() for shift in shifts], axis=0))


def spikes(values: Floats, steps_an_hour: int, share: float) -> Flags:
    """Demand that is over `share` away from the shape of the weeks around it, at the level of its own day.

    Holidays and cold spells move a whole day, or move it smoothly, so they are not spikes.
    """
    day = HOURS_A_DAY * steps_an_hour
    usual = _typical(values, [7 * day * weeks for weeks in range(-3, 4)])
    ratio = np.divide(values, usual, out=np.full_like(values, np.nan), where=usual > 0)
    level = pl.Series(ratio).fill_nan(None).rolling_median(day + 1, min_samples=1, center=True).to_numpy()
    odd = np.abs(ratio - level) > share * level
    steps, sound = np.arange(len(values)), ~odd & ~np.isnan(values)
    line = np.interp(steps, steps[sound], values[sound]) if sound.any() else values
    abrupt = np.abs(values - line) > share / 3 * line
    for run in runs(odd):
        odd[run] = abrupt[run].any()
    return np.asarray(odd | ((values <= 0) & (usual > 0)))


def filled(values: Floats, gaps: list[slice], steps_an_hour: int, cycle_days: int) -> Floats:
    """A long gap takes the shape of the same hours a cycle before and after, moved to meet both of its ends."""
    steps, result = np.arange(len(values)), values.copy()

    def joined(series: Floats) -> Floats:
        known = ~np.isnan(series)
        return np.asarray(np.interp(steps, steps[known], series[known]))

    straight = shaped = joined(values)
    long = [gap for gap in gaps if gap.stop - gap.start > _STRAIGHT_UP_TO_H * steps_an_hour]
    if long:
        cycle = cycle_days * HOURS_A_DAY * steps_an_hour
        usual = joined(_typical(values, [-cycle, cycle]))
        shaped = usual + joined(values - usual)
    for gap in gaps:
        result[gap] = (shaped if gap in long else straight)[gap]
    return result
