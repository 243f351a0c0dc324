"""Add what the sources gave to the study's own tables."""

from collections.abc import Sequence

import polars as pl

from nraa.core.contracts import contracts
from nraa.core.faults import Findings
from nraa.core.names import normalise_name
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.readers.publishers.read import Sourced

# Two sources may share a table, but not a series: they must differ in one of these.
_SERIES = ("region", "area", "technology", "neighbour")
_WHEN = ("scenario", "target_year", "climate_year", "year")


def as_rows_of(table: str, rows: pl.LazyFrame) -> pl.LazyFrame:
    """In the form of a RawTable's frame, with no row numbers. Absent columns and blanks take their defaults."""
    present, cells = rows.collect_schema(), []
    for name, column in contracts()[f"staging.{table}"].columns.items():
        cell = (pl.col(name) if name in present else pl.lit(None)).cast(column.dtype)
        cells.append(
            (cell if column.default is None else cell.fill_null(column.default).cast(column.dtype)).alias(name)
        )
    return rows.with_columns(pl.lit(None, pl.UInt32).alias(ROW), *cells).select(
        ROW, *(c.meta.output_name() for c in cells)
    )


def append(tables: dict[str, RawTable], table: str, rows: pl.LazyFrame, origin: str, findings: Findings) -> None:
    rows = as_rows_of(table, rows)
    if raw := tables.get(table):
        raw.frame = pl.concat([raw.frame, rows], how="vertical_relaxed")
        raw.file = f"{raw.file} (with {origin})"
    else:
        tables[table] = RawTable(origin, rows, "point", findings)


def _series(table: str, rows: pl.LazyFrame) -> list[dict[str, object]]:
    names = [name for name in (*_SERIES, *_WHEN) if name in contracts()[f"staging.{table}"].grain]
    found = rows.select(names).unique(maintain_order=True).collect().to_dicts()
    return [
        {name: normalise_name(cell) if isinstance(cell, str) else cell for name, cell in row.items()} for row in found
    ]


def _shared(ours: list[dict[str, object]], theirs: list[dict[str, object]]) -> dict[str, object] | None:
    by_name: dict[tuple[object, ...], list[dict[str, object]]] = {}
    for row in theirs:
        by_name.setdefault(tuple(map(row.get, _SERIES)), []).append(row)
    for row in ours:
        for other in by_name.get(tuple(map(row.get, _SERIES)), ()):
            if all(row[name] is None or other[name] in (None, row[name]) for name in row):
                return row
    return None


def add_sourced(tables: dict[str, RawTable], sourced: Sequence[Sourced], findings: Findings) -> list[Sourced]:
    """Returns the sources that were added: all, unless one repeats what is there."""
    added = []
    homes: dict[str, dict[str, list[dict[str, object]]]] = {}
    for source in sourced:
        table, origin = source.table, f"sources.{source.name}"
        if table not in homes:
            homes[table] = {raw.file: _series(table, raw.frame)} if (raw := tables.get(table)) else {}
        own = _series(table, as_rows_of(table, source.rows))
        for home, series in homes[table].items():
            if row := _shared(own, series):
                what = ", ".join(f"{name} {cell}" for name, cell in row.items() if cell is not None)
                findings.error(source.place, f"{home} also gives the {table} of {what}", "Keep it in one of them")
                break
        else:
            append(tables, table, source.rows, origin, findings)
            homes[table][origin] = own
            tables[table].file = " and ".join(homes[table])
            added.append(source)
    return added
