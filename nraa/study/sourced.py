"""Add what the sources gave to the study's own tables."""

from collections.abc import Sequence

import polars as pl

from nraa.core.contracts import contracts
from nraa.core.faults import Findings
from nraa.core.names import normalise_name
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.readers.publishers.read import SourceRows

# Two sources may share a table, but not a series: they must differ in one of these.
_SERIES = ("region", "area", "technology", "neighbour")
_WHEN = ("scenario", "target_year", "climate_year", "year")
_Series = dict[str, object]  # its cells in those columns


def with_defaults(table: str, rows: pl.LazyFrame) -> pl.LazyFrame:
    """Return the rows with just the columns of a staging table. Absent columns and blanks take their defaults."""
    contract = contracts()[f"staging.{table}"]
    present = rows.collect_schema()
    cells = {}
    for name, column in contract.columns.items():
        cell = (pl.col(name) if name in present else pl.lit(None)).cast(column.dtype)
        cells[name] = cell if column.default is None else cell.fill_null(column.default)
    return contract.conform(rows.with_columns(**cells))


def append_rows(tables: dict[str, RawTable], table: str, rows: pl.LazyFrame, origin: str, findings: Findings) -> None:
    """Add rows to one of `tables`, which is made if need be. Faults in those rows name `origin`, and no row number."""
    rows = with_defaults(table, rows).with_columns(pl.lit(None, pl.UInt32).alias(ROW)).select(ROW, pl.exclude(ROW))
    if raw := tables.get(table):
        raw.frame = pl.concat([raw.frame, rows], how="vertical_relaxed")
        raw.file = f"{raw.file} (with {origin})"
    else:
        tables[table] = RawTable(origin, rows, "point", findings)


def _series_in(table: str, rows: pl.LazyFrame) -> list[_Series]:
    """Return what tells each series of the rows from the others, with its names normalised."""
    names = [name for name in (*_SERIES, *_WHEN) if name in contracts()[f"staging.{table}"].grain]
    found = rows.select(names).unique(maintain_order=True).collect().to_dicts()
    return [
        {name: normalise_name(cell) if isinstance(cell, str) else cell for name, cell in row.items()} for row in found
    ]


def _first_shared(ours: list[_Series], theirs: list[_Series]) -> _Series | None:
    """Return the first of our series that is also one of theirs. A blank scenario or year overlaps with any."""
    by_name: dict[tuple[object, ...], list[_Series]] = {}
    for row in theirs:
        by_name.setdefault(tuple(map(row.get, _SERIES)), []).append(row)
    for row in ours:
        for other in by_name.get(tuple(map(row.get, _SERIES)), ()):
            if all(row[name] is None or other[name] in (None, row[name]) for name in row):
                return row
    return None


def add_sourced(tables: dict[str, RawTable], sourced: Sequence[SourceRows], findings: Findings) -> list[SourceRows]:
    """Add each source's rows to its table, and return the sources added. One that repeats a series is refused."""
    added = []
    origins: dict[str, dict[str, list[_Series]]] = {}  # the series of each table, by their file or source
    for source in sourced:
        table = source.table
        origin = f"sources.{source.name}"
        if table not in origins:
            origins[table] = {raw.file: _series_in(table, raw.frame)} if (raw := tables.get(table)) else {}
        own = _series_in(table, with_defaults(table, source.rows))
        for other, series in origins[table].items():
            if row := _first_shared(own, series):
                what = ", ".join(f"{name} {cell}" for name, cell in row.items() if cell is not None)
                findings.error(source.place, f"{other} also gives the {table} of {what}", "Keep it in one of them")
                break
        else:
            append_rows(tables, table, source.rows, origin, findings)
            origins[table][origin] = own
            tables[table].file = " and ".join(origins[table])
            added.append(source)
    return added
