"""Ingest: the study's files, read and checked together, as staging and meta tables."""

from typing import get_args

import dagster as dg

from nraa.assets.runtime.staged import staged
from nraa.assets.runtime.store import content_of
from nraa.assets.runtime.tables import Events, Table, key_of
from nraa.assets.runtime.workspace import Workspace
from nraa.core.code_version import code_digest
from nraa.core.contracts import layer_contracts
from nraa.settings.sources import Hourly

_CODE = code_digest(__name__)
_FILES = {contract.name: contract.table for contract in layer_contracts("staging")} | {"meta.settings": "settings"}
_TABLES = [Table(name, (), _CODE, "polars") for name in (*_FILES, "meta.sources", "meta.warnings", "meta.repairs")]
_PUBLISHED = dg.AssetKey(["study", "sources"])
_ERAA = ("staging.eraa_capacities", "staging.eraa_technologies")
_FLEET = ("staging.units", "staging.storage", "staging.renewables")
_SOURCED = (
    *(f"staging.{table}" for table in (*get_args(Hourly), "eraa_capacities", "eraa_adequacy", "reserves")),
    "meta.repairs",
)

files = [
    dg.AssetSpec(
        ["study", file],
        group_name="study",
        kinds={"file"},
        description=f"The study's {file}, as its author saved it.",
    )
    for file in _FILES.values()
] + [dg.AssetSpec(_PUBLISHED, group_name="study", kinds={"file"}, description="The files that publishers issue.")]


def _files_of(table: Table) -> list[dg.AssetKey]:
    keys = [dg.AssetKey(["study", _FILES[table.name]])] if table.name in _FILES else []
    return keys + [_PUBLISHED] * (table.name in _SOURCED) + [key_of(name) for name in _ERAA * (table.name in _FLEET)]


@dg.multi_asset(
    specs=[table.spec(_files_of(table)) for table in _TABLES],
    check_specs=[spec for table in _TABLES for spec in table.check_specs()],
    can_subset=True,
)
def ingest(context: dg.AssetExecutionContext, workspace: dg.ResourceParam[Workspace]) -> Events:
    """The tables are checked against each other, so all are stored whichever were selected."""
    frames = staged(workspace.study())
    for table in sorted(_TABLES, key=lambda table: table.name in _FLEET):  # after the tables that they come from
        frame = frames[table.name]
        stamp = table.ensure(workspace, frame.clone, source=content_of(frame))
        yield from table.events(context, [stamp])
