"""LOLE and EENS with smaller errors, where the study asks for them."""

import polars as pl

from assets.tables import Table, table_asset
from assets.workspace import Workspace
from nraa.digests import code_digest
from nraa.precision.table import INPUTS, TABLE, controlled_adequacy

_PARTS = ("precision", "availability", "dispatch", "simulation", "model")
_CODE = code_digest(*_PARTS, libraries=("highspy", "numba"))


def _build(workspace: Workspace) -> pl.LazyFrame:
    return controlled_adequacy({name: workspace.store.scan(name) for name in INPUTS}, workspace.effort)


precision_asset = table_asset(Table(TABLE, INPUTS, _CODE, "python"), _build)
