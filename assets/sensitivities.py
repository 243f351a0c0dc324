"""Sensitivities: the study again with each named change, on the same draws."""

import polars as pl

from nraa.analysis.what_if.sensitivities import INPUTS, TABLE, sensitivities
from nraa.assets.runtime.tables import Table, table_asset
from nraa.assets.runtime.workspace import Workspace
from nraa.core.code_version import code_digest
from nraa.core.contracts import layer_contracts
from nraa.core.digests import digest

# A sensitivity derives the model tables again, in the types that their contracts give.
_CODE = digest(code_digest(__name__), layer_contracts("model"))


def _build(workspace: Workspace) -> pl.LazyFrame:
    tables = workspace.store.scan_each(INPUTS)
    folder = workspace.tasks / "sensitivities"
    return sensitivities(tables, workspace.batches, folder, workspace.parallelism, workspace.announce)


sensitivities_asset = table_asset(Table(TABLE, INPUTS, _CODE, "python"), _build)
