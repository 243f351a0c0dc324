"""The SQL files, and DuckDB to run them over the store's Parquet files."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from importlib.resources import files
from pathlib import Path

import duckdb
import polars as pl

from nraa.assets.runtime.store import Outcome
from nraa.assets.runtime.workspace import Workspace
from nraa.core.contracts import LAYERS, contracts


@dataclass(frozen=True)
class Query:
    name: str
    text: str
    path: Path

    @property
    def inputs(self) -> list[str]:
        named = re.findall(rf"\b(?:{'|'.join(LAYERS)})\.\w+", re.sub(r"--.*", "", self.text))
        return sorted(set(named))

    @property
    def description(self) -> str:
        return self.text.partition("\n")[0].removeprefix("--").strip()

    @property
    def blocking(self) -> bool:
        return not self.description.startswith("Warning:")


def queries(*folder: str) -> list[Query]:
    root = files("nraa.sql").joinpath(*folder)
    entries = sorted(root.iterdir(), key=lambda entry: entry.name) if root.is_dir() else []
    return [
        Query(entry.name.removesuffix(".sql"), entry.read_text(encoding="utf-8"), Path(str(entry)))
        for entry in entries
        if entry.name.endswith(".sql")
    ]


def checks_of(table: str) -> list[Query]:
    """Each selects the rows that break its rule. One described as "Warning: ..." does not stop a run."""
    return queries("checks", table)


def text_literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def parquet_source(paths: Sequence[Path]) -> str:
    """A table function for these very files, whatever characters their folders' names hold."""
    exact = [text_literal(re.sub(r"([\[*?])", r"[\1]", str(path))) for path in paths]
    return f"read_parquet([{', '.join(exact)}], hive_partitioning = false)"


def connect(scratch: Path, threads: int) -> duckdb.DuckDBPyConnection:
    config: dict[str, str | bool | int | float | list[str]] = {
        "autoinstall_known_extensions": False,
        "memory_limit": "800MB",
        "temp_directory": str(scratch / "duckdb"),
        "threads": threads,
    }
    connection = duckdb.connect(config=config)
    connection.execute("SET enable_progress_bar = false")
    return connection


@lru_cache(maxsize=1)
def _engine(scratch: Path) -> duckdb.DuckDBPyConnection:
    """Kept, as DuckDB takes longer to start than most of the queries take to run."""
    # One thread adds floats in one order, so that a rerun gives the same last digit.
    return connect(scratch, threads=1).execute("SET enable_external_file_cache = false")


@contextmanager
def _session(workspace: Workspace, tables: Mapping[str, Sequence[Path]]) -> Iterator[duckdb.DuckDBPyConnection]:
    with _engine(workspace.scratch).cursor() as connection:
        connection.execute("SET enable_progress_bar = false")
        connection.execute("DETACH DATABASE IF EXISTS run; ATTACH ':memory:' AS run; USE run")
        for table, paths in tables.items():
            connection.execute(f"CREATE SCHEMA IF NOT EXISTS {contracts()[table].layer}")
            connection.execute(f"CREATE VIEW {table} AS FROM {parquet_source(paths)}")
        yield connection


def run_query(workspace: Workspace, query: Query) -> Iterator[pl.DataFrame]:
    with _session(workspace, {table: workspace.store.paths(table) for table in query.inputs}) as connection:
        for batch in connection.sql(query.text).to_arrow_reader(200_000):
            yield pl.DataFrame(batch)


def run_check(workspace: Workspace, query: Query, year: int | None) -> Outcome:
    """With a year, the check sees that year's partitions and cases only."""
    with _session(workspace, {table: workspace.store.paths(table, year) for table in query.inputs}) as connection:
        offenders = connection.sql(query.text)
        if year is not None:
            offenders = offenders.filter(f"study_year = {year}")
        found = offenders.limit(3).pl()
    detail = f"{query.description} Not so for: {found.to_dicts()}" if len(found) else query.description
    return Outcome(check=query.name, passed=found.is_empty(), detail=detail, blocking=query.blocking)
