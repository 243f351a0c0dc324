"""Add what the sources gave to the study's own tables."""

from collections.abc import Sequence

import polars as pl

from nraa.core.contracts import contracts
from nraa.core.faults import Findings, listed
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


def _named(rows: pl.LazyFrame, *columns: str) -> list[tuple[str, ...]]:
    """Return the normalised names in each distinct row of these columns. A blank is an empty name."""
    cells = rows.select(columns).unique(maintain_order=True).collect().rows()
    return [tuple(normalise_name(cell or "") for cell in row) for row in cells]


def _has_new_borders(own: RawTable, source: SourceRows, findings: Findings) -> bool:
    """Return False, with an error, if `own` already has a border's links. Warn if it has others of another kind."""
    columns = ("from_region", "to_region", "technology", "scenario")
    shared: dict[str, bool] = {}  # whether each border's links may be the same ones
    given = source.rows.select(columns).unique(maintain_order=True).collect().rows()
    for *own_ends, own_technology, own_scenario in _named(own.frame, *columns):
        for *ends, technology, scenario in given:
            in_one_case = not scenario or own_scenario in ("", normalise_name(scenario))
            if in_one_case and set(own_ends) == set(map(normalise_name, ends)):
                border = "-".join(ends)
                shared[border] = shared.get(border, False) or own_technology in ("", normalise_name(technology))
    for border, may_be_same in shared.items():
        problem = f"{own.file} also has links on the border {border}"
        remedy = f'To use only those, set omit_borders = ["{border}"]'
        if may_be_same:
            findings.error(
                source.place, problem, f"{remedy}; if they are additional, give them a technology of their own"
            )
        else:
            findings.warn(source.place, f"{problem}, and both count", remedy)
    return not any(shared.values())


def _add_links(tables: dict[str, RawTable], source: SourceRows, origin: str, findings: Findings) -> bool:
    """Add a source's links, caps and profiles, and return whether it could. A region's own caps come first."""
    if "links" in tables and not _has_new_borders(tables["links"], source, findings):
        return False
    others = dict(source.others)
    if "exchange_limits" in others and (own := tables.get("exchange_limits")):
        caps = others["exchange_limits"]
        scenario = normalise_name(caps["scenario"][0] or "")
        owners = {
            name for name, its in _named(own.frame, "region", "scenario") if "" in (its, scenario) or its == scenario
        }
        if capped := [
            region for region in caps["region"].unique(maintain_order=True) if normalise_name(region) in owners
        ]:
            problem = f"its caps on {listed(capped)} are not used, as {own.file} has others"
            findings.warn(source.place, problem, "To use them, delete the others")
            others["exchange_limits"] = caps.filter(~pl.col("region").is_in(capped))
            if "availability_profiles" in others:
                dropped = caps.filter(pl.col("region").is_in(capped)).select("^.*_profile$").unpivot()["value"]
                is_dropped = pl.col("profile").is_in(dropped.cast(pl.String).drop_nulls().implode())
                others["availability_profiles"] = others["availability_profiles"].filter(~is_dropped)
    append_rows(tables, "links", source.rows, origin, findings)
    for table, rows in others.items():
        if len(rows):
            append_rows(tables, table, rows.lazy(), origin, findings)
    return True


def add_sourced(tables: dict[str, RawTable], sourced: Sequence[SourceRows], findings: Findings) -> list[SourceRows]:
    """Add each source's rows to its table, and return the sources added. One that repeats a series is refused."""
    added = []
    origins: dict[str, dict[str, list[_Series]]] = {}  # the series of each table, by their file or source
    for source in sourced:
        table = source.table
        origin = f"sources.{source.name}"
        if table in ("links", "hydro_inflows"):
            # Water is added later, when the plants are known.
            if source.hydro or _add_links(tables, source, origin, findings):
                added.append(source)
            continue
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
