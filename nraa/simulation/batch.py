"""A batch of samples: one system under a range of outage patterns. This is what a worker runs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nraa.arrays import Floats, Ints32
from nraa.availability.sampler import Sampler
from nraa.dispatch.exact import dispatch
from nraa.dispatch.lp import Solver
from nraa.dispatch.problem import SolverError
from nraa.study.system import System

# A watt: above the solver's rounding, and far below any real shortfall.
NOISE_MW = 1e-6


@dataclass(frozen=True)
class Rules:
    seed: int
    storage_strategy: str
    shortfall_sharing: str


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


def run_batch(batch: Batch) -> Shortfalls:
    system = batch.system
    sampler, solver = Sampler(system, batch.rules.seed), Solver()
    cells, depths_mw = [], []
    for pattern in batch.patterns:
        try:
            shortfall_mw = dispatch(sampler.problem(pattern), solver, batch.rules.shortfall_sharing == "local_first")
        except SolverError as error:
            sample = f"{batch.case}, climate year {system.climate_year}, outage pattern {pattern}"
            raise SolverError(f"{sample}: {error}") from error
        cells.append(np.flatnonzero(shortfall_mw > NOISE_MW))
        depths_mw.append(shortfall_mw.ravel()[cells[-1]])
    patterns = np.array(batch.patterns, np.int32)
    region, hour = np.divmod(np.concatenate(cells).astype(np.int32), np.int32(system.hours))
    # Once a region has shed all its load, what it still lacks is a fixed export cut, not its own loss.
    depth_mw = np.minimum(np.concatenate(depths_mw), system.demand_mw[region, hour])
    short = depth_mw > NOISE_MW
    pattern_of = np.repeat(patterns, [len(found) for found in cells])
    return Shortfalls(patterns, pattern_of[short], region[short], hour[short], depth_mw[short])
