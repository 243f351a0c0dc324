"""The searches for surplus and capacity value, and the analytic methods, partitioned by study year."""

from collections.abc import Callable, Iterable, Sequence

import dagster as dg
import polars as pl

from nraa.analysis.analytic.marts import analytic_jobs
from nraa.analysis.capacity_value.changes import CANDIDATE_INPUTS
from nraa.analysis.jobs import AnalysisRequest, Job, offer_jobs, run_jobs
from nraa.analysis.search_marts import economic_standard_rows, resource_names, surplus_jobs, valuation_jobs
from nraa.assets.runtime.store import NotReadyError
from nraa.assets.runtime.tables import Table, table_asset
from nraa.assets.runtime.workspace import Workspace
from nraa.assets.runtime.yearly import RowsOf, yearly_asset
from nraa.core.code_version import code_digest
from nraa.core.contracts import Tables, contracts
from nraa.model.cases import settings_from
from nraa.model.systems import INPUTS

_CODE = code_digest(__name__)
_SURPLUS = ("surplus_deficit", "surplus_steps")
_VALUES = ("capacity_value", "link_value_by_region", "link_trials", "link_sweep", "derating_factors")
_ANALYTIC = (
    "analytic_adequacy",
    "sampler_audit",
    "reserve_margins",
    "lolp_curve",
    "capacity_payments",
    "production_costing",
)


def _marts(names: Sequence[str], *more_inputs: str) -> list[Table]:
    inputs = list(dict.fromkeys([*INPUTS, "meta.settings", *more_inputs]))
    return [Table(f"mart.{name}", inputs, _CODE, "python") for name in names]


_ANALYTIC_MARTS = _marts(_ANALYTIC, "model.offers")


def _request(workspace: Workspace, tables: Tables, years: Sequence[int]) -> AnalysisRequest:
    return AnalysisRequest(tables, settings_from(tables["meta.settings"]), years, workspace.parallelism)


def offer_analytic(workspace: Workspace, years: Sequence[int]) -> None:
    """Let the workers get on with the analytic methods of these years whenever another step leaves them idle."""
    inputs = _ANALYTIC_MARTS[0].inputs
    try:
        workspace.store.versions(inputs, years)
    except NotReadyError:
        return
    request = _request(workspace, workspace.store.scan_each(inputs, *years), years)
    offer_jobs(analytic_jobs, request, workspace.tasks / "analytic", code_digest(analytic_jobs.__module__))


def _analysis(
    name: str,
    marts: Sequence[Table],
    years: Sequence[int],
    jobs_for: Callable[[AnalysisRequest], Iterable[Job]],
    across_years: Callable[[Tables], object] = lambda _: None,
    priority: int = 0,
) -> dg.AssetsDefinition:
    code = code_digest(jobs_for.__module__)

    def analyse(workspace: Workspace, tables: Tables, stale: Sequence[int]) -> RowsOf:
        request, folder = _request(workspace, tables, stale), workspace.tasks / name
        found = run_jobs(jobs_for, request, folder, code, lambda done: workspace.announce(f"{name}, {done} done"))
        return lambda table, year: [found[table].filter(study_year=year)] if table in found else []

    return yearly_asset(name, marts, years, analyse, across_years, catches_up=True, priority=priority)


def _economic_standard(workspace: Workspace) -> pl.LazyFrame:
    rows = economic_standard_rows(settings_from(workspace.store.scan("meta.settings")))
    return pl.LazyFrame(rows, contracts()["mart.economic_standard"].dtypes)


def analysis_assets(years: Sequence[int]) -> list[dg.AssetsDefinition]:
    """Return a step for each analysis of the study's `years`, and one for the economic standard, which has no year."""
    values = _marts(_VALUES, "results.samples", *CANDIDATE_INPUTS)
    return [
        _analysis("surplus", _marts(_SURPLUS, "results.samples"), years, surplus_jobs),
        _analysis("valuation", values, years, valuation_jobs, resource_names),
        # It comes last, by when the workers have done much of it.
        _analysis("analytic", _ANALYTIC_MARTS, years, analytic_jobs, priority=-2),
        table_asset(Table("mart.economic_standard", ["meta.settings"], _CODE, "python"), _economic_standard),
    ]
