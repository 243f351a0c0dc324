"""The text of a stamp: a date, a time of day and perhaps a time zone, as publishers and spreadsheets spell them."""

import polars as pl

from nraa.readers.files.dates import parse_dates

_TIME_OF_DAY = r"(?<hour>[01]?\d|2[0-4]):(?<minute>[0-5]\d)(?::(?<second>[0-5]\d(?:[.,]\d+)?))?\s*(?<half>[ap]m\b)?"
_OFFSET = r"(?:(?<sign>[+-])(?<offset_h>\d\d?)(?::?(?<offset_min>\d\d))?)?"
_ZONE = rf"[(\[]?(?<zone_name>[a-z][a-z_/]*)?\s*{_OFFSET}[)\]]?(?:\s*[(\[][a-z_/ ]+[)\]])?"
_STAMP = rf"^(?<date>.*?)(?:[t_ ,]+{_TIME_OF_DAY}\s*{_ZONE})?$"
_SERIAL = r"^\d{5}[.,]\d+$"
# A start, with any zone, and then an end: "01.01.2020 00:00 (CET) - 01.01.2020 01:00 (CET)".
_PERIOD = r"(:\d\d(?:\s*[ap]m)?(?:\s*\(?[a-z]+\)?|[+-]\d\d:?\d\d)?)(?:\s+(?:-|to)\s+|\s*[–/]\s*)\d.*"
# Other spellings, with what they become: 202001011730, then 17h30 or 17.30, then the German 2A:00 for a repeated hour.
_RESPELLINGS = {
    r"^((?:19|20)\d{6})[t :_]?(\d\d)(\d\d)(?:\d\d)?(z?)$": "$1 $2:$3$4",
    r"^((?:19|20)\d{6}|\d{4}-\d\d-\d\d)[t _]?(\d\d)(z?)$": "$1 $2:00$3",
    r"(\d{4}\S* \d\d?)[h.](\d\d)(?:\.\d\d)?$": "$1:$2",
    r" (\d\d?)[ab]:": " $1:",
}
_MOST_OFFSETS = 4  # that one column may have, from summer and winter time in a zone or two


def split_stamps(text: pl.Series) -> pl.DataFrame:
    """Return the parts of each stamp, without reading its date.

    They are the `date` as text, the `minutes` since its midnight, any `offset_min` from UTC, any `zone_name` in lower
    case, and `is_period`. A period, which has a start and an end, stands for its start.
    """
    written = text.str.to_lowercase().str.replace_all("\u00a0", " ", literal=True)
    text = written.str.replace(_PERIOD, "$1")
    is_period = text != written
    if not text.str.contains(r"[t ]\d\d?:\d\d").all():
        for pattern, spelling in _RESPELLINGS.items():
            text = text.str.replace(pattern, spelling)
    parts = text.str.extract_groups(_STAMP).struct.unnest().with_columns(is_period=is_period)
    if is_period.any():
        # A name after the end is the start's too, unless it is of one season only, as CEST is.
        of_both_ends = written.str.extract(r"\((utc|[a-z]+/[a-z_]+)\)$")
        parts = parts.with_columns(pl.col("zone_name").fill_null(of_both_ends))
    if parts["offset_h"].drop_nulls().n_unique() > _MOST_OFFSETS:
        # In "00:00-01:00", what looks like an offset is the end of a period.
        parts = parts.with_columns(is_period=True, sign=pl.lit(None, pl.String))

    def part(name: str) -> pl.Expr:
        return pl.col(name).str.replace(",", ".", literal=True).cast(pl.Float64, strict=False).fill_null(0)

    by_halves = part("hour") % 12 + pl.when(half="pm").then(12).otherwise(0)
    hour = pl.when(pl.col("half").is_null()).then(part("hour")).otherwise(by_halves)
    is_serial = pl.col("date").str.contains(_SERIAL)
    share_of_day = pl.when(is_serial).then(part("date") % 1).otherwise(0)
    offset = (part("offset_h") * 60 + part("offset_min")) * pl.when(pl.col("sign") == "-").then(-1).otherwise(1)
    is_utc = pl.col("zone_name").is_in(["z", "utc", "gmt"])
    offset = pl.when(pl.col("sign").is_not_null()).then(offset).when(is_utc).then(0).cast(pl.Int64)
    return parts.select(
        "is_period",
        date=pl.when(is_serial).then(pl.col("date").str.head(5)).otherwise("date"),
        minutes=((share_of_day * 24 + hour) * 60 + part("minute") + part("second") / 60).round().cast(pl.Int64),
        offset_min=offset,
        zone_name=pl.when(offset.is_null(), ~pl.col("zone_name").is_in(["h", "hrs", "uhr"])).then("zone_name"),
    )


def parse_stamps(text: pl.Series, typed: bool = False) -> tuple[pl.DataFrame, dict[str, str]]:
    """Return the parts from `split_stamps` with each stamp's `clock` time, and the reason for each refused date.

    `typed` says that the text is from a workbook.
    """
    parts = split_stamps(text)
    dates, reasons = parse_dates(parts["date"].drop_nulls().unique(maintain_order=True), typed)
    day = pl.col("date").replace_strict(dates, default=None, return_dtype=pl.Date)
    return parts.with_columns(clock=day.cast(pl.Datetime("us")) + pl.duration(minutes="minutes")), reasons
