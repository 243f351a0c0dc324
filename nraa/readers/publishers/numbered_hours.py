"""Hours, or shorter periods, that are numbered through each day in a column beside the dates."""

import polars as pl

from nraa.core.calendar import to_utc
from nraa.core.faults import quoted
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.blocks import Block

# 7, 7.0, HE07, 3B for a repeated hour, or 07 - 08.
_NUMBER = r"^[A-Za-z ]{0,5}(\d{1,4})(?:[.,]0+)?(?:\s*[A-Za-z*]|\s*[-–]\s*\d+)?$"
_MINUTES_A_DAY = 1440
_PERIODS_A_DAY = (24, 48, 96, 144, 288)
_LAST_HOUR_AS_HHMM = 2300


def _periods_a_day(block: Block, position: int, days: pl.DataFrame) -> pl.DataFrame:
    """Add the number that a day's first period has (`first`), and how many an ordinary day has (`periods`)."""
    spans = days.drop_nulls(["clock", "number"]).group_by("clock").agg(last=pl.max("number"), first=pl.min("number"))
    first = 0 if (spans["first"] == 0).sum() > len(spans) / 2 else 1
    # The day can be finer in one part of the file than in another, so each day's count is taken from its own numbers.
    count = pl.col("last") - first + 1
    periods = pl.coalesce(pl.when(count.is_between(n * 23 // 24, n * 25 // 24)).then(n) for n in _PERIODS_A_DAY)
    spans = spans.sort("clock").with_columns(periods=periods)
    if spans["periods"].null_count() > len(spans) / 2:
        problem = f"the numbers run up to {spans['last'].max()!s}, which is not a day of hours or of equal parts of one"
        raise block.refusal(problem, "Number each day's steps, as 1 to 24, or give times like 17:30", position=position)
    # A day that is cut short, such as one of half hours that stops at 24, takes the count of the days on both sides.
    before, after = (pl.col("periods").shift(n).forward_fill().backward_fill() for n in (1, -1))
    around = pl.when(before == after).then(before).otherwise(pl.coalesce("periods", before))
    spans = spans.select("clock", "last", periods=around, first=first)
    return days.join(spans, on="clock", how="left", maintain_order="left")


def with_numbered_hours(
    block: Block, position: int, days: pl.DataFrame, needed: pl.Series, time_zone: str
) -> pl.DataFrame:
    """Return `days`, whose `clock` is at midnight, moved on to the periods that the column at `position` numbers.

    Periods that count from 1 become their starts. A day on which clocks change may number the hours that pass (1 to 23,
    or 1 to 25) or those on the clock. Raises StudyError if a `needed` row has no number, or one beyond its day.
    """
    text = block.required_text(position, needed)
    number = text.str.extract(_NUMBER).cast(pl.Int64)
    if (unread := number.is_null() & needed).any():
        at = unread.arg_true()[0]
        remedy = "Give its number in the day, or a time like 17:30"
        raise block.refusal(f"{quoted(text[at])} is not an hour", remedy, block.body[ROW][at], position)
    clock, step = pl.col("clock"), _MINUTES_A_DAY // pl.col("periods")
    if (number >= _LAST_HOUR_AS_HHMM).any() and (number % 100 < 60).all():
        minutes = number // 100 * 60 + number % 100
        return days.with_columns(minutes=minutes).with_columns(clock + pl.duration(minutes="minutes"))

    days = _periods_a_day(block, position, days.with_columns(number=number))
    midnight, next_midnight = (to_utc(clock + pl.duration(days=n), time_zone, pl.lit(False)) for n in (0, 1))
    length = (next_midnight - midnight).dt.total_minutes() // step
    counts_what_passes = (length != pl.col("periods")) & (pl.col("last") - pl.col("first") + 1 == length)
    index = pl.col("number") - pl.col("first")
    if len(beyond := days.filter(~index.is_between(0, pl.max_horizontal(length, "periods"), "left"))):
        problem = f"{beyond['clock'][0]:%Y-%m-%d} has no step {beyond['number'][0]} in {time_zone}"
        remedy = "If clocks go back that day, set time_zone to the place whose clock it is; else correct the number"
        raise block.refusal(problem, remedy, beyond[ROW][0], position)
    # Hour 1 is the first of the day whether it is called after its end or not, and 00 - 01 names both of its ends.
    is_start = (pl.col("first") == 1) | text.str.contains(r"\d\s*[-–]").any()
    return days.with_columns(
        clock + pl.duration(minutes=index * step),
        offset_min=pl.when(counts_what_passes).then((clock - midnight).dt.total_minutes()).otherwise("offset_min"),
        at_end=pl.when(is_start).then(False),
    )
