"""The warehouse: every layer as real tables in a fresh DuckDB file, swapped in by rename."""

from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path

import dagster as dg
import polars as pl

from nraa import __version__
from nraa.assets.runtime.queries import connect, parquet_source, text_literal
from nraa.assets.runtime.store import Stamp
from nraa.assets.runtime.tables import Events, Table, key_of
from nraa.assets.runtime.workspace import Workspace
from nraa.core.code_version import code_digest
from nraa.core.contracts import LAYERS, contracts
from nraa.core.digests import digest, file_digest
from nraa.core.files import flush_to_disk, write_text
from nraa.model.cases import settings_from
from nraa.settings import Settings

WAREHOUSE_FORMAT = 1

_OWN = ("meta.checks", "meta.warehouse")
_INPUTS = [name for name in contracts() if name not in _OWN]
_CODE = digest(file_digest(Path(__file__)), code_digest(__name__))
_CHECKS, _ABOUT = (Table(name, _INPUTS, _CODE, "duckdb") for name in _OWN)


class WarehouseInUseError(RuntimeError):
    """The new warehouse is finished, but could not take the old one's place."""


def _checks(stamps: Mapping[str, list[Stamp]]) -> pl.LazyFrame:
    rows = [
        {"table_name": table, "check_name": outcome.check, **outcome.model_dump()}
        for table, parts in stamps.items()
        for stamp in parts
        for outcome in stamp.outcomes
    ]
    details = pl.col("detail").unique(maintain_order=True).str.join("; ")
    by_check = pl.LazyFrame(rows).group_by("table_name", "check_name", maintain_order=True)
    return by_check.agg(pl.col("blocking", "passed").all(), details)


def _about(settings: Settings) -> pl.LazyFrame:
    built_at = datetime.now(UTC).isoformat(timespec="seconds")
    about = {"format_version": WAREHOUSE_FORMAT, "nraa_version": __version__, "built_at": built_at}
    return pl.LazyFrame([about | {"study": settings.name, "synthetic": settings.synthetic}])


def _build(workspace: Workspace, path: Path, synthetic: bool) -> None:
    with connect(workspace.scratch, workspace.parallelism.workers) as connection:
        # DuckDB 2 would otherwise write a file that 1.x cannot open.
        connection.execute(f"ATTACH {text_literal(path)} AS fresh (STORAGE_VERSION 'v1.0.0'); USE fresh")
        for layer in LAYERS:
            connection.execute(f"CREATE SCHEMA {layer}")
        for table in contracts():
            connection.execute(f"CREATE TABLE {table} AS FROM {parquet_source(workspace.store.paths(table))}")
        # Each commit waits for the disk.
        connection.execute("BEGIN")
        for table, contract in contracts().items():
            comment = ("Synthetic data. " if synthetic else "") + contract.description
            connection.execute(f"COMMENT ON TABLE {table} IS {text_literal(comment)}")
            for name, column in contract.columns.items():
                connection.execute(f'COMMENT ON COLUMN {table}."{name}" IS {text_literal(column.comment)}')
        # Closing would hide a full disk.
        connection.execute("COMMIT; CHECKPOINT fresh; USE memory; DETACH fresh")
    flush_to_disk(path)


def _swap_in(fresh: Path, target: Path) -> None:
    kept = target.with_suffix(".new.duckdb")
    try:
        fresh.replace(target)
    except PermissionError as error:
        fresh.replace(kept)
        remedy = f"The new one is at {kept}; close the old one and run again"
        raise WarehouseInUseError(f"{target} is open in another program. {remedy}") from error
    # DuckDB would replay an analyst's unsaved changes to the old file into the new one.
    for leftover in (kept, target.with_name(target.name + ".wal")):
        leftover.unlink(missing_ok=True)


def _refresh(workspace: Workspace, version: str, synthetic: bool) -> None:
    target, receipt = workspace.warehouse, workspace.store.folder / "warehouse.txt"
    if target.exists() and receipt.exists() and receipt.read_bytes() == f"{version} {file_digest(target)}".encode():
        return
    fresh = workspace.scratch / "fresh.duckdb"
    leftovers = [fresh, fresh.with_name(fresh.name + ".wal")]
    try:
        for path in leftovers:
            path.unlink(missing_ok=True)
        _build(workspace, fresh, synthetic)
        write_text(receipt, f"{version} {file_digest(fresh)}")
        _swap_in(fresh, target)
    finally:
        for path in leftovers:
            path.unlink(missing_ok=True)


@dg.asset(
    deps=map(key_of, _INPUTS),
    group_name="warehouse",
    kinds={"duckdb"},
    code_version=_CODE,
    output_required=False,
)
def warehouse(workspace: dg.ResourceParam[Workspace]) -> Events:
    """Every table in one DuckDB file. It is replaced only when all are complete, current and checked."""
    store = workspace.store
    stamps, settings = store.sound_stamps(_INPUTS), settings_from(store.scan("meta.settings"))
    _CHECKS.ensure(workspace, lambda: _checks(stamps), source=stamps)
    _ABOUT.ensure(workspace, lambda: _about(settings), source=stamps)
    workspace.announce("warehouse")
    version = digest(store.versions(contracts()), _CODE, contracts())
    _refresh(workspace, version, settings.synthetic)
    metadata = {
        "path": dg.MetadataValue.path(workspace.warehouse),
        "synthetic": dg.MetadataValue.bool(settings.synthetic),
    }
    yield dg.MaterializeResult(metadata=metadata, data_version=dg.DataVersion(version))
