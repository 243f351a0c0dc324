"""Every storage strategy on the study's own samples: the band from least to most LOLE at equal EENS."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import get_args

import polars as pl

from nraa.analysis.what_if.paired import AREA, estimates
from nraa.analysis.what_if.sampling import SampledResults
from nraa.core.contracts import CASE, Tables, contracts
from nraa.model import systems
from nraa.model.cases import regions_from, settings_from
from nraa.settings.dispatch import Strategy
from nraa.simulation.workers import Parallelism

TABLE = "mart.strategy_band"
INPUTS = tuple(dict.fromkeys([*systems.INPUTS, "meta.settings", "results.samples"]))
ALL_REGIONS = "(all regions)"


def _with_total(samples: pl.LazyFrame, regions: tuple[str, ...]) -> pl.LazyFrame:
    """Add rows for the sum over all regions."""
    by_sample = samples.filter(pl.col("region").is_in(regions)).group_by(*CASE, "climate_year", "outage_pattern")
    total = by_sample.agg(pl.sum("lolh", "ens_mwh"), region=pl.lit(ALL_REGIONS))
    return pl.concat([samples, total], how="diagonal_relaxed").sort(*AREA, "climate_year", "outage_pattern")


def strategy_band(
    tables: Tables, folder: Path, parallelism: Parallelism, announce: Callable[[str], None]
) -> pl.LazyFrame:
    """Return the rows of `mart.strategy_band`, from the tables in INPUTS: none, unless `compare_strategies` is set.

    `folder` keeps the batches of each strategy, and `announce` is told as each starts. Raises SolverError, WorkerError
    or ClusterError.
    """
    if not settings_from(tables["meta.settings"]).compare_strategies:
        shutil.rmtree(folder, ignore_errors=True)
        return contracts()[TABLE].dtypes.to_frame().lazy()
    # Just the patterns that the study ran, whatever rounds brought it to them.
    patterns = tables["results.samples"].group_by(CASE).agg(outage_patterns=pl.max("outage_pattern"))
    cases = tables["model.cases"].drop("outage_patterns").join(patterns, on=CASE)
    cases = cases.with_columns(max_outage_patterns="outage_patterns", dispatch=pl.lit("adequacy")).collect().lazy()
    parts = []
    for strategy in get_args(Strategy):
        announce(f"strategy {strategy}")
        chosen = {"storage_strategy": pl.lit(strategy)}
        changed = {**tables, "model.cases": cases.with_columns(**chosen)}
        sampled = SampledResults(changed, folder / strategy, parallelism)
        samples = _with_total(sampled.samples(), regions_from(tables["model.areas"]))
        parts.append(estimates(samples).with_columns(**chosen))
    with_foresight = pl.col("lole_h").filter(pl.col("storage_strategy") != "greedy")
    return (
        pl.concat(parts)
        .lazy()
        .with_columns(lole_least_h=with_foresight.min().over(AREA), lole_most_h=with_foresight.max().over(AREA))
        .join(cases.select(*CASE, "shortfall_sharing", "shortfall_threshold_mw"), on=CASE)
        .sort(*AREA, "lole_h", "storage_strategy")
    )
