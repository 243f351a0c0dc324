"""The availability-based credit: mean output in the hours of scarcity or near it (Gonzato et al. 3.4.2)."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from nraa.analysis.capacity_value.changes import ResourceChange, added_mw
from nraa.analysis.capacity_value.output_error import mean_output
from nraa.analysis.search.drawn_sample import DrawnSample
from nraa.analysis.search.ensemble import Samples
from nraa.analysis.search.root_finding import Answer
from nraa.core.arrays import Flags, Floats, Ints
from nraa.engine.dispatch.adequacy import operate
from nraa.engine.dispatch.lp import Solver
from nraa.engine.dispatch.screening import for_screening
from nraa.engine.dispatch.span_walk import Watch
from nraa.engine.dispatch.trade import deficit_after_trade_mw
from nraa.engine.features import STORES_AND_LINKS, Support
from nraa.engine.problem import CHARGE, NOISE_MW, OUTPUT, Problem
from nraa.engine.sampler import Sampler
from nraa.simulation.teams import ask_team

# The dispatch has every feature. These are what the test for near scarcity knows, which takes energy limits as ample.
SUPPORT = Support(handles=(*STORES_AND_LINKS, "reserve", "group_reserve"), leaves_out=("wheeling", "energy_limits"))

NO_SCARCITY = "no scarcity with the resource"
# With a threshold of 0, an hour with nothing to spare is still near scarcity. This is well above the solver's noise.
_LEAST_SPARE_MW = 1e-3


def _could_give_mw(problem: Problem, trace_mw: Floats) -> Floats:
    """Return the most that each resource could give, by [resource, hour], after what it has spent before that hour."""
    held_mwh, _ = problem.levels_mwh(trace_mw[OUTPUT], trace_mw[CHARGE])
    opening_mwh = np.column_stack([problem.initial_mwh, held_mwh[:, :-1]]) + problem.inflow_mwh
    left_mwh = np.minimum(opening_mwh * problem.discharge_efficiency[:, None], problem.left_today_mwh(trace_mw[OUTPUT]))
    return np.asarray(np.clip(left_mwh, 0.0, problem.output_mw))


def _unmet_mw(problem: Problem, hours: Ints, given_mw: Floats, more_load_mw: Floats | float = 0.0) -> Floats:
    """Return the system's deficit after trade in each of `hours`, if the resources give `given_mw` [resource, hour]."""
    if not len(hours):
        return np.zeros(0)
    part = for_screening(problem.during(hours)).problem
    margin_mw = part.margin_mw.copy()
    margin_mw[: len(problem.peak_mw)] -= more_load_mw
    np.add.at(margin_mw, problem.region, given_mw[:, hours])
    return deficit_after_trade_mw(part._replace(margin_mw=margin_mw), 0, len(hours))


def _scarce_hours(
    problem: Problem, shortfall_mw: Floats, trace_mw: Floats, watched: Flags, threshold_mw: float, local_first: bool
) -> Ints:
    """Return the hours in which the watched regions lose load, or have less to spare than the threshold."""
    short = shortfall_mw[watched].sum(axis=0) >= threshold_mw + NOISE_MW
    spare_mw = max(threshold_mw, _LEAST_SPARE_MW)
    screened = for_screening(problem)
    margin_mw = screened.problem.margin_mw[: len(watched)]
    exposed = margin_mw[screened.exposing(watched) if local_first else slice(None)] < spare_mw
    hours = np.flatnonzero(exposed.any(axis=0) & ~short)
    could_mw = _could_give_mw(problem, trace_mw)
    more_mw = np.minimum(spare_mw, problem.demand_mw[:, hours]) * watched[:, None]
    near = _unmet_mw(problem, hours, could_mw, more_mw) > _unmet_mw(problem, hours, could_mw) + NOISE_MW
    return np.union1d(np.flatnonzero(short), hours[near])


def _valued_mw(change: ResourceChange, stratum: int) -> Callable[[int], Floats]:
    """Return a function from an outage pattern to the MW of the valued resource that are available, by [row, hour].

    Alike stores share a row of a Problem, so only a part of a row may be the valued resource's.
    """
    system = change.after.systems[stratum]
    sampler = Sampler(system, change.after.rules.seed, change.after.drawn_from[stratum])
    outages, row_of, grown_mw = sampler.outages, sampler.row_of, added_mw(change)
    valued = np.flatnonzero((grown_mw != 0) & (row_of[: len(grown_mw)] >= 0))
    rows = outages.rows(int(row_of.max(initial=-1)) + 1, valued, row_of[valued], grown_mw[valued], system.units)
    return lambda pattern: rows.during(np.concatenate(outages.draw(pattern)))


def _output_by_sample(watched: Flags, task: tuple[ResourceChange, list[int]]) -> tuple[Floats, Floats]:
    """Return the MWh that the resource gives in scarcity, and the scarce hours, in each of the numbered samples."""
    change, numbers = task
    solver = Solver(by_flow=False)  # the credit rests on how the stores run, so this is the dispatch of a replay
    ensemble = change.after
    policy, threshold_mw = ensemble.rules.policy, ensemble.threshold_mw
    before, after = Samples(change.before), Samples(ensemble, numbers)
    watch, floor_mw = Watch(watched, policy.local_first), np.where(watched, -max(threshold_mw, _LEAST_SPARE_MW), 0.0)
    valued_mw = lru_cache(maxsize=1)(partial(_valued_mw, change))
    given_mwh, scarce_h = np.zeros(after.count), np.zeros(after.count)
    for sample in numbers:
        drawn = DrawnSample(after, sample)
        if not drawn.pieces(watch, floor_mw):
            continue
        problem, without = drawn.problem, before.problem(sample)
        run = operate(problem, solver, policy, traced=True)
        hours = _scarce_hours(problem, run.shortfall_mw, run.trace_mw, watched, threshold_mw, policy.local_first)
        stratum, pattern = divmod(sample, ensemble.patterns)
        output_mw = run.trace_mw[OUTPUT]
        if change.is_link:
            cut_off = problem._replace(forward_mw=without.forward_mw, backward_mw=without.backward_mw)
            given = _unmet_mw(cut_off, hours, output_mw).sum() - _unmet_mw(problem, hours, output_mw).sum()
        else:
            share = valued_mw(stratum)(pattern + 1)[:, hours] / np.maximum(problem.output_mw[:, hours], 1e-12)
            given = (problem.margin_mw - without.margin_mw)[:, hours].sum()
            given += (output_mw[:, hours] * share.clip(0.0, 1.0)).sum()
        given_mwh[sample], scarce_h[sample] = given, len(hours)
    return given_mwh[numbers], scarce_h[numbers]


def output_in_scarcity(change: ResourceChange, watched: Flags) -> Answer:
    """Return the resource's mean output in the hours in which the `watched` regions are short or nearly so.

    Units and renewables count what is available, stores and limited units what they give, and links the flow that is
    needed. Raises SolverError if a sample cannot be dispatched.
    """
    portions = change.after.portions()
    tasks = {member: (change.in_strata(each.strata), each.own_numbers) for member, each in enumerate(portions)}
    given_mwh, scarce_h = np.zeros(change.after.shape), np.zeros(change.after.shape)
    for member, found in ask_team(partial(_output_by_sample, watched), tasks).items():
        samples = portions[member].samples
        given_mwh.flat[samples], scarce_h.flat[samples] = found
    if not scarce_h.any():
        return Answer(NO_SCARCITY)
    return mean_output(change, given_mwh, scarce_h)
