"""Dates with times of day, as publishers and spreadsheets spell them."""

from datetime import datetime

import polars as pl

from nraa.core.calendar import to_utc
from nraa.core.faults import quoted
from nraa.readers.files.dates import parse_dates
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.blocks import Block

_TIME_OF_DAY = r"(?<hour>[01]?\d|2[0-4]):(?<minute>[0-5]\d)(?::(?<second>[0-5]\d(?:\.\d+)?))?\s*(?<half>[ap]m)?"
_OFFSET = r"(?<utc>z|utc|gmt)?(?:(?<sign>[+-])(?<offset_h>\d\d):?(?<offset_min>\d\d)?)?"
_STAMP = rf"^(?<date>.*?)(?:[t ,]+{_TIME_OF_DAY}\s*{_OFFSET})?$"
_SERIAL = r"^\d{5}[.,]\d+$"
_EXCEL_EPOCH = datetime(1899, 12, 30)
_WRITE_ISO = "Write it like 2027-04-03 17:30"


def parse_stamps(text: pl.Series) -> tuple[pl.DataFrame, dict[str, str]]:
    """`clock` to the minute, `offset_min` if one is written, and `date` as text; and why some dates are refused."""
    # A period, as in "01.01.2020 00:00 - 01.01.2020 01:00", stands for its start.
    text = text.str.to_lowercase().str.replace(r"(:\d\d) - .*", "$1")
    parts = text.str.extract_groups(_STAMP).struct.unnest()
    serial = pl.col("date").str.contains(_SERIAL)
    dates, reasons = parse_dates(parts.filter(~serial)["date"].unique(maintain_order=True))

    def part(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Float64).fill_null(0)

    hour = (
        pl.when(pl.col("half").is_null())
        .then(part("hour"))
        .otherwise(part("hour") % 12 + 12 * (pl.col("half") == "pm"))
    )
    days = pl.when(serial).then(pl.col("date").str.replace(",", ".").cast(pl.Float64, strict=False)).otherwise(0)
    minutes = ((days * 24 + hour) * 60 + part("minute") + part("second") / 60).round().cast(pl.Int64)
    day = pl.col("date").replace_strict(dates, default=None, return_dtype=pl.Date).cast(pl.Datetime("us"))
    offset = (part("offset_h") * 60 + part("offset_min")) * pl.when(pl.col("sign") == "-").then(-1).otherwise(1)
    return parts.select(
        "date",
        clock=pl.when(serial).then(pl.lit(_EXCEL_EPOCH)).otherwise(day) + pl.duration(minutes=minutes),
        offset_min=pl.when(pl.coalesce("utc", "sign").is_not_null()).then(offset.cast(pl.Int64)),
    ), reasons


def find_stamps(block: Block) -> int:
    """The first column that starts with dates."""
    for position in range(len(block.header)):
        stamps, reasons = parse_stamps(block.text(position).drop_nulls().head(3))
        if stamps["clock"].is_not_null().any() or any("ambiguous" in reason for reason in reasons.values()):
            return position
    raise block.refusal("no column holds dates and times", f"{_WRITE_ISO}, or name time_column", block.header_row)


def clock_times(block: Block, position: int, needed: pl.Series, day_first: bool = False) -> pl.DataFrame:
    """`clock` and `offset_min` for each row. A row that is not `needed`, such as a footnote, may have no stamp."""
    column = block.column(position)
    if isinstance(column.dtype, pl.Datetime):
        clock = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None) if column.dtype.time_zone else column
        block.require(column, position, needed)
        stamps = clock.dt.cast_time_unit("us").dt.round("1m").to_frame("clock")
        return stamps.with_columns(offset_min=pl.lit(0 if column.dtype.time_zone else None, pl.Int64))
    text = block.text(position)
    block.require(text, position, needed)
    if position + 1 < len(block.header):
        beside = block.text(position + 1).str.replace("^1899-12-3[01] ", "")  # a workbook's time of day
        if beside.drop_nulls().head(3).str.contains(r"^\d?\d:\d\d").any():
            text = text.str.replace(" 00:00:00$", "") + " " + beside
    if day_first and not text.str.contains(r"^\d?\d[/-](1[3-9]|[23]\d)[/-]").any():
        text = text.str.replace(r"^(\d?\d)[/-](\d?\d)[/-]", "$1.$2.")  # dots always mean that
    stamps, reasons = parse_stamps(text)
    if (refused := stamps["clock"].is_null() & needed).any():
        at = refused.arg_true()[0]
        problem = f"{quoted(text[at])} {reasons.get(stamps['date'][at], 'is not a date')}"
        raise block.refusal(problem, _WRITE_ISO, block.body[ROW][at], position)
    return stamps.drop("date")


def in_utc(block: Block, readings: pl.DataFrame, time_zone: str) -> pl.DataFrame:
    """From ROW, zone, column, clock, offset_min and value, to file, ROW, zone, column, time and value."""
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
