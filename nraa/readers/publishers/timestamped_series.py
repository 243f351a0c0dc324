"""Timestamped series: plain ones, wide or long, and those of the Copernicus PECD 4."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import polars as pl

from nraa.core.faults import Findings, listed
from nraa.core.names import normalise_name
from nraa.readers.publishers.blocks import Block, Score, names_among, read_blocks
from nraa.readers.publishers.request import Request
from nraa.readers.publishers.timestamps import clock_times, find_stamps, in_utc

Readings = pl.DataFrame  # file, ROW, zone, column, time (UTC) and value

_STATED_UNITS = {"mw/mw": "fraction", "kw/kw": "fraction", "dimensionless": "fraction", "fraction": "fraction"}
_STATED_UNITS |= {"1": "fraction", "%": "percent", "k": "k", "kelvin": "k", "°c": "c", "degc": "c", "c": "c"}
_STATED_UNITS |= {"celsius": "c", "mw": "mw", "mwh": "mwh", "gwh": "gwh"}
_DATED = names_among("Date")


def _header_with(*names: str) -> Score:
    """Return a Score that prefers the row with most of these names, and then the one with most words."""
    named = names_among(*names)

    def score(cells: Sequence[str]) -> float:
        if cells and cells[0].startswith("#"):
            return 0
        return 10_000 * named(cells) + sum(bool(re.match(r"\s*[^\W\d]", cell)) for cell in cells)

    return score


def stacked(stamps: pl.DataFrame, values: Mapping[str, tuple[str, pl.Series]]) -> pl.DataFrame:
    """Repeat the rows from `clock_times` for each zone. `values` has each zone's column name and its values."""
    return pl.concat(
        stamps.with_columns(zone=pl.lit(zone), column=pl.lit(column), value=value)
        for zone, (column, value) in values.items()
    )


def stamped(block: Block, at: int, column: str, value: pl.Series) -> pl.DataFrame:
    """Return the `clock_times` of the column `at`, beside a `column` of values. Each value needs a stamp."""
    return clock_times(block, at, value.is_not_null()).with_columns(column=pl.lit(column), value=value)


def summed(block: Block, names: Sequence[str], fraction: bool = False) -> tuple[str, pl.Series]:
    """Return a label for the sum of these columns, and the sum. Raises StudyError as `Block.numbers` does."""
    first, *more = block.numbers([block.position(name) for name in names], fraction)
    return " + ".join(names), sum(more, first)


def _wide(block: Block, at: int, positions: Mapping[str, int], time_zone: str, fraction: bool) -> Readings:
    values = block.numbers(list(positions.values()), fraction)
    has_value = pl.select(pl.any_horizontal(column.is_not_null() for column in values)).to_series()
    by_zone = {zone: (block.label(positions[zone]), value) for zone, value in zip(positions, values, strict=True)}
    return in_utc(block, stacked(clock_times(block, at, has_value), by_zone), time_zone)


def read_wide(path: Path, time_zone: str, findings: Findings) -> Readings:
    """Return every named column beside the stamps as the readings of a zone of that name, with no repairs.

    Stamps with no offset are in `time_zone`. Raises StudyError if a stamp or a value cannot be read.
    """
    parts = []
    for block in read_blocks(path, _header_with(), "names", findings):
        at = find_stamps(block)
        names = [cell.strip() for position, cell in enumerate(block.header) if position != at and cell.strip()]
        if not names:
            raise block.refusal("there is no column beside the stamps", "Add a column for each series")
        parts.append(_wide(block, at, {name: block.position(name) for name in names}, time_zone, fraction=True))
    return pl.concat(parts)


def _readings(block: Block, request: Request, time_zone: str) -> list[Readings]:
    """Return the readings of a wide or a long block, or none if it has no column for a wanted zone."""
    options = request.options
    at = block.position(options.time_column) if options.time_column else find_stamps(block)
    fraction = options.unit in (None, "fraction")
    if not options.value_column:
        request.zones_seen.extend(cell.strip() for position, cell in enumerate(block.header) if position != at)
        positions = {zone: position for zone in request.zones if (position := block.find(zone)) is not None}
        return [_wide(block, at, positions, time_zone, fraction)] if positions else []
    if options.zone_column:
        zone = block.text(block.position(options.zone_column))
    elif len(request.zones) == 1:
        zone = pl.repeat(request.zones[0], len(block.body), eager=True)
    else:
        raise request.refusal("one value_column cannot hold several zones", "Name zone_column, or one zone in zones")
    rows = stamped(block, at, *summed(block, options.value_column, fraction)).with_columns(zone=zone)
    return [in_utc(block, request.of_zones(rows), time_zone)]


def read_series(request: Request) -> Iterator[Readings]:
    """Yield the readings of a source in the format `series`, in its `unit`. Raises StudyError on a flaw."""
    options = request.options
    assert options.time_zone
    names = [*filter(None, [options.time_column, options.zone_column, *(options.value_column or request.zones)])]
    for path in request.paths:
        blocks = read_blocks(path, _header_with(*names), "names", request.findings)
        named = [block for block in blocks if names_among(*names)(block.header)]
        # If no sheet has any of the names, the first is read all the same, so that the refusal says what it has.
        for block in named or blocks[:1]:
            yield from _readings(block, request, options.time_zone)


def _stated_unit(block: Block) -> str | None:
    """Return the unit in the comments above the header: `# Unit: K`, or `## Unit` with `### K` under it."""
    comments = "\n".join(" ".join(cells).strip("# \t") for cells in block.above)
    stated = re.search(r"(?im)^units?\b[ :=]*\n?(.+)$", comments)
    return _STATED_UNITS.get(normalise_name(stated[1]).strip("[]() ").replace(" ", "")) if stated else None


def _pecd4_score(cells: Sequence[str]) -> float:
    """Score the widest row with a Date that is not a comment."""
    return 0 if not cells or cells[0].startswith("#") else len(cells) * _DATED(cells)


def read_pecd4(request: Request) -> tuple[list[Readings], str]:
    """Return the readings of PECD 4 files, and their unit. Raises StudyError unless they state one and the same."""
    units: set[str] = {request.options.unit} if request.options.unit else set()
    parts = []
    for block in request.blocks(_pecd4_score, "Date and the zones"):
        if stated := _stated_unit(block):
            units.add(stated)
        elif not request.options.unit:
            raise block.refusal("its comments state no known unit", f"Give {request.place} a unit")
        parts += _readings(block, request, "UTC")
    if len(units) > 1:
        problem = f"the source and its files state different units: {listed(sorted(units))}"
        raise request.refusal(problem, "Narrow the path to one variable, or delete unit")
    return parts, units.pop()
