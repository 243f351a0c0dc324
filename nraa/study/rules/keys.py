"""The rule that no two rows of a table say the same thing of one case."""

from collections.abc import Sequence

import polars as pl

from nraa.core.contracts import CASE, Contract, contracts
from nraa.core.faults import LISTED_ROWS, quoted
from nraa.model.target_years import TARGET
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.study.draft import Draft


def _refuse_duplicates(raw: RawTable, rows: pl.LazyFrame, key: Sequence[str], scope: Sequence[str]) -> None:
    """Refuse each of `rows` that repeats an earlier one's `key` in a case. `scope` are the table's case columns."""
    repeated = rows.select(ROW, *scope, *key).drop_nulls(key).collect().filter(pl.len().over(key) > 1)
    seen: dict[tuple[object, ...], dict[tuple[object, ...], int]] = {}
    reported = 0
    for row in repeated.iter_rows(named=True):
        row_scope = tuple(row[name] for name in scope)
        earlier_rows = seen.setdefault(tuple(row[name] for name in key), {})
        for earlier_scope, earlier in earlier_rows.items():
            if all(a is None or b is None or a == b for a, b in zip(row_scope, earlier_scope, strict=True)):
                remedy = "Delete or rename one of them"
                if row_scope != earlier_scope:
                    remedy = "A blank scenario or study_year applies to all: give each case just one row"
                names = ", ".join(f"{name} {quoted(row[name])}" for name in key)
                raw.findings.error(raw.file, f"duplicate of row {earlier}: {names}", remedy, row[ROW], key[-1])
                reported += 1
                break
        earlier_rows.setdefault(row_scope, row[ROW])
        if reported > 10 * LISTED_ROWS:
            return


def _check_table(raw: RawTable, contract: Contract) -> None:
    key = [name for name in contract.grain if name not in CASE]
    scope = [name for name in CASE if name in contract.columns]
    if raw.damaged & set(scope):
        return
    _refuse_duplicates(raw, raw.frame, key, scope)
    # Rows that leave the same optional parts of the key blank are compared on the rest of it.
    optional = [name for name in key if contract.columns[name].optional]
    if not optional or raw.damaged & set(optional):
        return
    for blanks in raw.frame.select(pl.col(optional).is_null()).unique(maintain_order=True).collect().to_dicts():
        if any(blanks.values()):
            rows = raw.frame.filter(pl.col(name).is_null() == blank for name, blank in blanks.items())
            _refuse_duplicates(raw, rows, [name for name in key if not blanks.get(name)], scope)


def check_unique_keys(study: Draft) -> None:
    """No two rows of a table with one key apply to the same case, and no row has both a study and a target year."""
    for table, raw in study.tables_to_check().items():
        contract = contracts()[f"staging.{table}"]
        if {TARGET, "study_year"} <= contract.columns.keys():
            both = pl.col(TARGET).is_not_null() & pl.col("study_year").is_not_null()
            raw.flag(both, TARGET, "the row has a study_year too", "Give one of them: target years are interpolated")
        if "hour" not in contract.columns:  # the rules on hourly series find their duplicates with less memory
            _check_table(raw, contract)
