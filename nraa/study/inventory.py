"""What was read from each of a study's tables, and what was skipped, so that a loss can be seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from nraa.core.contracts import CASE, contracts
from nraa.readers.files.account import Account
from nraa.readers.files.grid import ROW
from nraa.study.draft import Draft
from nraa.study.folder import StudyFiles

# For each table whose MW are summed up by region: the column, how, and the column of regions.
_MEASURES = {
    "units": ("capacity_mw", "sum", "region"),
    "storage": ("capacity_mw", "sum", "region"),
    "renewables": ("capacity_mw", "sum", "region"),
    "eraa_capacities": ("capacity_mw", "sum", "region"),
    "out_of_market": ("capacity_mw", "sum", "region"),
    "candidates": ("capacity_mw", "sum", "region"),
    "data_centres": ("peak_mw", "sum", "region"),
    "links": ("max_flow_mw", "sum", "from_region"),
    "demand": ("demand_mw", "peak", "region"),
    "metered_demand": ("demand_mw", "peak", "region"),
}


@dataclass(frozen=True)
class TableRead:
    """What one file, or one of the publishers' sources, gave to a table."""

    table: str
    file: str
    account: Account
    rows: pl.LazyFrame  # with the contract's columns, before any rule has added to them


def take_inventory(files: StudyFiles, draft: Draft) -> tuple[TableRead, ...]:
    """Return what each file and source gave to a draft whose names are resolved, and whose rules have yet to run."""
    read = []
    for table, raw in draft.tables.items():
        if table in files.tables:
            # A source's rows have no number.
            own_rows = raw.frame.filter(pl.col(ROW).is_not_null()) if draft.sourced else raw.frame
            read.append(TableRead(table, str(files.tables[table]), raw.account, own_rows))
    for source in draft.sourced:
        account = Account(rows_read=source.rows.select(pl.len()).collect().item(), skipped=list(source.skipped))
        read.append(TableRead(source.table, f"sources.{source.name}", account, source.rows))
    return tuple(read)


def _as_table(name: str, rows: Sequence[tuple[object, ...]]) -> pl.LazyFrame:
    return pl.LazyFrame(rows, contracts()[name].dtypes, orient="row")


def tables_read(read: Sequence[TableRead]) -> pl.LazyFrame:
    """Return the rows of `meta.tables_read`."""
    rows = []
    for each in read:
        skipped = sum(run.rows for run in each.account.skipped)
        taken = "; ".join(dict.fromkeys(each.account.taken)) or None
        rows.append((f"staging.{each.table}", each.file, each.account.rows_read, skipped, taken))
    return _as_table("meta.tables_read", rows)


def skipped_rows(read: Sequence[TableRead]) -> pl.LazyFrame:
    """Return the rows of `meta.skipped_rows`."""
    rows = [
        (f"staging.{each.table}", run.file, run.row, run.rows, run.reason, run.text)
        for each in read
        for run in sorted(each.account.skipped, key=lambda run: (run.file, run.row or 0))
    ]
    return _as_table("meta.skipped_rows", [(number, *row) for number, row in enumerate(rows, 1)])


def megawatts_read(read: Sequence[TableRead]) -> pl.LazyFrame:
    """Return the rows of `meta.megawatts_read`."""
    contract = contracts()["meta.megawatts_read"]
    parts = [contract.dtypes.to_frame()]
    for each in read:
        if each.table not in _MEASURES:
            continue
        column, how, region = _MEASURES[each.table]
        present = each.rows.collect_schema().names()
        scope = [name for name in (*CASE, "target_year") if name in present]
        total = pl.col(column).max() if how == "peak" else pl.col(column).sum().round(6)
        groups = each.rows.group_by(*scope, region=region).agg(row_count=pl.len(), total_mw=total).collect()
        absent = {name: pl.lit(None) for name in (*CASE, "target_year") if name not in present}
        named = groups.sort(*scope, "region").with_columns(
            table_name=pl.lit(f"staging.{each.table}"),
            file=pl.lit(each.file),
            measure=pl.lit(f"{how} of {column}"),
            **absent,
        )
        parts.append(contract.conform(named).collect())
    return pl.concat(parts).lazy()
