"""Series laid out wide, with a column for each climate year, region or technology, or for each pair of them."""

import re
from collections.abc import Collection
from typing import NamedTuple

from nraa.core.contracts import Column, Contract
from nraa.core.faults import Findings, listed, quoted
from nraa.core.names import normalise_name, tidy
from nraa.readers.files.dated_hours import year_column
from nraa.readers.files.headers import Header
from nraa.readers.files.remarks import filled, is_broken
from nraa.readers.files.sums import TOTAL_WORDS
from nraa.readers.files.trade_words import is_over_remarks, phrase, series_factor, split_unit

_SEPARATORS = " _-:/|.,()[]"
_YEAR = r"(?:(?:cy|wy|(?:climate|weather)[ _]?year|year|y)[ _-]?)?((?:19|20)\d\d)(?:\.0)?"
_UNIT = r"%|pct|p\.?u\.?|[kmg]wh?"
_VALUE_WORDS = r"demand|load|cf|capacity[ _]factors?|inflows?|temperature"
_CALENDAR_HEADERS = ("", "date", "month", "day", "weekday", "week", "season")


class WideSeries(NamedTuple):
    """One column of figures in a wide table."""

    keys: dict[str, str]  # the cells that its header stands for, by column
    factor: float  # converts its figures to the contract's unit


class Wide(NamedTuple):
    """What the header of a wide table gives."""

    value: str  # the contract's column of figures
    series: dict[int, WideSeries]  # by position
    spoken_for: set[int]  # those positions, and any that have been reported


class _Label(NamedTuple):
    keys: dict[str, str]
    unit: str  # as a `phrase`; empty if none is stated


def _value_column(contract: Contract) -> Column | None:
    """Return the one column of figures of a table by hour or week, or None if it is another kind of table."""
    values = [column for name, column in contract.columns.items() if name not in contract.grain]
    is_series = not {"hour", "week"}.isdisjoint(contract.grain)
    return values[0] if is_series and len(values) == 1 else None


def _take(pattern: str, text: str) -> tuple[str | None, str]:
    """Return the last group of the pattern where it stands as whole words in the text, and the text without it."""
    found = re.search(rf"(?<![^\W_])({pattern})(?![^\W_])", text, re.IGNORECASE)
    if not found:
        return None, text
    return found.groups()[-1], f"{text[: found.start()]} {text[found.end() :]}".strip(_SEPARATORS)


def _read_label(label: str, absent: list[str], year: str, regions: Collection[str]) -> _Label | None:
    """Return what a label such as `IE wind 2010 (%)` gives to the `absent` columns, or None if it cannot."""
    keys: dict[str, str] = {}
    rest = tidy(label)
    if "region" in absent:
        region, rest = _take("|".join(map(re.escape, sorted(regions, key=len, reverse=True))) or "(?!)", rest)
        if region is None:
            return None
        keys["region"] = region
    if year in absent:
        number, rest = (rest, "") if re.fullmatch("[0-9]{1,4}", rest) else _take(_YEAR, rest)
        keys |= {year: number} if number else {}
    unit, rest = _take(_UNIT, rest)
    rest = _take(_VALUE_WORDS, rest)[1].strip(_SEPARATORS)
    names = [name for name in absent if name not in ("region", year)]
    if len(names) != bool(rest) or not (keys or rest):
        return None
    return _Label(keys | dict.fromkeys(names, rest), phrase(unit or ""))


def _is_title_with_year(cells: list[str]) -> bool:
    """Return whether a row is one title with a year, such as `Demand 2027`, that is not said to be a climate year."""
    title, *others = set(filled(cells)) or {""}
    return not others and bool(re.search(_YEAR, title)) and not re.search(r"(?i)climat|weather|\b[cw]y", title)


def _read_labels(
    labels: dict[int, list[str]], absent: list[str], year: str, regions: Collection[str]
) -> dict[int, _Label]:
    """Return, for each position at which a label can be read, the one that gives the most keys, and then a unit."""
    found = {}
    for position, texts in labels.items():
        if readings := [label for text in texts if (label := _read_label(text, absent, year, regions))]:
            found[position] = max(readings, key=lambda label: (len(label.keys), bool(label.unit)))
    return found


def find_series(
    header: Header, contract: Contract, regions: Collection[str], dates_at: int | None, findings: Findings
) -> Wide | None:
    """Return the series that a header lays side by side, or None if the table is not wide.

    `regions` are the study's. A column that is neither a series nor plainly something else goes to `findings`.
    """
    value = _value_column(contract)
    meanings = header.meanings(contract)
    # A region may be called Zone or HE.
    known = set(map(normalise_name, regions))
    meanings = {at: meaning for at, meaning in meanings.items() if normalise_name(header.cells[at]) not in known}
    present = {meaning.column for meaning in meanings.values()}
    if value is None or value.name in present:
        return None
    year = year_column(contract)
    keys = [name for name in contract.grain if name == year or not contract.columns[name].optional]
    absent = [name for name in keys if name not in (*present, "hour", "week")]
    cells = {
        at: cell
        for at, cell in enumerate(header.cells)
        if at not in meanings and at != dates_at and phrase(cell) not in _CALENDAR_HEADERS and not is_over_remarks(cell)
    }
    others = {at: cell for at, cell in cells.items() if normalise_name(cell) not in known}
    totals = {at for at, cell in others.items() if re.fullmatch(rf"{TOTAL_WORDS}|average|mean", split_unit(cell)[0])}

    # In a header of two rows, the upper one may give the region, and the lower one the year.
    upper = [] if _is_title_with_year(header.above) else header.above
    labels = {
        at: [cell, *(f"{above} {cell}" for above in upper[at : at + 1])]
        for at, cell in cells.items()
        if at not in totals and not is_broken(cell)
    }
    found = _read_labels(labels, absent, year, regions)
    if not found and "region" in absent and year in absent:
        # Columns of years make a wide table even with no region. In a study of one region, they are that one's.
        found = _read_labels(labels, [year], year, regions)
        if len(regions) == 1:
            found = {at: _Label(keys | {"region": min(regions)}, unit) for at, (keys, unit) in found.items()}
    if not found and "region" in absent:
        found = _read_labels(labels, ["region"], year, regions)
    if not found:
        return None

    wide = Wide(value.name, {}, set(cells))
    fullest = max(found.values(), key=lambda label: len(label.keys)).keys
    for at, cell in cells.items():
        place = (header.row, cell.strip())
        keys_given, unit = found.get(at, _Label({}, ""))
        unit = unit or split_unit(header.unit_at(at))[1]
        factor = series_factor(value, unit) if unit else 1
        if at in totals:
            findings.warn(header.file, "the column is skipped as a total", "If it is a series, rename it", *place)
        elif len(keys_given) < len(fullest):
            problem = f"in this wide table each header must give the {' and '.join(fullest)}"
            remedy = "Correct it, or call it 'notes'"
            if "region" in absent:
                remedy += f"; the regions are {listed(regions)}"
            findings.error(header.file, problem, remedy, *place)
        elif factor is None:
            findings.error(header.file, f"{quoted(unit)} does not fit {value.name}", f"Give it in {value.unit}", *place)
        elif any(keys_given == other.keys for other in wide.series.values()):
            findings.error(header.file, "the column appears twice", "Delete or rename one of them", *place)
        else:
            wide.series[at] = WideSeries(keys_given, factor)
    return wide
