"""The economic viability assessment. It has no partitions, since each study year starts from the last one's fleet."""

from functools import cache, partial

import dagster as dg
import polars as pl

from nraa.analysis.viability import marts
from nraa.assets.runtime.tables import Events, Table
from nraa.assets.runtime.workspace import Workspace
from nraa.core.code_version import code_digest

_STEP = "viability"
_TABLES = [Table(name, marts.INPUTS, code_digest(__name__), "python") for name in marts.TABLES]


@dg.multi_asset(
    name=_STEP,
    specs=[table.spec() for table in _TABLES],
    check_specs=[spec for table in _TABLES for spec in table.check_specs()],
    can_subset=True,
)
def viability_asset(context: dg.AssetExecutionContext, workspace: dg.ResourceParam[Workspace]) -> Events:
    """Store what is built and what retires, the rents, the steps, and the adequacy of the resulting fleet."""

    @cache
    def assess() -> dict[str, pl.DataFrame]:
        tables = workspace.store.scan_each(marts.INPUTS)
        return marts.viability_tables(tables, workspace.tasks / _STEP, workspace.parallelism, workspace.announce)

    def build(table: str) -> pl.LazyFrame:
        return assess()[table].lazy()

    for table in _TABLES:
        yield from table.events(context, [table.ensure(workspace, partial(build, table.name))])
