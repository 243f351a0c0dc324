"""The hours in which a unit is available: by a profile (NRAA 4.5.4, 4.7), or under a run-hour limit (4.1.5)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.calendar import SATURDAY, Clock
from nraa.core.hours import HOURS_A_DAY, HOURS_A_YEAR
from nraa.core.months import MONTH_H, MONTHS

CLOCK_COLUMNS = ("month", "day_type", "from_hour", "to_hour")
TYPICAL = (MONTHS, 2, HOURS_A_DAY)  # month, weekday or weekend, clock hour
_UTC_DAY_OF_MONTH = np.concatenate([np.arange(hours) // HOURS_A_DAY for hours in MONTH_H])


def cells_of(row: Mapping[str, Any]) -> Flags:
    """Return where a row of `availability_profiles` applies, by [month, weekday or weekend, clock hour]."""
    month, weekend, hour = np.indices(TYPICAL, sparse=True)
    cells = np.ones(TYPICAL, bool)
    if row["month"] is not None:
        cells &= month == row["month"] - 1
    if row["day_type"] is not None:
        cells &= weekend == (row["day_type"] == "weekend")
    if row["from_hour"] is not None:
        # Counted round the clock, so that the hours may run past midnight.
        cells &= (hour - row["from_hour"]) % HOURS_A_DAY <= (row["to_hour"] - row["from_hour"] - 1) % HOURS_A_DAY
    return cells


def profile_shape(rows: pl.DataFrame, clock: Clock) -> Floats:
    """Return a profile's value in each hour of the year, with NaN where none of its `rows` applies.

    A row for one hour of the year overrides a row by the clock, which overrides a row with no time at all.
    """
    timed = pl.any_horizontal(pl.col(*CLOCK_COLUMNS).is_not_null())
    untimed = rows.filter(~timed, pl.col("hour_of_year").is_null())["availability"]
    typical = np.full(TYPICAL, untimed[0] if len(untimed) else np.nan)
    for row in rows.filter(timed).iter_rows(named=True):
        typical[cells_of(row)] = row["availability"]
    month = clock.day.astype("datetime64[M]").astype(np.int64) % MONTHS
    shape = typical[month, (clock.weekday >= SATURDAY).astype(np.int64), clock.hour]
    single = rows.drop_nulls("hour_of_year")
    shape[single["hour_of_year"].to_numpy() - 1] = single["availability"]
    return np.asarray(shape)


def local_days(clock: Clock) -> Ints:
    """Return the local day of the year, from 0, in each of the model's hours. The two ends of the year join."""
    hour = np.arange(HOURS_A_YEAR)
    months = clock.day.astype("datetime64[M]")
    same_day = (clock.day - months).astype(np.int64) == _UTC_DAY_OF_MONTH
    ahead = np.where(same_day, 0, np.where(clock.hour < hour % HOURS_A_DAY, 1, -1))
    return np.asarray((hour // HOURS_A_DAY + ahead) % (HOURS_A_YEAR // HOURS_A_DAY))


def neediest_days(in_window: Flags, day: Ints, need_mw: Floats, limit_h: int) -> Flags:
    """Return the hours `in_window` of the days whose windows have the highest need, in whole days up to `limit_h`.

    All the arrays are by hour, and `day` is from `local_days`.
    """
    peak_mw = np.full(day.max() + 1, -np.inf)
    np.maximum.at(peak_mw, day[in_window], need_mw[in_window])
    order = np.argsort(-peak_mw.round(6), kind="stable")
    spent_h = np.cumsum(np.bincount(day[in_window], minlength=len(peak_mw))[order])
    return in_window & np.isin(day, order[spent_h <= limit_h])
