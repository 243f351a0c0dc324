"""Dates with times of day, as publishers and spreadsheets spell them."""

import polars as pl

from nraa.core.calendar import to_utc
from nraa.core.faults import quoted
from nraa.readers.files.dates import EXCEL_EPOCH, parse_dates
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.blocks import Block

_TIME_OF_DAY = r"(?<hour>[01]?\d|2[0-4]):(?<minute>[0-5]\d)(?::(?<second>[0-5]\d(?:\.\d+)?))?\s*(?<half>[ap]m)?"
_OFFSET = r"(?<utc>z|utc|gmt)?(?:(?<sign>[+-])(?<offset_h>\d\d):?(?<offset_min>\d\d)?)?"
_STAMP = rf"^(?<date>.*?)(?:[t ,]+{_TIME_OF_DAY}\s*{_OFFSET})?$"
_SERIAL = r"^\d{5}[.,]\d+$"
_WRITE_ISO = "Write it like 2027-04-03 17:30"


def _parse_stamps(text: pl.Series) -> tuple[pl.DataFrame, dict[str, str]]:
    """Return a row for each stamp, and the reason for each date that is refused.

    A row has `clock` to the minute, `offset_min` from UTC if one is written, and the `date` as text.
    """
    # A period, as in "01.01.2020 00:00 - 01.01.2020 01:00", stands for its start.
    text = text.str.to_lowercase().str.replace(r"(:\d\d) - .*", "$1")
    parts = text.str.extract_groups(_STAMP).struct.unnest()
    serial = pl.col("date").str.contains(_SERIAL)
    dates, reasons = parse_dates(parts.filter(~serial)["date"].unique(maintain_order=True))

    def part(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Float64).fill_null(0)

    by_halves = part("hour") % 12 + pl.when(half="pm").then(12).otherwise(0)
    hour = pl.when(pl.col("half").is_null()).then(part("hour")).otherwise(by_halves)
    days = pl.when(serial).then(pl.col("date").str.replace(",", ".").cast(pl.Float64, strict=False)).otherwise(0)
    minutes = ((days * 24 + hour) * 60 + part("minute") + part("second") / 60).round().cast(pl.Int64)
    day = pl.col("date").replace_strict(dates, default=None, return_dtype=pl.Date)
    offset = (part("offset_h") * 60 + part("offset_min")) * pl.when(pl.col("sign") == "-").then(-1).otherwise(1)
    return parts.select(
        "date",
        clock=pl.when(serial).then(EXCEL_EPOCH).otherwise(day).cast(pl.Datetime("us")) + pl.duration(minutes=minutes),
        offset_min=pl.when(pl.coalesce("utc", "sign").is_not_null()).then(offset.cast(pl.Int64)),
    ), reasons


def find_stamps(block: Block) -> int:
    """Return the position of the first column that starts with dates. Raises StudyError if none does."""
    for position in range(len(block.header)):
        stamps, reasons = _parse_stamps(block.text(position).drop_nulls().head(3))
        if stamps["clock"].is_not_null().any() or any("ambiguous" in reason for reason in reasons.values()):
            return position
    raise block.refusal("no column holds dates and times", f"{_WRITE_ISO}, or name time_column", block.header_row)


def clock_times(block: Block, position: int, needed: pl.Series, day_first: bool = False) -> pl.DataFrame:
    """Return ROW, `clock` and `offset_min` for each row, from the stamps at `position` and any times beside them.

    `offset_min` is null where none is written. With `day_first`, 03/04 is 3 April unless another date disproves it.
    Raises StudyError if a `needed` row has no readable stamp. Other rows, such as footnotes, may have none.
    """
    column = block.column(position)
    if isinstance(column.dtype, pl.Datetime):
        clock = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None) if column.dtype.time_zone else column
        block.require(column, position, needed)
        stamps = clock.dt.cast_time_unit("us").dt.round("1m").to_frame("clock")
        return stamps.with_columns(block.body[ROW], offset_min=pl.lit(0 if column.dtype.time_zone else None, pl.Int64))
    text = block.required_text(position, needed)
    if position + 1 < len(block.header):
        beside = block.text(position + 1).str.replace("^1899-12-3[01] ", "")  # a workbook's time of day
        if beside.drop_nulls().head(3).str.contains(r"^\d?\d:\d\d").any():
            text = text.str.replace(" 00:00:00$", "") + " " + beside
    if day_first and not text.str.contains(r"^\d?\d[/-](1[3-9]|[23]\d)[/-]").any():
        text = text.str.replace(r"^(\d?\d)[/-](\d?\d)[/-]", "$1.$2.")  # with dots, the day is always first
    stamps, reasons = _parse_stamps(text)
    if (refused := stamps["clock"].is_null() & needed).any():
        at = refused.arg_true()[0]
        problem = f"{quoted(text[at])} {reasons.get(stamps['date'][at], 'is not a date')}"
        raise block.refusal(problem, _WRITE_ISO, block.body[ROW][at], position)
    return stamps.drop("date").with_columns(block.body[ROW])


def in_utc(block: Block, readings: pl.DataFrame, time_zone: str) -> pl.DataFrame:
    """Return `file`, ROW, `zone`, `column`, `time` in UTC and `value`, from rows with `clock` and `offset_min`.

    A row with no offset is in `time_zone`. Where clocks go back, the first reading of a time is summer time and the
    second is winter time. Raises StudyError if there is a value in the hour that clocks skip.
    """
    readings = readings.drop_nulls("clock")
    clock = pl.col("clock")
    time = clock - pl.duration(minutes=pl.col("offset_min").fill_null(0))
    if time_zone != "UTC" and readings["offset_min"].has_nulls():
        newest_first = readings["clock"][0] > readings["clock"][-1]
        repeat = clock.cum_count(reverse=newest_first).over("zone", "clock") % 2 == 0
        time = pl.when(pl.col("offset_min").is_null()).then(to_utc(clock, time_zone, repeat)).otherwise(time)
    readings = readings.with_columns(time=time, file=pl.lit(block.file))
    if len(skipped := readings.filter(pl.col("time").is_null(), pl.col("value").is_not_null())):
        problem = f"there is a value for {skipped['clock'][0]:%Y-%m-%d %H:%M}, when clocks in {time_zone} skip an hour"
        raise block.refusal(problem, "Check time_zone; the stamps may be in UTC", skipped[ROW][0])
    return readings.drop_nulls("time").select("file", ROW, "zone", "column", "time", "value")
