"""What several benchmarks measure: the processor time of a call, and the outcomes of plain samples."""

import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy as np

from nraa.analysis import Ensemble
from nraa.core.arrays import Floats
from nraa.simulation.batch import Batch, run_batch
from nraa.simulation.results import Tally

_P = ParamSpec("_P")
_R = TypeVar("_R")


def timed(function: Callable[_P, _R], *arguments: _P.args, **keywords: _P.kwargs) -> tuple[float, _R]:
    """Call `function`. Returns the CPU seconds that this process spent on it, and its result."""
    started_s = time.process_time()
    result = function(*arguments, **keywords)
    return time.process_time() - started_s, result


def batches_of(ensemble: Ensemble, patterns: range) -> list[Batch]:
    """Return a batch of these outage patterns for each climate year of the ensemble."""
    return [Batch(str(ensemble.case), system, ensemble.rules, patterns) for system in ensemble.systems]


def sample_outcomes(ensemble: Ensemble, patterns: range) -> Floats:
    """Dispatch the patterns. Returns short hours and unserved MWh, by [climate year, area, pattern, outcome]."""
    tally = Tally(ensemble.members, ensemble.threshold_mw)
    rows = [tally.samples(run_batch(batch))["lolh", "ens_mwh"].to_numpy() for batch in batches_of(ensemble, patterns)]
    return np.reshape(rows, (len(rows), len(patterns), len(ensemble.members), 2)).swapaxes(1, 2)
