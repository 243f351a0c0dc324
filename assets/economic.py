"""The economic dispatch's results, partitioned by study year."""

from collections.abc import Sequence
from functools import partial

import dagster as dg
import polars as pl

from nraa.assets.runtime.store import remove_other_years
from nraa.assets.runtime.tables import Events, Table
from nraa.assets.runtime.workspace import Workspace
from nraa.core.code_version import code_digest
from nraa.model.systems import INPUTS
from nraa.simulation.economic_results import Accounts
from nraa.simulation.economic_samples import EconomicSamples

_CODE = code_digest(__name__)
_INPUTS = (*INPUTS, "results.samples")
_GENERATION, _FLOWS, _COSTS = (
    Table(f"results.{name}", _INPUTS, _CODE, "python") for name in ("generation", "flows", "costs")
)
# Its check balances it against the other two.
_MARKETS = Table("results.markets", (*_INPUTS, _GENERATION.name, _FLOWS.name), _CODE, "python")
_ROWS = (
    (_GENERATION, Accounts.generation),
    (_FLOWS, Accounts.flows),
    (_COSTS, Accounts.costs),
    (_MARKETS, Accounts.markets),
)


def economic_assets(years: Sequence[int]) -> list[dg.AssetsDefinition]:
    @dg.multi_asset(
        specs=[table.spec() for table, _ in _ROWS],
        check_specs=[spec for table, _ in _ROWS for spec in table.check_specs()],
        partitions_def=dg.StaticPartitionsDefinition([str(year) for year in years]),
        backfill_policy=dg.BackfillPolicy.single_run(),
        can_subset=True,
    )
    def economic_dispatch(context: dg.AssetExecutionContext, workspace: dg.ResourceParam[Workspace]) -> Events:
        store, wanted = workspace.store, [int(key) for key in context.partition_keys]
        few = workspace.batches.with_name("economic_batches")
        for folder in (few, *(store.path(table.name).parent for table, _ in _ROWS)):
            remove_other_years(folder, years)

        stale = [year for year in wanted if not all(table.current(workspace, year) for table, _ in _ROWS)]
        tables = {name: store.scan(name) for name in INPUTS}
        tables["results.samples"] = pl.concat(store.scan("results.samples", year) for year in wanted)
        samples = EconomicSamples(tables, workspace.batches, few, stale)
        if stale:
            workspace.announce("economic dispatch")
            samples.run(workspace.parallelism)
        for table, rows in _ROWS:
            stamps = [table.ensure(workspace, partial(samples.rows, rows, year), year) for year in wanted]
            yield from table.events(context, stamps)
            if any(stamp.failures for stamp in stamps):
                return

    return [economic_dispatch]
