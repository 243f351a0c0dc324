"""Rows that add up other rows. A plain total is skipped, and a row that may be a subtotal stops the run."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import polars as pl

from nraa.core.contracts import Contract
from nraa.core.faults import LISTED_ROWS, quoted
from nraa.core.names import normalise_name
from nraa.readers.files.account import Skipped
from nraa.readers.files.cells import NOTHING
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable

TOTAL_WORDS = (
    r"(?:(?:grand|sub|sous)[ -]?)?tota(?:ls?|le|al|ux)|sum|somme|suma|(?:gesamt|zwischen)?summe|(?:ins)?gesamt"
)

_HAS_TOTAL_WORD = rf"(?i)(^|[\W_])({TOTAL_WORDS})([\W_]|$)"
_STATISTIC = r"(?i)^\W*(average|mean|count|max|maximum|min|minimum|peak)\W*$"
_FILLERS = {
    "all",
    "of",
    "for",
    "the",
    "system",
    "island",
    "fleet",
    "installed",
    "capacity",
    "units",
    "plant",
    "plants",
    "mw",
}
_ADDITIVE_UNITS = ("MW", "MWh", "GWh")
_GROUPS = ("scenario", "study_year", "target_year", "region", "technology")
# A label that only its sum gives away is looked for in tables up to this size, as each takes a pass over the rows.
_MOST_ROWS_SUMMED = 2000

_Row = dict[str, Any]  # ROW, and its other cells as trimmed text


def _amount(text: str, decimal: str) -> float:
    """Return a cell's figure if this is its decimal mark, and 0 if it has none."""
    try:
        return float(re.sub(rf"[^\d{decimal}-]", "", text).replace(",", "."))
    except ValueError:
        return 0


def _groups_of(total: _Row, rows: Sequence[_Row]) -> list[list[_Row]]:
    """Return the sets of rows that a total may cover: all, those above it, those next to it, or a region's."""
    above = [row for row in rows if row[ROW] < total[ROW]]
    below = [row for row in rows if row[ROW] > total[ROW]]
    just_above = [row for count, row in enumerate(reversed(above), 1) if row[ROW] == total[ROW] - count]
    just_below = [row for count, row in enumerate(below, 1) if row[ROW] == total[ROW] + count]
    groups = [list(rows), above, just_above, just_below]
    shared = [name for name in _GROUPS if name in total]
    for names in [*([name] for name in shared), shared]:
        for candidates in (rows, above, just_above):
            by_key: dict[tuple[str, ...], list[_Row]] = {}
            for row in candidates:
                by_key.setdefault(tuple(row[name] for name in names), []).append(row)
            groups += by_key.values()
    return groups


def _is_sum(total: _Row, rows: Sequence[_Row], columns: Iterable[str], fewest: int) -> bool:
    """Return whether the first figure of `total` in these columns is the sum of at least `fewest` of the rows."""
    name = next((name for name in columns if re.search("[1-9]", total[name])), None)
    if name is None:
        return False
    for group in _groups_of(total, rows):
        for decimal in ".,":
            amount = _amount(total[name], decimal)
            rounding = min(0.5, abs(amount) / 200)
            if len(group) >= fewest and abs(sum(_amount(row[name], decimal) for row in group) - amount) <= rounding:
                return True
    return False


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", normalise_name(text)))


class _Totals:
    """Judges the rows of one table that have the look of a total."""

    def __init__(self, raw: RawTable, contract: Contract) -> None:
        self._raw = raw
        present = raw.frame.collect_schema().names()
        columns = [column for name, column in contract.columns.items() if name in present]
        self.is_series = "hour" in contract.grain or "week" in contract.grain
        # The cells that say what a row is of. A total leaves some of them out.
        self.keys = [c.name for c in columns if not c.optional and (c.type == "text" or c.name in contract.grain)]
        self.keys += [name for name in present if name not in contract.columns and not name.startswith("__")]
        self.names = [name for name in self.keys if name in contract.columns and contract.columns[name].type == "text"]
        self.labels = [*self.keys, *(name for name in _GROUPS if name in present and name not in self.keys)]
        self.amounts = [c.name for c in columns if c.unit in _ADDITIVE_UNITS]
        self.has_figures = any(not column.optional and column.type != "text" for column in columns) or bool(
            self.amounts
        )
        self.skipped: list[int] = []

    def label_of(self, row: _Row) -> str | None:
        """Return the column in which a row calls itself a total, or None."""
        patterns = f"{_HAS_TOTAL_WORD}|{_STATISTIC.removeprefix('(?i)')}" if self.is_series else _HAS_TOTAL_WORD
        return next((name for name in self.labels if re.search(patterns, row[name])), None)

    def is_whole(self, row: _Row) -> bool:
        """Return whether a row has every key, as a row of data does."""
        label = self.label_of(row)
        is_merged = label is not None and sum(row[name] == row[label] for name in self.keys) > 1
        lacks_key = any(row[name].lower() in ("", *NOTHING) for name in self.keys)
        return not (is_merged or lacks_key or (label in self.keys and label not in self.names))

    def _skip(self, row: _Row) -> None:
        self.skipped.append(row[ROW])
        texts = [cell for name, cell in row.items() if cell and not name.startswith("__")]
        self._raw.account.skipped.append(
            Skipped(self._raw.file, row[ROW], "total", ", ".join(dict.fromkeys(texts))[:80])
        )

    def _refuse(self, row: _Row, column: str) -> None:
        self.skipped.append(row[ROW])
        remedy = "If it is, delete the row or start it with #. If not, fill in the row and give it another name"
        problem = f"{quoted(row[column])} may be a total or a subtotal of other rows"
        self._raw.findings.error(self._raw.file, problem, remedy, row[ROW], column)

    def judge_part_row(self, row: _Row, data: Sequence[_Row]) -> None:
        """Skip or refuse a row that lacks a key, if it has the look of a total. `data` are the other rows."""
        label = self.label_of(row)
        is_sum = _is_sum(row, data, self.amounts, fewest=1 if label else 2)
        if label is None:
            names = [name for name in self.names if row[name]]
            if is_sum and not names:
                self._skip(row)
            elif is_sum and (len(names) == 1 or names[0] != self.names[0]):
                self._refuse(row, names[0])
        elif is_sum or self.is_series:
            self._skip(row)
        elif _words(re.sub(_HAS_TOTAL_WORD, " ", row[label])) <= _FILLERS and "sub" not in row[label].lower():
            self._skip(row)
            if any(re.search("[1-9]", row[name]) for name in self.amounts):
                problem = "the total is skipped, but it is not the sum of the rows that were read"
                self._raw.findings.warn(self._raw.file, problem, "Check that no row is missing", row[ROW], label)
        else:
            self._refuse(row, label)

    def judge_whole_row(self, row: _Row, data: Sequence[_Row]) -> None:
        """Refuse a row that could be read as data, if its name or its figure says that it is a total."""
        label = self.label_of(row)
        if label not in self.names:
            # Without the word, it takes both a name like "All IE" and the very sum.
            if _is_sum(row, [other for other in data if other is not row], self.amounts, fewest=2):
                self._refuse(row, self.names[0])
            return
        groups = {word for other in data for name in _GROUPS for word in _words(other.get(name, ""))}
        names_a_group = _words(re.sub(_HAS_TOTAL_WORD, " ", row[label])) <= groups | _FILLERS
        has_fellows = label == "region" or any(other.get("region") == row.get("region") for other in data)
        if (names_a_group and has_fellows) or _is_sum(row, data, self.amounts, fewest=1 + (not has_fellows)):
            self._refuse(row, label)
        elif has_fellows:
            problem = f"{quoted(row[label])} is read as data, although its name suggests a total"
            self._raw.findings.warn(self._raw.file, problem, "If it is one, start it with #", row[ROW], label)

    def is_named_as_group(self, row: _Row) -> bool:
        """Return whether a row's own name is only that of its region or technology, or starts with "all"."""
        if len(self.names) < 3:
            return False
        own = _words(row[self.names[0]])
        return "all" in own or own <= _FILLERS.union(*(_words(row[name]) for name in self.names[1:]))


def set_totals_aside(raw: RawTable, contract: Contract) -> None:
    """Take the totals out of a table of text, and list them. A row that may be a subtotal goes to `raw.findings`."""
    totals = _Totals(raw, contract)
    if not totals.keys or not totals.has_figures:
        return
    cells = pl.exclude(ROW).cast(pl.String).str.strip_chars().fill_null("")
    rows = raw.frame
    if totals.is_series:
        # Only a row with no hour can be a total. A wide table has each of its rows once for every series.
        steps = [name for name in totals.keys if name in ("hour", "week", "date")] or totals.keys
        has_step = pl.all_horizontal(pl.col(steps).str.contains(r"\d").fill_null(False))
        rows = rows.filter(~has_step).unique(ROW, keep="first", maintain_order=True)
    table = rows.select(ROW, cells).collect()
    has_word = pl.any_horizontal(pl.col(totals.labels).str.contains(_HAS_TOTAL_WORD))
    if len(table) > _MOST_ROWS_SUMMED and table.filter(has_word).is_empty():
        return

    everything = table.to_dicts()
    data = [row for row in everything if totals.is_whole(row) and totals.label_of(row) not in totals.names]
    data_rows = {row[ROW] for row in data}
    is_small = len(table) <= _MOST_ROWS_SUMMED
    doubtful = [row for row in everything if row[ROW] not in data_rows or (is_small and totals.is_named_as_group(row))]
    for row in doubtful if totals.is_series else doubtful[: 10 * LISTED_ROWS]:
        if not totals.is_whole(row):
            totals.judge_part_row(row, data)
        elif totals.amounts and not totals.is_series:
            totals.judge_whole_row(row, data)
    if totals.skipped:
        raw.frame = raw.frame.filter(~pl.col(ROW).is_in(totals.skipped))
