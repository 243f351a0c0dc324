"""Sensitivities: the study again with each named change, on the same draws."""

import polars as pl

from nraa.analysis.what_if.sensitivities import INPUTS, TABLE, sensitivities
from nraa.assets.runtime.tables import Table, table_asset
from nraa.assets.runtime.workspace import Workspace
from nraa.core.code_version import code_digest


def _build(workspace: Workspace) -> pl.LazyFrame:
    tables = {name: workspace.store.scan(name) for name in INPUTS}
    folder = workspace.batches.with_name("sensitivities")
    return sensitivities(tables, workspace.batches, folder, workspace.parallelism, workspace.announce)


sensitivities_asset = table_asset(Table(TABLE, INPUTS, code_digest(__name__), "python"), _build)
