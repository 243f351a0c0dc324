"""Short gaps and spikes in metered series, which are arrays at even steps with NaN for no reading."""

import warnings

import numpy as np
import polars as pl

from nraa.core.arrays import Flags, Floats
from nraa.core.hours import HOURS_A_DAY

# Up to this length a straight line is as good as the shape of other days.
_STRAIGHT_UP_TO_H = 2


def runs_of(flags: Flags) -> list[slice]:
    """Return a slice for each unbroken run of true flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]


def _bridged(values: Floats) -> Floats:
    """Return the values with a straight line across every run of NaN."""
    known = np.flatnonzero(~np.isnan(values))
    return np.asarray(np.interp(np.arange(len(values)), known, values[known]))


def _median_of_shifts(values: Floats, shifts: list[int]) -> Floats:
    """Return, for each step, the median of the readings that are `shifts` steps away from it."""
    series = pl.Series(values).fill_nan(None)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return np.asarray(np.nanmedian([series.shift(shift).to_numpy() for shift in shifts], axis=0))


def find_spikes(values: Floats, steps_an_hour: int, share: float) -> Flags:
    """Return where demand is over `share` away from the shape of the weeks around it, at the level of its day.

    Holidays and cold spells move a whole day, or move it smoothly, so they are not spikes. A reading of zero or less is
    one, wherever demand is usually above zero.
    """
    day = HOURS_A_DAY * steps_an_hour
    usual = _median_of_shifts(values, [7 * day * weeks for weeks in range(-3, 4)])
    ratio = np.divide(values, usual, out=np.full_like(values, np.nan), where=usual > 0)
    level = pl.Series(ratio).fill_nan(None).rolling_median(day + 1, min_samples=1, center=True).to_numpy()
    odd = np.abs(ratio - level) > share * level
    sound = np.where(odd, np.nan, values)
    line = values if np.isnan(sound).all() else _bridged(sound)
    abrupt = np.abs(values - line) > share / 3 * line
    for run in runs_of(odd):
        odd[run] = abrupt[run].any()
    return np.asarray(odd | ((values <= 0) & (usual > 0)))


def fill_gaps(values: Floats, gaps: list[slice], steps_an_hour: int, cycle_days: int) -> Floats:
    """Return the values with their `gaps` filled. A short gap takes a straight line.

    A long gap takes the shape of the same hours `cycle_days` before and after, moved to meet both of its ends.
    """
    straight = shaped = _bridged(values)
    long = [gap for gap in gaps if gap.stop - gap.start > _STRAIGHT_UP_TO_H * steps_an_hour]
    if long:
        cycle = cycle_days * HOURS_A_DAY * steps_an_hour
        usual = _bridged(_median_of_shifts(values, [-cycle, cycle]))
        shaped = usual + _bridged(values - usual)
    result = values.copy()
    for gap in gaps:
        result[gap] = (shaped if gap in long else straight)[gap]
    return result
