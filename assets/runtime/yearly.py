"""Assets that are partitioned by study year: the dispatch, the economic dispatch and the analyses."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import dagster as dg

from nraa.assets.runtime.parquet_writer import Rows
from nraa.assets.runtime.store import NotReadyError
from nraa.assets.runtime.tables import Events, Table
from nraa.assets.runtime.workspace import Workspace
from nraa.core.contracts import Tables
from nraa.simulation.task_cache import remove_others

RowsOf = Callable[[str, int], Rows]  # given a table's name and a study year


def _stale_years(workspace: Workspace, tables: Sequence[Table], years: Sequence[int], source: object) -> list[int]:
    # A later table may be built from an earlier one, so it is asked only about years for which that one is current.
    current = list(years)
    for table in tables:
        current = list(table.current(workspace.store, workspace.store.versions(table.inputs, current), source))
    return [year for year in years if year not in current]


def _ready_years(workspace: Workspace, table: Table, years: Sequence[int]) -> list[int]:
    ready: list[int] = []
    for year in years:
        with suppress(NotReadyError):
            ready += workspace.store.versions(table.inputs, [year])
    return ready


def yearly_asset(
    name: str,
    tables: Sequence[Table],
    years: Sequence[int],
    compute: Callable[[Workspace, Tables, Sequence[int]], RowsOf],
    across_years: Callable[[Tables], object] = lambda _: None,
    catches_up: bool = False,
    priority: int = 0,
) -> dg.AssetsDefinition:
    """Return one step that builds `tables` in their order, with a partition for each of the study's `years`.

    `compute` is called once for all the chosen years that are out of date, so that they share the workers. It is
    given the first table's inputs and those years, and saves its tasks in `workspace.tasks / name`. A year depends
    only on the rows of the inputs that apply to it, and on the value that `across_years` makes of those inputs.

    The warehouse needs every year. So in a run that builds it, a step that `catches_up` also brings up to date each
    year that was not chosen, if its inputs are ready. Of the steps that could run, that of highest `priority` does.
    """

    @dg.multi_asset(
        name=name,
        specs=[table.spec() for table in tables],
        check_specs=[spec for table in tables for spec in table.check_specs()],
        partitions_def=dg.StaticPartitionsDefinition([str(year) for year in years]),
        backfill_policy=dg.BackfillPolicy.single_run(),
        can_subset=True,
        op_tags={"dagster/priority": str(priority)},
    )
    def asset(context: dg.AssetExecutionContext, workspace: dg.ResourceParam[Workspace]) -> Events:
        store = workspace.store
        chosen = [int(key) for key in context.partition_keys]
        store.versions(tables[0].inputs, chosen)  # refuses inputs that are not sound, before any is read
        if store.years() != list(years):
            raise NotReadyError("the study years have changed; reload the definitions and materialise the inputs")
        remove_others(workspace.tasks / name, [workspace.tasks / name / str(year) for year in years])
        for table in tables:
            store.remove_other_years(table.name)

        built = chosen
        selection = context.run.asset_selection  # blank in a run of the whole job
        if catches_up and len(chosen) < len(years) and (not selection or dg.AssetKey("warehouse") in selection):
            built = _ready_years(workspace, tables[0], years)
        inputs = store.scan_each(tables[0].inputs, *built)
        source = across_years(inputs)
        stale = _stale_years(workspace, tables, built, source)
        workspace.announce(name)
        rows_of = compute(workspace, inputs, stale) if stale else None

        def build(table: str, year: int) -> Rows:
            assert rows_of and year in stale, f"{table} for {year} was changed during the run"
            return rows_of(table, year)

        for table in tables:
            stamps = table.ensure_years(workspace, partial(build, table.name), built, source)
            yield from table.events(context, [stamps[built.index(year)] for year in chosen])
            if any(stamp.failures for stamp in stamps):
                return

    return asset
