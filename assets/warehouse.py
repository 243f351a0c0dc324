"""The warehouse: every layer as real tables in one DuckDB file, with the outcome of every check."""

from collections.abc import Mapping
from datetime import UTC, datetime

import dagster as dg
import polars as pl

from nraa import __version__
from nraa.assets.runtime.store import Stamp
from nraa.assets.runtime.tables import Events, Table, joint_outcomes, key_of
from nraa.assets.runtime.warehouse_reader import WAREHOUSE_FORMAT
from nraa.assets.runtime.warehouse_writer import refresh_warehouse
from nraa.assets.runtime.workspace import Workspace
from nraa.core.code_version import code_digest
from nraa.core.contracts import contracts
from nraa.core.digests import digest
from nraa.model.cases import settings_from
from nraa.publication.corrections import CORRECTION_NAMES
from nraa.settings import Settings

_BUILT_HERE = ("meta.checks", "meta.warehouse")
_INPUTS = [name for name in contracts() if name not in _BUILT_HERE]
_CODE = code_digest(__name__)
# A check that compares a table with those made from it runs on a later asset, but is listed under its own table.
_CHECKED_LATE = {"resources_add_up": "model.eraa_fleet"}
_CHECKS, _ABOUT = (Table(name, _INPUTS, _CODE, "duckdb") for name in _BUILT_HERE)


def _checks(stamps: Mapping[str, list[Stamp]]) -> pl.LazyFrame:
    return pl.LazyFrame(
        {"table_name": _CHECKED_LATE.get(outcome.check, table), "check_name": outcome.check, **outcome.model_dump()}
        for table, of_table in stamps.items()
        for outcome in joint_outcomes(of_table)
    )


def _about(settings: Settings) -> pl.LazyFrame:
    built_at = datetime.now(UTC).isoformat(timespec="seconds")
    about = {"format_version": WAREHOUSE_FORMAT, "nraa_version": __version__, "built_at": built_at}
    about["corrections"] = " ".join(CORRECTION_NAMES)
    return pl.LazyFrame([about | {"study": settings.name, "synthetic": settings.synthetic}])


@dg.asset(
    deps=map(key_of, _INPUTS),
    group_name=_ABOUT.contract.chapter,
    kinds={"duckdb"},
    code_version=_CODE,
    output_required=False,
)
def warehouse(workspace: dg.ResourceParam[Workspace]) -> Events:
    """Every table in one DuckDB file. It is replaced only when all are complete, current and checked."""
    store = workspace.store
    stamps = store.sound_stamps(_INPUTS)
    settings = settings_from(store.scan("meta.settings"))
    source = digest([stamp.model_dump_json() for of_table in stamps.values() for stamp in of_table])
    _CHECKS.ensure(workspace, lambda: _checks(stamps), source)
    _ABOUT.ensure(workspace, lambda: _about(settings), source)
    workspace.announce("warehouse")
    workspace.checker.finish()
    recipe = digest(store.versions(list(contracts()), [None]), _CODE, contracts())
    refresh_warehouse(workspace, recipe, settings.synthetic)
    workspace.remove_former_caches()
    metadata = {
        "path": dg.MetadataValue.path(workspace.warehouse),
        "synthetic": dg.MetadataValue.bool(settings.synthetic),
    }
    yield dg.MaterializeResult(metadata=metadata, data_version=dg.DataVersion(recipe))
