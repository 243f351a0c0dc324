"""The study's samples used again: under a change, another strategy or out-of-market measures, or for their errors."""

from collections.abc import Iterator

import polars as pl

from nraa.analysis import sample_sizes
from nraa.analysis.variance_reduction import table as variance_reduction
from nraa.analysis.what_if import greedy, out_of_market, sensitivities, strategies
from nraa.assets.runtime.tables import Table, table_asset
from nraa.assets.runtime.workspace import Workspace
from nraa.core.code_version import code_digest
from nraa.core.contracts import layer_contracts
from nraa.core.digests import digest
from nraa.study.variants import FORECAST

# A sensitivity derives the model tables again, in the types that their contracts give.
_CODE = digest(code_digest(__name__), layer_contracts("model"))
_SENSITIVITY_INPUTS = tuple(dict.fromkeys([*sensitivities.INPUTS, FORECAST]))


def _sample_sizes(workspace: Workspace) -> Iterator[pl.DataFrame]:
    return sample_sizes.sample_sizes(workspace.store.scan_each(sample_sizes.INPUTS))


def _greedy_adequacy(workspace: Workspace) -> pl.LazyFrame:
    tables = workspace.store.scan_each(greedy.INPUTS)
    folder = workspace.tasks / "greedy"
    return greedy.greedy_adequacy(tables, workspace.batches, folder, workspace.parallelism, workspace.announce)


def _strategy_band(workspace: Workspace) -> pl.LazyFrame:
    tables = workspace.store.scan_each(strategies.INPUTS)
    return strategies.strategy_band(tables, workspace.tasks / "strategies", workspace.parallelism, workspace.announce)


def _out_of_market(workspace: Workspace) -> pl.LazyFrame:
    return out_of_market.out_of_market(workspace.store.scan_each(out_of_market.INPUTS))


def _sensitivities(workspace: Workspace) -> pl.LazyFrame:
    tables = workspace.store.scan_each(_SENSITIVITY_INPUTS)
    folder = workspace.tasks / "sensitivities"
    return sensitivities.sensitivities(tables, workspace.batches, folder, workspace.parallelism, workspace.announce)


def _controlled_adequacy(workspace: Workspace) -> pl.LazyFrame:
    tables = workspace.store.scan_each(variance_reduction.INPUTS)
    return variance_reduction.controlled_adequacy(tables, workspace.parallelism)


what_if_assets = [
    table_asset(Table(sample_sizes.TABLE, sample_sizes.INPUTS, _CODE, "python"), _sample_sizes),
    table_asset(Table(greedy.TABLE, greedy.INPUTS, _CODE, "python"), _greedy_adequacy),
    table_asset(Table(strategies.TABLE, strategies.INPUTS, _CODE, "python"), _strategy_band),
    table_asset(Table(out_of_market.TABLE, out_of_market.INPUTS, _CODE, "python"), _out_of_market),
    table_asset(Table(sensitivities.TABLE, _SENSITIVITY_INPUTS, _CODE, "python"), _sensitivities),
    table_asset(Table(variance_reduction.TABLE, variance_reduction.INPUTS, _CODE, "python"), _controlled_adequacy),
]
