"""Each row's time by the clock, from its columns of stamps."""

import polars as pl

from nraa.core.faults import quoted
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.blocks import Block
from nraa.readers.publishers.numbered_hours import with_numbered_hours
from nraa.readers.publishers.stamp_columns import (
    DAY_AND_MONTH,
    WRITE_ISO,
    StampColumns,
    find_climate_years,
    holds_only_dates,
    holds_times_of_day,
)
from nraa.readers.publishers.stamp_text import parse_stamps
from nraa.readers.publishers.zone_names import with_named_offsets

_COLUMNS = (ROW, "clock", "offset_min", "at_end")
_UNDO_SWAP = "Use the publisher's own file, or import its dates as text; formatting the cells does not swap them back"
_MONTHS_A_YEAR = 12
_MINUTES_A_DAY = 1440


def _check_day_and_month(block: Block, position: int, stamps: pl.DataFrame) -> None:
    """Raise StudyError if the dates run in order only once the day and the month are swapped back.

    A spreadsheet that expects the other order swaps them wherever the day is 12 or less, and leaves the rest alone.
    """
    day = pl.col("day")
    days = stamps.select(ROW, day=pl.col("clock").dt.date()).drop_nulls().filter(day.ne_missing(day.shift()))
    swapped = pl.date(day.dt.year(), day.dt.day().clip(1, _MONTHS_A_YEAR), day.dt.month())
    days = days.with_columns(swapped=pl.when(day.dt.day() <= _MONTHS_A_YEAR).then(swapped).otherwise(day))
    jumps, jumps_if_swapped = days.select((pl.col("day", "swapped").diff().dt.total_days().abs() > 1).sum()).row(0)
    if jumps >= 10 and jumps > 5 * jumps_if_swapped:
        row, read, meant = days.filter(day != pl.col("swapped")).row(0)
        problem = (
            f"days and months are swapped, as in dates that a spreadsheet half converted: {read} stands for {meant}"
        )
        raise block.refusal(problem, _UNDO_SWAP, row, position)


def _typed(block: Block, position: int, needed: pl.Series) -> pl.DataFrame:
    column = block.require(block.column(position), position, needed)
    has_zone = isinstance(column.dtype, pl.Datetime) and column.dtype.time_zone is not None
    clock = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None) if has_zone else column
    stamps = clock.dt.cast_time_unit("us").dt.round("1m").to_frame("clock")
    offset_min = pl.lit(0 if has_zone else None, pl.Int64)
    return stamps.with_columns(block.body[ROW], offset_min=offset_min, at_end=pl.lit(None, pl.Boolean), minutes=0)


def _written(block: Block, position: int, text: pl.Series, needed: pl.Series, time_zone: str) -> pl.DataFrame:
    # Text in a row that has no reading, such as a footnote, has no say in how the column's dates are spelt.
    stamps, reasons = parse_stamps(
        pl.select(pl.when(needed | text.str.contains(r"^\d")).then(text)).to_series(), block.style == "typed"
    )
    if (refused := stamps["clock"].is_null() & needed).any():
        at = refused.arg_true()[0]
        problem = f"{quoted(text[at])} {reasons.get(stamps['date'][at], 'is not a date')}"
        raise block.refusal(problem, _UNDO_SWAP if "swapped" in problem else WRITE_ISO, block.body[ROW][at], position)
    stamps = stamps.with_columns(block.body[ROW], at_end=pl.when("is_period").then(False))
    return with_named_offsets(block, position, stamps, time_zone)


def _dates(block: Block, columns: StampColumns, needed: pl.Series) -> pl.Series:
    """Return each row's date or stamp as text."""
    if len(columns.date) > 1:
        parts = [block.required_text(position, needed).str.replace(r"[.,]0+$", "") for position in columns.date]
        return pl.select(pl.concat_str(parts, separator="-")).to_series()
    text = block.text(columns.date[0])
    if columns.hour is not None and find_climate_years(block) is not None and text.str.contains(DAY_AND_MONTH).any():
        text += "2004" if text.str.contains(r"^29\.0?2\.$").any() else "2001"  # any year will do as a dummy
    if columns.hour is not None:
        # A date may be written only beside the first of its hours.
        text = text.fill_null(text.forward_fill().zip_with(block.text(columns.hour).is_not_null(), text))
    return block.require(text, columns.date[0], needed)


def _times_of_day(block: Block, columns: StampColumns, needed: pl.Series) -> pl.Series | None:
    """Return the time of day that other columns give each date, as text, or None if they give none or number it."""
    if columns.hour is None:
        return None
    text = block.required_text(columns.hour, needed)
    if holds_times_of_day(block, columns.hour):
        # A workbook counts a time of day from its day zero, so 24:00 is the midnight after that.
        return text.str.replace("^1899-12-3[01] ", "").str.replace("^1900-01-01 00:00:00$", "24:00")
    if columns.minute is not None:
        return text + ":" + block.required_text(columns.minute, needed).str.zfill(2)
    return None


def read_stamps(
    block: Block, columns: StampColumns, needed: pl.Series, time_zone: str = "UTC", day_first: bool = False
) -> pl.DataFrame:
    """Return ROW, `clock`, `offset_min` and `at_end` for each row.

    `offset_min`, from UTC, is null where the row shows none. So is `at_end`, which is whether `clock` is the end of
    the row's step. With `day_first`, 03/04 is 3 April unless another date disproves it. Raises StudyError if a `needed`
    row has no readable stamp. Other rows, such as footnotes, may have none, and are listed as skipped.
    """
    position = columns.date[-1]
    times = _times_of_day(block, columns, needed)
    if times is None and isinstance(block.column(position).dtype, pl.Datetime):
        stamps = _typed(block, position, needed)
    else:
        text = _dates(block, columns, needed)
        if times is not None:
            text = text.str.replace(r"(?i)[t ]+(0?0:00(:00(\.0+)?)?|12:00(:00)? ?am)$", "") + " " + times
        if day_first and not text.str.contains(r"^\d?\d[/-](1[3-9]|[23]\d)[/-]").any():
            text = text.str.replace(r"^(\d?\d)[/-](\d?\d)[/-]", "$1.$2.")  # with dots, the day is always first
        stamps = _written(block, position, text, needed, time_zone)
    _check_day_and_month(block, position, stamps)
    if times is None and columns.hour is not None:
        stamps = with_numbered_hours(block, columns.hour, stamps, needed, time_zone)
    minutes = stamps["minutes"].filter(stamps["clock"].is_not_null())
    if columns.hour_end is not None:
        stamps = stamps.with_columns(at_end=False)
    elif (minutes == _MINUTES_A_DAY).any() and not (minutes == 0).any():
        # Days that run to 24:00 and have no 00:00 are stamped at the end of each step.
        stamps = stamps.with_columns(at_end=True)
    if columns.in_utc:
        stamps = stamps.with_columns(pl.col("offset_min").fill_null(0))
    block.skip("no stamp and no reading", stamps["clock"].is_null())
    return stamps.select(_COLUMNS)


def clock_times(
    block: Block, position: int, needed: pl.Series, time_zone: str = "UTC", day_first: bool = False
) -> pl.DataFrame:
    """Return what `read_stamps` does, for the stamps at `position` and any times of day just after them."""
    has_times = holds_times_of_day(block, position + 1) and holds_only_dates(block, position)
    columns = StampColumns((position,), position + 1 if has_times else None)
    return read_stamps(block, columns, needed, time_zone, day_first)
