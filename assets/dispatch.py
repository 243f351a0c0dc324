"""Dispatch: the Monte Carlo, partitioned by study year."""

from collections.abc import Sequence
from functools import partial

import dagster as dg

from nraa.assets.runtime.store import NotReadyError, remove_other_years
from nraa.assets.runtime.tables import Events, Table
from nraa.assets.runtime.workspace import Workspace
from nraa.core.code_version import code_digest
from nraa.model.systems import INPUTS
from nraa.simulation.monte_carlo import MonteCarlo
from nraa.simulation.results import Tally

_CODE = code_digest(__name__)
_SHORTFALLS = Table("results.shortfalls", INPUTS, _CODE, "python")
_SAMPLES = Table("results.samples", (*INPUTS, _SHORTFALLS.name), _CODE, "python")
_ROWS = ((_SHORTFALLS, Tally.shortfalls), (_SAMPLES, Tally.samples))


def _simulate(context: dg.AssetExecutionContext, workspace: Workspace, monte_carlo: MonteCarlo) -> None:
    counts = {"run": 0, "kept": 0}

    def note(kind: str, samples: int) -> None:
        tenths = 10 * sum(counts.values()) // monte_carlo.samples
        counts[kind] += samples
        if workspace.observer:
            workspace.observer.samples(counts["run"], counts["kept"], monte_carlo.samples)
        if 10 * sum(counts.values()) // monte_carlo.samples > tenths:
            context.log.info(f"{counts['run']:,} samples run and {counts['kept']:,} kept, of {monte_carlo.samples:,}")

    workspace.announce("dispatch")
    monte_carlo.run(workspace.parallelism, partial(note, "run"), partial(note, "kept"))


def dispatch_assets(years: Sequence[int]) -> list[dg.AssetsDefinition]:
    @dg.multi_asset(
        specs=[table.spec() for table, _ in _ROWS],
        check_specs=[spec for table, _ in _ROWS for spec in table.check_specs()],
        partitions_def=dg.StaticPartitionsDefinition([str(year) for year in years]),
        backfill_policy=dg.BackfillPolicy.single_run(),
        can_subset=True,
    )
    def dispatch(context: dg.AssetExecutionContext, workspace: dg.ResourceParam[Workspace]) -> Events:
        store, wanted = workspace.store, [int(key) for key in context.partition_keys]
        store.sound_stamps(INPUTS)
        if store.years() != list(years):
            raise NotReadyError("the study years have changed; reload the definitions and materialise the inputs")
        for folder in (workspace.batches, *(store.path(table.name).parent for table, _ in _ROWS)):
            remove_other_years(folder, years)

        stale = [year for year in wanted if not all(table.current(workspace, year) for table, _ in _ROWS)]
        monte_carlo = MonteCarlo({name: store.scan(name) for name in INPUTS}, workspace.batches, stale)
        if stale:
            _simulate(context, workspace, monte_carlo)
        for table, rows in _ROWS:
            stamps = [table.ensure(workspace, partial(monte_carlo.rows, rows, year), year) for year in wanted]
            yield from table.events(context, stamps)
            if any(stamp.failures for stamp in stamps):
                return

    return [dispatch]
