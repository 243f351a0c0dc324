"""Whether a series' own shape shows that its stamps keep one time all year, although their zone has summer time.

Demand follows the clock, so its morning rise comes an hour earlier in summer by stamps that ignore summer time. The sun
does not, so by such stamps its noon stays where it was.
"""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.hours import HOURS_A_DAY

_DAYS_COMPARED = 14  # on each side of a change of the clocks
_FEWEST_DAYS = 3
_DARK_HOURS = 6  # capacity factors are taken for solar if a day has this many hours of none


def _clock_changes(first: date, last: date, time_zone: str) -> Iterator[tuple[date, bool]]:
    """Yield each day on which clocks change, and whether they go forward."""
    for days in range((last - first).days + 1):
        noon = datetime.combine(first + timedelta(days), time(12), ZoneInfo(time_zone))
        today, yesterday = (moment.utcoffset() or timedelta() for moment in (noon, noon - timedelta(1)))
        if today != yesterday:
            yield noon.date(), today > yesterday


def _mean_weekday(readings: pl.DataFrame, first: date) -> Floats | None:
    """Return the mean of each hour of the day over the weekdays from `first`, or None if there are too few."""
    clock = pl.col("clock")
    days = readings.filter(clock.dt.date().is_between(first, first + timedelta(_DAYS_COMPARED), "left"))
    days = days.filter(clock.dt.weekday() <= 5)
    means = days.group_by(hour=clock.dt.hour()).agg(pl.mean("value")).sort("hour")["value"].to_numpy()
    return means if len(means) == HOURS_A_DAY and days["clock"].dt.date().n_unique() >= _FEWEST_DAYS else None


def _winter_and_summer_days(readings: pl.DataFrame, time_zone: str) -> Iterator[tuple[Floats, Floats]]:
    days = readings.filter(pl.col("clock").dt.year().is_between(1900, 2200))["clock"].dt.date().sort()
    for change, forward in _clock_changes(days[0], days[-1], time_zone) if len(days) else ():
        before = _mean_weekday(readings, change - timedelta(_DAYS_COMPARED))
        after = _mean_weekday(readings, change + timedelta(1))
        if before is not None and after is not None:
            yield (before, after) if forward else (after, before)


def _ramps(day: Floats) -> Floats:
    return np.asarray(day - np.roll(day, 1))


def ignores_summer_time(readings: pl.DataFrame, time_zone: str, table: str) -> bool | None:
    """Return whether the `value`s by `clock` plainly show stamps that do not follow the clocks of `time_zone`.

    `table` is the one that they feed. Only demand and solar factors can show it, so any other series gives None.
    """
    pairs = list(_winter_and_summer_days(readings.drop_nulls(["clock", "value"]), time_zone))
    if not pairs:
        return False
    winter, summer = np.mean(pairs, axis=0)
    if table.endswith("demand"):
        misfit_as_it_is, misfit_an_hour_later = (abs(_ramps(winter - np.roll(summer, h))).sum() for h in (0, 1))
        return bool(misfit_an_hour_later < 0.8 * misfit_as_it_is)
    is_solar = all(day.min() >= 0 and (day < 0.01 * day.max()).sum() >= _DARK_HOURS for day in (winter, summer))
    if table == "capacity_factors" and is_solar:
        winter_noon, summer_noon = (np.average(np.arange(HOURS_A_DAY), weights=day) for day in (winter, summer))
        return bool(summer_noon - winter_noon < 0.5)
    return None
