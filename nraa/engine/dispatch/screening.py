"""Prove, without an LP, which hours of a sample cannot be short. The searches then solve only the others.

The proof is the walk, with power kept near its source. Wherever that serves all load the optimum does too, also with
more firm plant.
"""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.kernels import compiled
from nraa.engine.dispatch.network import NOWHERE
from nraa.engine.dispatch.nodes import nodes_of
from nraa.engine.dispatch.reserve_placement import place_reserve
from nraa.engine.dispatch.span_walk import Watch, walk_spans
from nraa.engine.features import STORES_AND_LINKS, Support
from nraa.engine.problem import Problem

# Wheeling charges move a shortfall only among the hours that are short anyway.
SUPPORT = Support(handles=(*STORES_AND_LINKS, "group_reserve"), leaves_out=("wheeling",))

# How many corridors power crosses to charge a store. A border node or a group's makes two of one.
_HOPS, _HOPS_OVER_NODES = 1, 3


class Screened(NamedTuple):
    """A problem as `unsafe_spans` takes it."""

    problem: Problem  # its "regions" are nodes, of which the first are the real ones
    group_of: Ints | None  # [region], if groups hold reserve
    withheld_corridor: Ints  # as in a NodeProblem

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
    return Screened(nodes.problem, None if groups is None else groups.group_of, nodes.withheld_corridor)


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
