"""The samples that get the economic dispatch: all of them, or by default a few."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from nraa.core.cases import Case
from nraa.core.contracts import CASE, Tables
from nraa.engine.economic.figures import unpacked
from nraa.model.cases import cases_from
from nraa.model.markets import Markets, Roster
from nraa.model.systems import Systems
from nraa.simulation.batch import Batch, Rules
from nraa.simulation.batch_cache import BatchCache, clear_others
from nraa.simulation.economic_batch import run_economic_batch
from nraa.simulation.economic_results import Accounts
from nraa.simulation.workers import Parallelism, run_tasks

# Rows are made for this many samples at a time.
_AT_ONCE = 200


class _Chosen(NamedTuple):
    case: Case
    climate_year: int
    patterns: int
    batch_cache: BatchCache
    roster: Roster
    voll_eur_per_mwh: float


def spread(samples: int, climate_years: Sequence[int], most_patterns: int) -> dict[int, int]:
    """Patterns by climate year, as evenly as can be. The choice looks at no result, so means are not biased by it."""
    samples = min(samples, most_patterns * len(climate_years))
    counts = np.bincount((2 * np.arange(samples) + 1) * len(climate_years) // max(2 * samples, 1))
    return {year: int(count) for year, count in zip(climate_years, counts, strict=False) if count}


class EconomicSamples:
    def __init__(self, tables: Tables, every: Path, few: Path, years: Sequence[int]) -> None:
        """`every` holds the Monte Carlo's batches, which are economic if every sample is. `few` is for the others."""
        self._tables, self._every, self._few, self._years = tables, every, few, years
        self._chosen: list[_Chosen] = []

    def _patterns(self, markets: Markets, case: Case, climate_years: Sequence[int], scenarios: int) -> dict[int, int]:
        row = markets.row
        if row["dispatch"] == "economic":
            run = self._tables["results.samples"].filter(**case._asdict()).select(pl.max("outage_pattern"))
            return dict.fromkeys(climate_years, run.collect().item())
        wanted = math.ceil(row["economic_samples"] / scenarios) if markets.has_costs() else 0
        return spread(wanted, climate_years, row["outage_patterns"])

    def _batches(self) -> Iterator[tuple[BatchCache, Batch]]:
        cases, ordered = cases_from(self._tables["model.cases"]), set[tuple[BatchCache, int]]()
        systems, scenarios = Systems(self._tables), len({case.scenario for case in cases})
        for case in sorted((case for case in cases if case.study_year in self._years), key=lambda case: case[::-1]):
            markets = Markets(self._tables, systems, case)
            patterns, rules = (
                self._patterns(markets, case, systems.axes.climate_years, scenarios),
                Rules.of(markets.row),
            )
            root = (self._every if markets.row["dispatch"] == "economic" else self._few) / str(case.study_year)
            roster = None
            for system in systems.of(case) if patterns else ():
                if count := patterns.get(system.climate_year):
                    market, roster = markets.of(system), roster or markets.roster(system)
                    batch_cache = BatchCache.of(root, system, rules, market)
                    self._chosen.append(
                        _Chosen(case, system.climate_year, count, batch_cache, roster, market.voll_eur_per_mwh)
                    )
                    for pattern in (
                        p for gap in batch_cache.missing(count) for p in gap if (batch_cache, p) not in ordered
                    ):
                        ordered.add((batch_cache, pattern))
                        name = f"{case.scenario} {case.study_year}"
                        yield batch_cache, Batch(name, system, rules, range(pattern, pattern + 1), market)

    def run(self, parallelism: Parallelism) -> None:
        self._chosen.clear()
        for batch_cache, result in run_tasks(run_economic_batch, self._batches(), parallelism):
            batch_cache.put(result)
        for year in self._years:
            clear_others(self._few / str(year), [chosen.batch_cache for chosen in self._chosen])

    def rows(self, table: Callable[[Accounts], pl.DataFrame], year: int) -> Iterator[pl.DataFrame]:
        """After `run`: the year's rows of one of the tables of `Accounts`."""
        for case, climate_year, count, batch_cache, roster, voll_eur_per_mwh in self._chosen:
            if case.study_year == year:
                keys = dict(zip((*CASE, "climate_year"), (*case, climate_year), strict=True))
                figures = np.concatenate([result.figures for result in batch_cache.results(count)])
                for first in range(0, count, _AT_ONCE):
                    measures = unpacked(figures[first : first + _AT_ONCE], roster.sizes)
                    rows = table(Accounts(roster, measures, first + 1, voll_eur_per_mwh))
                    yield rows.with_columns(pl.lit(key).alias(name) for name, key in keys.items())
