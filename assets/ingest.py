"""Ingest: the study's files, read and checked together, as staging and meta tables."""

from typing import get_args

import dagster as dg

from nraa.assets.runtime.observations import FILE_OF, PUBLISHED_FILES
from nraa.assets.runtime.tables import Events, Table, key_of
from nraa.assets.runtime.workspace import Workspace
from nraa.core.code_version import code_digest
from nraa.settings.sources import Hourly

_CODE = code_digest(__name__)
_TABLES = [Table(name, (), _CODE, "polars") for name in (*FILE_OF, "meta.sources", "meta.warnings", "meta.repairs")]
_ERAA = ("staging.eraa_capacities", "staging.eraa_technologies")
_FLEET = ("staging.units", "staging.storage", "staging.renewables")
_SOURCED = (
    *(f"staging.{table}" for table in (*get_args(Hourly), "eraa_capacities", "eraa_adequacy", "reserves")),
    "meta.repairs",
)


def _read_from(table: Table) -> list[dg.AssetKey]:
    keys = [FILE_OF[table.name]] if table.name in FILE_OF else []
    if table.name in _SOURCED:
        keys.append(PUBLISHED_FILES)
    if table.name in _FLEET:
        keys += map(key_of, _ERAA)
    return keys


@dg.multi_asset(
    specs=[table.spec(_read_from(table)) for table in _TABLES],
    check_specs=[spec for table in _TABLES for spec in table.check_specs()],
    can_subset=True,
)
def ingest(context: dg.AssetExecutionContext, workspace: dg.ResourceParam[Workspace]) -> Events:
    """Store the study's tables. They are checked against each other, so all are stored whichever were selected."""
    staged = workspace.staged(workspace.study())
    for table in sorted(_TABLES, key=lambda table: table.name in _FLEET):  # the fleet comes after ERAA's tables
        rows, content = staged[table.name]
        yield from table.events(context, [table.ensure(workspace, rows.clone, source=content)])
