"""Run the samples of some study years, keeping those that an earlier run finished."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.cases import Case
from nraa.core.contracts import Tables
from nraa.core.shared import shared
from nraa.engine.dispatch import plain_units
from nraa.engine.system import System
from nraa.model.blueprint import Blueprint
from nraa.model.cases import members_from
from nraa.model.markets import Markets
from nraa.model.systems import Systems
from nraa.simulation.batch import Rules, Shortfalls
from nraa.simulation.convergence import Goal
from nraa.simulation.planned_batch import PlannedBatch, run_planned
from nraa.simulation.randomness import random_cases
from nraa.simulation.results import Tally, case_rows
from nraa.simulation.saved_batches import SavedBatches
from nraa.simulation.task_cache import remove_others
from nraa.simulation.workers import Parallelism, run_tasks

# Resource-hours in a batch: about a second's work.
_BATCH_WORK = 3e8
# This process sends and saves each batch. With more workers than this, batches are longer, so that it keeps up.
_BATCHES_A_SECOND = 30
# How many times as fast as the usual dispatch these two are.
_PLAIN_SPEED = 5
_ECONOMIC_SPEED = 1 / 30

# Gives the outage patterns of a case's system that are known to leave nothing short.
SafePatterns = Callable[[Case, Blueprint], Collection[int]]


def _with_safe_patterns(result: Shortfalls, patterns: range) -> Shortfalls:
    """Return the result for all of `patterns`, of which those that were not dispatched are short of nothing."""
    if len(result.patterns) == len(patterns):
        return result
    return result._replace(patterns=np.array(patterns, np.int32), safe_by_walk=result.safe_by_walk[:0])


class MonteCarlo:
    """The samples of the cases in some study years.

    `tables` has the tables that `nraa.model.systems.INPUTS` names. Finished batches are saved under `folder`, in a
    folder for each year, and those already there are not run again. Samples that `safe` names need no dispatch.
    """

    def __init__(self, tables: Tables, folder: Path, years: Sequence[int], safe: SafePatterns | None = None) -> None:
        rows = tables["model.cases"].filter(pl.col("study_year").is_in(years)).sort("study_year", "scenario").collect()
        self._cases = {Case(row["scenario"], row["study_year"]): row for row in rows.iter_rows(named=True)}
        self._systems = Systems(tables)
        self._members = members_from(tables["model.areas"])
        self._tables, self._folder, self._years = tables, folder, years
        self._safe = safe
        self._random = random_cases(tables)
        self._economic = "economic" in rows["dispatch"]
        self._saved: dict[tuple[Case, int], SavedBatches] = {}  # by case and climate year
        # Outage patterns for each climate year. They grow during `run`, where a case has a goal for convergence.
        self.patterns: dict[Case, int] = {case: row["outage_patterns"] for case, row in self._cases.items()}

    @property
    def samples(self) -> int:
        """The number of samples that are wanted so far, in all cases."""
        return sum(self.patterns.values()) * len(self._systems.axes.climate_years)

    @property
    def digests(self) -> dict[Case, object]:
        """After `run`, a value for each case that is the same in two runs only if their samples and weights are."""
        years = self._systems.axes.climate_years
        return {
            case: (patterns, self._systems.axes.weights, [self._saved[case, year].folder.name for year in years])
            for case, patterns in self.patterns.items()
        }

    def _batch_size(self, system: System, workers: int) -> int:
        resources = len(system.units.region) + len(system.stores.region) + 10 * len(system.regions)
        work = _BATCH_WORK * max(workers / _BATCHES_A_SECOND, 1)
        if self._economic:
            work *= _ECONOMIC_SPEED
        elif plain_units.applies(system):
            work *= _PLAIN_SPEED
        by_work = work / (resources * max(system.hours, 1000))
        return math.ceil(min(by_work, self.samples / (8 * workers)))

    def _batches(
        self,
        done: Mapping[Case, int],
        parallelism: Parallelism,
        on_run: Callable[[int], None],
        on_kept: Callable[[int], None],
    ) -> Iterator[tuple[tuple[SavedBatches, range], PlannedBatch]]:
        """Yield the batches that this round must run, each with its cache and the patterns that it stands for.

        `done` has the round's cases, and their patterns from earlier rounds. A batch that is all safe is saved at once.
        """
        # Scenarios that do not differ share their batches, so patterns that one has queued are not queued again.
        queued: dict[SavedBatches, int] = {}
        for case, earlier in done.items():
            name, rules = f"{case.scenario} {case.study_year}", Rules.of(self._cases[case])
            patterns = self.patterns[case]
            markets = Markets(self._tables, self._systems, case) if self._economic else None
            most = parallelism.batch_size
            for blueprint in self._systems.blueprints(case):
                market = shared(markets.of(blueprint.build())) if markets else None
                saved = SavedBatches.of(self._folder / str(case.study_year), blueprint, rules, market)
                self._saved[case, blueprint.climate_year] = saved
                first = queued.get(saved, 0) + 1
                queued[saved] = max(patterns, first - 1)
                missing = saved.missing(patterns) if patterns >= first else []
                gaps = [range(max(gap.start, first), gap.stop) for gap in missing if gap.stop > first]
                on_kept(patterns - earlier - sum(map(len, gaps)))
                safe = self._safe(case, blueprint) if self._safe and gaps else ()
                for gap in gaps:
                    most = most or self._batch_size(blueprint.build(), parallelism.size())
                    size = math.ceil(len(gap) / math.ceil(len(gap) / most))
                    for start in range(0, len(gap), size):
                        whole = gap[start : start + size]
                        unsafe = [pattern for pattern in whole if pattern not in safe] if safe else whole
                        if unsafe:
                            yield (saved, whole), PlannedBatch(name, blueprint, rules, unsafe, market)
                        else:
                            saved.put(whole[0], Shortfalls.none_in(whole))
                            on_run(len(whole))

    def _ens_mwh(self, case: Case, area: str | None) -> Floats:
        """Return the unserved energy of a region or group, or else of all regions, by [pattern, climate year]."""
        axes = self._systems.axes
        judged = np.isin(axes.regions, self._members[area] if area else axes.regions)
        ens_mwh = np.zeros((self.patterns[case], len(axes.climate_years)))
        for column, climate_year in enumerate(axes.climate_years):
            for result in self._saved[case, climate_year].up_to(self.patterns[case]):
                np.add.at(ens_mwh[:, column], result.pattern - 1, result.shortfall_mw * judged[result.region])
        return ens_mwh

    def run(self, parallelism: Parallelism, on_run: Callable[[int], None], on_kept: Callable[[int], None]) -> None:
        """Run the samples that are not on disk, in rounds, until each case meets its goal or reaches its cap.

        `on_run` is given the number of samples in each batch that finishes, and `on_kept` the numbers found on disk.
        Batches of these years that no longer apply are deleted. Raises SolverError, WorkerError or ClusterError.
        """
        self._saved.clear()
        weights = np.array(self._systems.axes.weights)
        done = dict.fromkeys(self._cases, 0)
        while done:
            batches = self._batches(done, parallelism, on_run, on_kept)
            for (saved, whole), result in run_tasks(run_planned, batches, parallelism):
                saved.put(whole[0], _with_safe_patterns(result, whole))
                on_run(len(whole))
            done = {case: self.patterns[case] for case in done}
            for case, patterns in done.items():
                goal = Goal.of(self._cases[case])
                if goal.may_grow(patterns):
                    ens_mwh = self._ens_mwh(case, goal.convergence_region)
                    self.patterns[case] = goal.patterns_wanted(ens_mwh, weights, case in self._random)
            done = {case: patterns for case, patterns in done.items() if self.patterns[case] > patterns}
        for year in self._years:
            remove_others(self._folder / str(year), [saved.folder for saved in self._saved.values()])

    def rows(self, table: Callable[[Tally, Shortfalls], pl.DataFrame], year: int) -> Iterator[pl.DataFrame]:
        """Yield a year's rows, in parts, after `run`. `table` is `Tally.samples` or `Tally.shortfalls`."""
        for case in (case for case in self._cases if case.study_year == year):
            tally = Tally(self._members, self._cases[case]["shortfall_threshold_mw"])
            batches = (
                (climate_year, batch)
                for climate_year in self._systems.axes.climate_years
                for batch in self._saved[case, climate_year].up_to(self.patterns[case])
            )
            yield from case_rows(partial(table, tally), case, batches)
