"""Finish the new warehouse, and swap it in for the old one by rename."""

from contextlib import closing
from pathlib import Path

from nraa.assets.runtime.output_folder import NEW_WAREHOUSE, check_warehouse
from nraa.assets.runtime.store import WarehouseStamp
from nraa.assets.runtime.warehouse_filler import WarehouseFiller
from nraa.assets.runtime.workspace import Workspace
from nraa.core.digests import file_digest
from nraa.core.files import flush_to_disk


class WarehouseInUseError(RuntimeError):
    """The new warehouse is finished, but could not take the old one's place."""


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
    store = workspace.store
    stamp = store.warehouse_stamp(workspace.warehouse)
    if stamp and stamp.recipe == recipe:
        return
    with closing(workspace.filler or WarehouseFiller(store, workspace.scratch, synthetic)) as filler:
        fresh = filler.finish(workspace.parallelism.workers)
        flush_to_disk(fresh)
        store.seal_warehouse(WarehouseStamp(recipe=recipe, sha256=file_digest(fresh), run=None))
        _swap_in(fresh, workspace.warehouse)
