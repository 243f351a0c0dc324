"""Timestamped series: plain ones, wide or long, and those of the Copernicus PECD 4."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import polars as pl

from nraa.core.faults import listed
from nraa.core.names import normalise_name
from nraa.readers.files.title_units import stated_units
from nraa.readers.publishers.block_files import read_blocks
from nraa.readers.publishers.blocks import Block, Score, names_among
from nraa.readers.publishers.clocks import Readings, Stamping, in_utc
from nraa.readers.publishers.dummy_dates import climate_year_named, with_climate_years, with_modern_dates
from nraa.readers.publishers.request import Request
from nraa.readers.publishers.source_findings import SourceFindings
from nraa.readers.publishers.stamp_columns import StampColumns, check_meaning, find_stamps
from nraa.readers.publishers.timestamps import read_stamps
from nraa.readers.publishers.zone_names import check_named_zone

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
        words = sum(bool(re.match(r"\s*[^\W\d]", cell)) for cell in cells)
        # Climate years head columns too, but only beside a word: in a row of data they are just figures.
        years = sum(len(cell) == 4 and climate_year_named(cell) is not None for cell in cells) if words else 0
        return 10_000 * named(cells) + words + years / len(cells) if cells else 0

    return score


def stacked(stamps: pl.DataFrame, values: Mapping[str, tuple[str, pl.Series]]) -> pl.DataFrame:
    """Repeat the rows from `read_stamps` for each zone. `values` has each zone's column name and its values."""
    return pl.concat(
        stamps.with_columns(zone=pl.lit(zone), column=pl.lit(column), value=value)
        for zone, (column, value) in values.items()
    )


def summed(block: Block, names: Sequence[str], fraction: bool = False) -> tuple[str, pl.Series]:
    """Return a label for the sum of these columns, and the sum. Raises StudyError as `Block.numbers` does."""
    first, *more = block.numbers([block.position(name) for name in names], fraction)
    return " + ".join(names), sum(more, first)


def _stamps(block: Block, columns: StampColumns, needed: pl.Series, stamping: Stamping) -> pl.DataFrame:
    """Return what `read_stamps` does, and warn where the header of the stamps belies the `stamping`."""
    stamps = read_stamps(block, columns, needed, stamping.time_zone)
    position = columns.date[-1] if columns.hour is None else columns.hour
    if stamps["at_end"].null_count() == len(stamps):
        check_meaning(block, position, stamping.at_end)
    if (stamps["offset_min"].is_null() & needed).any():
        check_named_zone(block, position, stamping.time_zone)
    return stamps


def _columns_of(
    block: Block, positions: Mapping[str, int], fraction: bool
) -> tuple[dict[str, tuple[str, pl.Series]], pl.Series]:
    """Return the label and the values of each of these columns, and which rows have any value."""
    values = block.numbers(list(positions.values()), fraction)
    has_value = pl.select(pl.any_horizontal(column.is_not_null() for column in values)).to_series()
    return {
        name: (block.label(positions[name]), value) for name, value in zip(positions, values, strict=True)
    }, has_value


def read_wide(path: Path, time_zone: str, findings: SourceFindings) -> Readings:
    """Return every named column beside the stamps as the readings of a zone of that name, with no repairs.

    Stamps with no offset are in `time_zone`. Raises StudyError if a stamp or a value cannot be read.
    """
    parts = []
    for block in read_blocks(path, _header_with(), "names", findings):
        columns = find_stamps(block, Stamping(time_zone))
        names = [cell.strip() for at, cell in enumerate(block.header) if at not in columns.positions and cell.strip()]
        if not names:
            raise block.refusal("there is no column beside the stamps", "Add a column for each series")
        values, has_value = _columns_of(block, {name: block.position(name) for name in names}, fraction=True)
        stamps = read_stamps(block, columns, has_value, time_zone)
        parts.append(in_utc(block, stacked(stamps, values), Stamping(time_zone)))
    return pl.concat(parts)


def _long(block: Block, columns: StampColumns, request: Request, fraction: bool) -> pl.DataFrame:
    """Return the rows of a block whose values are in `value_column`."""
    options = request.options
    label, value = summed(block, options.value_column, fraction)
    needed = value.is_not_null()
    if options.zone_column:
        zone = block.required_text(block.position(options.zone_column), needed)
    elif len(request.zones) == 1:
        zone = pl.repeat(request.zones[0], len(block.body), eager=True)
    else:
        raise request.refusal("one value_column cannot hold several zones", "Name zone_column, or one zone in zones")
    stamps = with_climate_years(block, columns, _stamps(block, columns, needed, request.stamping()), needed, request)
    return request.of_zones(stamps.with_columns(zone=zone, column=pl.lit(label), value=value), block.file)


def _wide(block: Block, columns: StampColumns, request: Request, fraction: bool) -> pl.DataFrame | None:
    """Return the rows of a block with a column for each zone, or for each climate year of the one zone, or None."""
    names = {at: cell.strip() for at, cell in enumerate(block.header) if at not in columns.positions}
    request.zones_seen.extend(names.values())
    if of_zones := {zone: position for zone in request.zones if (position := block.find(zone)) is not None}:
        values, needed = _columns_of(block, of_zones, fraction)
        stamps = _stamps(block, columns, needed, request.stamping())
        return stacked(with_climate_years(block, columns, stamps, needed, request), values)
    years = {name: year for name in names.values() if (year := climate_year_named(name))}
    # Years yet to come would be target years.
    if not years or len(request.zones) > 1 or max(years.values()) > request.publication_year:
        return None
    values, needed = _columns_of(block, {name: block.position(name) for name in years}, fraction)
    rows = stacked(with_modern_dates(_stamps(block, columns, needed, request.stamping())), values)
    climate_year = pl.col("zone").replace_strict(years, return_dtype=pl.Int32)
    return rows.with_columns(climate_year=climate_year, zone=pl.lit(request.zones[0]))


def _check_stated_unit(block: Block, rows: pl.DataFrame, request: Request) -> None:
    """Warn if the values' headers, or else the file's titles and row of units, belie the source's `unit`."""
    unit = request.options.unit or ""
    units_rows = [each.text for each in block.findings.skipped if (each.file, each.reason) == (block.file, "units")]
    titles = [cell for cells in block.above for cell in cells]
    headers = rows["column"].unique(maintain_order=True).to_list()
    stated = stated_units(headers) or stated_units(units_rows) or stated_units(titles)
    is_power_or_energy = unit.endswith(("w", "wh"))
    if not is_power_or_energy or not stated:
        return
    fitting: set[str] = {unit}
    if not (rows["clock"].dt.minute() != 0).any():
        fitting = {unit.removesuffix("h"), unit.removesuffix("h") + "h"}  # the energy of an hour is its mean power
    if not any(each.lower() in fitting for each in stated):
        problem = f"the file says {listed(stated)}, but its values are read as {unit}"
        remedy = f"Check the unit in {request.place}: mwh is the energy of each step, and mw its mean power"
        block.findings.warn(block.file, problem, remedy, block.header_row)


def _readings(block: Block, request: Request) -> list[Readings]:
    """Return the readings of a wide or a long block, or none if it has no column for a wanted zone."""
    options, stamping = request.options, request.stamping()
    columns = find_stamps(block, stamping, options.time_column, options.hour_column)
    read = _long if options.value_column else _wide
    rows = read(block, columns, request, options.unit in (None, "fraction"))
    if rows is None:
        block.skip("no column of a wanted zone")
        return []
    _check_stated_unit(block, rows, request)
    return [in_utc(block, rows, stamping)]


def read_series(request: Request) -> Iterator[Readings]:
    """Yield the readings of a source in the format `series`, in its `unit`. Raises StudyError on a flaw."""
    options = request.options
    keys = [options.time_column, options.hour_column, options.zone_column, options.climate_year_column]
    names = [*filter(None, [*keys, *(options.value_column or request.zones)])]
    has_names = names_among(*names)
    for path in request.paths:
        blocks = read_blocks(path, _header_with(*names), "names", request.findings)
        # If no sheet has any of the names, the first is read all the same, so that the refusal says what it has.
        any_named = any(has_names(block.header) for block in blocks)
        for number, block in enumerate(blocks):
            if has_names(block.header) or (number == 0 and not any_named):
                yield from _readings(block, request)
            else:
                block.skip("no column of a wanted zone")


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
            raise block.refusal("its comments state no known unit", f"Give {request.place} the unit that they are in")
        parts += _readings(block, request)
    if len(units) > 1:
        problem = f"the source and its files state different units: {listed(sorted(units))}"
        raise request.refusal(problem, "Narrow the path to one variable; a file that states its unit needs no unit")
    return parts, units.pop()
