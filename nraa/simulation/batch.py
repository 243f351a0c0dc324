"""A batch of samples: one system under a range of outage patterns. This is what a worker runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints, Ints32
from nraa.engine.dispatch import plain_units
from nraa.engine.dispatch.adequacy import dispatch, operate
from nraa.engine.dispatch.lp import Solver
from nraa.engine.economic.market import Market
from nraa.engine.outages.streams import first_state
from nraa.engine.problem import NOISE_MW, Policy, Problem, SolverError
from nraa.engine.sampler import Sampler
from nraa.engine.system import System
from nraa.settings.dispatch import LOSS_HOURS_TIME_LIMIT_S

_NO_FIGURES = np.zeros((0, 0))
_NOT_KNOWN = np.zeros(0, bool)


@dataclass(frozen=True)
class Rules:
    """The settings that decide a sample's shortfall, besides its system. Each is named as in the study's settings."""

    seed: int
    storage_strategy: str
    shortfall_sharing: str
    shortfall_threshold_mw: float = 1.0
    replacement_reserve: str = "held"
    loss_hours_time_limit_s: float = LOSS_HOURS_TIME_LIMIT_S

    @classmethod
    def of(cls, case: Mapping[str, Any]) -> "Rules":
        """Return the rules in a row of `model.cases`."""
        return cls(**{field.name: case[field.name] for field in fields(cls) if field.name in case})

    @property
    def policy(self) -> Policy:
        """The rules in the form that the dispatch takes."""
        return Policy(
            strategy=self.storage_strategy,
            local_first=self.shortfall_sharing != "pro_rata",
            threshold_mw=self.shortfall_threshold_mw,
            hold_reserve=self.replacement_reserve == "held",
            local_matching=self.shortfall_sharing == "local_matching",
            time_limit_s=self.loss_hours_time_limit_s,
        )


@dataclass(frozen=True)
class Batch:
    """One system, which is one case in one climate year, and the outage patterns to dispatch it under."""

    case: str  # for messages
    system: System
    rules: Rules
    patterns: Sequence[int]  # rising; for a system of plain units, with no gaps
    market: Market | None = None  # for the economic dispatch

    def failure(self, pattern: int, error: SolverError) -> SolverError:
        """Return `error` with the case, climate year and outage pattern of its sample named in front."""
        return SolverError(f"{self.case}, climate year {self.system.climate_year}, outage pattern {pattern}: {error}")

    def result(self, found: Sequence[tuple[Ints, Floats, Floats]]) -> "Shortfalls":
        """Return the batch's Shortfalls. `found` has what `short_cells` gave for each pattern, in order."""
        patterns = np.array(self.patterns, np.int32)
        cells, shortfall_mw, reserve_mw = map(np.concatenate, zip(*found, strict=True))
        region, hour = np.divmod(cells.astype(np.int32), np.int32(self.system.hours))
        pattern_of = np.repeat(patterns, [len(sample[0]) for sample in found])
        return Shortfalls(patterns, pattern_of, region, hour, shortfall_mw, reserve_mw)


class Shortfalls(NamedTuple):
    """The patterns that were run, and their short hours in order of pattern, region and hour."""

    patterns: Ints32
    pattern: Ints32
    region: Ints32
    hour: Ints32  # from 0
    shortfall_mw: Floats
    reserve_shortfall_mw: Floats  # an hour is listed if either is above zero
    figures: Floats = _NO_FIGURES  # [pattern, figure], from the economic dispatch
    safe_by_walk: Flags = _NOT_KNOWN  # [pattern]: whether `greedy` is sure to leave nothing short; empty if not known

    @classmethod
    def none_in(cls, patterns: Sequence[int]) -> "Shortfalls":
        """Return the result of these outage patterns if none of them is short."""
        nowhere = np.zeros(0, np.int32)
        return cls(np.array(patterns, np.int32), nowhere, nowhere, nowhere, np.zeros(0), np.zeros(0))

    def up_to(self, last_pattern: int) -> "Shortfalls":
        """Return the part that belongs to outage patterns 1 to `last_pattern`."""
        hours = self.pattern <= last_pattern
        patterns = self.patterns[self.patterns <= last_pattern]
        where = (self.pattern[hours], self.region[hours], self.hour[hours])
        short_mw = (self.shortfall_mw[hours], self.reserve_shortfall_mw[hours])
        return Shortfalls(
            patterns, *where, *short_mw, self.figures[: len(patterns)], self.safe_by_walk[: len(patterns)]
        )


def denoised(shortfall_mw: Floats, demand_mw: Floats | float = np.inf) -> Floats:
    """Cap `shortfall_mw` at the demand and set its rounding noise to zero, in place, and return it."""
    # Once a region has shed all its load, what it still lacks is a fixed export cut, not its own loss.
    np.minimum(shortfall_mw, demand_mw, out=shortfall_mw)
    shortfall_mw[shortfall_mw <= NOISE_MW] = 0.0
    return shortfall_mw


def short_cells(shortfall_mw: Floats, reserve_mw: Floats | None, demand_mw: Floats) -> tuple[Ints, Floats, Floats]:
    """Find where one sample is short of energy or of replacement reserve by more than rounding noise.

    The arguments are [region, hour]; `reserve_mw` is the reserve that was not held, or None if none is needed. Returns
    flat indices into those arrays, the shortfall there and the unheld reserve there, in MW.
    """
    larger_mw = shortfall_mw if reserve_mw is None else np.maximum(shortfall_mw, reserve_mw)
    cells = np.flatnonzero(larger_mw > NOISE_MW)
    unheld_mw = np.zeros(len(cells)) if reserve_mw is None else denoised(reserve_mw.take(cells))
    return cells, denoised(shortfall_mw.take(cells), demand_mw.take(cells)), unheld_mw


class Dispatcher:
    """Dispatches problems under one set of rules."""

    def __init__(self, rules: Rules) -> None:
        self._rules, self._solver = rules, Solver()

    @property
    def windows(self) -> int:
        """How many windows have been solved so far."""
        return self._solver.windows

    def shortfall_mw(self, problem: Problem) -> Floats:
        """Return the problem's shortfall by [region, hour], without rounding noise. Raises SolverError if it fails."""
        return denoised(dispatch(problem, self._solver, self._rules.policy), problem.demand_mw)


class SampleDispatcher(Dispatcher):
    """Draws the samples of one system, and dispatches them.

    `outages_of` is a system of the same resources at other sizes. If it is given, those sizes place the maintenance.
    """

    def __init__(self, system: System, rules: Rules, outages_of: System | None = None) -> None:
        super().__init__(rules)
        self._sampler = Sampler(system, rules.seed, outages_of)

    def problem(self, pattern: int) -> Problem:
        """Return the dispatch problem of one outage pattern. Patterns count from 1."""
        return self._sampler.problem(pattern)

    def short_cells(self, pattern: int) -> tuple[Ints, Floats, Floats]:
        """Dispatch one outage pattern, and return its `short_cells`. Raises SolverError if the dispatch fails."""
        problem = self.problem(pattern)
        found = operate(problem, self._solver, self._rules.policy)
        return short_cells(found.shortfall_mw, found.reserve_shortfall_mw, problem.demand_mw)


def load_kernels(_: None) -> None:
    """Call one compiled kernel, as a worker's first task. Numba takes half a second over the first that it loads."""
    first_state(np.uint64(0), np.uint64(0))


def _run_plain(batch: Batch) -> Shortfalls:
    """The quick way for a system of plain units, in which each hour stands alone."""
    system = batch.system
    consecutive = range(batch.patterns[0], batch.patterns[-1] + 1)
    patterns = np.array(consecutive, np.int32)
    cells, lacking_mw = plain_units.deficits(system, batch.rules.seed, consecutive)
    position, region, hour = np.unravel_index(cells, (len(patterns), *system.demand_mw.shape))
    shortfall_mw = denoised(lacking_mw, system.demand_mw[region, hour])
    columns = (patterns[position], region.astype(np.int32), hour.astype(np.int32), shortfall_mw, 0 * shortfall_mw)
    found = Shortfalls(patterns, *(column[shortfall_mw > 0] for column in columns))  # type: ignore[arg-type]
    return found._replace(safe_by_walk=~np.isin(patterns, found.pattern))


def run_batch(batch: Batch) -> Shortfalls:
    """Dispatch every sample of a batch for the least unserved energy, and return the short hours.

    Raises SolverError, naming the sample, if a dispatch fails.
    """
    if plain_units.applies(batch.system):
        return _run_plain(batch)
    engine = SampleDispatcher(batch.system, batch.rules)
    found, safe_by_walk = [], []
    # With these, `greedy` takes other steps than the walk that comes before the windows.
    is_released = batch.system.has_replacement_reserve and not batch.rules.policy.hold_reserve
    walks_greedily = batch.system.energy_limits is None and not is_released
    for pattern in batch.patterns:
        windows_before = engine.windows
        try:
            found.append(engine.short_cells(pattern))
        except SolverError as error:
            raise batch.failure(pattern, error) from error
        safe_by_walk.append(walks_greedily and engine.windows == windows_before and not len(found[-1][0]))
    return batch.result(found)._replace(safe_by_walk=np.array(safe_by_walk, bool))
