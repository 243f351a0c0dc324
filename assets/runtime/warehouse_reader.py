"""Open finished warehouses to read: one run's, one edition's, or all of an archive's."""

import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
import polars as pl

from nraa.assets.runtime.duckdb_setup import connect, text_literal
from nraa.core.cases import Case
from nraa.core.contracts import LAYERS
from nraa.core.faults import refusal
from nraa.core.plain_paths import is_plain, plain_temporary_root
from nraa.publication.archive import editions_in
from nraa.publication.earlier import CompletedTables
from nraa.publication.manifest import WAREHOUSE

Connection = duckdb.DuckDBPyConnection

# The format that this program writes, and the newest that it reads.
WAREHOUSE_FORMAT = 1


def _name(*parts: str) -> str:
    return ".".join('"' + part.replace('"', '""') + '"' for part in parts)


def warehouse_of(place: Path) -> Path:
    """Return the path of the warehouse at `place`: an output folder, an edition or the file itself.

    Raises StudyError if there is none.
    """
    path = place if place.is_file() else place / WAREHOUSE
    if not path.is_file():
        remedy = "Name an edition, or the folder given to `nraa run --out`"
        if editions := editions_in(place):
            remedy = f"It is an archive: name one of its editions, such as {editions[-1]}"
        raise refusal(str(place), f"there is no {WAREHOUSE} here", remedy)
    return path


@contextmanager
def _session() -> Iterator[tuple[Connection, Path]]:
    with (
        tempfile.TemporaryDirectory(prefix="nraa", dir=plain_temporary_root()) as scratch,
        connect(Path(scratch)) as connection,
    ):
        try:
            yield connection, Path(scratch)
        finally:
            connection.interrupt()  # after Ctrl-C a query may still be running, and closing would wait for it


def _attach_file(connection: Connection, path: Path, name: str, scratch: Path) -> None:
    def attach(file: Path) -> None:
        connection.execute(f"ATTACH {text_literal(file.resolve())} AS {name} (TYPE duckdb, READ_ONLY)")

    log = path.with_name(f"{path.name}.wal")  # changes that a writer has yet to put into the file
    # DuckDB would miss the log if the path has a `?`.
    if is_plain(path.resolve()) or not log.is_file():
        with suppress(duckdb.IOException, duckdb.BinderException):
            attach(path)
            return
    # Whoever opens the file to write locks all others out. A copy has no lock.
    if log.is_file():
        shutil.copyfile(log, scratch / f"{name}.duckdb.wal")
    attach(shutil.copyfile(path, scratch / f"{name}.duckdb"))


def table_names_in(path: Path) -> set[str] | None:
    """Return the full names of the tables, views and macros in any DuckDB file, or None if it cannot be read."""
    sources = {"tables": "table_name", "views": "view_name", "functions": "function_name"}
    query = " UNION ".join(
        f"SELECT schema_name || '.' || {name} FROM duckdb_{kind}() WHERE database_name = 'file' AND NOT internal"
        for kind, name in sources.items()
    )
    try:
        with _session() as (connection, scratch):
            _attach_file(connection, path, "file", scratch)
            return {name for (name,) in connection.execute(query).fetchall()}
    except (duckdb.Error, PermissionError):  # Windows will not even copy a file that is open for writing
        return None


def _attach(connection: Connection, path: Path, name: str, scratch: Path) -> None:
    try:
        _attach_file(connection, path, name, scratch)
        ((version,),) = connection.execute(f"SELECT format_version FROM {name}.meta.warehouse").fetchall()
    except duckdb.Error as error:
        reason = str(error).partition("\n")[0].rstrip(".!")
        raise refusal(str(path), f"it cannot be read as a warehouse ({reason})", "Run the study again") from error
    if version > WAREHOUSE_FORMAT:
        raise refusal(str(path), f"its format, {version}, is newer than this program's", "Upgrade nraa")


def _tables(connection: Connection, database: str) -> list[tuple[str, str]]:
    query = "SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = ? ORDER BY ALL"
    return [(layer, table) for layer, table in connection.execute(query, [database]).fetchall() if layer in LAYERS]


def _unite(connection: Connection, editions: list[Path], scratch: Path) -> None:
    """Make a view for each table, of its rows in every edition that has it."""
    parts: dict[tuple[str, str], list[str]] = {}
    for number, edition in enumerate(editions):
        database = f"edition_{number}"
        _attach(connection, edition / WAREHOUSE, database, scratch)
        for table in _tables(connection, database):
            rows = f"SELECT {text_literal(edition.name)} AS edition, * FROM {_name(database, *table)}"
            parts.setdefault(table, []).append(rows)
    for table, selects in parts.items():
        connection.execute(f"CREATE SCHEMA IF NOT EXISTS {_name(table[0])}")
        connection.execute(f"CREATE VIEW {_name(*table)} AS {' UNION ALL BY NAME '.join(selects)}")


@contextmanager
def connected(place: Path) -> Iterator[Connection]:
    """Give a read-only connection to a warehouse, or to an archive, whose tables start with the column `edition`.

    Raises StudyError if `place` has no warehouse that can be read.
    """
    with _session() as (connection, scratch):
        editions = [] if (place / WAREHOUSE).is_file() else editions_in(place)
        if editions:
            _unite(connection, editions, scratch)
        else:
            _attach(connection, warehouse_of(place), "warehouse", scratch)
            connection.execute("USE warehouse")
        yield connection


class _Tables(Mapping[str, pl.LazyFrame]):
    """A warehouse's tables. Each goes to a Parquet file when first read, so that none need sit in memory whole."""

    def __init__(self, connection: Connection, scratch: Path) -> None:
        self._connection, self._scratch = connection, scratch
        self._names = {".".join(table): _name("warehouse", *table) for table in _tables(connection, "warehouse")}

    def __getitem__(self, table: str) -> pl.LazyFrame:
        source = self._names[table]
        path = self._scratch / f"{list(self._names).index(table)}.parquet"
        if not path.exists():
            self._connection.execute(f"COPY {source} TO {text_literal(path)} (FORMAT parquet)")
        return pl.scan_parquet(path, glob=False, hive_partitioning=False)

    def rows_of(self, table: str, case: Case) -> pl.LazyFrame:
        """Return the rows of `table` that apply to `case`, without copying the others."""
        applies = "coalesce(scenario = ?, true) AND coalesce(study_year = ?, true)"
        rows: pl.DataFrame = self._connection.sql(f"FROM {self._names[table]} WHERE {applies}", params=list(case)).pl()
        return rows.lazy()

    def __contains__(self, table: object) -> bool:
        return table in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


@contextmanager
def tables_of(place: Path) -> Iterator[CompletedTables]:
    """Give the tables of the warehouse at `place`, by their full names. They can be read only within the block.

    They include the tables and columns that have been added since it was built.
    Raises StudyError if `place` has no warehouse that can be read.
    """
    with _session() as (connection, scratch):
        _attach(connection, warehouse_of(place), "warehouse", scratch)
        yield CompletedTables(_Tables(connection, scratch))
