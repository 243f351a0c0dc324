"""Sample a variant of a study outside the pipeline."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

import polars as pl

from nraa.core import progress
from nraa.core.contracts import CASE, Tables, contracts
from nraa.model.cases import settings_table
from nraa.model.derivations import DERIVATIONS
from nraa.settings import Settings
from nraa.simulation.batch import Shortfalls
from nraa.simulation.monte_carlo import MonteCarlo, SafePatterns
from nraa.simulation.results import Tally
from nraa.simulation.task_cache import remove_others
from nraa.simulation.workers import Parallelism


class DerivedTables(Mapping[str, pl.LazyFrame]):
    """A study's staging tables, and the model tables that follow from them, each derived when it is first read."""

    def __init__(self, staged: Tables, settings: Settings) -> None:
        self._tables = {**staged, "meta.settings": settings_table(settings)}
        self._derivations = {derivation.name: derivation for derivation in DERIVATIONS}

    def __getitem__(self, name: str) -> pl.LazyFrame:
        if name not in self._tables:
            self._tables[name] = self._derivations[name].in_memory(self)
        return self._tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter({**self._tables, **self._derivations})

    def __len__(self) -> int:
        return len({**self._tables, **self._derivations})


def under_strategy(tables: Tables, strategy: str) -> Tables:
    """Return a run's `tables`, changed so that they give its samples again under a storage `strategy`."""
    # Just the patterns that the study ran, whatever rounds brought it to them.
    patterns = tables["results.samples"].group_by(CASE).agg(outage_patterns=pl.max("outage_pattern"))
    cases = tables["model.cases"].drop("outage_patterns").join(patterns, on=CASE)
    rules = {"dispatch": pl.lit("adequacy"), "storage_strategy": pl.lit(strategy)}
    cases = cases.with_columns(max_outage_patterns="outage_patterns", **rules)
    return {**tables, "model.cases": cases.collect().lazy()}


class SampledResults:
    """Runs the Monte Carlo of some model tables when it is made, and then gives the results tables.

    Batches are saved in `folder`, and any there that still apply are kept. `safe` is as for MonteCarlo. Raises
    SolverError, WorkerError or ClusterError.
    """

    def __init__(
        self, tables: Tables, folder: Path, parallelism: Parallelism, safe: SafePatterns | None = None
    ) -> None:
        self._years = sorted(set(tables["model.cases"].collect()["study_year"]))
        remove_others(folder, [folder / str(year) for year in self._years])
        self._monte_carlo = MonteCarlo(tables, folder, self._years, safe)
        self._counts = {"run": 0, "kept": 0}
        self._monte_carlo.run(parallelism, partial(self._count, "run"), partial(self._count, "kept"))
        self.digests = self._monte_carlo.digests

    def _count(self, kind: str, samples: int) -> None:
        self._counts[kind] += samples
        progress.count(sum(self._counts.values()), self._monte_carlo.samples, "samples", self._counts["kept"])

    def _rows(self, table: str, of_batch: Callable[[Tally, Shortfalls], pl.DataFrame]) -> pl.LazyFrame:
        parts = [part for year in self._years for part in self._monte_carlo.rows(of_batch, year)]
        contract = contracts()[table]
        return contract.conform(pl.concat(parts)).sort(contract.grain).collect().lazy()

    def samples(self) -> pl.LazyFrame:
        """Return the rows of `results.samples`, sorted by their keys."""
        return self._rows("results.samples", Tally.samples)

    def shortfalls(self) -> pl.LazyFrame:
        """Return the rows of `results.shortfalls`, sorted by their keys."""
        return self._rows("results.shortfalls", Tally.shortfalls)
