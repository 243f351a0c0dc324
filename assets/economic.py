"""The economic dispatch's results, partitioned by study year."""

from collections.abc import Sequence

import dagster as dg

from nraa.assets.runtime.tables import Table
from nraa.assets.runtime.workspace import Workspace
from nraa.assets.runtime.yearly import RowsOf, yearly_asset
from nraa.core.code_version import code_digest
from nraa.core.contracts import Tables
from nraa.model.systems import INPUTS
from nraa.simulation.economic_results import Accounts
from nraa.simulation.economic_samples import EconomicSamples

_STEP = "economic_dispatch"
_CODE = code_digest(__name__)
_INPUTS = (*INPUTS, "results.samples")
_GENERATION, _FLOWS, _COSTS = (
    Table(f"results.{name}", _INPUTS, _CODE, "python") for name in ("generation", "flows", "costs")
)
# Its check balances it against generation and flows.
_MARKETS = Table("results.markets", (*_INPUTS, _GENERATION.name, _FLOWS.name), _CODE, "python")
_ROWS = {
    _GENERATION.name: Accounts.generation,
    _FLOWS.name: Accounts.flows,
    _COSTS.name: Accounts.costs,
    _MARKETS.name: Accounts.markets,
}


def _simulate(workspace: Workspace, tables: Tables, years: Sequence[int]) -> RowsOf:
    workspace.announce("economic dispatch")
    samples = EconomicSamples(tables, workspace.batches, workspace.tasks / _STEP, years)
    samples.run(workspace.parallelism)
    return lambda table, year: samples.rows(_ROWS[table], year)


def economic_asset(years: Sequence[int]) -> dg.AssetsDefinition:
    """Return the step that stores the generation, flows, costs and prices of the study's `years`."""
    return yearly_asset(_STEP, [_GENERATION, _FLOWS, _COSTS, _MARKETS], years, _simulate)
