"""From times by the clock to UTC, through the hours that clocks skip and repeat.

Some publishers, such as RTE, pad the hour that clocks skip. A file in UTC has that hour too, so the daily shape of
demand or solar output is compared across the change, and stamps that ignore summer time are refused. Wind and
temperature have no such shape. They are refused unless the autumn hour is there twice, or the padding is zero, a copy
of a reading beside it, or a straight line.
"""

from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
import polars as pl

from nraa.core.calendar import to_utc
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.blocks import Block
from nraa.readers.publishers.summer_time import ignores_summer_time
from nraa.readers.publishers.zone_names import offsets_min

# Its columns are file, ROW, zone, column, climate_year (null unless dates are dummies), time (UTC), at_end and value.
Readings = pl.DataFrame

_CLOCK = pl.col("clock")


class Stamping(NamedTuple):
    """How a source's stamps are to be read where they do not say so themselves, and the table that it feeds."""

    time_zone: str = "UTC"  # an IANA name
    at_end: bool = False  # a stamp marks the end of its step
    table: str = ""


def fixed_zone_name(time_zone: str) -> str:
    """Return what the option `time_zone` calls a zone's winter time kept all year, such as `UTC+1`."""
    winter_min, _ = offsets_min(time_zone)
    return f"UTC{winter_min / 60:+g}" if winter_min else "UTC"


def clocks_may_change(time: datetime) -> bool:
    """Return whether this is early on a Sunday on which the clocks of Europe or North America change."""
    first_days = {3: (8, 25), 10: (25,), 11: (1,)}.get(time.month, ())
    return time.isoweekday() == 7 and time.hour <= 3 and any(0 <= time.day - first < 7 for first in first_days)


def _ends_by_the_old_clock(readings: pl.DataFrame, time_zone: str) -> bool:
    """Return whether the step that ends as clocks change is stamped with the time before the change.

    In Paris that is 02:00 in spring, and a repeated 03:00 in autumn. Other files have 03:00, and a repeated 02:00.
    """

    def utc(clock: pl.Expr, second_pass: bool = False) -> pl.Expr:
        return to_utc(clock, time_zone, pl.lit(second_pass))

    just_before = _CLOCK - pl.duration(minutes=1)
    in_spring = utc(_CLOCK).is_null() & utc(just_before).is_not_null()
    in_autumn = (utc(just_before) != utc(just_before, True)) & (utc(_CLOCK) == utc(_CLOCK, True))
    repeated = pl.struct("zone", "climate_year", "clock").is_duplicated()
    ends = readings.filter("at_end", pl.col("offset_min").is_null(), pl.col("value").is_not_null())
    return bool(ends.select((in_spring | (in_autumn & repeated)).any()).item())


def _from_local(readings: pl.DataFrame, clock: pl.Expr, time_zone: str) -> pl.Series:
    """Return each `clock` time in UTC. Where clocks go back, the rows' order tells summer from winter time."""
    first, second = (to_utc(clock, time_zone, pl.lit(second_pass)) for second_pass in (False, True))
    times = readings.select("zone", "climate_year", first=first, second=second).with_row_index()
    repeated = times.filter(pl.col("first") != pl.col("second"))
    if readings["clock"][0] > readings["clock"][-1]:
        repeated = repeated.reverse()
    stamp = "zone", "climate_year", "first"
    repeated = repeated.with_columns(is_second=pl.col("first").cum_count().over(stamp) % 2 == 0)
    # A stamp that appears only once is in winter time if it follows one that is.
    follows_one = pl.col("is_second").cum_max().over("zone", "climate_year", pl.col("first").dt.year())
    in_winter = repeated.filter(pl.col("is_second") | (follows_one & (pl.len().over(stamp) == 1)))
    return times["first"].scatter(in_winter["index"], in_winter["second"])


def _looks_padded(readings: pl.DataFrame, skipped: pl.DataFrame, time_zone: str) -> bool:
    """Return whether the `skipped` readings look made up, or the others have both passes of the autumn hour.

    Padding is zero, a copy of a reading up to an hour away, or a straight line between the readings on either side.
    """
    series = ["zone", "climate_year"]
    real = readings.drop_nulls(["time", "value"])
    if real.select((pl.col("time") != to_utc(_CLOCK, time_zone, pl.lit(False))).any()).item():
        return True
    for *keys, clock, value in skipped.select(*series, "clock", "value").rows():
        is_same = [pl.col(name).eq_missing(key) for name, key in zip(series, keys, strict=True)]
        near = real.filter(*is_same, (_CLOCK - clock).abs() <= timedelta(hours=1)).sort("clock")
        if value == 0 or near.is_empty():
            continue
        on_line = np.interp(0, (near["clock"] - clock).dt.total_minutes(), near["value"])
        if not np.isclose(value, [*near["value"], on_line], rtol=1e-3, atol=0).any():
            return False
    return True


def _report_padding(block: Block, readings: pl.DataFrame, stamping: Stamping) -> None:
    """Report the values in the hour that clocks skip. Raises StudyError if the series shows that they are real."""
    skipped = readings.filter(pl.col("time").is_null(), pl.col("value").is_not_null())
    if skipped.is_empty():
        return
    time_zone, fixed = stamping.time_zone, fixed_zone_name(stamping.time_zone)
    problem = f"there is a value for {skipped['clock'][0]:%Y-%m-%d %H:%M}, when clocks in {time_zone} skip an hour"
    choices = '"UTC"' if fixed == "UTC" else f'"UTC" or "{fixed}", whichever the publisher states'
    remedy = f"Set time_zone to the time that they keep all year: {choices}"
    shape_belies_clock = ignores_summer_time(readings, time_zone, stamping.table)
    if shape_belies_clock:
        problem += ", and the daily shape shows that the stamps have no summer time"
        raise block.refusal(problem, remedy, skipped[ROW][0])
    if shape_belies_clock is None and not _looks_padded(readings, skipped, time_zone):
        problem += ", and it does not look like padding, so the stamps seem to have no summer time"
        raise block.refusal(problem, remedy, skipped[ROW][0])
    remedy = (
        f"That is right if the stamps follow the clock. Only if they have no summer time, set time_zone to {choices}"
    )
    block.findings.warn(block.file, f"{problem}; it is dropped as padding", remedy, skipped[ROW][0])
    block.findings.skip_readings("padding in the hour that clocks skip", skipped)


def in_utc(block: Block, readings: pl.DataFrame, stamping: Stamping) -> Readings:
    """Return Readings from rows that have what `read_stamps` gives, a `zone`, a `column` and a `value`.

    Where clocks go back, the first reading of a time is summer time and the second is winter time. Values in the hour
    that clocks skip are dropped, with a warning. Raises StudyError if the series shows that they are not padding.
    """
    if "climate_year" not in readings.columns:
        readings = readings.with_columns(climate_year=pl.lit(None, pl.Int32))
    readings = readings.drop_nulls("clock").with_columns(pl.col("at_end").fill_null(stamping.at_end))
    time = _CLOCK - pl.duration(minutes=pl.col("offset_min").fill_null(0))
    if stamping.time_zone != "UTC" and readings["offset_min"].has_nulls():
        by_the_old_clock = readings["at_end"].any() and _ends_by_the_old_clock(readings, stamping.time_zone)
        just_before = pl.duration(minutes=1 if by_the_old_clock else 0)
        local = pl.lit(_from_local(readings, _CLOCK - just_before, stamping.time_zone)) + just_before
        time = pl.when(pl.col("offset_min").is_null()).then(local).otherwise(time)
    readings = readings.with_columns(time=time, file=pl.lit(block.file))
    _report_padding(block, readings, stamping)
    return readings.drop_nulls("time").select("file", ROW, "zone", "column", "climate_year", "time", "at_end", "value")
