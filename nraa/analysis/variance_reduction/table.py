"""LOLE and EENS of every area with a smaller error, starting from the samples that a run has made."""

from collections.abc import Iterator

import polars as pl

from nraa.analysis.variance_reduction.methods import Run, estimates
from nraa.core.arrays import Floats
from nraa.core.cases import Case
from nraa.core.contracts import Tables, contracts
from nraa.model import systems
from nraa.model.cases import members_from, settings_from
from nraa.simulation.batch import Batch, Rules
from nraa.simulation.workers import Parallelism

TABLE = "mart.controlled_adequacy"
INPUTS = (*systems.INPUTS, "meta.settings", "results.samples", "mart.adequacy")

_Z_95 = 1.96


def _case_rows(
    tables: Tables, every: systems.Systems, case: Case, parallelism: Parallelism
) -> Iterator[dict[str, object]]:
    settings, members = settings_from(tables["meta.settings"]), members_from(tables["model.areas"])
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

    # Candidates get the adequacy dispatch, whose shortfalls need not be those of the economic one.
    method = settings.variance_reduction if settings.dispatch == "adequacy" else "control_variates"
    for region, (lole, eens) in zip(
        members, estimates(method, Run(batches, outcomes, members), parallelism), strict=True
    ):
        figures = dict(zip(("lole_h", "lole_se_h", "eens_mwh", "eens_se_mwh"), (*lole, *eens), strict=True))
        yield case._asdict() | {"region": region, "variance_reduction": method} | figures


def controlled_adequacy(tables: Tables, parallelism: Parallelism) -> pl.LazyFrame:
    """Empty unless the study asks for it."""
    if settings_from(tables["meta.settings"]).variance_reduction == "none":
        return contracts()[TABLE].dtypes.to_frame().lazy()
    every, plain = systems.Systems(tables), tables["mart.adequacy"]
    cases = plain.select(Case._fields).unique().sort(Case._fields).collect().rows()
    rows = [row for case in cases for row in _case_rows(tables, every, Case(*case), parallelism)]
    errors = {"lole_se_h": pl.Float64, "eens_se_mwh": pl.Float64}
    lole_h, lole_se_h = pl.col("lole_h"), pl.col("lole_se_h")
    return (
        pl.LazyFrame(rows, schema_overrides={"study_year": pl.Int32, **errors})
        .with_columns(eens_gwh=pl.col("eens_mwh") / 1000, eens_se_gwh=pl.col("eens_se_mwh") / 1000)
        .join(plain, on=[*Case._fields, "region"], suffix="_plain", maintain_order="left")
        .with_columns(
            lole_ci_low_h=(lole_h - _Z_95 * lole_se_h).clip(0),
            lole_ci_high_h=(lole_h + _Z_95 * lole_se_h).clip(0),
            meets_standard=lole_h <= pl.col("lole_standard_h"),
            standard_within_ci=(lole_h - pl.col("lole_standard_h")).abs() < _Z_95 * lole_se_h,
            lole_gain=pl.when(lole_se_h > 0).then((pl.col("lole_se_h_plain") / lole_se_h) ** 2),
            eens_gain=pl.when(pl.col("eens_se_gwh") > 0).then(
                (pl.col("eens_se_gwh_plain") / pl.col("eens_se_gwh")) ** 2
            ),
        )
    )
