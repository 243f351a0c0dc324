"""LOLE and EENS with smaller errors, where the study asks for them."""

import polars as pl

from nraa.analysis.variance_reduction.table import INPUTS, TABLE, controlled_adequacy
from nraa.assets.runtime.tables import Table, table_asset
from nraa.assets.runtime.workspace import Workspace
from nraa.core.code_version import code_digest


def _build(workspace: Workspace) -> pl.LazyFrame:
    return controlled_adequacy(workspace.store.scan_each(INPUTS), workspace.parallelism)


variance_reduction_asset = table_asset(Table(TABLE, INPUTS, code_digest(__name__), "python"), _build)
