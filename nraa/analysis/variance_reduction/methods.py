"""A case's estimates by either method of variance reduction."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from nraa.analysis.variance_reduction.candidates import CANDIDATES
from nraa.analysis.variance_reduction.controls import controlled_samples
from nraa.analysis.variance_reduction.estimate import adjusted, unseen_error
from nraa.analysis.variance_reduction.importance import pilot_guesses, rates_from, weighted_totals
from nraa.analysis.variance_reduction.task import Task
from nraa.core.arrays import Floats
from nraa.core.sample_sizes import samples_needed
from nraa.core.standard_errors import standard_error, weighted_mean
from nraa.simulation.batch import Batch
from nraa.simulation.workers import Parallelism, run_tasks

_Result = TypeVar("_Result")

_TASK_PATTERNS = {"control_variates": 2000, "importance_sampling": 200}
_PILOT_ONE_IN = 32  # the pilot has one pattern for so many of the run's
_MOST_PILOTS = 20  # for a climate year


class Estimate(NamedTuple):
    """An indicator's weighted mean over the climate years, and how far it can be trusted."""

    mean: float
    standard_error: float | None  # None with one pattern
    samples_needed: int | None  # None if there are enough for the error to be trusted


class Run(NamedTuple):
    """The samples that have been made of a case. Systems and outcomes are large, so they are fetched when needed."""

    batches: Callable[[], Iterable[Batch]]  # one for each climate year
    outcomes: Callable[[Batch], Floats]  # gives `Task.outcomes`
    members: Mapping[str, Sequence[str]]
    weights: Floats  # of the climate years
    is_random: bool = True  # whether the samples of a climate year can differ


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
    return rates_from([guesses for (guesses,) in _run_by_stratum(pilot_guesses, tasks, parallelism)], run.weights)


def reduced_estimates(method: str, run: Run, parallelism: Parallelism) -> list[tuple[Estimate, Estimate]]:
    """Return the LOLE in hours and the EENS in MWh of each area, in the order of `run.members`.

    `method` is "control_variates" or "importance_sampling". The second dispatches more samples, and raises
    SolverError if one fails.
    """
    work, rates, scale = controlled_samples, None, 1
    # Where nothing is random the samples are exact, and picks could only add an error.
    if method == "importance_sampling" and run.is_random:
        work, rates, scale = weighted_totals, _pilot_rates(run, parallelism), CANDIDATES

    def tasks(size: int) -> Iterator[tuple[int, Task]]:
        for stratum, whole in enumerate(run.batches()):
            for first in range(0, len(whole.patterns), size):
                batch = replace(whole, patterns=whole.patterns[first : first + size])
                yield stratum, Task(batch, run.members, run.outcomes(batch), rates)

    strata = _run_by_stratum(work, tasks(_TASK_PATTERNS[method]), parallelism)

    def estimate(samples: Floats, outcomes: Floats) -> Estimate:
        error = standard_error(samples, run.weights)
        if error is not None and work is controlled_samples and (samples != outcomes).any():
            error = math.hypot(error, unseen_error(outcomes, run.weights))
        return Estimate(weighted_mean(samples, run.weights), error, samples_needed(samples, run.weights, run.is_random))

    estimates = []
    for area in range(len(run.members)):
        controls = np.array([np.concatenate([part[area][0] for part in parts]) for parts in strata])
        outcomes = np.array([np.concatenate([part[area][1] for part in parts]) for parts in strata])
        samples = adjusted(controls, outcomes, run.weights) / scale
        lole, eens = (estimate(samples[:, :, outcome], outcomes[:, :, outcome]) for outcome in range(2))
        estimates.append((lole, eens))
    return estimates
