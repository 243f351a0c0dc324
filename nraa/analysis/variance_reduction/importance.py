"""Importance sampling: of a pattern's many candidates, dispatch a few that the proxy finds short.

A candidate x is picked with a chance p(x), a function that is fixed beforehand. With K candidates, x turns up K p(x)
times as often among the picks as it does as the pattern's own sample. So each of those gets a weight of
1 / (1 + K p(x)), and their weighted sum has the mean of a sample, whatever p is. No weight is above 1: what the
proxy misses is left to the run's own samples, as in the plain mean.

The same holds for the proxy's guesses. Their weighted sum, less their mean over all candidates, is a control.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nraa.analysis.variance_reduction.candidates import CANDIDATES, Candidates
from nraa.analysis.variance_reduction.proxy import Proxy
from nraa.analysis.variance_reduction.task import Task
from nraa.core.arrays import Floats, Ints
from nraa.engine.dispatch.adequacy import dispatch
from nraa.engine.dispatch.lp import Solver
from nraa.engine.features import Support
from nraa.engine.outages.streams import key_of
from nraa.engine.problem import SolverError
from nraa.engine.sampler import Sampler
from nraa.simulation.batch import short_cells
from nraa.simulation.results import Tally

# The proxy's errors cost only precision. But candidates are shifted in time, so a new kind of outage matters.
SUPPORT = Support(
    handles=(
        "hourly_ratings",
        "maintenance",
        "delivery_risk",
        "partial_outages",
        "temperature_outages",
        "daily_limits",
        "stores",
        "links",
        "reserve",
        "link_profiles",
        "exchange_limits",
        "group_reserve",
    ),
    leaves_out=("wheeling", "energy_limits", "storage_inflow"),
)

_PICKS = 3.0  # for a pattern, on average
_MOST_CHANCE = 0.2  # bounds the time that a risk can take if the pilot has not seen it


def pilot_guesses(task: Task) -> Floats:
    """Return the proxy's mean guesses, by [region, guess, (hours, MWh)].

    They are for the negatives of the task's pattern numbers, and so independent of every sample.
    """
    candidates = Candidates(task.batch.system, task.batch.rules.seed)
    proxy = Proxy(task, candidates)
    return np.asarray(np.mean([proxy.guesses(candidates.open(-n)).mean(axis=0) for n in task.batch.patterns], axis=0))


def rates_from(pilots: Sequence[Floats], weights: Floats) -> Floats:
    """Return the chance of a pick for each hour or MWh that is guessed, from each climate year's `pilot_guesses`.

    Every guess of every region that is at risk gets the same share of the picks. `weights` are the climate years'.
    """
    means = np.average(pilots, axis=0, weights=weights).ravel()
    return np.asarray(_PICKS / max(int(np.count_nonzero(means)), 1) / np.maximum(CANDIDATES * means, 1e-9))


def picked(chances: Floats, number: float) -> Ints:
    """Return the indices that systematic sampling picks, from one uniform `number` between 0 and 1.

    Each is picked with its chance, and neighbours, which are much alike, seldom come together.
    """
    return np.flatnonzero(np.diff(np.floor(number + np.cumsum(chances)), prepend=0.0))


def weighted_samples(task: Task) -> tuple[Floats, Floats]:
    """Pick and dispatch candidates of each pattern, and return the weighted controls and outcomes.

    The controls are [area, pattern, control], with an expectation of zero. The outcomes have the shape and the
    expectation of `task.outcomes`. Raises SolverError if a pick cannot be dispatched.
    """
    batch, system, rules = task.batch, task.batch.system, task.batch.rules
    assert task.rates is not None
    sampler, solver = Sampler(system, rules.seed), Solver()
    sampler.outages = candidates = Candidates(system, rules.seed)
    proxy = Proxy(task, candidates)
    outcomes = task.outcomes.astype(np.float64)
    controls, found, places = [], [], []
    for position, pattern in enumerate(batch.patterns):
        guesses = proxy.guesses(candidates.open(pattern)).reshape(CANDIDATES, -1)
        chances = np.minimum(np.einsum("cg,g->c", guesses, task.rates), _MOST_CHANCE)
        picks = picked(chances, int(key_of("picks", rules.seed, system.climate_year, pattern)) / 2**64)
        weight = 1 / (1 + CANDIDATES * chances)
        counted = np.append(0, picks)  # candidate 0 is the run's own sample
        controls.append(np.einsum("c,cg->g", weight[counted], guesses[counted]) - guesses.mean(axis=0))
        outcomes[:, position] *= weight[0]
        for pick in picks.tolist():
            try:
                found.append(short_cells(dispatch(sampler.problem(pick), solver, rules.policy), None, system.demand_mw))
            except SolverError as error:
                raise batch.failure(pattern, SolverError(f"candidate {pick}: {error}")) from error
            places.append((position, weight[pick]))
    if found:  # total the picks by area as if they were a batch, and add each to its pattern's outcome
        shortfalls = replace(batch, patterns=range(len(found))).result(found)
        totals = Tally(task.members, rules.shortfall_threshold_mw).samples(shortfalls)["lolh", "ens_mwh"].to_numpy()
        for (position, pick_weight), by_area in zip(places, totals.reshape(len(found), -1, 2), strict=True):
            outcomes[:, position] += by_area * pick_weight
    by_region = np.reshape(controls, (len(controls), len(system.regions), -1))
    return np.array([by_region[:, list(area)].sum(axis=1) for area in task.areas]), outcomes


def weighted_totals(task: Task) -> list[tuple[Floats, Floats]]:
    """Return each area's controls and outcomes from `weighted_samples`, multiplied by the number of candidates.

    They are totals and not means because the fit ignores a control that varies by less than an hour or a MWh.
    """
    return [(CANDIDATES * x, CANDIDATES * y) for x, y in zip(*weighted_samples(task), strict=True)]
