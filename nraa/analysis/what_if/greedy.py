"""The study's own samples under `greedy`, which shows how far each verdict rests on the storage strategy."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import polars as pl

from nraa.analysis.what_if.basis import Basis
from nraa.analysis.what_if.estimates import AREA, estimates
from nraa.analysis.what_if.sampling import SampledResults, under_strategy
from nraa.core.cases import Case
from nraa.core.contracts import CASE, Tables, contracts
from nraa.model import standards, systems
from nraa.model.blueprint import Blueprint
from nraa.model.cases import settings_from
from nraa.simulation.batch import Rules
from nraa.simulation.saved_batches import SavedBatches
from nraa.simulation.task_cache import remove_others
from nraa.simulation.workers import Parallelism

TABLE = "mart.greedy_adequacy"
INPUTS = tuple(dict.fromkeys([*systems.INPUTS, *standards.INPUTS, "meta.settings", "results.samples"]))


def _is_wanted(tables: Tables) -> bool:
    asked = settings_from(tables["meta.settings"]).compare_greedy
    return not tables["model.storage"].head(1).collect().is_empty() if asked is None else asked


def _safe_by_walk(batches: Path, rules: Rules, case: Case, blueprint: Blueprint) -> set[int]:
    """Return the patterns in which the study's own dispatch needed no foresight and left nothing short."""
    saved = SavedBatches.of(batches / str(case.study_year), blueprint, rules, None)
    known = (batch for batch in saved.undamaged() if len(batch.safe_by_walk))
    return {int(pattern) for batch in known for pattern in batch.patterns[batch.safe_by_walk]}


def greedy_adequacy(
    tables: Tables, batches: Path, folder: Path, parallelism: Parallelism, announce: Callable[[str], None]
) -> pl.LazyFrame:
    """Return the rows of `mart.greedy_adequacy`, from the tables in INPUTS.

    It has none if `compare_greedy` is false, or is not set and the study has no stores. `batches` holds the study's
    finished batches, which only save time, and `folder` keeps those under greedy. `announce` is told when the dispatch
    starts. Raises SolverError, WorkerError or ClusterError.
    """
    contract, cases = contracts()[TABLE], tables["model.cases"].collect()
    is_wanted = _is_wanted(tables)
    samples = tables["results.samples"]
    if is_wanted and cases["storage_strategy", "dispatch"].row(0) != ("greedy", "adequacy"):
        announce("strategy greedy")
        safe = partial(_safe_by_walk, batches, Rules.of(cases.row(0, named=True)))
        samples = SampledResults(under_strategy(tables, "greedy"), folder, parallelism, safe).samples()
    else:
        remove_others(folder, [])
    if not is_wanted:
        return contract.dtypes.to_frame().lazy()
    basis, limits = Basis.of(tables), standards.standards_of(tables)
    own, greedy = (
        estimates(rows, basis).join(limits, on=AREA).with_columns(**standards.verdicts())
        for rows in (tables["results.samples"], samples)
    )
    rows = greedy.join(own.select(*AREA, own_verdict="meets_standard"), on=AREA)
    rows = rows.join(cases.select(*CASE, "shortfall_sharing", "shortfall_threshold_mw"), on=CASE).sort(AREA)
    return contract.conform(rows.with_columns(changes_verdict=pl.col("meets_standard") != pl.col("own_verdict")))
