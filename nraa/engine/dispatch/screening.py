"""Prove, without an LP, which hours of a sample cannot be short. The searches then solve only the others.

The proof is the walk, with power kept near its source. Wherever that serves all load the optimum does too, also with
more firm plant.
"""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints, Ints32
from nraa.core.hours import HOURS_A_DAY
from nraa.core.kernels import compiled, inner
from nraa.engine.dispatch import hour_steps, walk
from nraa.engine.dispatch.network import NOWHERE
from nraa.engine.dispatch.nodes import nodes_of
from nraa.engine.dispatch.reserve_placement import place_reserve
from nraa.engine.features import STORES_AND_LINKS, Support
from nraa.engine.problem import TINY, Problem, ResourceState

# Wheeling charges move a shortfall only among the hours that are short anyway.
SUPPORT = Support(handles=(*STORES_AND_LINKS, "group_reserve"), leaves_out=("wheeling",))

# How many corridors power crosses to charge a store. A border node or a group's makes two of one.
_HOPS, _HOPS_OVER_NODES = 1, 3


class Watch(NamedTuple):
    """Whose shortfall matters."""

    regions: Flags
    local_first: bool  # a region is then short only in an hour of its own deficit


class Screened(NamedTuple):
    """A problem as `unsafe_spans` takes it."""

    problem: Problem  # its "regions" are nodes, of which the first are the real ones
    group_of: Ints | None  # [region], if groups hold reserve

    def exposing(self, watched: Flags) -> Flags:
        """Return the regions whose deficit can leave a `watched` one short under `local_first`: it, or its group."""
        if self.group_of is None:
            return watched
        groups = self.group_of[watched & (self.group_of >= 0)]
        return np.asarray(watched | (self.group_of[:, None] == groups).any(axis=1))


def can_screen(problem: Problem, strategy: str) -> bool:
    """Return whether `unsafe_spans` proves anything of this problem, under this storage strategy."""
    has_resources = len(problem.region) > 0
    # Unless a resource has to stand by, replacement reserve only takes MW from the units.
    if problem.reserve and not _needs_standby(problem):
        problem = problem._replace(reserve=None)
    # `greedy` is no optimum, so it may run its resources dry where the proof did not.
    return SUPPORT.covers(problem) and not (has_resources and strategy == "greedy")


def _needs_standby(problem: Problem) -> bool:
    assert problem.reserve is not None
    if problem.group_reserve is not None:
        return bool(place_reserve(problem).on_resources_mw.any())
    return len(problem.region) > 0 and bool((problem.reserve.headroom_mw < problem.reserve.required_mw[:, None]).any())


def for_screening(problem: Problem) -> Screened:
    """Return the problem as `unsafe_spans` takes it, with the reserve that units can hold taken off the margin."""
    reserve, groups = problem.reserve, problem.group_reserve
    if reserve is not None and groups is None:  # it needs no nodes, which would only slow the walk
        on_units_mw = np.minimum(reserve.required_mw[:, None], reserve.headroom_mw)
        problem = problem._replace(margin_mw=problem.margin_mw - on_units_mw, reserve=None)
    nodes, _ = nodes_of(problem)
    nodes.problem.margin_mw[nodes.regions :] = 0.0
    return Screened(nodes.problem, None if groups is None else groups.group_of)


@inner
def _end_of_quiet(problem: Problem, hour: int, in_deficit: Ints32, energy_mwh: Floats, retired_at: Ints) -> int:
    """The first hour from `hour` on in which a region is in deficit, or a store with room can gain."""
    end = walk.next_deficit(in_deficit, hour)
    for resource in range(len(energy_mwh)):
        if hour < retired_at[resource] and energy_mwh[resource] < problem.usable_mwh[resource] - TINY:
            idle_until = hour
            charge_mw, inflow_mwh = problem.charge_mw[resource], problem.inflow_mwh[resource]
            while idle_until < end and charge_mw[idle_until] + inflow_mwh[idle_until] <= 0:
                idle_until += 1
            end = idle_until
    return end


def unsafe_spans(screened: Screened, added_mw: Floats, watch: Watch, prove: bool) -> tuple[Ints, Floats, int]:
    """Find the spans outside which no watched region is short, with `added_mw` [region] of firm plant.

    Returns rows of (start, stop), each resource's energy at each start, and the number of hours in which the walk
    leaves a watched region short. A span starts at an anchor, so it can be solved alone. To `prove` that, the walk
    leaves each short hour in the worst state that an optimum could; otherwise the result is only a guess.
    """
    problem, exposed = screened.problem, screened.exposing(watch.regions)
    more_nodes = len(problem.peak_mw) - len(added_mw)
    untraced = np.full(len(problem.region), NOWHERE), np.zeros((3, len(problem.region), 0))
    if not more_nodes:
        return walk_spans(problem, added_mw, watch, exposed, _HOPS, prove, *untraced)
    none = np.zeros(more_nodes, bool)  # np.pad would take longer than a short walk
    added_mw, watched, exposed = (np.concatenate([each, none]) for each in (added_mw, watch.regions, exposed))
    return walk_spans(problem, added_mw, Watch(watched, watch.local_first), exposed, _HOPS_OVER_NODES, prove, *untraced)


@compiled
def walk_spans(
    problem: Problem,
    added_mw: Floats,
    watch: Watch,
    exposed: Flags,
    hops: int,
    prove: bool,
    reserve_node: Ints,
    trace_mw: Floats,
) -> tuple[Ints, Floats, int]:
    """Do the work of `unsafe_spans`, on a problem whose regions are nodes. Power crosses as many `hops` as on its grid.

    Under `local_first`, a watched region is at risk only while one of the `exposed` nodes is in deficit. `reserve_node`
    and `trace_mw` are as for `walk.next_window`. The trace holds outside the spans, however they are dispatched.
    """
    (regions, hours), resources = problem.margin_mw.shape, len(problem.region)
    grid, in_deficit = hour_steps.hour_grid(problem, hops), walk.regions_in_deficit(problem.margin_mw, added_mw)
    retired_at = walk.retirement_hours(problem.output_mw, 0)
    state, actions_mw = ResourceState(problem.initial_mwh.copy(), np.zeros(resources)), np.zeros((3, resources))
    best_mwh, worst_mwh = problem.initial_mwh.copy(), np.zeros(resources)
    # Row `count` of these two is the span in hand. It is kept if a watched region was at risk in it.
    spans, opening_mwh = np.empty((hours + 1, 2), np.int64), np.empty((hours + 1, resources))
    count = short_hours = hour = 0
    was_short = at_risk = False
    while True:
        if hour % HOURS_A_DAY == 0:
            state.spent_mwh[:] = 0.0
        if hour == hours or walk.is_anchor(problem, hour, state, best_mwh, retired_at):
            count += was_short and at_risk
            was_short = at_risk = False
            quiet_until = _end_of_quiet(problem, hour, in_deficit, state.energy_mwh, retired_at)
            if quiet_until > hour:
                hour = quiet_until
                state.spent_mwh[:] = 0.0
            if hour == hours:
                return spans[:count], opening_mwh[:count], short_hours
            spans[count, 0] = hour
            for resource in range(resources):
                opening_mwh[count, resource] = worst_mwh[resource] = best_mwh[resource]

        needed_mw = hour_steps.trade(grid, problem, added_mw, hour)
        if needed_mw > TINY:
            at_risk |= not watch.local_first
            for region in range(regions):
                at_risk |= exposed[region] and problem.margin_mw[region, hour] + added_mw[region] < -TINY
            needed_mw, _ = hour_steps.discharge(grid, problem, reserve_node, hour, needed_mw, state, actions_mw)
        hour_steps.recharge(grid, problem, hour, state.energy_mwh, best_mwh, actions_mw)
        walk.note_actions(actions_mw, trace_mw, hour)
        for resource in range(resources):
            worst_mwh[resource] -= problem.output_mw[resource, hour] / problem.discharge_efficiency[resource]
        hour += 1

        if needed_mw > TINY * regions:
            spans[count, 1], was_short = hour, True
            watched_is_short = False
            for region in range(regions):
                watched_is_short |= watch.regions[region] and grid.need_mw[region] > TINY
            short_hours += watched_is_short
            if prove:
                for resource in range(resources):
                    daily_mwh = problem.daily_mwh[resource]
                    state.energy_mwh[resource] = max(worst_mwh[resource], 0.0)
                    state.spent_mwh[resource] = daily_mwh if daily_mwh < math.inf else 0.0


@compiled
def ample_regions(spare_mw: Floats, ends: Ints, forward_mw: Floats, backward_mw: Floats) -> Flags:
    """Return the largest set of regions of which each, in every hour, could fill its links to all those outside it.

    `spare_mw` is [region, hour]; the others are the corridors of a Problem.
    """
    ample, changed = np.ones(len(spare_mw), np.bool_), True
    while changed:
        changed = False
        for region in range(len(spare_mw)):
            hour = 0
            while ample[region] and hour < spare_mw.shape[1]:
                left_mw = spare_mw[region, hour]
                for corridor in range(len(ends)):
                    if ends[corridor, 0] == region and not ample[ends[corridor, 1]]:
                        left_mw -= forward_mw[corridor, hour]
                    elif ends[corridor, 1] == region and not ample[ends[corridor, 0]]:
                        left_mw -= backward_mw[corridor, hour]
                if left_mw < 0:
                    ample[region], changed = False, True
                hour += 1
    return ample
