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
_PILOT_ONE_IN, _MOST_PILOTS = 32, 20  # patterns of a climate year


class Run(NamedTuple):
    """The samples that have been made of a case."""

    batches: Callable[[], Iterable[Batch]]  # one for each climate year
    outcomes: Callable[[Batch], Floats]  # as in a Task
    members: Mapping[str, Sequence[str]]


def _in_order(
    work: Callable[[Task], _Result], tasks: Iterable[tuple[int, Task]], parallelism: Parallelism
) -> list[list[_Result]]:
    """By stratum. The order is fixed, so that the last digits of sums do not depend on the workers."""
    numbered = (((stratum, number), task) for number, (stratum, task) in enumerate(tasks))
    strata: dict[int, list[_Result]] = {}
    for (stratum, _), result in sorted(run_tasks(work, numbered, parallelism), key=lambda part: part[0]):
        strata.setdefault(stratum, []).append(result)
    return list(strata.values())


def _rates(run: Run, parallelism: Parallelism) -> Floats:
    few = (replace(batch, patterns=batch.patterns[::_PILOT_ONE_IN][:_MOST_PILOTS]) for batch in run.batches())
    tasks = enumerate(Task(batch, run.members, np.empty(0)) for batch in few)
    return rates_from([guesses for (guesses,) in _in_order(pilot_guesses, tasks, parallelism)])


def estimates(method: str, run: Run, parallelism: Parallelism) -> list[tuple[Estimate, Estimate]]:
    """For each area: LOLE in hours, and EENS in MWh."""
    weighted, size = method == "importance_sampling", _TASK_PATTERNS[method]
    rates, scale = (_rates(run, parallelism), CANDIDATES) if weighted else (None, 1)

    def tasks() -> Iterator[tuple[int, Task]]:
        for stratum, whole in enumerate(run.batches()):
            for first in range(0, len(whole.patterns), size):
                batch = replace(whole, patterns=whole.patterns[first : first + size])
                yield stratum, Task(batch, run.members, run.outcomes(batch), rates)

    strata = _in_order(weighted_moments if weighted else controlled_moments, tasks(), parallelism)

    def estimate(area: int, outcome: int) -> Estimate:
        mean, error = controlled_mean(np.array([sum(part[area] for part in parts) for parts in strata]), outcome)
        return mean / scale, error and error / scale

    return [(estimate(area, 0), estimate(area, 1)) for area in range(len(run.members))]
