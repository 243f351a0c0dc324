"""Timestamped series: plain ones, wide or long, and those of the Copernicus PECD 4."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from nraa.core.faults import Findings, listed
from nraa.core.names import normalise_name
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.blocks import Block, Score, names_among, read_blocks
from nraa.readers.publishers.files import Request
from nraa.readers.publishers.timestamps import clock_times, find_stamps, in_utc

Readings = pl.DataFrame  # file, ROW, zone, column, time (UTC) and value

_STATED_UNITS = {"mw/mw": "fraction", "kw/kw": "fraction", "dimensionless": "fraction", "fraction": "fraction"}
_STATED_UNITS |= {"1": "fraction", "%": "percent", "k": "k", "kelvin": "k", "°c": "c", "degc": "c", "c": "c"}
_STATED_UNITS |= {"celsius": "c", "mw": "mw", "mwh": "mwh", "gwh": "gwh"}


def _header_with(*names: str) -> Score:
    """The row with most of these names, and then with most words."""
    named = names_among(*names)

    def score(cells: Sequence[str]) -> float:
        if cells and cells[0].startswith("#"):
            return 0
        return 10_000 * named(cells) + sum(bool(re.match(r"\s*[^\W\d]", cell)) for cell in cells)

    return score


def stacked(block: Block, stamps: pl.DataFrame, values: Mapping[str, tuple[str, pl.Series]]) -> pl.DataFrame:
    """The rows again for each zone, which has a column's name and its values."""
    rows = stamps.with_columns(block.body[ROW])
    return pl.concat(
        rows.with_columns(zone=pl.lit(zone), column=pl.lit(column), value=value)
        for zone, (column, value) in values.items()
    )


def summed(block: Block, names: Sequence[str], fraction: bool = False) -> tuple[str, pl.Series]:
    first, *more = block.numbers([block.position(name) for name in names], fraction)
    return " + ".join(names), sum(more, first)


def _any_value(values: Sequence[pl.Series]) -> pl.Series:
    return pl.select(pl.any_horizontal(column.is_not_null() for column in values)).to_series()


def _wide(block: Block, at: int, positions: Mapping[str, int], time_zone: str, fraction: bool) -> Readings:
    values = block.numbers(list(positions.values()), fraction)
    stamps = clock_times(block, at, _any_value(values))
    by_zone = {zone: (block.label(positions[zone]), value) for zone, value in zip(positions, values, strict=True)}
    return in_utc(block, stacked(block, stamps, by_zone), time_zone)


def read_wide(path: Path, time_zone: str, findings: Findings) -> Readings:
    """Every named column beside the stamps, as a zone of that name. Nothing is repaired."""
    parts = []
    for block in read_blocks(path, _header_with(), "names", findings):
        at = find_stamps(block)
        names = [cell.strip() for position, cell in enumerate(block.header) if position != at and cell.strip()]
        if not names:
            raise block.refusal("there is no column beside the stamps", "Add a column for each series")
        parts.append(_wide(block, at, {name: block.position(name) for name in names}, time_zone, fraction=True))
    return pl.concat(parts)


def _readings(block: Block, request: Request, time_zone: str, seen: list[str]) -> Readings | None:
    options = request.options
    at = block.position(options.time_column) if options.time_column else find_stamps(block)
    fraction = options.unit in (None, "fraction")
    if not options.value_column:
        seen += [cell.strip() for position, cell in enumerate(block.header) if position != at]
        positions = {zone: position for zone in request.zones if (position := block.find(zone)) is not None}
        return _wide(block, at, positions, time_zone, fraction) if positions else None
    if options.zone_column:
        zone = block.text(block.position(options.zone_column))
    elif len(request.zones) == 1:
        zone = pl.repeat(request.zones[0], len(block.body), eager=True)
    else:
        raise request.refusal("one value_column cannot hold several zones", "Name zone_column, or one zone in zones")
    column, value = summed(block, options.value_column, fraction)
    rows = clock_times(block, at, value.is_not_null())
    rows = rows.with_columns(block.body[ROW], zone=zone, column=pl.lit(column), value=value)
    return in_utc(block, of_zones(rows, request, seen), time_zone)


def of_zones(rows: pl.DataFrame, request: Request, seen: list[str]) -> pl.DataFrame:
    """The rows whose `zone` is asked for, spelt as it was asked for. All zones are added to `seen`."""
    wanted = {normalise_name(zone): zone for zone in request.zones}
    found = rows["zone"].drop_nulls().unique(maintain_order=True).to_list()
    seen += found
    spelling = {zone: wanted[normalise_name(zone)] for zone in found if normalise_name(zone) in wanted}
    zone = pl.col("zone").replace_strict(spelling, default=None, return_dtype=pl.String)
    return rows.with_columns(zone).drop_nulls("zone")


def read_series(request: Request, seen: list[str]) -> tuple[list[Readings], str]:
    options = request.options
    assert options.time_zone and options.unit
    names = [options.time_column or "", options.zone_column or "", *(options.value_column or request.zones)]
    score = _header_with(*filter(None, names))
    parts = []
    for path in request.paths:
        blocks = read_blocks(path, score, "names", request.findings)
        for block in [block for block in blocks if names_among(*filter(None, names))(block.header)] or blocks[:1]:
            parts.append(_readings(block, request, options.time_zone, seen))
    return [part for part in parts if part is not None], options.unit


def _stated_unit(block: Block) -> str | None:
    """From `# Unit: K`, or from `## Unit` with `### K` under it."""
    comments = "\n".join(" ".join(cells).strip("# \t") for cells in block.above)
    stated = re.search(r"(?im)^units?\b[ :=]*\n?(.+)$", comments)
    return _STATED_UNITS.get(normalise_name(stated[1]).strip("[]() ").replace(" ", "")) if stated else None


def read_pecd4(request: Request, seen: list[str]) -> tuple[list[Readings], str]:
    dated = names_among("Date")

    def score(cells: Sequence[str]) -> float:
        return 0 if not cells or cells[0].startswith("#") else len(cells) * dated(cells)

    parts, units = [], {request.options.unit} - {None}
    for path in request.paths:
        for block in read_blocks(path, score, "Date and the zones", request.findings):
            if not (stated := _stated_unit(block)) and not request.options.unit:
                raise block.refusal("its comments state no known unit", f"Give {request.place} a unit")
            units |= {stated} - {None}  # type: ignore[arg-type]
            parts.append(_readings(block, request, "UTC", seen))
    if len(units) > 1:
        problem = f"the source and its files state different units: {listed(sorted(map(str, units)))}"
        raise request.refusal(problem, "Narrow the path to one variable, or delete unit")
    return [part for part in parts if part is not None], str(units.pop())
