"""A batch of samples: one system under a range of outage patterns. This is what a worker runs."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from nraa.arrays import Floats, Ints32
from nraa.availability.sampler import Sampler
from nraa.dispatch.exact import dispatch
from nraa.dispatch.lp import Solver
from nraa.dispatch.problem import Policy, Problem, SolverError
from nraa.study.system import System

# A watt: above the solver's rounding, and far below any real shortfall.
NOISE_MW = 1e-6


@dataclass(frozen=True)
class Rules:
    seed: int
    storage_strategy: str
    shortfall_sharing: str
    shortfall_threshold_mw: float = 1.0
    replacement_reserve: str = "held"

    @classmethod
    def of(cls, case: Mapping[str, Any]) -> "Rules":
        """From a row of `model.cases`."""
        return cls(**{field.name: case[field.name] for field in fields(cls)})

    @property
    def policy(self) -> Policy:
        local_first, held = self.shortfall_sharing == "local_first", self.replacement_reserve == "held"
        return Policy(self.storage_strategy, local_first, self.shortfall_threshold_mw, held)


@dataclass(frozen=True)
class Batch:
    case: str  # for messages
    system: System
    rules: Rules
    patterns: range


class Shortfalls(NamedTuple):
    """The patterns that were run, and their short hours in order of pattern, region and hour."""

    patterns: Ints32
    pattern: Ints32
    region: Ints32
    hour: Ints32  # from 0
    shortfall_mw: Floats


class Engine:
    """Samples and dispatches one system."""

    def __init__(self, system: System, rules: Rules, outages_of: System | None = None) -> None:
        self._system, self._rules = system, rules
        self._sampler, self._solver = Sampler(system, rules.seed, outages_of), Solver()

    def problem(self, pattern: int) -> Problem:
        return self._sampler.problem(pattern)

    def shortfall_mw(self, problem: Problem) -> Floats:
        """[region, hour], with rounding noise removed."""
        shortfall_mw = dispatch(problem, self._solver, self._rules.policy)
        # Once a region has shed all its load, what it still lacks is a fixed export cut, not its own loss.
        np.minimum(shortfall_mw, problem.demand_mw, out=shortfall_mw)
        shortfall_mw[shortfall_mw <= NOISE_MW] = 0.0
        return shortfall_mw


def run_batch(batch: Batch) -> Shortfalls:
    system, engine = batch.system, Engine(batch.system, batch.rules)
    cells, depths_mw = [], []
    for pattern in batch.patterns:
        try:
            shortfall_mw = engine.shortfall_mw(engine.problem(pattern))
        except SolverError as error:
            sample = f"{batch.case}, climate year {system.climate_year}, outage pattern {pattern}"
            raise SolverError(f"{sample}: {error}") from error
        cells.append(np.flatnonzero(shortfall_mw > 0))
        depths_mw.append(shortfall_mw.ravel()[cells[-1]])
    patterns = np.array(batch.patterns, np.int32)
    region, hour = np.divmod(np.concatenate(cells).astype(np.int32), np.int32(system.hours))
    pattern_of = np.repeat(patterns, [len(found) for found in cells])
    return Shortfalls(patterns, pattern_of, region, hour, np.concatenate(depths_mw))
