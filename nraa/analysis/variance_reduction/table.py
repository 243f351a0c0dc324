"""LOLE and EENS of every area with a smaller error, starting from the samples that a run has made."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from nraa.analysis.variance_reduction.methods import Run, reduced_estimates
from nraa.core import progress
from nraa.core.arrays import Floats
from nraa.core.cases import Case
from nraa.core.contracts import Tables, contracts
from nraa.core.sample_sizes import sampling_status
from nraa.core.standard_errors import Z_95
from nraa.model import standards, systems
from nraa.model.cases import members_from, settings_from, weights_from
from nraa.simulation.batch import Batch, Rules
from nraa.simulation.randomness import random_cases
from nraa.simulation.workers import Parallelism

TABLE = "mart.controlled_adequacy"
INPUTS = tuple(dict.fromkeys([*systems.INPUTS, *standards.INPUTS, "meta.settings", "results.samples", "mart.adequacy"]))


def _case_run(tables: Tables, every: systems.Systems, case: Case) -> Run:
    """Return the samples that have been made of a case."""
    members = members_from(tables["model.areas"])
    rules = Rules.of(tables["model.cases"].filter(**case._asdict()).collect().row(0, named=True))
    samples = tables["results.samples"].filter(**case._asdict())
    patterns = range(1, samples.select(pl.col("outage_pattern").max()).collect().item() + 1)

    def batches() -> Iterator[Batch]:
        return (Batch(f"{case.scenario} {case.study_year}", system, rules, patterns) for system in every.of(case))

    def outcomes(batch: Batch) -> Floats:
        wanted = pl.col("outage_pattern").is_between(batch.patterns[0], batch.patterns[-1])
        rows = samples.filter(wanted, climate_year=batch.system.climate_year)
        ordered = rows.sort(pl.col("region").cast(pl.Enum(list(members))), "outage_pattern").collect()
        return ordered["lolh", "ens_mwh"].to_numpy().reshape(len(members), len(batch.patterns), 2)

    weight_of = weights_from(tables["model.climate_years"])
    weights = np.array([weight_of[year] for year in every.axes.climate_years])
    return Run(batches, outcomes, members, weights, case in random_cases(tables))


def _gain(error: str) -> pl.Expr:
    """Return how many times as many samples the plain mean would need, to match the column `error`."""
    return pl.when(pl.col(error) > 0).then((pl.col(f"{error}_plain") / pl.col(error)) ** 2)


def controlled_adequacy(tables: Tables, parallelism: Parallelism) -> pl.LazyFrame:
    """Return the rows of mart.controlled_adequacy from the tables of `INPUTS`: none, unless the study asks for them.

    Raises SolverError if importance sampling picks a sample that cannot be dispatched.
    """
    settings = settings_from(tables["meta.settings"])
    if settings.variance_reduction == "none":
        return contracts()[TABLE].dtypes.to_frame().lazy()
    # Candidates get the adequacy dispatch, whose shortfalls need not be those of the economic one.
    method = settings.variance_reduction if settings.dispatch == "adequacy" else "control_variates"
    every = systems.Systems(tables)
    plain = tables["mart.adequacy"]
    rows = []
    progress.stage("Narrowing the sampling error")
    for case in progress.each(plain.select(Case._fields).unique().sort(Case._fields).collect().rows(), "cases"):
        run = _case_run(tables, every, Case(*case))
        for region, (lole, eens) in zip(run.members, reduced_estimates(method, run, parallelism), strict=True):
            status = sampling_status(lole.samples_needed, eens.samples_needed)
            rows.append((*case, region, method, status, *lole, *eens))
    schema = {"scenario": pl.String, "study_year": pl.Int32}
    schema |= dict.fromkeys(("region", "variance_reduction", "sampling_status"), pl.String)
    schema |= {"lole_h": pl.Float64, "lole_se_h": pl.Float64, "lole_samples_needed": pl.Int64}
    schema |= {"eens_mwh": pl.Float64, "eens_se_mwh": pl.Float64, "eens_samples_needed": pl.Int64}
    key = [*Case._fields, "region"]
    lole_h, lole_se_h = pl.col("lole_h"), pl.col("lole_se_h")
    return (
        pl.LazyFrame(rows, schema, orient="row")
        .with_columns(eens_gwh=pl.col("eens_mwh") / 1000, eens_se_gwh=pl.col("eens_se_mwh") / 1000)
        .join(standards.standards_of(tables).lazy(), on=key, maintain_order="left")
        .join(plain, on=key, suffix="_plain", maintain_order="left")
        .with_columns(
            lole_ci_low_h=(lole_h - Z_95 * lole_se_h).clip(0),
            lole_ci_high_h=(lole_h + Z_95 * lole_se_h).clip(0),
            lole_gain=_gain("lole_se_h"),
            eens_gain=_gain("eens_se_gwh"),
            **standards.verdicts(),
        )
    )
