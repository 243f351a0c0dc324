"""Write every stored table into a fresh DuckDB file, and swap it in for the warehouse by rename."""

import shutil
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from nraa.assets.runtime.duckdb_setup import RUN_MEMORY, Connection, connect, parquet_source, text_literal
from nraa.assets.runtime.output_folder import NEW_WAREHOUSE, check_warehouse
from nraa.assets.runtime.store import Store, WarehouseStamp
from nraa.assets.runtime.workspace import Workspace
from nraa.core.contracts import LAYERS, Contract, contracts
from nraa.core.digests import file_digest
from nraa.core.files import flush_to_disk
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


class WarehouseInUseError(RuntimeError):
    """The new warehouse is finished, but could not take the old one's place."""


def _script(store: Store, contract: Contract, synthetic: bool) -> str:
    """Return the SQL that makes one table of the warehouse, with its comments."""
    table = f"fresh.{contract.name}"
    if store.count(contract.name):
        rows = f"FROM {parquet_source(store.paths(contract.name))}"
        if contract.layer == "mart" and contract.by_study_year and contract.grain[0] == "scenario":
            # Marts list each scenario's years together. The row number keeps the order within a scenario.
            rows += " ORDER BY scenario, row_number() OVER ()"
        statements = [f"CREATE TABLE {table} AS {rows}"]
    else:
        columns = ", ".join(f'"{name}" {_SQL_TYPES[column.type]}' for name, column in contract.columns.items())
        statements = [f"CREATE TABLE {table} ({columns})"]
    comment = ("Synthetic data. " if synthetic else "") + contract.description
    statements.append(f"COMMENT ON TABLE {table} IS {text_literal(comment)}")
    for name, column in contract.columns.items():
        statements.append(f'COMMENT ON COLUMN {table}."{name}" IS {text_literal(column.comment)}')
    return "; ".join(statements)


def _run_scripts(connection: Connection, scripts: Sequence[str], threads: int) -> None:
    """Run the scripts side by side. DuckDB gives one thread to a comment, or to a table of few rows."""
    cursors = [connection.cursor().execute("SET enable_progress_bar = false") for _ in scripts]
    with ThreadPoolExecutor(threads) as pool:
        try:
            list(pool.map(lambda cursor, script: cursor.execute(f"BEGIN; {script}; COMMIT"), cursors, scripts))
        finally:
            # After an error or Ctrl-C, a large table would keep the command waiting.
            pool.shutdown(wait=False, cancel_futures=True)
            for cursor in cursors:
                cursor.interrupt()


def _fill(workspace: Workspace, path: Path, synthetic: bool) -> None:
    threads = workspace.parallelism.workers
    with connect(workspace.scratch, memory_limit=RUN_MEMORY, threads=threads) as connection:
        # DuckDB 2 would otherwise write a file that 1.x cannot open. A file that is not finished is thrown away, so
        # it needs no log to recover from.
        options = "STORAGE_VERSION 'v1.0.0', RECOVERY_MODE no_wal_writes"
        connection.execute(f"ATTACH {text_literal(path)} AS fresh ({options})")
        # These two take a sixth of the time to be tried on every column, and seldom win.
        connection.execute("SET disabled_compression_methods = 'fsst,alprd'")
        for layer in LAYERS:
            connection.execute(f"CREATE SCHEMA fresh.{layer}")
        scripts = [_script(workspace.store, contract, synthetic) for contract in contracts().values()]
        _run_scripts(connection, scripts, min(threads, _MOST_TABLES_AT_ONCE))
        # A checkpoint reports a full disk, which closing the connection would hide.
        connection.execute("CHECKPOINT fresh; DETACH fresh")


def _build(workspace: Workspace, path: Path, synthetic: bool) -> None:
    if is_plain(path):
        _fill(workspace, path, synthetic)
    else:
        # DuckDB resolves any link to a database, and then ends the path of its log at the first `?`.
        with tempfile.TemporaryDirectory(prefix="nraa", dir=plain_temporary_root()) as folder:
            _fill(workspace, Path(folder, path.name), synthetic)
            shutil.move(Path(folder, path.name), path)
    flush_to_disk(path)


def _swap_in(fresh: Path, target: Path) -> None:
    kept = target.with_name(NEW_WAREHOUSE)
    check_warehouse(target.parent)  # again, as the run may have taken hours
    try:
        fresh.replace(target)
    except PermissionError as error:
        fresh.replace(kept)
        remedy = f"The new one is at {kept}; close the old one and run again"
        raise WarehouseInUseError(f"{target} is open in another program. {remedy}") from error
    # DuckDB would replay an analyst's unsaved changes to the old file into the new one.
    for leftover in (kept, target.with_name(target.name + ".wal")):
        leftover.unlink(missing_ok=True)


def refresh_warehouse(workspace: Workspace, recipe: str, synthetic: bool) -> None:
    """Replace the warehouse, unless it was built by `recipe` and has not been touched since.

    `recipe` is a digest of the tables and the code. Raises WarehouseInUseError if the old file cannot be replaced,
    and StudyError if it is the user's own.
    """
    stamp = workspace.store.warehouse_stamp(workspace.warehouse)
    if stamp and stamp.recipe == recipe:
        return
    fresh = workspace.scratch / "fresh.duckdb"
    leftovers = [fresh, fresh.with_name(fresh.name + ".wal")]
    try:
        for path in leftovers:
            path.unlink(missing_ok=True)
        _build(workspace, fresh, synthetic)
        workspace.store.seal_warehouse(WarehouseStamp(recipe=recipe, sha256=file_digest(fresh), run=None))
        _swap_in(fresh, workspace.warehouse)
    finally:
        for path in leftovers:
            path.unlink(missing_ok=True)
