"""Dispatch: the Monte Carlo, partitioned by study year."""

from collections.abc import Callable, Sequence
from functools import partial

import dagster as dg

from nraa.assets.runtime.tables import Table
from nraa.assets.runtime.workspace import Workspace
from nraa.assets.runtime.yearly import RowsOf, yearly_asset
from nraa.core.code_version import code_digest
from nraa.core.contracts import Tables
from nraa.model.systems import INPUTS
from nraa.simulation.monte_carlo import MonteCarlo
from nraa.simulation.results import Tally

_CODE = code_digest(__name__)
_SHORTFALLS = Table("results.shortfalls", INPUTS, _CODE, "python")
# Its check compares each sample's totals with its short hours.
_SAMPLES = Table("results.samples", (*INPUTS, _SHORTFALLS.name), _CODE, "python")
_ROWS = {_SHORTFALLS.name: Tally.shortfalls, _SAMPLES.name: Tally.samples}


def _simulate(workspace: Workspace, tables: Tables, years: Sequence[int]) -> RowsOf:
    monte_carlo = MonteCarlo(tables, workspace.batches, years)
    counts = {"run": 0, "kept": 0}

    def count(kind: str, samples: int) -> None:
        total = monte_carlo.samples
        tenths = 10 * sum(counts.values()) // total
        counts[kind] += samples
        if workspace.observer:
            workspace.observer.samples(counts["run"], counts["kept"], total)
        if 10 * sum(counts.values()) // total > tenths:
            dg.get_dagster_logger().info(f"{counts['run']:,} samples run and {counts['kept']:,} kept, of {total:,}")

    workspace.announce("dispatch")
    monte_carlo.run(workspace.parallelism, partial(count, "run"), partial(count, "kept"))
    return lambda table, year: monte_carlo.rows(_ROWS[table], year)


def dispatch_asset(years: Sequence[int], meanwhile: Callable[[Workspace, Sequence[int]], None]) -> dg.AssetsDefinition:
    """Return the step that samples and dispatches the study's `years`, and stores the short hours and the totals.

    It first calls `meanwhile` with the years that are out of date, to line up work for any worker that falls idle.
    """

    def simulate(workspace: Workspace, tables: Tables, stale: Sequence[int]) -> RowsOf:
        meanwhile(workspace, stale)
        return _simulate(workspace, tables, stale)

    return yearly_asset("dispatch", [_SHORTFALLS, _SAMPLES], years, simulate)
