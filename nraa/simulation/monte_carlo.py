"""Run the samples of some study years, keeping those that an earlier run finished."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from nraa.contracts import CASE, Tables
from nraa.model.cases import members_from
from nraa.model.systems import Systems
from nraa.simulation.batch import Batch, Rules, Shortfalls, run_batch
from nraa.simulation.results import Tally
from nraa.simulation.shelf import Shelf, clear_others
from nraa.simulation.workers import Effort, run_tasks
from nraa.study.scope import Case
from nraa.study.system import System

# Resource-hours in a batch: about a second's work.
_BATCH_WORK = 3e8


class MonteCarlo:
    def __init__(self, tables: Tables, folder: Path, years: Sequence[int]) -> None:
        rows = tables["model.cases"].filter(pl.col("study_year").is_in(years)).sort("study_year", "scenario").collect()
        self._cases: dict[Case, dict[str, Any]] = {
            Case(*(row[c] for c in CASE)): row for row in rows.iter_rows(named=True)
        }
        self._systems, self._members = Systems(tables), members_from(tables["model.areas"])
        self._folder, self._years = folder, years
        self._shelves: dict[tuple[Case, int], Shelf] = {}
        self.samples = int(rows["outage_patterns"].sum()) * len(self._systems.axes.climate_years)

    def _batch_size(self, system: System, effort: Effort) -> int:
        resources = len(system.units.region) + len(system.stores.region) + 10 * len(system.regions)
        by_work = _BATCH_WORK / (resources * max(system.hours, 1000))
        return effort.batch_size or math.ceil(min(by_work, self.samples / (8 * effort.workers)))

    def _batches(self, effort: Effort, on_kept: Callable[[int], None]) -> Iterator[tuple[Shelf, Batch]]:
        for case, row in self._cases.items():
            rules = Rules.of(row)
            for system in self._systems.of(case):
                shelf = Shelf.of(self._folder / str(case.study_year), system, rules)
                # Scenarios that do not differ share a shelf, and their samples are run once.
                gaps = [] if shelf in self._shelves.values() else shelf.missing(row["outage_patterns"])
                self._shelves[case, system.climate_year] = shelf
                on_kept(row["outage_patterns"] - sum(map(len, gaps)))
                for gap in gaps:
                    size = math.ceil(len(gap) / math.ceil(len(gap) / self._batch_size(system, effort)))
                    for start in range(0, len(gap), size):
                        yield (
                            shelf,
                            Batch(f"{case.scenario} {case.study_year}", system, rules, gap[start : start + size]),
                        )

    def run(self, effort: Effort, on_run: Callable[[int], None], on_kept: Callable[[int], None]) -> None:
        """The callbacks are told of samples as they are run, and as they are found on disk."""
        self._shelves.clear()
        for shelf, result in run_tasks(run_batch, self._batches(effort, on_kept), effort):
            shelf.put(result)
            on_run(len(result.patterns))
        for year in self._years:
            clear_others(self._folder / str(year), self._shelves.values())

    def rows(self, table: Callable[[Tally, Shortfalls], pl.DataFrame], year: int) -> Iterator[pl.DataFrame]:
        """After `run`: the year's rows of `Tally.samples` or `Tally.shortfalls`, a batch at a time."""
        for (case, climate_year), shelf in self._shelves.items():
            if case.study_year == year:
                tally = Tally(self._members, self._cases[case]["shortfall_threshold_mw"])
                keys = {**case._asdict(), "climate_year": climate_year}
                for result in shelf.results(self._cases[case]["outage_patterns"]):
                    yield table(tally, result).with_columns(pl.lit(key).alias(name) for name, key in keys.items())
