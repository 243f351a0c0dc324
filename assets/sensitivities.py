"""Sensitivities: the study again with each named change, on the same draws."""

import polars as pl

from assets.tables import Table, table_asset
from assets.workspace import Workspace
from nraa.comparison.sensitivities import INPUTS, TABLE, sensitivities
from nraa.digests import code_digest

_PARTS = ("availability", "comparison", "demand", "dispatch", "economic", "model", "simulation", "study")


def _build(workspace: Workspace) -> pl.LazyFrame:
    tables = {name: workspace.store.scan(name) for name in INPUTS}
    folder = workspace.batches.with_name("sensitivities")
    return sensitivities(tables, workspace.batches, folder, workspace.effort, workspace.announce)


sensitivities_asset = table_asset(
    Table(TABLE, INPUTS, code_digest(*_PARTS, libraries=("highspy", "numba", "polars")), "python"), _build
)
