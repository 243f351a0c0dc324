"""The samples that get the economic dispatch: all of them, or by default a few."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from nraa.core import progress
from nraa.core.cases import Case
from nraa.core.contracts import Tables
from nraa.core.shared import shared
from nraa.engine.economic.totals import unpack_totals
from nraa.model.cases import cases_from
from nraa.model.markets import Markets, Roster
from nraa.model.systems import Systems
from nraa.simulation.batch import Rules
from nraa.simulation.economic_results import Accounts
from nraa.simulation.planned_batch import PlannedBatch, run_planned
from nraa.simulation.results import with_keys
from nraa.simulation.saved_batches import SavedBatches
from nraa.simulation.task_cache import remove_others
from nraa.simulation.workers import Parallelism, run_tasks

# Rows are made for this many samples at a time.
_AT_ONCE = 200


class _Chosen(NamedTuple):
    case: Case
    climate_year: int
    patterns: int
    saved: SavedBatches
    roster: Roster
    voll_eur_per_mwh: float


def spread(samples: int, climate_years: Sequence[int], most_patterns: int) -> dict[int, int]:
    """Share `samples` between the climate years as evenly as can be, with at most `most_patterns` for each.

    Returns the number of outage patterns of each year that gets any. The choice looks at no result, so it biases no
    mean.
    """
    samples = min(samples, most_patterns * len(climate_years))
    counts = np.bincount((2 * np.arange(samples) + 1) * len(climate_years) // max(2 * samples, 1))
    return {year: int(count) for year, count in zip(climate_years, counts, strict=False) if count}


class EconomicSamples:
    """The samples of some study years that get the economic dispatch.

    `tables` has the Monte Carlo's inputs and `results.samples`. Under `dispatch = "economic"` the Monte Carlo's own
    batches, in `monte_carlo_folder`, have the figures. Otherwise a few samples are run again, and saved in `folder`.
    """

    def __init__(self, tables: Tables, monte_carlo_folder: Path, folder: Path, years: Sequence[int]) -> None:
        self._tables, self._monte_carlo_folder, self._folder, self._years = tables, monte_carlo_folder, folder, years
        self._chosen: list[_Chosen] = []
        self._wanted = self._kept = 0  # samples: all that were chosen, and those of them that need not be run

    def _patterns(self, markets: Markets, case: Case, climate_years: Sequence[int], scenarios: int) -> dict[int, int]:
        """Return how many outage patterns of each climate year get the economic dispatch."""
        row = markets.row
        if row["dispatch"] == "economic":
            run = self._tables["results.samples"].filter(**case._asdict()).select(pl.max("outage_pattern"))
            return dict.fromkeys(climate_years, run.collect().item())
        wanted = math.ceil(row["economic_samples"] / scenarios) if markets.has_costs() else 0
        return spread(wanted, climate_years, row["outage_patterns"])

    def _batches(self) -> Iterator[tuple[SavedBatches, PlannedBatch]]:
        """Yield a batch for each chosen sample that is not on disk."""
        cases = cases_from(self._tables["model.cases"])
        scenarios = len({case.scenario for case in cases})
        systems = Systems(self._tables)
        queued = set[tuple[SavedBatches, int]]()  # scenarios that do not differ share their samples
        plans = []
        for case in sorted((case for case in cases if case.study_year in self._years), key=attrgetter("study_year")):
            markets = Markets(self._tables, systems, case)
            if patterns := self._patterns(markets, case, systems.axes.climate_years, scenarios):
                plans.append((case, markets, patterns))
        self._wanted, self._kept = sum(sum(patterns.values()) for _, _, patterns in plans), 0
        for case, markets, patterns in plans:
            rules = Rules.of(markets.row)
            root = self._monte_carlo_folder if markets.row["dispatch"] == "economic" else self._folder
            roster = None
            for blueprint in (each for each in systems.blueprints(case) if each.climate_year in patterns):
                system = blueprint.build()
                market = shared(markets.of(system))
                roster = roster or markets.roster(system)
                saved = SavedBatches.of(root / str(case.study_year), blueprint, rules, market)
                count = patterns[system.climate_year]
                voll_eur_per_mwh = market.value.voll_eur_per_mwh
                self._chosen.append(_Chosen(case, system.climate_year, count, saved, roster, voll_eur_per_mwh))
                missing = [each for each in chain.from_iterable(saved.missing(count)) if (saved, each) not in queued]
                queued.update((saved, pattern) for pattern in missing)
                self._kept += count - len(missing)
                for pattern in missing:
                    name = f"{case.scenario} {case.study_year}"
                    yield saved, PlannedBatch(name, blueprint, rules, range(pattern, pattern + 1), market)

    def run(self, parallelism: Parallelism) -> None:
        """Run the chosen samples that are not on disk. Raises SolverError, WorkerError or ClusterError."""
        self._chosen.clear()
        for done, (saved, result) in enumerate(run_tasks(run_planned, self._batches(), parallelism), start=1):
            saved.put(result.patterns[0], result)
            progress.count(self._kept + done, self._wanted, "samples", self._kept)
        for year in self._years:
            remove_others(self._folder / str(year), [chosen.saved.folder for chosen in self._chosen])

    def rows(self, table: Callable[[Accounts], pl.DataFrame], year: int) -> Iterator[pl.DataFrame]:
        """Yield a year's rows, in parts, after `run`. `table` is a method of Accounts, such as `Accounts.flows`."""
        for case, climate_year, count, saved, roster, voll_eur_per_mwh in self._chosen:
            if case.study_year == year:
                figures = np.concatenate([result.figures for result in saved.up_to(count)])
                for first in range(0, count, _AT_ONCE):
                    measures = unpack_totals(figures[first : first + _AT_ONCE], roster.sizes)
                    yield with_keys(table(Accounts(roster, measures, first + 1, voll_eur_per_mwh)), case, climate_year)
