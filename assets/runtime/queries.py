"""The SQL files, and DuckDB to run them over the store's Parquet files."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from importlib.resources import files
from pathlib import Path

import polars as pl

from nraa.assets.runtime.duckdb_setup import RUN_MEMORY, Connection, connect, parquet_source
from nraa.assets.runtime.store import Outcome
from nraa.assets.runtime.workspace import Workspace
from nraa.core.contracts import LAYERS, contracts


@dataclass(frozen=True)
class Query:
    """An SQL file: a mart's model, or a check. `name` is the file's, without its suffix."""

    name: str
    text: str
    path: Path

    @property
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


@lru_cache(maxsize=1)
def _database(scratch: Path) -> Connection:
    """Return a connection that is kept, as DuckDB takes longer to start than most of the queries take to run."""
    # One thread adds floats in one order, so that a rerun gives the same last digit.
    return connect(scratch, memory_limit=RUN_MEMORY, threads=1).execute("SET enable_external_file_cache = false")


@contextmanager
def _session(workspace: Workspace, query: Query, year: int | None) -> Iterator[Connection]:
    """Give a connection with a view of each stored table that the query reads."""
    with _database(workspace.scratch).cursor() as connection:
        connection.execute("SET enable_progress_bar = false")
        connection.execute("DETACH DATABASE IF EXISTS run; ATTACH ':memory:' AS run; USE run")
        for table in query.inputs:
            connection.execute(f"CREATE SCHEMA IF NOT EXISTS {contracts()[table].layer}")
            connection.execute(f"CREATE VIEW {table} AS FROM {parquet_source(workspace.store.paths(table, year))}")
        yield connection


def run_query(workspace: Workspace, query: Query) -> Iterator[pl.DataFrame]:
    """Run a query on the stored tables, and yield its rows in parts. Raises duckdb.Error if it fails."""
    with _session(workspace, query, None) as connection:
        for batch in connection.sql(query.text).to_arrow_reader(200_000):
            yield pl.DataFrame(batch)


def run_check(workspace: Workspace, query: Query, year: int | None) -> Outcome:
    """Run a check on the stored tables, and return how it went. With a `year`, it judges that study year alone.

    Raises duckdb.Error if the SQL fails.
    """
    with _session(workspace, query, year) as connection:
        offenders = connection.sql(query.text)
        if year is not None:
            offenders = offenders.filter(f"study_year = {year}")
        found = offenders.limit(3).pl()
    detail = f"{query.description} Not so for: {found.to_dicts()}" if len(found) else query.description
    return Outcome(check=query.name, passed=found.is_empty(), detail=detail, blocking=query.blocking)
