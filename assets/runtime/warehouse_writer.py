"""Write every stored table into a fresh DuckDB file, and swap it in for the warehouse by rename."""

import shutil
import tempfile
from pathlib import Path

from nraa.assets.runtime.duckdb_setup import RUN_MEMORY, connect, parquet_source, text_literal
from nraa.assets.runtime.output_folder import NEW_WAREHOUSE, check_warehouse
from nraa.assets.runtime.store import WarehouseStamp
from nraa.assets.runtime.workspace import Workspace
from nraa.core.contracts import LAYERS, contracts
from nraa.core.digests import file_digest
from nraa.core.files import flush_to_disk
from nraa.core.plain_paths import is_plain, plain_temporary_root


class WarehouseInUseError(RuntimeError):
    """The new warehouse is finished, but could not take the old one's place."""


def _fill(workspace: Workspace, path: Path, synthetic: bool) -> None:
    with connect(workspace.scratch, memory_limit=RUN_MEMORY, threads=workspace.parallelism.workers) as connection:
        # DuckDB 2 would otherwise write a file that 1.x cannot open.
        connection.execute(f"ATTACH {text_literal(path)} AS fresh (STORAGE_VERSION 'v1.0.0'); USE fresh")
        for layer in LAYERS:
            connection.execute(f"CREATE SCHEMA {layer}")
        for table, contract in contracts().items():
            rows = f"FROM {parquet_source(workspace.store.paths(table))}"
            if contract.layer == "mart" and contract.by_study_year and contract.grain[0] == "scenario":
                # Marts list each scenario's years together. The row number keeps the order within a scenario.
                rows += " ORDER BY scenario, row_number() OVER ()"
            connection.execute(f"CREATE TABLE {table} AS {rows}")
        # One transaction, as each commit waits for the disk.
        connection.execute("BEGIN")
        for table, contract in contracts().items():
            comment = ("Synthetic data. " if synthetic else "") + contract.description
            connection.execute(f"COMMENT ON TABLE {table} IS {text_literal(comment)}")
            for name, column in contract.columns.items():
                connection.execute(f'COMMENT ON COLUMN {table}."{name}" IS {text_literal(column.comment)}')
        # A checkpoint reports a full disk, which closing the connection would hide.
        connection.execute("COMMIT; CHECKPOINT fresh; USE memory; DETACH fresh")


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
