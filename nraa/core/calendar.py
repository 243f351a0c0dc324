"""The model's year: 8,760 hours in UTC, with no 29 February. Clocks, weekdays and holidays are mapped onto it here."""

from collections import Counter
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple
from zoneinfo import available_timezones

import numpy as np
import polars as pl
from numpy.typing import NDArray

from nraa.core.hours import HOURS_A_DAY, HOURS_A_YEAR

SATURDAY, SUNDAY = 5, 6

# A bare majority would give all Germany Reformation Day, which its largest states do not keep.
_MOST_SUBDIVISIONS = 0.6
# The holidays library has the substitute days that a law gives. Here businesses close on them without one.
_SUBSTITUTES_BY_CUSTOM = ("IE",)


def hours_before(day: date, study_year: int) -> int:
    """Return the hours of the study year that have passed when `day` begins, from 0 to 8,760."""
    if day.year != study_year:
        return 0 if day.year < study_year else HOURS_A_YEAR
    same_day = date(2001, 3, 1) if (day.month, day.day) == (2, 29) else day.replace(year=2001)
    return (same_day - date(2001, 1, 1)).days * HOURS_A_DAY


def hours_through(day: date, study_year: int) -> int:
    """Return the hours of the study year that have passed when `day` ends, from 0 to 8,760."""
    in_model_year = day.year == study_year and (day.month, day.day) != (2, 29)
    return hours_before(day, study_year) + (HOURS_A_DAY if in_model_year else 0)


def is_leap_day(time: pl.Expr) -> pl.Expr:
    """Return whether each `time` falls on 29 February."""
    return (time.dt.month() == 2) & (time.dt.day() == 29)


def model_hour(time: pl.Expr) -> pl.Expr:
    """Return the hour of its year, from 1, that each `time` in UTC falls in. It is null on 29 February."""
    day = time.dt.ordinal_day().cast(pl.Int32) - (time.dt.is_leap_year() & (time.dt.month() > 2)).cast(pl.Int32)
    return pl.when(~is_leap_day(time)).then((day - 1) * HOURS_A_DAY + time.dt.hour() + 1)


def utc_hours(year: int) -> pl.Series:
    """Return the times in UTC at which the model's 8,760 hours of `year` begin."""
    hours = np.arange(f"{year:04}", f"{year + 1:04}", dtype="datetime64[h]").astype("datetime64[us]")
    return pl.DataFrame({"time": hours}).filter(~is_leap_day(pl.col("time"))).to_series()


def to_utc(clock_time: pl.Expr, time_zone: str, second_pass: pl.Expr) -> pl.Expr:
    """Return each `clock_time` of `time_zone` in UTC.

    It is null in the hour that clocks skip. In the hour that they repeat, `second_pass` says which is meant.
    """
    which = pl.when(second_pass).then(pl.lit("latest")).otherwise(pl.lit("earliest"))
    placed = clock_time.dt.replace_time_zone(time_zone, ambiguous=which, non_existent="null")
    return placed.dt.convert_time_zone("UTC").dt.replace_time_zone(None)


def hourly_means(samples: pl.DataFrame) -> pl.DataFrame:
    """Return the mean `value` by `year` and `hour`, from `samples` with a `time` in UTC at steps of an hour or less."""
    time = pl.col("time")
    hours = samples.group_by(year=time.dt.year(), hour=model_hour(time), maintain_order=True).agg(pl.mean("value"))
    return hours.drop_nulls("hour")


@cache
def time_zones() -> frozenset[str]:
    """Return the names of all known time zones, such as `Europe/Dublin`."""
    return frozenset(available_timezones())


class Clock(NamedTuple):
    """What the clock and the calendar on the wall show as each of the model's hours begins."""

    hour: NDArray[np.int64]  # 0 to 23
    day: NDArray[np.datetime64]
    weekday: NDArray[np.int64]  # 0 is Monday
    summer_time: NDArray[np.bool_]


@cache
def local_clock(year: int, time_zone: str) -> Clock:
    """Return what the clocks and calendars of `time_zone` show in each of the model's hours of `year`."""
    utc = utc_hours(year)
    local = utc.dt.replace_time_zone("UTC").dt.convert_time_zone(time_zone).dt.replace_time_zone(None)
    ahead = (local - utc).dt.total_minutes().to_numpy()
    return Clock(
        local.dt.hour().to_numpy().astype(np.int64),
        local.dt.date().to_numpy(),
        local.dt.weekday().to_numpy().astype(np.int64) - 1,
        ahead > ahead.min(),
    )


def _substitute_days(holidays: set[date]) -> set[date]:
    """Return, for each holiday on a weekend, the next working day that does not already stand in for another."""
    substitutes: set[date] = set()
    for holiday in sorted(day for day in holidays if day.weekday() >= SATURDAY):
        day = holiday
        while day.weekday() >= SATURDAY or day in holidays or day in substitutes:
            day += timedelta(days=1)
        substitutes.add(day)
    return substitutes


@cache
def public_holidays(year: int, place: str) -> tuple[date, ...]:
    """Return the public holidays of `year`, with the days that stand in for those on a weekend, in order.

    `place` is an ISO 3166 code, as `IE` or `GB-NIR`. A whole country also has the days that most of its subdivisions
    keep, such as Easter Monday in `GB`. Raises ValueError if the place is unknown.
    """
    import holidays  # slow, and few studies need it

    country, _, part = place.upper().partition("-")
    try:
        calendar = holidays.country_holidays(country, subdiv=part or None, years=year)
    except NotImplementedError as error:
        raise ValueError(f"no public holidays are known for '{place}'") from error
    days = set(calendar)
    if not part:
        parts = calendar.subdivisions
        kept = Counter(day for each in parts for day in holidays.country_holidays(country, subdiv=each, years=year))
        days |= {day for day, count in kept.items() if count >= _MOST_SUBDIVISIONS * len(parts)}
    if calendar.country in _SUBSTITUTES_BY_CUSTOM:
        days |= _substitute_days(set(holidays.country_holidays(country, years=year, observed=False)))
    return tuple(sorted(days))
