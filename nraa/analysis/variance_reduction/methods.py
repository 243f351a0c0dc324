"""A case's estimates by either method of variance reduction."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from nraa.analysis.variance_reduction.candidates import CANDIDATES
from nraa.analysis.variance_reduction.controls import controlled_moments
from nraa.analysis.variance_reduction.estimate import controlled_mean
from nraa.analysis.variance_reduction.importance import pilot_guesses, rates_from, weighted_moments
from nraa.analysis.variance_reduction.task import Task
from nraa.core.arrays import Floats
from nraa.simulation.batch import Batch
from nraa.simulation.workers import Parallelism, run_tasks

Estimate = tuple[float, float | None]  # a mean and its standard error

_Result = TypeVar("_Result")

_TASK_PATTERNS = {"control_variates": 2000, "importance_sampling": 200}
_PILOT_ONE_IN = 32  # the pilot has one pattern for so many of the run's
_MOST_PILOTS = 20  # for a climate year


class Run(NamedTuple):
    """The samples that have been made of a case. Systems and outcomes are large, so they are fetched when needed."""

    batches: Callable[[], Iterable[Batch]]  # one for each climate year
    outcomes: Callable[[Batch], Floats]  # gives `Task.outcomes`
    members: Mapping[str, Sequence[str]]


def _run_by_stratum(
    work: Callable[[Task], _Result], tasks: Iterable[tuple[int, Task]], parallelism: Parallelism
) -> list[list[_Result]]:
    """Run `work` on each (stratum, task), and return the results by stratum.

    Their order is fixed, so that the last digits of sums do not depend on the workers.
    """
    numbered = (((stratum, number), task) for number, (stratum, task) in enumerate(tasks))
    strata: dict[int, list[_Result]] = {}
    for (stratum, _), result in sorted(run_tasks(work, numbered, parallelism), key=lambda part: part[0]):
        strata.setdefault(stratum, []).append(result)
    return list(strata.values())


def _pilot_rates(run: Run, parallelism: Parallelism) -> Floats:
    """Return the `Task.rates` of importance sampling, from the proxy's guesses for a few patterns."""
    few = (replace(batch, patterns=batch.patterns[::_PILOT_ONE_IN][:_MOST_PILOTS]) for batch in run.batches())
    tasks = enumerate(Task(batch, run.members, np.empty(0)) for batch in few)
    return rates_from([guesses for (guesses,) in _run_by_stratum(pilot_guesses, tasks, parallelism)])


def reduced_estimates(method: str, run: Run, parallelism: Parallelism) -> list[tuple[Estimate, Estimate]]:
    """Return the LOLE in hours and the EENS in MWh of each area, in the order of `run.members`.

    `method` is "control_variates" or "importance_sampling". The second dispatches more samples, and raises
    SolverError if one fails.
    """
    work, rates, scale = controlled_moments, None, 1
    if method == "importance_sampling":
        work, rates, scale = weighted_moments, _pilot_rates(run, parallelism), CANDIDATES

    def tasks(size: int) -> Iterator[tuple[int, Task]]:
        for stratum, whole in enumerate(run.batches()):
            for first in range(0, len(whole.patterns), size):
                batch = replace(whole, patterns=whole.patterns[first : first + size])
                yield stratum, Task(batch, run.members, run.outcomes(batch), rates)

    strata = _run_by_stratum(work, tasks(_TASK_PATTERNS[method]), parallelism)

    def estimate(area: int, outcome: int) -> Estimate:
        mean, error = controlled_mean(np.array([sum(part[area] for part in parts) for parts in strata]), outcome)
        return mean / scale, None if error is None else error / scale

    return [(estimate(area, 0), estimate(area, 1)) for area in range(len(run.members))]
