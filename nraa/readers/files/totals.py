"""Rows that add up other rows. A plain total is skipped, and a row that may be a subtotal stops the run."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import polars as pl

from nraa.core.contracts import Contract
from nraa.core.faults import quoted
from nraa.core.names import normalise_name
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
_CASES = ("scenario", "study_year", "target_year")
_GROUPS = (*_CASES, "region", "technology")
# Each doubtful row takes a pass over the table. Past this many, the rest are left to be read or refused as data.
_MOST_JUDGED = 500

_Row = dict[str, Any]  # ROW, and its other cells as trimmed text


@lru_cache(maxsize=100_000)
def _amount(text: str, decimal: str) -> float:
    """Return a cell's figure if this is its decimal mark, and 0 if it has none."""
    try:
        return float(re.sub(rf"[^\d{decimal}-]", "", text).replace(",", "."))
    except ValueError:
        return 0


@lru_cache(maxsize=100_000)
def _words(text: str) -> frozenset[str]:
    return frozenset(re.findall(r"[^\W_]+", normalise_name(text)))


def _groups_of(total: _Row, rows: Sequence[_Row]) -> Iterator[Sequence[_Row]]:
    """Yield the sets of rows that a total may cover.

    They are those next to it, those above it, or all; and of each, those of a region, a technology or a case that the
    total names or that the row before it has.
    """
    above = [row for row in rows if row[ROW] < total[ROW]]
    just_above = [row for count, row in enumerate(reversed(above), 1) if row[ROW] == total[ROW] - count]
    just_below = [row for count, row in enumerate(rows[len(above) :], 1) if row[ROW] == total[ROW] + count]
    yield from (just_above, above, rows, just_below)
    shared = [name for name in _GROUPS if name in total]
    named = {word for name, cell in total.items() if name != ROW for word in _words(cell)}
    for names in [*([name] for name in shared), shared]:
        for candidates in (just_above, above, rows):
            yield [row for row in candidates if all(_words(row[name]) <= named for name in names)]
            yield [row for row in candidates if above and all(row[name] == above[-1][name] for name in names)]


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


class _Totals:
    """Judges the rows of one table that have the look of a total."""

    def __init__(self, raw: RawTable, contract: Contract, regions: Collection[str]) -> None:
        self._raw = raw
        self._regions = set(map(normalise_name, regions))
        present = raw.frame.collect_schema().names()
        columns = [column for name, column in contract.columns.items() if name in present]
        self.is_series = "hour" in contract.grain or "week" in contract.grain
        # The cells that say what a row is of. A total leaves some of them out.
        self.keys = [c.name for c in columns if not c.optional and (c.type == "text" or c.name in contract.grain)]
        self.keys += [name for name in present if name not in contract.columns and not name.startswith("__")]
        self.steps = [name for name in ("hour", "week", "date") if name in present]
        if self.is_series and len(self.steps) == 1 and self.steps[0] not in self.keys:
            self.keys += self.steps
        self.names = [name for name in self.keys if name in contract.columns and contract.columns[name].type == "text"]
        self.labels = [*self.keys, *(name for name in _GROUPS if name in present and name not in self.keys)]
        self.amounts = [c.name for c in columns if c.unit in _ADDITIVE_UNITS]
        self.has_figures = any(c.name in self.amounts or (c.type != "text" and not c.optional) for c in columns)
        self.has_such_region = any(re.search(_HAS_TOTAL_WORD, region) for region in regions)
        self.skipped: list[int] = []

    def label_of(self, row: _Row) -> str | None:
        """Return the column in which a row calls itself a total, or None."""
        patterns = f"{_HAS_TOTAL_WORD}|{_STATISTIC.removeprefix('(?i)')}" if self.is_series else _HAS_TOTAL_WORD
        labels = (name for name in self.labels if re.search(patterns, row[name]))
        return next((name for name in labels if normalise_name(row[name]) not in self._regions), None)

    def is_whole(self, row: _Row) -> bool:
        """Return whether a row has every key, as a row of data does."""
        label = self.label_of(row)
        is_merged = label is not None and sum(row[name] == row[label] for name in self.keys) > 1
        lacks_key = any(row[name].lower() in ("", *NOTHING) for name in self.keys)
        # The word is no name where a figure belongs, or in place of the region that a row is of.
        replaces_key = label in self.keys and (label not in self.names or label == self.names[0] == "region")
        return not (is_merged or lacks_key or replaces_key)

    def _skip(self, row: _Row) -> None:
        self.skipped.append(row[ROW])
        texts = [cell for name, cell in row.items() if cell and name != ROW]
        self._raw.account.skip(self._raw.file, row[ROW], "total", texts)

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
            is_statistic = len(names) == 1 and row[names[0]].lower() in ("average", "mean", "count")
            if is_statistic or (is_sum and not names):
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
        if label is None and any(re.search(_HAS_TOTAL_WORD, row[name]) for name in self.names):
            return  # the word is the name of its region
        if label is None or label not in self.names:
            # Without the word, it takes both the very sum and a name such as "All IE".
            own = _words(row[self.names[0]])
            says_all = any("all" in _words(row[name]) for name in self.names)
            if says_all or own <= _FILLERS.union(*(_words(row[name]) for name in self.names[1:])):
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

    def doubtful(self) -> pl.Expr:
        """Return which rows have a total's word, lack a key, or equal the sum of the rest of their region or kind."""
        has_sign = pl.any_horizontal(pl.col(self.keys).str.contains(_HAS_TOTAL_WORD), pl.col(self.keys) == "")
        if not self.amounts or "technology" not in self.names:
            return has_sign
        amount = pl.when(~has_sign).then(pl.col(self.amounts[0]).str.replace(",", ".").cast(pl.Float64, strict=False))
        case = [name for name in _CASES if name in self.labels]
        kinds = [name for name in ("region", "technology") if name in self.labels]
        signs = [has_sign]
        for group in ([*case, *kinds], [*case, *kinds[:1]], [*case, *kinds[1:]], case):
            total, count = (each.over(group) if group else each for each in (amount.sum(), amount.count()))
            signs.append(((total - 2 * amount).abs() < 1e-6) & (amount > 0) & (count > 2))
        return pl.any_horizontal(signs)


def set_totals_aside(raw: RawTable, contract: Contract, regions: Collection[str]) -> None:
    """Take the totals out of a table of text, and list them. A row that may be a subtotal goes to `raw.findings`.

    `regions` are the study's, of which one may be called Total.
    """
    totals = _Totals(raw, contract, regions)
    if not totals.keys or not totals.has_figures:
        return
    cells = pl.col(*totals.labels, *totals.amounts).cast(pl.String).str.strip_chars().fill_null("")
    rows = raw.frame
    if totals.is_series:
        # Only a row with no hour or no region can be a total. A wide table has its rows once for every series.
        steps = [pl.col(name).str.contains(r"\d").fill_null(False) for name in totals.steps] or [pl.lit(True)]
        has_step = pl.all_horizontal(steps) if set(totals.steps) <= set(totals.keys) else pl.any_horizontal(steps)
        if "region" in totals.keys and not totals.has_such_region:
            has_step &= ~pl.col("region").is_in(["Total", "TOTAL", "total", "Sum"]).fill_null(False)
        rows = rows.filter(~has_step).unique(ROW, keep="first", maintain_order=True)
    table = rows.select(ROW, cells).collect()
    doubtful = table if totals.is_series else table.filter(totals.doubtful()).head(_MOST_JUDGED)
    if doubtful.is_empty():
        return
    others = [] if totals.is_series else table.to_dicts()
    data = [row for row in others if totals.is_whole(row) and totals.label_of(row) not in totals.names]
    for row in doubtful.to_dicts():
        if not totals.is_whole(row):
            totals.judge_part_row(row, data)
        elif totals.amounts and totals.names and not totals.is_series:
            totals.judge_whole_row(row, data)
    if totals.skipped:
        raw.frame = raw.frame.filter(~pl.col(ROW).is_in(totals.skipped))
