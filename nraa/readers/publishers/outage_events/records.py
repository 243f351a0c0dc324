"""Read lists of outage events into one table of records, every revision and cancellation included."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from nraa.core.faults import LISTED_ROWS, Findings, StudyError, listed, quoted
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.block_files import read_blocks
from nraa.readers.publishers.blocks import Block
from nraa.readers.publishers.outage_events.columns import header_score, positions_of
from nraa.readers.publishers.outage_events.documents import read_document
from nraa.readers.publishers.outage_events.times import read_times
from nraa.readers.publishers.source_findings import SourceFindings

# A53 and A54 are ENTSO-E's codes.
PLANNED = r"^(a53|(planned|scheduled|foreseen)([ _](outage|maintenance|unavailability))?|maintenance)$"
FORCED = r"^(a54|(forced|unplanned|unscheduled)([ _](outage|unavailability))?|failure|trip)$"
# So are A09 and A13. In REMIT an event that is called off is Dismissed.
CANCELLED = ("cancelled", "canceled", "a09", "withdrawn", "a13", "dismissed", "deleted")

_HEADER = "a unit, a start and an end"
_TEXTS = ("event", "is_old", "status", "profile")
_AMOUNTS = ("version", "unavailable_mw", "available_mw", "installed_mw")
_LOSSES = {"unavailable_mw", "available_mw"}
_YES = ("true", "yes", "y", "1", "1.0")
_NO = ("false", "no", "n", "0", "0.0")
_PLANNED_IF_YES = {"planned": True, "isplanned": True, "scheduled": True, "forced": False, "isforced": False}
_NOT_SUPPLY = r"(?i)consumption|other ?market ?information"


@dataclass(frozen=True)
class Records:
    """Rows of lists of events. `headers` has what each file calls each field, by (file, field), for messages."""

    rows: pl.DataFrame
    headers: Mapping[tuple[str, str], str]

    def having(self, rows: pl.DataFrame) -> "Records":
        """Return these records with other rows."""
        return replace(self, rows=rows)

    def refuse(self, where: pl.Expr, field: str, problem: str, remedy: str, findings: Findings) -> None:
        """Record an error in `field` for each row in which `where` holds. `{}` in `problem` stands for the cell."""
        for file, row, value in self.rows.filter(where).select("file", ROW, field).head(LISTED_ROWS).rows():
            findings.error(file, problem.format(quoted(value)), remedy, row, self.headers.get((file, field)))


def _kinds(block: Block) -> tuple[pl.Series, int | None]:
    """Return the text that says whether each event is planned or forced, and the position of its column, if any."""
    if positions := positions_of("kind", block.header):
        return block.text(positions[0]).str.to_lowercase(), positions[0]
    for position, header in enumerate(block.header):
        text = block.text(position).str.to_lowercase()
        planned_if_yes = _PLANNED_IF_YES.get(re.sub("[^a-z]", "", header.lower()))
        if planned_if_yes is not None:
            if_yes, if_no = ("planned", "forced") if planned_if_yes else ("forced", "planned")
            return text.replace(dict.fromkeys(_YES, if_yes) | dict.fromkeys(_NO, if_no)), position
    # A column called Type may hold this, or the fuel. Only its cells can tell.
    counts = [block.text(at).str.contains(f"(?i){PLANNED}|{FORCED}").sum() for at in range(len(block.header))]
    position = max(range(len(counts)), key=lambda at: (counts[at], "type" in block.header[at].lower()))
    if counts[position] < max(1, len(block.body) / 2):
        return pl.Series([None] * len(block.body), dtype=pl.String), None
    return block.text(position).str.to_lowercase(), position


def _marked_cancelled(block: Block) -> pl.Series:
    """Return which rows are called off outside a column of statuses. Raises StudyError if a mark is unclear."""
    is_cancelled = pl.repeat(False, len(block.body), eager=True)
    for position in positions_of("is_cancelled", block.header):
        text = block.text(position).str.to_lowercase()
        if (is_unclear := ~text.is_in([*_YES, *_NO, *CANCELLED])).any():
            problem = f"{quoted(text.filter(is_unclear)[0])} does not say whether the event is cancelled"
            raise block.refusal(problem, "Write yes or no", block.body[ROW].filter(is_unclear)[0], position)
        is_cancelled |= text.is_in([*_YES, *CANCELLED]).fill_null(False)
    return is_cancelled


def _status_by_cells(block: Block) -> dict[str, int]:
    """Return the position of the statuses where no known header has them, but a column cancels an event."""
    if positions_of("status", block.header):
        return {}
    others = [at for field in ("name", "code", "event", "is_cancelled") for at in positions_of(field, block.header)]
    for position in range(len(block.header)):
        if position not in others and block.text(position).str.to_lowercase().is_in(CANCELLED).any():
            return {"status": position}
    return {}


def _check_amounts(block: Block, positions: Mapping[str, int]) -> None:
    if not positions.keys() & _LOSSES:
        problem = f"none of its columns is the MW unavailable or available: {listed(filter(None, block.header), 25)}"
        raise block.refusal(problem, "Head that column unavailable_mw or available_mw", block.header_row)
    for position in positions_of("measure", block.header):
        text = block.text(position)
        if (is_other := ~text.str.to_uppercase().is_in(["MW", "MAW"])).any():
            problem = f"the capacities are in {quoted(text.filter(is_other)[0])}"
            remedy = "Give them in MW, or delete the row if it is not of electricity"
            raise block.refusal(problem, remedy, block.body[ROW].filter(is_other)[0], position)


def _records_of(block: Block, time_zone: str) -> Records:
    if not header_score(block.header):
        raise block.refusal(f"it has no header with {_HEADER}", "Check that it is a list of outages")
    for position in positions_of("side", block.header):
        is_other = block.text(position).str.contains(_NOT_SUPPLY).fill_null(False)
        block.skip("not an outage of supply", is_other)
        block = replace(block, body=block.body.filter(~is_other))
    positions = {field: at for field in (*_TEXTS, *_AMOUNTS) for at in positions_of(field, block.header)[:1]}
    positions |= _status_by_cells(block)
    _check_amounts(block, positions)
    times, time_positions = read_times(block, time_zone)
    kinds, kind_position = _kinds(block)
    names, codes = (positions_of(field, block.header) for field in ("name", "code"))
    amounts = [field for field in _AMOUNTS if field in positions]
    rows = times.with_columns(
        block.body[ROW],
        *(pl.lit(None, pl.String).alias(field) for field in (*_TEXTS, "published_text")),
        *(pl.lit(None, pl.Float64).alias(field) for field in _AMOUNTS),
        file=pl.lit(block.file),
        kind=kinds,
        # Only the first name counts: a later one is the station's, which is not the unit.
        name=pl.coalesce(*(block.text(position) for position in (*names, *codes))),
        codes=pl.concat_list(pl.lit(None, pl.String), *(block.text(position) for position in codes)).list.drop_nulls(),
    )
    rows = rows.with_columns(block.text(positions[field]).alias(field) for field in _TEXTS if field in positions)
    numbers = block.numbers([positions[field] for field in amounts])
    rows = rows.with_columns(column.alias(field) for field, column in zip(amounts, numbers, strict=True))
    if "published" in time_positions:
        rows = rows.with_columns(published_text=block.text(time_positions["published"]))
    rows = rows.with_columns(is_old=pl.col("is_old").str.to_lowercase().is_in(_YES).fill_null(False))
    rows = rows.with_columns(status=pl.when(_marked_cancelled(block)).then(pl.lit("cancelled")).otherwise("status"))
    positions |= time_positions | {"name": (names or codes)[0]}
    if kind_position is not None:
        positions["kind"] = kind_position
    return Records(rows, {(block.file, field): block.label(position) for field, position in positions.items()})


def _blocks(path: Path, findings: SourceFindings) -> list[Block]:
    document = read_document(path, findings)
    return [document] if document else read_blocks(path, header_score, _HEADER, findings)


def is_list_of_events(path: Path) -> bool:
    """Return whether a file can be read, and has the header of a list of events."""
    try:
        headers = [block.header for block in _blocks(path, SourceFindings())]
    except StudyError:
        return False
    # An hourly file may have a column "start" and a unit called "Plant", but it has no column of MW beside the units'.
    return any(header_score(each) and any(positions_of(field, each) for field in _LOSSES) for each in headers)


def read_records(paths: Sequence[Path], time_zone: str, findings: SourceFindings) -> Records:
    """Return the records of all the files. Raises StudyError if one lacks a column, or a time or figure is unreadable.

    A record has its `file` and ROW, its unit's `name` and `codes`, its `start` and `end`, and the fields that
    `columns.py` lists for its event, revision, status, kind and MW. Those that its file lacks are null.
    """
    parts = [_records_of(block, time_zone) for path in paths for block in _blocks(path, findings)]
    headers = {key: header for part in parts for key, header in part.headers.items()}
    return Records(pl.concat([part.rows for part in parts], how="diagonal"), headers)
