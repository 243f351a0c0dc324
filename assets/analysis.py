"""Answers in MW, and the analytic methods."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial

import dagster as dg
import polars as pl

from nraa.analysis.analytic.marts import analytic_jobs
from nraa.analysis.capacity_value.changes import CANDIDATE_INPUTS
from nraa.analysis.jobs import Job, run_jobs
from nraa.analysis.search_marts import economic_standard_rows, surplus_jobs, valuation_jobs
from nraa.assets.runtime.tables import Events, Table, table_asset
from nraa.assets.runtime.workspace import Workspace
from nraa.core.code_version import code_digest
from nraa.core.contracts import Tables, contracts
from nraa.model.cases import settings_from
from nraa.model.systems import INPUTS
from nraa.settings import Settings

_CODE = code_digest(__name__)


def _asset(
    name: str, marts: Sequence[str], more_inputs: Iterable[str], jobs: Callable[[Tables, Settings, int], Iterator[Job]]
) -> dg.AssetsDefinition:
    inputs = list(dict.fromkeys([*INPUTS, "meta.settings", *more_inputs]))
    tables = [Table(f"mart.{mart}", inputs, _CODE, "python") for mart in marts]

    @dg.multi_asset(
        name=name,
        specs=[table.spec() for table in tables],
        check_specs=[spec for table in tables for spec in table.check_specs()],
        can_subset=True,
    )
    def asset(context: dg.AssetExecutionContext, workspace: dg.ResourceParam[Workspace]) -> Events:
        @cache
        def frames() -> dict[str, pl.DataFrame]:
            given = {table: workspace.store.scan(table) for table in inputs}
            wanted = jobs(given, settings_from(given["meta.settings"]), workspace.parallelism.workers)
            folder = workspace.batches.with_name("analysis") / name
            return run_jobs(
                wanted, folder, _CODE, workspace.parallelism, lambda n: workspace.announce(f"{name}, {n} done")
            )

        def rows(table: Table) -> pl.LazyFrame:
            return frames().get(table.name, table.contract.dtypes.to_frame()).lazy()

        for table in tables:
            yield from table.events(context, [table.ensure(workspace, partial(rows, table))])

    return asset


def _economic_standard(workspace: Workspace) -> pl.LazyFrame:
    rows = economic_standard_rows(settings_from(workspace.store.scan("meta.settings")))
    return pl.LazyFrame(rows, contracts()["mart.economic_standard"].dtypes)


_VALUES = ("capacity_value", "link_value_by_region", "link_trials", "link_sweep", "derating_factors")
_ANALYTIC = (
    "analytic_adequacy",
    "sampler_audit",
    "reserve_margins",
    "lolp_curve",
    "capacity_payments",
    "production_costing",
)


def analysis_assets(years: Sequence[int]) -> list[dg.AssetsDefinition]:
    return [
        _asset("surplus", ("surplus_deficit", "surplus_steps"), ["results.samples"], surplus_jobs),
        _asset("valuation", _VALUES, ["results.samples", *CANDIDATE_INPUTS], valuation_jobs),
        _asset("analytic", _ANALYTIC, ["model.offers"], analytic_jobs),
        table_asset(Table("mart.economic_standard", ["meta.settings"], _CODE, "python"), _economic_standard),
    ]
