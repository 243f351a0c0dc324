"""ENTSO-E's layout for climate and demand: a row for each hour, and a column for each climate year."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import polars as pl

from nraa.core.arrays import Floats
from nraa.core.faults import listed, refusal
from nraa.core.hours import HOURS_A_YEAR
from nraa.core.names import identifier, normalise_name
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.block_files import read_blocks
from nraa.readers.publishers.blocks import Block, names_among
from nraa.readers.publishers.climate_hours import model_rows, stamps_ahead_h, year_in_utc
from nraa.readers.publishers.dummy_dates import climate_year_named
from nraa.readers.publishers.request import Request
from nraa.readers.publishers.unit_conversion import check_range, clipped, converted

_NOT_A_TARGET = re.compile(r"(?i)(eraa|edition|pecd|tyndp|maf)[ _-]?20\d\d([._]\d(?!\d))?")
_USUAL_UNIT = {"capacity_factors": "fraction", "temperature": "c"}
_TIME_COLUMNS = names_among("date", "hour")


class SeriesKey(NamedTuple):
    """What one year of hourly values describes. `year` is a climate year, or the year of metered demand."""

    zone: str
    technology: str | None
    target_year: int | None
    year: int


def _header_score(cells: Sequence[str]) -> float:
    named = _TIME_COLUMNS(cells)
    return named and named * sum(climate_year_named(cell) is not None for cell in cells)


def mentions(text: str, name: str) -> bool:
    """Return whether `name` is in the text as a whole word, in any spelling."""
    return re.search(rf"(?<![^\W_]){re.escape(identifier(name))}(?![^\W_])", identifier(text)) is not None


def _stated(block: Block, label: str) -> str | None:
    """Return the cell beside a label above the header, or None. `label` is a regular expression."""
    for row in block.above:
        cells = [cell.strip() for cell in row if cell.strip()]
        if len(cells) > 1 and re.fullmatch(label, identifier(cells[0]).strip(":")):
            return cells[1]
    return None


def _zone(path: Path, block: Block, request: Request) -> str | None:
    """Return the wanted zone that a block is of, by the lines above its header, else its sheet's or file's name."""
    stated = _stated(block, "(pecd_|bidding_|market_)?(zone|node)")
    named = [zone for zone in request.zones if block.sheet and normalise_name(zone) == normalise_name(block.sheet)]
    named = named or [zone for zone in request.zones if mentions(path.name, zone)]
    request.zones_seen.append(stated or block.sheet or path.name)
    if not stated:
        return named[0] if named else None
    if named and normalise_name(stated) not in map(normalise_name, named) and not mentions(path.name, stated):
        problem = f"it is named after {named[0]}, but says that it is of {stated}"
        raise block.refusal(problem, f"Get the file of {named[0]}; correct the line only if the values are surely its")
    return next((zone for zone in request.zones if normalise_name(zone) == normalise_name(stated)), None)


def target_year_in(path: Path) -> int | None:
    """Return the one year in a file's name, else in its folder's, else None. An edition's year does not count."""
    for name in (path.name, path.parent.name):
        if len(years := set(re.findall(r"(?<!\d)20[2-9]\d(?!\d)", _NOT_A_TARGET.sub("", name)))) == 1:
            return int(years.pop())
    return None


def _target_year(path: Path, block: Block, request: Request) -> int | None:
    options = request.options
    stated = re.search(r"20\d\d", _stated(block, "target_year") or "")
    year = options.target_year or (int(stated[0]) if stated else target_year_in(path))
    if year is None and options.format == "eraa_demand":
        raise block.refusal("neither its name nor its first lines give a target year", f"Give {request.place} one")
    return None if options.feeds == "temperature" else year


def _read_years(block: Block, request: Request, zone: str, wanted: Sequence[int]) -> dict[int, Floats]:
    """Return the hours of each `wanted` climate year, or of each that has values, in the table's unit."""
    positions = {}
    for position, cell in enumerate(block.header):
        if (year := climate_year_named(cell)) in positions:
            raise block.refusal("the column appears twice", "Correct the year of one", block.header_row, position)
        if year is not None:
            positions[year] = position
    if lacking := [year for year in wanted if year not in positions]:
        problem = f"it has no column for climate year {listed(lacking)}; it has {listed(positions, 40)}"
        raise block.refusal(problem, "Get a file that has it, or narrow climate_years", block.header_row)
    years = list(wanted or positions)
    unit = request.options.unit or _USUAL_UNIT.get(request.options.feeds, "mw")
    columns = dict(zip(years, block.numbers([positions[year] for year in years], unit == "fraction"), strict=True))
    # Some editions have empty columns for years that they do not cover.
    columns = {year: values for year, values in columns.items() if wanted or values.is_not_null().any()}
    if not columns:
        raise block.refusal(f"it has no values for {zone}", "Take this zone from another source")
    kept = model_rows(block, pl.select(pl.any_horizontal(v.is_not_null() for v in columns.values())).to_series())
    for year, values in columns.items():
        block.require(values, positions[year], kept)
    readings = pl.concat(
        pl.DataFrame({ROW: block.body[ROW], "column": block.label(positions[year]), "value": values}).filter(kept)
        for year, values in columns.items()
    ).with_columns(file=pl.lit(block.file), zone=pl.lit(zone), step_h=1.0, value=converted(request, unit, pl.lit(1)))
    check_range(readings, request)
    hours = clipped(readings, request)["value"].to_numpy().reshape(-1, HOURS_A_YEAR)
    ahead_h = stamps_ahead_h(block, hours.mean(axis=0), request)
    return {year: year_in_utc(values, ahead_h) for year, values in zip(columns, hours, strict=True)}


def _files(request: Request) -> Iterator[tuple[str | None, Path]]:
    """Yield each technology's files, except text files whose names show that they are of other zones."""
    options = request.options
    all_labels = [word for labels in options.technologies.values() for word in labels]
    for path in request.paths:
        if all_labels and not any(mentions(path.name, word) for word in all_labels):
            request.findings.skip_whole(path.name, "file of another technology")
    for technology, labels in options.technologies.items() or [(options.technology, ())]:
        paths = [path for path in request.paths if not labels or any(mentions(path.name, word) for word in labels)]
        if not paths:
            raise request.refusal(f"no file's name has {listed(labels)}", "Correct technologies, or the path")
        named = [path for path in paths if any(mentions(path.name, zone) for zone in request.zones)]
        all_named = all(any(mentions(path.name, zone) for path in named) for zone in request.zones)
        for path in paths:
            if path in named or not all_named or ".xls" in path.name.lower():
                yield technology, path
            else:
                request.findings.skip_whole(path.name, "file of another zone")


def read_climate_columns(request: Request, wanted: Sequence[int]) -> dict[SeriesKey, Floats]:
    """Return 8,760 hours for each zone, technology, target year and `wanted` climate year (all, if none is).

    Raises StudyError if a file is flawed, or two give the same series.
    """
    found: dict[SeriesKey, Floats] = {}
    given_in: dict[tuple[object, ...], str] = {}

    def keep(sheet: str) -> bool:
        request.zones_seen.append(sheet)
        return normalise_name(sheet) in map(normalise_name, request.zones)

    for technology, path in _files(request):
        for block in read_blocks(path, _header_score, "Date, Hour and climate years", request.findings, keep):
            if (zone := _zone(path, block, request)) is None:
                block.skip("other zones")
                continue
            series = zone, technology, _target_year(path, block, request)
            if series in given_in:
                problem = f"it gives the same series as {given_in[series]}: {' '.join(map(str, filter(None, series)))}"
                raise refusal(
                    block.file,
                    problem,
                    f"Narrow the path of {request.place} to one scenario and edition, or name technologies",
                )
            given_in[series] = block.file
            for year, hours in _read_years(block, request, zone, wanted).items():
                found[SeriesKey(*series, year)] = hours
    return found
