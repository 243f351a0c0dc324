"""Rows that add up other rows. A plain total is skipped, and a row that may be a subtotal stops the run."""

import re
from collections.abc import Collection, Sequence

import polars as pl

from nraa.core.contracts import Contract
from nraa.core.faults import quoted
from nraa.core.names import normalise_name
from nraa.readers.files.cells import NOTHING
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.readers.files.subtotals import (
    SAYS_ALL,
    SAYS_MIXED,
    SAYS_OF_WHICH,
    rows_beside,
    sign_with_total_word,
    sign_without_total_word,
)
from nraa.readers.files.sums import (
    CASE_COLUMNS,
    GENERAL_WORDS,
    GROUP_COLUMNS,
    HAS_TOTAL_WORD,
    Row,
    find_addends,
    words_beside_total,
)

_STATISTIC = r"^\W*(average|mean|count|max|maximum|min|minimum|peak)\W*$"
_ADDITIVE_UNITS = ("MW", "MWh", "GWh")
# Their rows are never added up: a limit on all units is one more limit, and candidates are alternatives.
_TABLES_WITHOUT_SUBTOTALS = ("energy_limits", "candidates")
# Each doubtful row takes a pass over the table. Past this many, the rest are left to be read or refused as data.
_MOST_JUDGED = 500
_MOST_MIXED = 20  # in a table with more rows of a mixed technology, that is just a class of unit


class _TotalFinder:
    """Judges the rows of one table that have the look of a total."""

    def __init__(self, raw: RawTable, contract: Contract, regions: Collection[str]) -> None:
        self._raw = raw
        self._regions = set(map(normalise_name, regions))
        present = raw.frame.collect_schema().names()
        columns = [column for name, column in contract.columns.items() if name in present]
        self.is_series = "hour" in contract.grain or "week" in contract.grain
        # `keys` are the columns that say what a row is of; a total leaves some of them blank. `steps` give its time,
        # `names` are the keys that hold text, `labels` may hold the word "total", and `amounts` can be added up.
        self.keys = [c.name for c in columns if not c.optional and (c.type == "text" or c.name in contract.grain)]
        self.keys += [name for name in present if name not in contract.columns and not name.startswith("__")]
        self.steps = [name for name in ("hour", "week", "date") if name in present]
        if self.is_series and len(self.steps) == 1 and self.steps[0] not in self.keys:
            self.keys += self.steps
        self.names = [name for name in self.keys if name in contract.columns and contract.columns[name].type == "text"]
        self.labels = [*self.keys, *(name for name in GROUP_COLUMNS if name in present and name not in self.keys)]
        self.amounts = [c.name for c in columns if c.unit in _ADDITIVE_UNITS]
        self.has_figures = any(c.name in self.amounts or (c.type != "text" and not c.optional) for c in columns)
        self.has_region_called_total = any(re.search(HAS_TOTAL_WORD, region) for region in regions)
        self.skipped: list[int] = []

    def total_column(self, row: Row) -> str | None:
        """Return the column in which a row calls itself a total, or None."""
        patterns = f"{HAS_TOTAL_WORD}|{_STATISTIC}" if self.is_series else HAS_TOTAL_WORD
        labels = (name for name in self.labels if re.search(patterns, row[name]))
        return next((name for name in labels if normalise_name(row[name]) not in self._regions), None)

    def has_every_key(self, row: Row) -> bool:
        """Return whether a row has every key, as a row of data does."""
        label = self.total_column(row)
        is_merged = label is not None and sum(row[name] == row[label] for name in self.keys) > 1
        lacks_key = any(row[name].lower() in ("", *NOTHING) for name in self.keys)
        # The word is no name where a figure belongs, or in place of the region that a row is of.
        replaces_key = label in self.keys and (label not in self.names or label == self.names[0] == "region")
        return not (is_merged or lacks_key or replaces_key)

    def _skip(self, row: Row) -> None:
        self.skipped.append(row[ROW])
        texts = [cell for name, cell in row.items() if cell and name != ROW]
        self._raw.account.skip(self._raw.file, row[ROW], "total", texts)

    def _refuse(self, row: Row, column: str) -> None:
        self.skipped.append(row[ROW])
        remedy = "If it is, delete the row or start it with #. If not, fill in the row and give it another name"
        kind = (
            "a part of another row" if re.match(SAYS_OF_WHICH, row[column]) else "a total or a subtotal of other rows"
        )
        problem = f"{quoted(row[column])} may be {kind}"
        self._raw.findings.error(self._raw.file, problem, remedy, row[ROW], column)

    def judge_row_lacking_a_key(self, row: Row, data: Sequence[Row]) -> None:
        """Skip or refuse a row that lacks a key, if it has the look of a total. `data` are the other rows."""
        label = self.total_column(row)
        is_sum = bool(find_addends(row, data, self.amounts, fewest=1 if label else 2))
        if label is None:
            names = [name for name in self.names if row[name]]
            is_statistic = len(names) == 1 and row[names[0]].lower() in ("average", "mean", "count")
            if is_statistic or (is_sum and not names):
                self._skip(row)
            elif is_sum and (len(names) == 1 or names[0] != self.names[0]):
                self._refuse(row, names[0])
        elif is_sum or self.is_series:
            self._skip(row)
        elif words_beside_total(row[label]) <= GENERAL_WORDS and "sub" not in row[label].lower():
            self._skip(row)
            if any(re.search("[1-9]", row[name]) for name in self.amounts):
                problem = "the total is skipped, but it is not the sum of the rows that were read"
                self._raw.findings.warn(self._raw.file, problem, "Check that no row is missing", row[ROW], label)
        else:
            self._refuse(row, label)

    def judge_full_row(self, row: Row, data: Sequence[Row]) -> None:
        """Refuse or warn of a row that could be read as data, if there are signs that it is a subtotal."""
        label = self.total_column(row)
        data = rows_beside(row, data)
        if label in self.names:
            sign = sign_with_total_word(row, label, data, self.amounts)
        else:
            label = next((name for name in self.names if name != "region"), None)
            sign = sign_without_total_word(row, label, data, self.amounts) if label else None
        if label and sign == "strong":
            self._refuse(row, label)
        elif label and sign == "weak":
            problem = f"{quoted(row[label])} is read as data, although it may be a total of other rows"
            self._raw.findings.warn(self._raw.file, problem, "If it is one, start it with #", row[ROW], label)

    def doubtful(self, table: pl.DataFrame) -> pl.DataFrame:
        """Return the rows with a total's word, without a key, or equal to the sum of the rest of a region or kind."""
        has_sign = pl.any_horizontal(pl.col(self.keys).str.contains(HAS_TOTAL_WORD), pl.col(self.keys) == "")
        if not self.amounts or not self.names:
            return table.filter(has_sign)
        has_sign |= pl.col(self.names[0]).str.contains(SAYS_ALL) | pl.col(self.names[0]).str.contains(SAYS_OF_WHICH)
        if "technology" not in self.names:
            return table.filter(has_sign)
        figure = pl.col(self.amounts[0]).str.replace_all(r"[\s'’]", "")
        with_point = figure.str.replace_all(r",(\d{3})\b", "$1").str.replace(",", ".")
        # These are worked out once, as Polars would compile their patterns again at each use.
        marked = table.with_columns(
            __has_sign=has_sign,
            __is_mixed=pl.col("technology").str.contains(SAYS_MIXED),
            __amount=with_point.cast(pl.Float64, strict=False),
        )
        has_sign, is_mixed = pl.col("__has_sign"), pl.col("__is_mixed")
        amount = pl.when(~has_sign).then(pl.col("__amount"))
        cases = [name for name in CASE_COLUMNS if name in self.labels]
        kinds = [name for name in ("region", "technology") if name in self.labels]
        signs = [has_sign, is_mixed & (is_mixed.sum() <= _MOST_MIXED)]
        for group in ([*cases, *kinds], [*cases, *kinds[:1]], [*cases, *kinds[1:]], cases):
            total, count = (each.over(group) if group else each for each in (amount.sum(), amount.count()))
            # A row that is the sum of the rest is half of the whole, give or take its rounding.
            signs.append(((total - 2 * amount).abs() <= 0.5) & (amount > 0) & (count > 2))
        return marked.filter(pl.any_horizontal(signs)).select(table.columns)


def set_totals_aside(raw: RawTable, contract: Contract, regions: Collection[str]) -> None:
    """Take the totals out of a table of text, and list them. A row that may be a subtotal goes to `raw.findings`.

    `regions` are the study's, of which one may be called Total.
    """
    finder = _TotalFinder(raw, contract, regions)
    if not finder.keys or not finder.has_figures:
        return
    cells = pl.col(*finder.labels, *finder.amounts).cast(pl.String).str.strip_chars().fill_null("")
    rows = raw.frame
    if finder.is_series:
        # Only a row with no hour or no region can be a total. A wide table has its rows once for every series.
        steps = [pl.col(name).str.contains(r"\d").fill_null(False) for name in finder.steps] or [pl.lit(True)]
        has_step = pl.all_horizontal(steps) if set(finder.steps) <= set(finder.keys) else pl.any_horizontal(steps)
        if "region" in finder.keys and not finder.has_region_called_total:
            has_step &= ~pl.col("region").is_in(["Total", "TOTAL", "total", "Sum"]).fill_null(False)
        rows = rows.filter(~has_step).unique(ROW, keep="first", maintain_order=True)
    table = rows.select(ROW, cells).collect()
    doubtful = table if finder.is_series else finder.doubtful(table).head(_MOST_JUDGED)
    if doubtful.is_empty():
        return
    others = [] if finder.is_series else table.to_dicts()
    data = [row for row in others if finder.has_every_key(row) and finder.total_column(row) not in finder.names]
    may_have_subtotals = finder.amounts and not finder.is_series and contract.table not in _TABLES_WITHOUT_SUBTOTALS
    for row in doubtful.to_dicts():
        if not finder.has_every_key(row):
            finder.judge_row_lacking_a_key(row, data)
        elif may_have_subtotals:
            finder.judge_full_row(row, data)
    if finder.skipped:
        raw.frame = raw.frame.filter(~pl.col(ROW).is_in(finder.skipped))
