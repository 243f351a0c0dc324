"""Fill a new DuckDB file with the stored tables, each as soon as it is ready, while the run goes on."""

import shutil
import tempfile
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import duckdb

from nraa.assets.runtime.duckdb_setup import RUN_MEMORY, Connection, connect, parquet_source, text_literal
from nraa.assets.runtime.store import Store
from nraa.core.contracts import LAYERS, Contract, contracts
from nraa.core.plain_paths import is_plain, plain_temporary_root

_SQL_TYPES = {
    "text": "VARCHAR",
    "integer": "INTEGER",
    "long": "BIGINT",
    "number": "DOUBLE",
    "date": "DATE",
    "flag": "BOOLEAN",
}
_MOST_TABLES_AT_ONCE = 2  # they share RUN_MEMORY
_MEMORY_AHEAD = "200MB"  # while the other steps still need theirs


def _script(store: Store, contract: Contract, synthetic: bool) -> str:
    """Return the SQL that makes one table of the warehouse, with its comments."""
    table = f"fresh.{contract.name}"
    if store.count(contract.name):
        rows = f"FROM {parquet_source(store.paths(contract.name))}"
        if contract.layer == "mart" and contract.by_study_year and contract.grain[0] == "scenario":
            # Marts list each scenario's years together. The row number keeps the order within a scenario.
            rows += " ORDER BY scenario, row_number() OVER ()"
        statements = [f"CREATE OR REPLACE TABLE {table} AS {rows}"]
    else:
        columns = ", ".join(f'"{name}" {_SQL_TYPES[column.type]}' for name, column in contract.columns.items())
        statements = [f"CREATE OR REPLACE TABLE {table} ({columns})"]
    comment = ("Synthetic data. " if synthetic else "") + contract.description
    statements.append(f"COMMENT ON TABLE {table} IS {text_literal(comment)}")
    for name, column in contract.columns.items():
        statements.append(f'COMMENT ON COLUMN {table}."{name}" IS {text_literal(column.comment)}')
    return "; ".join(statements)


def _open(path: Path, scratch: Path) -> Connection:
    """Return a connection that has a new file at `path` as the database `fresh`, with its schemas."""
    connection = connect(scratch, memory_limit=_MEMORY_AHEAD, threads=1)
    # DuckDB 2 would otherwise write a file that 1.x cannot open. A file that is not finished is thrown away, so
    # it needs no log to recover from.
    options = "STORAGE_VERSION 'v1.0.0', RECOVERY_MODE no_wal_writes"
    connection.execute(f"ATTACH {text_literal(path)} AS fresh ({options})")
    # These two take a sixth of the time to be tried on every column, and seldom win.
    connection.execute("SET disabled_compression_methods = 'fsst,alprd'; SET enable_external_file_cache = false")
    for layer in LAYERS:
        connection.execute(f"CREATE SCHEMA fresh.{layer}")
    return connection


def _remove(database: Path) -> None:
    for path in (database, database.with_name(database.name + ".wal")):
        path.unlink(missing_ok=True)


class WarehouseFiller:
    """Makes a warehouse in the folder `scratch`, from the tables of `store`. Closing it removes what is left there."""

    def __init__(self, store: Store, scratch: Path, synthetic: bool) -> None:
        self._store = store
        self._synthetic = synthetic
        self._finished_path = self._path = scratch / "fresh.duckdb"
        self._tidying = ExitStack()
        _remove(self._path)
        self._tidying.callback(_remove, self._path)
        if not is_plain(self._path):
            # DuckDB resolves any link to a database, and then ends the path of its log at the first `?`.
            folder = tempfile.TemporaryDirectory(prefix="nraa", dir=plain_temporary_root())
            self._path = Path(self._tidying.enter_context(folder), self._path.name)
        self._threads = [ThreadPoolExecutor(1)]
        self._connection = self._threads[0].submit(_open, self._path, scratch)
        self._cursors: set[Connection] = set()  # those that are running a script
        self._copies: dict[str, tuple[list[str], Future[None]]] = {}  # by table, with the checksums of its files

    def _run(self, script: str) -> None:
        with self._connection.result().cursor() as cursor:
            self._cursors.add(cursor)
            try:
                cursor.execute(f"SET enable_progress_bar = false; BEGIN; {script}; COMMIT")
            finally:
                self._cursors.remove(cursor)

    def _start_copy(self, table: str) -> Future[None]:
        checksums = self._store.checksums(table)
        copy = self._threads[-1].submit(self._run, _script(self._store, contracts()[table], self._synthetic))
        self._copies[table] = checksums, copy
        return copy

    def copy_ahead(self, table: str) -> None:
        """Start to copy a table in another thread. Whatever goes wrong with it is left for `finish` to try again."""
        with suppress(OSError, ValueError):  # a study year that this run leaves alone may be missing or damaged
            if table not in self._copies:
                self._start_copy(table)

    def _is_copied(self, table: str) -> bool:
        """Return whether the table was copied from its present files. A copy that is under way is waited for."""
        if table not in self._copies:
            return False
        checksums, copy = self._copies[table]
        return not copy.cancelled() and copy.exception() is None and checksums == self._store.checksums(table)

    def finish(self, threads: int) -> Path:
        """Copy each table that is missing or has changed since, and return the finished file. Raises duckdb.Error."""
        connection = self._connection.result()
        self._threads[0].shutdown(wait=False, cancel_futures=True)
        connection.execute(f"SET memory_limit = '{RUN_MEMORY}'; SET threads = {threads}")
        # DuckDB gives one thread to a comment, or to a table of few rows, so tables are copied side by side.
        self._threads.append(ThreadPoolExecutor(min(threads, _MOST_TABLES_AT_ONCE)))
        under_way = {table for table, (_, copy) in self._copies.items() if copy.running()}
        tables = sorted(contracts(), key=lambda table: table in under_way)
        for copy in [self._start_copy(table) for table in tables if not self._is_copied(table)]:
            copy.result()
        # A checkpoint reports a full disk, which closing the connection would hide.
        connection.execute("CHECKPOINT fresh; DETACH fresh")
        if self._path != self._finished_path:
            shutil.move(self._path, self._finished_path)
        return self._finished_path

    def close(self) -> None:
        """Stop the copying, and remove the file unless it has been moved away."""
        with self._tidying:
            for threads in self._threads:
                threads.shutdown(wait=False, cancel_futures=True)
            # After an error or Ctrl-C, a large table would keep the command waiting.
            for cursor in self._cursors.copy():
                with suppress(duckdb.ConnectionException):  # it has just finished
                    cursor.interrupt()
            for threads in self._threads:
                threads.shutdown()
            if not self._connection.cancelled() and self._connection.exception() is None:
                self._connection.result().close()
