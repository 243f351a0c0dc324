"""What other operation would give on the same samples: each storage strategy, and out-of-market measures."""

import polars as pl

from nraa.analysis.what_if import out_of_market, strategies
from nraa.assets.runtime.tables import Table, table_asset
from nraa.assets.runtime.workspace import Workspace
from nraa.core.code_version import code_digest

_CODE = code_digest(__name__)


def _band(workspace: Workspace) -> pl.LazyFrame:
    tables = workspace.store.scan_each(strategies.INPUTS)
    return strategies.strategy_band(tables, workspace.tasks / "strategies", workspace.parallelism, workspace.announce)


def _measures(workspace: Workspace) -> pl.LazyFrame:
    return out_of_market.out_of_market(workspace.store.scan_each(out_of_market.INPUTS))


operation_assets = [
    table_asset(Table(strategies.TABLE, strategies.INPUTS, _CODE, "python"), _band),
    table_asset(Table(out_of_market.TABLE, out_of_market.INPUTS, _CODE, "python"), _measures),
]
