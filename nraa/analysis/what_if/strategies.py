"""Every storage strategy on the study's own samples: the band from least to most LOLE at equal EENS."""

from collections.abc import Callable
from pathlib import Path
from typing import get_args

import polars as pl

from nraa.analysis.what_if.basis import Basis
from nraa.analysis.what_if.estimates import AREA, estimates, with_total
from nraa.analysis.what_if.sampling import SampledResults, under_strategy
from nraa.core.contracts import CASE, Tables, contracts
from nraa.model import systems
from nraa.model.cases import regions_from, settings_from
from nraa.settings.dispatch import Strategy
from nraa.simulation.task_cache import remove_others
from nraa.simulation.workers import Parallelism

TABLE = "mart.strategy_band"
INPUTS = tuple(dict.fromkeys([*systems.INPUTS, "meta.settings", "results.samples"]))


def strategy_band(
    tables: Tables, folder: Path, parallelism: Parallelism, announce: Callable[[str], None]
) -> pl.LazyFrame:
    """Return the rows of `mart.strategy_band`, from the tables in INPUTS: none, unless `compare_strategies` is set.

    `folder` keeps the batches of each strategy, and `announce` is told as each starts. Raises SolverError, WorkerError
    or ClusterError.
    """
    if not settings_from(tables["meta.settings"]).compare_strategies:
        for strategy in get_args(Strategy):
            remove_others(folder / strategy, [])
        return contracts()[TABLE].dtypes.to_frame().lazy()
    basis = Basis.of(tables)
    parts = []
    for strategy in get_args(Strategy):
        announce(f"strategy {strategy}")
        sampled = SampledResults(under_strategy(tables, strategy), folder / strategy, parallelism)
        samples = with_total(sampled.samples(), regions_from(tables["model.areas"]))
        parts.append(estimates(samples, basis).with_columns(storage_strategy=pl.lit(strategy)))
    with_foresight = pl.col("lole_h").filter(pl.col("storage_strategy") != "greedy")
    return (
        pl.concat(parts)
        .lazy()
        .with_columns(lole_least_h=with_foresight.min().over(AREA), lole_most_h=with_foresight.max().over(AREA))
        .join(tables["model.cases"].select(*CASE, "shortfall_sharing", "shortfall_threshold_mw"), on=CASE)
        .sort(*AREA, "lole_h", "storage_strategy")
    )
