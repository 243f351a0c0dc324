"""Ingest: the study's files, read and checked together, as staging and meta tables."""

from dataclasses import astuple

import dagster as dg
import polars as pl

from assets.store import content_of
from assets.tables import Events, Table
from assets.workspace import Workspace
from nraa.contracts import layer_contracts
from nraa.digests import code_digest, file_digest
from nraa.model.cases import settings_table
from nraa.study.load import Study

_CODE = code_digest("reading", "study", libraries=("polars",))
_FILES = {contract.name: contract.table for contract in layer_contracts("staging")} | {"meta.settings": "settings"}
_TABLES = [Table(name, (), _CODE, "polars") for name in (*_FILES, "meta.sources", "meta.warnings")]

files = [
    dg.AssetSpec(
        ["study", file],
        group_name="study",
        kinds={"file"},
        description=f"The study's {file}, as its author saved it.",
    )
    for file in _FILES.values()
]


def _frames(study: Study) -> dict[str, pl.LazyFrame]:
    sources = {"meta.settings": study.files.settings} | {f"staging.{name}": s for name, s in study.files.tables.items()}
    checksums = [(table, str(source), file_digest(source.path)) for table, source in sources.items()]
    warnings = [(number, *astuple(fault)) for number, fault in enumerate(study.warnings, 1)]
    warning_columns = ["number", "file", "problem", "remedy", "row_number", "column_name"]
    return {
        **study.tables,
        "meta.settings": settings_table(study.settings),
        "meta.sources": pl.LazyFrame(checksums, ["table_name", "file", "sha256"], orient="row"),
        "meta.warnings": pl.LazyFrame(warnings, warning_columns, orient="row", infer_schema_length=None),
    }


def _files_of(table: Table) -> list[dg.AssetKey]:
    return [dg.AssetKey(["study", _FILES[table.name]])] if table.name in _FILES else []


@dg.multi_asset(
    specs=[table.spec(_files_of(table)) for table in _TABLES],
    check_specs=[spec for table in _TABLES for spec in table.check_specs()],
    can_subset=True,
)
def ingest(context: dg.AssetExecutionContext, workspace: dg.ResourceParam[Workspace]) -> Events:
    """The tables are checked against each other, so all are stored whichever were selected."""
    frames = _frames(workspace.study())
    for table in _TABLES:
        frame = table.contract.conform(frames[table.name])
        stamp = table.ensure(workspace, frame.clone, source=content_of(frame))
        yield from table.events(context, [stamp])
