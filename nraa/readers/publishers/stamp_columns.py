"""Which columns of a series say when each row is.

Of several columns of stamps, the one taken is that whose header says `start` (`end`, under `stamped = "end"`), else
`UTC`, else `local` unless `time_zone` is UTC. A time of publication is never taken. If that leaves several,
`time_column` must choose. But a first column that is called just `time` is read, with a warning, unless another has a
name like `delivery`.
"""

import re
from typing import NamedTuple

import polars as pl

from nraa.core.faults import listed
from nraa.core.names import identifier
from nraa.readers.publishers.blocks import Block
from nraa.readers.publishers.clocks import Stamping
from nraa.readers.publishers.stamp_text import parse_stamps, split_stamps

DAY_AND_MONTH = r"^\d\d?\.\d\d?\.$"
WRITE_ISO = "Write it like 2027-04-03 17:30"

# What a header may say of its stamps.
_OF_THE_RECORD = re.compile(r"publi|creat|updat|modif|issue|retriev|download|extract|export|version|revis|ingest")
_OF_THE_READING = re.compile(r"deliver|valid|target|settle|period|interval|mtu|measur|observ|read|forecast|effective")
_PLAIN_HEADERS = ("time", "timestamp", "time_stamp", "datetime", "date_time", "date")
_START = re.compile(r"start|begin|d[eé]but|anfang|(?<![a-z])(from|von)(?![a-z])")
_END = re.compile(r"(?<![a-z])(end|ending|ende|fin|to|until|bis)(?![a-z])|end(time|date)|(period|interval|time)end")
_LOCAL = re.compile(r"lo[ck]al")
_OF_TIME = re.compile(r"dat[eu]|time|stamp|zeit|day")
_HOUR = re.compile(
    r"(?<![a-z])(hours?|hr|h|he|heures?|stunde|uur|h?ora|time|period[eo]?|sp|interval)(?![a-z])|settlementperiod|hourend"
)
_DATE_LIKE = r"\d[-/. ]+\w+[-/., ]+\d|^\w+\.? \d\d?\w*,? \d|^(19|20)\d{6}[Tt :_]?\d"
_NUMBERED_DATE = r"^(\d{5}([.,]\d+)?|(19|20)\d{6})$"  # Excel's serial dates, and 20270403
_TIME_OF_DAY = r"^(1899-12-3[01] )?\d?\d[AaBb]?:\d\d"  # a workbook gives a time of day that date
_CLIMATE_YEAR = ("climate_year", "climatic_year", "weather_year", "climateyear", "weatheryear", "weather_scenario")
_YEAR_OR_SCENARIO = r"(?i)^((cy ?_?)?(19|20)\d\d|ws ?_?\d+)$"
_FEWEST_ROWS_A_YEAR = 8000
_TOP_ROWS = 50  # enough to show what kind of cell a column holds
_SAMPLE = 6  # enough different cells to show how a column's stamps are spelt


class StampColumns(NamedTuple):
    """The positions of the columns that together give each row's time."""

    date: tuple[int, ...]  # one of dates or whole stamps, or else the year, the month and the day
    hour: int | None = None  # times of day, or the numbers of hours or shorter periods
    minute: int | None = None
    hour_end: int | None = None  # where `hour` is the start of a period
    in_utc: bool = False  # chosen from several for being in UTC, so the source's time zone does not apply to them

    @property
    def positions(self) -> list[int]:
        """All of them."""
        return [position for position in (*self.date, self.hour, self.minute, self.hour_end) if position is not None]


def _words(block: Block, position: int) -> str:
    """Return a header as `start_time`, however it is spelt."""
    return identifier(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", block.header[position]))


def _first_cells(block: Block, position: int) -> pl.Series:
    """Return the first few different cells of a column."""
    cells = block.rows(slice(_TOP_ROWS)).text(position).drop_nulls().unique(maintain_order=True)
    if len(cells) < _SAMPLE:
        cells = block.text(position).drop_nulls().unique(maintain_order=True)
    return cells.head(_SAMPLE)


def _holds_stamps(block: Block, position: int) -> bool:
    stamps, reasons = parse_stamps(_first_cells(block, position))
    return stamps["clock"].is_not_null().any() or any(reason != "is not a date" for reason in reasons.values())


def holds_only_dates(block: Block, position: int) -> bool:
    """Return whether a column of stamps has no time of day but midnight."""
    return not (split_stamps(_first_cells(block, position))["minutes"] > 0).any()


def holds_times_of_day(block: Block, position: int) -> bool:
    """Return whether there is a column at `position`, with the likes of 17:30."""
    return position < len(block.header) and block.rows(slice(_TOP_ROWS)).text(position).str.contains(_TIME_OF_DAY).any()


def _stamp_candidates(block: Block) -> list[int]:
    """Return the columns that hold dates. A figure such as 43466 counts only where it is likely to be one."""
    top = block.rows(slice(_TOP_ROWS))
    written, numbered = [], []
    for position in range(len(block.header)):
        cells = top.text(position)
        if cells.str.contains(_DATE_LIKE).any() and not cells.str.contains(_TIME_OF_DAY).any():
            written.append(position)
        elif cells.str.contains(_NUMBERED_DATE).any():
            numbered.append(position)
    named = [position for position in numbered if _OF_TIME.search(_words(block, position))]
    found = [position for position in sorted(written + named) if _holds_stamps(block, position)]
    if found or block.find("month") is not None:
        return found
    # Stamps come before the values that they time, so figures in the last column are values.
    return [
        position for position in numbered[:1] if position < len(block.header) - 1 and _holds_stamps(block, position)
    ]


def find_climate_years(block: Block) -> int | None:
    """Return the position of the column of climate years, or None. CY and WS may also be Cyprus and the wind speed."""
    if (position := block.find(*_CLIMATE_YEAR)) is not None:
        return position
    if (position := block.find("cy", "ws")) is None:
        return None
    cells = block.text(position).drop_nulls().unique()
    are_few = 0 < len(cells) <= max(1, len(block.body) // _FEWEST_ROWS_A_YEAR)
    return position if are_few and cells.str.contains(_YEAR_OR_SCENARIO).all() else None


def _yearless_dates(block: Block) -> int | None:
    """Return the position of a column of dates like `31.12.` beside one of climate years, or None."""
    if find_climate_years(block) is None:
        return None
    top = block.rows(slice(_TOP_ROWS))
    return next((at for at in range(len(block.header)) if top.text(at).str.contains(DAY_AND_MONTH).any()), None)


def _first_times(block: Block, position: int) -> list[object]:
    """Return the first few stamps of a column, in UTC where they have offsets, or as text if they cannot be read."""
    cells = _first_cells(block, position)
    stamps, _ = parse_stamps(cells)
    times = stamps.select(pl.col("clock") - pl.duration(minutes=pl.col("offset_min").fill_null(0))).to_series()
    return cells.to_list() if times.has_nulls() else times.to_list()


def _chosen(block: Block, candidates: list[int], stamping: Stamping) -> int:
    """Return which of several columns of stamps the readings are for. Raises StudyError if nothing shows that."""

    def says(pattern: re.Pattern[str], position: int) -> bool:
        return pattern.search(_words(block, position)) is not None

    wanted, unwanted = (_END, _START) if stamping.at_end else (_START, _END)
    preferences = [
        lambda position: not says(_OF_THE_RECORD, position),
        lambda position: len(_first_cells(block, position)) > 1,
        lambda position: not holds_only_dates(block, position),
        lambda position: not says(unwanted, position),
        lambda position: says(wanted, position),
        # The same times are often given both in UTC and by the local clock.
        lambda position: _says_utc(block, position),
        lambda position: says(_LOCAL, position) != (stamping.time_zone == "UTC"),
    ]
    left = candidates
    for prefer in preferences:
        left = list(filter(prefer, left)) or left
    if not all(_first_times(block, position) == _first_times(block, left[0]) for position in left[1:]):
        problem = f"several columns hold stamps: {listed(map(block.label, left))}"
        remedy = "Name in time_column the one at which each reading's period starts, not when it was published"
        is_plain = _words(block, left[0]) in _PLAIN_HEADERS and left[0] == candidates[0]
        if not is_plain or any(says(_OF_THE_READING, position) for position in left[1:]):
            raise block.refusal(problem, remedy, block.header_row)
        block.findings.warn(block.file, f"{problem}; the first is read", remedy, block.header_row)
    others = listed(block.label(position) for position in candidates if position != left[0])
    block.findings.skip_whole(block.file, "other columns of stamps", f"{others}; {block.label(left[0])} is read")
    return left[0]


def _with_hours(block: Block, date: tuple[int, ...], hour_column: str | None) -> StampColumns:
    """Return the columns of dates, with those that give the time of day."""
    minute = block.find("minute")
    if hour_column:
        return StampColumns(date, block.position(hour_column), minute)
    others = [position for position in range(len(block.header)) if position not in date]
    others.sort(key=lambda position: position < date[-1])  # those after the dates come first
    if times := [position for position in others if holds_times_of_day(block, position)]:
        ends = [position for position in times[1:] if _END.search(_words(block, position))]
        return StampColumns(date, times[0], hour_end=ends[0] if ends else None)
    hours = [position for position in others if _HOUR.search(_words(block, position))]
    if len(hours) > 1:
        hours = [position for position in hours if (_first_cells(block, position).str.len_chars() <= 2).all()] or hours
    if len(hours) > 1:
        problem = f"several columns may hold the hour: {listed(map(block.label, hours))}"
        raise block.refusal(problem, "Name in hour_column the one that counts the steps of a day", block.header_row)
    return StampColumns(date, hours[0], minute) if hours else StampColumns(date)


def find_stamps(
    block: Block, stamping: Stamping, time_column: str | None = None, hour_column: str | None = None
) -> StampColumns:
    """Return the columns that give each row's time: those named, or else those that the content shows.

    Raises StudyError if there are none, or several of which none is plainly the one that fits the `stamping`.
    """
    if block.body.is_empty():
        raise block.refusal("there are no rows under the header", "Get the whole file again", block.header_row)
    candidates = [] if time_column else _stamp_candidates(block)
    if time_column:
        position = block.position(time_column)
        if holds_times_of_day(block, position) and not hour_column:
            return find_stamps(block, stamping, hour_column=time_column)
    elif (yearless := _yearless_dates(block)) is not None:
        position = yearless
    elif candidates:
        position = candidates[0] if len(candidates) == 1 else _chosen(block, candidates, stamping)
    else:
        return _in_parts(block, hour_column)
    if hour_column or holds_only_dates(block, position):
        return _with_hours(block, (position,), hour_column)
    return StampColumns((position,), in_utc=len(candidates) > 1 and _says_utc(block, position))


def _in_parts(block: Block, hour_column: str | None) -> StampColumns:
    """Return the columns of a file that gives the year, the month and the day apart."""
    year = block.find("year")
    parts = find_climate_years(block) if year is None else year, block.find("month"), block.find("day")
    date = tuple(position for position in parts if position is not None)
    if len(date) < len(parts):
        raise block.refusal("no column holds dates and times", f"{WRITE_ISO}, or name time_column", block.header_row)
    return _with_hours(block, date, hour_column)


def check_meaning(block: Block, position: int, at_end: bool) -> None:
    """Warn if the header of the column that times the readings says that it marks something else."""
    words = _words(block, position)
    if _OF_THE_RECORD.search(words):
        problem = "the stamps seem to say when each row was published, but are read as the time of its reading"
        remedy = "If so, give the file a column with the start of each reading's period, and name it in time_column"
    elif _END.search(words) and not _START.search(words) and not at_end:
        problem = "the stamps seem to mark the end of each step, but are read as its start"
        remedy = 'If so, set stamped = "end"'
    elif _START.search(words) and not _END.search(words) and at_end:
        problem = "the stamps seem to mark the start of each step, but are read as its end"
        remedy = "If so, delete stamped"
    else:
        return
    block.findings.warn(block.file, problem, remedy, block.header_row, block.label(position))


def _says_utc(block: Block, position: int) -> bool:
    """Return whether a column's header says that its stamps are in UTC."""
    return re.search(r"utc(?!\s*[+-]\s*\d)", block.header[position].lower()) is not None
