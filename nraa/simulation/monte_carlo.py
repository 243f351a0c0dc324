"""Run the samples of some study years, keeping those that an earlier run finished."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.cases import Case
from nraa.core.contracts import CASE, Tables
from nraa.engine.dispatch import plain_units
from nraa.engine.system import System
from nraa.model.cases import members_from
from nraa.model.markets import Markets
from nraa.model.systems import Systems
from nraa.simulation.batch import Batch, Rules, Shortfalls, run_batch
from nraa.simulation.batch_cache import BatchCache, clear_others
from nraa.simulation.convergence import Goal
from nraa.simulation.economic_batch import run_economic_batch
from nraa.simulation.results import Tally
from nraa.simulation.workers import Parallelism, run_tasks

# Resource-hours in a batch: about a second's work.
_BATCH_WORK = 3e8
_PLAIN_GAIN, _ECONOMIC_GAIN = 5, 1 / 30


class MonteCarlo:
    def __init__(self, tables: Tables, folder: Path, years: Sequence[int]) -> None:
        rows = tables["model.cases"].filter(pl.col("study_year").is_in(years)).sort("study_year", "scenario").collect()
        self._cases: dict[Case, dict[str, Any]] = {
            Case(*(row[c] for c in CASE)): row for row in rows.iter_rows(named=True)
        }
        self._systems, self._members = Systems(tables), members_from(tables["model.areas"])
        self._tables, self._folder, self._years = tables, folder, years
        self._economic = "economic" in rows["dispatch"]
        self._shelves: dict[tuple[Case, int], BatchCache] = {}
        # For each climate year. They grow during `run`, where a case has a goal for convergence.
        self.patterns: dict[Case, int] = {case: row["outage_patterns"] for case, row in self._cases.items()}

    @property
    def samples(self) -> int:
        return sum(self.patterns.values()) * len(self._systems.axes.climate_years)

    def _batch_size(self, system: System, parallelism: Parallelism) -> int:
        resources = len(system.units.region) + len(system.stores.region) + 10 * len(system.regions)
        gain = _ECONOMIC_GAIN if self._economic else _PLAIN_GAIN if plain_units.applies(system) else 1
        by_work = _BATCH_WORK * gain / (resources * max(system.hours, 1000))
        return parallelism.batch_size or math.ceil(min(by_work, self.samples / (8 * parallelism.workers)))

    def _batches(
        self, done: Mapping[Case, int], parallelism: Parallelism, on_kept: Callable[[int], None]
    ) -> Iterator[tuple[BatchCache, Batch]]:
        """For the cases in `done`, which has the patterns that earlier rounds gave them."""
        # Scenarios that do not differ share a shelf, and their samples are run once.
        ordered: dict[BatchCache, int] = {}
        for case, before in done.items():
            rules, patterns = Rules.of(self._cases[case]), self.patterns[case]
            markets = Markets(self._tables, self._systems, case) if self._economic else None
            for system in self._systems.of(case):
                market = markets.of(system) if markets else None
                batch_cache = BatchCache.of(self._folder / str(case.study_year), system, rules, market)
                self._shelves[case, system.climate_year], first = batch_cache, ordered.get(batch_cache, 0) + 1
                ordered[batch_cache] = max(patterns, first - 1)
                missing = batch_cache.missing(patterns) if patterns >= first else []
                gaps = [range(max(gap.start, first), gap.stop) for gap in missing if gap.stop > first]
                on_kept(patterns - before - sum(map(len, gaps)))
                for gap in gaps:
                    size = math.ceil(len(gap) / math.ceil(len(gap) / self._batch_size(system, parallelism)))
                    for start in range(0, len(gap), size):
                        name = f"{case.scenario} {case.study_year}"
                        yield batch_cache, Batch(name, system, rules, gap[start : start + size], market)

    def _ens_mwh(self, case: Case, area: str | None) -> Floats:
        """[pattern, climate year], of a region, a group, or else the whole system."""
        axes = self._systems.axes
        judged = np.isin(axes.regions, self._members[area] if area else axes.regions)
        ens_mwh = np.zeros((self.patterns[case], len(axes.climate_years)))
        for column, climate_year in enumerate(axes.climate_years):
            for result in self._shelves[case, climate_year].results(self.patterns[case]):
                np.add.at(ens_mwh[:, column], result.pattern - 1, result.shortfall_mw * judged[result.region])
        return ens_mwh

    def run(self, parallelism: Parallelism, on_run: Callable[[int], None], on_kept: Callable[[int], None]) -> None:
        """The callbacks are told of samples as they are run, and as they are found on disk."""
        self._shelves.clear()
        done, task = dict.fromkeys(self._cases, 0), run_economic_batch if self._economic else run_batch
        while done:
            for batch_cache, result in run_tasks(task, self._batches(done, parallelism, on_kept), parallelism):
                batch_cache.put(result)
                on_run(len(result.patterns))
            done = {case: self.patterns[case] for case in done}
            for case, patterns in done.items():
                if (goal := Goal.of(self._cases[case])).may_grow(patterns):
                    self.patterns[case] = goal.patterns_wanted(self._ens_mwh(case, goal.convergence_region))
            done = {case: patterns for case, patterns in done.items() if self.patterns[case] > patterns}
        for year in self._years:
            clear_others(self._folder / str(year), self._shelves.values())

    def rows(self, table: Callable[[Tally, Shortfalls], pl.DataFrame], year: int) -> Iterator[pl.DataFrame]:
        """After `run`: the year's rows of `Tally.samples` or `Tally.shortfalls`, a batch at a time."""
        for (case, climate_year), batch_cache in self._shelves.items():
            if case.study_year == year:
                tally = Tally(self._members, self._cases[case]["shortfall_threshold_mw"])
                keys = {**case._asdict(), "climate_year": climate_year}
                for result in batch_cache.results(self.patterns[case]):
                    yield table(tally, result).with_columns(pl.lit(key).alias(name) for name, key in keys.items())
