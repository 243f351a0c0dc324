"""Hourly tables that give a date and an hour of the day, in place of the hour of the year."""

from collections.abc import Sequence

import polars as pl

from nraa.core.calendar import is_leap_day, model_hour
from nraa.core.contracts import Contract
from nraa.core.hours import HOURS_A_DAY
from nraa.readers.files.account import Skipped
from nraa.readers.files.cells import parse_date_cells
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.readers.files.trade_words import phrase

DATE = "date"  # the column's name while the table is read

_DATE_HEADERS = ("date", "datum", "fecha", "datetime", "date time", "date per time", "timestamp", "time stamp")
_STAMP = r"^(?<day>.*?)(?:[T ,]+(?<time>\d\d?:\d\d.*))?$"
# An hour's number, or its time in UTC, which a workbook puts on its day 0. A period stands for its start.
_CLOCK = r":00(?::00(?:\.0+)?)? ?(?<half>[ap]m)?(?:z|utc|\+00:?00)?(?: ?- ?\d\d?:00)?"
_TIME = rf"(?i)^(?:1899-12-3[01] )?(?<hour>[0-9]{{1,2}})(?:{_CLOCK})?$"
_USE_A_SOURCE = "For local time or shorter steps, name the file under [sources] in study.toml"


def is_hourly(contract: Contract) -> bool:
    """Return whether the table is a series by hour of the year."""
    return "hour" in contract.columns and not contract.columns["hour"].optional


def year_column(contract: Contract) -> str:
    """Return the name of the column that says which year an hourly table's hours are in."""
    return "year" if "year" in contract.columns else "climate_year"


def date_position(cells: Sequence[str]) -> int | None:
    """Return the position of a header's column of dates, or None. With no hours beside it, `time` is that column."""
    words = [phrase(cell).removesuffix(" utc") for cell in cells]
    names = _DATE_HEADERS if "hour" in words else (*_DATE_HEADERS, "time")
    return next((words.index(name) for name in names if name in words), None)


def _hour_of_day(raw: RawTable, written: pl.Expr, column: str) -> pl.Expr:
    """Return the hours of the day from 0, whether they are `written` from 0 to 23, from 1 to 24, or as times."""
    parts = written.str.extract_groups(_TIME)
    number, half = parts.struct["hour"].cast(pl.Int32), parts.struct["half"].str.to_lowercase()
    hour = pl.when(half.is_null()).then(number).otherwise(number % 12 + pl.when(half == "pm").then(12).otherwise(0))
    raw.frame = raw.frame.with_columns(hour_of_day=hour).collect().lazy()
    hour = pl.col("hour_of_day")
    unfit = hour.is_null() | (hour > HOURS_A_DAY)
    raw.flag(unfit, column, "{value} gives no whole hour of a day in UTC", f"Count from 1 to 24. {_USE_A_SOURCE}")
    hours = raw.frame.filter(~unfit).select(hour).collect().to_series()
    if 0 not in hours:
        return hour - 1
    if hours[0] == 1 or HOURS_A_DAY in hours or phrase(raw.headers.get(column, "")) in ("hour ending", "he"):
        problem = "{value} could be the start of a day or its end"
        raw.flag((hour == 0).cum_sum().eq(1) & (hour == 0), column, problem, "Count each day's hours from 1 to 24")
    return hour


def number_hours(raw: RawTable, contract: Contract) -> None:
    """Turn the DATE column, and any hours of the day, into hours of the year in UTC, without 29 February.

    The dates also give the year, unless the table has it. Faults go to `raw.findings`.
    """
    present = raw.frame.collect_schema().names()
    stamp = pl.col(DATE).cast(pl.String).str.strip_chars().str.extract_groups(_STAMP)
    raw.frame = raw.frame.with_columns(day=stamp.struct["day"].replace("", None), time=stamp.struct["time"])
    if "hour" in present:
        hour = _hour_of_day(raw, pl.col("hour").cast(pl.String).str.strip_chars().str.strip_suffix(".0"), "hour")
    else:
        hour = _hour_of_day(raw, pl.col("time").fill_null("0"), DATE)
    raw.frame = raw.frame.with_columns(pl.col("day").alias(DATE))
    raw.flag(pl.col(DATE).is_null(), DATE, "the cell is blank", "Give a date")
    day = parse_date_cells(raw, DATE)
    raw.frame = raw.frame.with_columns(time=day.cast(pl.Datetime) + pl.duration(hours=hour))
    if raw.damaged & {DATE, "hour"}:
        raw.damaged |= {"hour", year_column(contract)}

    time = pl.col("time")
    leap_days = raw.frame.filter(is_leap_day(time)).group_by(time.dt.date(), maintain_order=True)
    for leap_day, first, count in leap_days.agg(first=pl.col(ROW).min(), count=pl.col(ROW).n_unique()).collect().rows():
        raw.account.skipped.append(Skipped(raw.file, first, "29 February", str(leap_day), count))
    numbered = {"hour": model_hour(time).cast(pl.String)}
    if year_column(contract) not in present:
        numbered[year_column(contract)] = time.dt.year().cast(pl.String)
    rows = raw.frame.filter(~is_leap_day(time)).with_columns(**numbered)
    raw.frame = rows.drop(DATE, "day", "time", "hour_of_day").collect().lazy()
