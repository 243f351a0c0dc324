"""What each column of ERAA's workbook of transfer capacities is: one direction of a border, or a cap on a zone."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats
from nraa.core.faults import listed, refusal
from nraa.core.names import normalise_name
from nraa.readers.files.numbers import LARGEST
from nraa.readers.publishers.block_files import read_grids
from nraa.readers.publishers.climate_columns import target_year_in
from nraa.readers.publishers.request import Request
from nraa.readers.publishers.transfer_sheets import HourlySheet, hourly_sheet

_SHEET_KIND = re.compile(r"(?i)hvac|hvdc|limit")
_FROM, _TO = r"^from:?$", r"^to:?$"
_OUTAGE_RATE = r"^(?!.*direction)(.*forced_outage|for(_|$|:|%))"
_MOST_POLES = 100


class Direction(NamedTuple):
    """One way across a border, by `technology` HVAC or HVDC."""

    technology: str
    from_zone: str
    to_zone: str


class Limit(NamedTuple):
    """The most that can flow one way in each hour, and how the border fails, if the sheet says."""

    hourly_mw: Floats
    forced_outage_rate: float | None
    poles: int


@dataclass
class YearColumns:
    """The wanted columns of one target year."""

    limits: dict[Direction, Limit] = field(default_factory=dict)
    caps_mw: dict[tuple[str, str], Floats] = field(default_factory=dict)  # by zone, and "import" or "export"
    gross_zones: set[str] = field(default_factory=set)  # those with a cap on gross imports or exports
    sheets: dict[str, str] = field(default_factory=dict)  # the file of each kind of sheet


def _outage_rate(sheet: HourlySheet, position: int) -> float | None:
    """Return a column's forced outage rate as a fraction. ERAA writes 6 for 6%."""
    if (index := sheet.labelled_row(_OUTAGE_RATE)) is None:
        return None
    row = sheet.figures(index)
    text = sheet.cell(index, position)
    (rate,) = row.numbers([position], fraction="%" in text)
    if rate[0] is None:
        return None
    is_shown_as_percent = sheet.grid.percentages and (row.body.row(0)[0], position) in sheet.grid.percentages()
    if "%" not in text and not is_shown_as_percent:
        cells = [cell.replace(",", ".") for cell in sheet.block.above[index]]
        says_percent = any("%" in cell for cell in cells[: sheet.first_value])
        if says_percent or any(re.fullmatch(r"\s*[1-9][\d.]*\s*", cell) for cell in cells):
            row.require_within(rate, position, 0, 100)
            rate /= 100
    row.require_within(rate, position, 0, 1)
    return float(rate[0])


def _poles(sheet: HourlySheet, position: int) -> int:
    if (index := sheet.labelled_row(r"^(?!.*(outage|for_)).*poles?(_|:|$)")) is None:
        return 1
    row = sheet.figures(index)
    (poles,) = row.numbers([position])
    row.require_within(poles, position, 0, _MOST_POLES)
    return max(1, round(poles[0] or 1))


def _read_borders(sheet: HourlySheet, technology: str, found: YearColumns, request: Request) -> None:
    block, findings = sheet.block, request.findings
    from_row, to_row = sheet.labelled_row(_FROM), sheet.labelled_row(_TO)
    if from_row is None or to_row is None:
        raise block.refusal("it has no rows From: and To:", "Name the two zones of each column in such rows")
    wanted = {normalise_name(zone): zone for zone in request.zones}
    outside = []
    for position in range(sheet.first_value, len(block.header)):
        names = sheet.cell(from_row, position), sheet.cell(to_row, position)
        if not all(names):
            if any(names) and block.text(position).count():
                raise block.refusal("the column lacks one of its zones", "Fill in From: and To:", position=position)
            continue
        request.zones_seen.extend(names)
        ends = [wanted[name] for name in map(normalise_name, names) if name in wanted]
        border = "-".join(names)
        if len(ends) < len(names):
            outside += [border] if ends else []
        elif (direction := Direction(technology, *ends)) in found.limits:
            raise block.refusal(f"{border} has two columns", "Add them up in one, or delete a copy", position=position)
        elif (hourly_mw := sheet.hourly_mw(position, border)) is None:
            findings.warn(block.file, f"{border} has no values, so nothing flows that way", "Give them, or 0")
        else:
            found.limits[direction] = Limit(hourly_mw, _outage_rate(sheet, position), _poles(sheet, position))
    for border in outside:
        findings.skip_whole(block.file, "border with a zone outside the study", border)


def _ways_in(text: str) -> set[str]:
    return {way for way in ("import", "export") if re.search(rf"(?<![a-z]){way[:3]}", text.lower())}


def _read_caps(sheet: HourlySheet, found: YearColumns, request: Request) -> None:
    """Read the caps of the wanted zones. Editions differ in which headers name the zone and the direction."""
    block = sheet.block
    wanted = {normalise_name(zone): zone for zone in request.zones}
    # A title that is merged across the sheet is in its first column too, and describes no column.
    rows = range(len(block.above))
    others: list[str] = []
    for position in range(sheet.first_value, len(block.header)):
        cells = [cell for index in rows if (cell := sheet.cell(index, position)) not in ("", sheet.cell(index, 0))]
        words = re.findall(r"[^\W_]+", normalise_name(" ".join(cells)))
        zones = {zone for name, zone in wanted.items() if name in words or name in map(normalise_name, cells)}
        name = " ".join(dict.fromkeys(cells))
        if not zones:
            others += cells[:1]
            continue
        ways = next((named for named in map(_ways_in, reversed(cells)) if len(named) == 1), set())
        for way, label in (("export", _FROM), ("import", _TO)):
            index = sheet.labelled_row(label)
            if not ways and index is not None and normalise_name(sheet.cell(index, position)) in wanted:
                ways = {way}
        if (hourly_mw := sheet.hourly_mw(position, name, least_mw=-LARGEST)) is None:
            continue
        if len(zones) > 1 or len(ways) != 1:
            remedy = "Name one zone, and import or export, in its headers"
            raise block.refusal(f"it is not clear what '{name}' caps", remedy, position=position)
        key = zones.pop(), ways.pop()
        if key[1] == "import" and hourly_mw.max() <= 0:  # written as a net position
            hourly_mw = np.abs(hourly_mw)
        elif hourly_mw.min() < 0:
            sheet.hourly_mw(position, name)  # refuses the first negative hour
        found.caps_mw[key] = np.minimum(hourly_mw, found.caps_mw.get(key, np.inf))
        if "gross" in words:
            found.gross_zones.add(key[0])
    if others:
        request.findings.skip_whole(block.file, "caps on other zones", listed(dict.fromkeys(others)))


def _target_year(path: Path, request: Request) -> int:
    if (year := request.options.target_year or target_year_in(path)) is None:
        raise refusal(path.name, "its name gives no target year", f"Give {request.place} a target_year")
    return year


def read_columns(request: Request) -> dict[int, YearColumns]:
    """Return the borders between the wanted zones, and their caps, by target year. Raises StudyError on a flaw."""
    found: dict[int, YearColumns] = {}
    for path in request.paths:
        year = _target_year(path, request)
        if request.options.years and year not in request.options.years:
            request.findings.skip_whole(path.name, "another year")
            continue
        columns = found.setdefault(year, YearColumns())
        sheets_before = len(columns.sheets)
        grids = read_grids(path, len, request.findings, lambda name: bool(_SHEET_KIND.search(name)), "another sheet")
        for name, grid in grids:
            if (kind := _SHEET_KIND.search(name or "") or _SHEET_KIND.search(path.name)) is None:
                continue
            if other := columns.sheets.get(kind[0].upper()):
                problem = f"it gives the same figures for {year} as {other}"
                raise refusal(grid.file, problem, f"Narrow the path of {request.place} to one edition")
            columns.sheets[kind[0].upper()] = grid.file
            if (sheet := hourly_sheet(name, grid, request)) is None:
                continue
            if kind[0].upper() == "LIMIT":
                _read_caps(sheet, columns, request)
            else:
                _read_borders(sheet, kind[0].upper(), columns, request)
        if len(columns.sheets) == sheets_before:
            raise refusal(path.name, "it has no sheet HVAC, HVDC or Limits", "Check the source's format and path")
    if lacking := [year for year in request.options.years if year not in found]:
        raise request.refusal(f"there is no file for {listed(lacking)}", "Add it, or correct years")
    return found
