"""The rows of ENTSO-E's layout as the model's hours: which rows they are, and how far they are from UTC."""

from dataclasses import replace

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.calendar import utc_hours
from nraa.core.hours import HOURS_A_DAY, HOURS_A_YEAR
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.blocks import Block
from nraa.readers.publishers.clocks import fixed_zone_name
from nraa.readers.publishers.request import Request
from nraa.readers.publishers.source_findings import SourceFindings
from nraa.readers.publishers.summer_time import ignores_summer_time
from nraa.readers.publishers.timestamps import clock_times
from nraa.readers.publishers.zone_names import offsets_min

_DAY_AND_MONTH = r"^(\d{1,2})[./](\d{1,2})[./]?$"
_ERAA_CALENDAR = 2018  # the year whose weekdays and clock changes its demand has


def model_rows(block: Block, has_values: pl.Series) -> pl.Series:
    """Return which rows are the model's hours. Raises StudyError unless their dates run through one whole year."""
    at, month_at, day_at = block.position("Hour"), block.find("Month"), block.find("Day")
    hour = block.required_numbers(at, has_values)
    if month_at is not None and day_at is not None:
        month, day = block.numbers([month_at, day_at])
    else:
        date_at = block.position("Date")
        text = block.text(date_at).fill_null(strategy="forward")
        day, month = (text.str.extract(_DAY_AND_MONTH, group).cast(pl.Float64) for group in (1, 2))
        if (day.is_null() & has_values).any():
            # Rows that already have their day are not skipped, whatever `clock_times` makes of them.
            unlisted = replace(block, findings=SourceFindings())
            clock = clock_times(unlisted, date_at, has_values & day.is_null())["clock"]
            day, month = day.fill_null(clock.dt.day()), month.fill_null(clock.dt.month())
    kept = hour.is_not_null() & ~((month == 2) & (day == 29)).fill_null(False)
    block.skip("29 February", hour.is_not_null() & ~kept)
    block.skip("no hour and no value", hour.is_null())
    if not kept.any():
        raise block.refusal("it has no rows", f"Give {HOURS_A_YEAR:,} hours")
    first = 0 if hour.filter(kept)[0] == 0 else 1  # editions count hours from 0 or from 1
    found = np.stack([month.filter(kept), day.filter(kept), (hour.filter(kept) - first) % HOURS_A_DAY], axis=1)
    year = utc_hours(2001)
    expected = np.stack([year.dt.month(), year.dt.day(), year.dt.hour()], axis=1)
    wrong = np.flatnonzero((found[:HOURS_A_YEAR] != expected[: len(found)]).any(axis=1))
    if len(wrong) or len(found) != HOURS_A_YEAR:
        index = int(wrong[0]) if len(wrong) else min(len(found), HOURS_A_YEAR)
        problem = "the rows go on past the end of the year"
        if index < HOURS_A_YEAR:
            due = year[index]
            problem = f"hour {due.hour + first} of {due.day} {due:%B} is missing or out of order"
        row = block.body[ROW].filter(kept)[min(index, len(found) - 1)]
        raise block.refusal(problem, "Give each hour of the year once, in order", row, at)
    return kept


def stamps_ahead_h(block: Block, mean_year: Floats, request: Request) -> Floats | float:
    """Return how far the rows' times are ahead of UTC, in each hour of the year or in all alike.

    Every day has 24 rows, so in a zone with summer time they either keep its winter time or are padded. Modelled
    weather always keeps one time, and demand does if its shape shows that.
    """
    time_zone, at_end, table = request.stamping()
    winter_min, summer_min = offsets_min(time_zone)
    if winter_min == summer_min:
        return winter_min / 60 + at_end
    date_at = block.find("Date")
    dated = None if date_at is None else block.text(date_at).str.extract(r"\b(20\d\d)\b").drop_nulls().first()
    year = int(str(dated or _ERAA_CALENDAR))
    readings = pl.DataFrame({"clock": utc_hours(year), "value": mean_year})
    if table.endswith("demand") and not ignores_summer_time(readings, time_zone, table):
        problem = f"every day has 24 hours; they are read by the clocks of {time_zone} in {year}, with summer time"
        remedy = f'If the files have no summer time, set time_zone = "{fixed_zone_name(time_zone)}"'
        request.findings.warn(request.place, problem, remedy)
        return _hours_ahead(year, time_zone) + at_end
    problem = f"the files have no summer time, so they are read in the winter time of {time_zone} all year"
    request.findings.warn(request.place, problem, f'To say so, set time_zone = "{fixed_zone_name(time_zone)}"')
    return winter_min / 60 + at_end


def year_in_utc(hours: Floats, ahead_h: Floats | float) -> Floats:
    """Return a year of 8,760 `hours` in UTC, given how far their stamps are ahead of it in each hour of UTC.

    Climate years need not follow one another, so the hours that are pushed off one end of the year fill the other.
    """
    index = np.arange(HOURS_A_YEAR)
    return np.asarray(np.interp(index + ahead_h, index, hours, period=HOURS_A_YEAR))


def _hours_ahead(year: int, time_zone: str) -> Floats:
    """Return how far the clocks of `time_zone` are ahead of UTC in each of the model's hours of `year`."""
    utc = utc_hours(year)
    local = utc.dt.replace_time_zone("UTC").dt.convert_time_zone(time_zone).dt.replace_time_zone(None)
    return np.asarray((local - utc).dt.total_minutes().to_numpy() / 60)
