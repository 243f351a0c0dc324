"""What other operation would give on the same samples: each storage strategy, and out-of-market measures."""

import polars as pl

from assets.tables import Table, table_asset
from assets.workspace import Workspace
from nraa.comparison import out_of_market, strategies
from nraa.digests import code_digest

_PARTS = ("availability", "comparison", "dispatch", "model", "simulation", "calendar.py")
_CODE = code_digest(*_PARTS, libraries=("highspy", "numba", "polars"))


def _band(workspace: Workspace) -> pl.LazyFrame:
    tables = {name: workspace.store.scan(name) for name in strategies.INPUTS}
    return strategies.strategy_band(
        tables, workspace.batches.with_name("strategies"), workspace.effort, workspace.announce
    )


def _measures(workspace: Workspace) -> pl.LazyFrame:
    return out_of_market.out_of_market({name: workspace.store.scan(name) for name in out_of_market.INPUTS})


operation_assets = [
    table_asset(Table(strategies.TABLE, strategies.INPUTS, _CODE, "python"), _band),
    table_asset(Table(out_of_market.TABLE, out_of_market.INPUTS, _CODE, "python"), _measures),
]
