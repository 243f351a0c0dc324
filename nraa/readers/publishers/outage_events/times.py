"""When each event starts and ends, and when it was published, in UTC."""

import polars as pl

from nraa.core.calendar import to_utc
from nraa.core.faults import quoted
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.blocks import Block
from nraa.readers.publishers.outage_events.columns import positions_of, zone_named_in, zone_of_column
from nraa.readers.publishers.stamp_columns import WRITE_ISO, holds_times_of_day
from nraa.readers.publishers.stamp_text import parse_stamps
from nraa.readers.publishers.zone_names import with_named_offsets

# As ENTSO-E's site has it: "01.01.2024 00:00 - 05.01.2024 12:00 (CET/CEST)".
_PERIOD = r"^(?<start>.+?)\s+[-–]\s+(?<end>.+?)\s*(?:\((?<zone>[^()]*)\))?$"
_FIELDS = ("start", "end", "published")
_HOUR = pl.duration(hours=1)


def _date_positions(block: Block) -> dict[str, int]:
    """Return the position of the column of each field's dates or whole stamps."""
    found = {}
    for field in _FIELDS:
        positions = positions_of(field, block.header)
        if with_dates := [position for position in positions if not holds_times_of_day(block, position)] or positions:
            found[field] = with_dates[0]
    return found


def _stamps(block: Block, field: str, position: int) -> pl.Series:
    """Return a field's stamps as text. If its column has only dates, another may have their times of day."""
    text = block.text(position)
    candidates = positions_of(field, block.header)
    if not any(position + 1 in positions_of(other, block.header) for other in _FIELDS):
        candidates.append(position + 1)
    times_at = next((at for at in candidates if at != position and holds_times_of_day(block, at)), None)
    if times_at is None:
        return text
    # A workbook gives a date a midnight, and a time of day a date.
    times = block.text(times_at).str.replace("^1899-12-3[01] ", "").fill_null("00:00")
    dates = text.str.replace(r"[T ]00:00(:00(\.0+)?)?$", "")
    return text if dates.str.contains(r"\d:\d\d").any() else dates + " " + times


def _in_utc(block: Block, position: int, stamps: pl.DataFrame, time_zone: str) -> pl.Series:
    """Return parsed stamps in UTC. The hour that clocks repeat is taken as its first pass."""
    stamps = with_named_offsets(block, position, stamps.with_columns(block.body[ROW]), time_zone)
    clock = pl.col("clock")
    # A time in the hour that clocks skip is read by the clock as it was before.
    by_clock = pl.coalesce(
        to_utc(clock, time_zone, pl.lit(False)), to_utc(clock - _HOUR, time_zone, pl.lit(False)) + _HOUR
    )
    return stamps.select(pl.coalesce(clock - pl.duration(minutes="offset_min"), by_clock)).to_series()


def read_times(block: Block, time_zone: str) -> tuple[pl.DataFrame, dict[str, int]]:
    """Return each row's `start`, `end` and `published` time, with null for a blank, and the positions of their columns.

    `time_zone` is that of times which show none, in themselves or their header. Raises StudyError if one is unreadable.
    """
    positions = _date_positions(block)
    texts = {field: _stamps(block, field, position) for field, position in positions.items()}
    zones = {field: zone_of_column(block, position) or time_zone for field, position in positions.items()}
    if "start" not in positions:
        position = positions_of("period", block.header)[0]
        period = block.text(position)
        parts = period.str.extract_groups(_PERIOD).struct.unnest()
        named = {zone_named_in(name) for name in parts["zone"].drop_nulls().unique()}
        if len(named) > 1 or None in named:
            problem = "the periods are not all in one of UTC, CET, EET and WET"
            raise block.refusal(problem, "Give each start and end with its offset from UTC", block.header_row, position)
        for field in ("start", "end"):
            positions[field] = position
            texts[field] = parts[field]
            zones[field] = next(iter(named), None) or zone_of_column(block, position) or time_zone
        texts["start"] = texts["start"].fill_null(period)  # so that a cell which is no period is reported
    if "end" not in positions:
        raise block.refusal("there is no column 'end'", "Add one, or give it that header", block.header_row)

    # They are parsed together, since one date such as 25/04/2024 settles the order of day and month for all.
    stamps, reasons = parse_stamps(pl.concat(texts.values()), block.style == "typed")
    times = pl.DataFrame({"published": pl.Series([None] * len(block.body), dtype=pl.Datetime("us"))})
    for index, (field, text) in enumerate(texts.items()):
        own = stamps.slice(index * len(text), len(text))
        if (unread := own["clock"].is_null() & text.is_not_null()).any():
            at = unread.arg_true()[0]
            problem = f"{quoted(text[at])} {reasons.get(own['date'][at], 'is not a date')}"
            raise block.refusal(problem, WRITE_ISO, block.body[ROW][at], positions[field])
        if field == "end" and _are_whole_days(texts["start"], text):
            problem = "the events have no times of day, so each lasts to the end of its last day"
            block.findings.warn(block.file, problem, "If they end as that day begins, add 00:00 to the dates")
            own = own.with_columns(pl.col("clock") + pl.duration(days=1))
        times = times.with_columns(_in_utc(block, positions[field], own, zones[field]).alias(field))
    return times, positions


def _are_whole_days(starts: pl.Series, ends: pl.Series) -> bool:
    """Return whether no start or end has a time of day, as 17:30, 17h30, 202404031730 and 45385.7 do."""
    has_time = r":\d\d|\d{4}\S*[ Tt_]\d|\d{10}|^\d{5}[.,]\d"
    return not pl.concat([starts, ends]).str.contains(has_time).any()
