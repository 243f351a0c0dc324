"""The SQL files, and DuckDB to run them over the store's Parquet files."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from importlib.resources import files
from pathlib import Path
from typing import Protocol

import polars as pl

from nraa.assets.runtime.duckdb_setup import RUN_MEMORY, Connection, connect, parquet_source
from nraa.assets.runtime.store import Outcome, Store
from nraa.core.contracts import LAYERS

Files = Mapping[str, list[Path]]  # the Parquet files of each table, by its full name

_MOST_ROWS_TOGETHER = 1_000_000  # a check takes the study years of a larger table one at a time, to spare memory


class StoreAndScratch(Protocol):
    """What a query needs of a workspace: the stored tables, and a folder to spill into."""

    store: Store
    scratch: Path


@dataclass(frozen=True)
class Query:
    """An SQL file: a mart's model, or a check. `name` is the file's, without its suffix."""

    name: str
    text: str
    path: Path

    @cached_property
    def inputs(self) -> list[str]:
        """The tables that the SQL names outside its comments."""
        named = re.findall(rf"\b(?:{'|'.join(LAYERS)})\.\w+", re.sub(r"--.*", "", self.text))
        return sorted(set(named))

    @property
    def description(self) -> str:
        """The comment on the file's first line."""
        return self.text.partition("\n")[0].removeprefix("--").strip()

    @property
    def blocking(self) -> bool:
        """Whether a failure of this check stops the run. It does, unless the description starts with "Warning:"."""
        return not self.description.startswith("Warning:")


def queries(*folder: str) -> list[Query]:
    """Return the SQL files in a folder under `sql/`, in order of name. A folder that does not exist has none."""
    root = files("nraa.sql").joinpath(*folder)
    entries = sorted(root.iterdir(), key=lambda entry: entry.name) if root.is_dir() else []
    return [
        Query(entry.name.removesuffix(".sql"), entry.read_text(encoding="utf-8"), Path(str(entry)))
        for entry in entries
        if entry.name.endswith(".sql")
    ]


def checks_of(table: str) -> list[Query]:
    """Return a table's checks in SQL. Each selects the rows that break its rule."""
    return queries("checks", table)


def files_of(store: Store, query: Query, *years: int | None) -> Files:
    """Return the files of a query's tables. `years` pick among those of a table that is stored by study year."""
    return {table: store.paths(table, *years) for table in query.inputs}


class Database:
    """A connection with a view of each stored table. Starting it, or making a view, takes longer than most queries."""

    def __init__(self, scratch: Path) -> None:
        # One thread adds floats in one order, so that a rerun gives the same last digit.
        self._connection = connect(scratch, memory_limit=RUN_MEMORY, threads=1)
        self._connection.execute("SET enable_external_file_cache = false")
        for layer in LAYERS:
            self._connection.execute(f"CREATE SCHEMA {layer}")
        self._viewed: dict[str, list[Path]] = {}

    def session(self, tables: Files) -> Connection:
        """Return a new cursor, in which these tables have the rows of their files."""
        for table, paths in tables.items():
            if self._viewed.get(table) != paths:
                self._connection.execute(f"CREATE OR REPLACE VIEW {table} AS FROM {parquet_source(paths)}")
                self._viewed[table] = paths
        return self._connection.cursor().execute("SET enable_progress_bar = false")

    def rows(self, query: Query, tables: Files) -> Iterator[pl.DataFrame]:
        """Run a query, and yield its rows in parts. Raises duckdb.Error if it fails."""
        with self.session(tables) as connection:
            for batch in connection.sql(query.text).to_arrow_reader(200_000):
                yield pl.DataFrame(batch)


_database = lru_cache(maxsize=1)(Database)


def run_query(workspace: StoreAndScratch, query: Query) -> Iterator[pl.DataFrame]:
    """Run a query on the stored tables, and yield its rows in parts. Raises duckdb.Error if it fails."""
    return _database(workspace.scratch).rows(query, files_of(workspace.store, query))


def run_check(workspace: StoreAndScratch, query: Query, *years: int | None) -> Outcome:
    """Run a check on the stored tables, and return how it went. It judges the study `years` alone, or all for None.

    Raises duckdb.Error if the SQL fails.
    """
    wanted = "true" if None in years else f"study_year IN ({', '.join(map(str, years))})"
    with _database(workspace.scratch).session(files_of(workspace.store, query, *years)) as connection:
        offenders = connection.execute(f"FROM ({query.text}\n) WHERE {wanted} LIMIT 3")
        columns = [column[0] for column in offenders.description]
        found = [dict(zip(columns, row, strict=True)) for row in offenders.fetchall()]
    detail = f"{query.description} Not so for: {found}" if found else query.description
    return Outcome(check=query.name, passed=not found, detail=detail, blocking=query.blocking)


def check_years(workspace: StoreAndScratch, query: Query, years: Sequence[int | None], rows: int) -> list[Outcome]:
    """Return `run_check` of each of the `years` of a table, which has so many `rows` in them.

    Much of a query's work is the same for every year, so they are first tried together.
    """
    if len(years) > 1 and rows <= _MOST_ROWS_TOGETHER:
        together = run_check(workspace, query, *years)
        if together.passed:
            return [together] * len(years)
    return [run_check(workspace, query, year) for year in years]
