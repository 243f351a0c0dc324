"""The few regions, stores and hours that decide a span's shortfalls, for a search to solve again and again.

A span is solved once, with the least plant that the search will try. Most of its network then has power to spare,
and `bottleneck_network.py` cuts that away. What is left has the span's shortfalls with any more plant.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.engine.dispatch.bottleneck_network import CutNetwork, cut_network
from nraa.engine.dispatch.energy_limits import allows
from nraa.engine.dispatch.flow import OwnUnits, no_own_units, solve_by_flow
from nraa.engine.dispatch.limit_arcs import with_limit_arcs
from nraa.engine.dispatch.lp import values_at
from nraa.engine.dispatch.network import NOWHERE, Network, build_network
from nraa.engine.dispatch.reserve_placement import place_reserve
from nraa.engine.dispatch.screening import Screened
from nraa.engine.features import STORES_AND_LINKS, Support
from nraa.engine.problem import EnergyLimits, Policy, Problem, ResourceState, end_to_end

# Wheeling charges count only under `min_cost`, for which `has_bottlenecks` then stands aside.
SUPPORT = Support(handles=(*STORES_AND_LINKS, "group_reserve", "energy_limits"), leaves_out=("wheeling",))

_MOST_ARCS = 1e6  # a longer span would take too much memory as one network
_NO_HOURS = _NOT_LEVELLED = np.zeros((0, 0))
_NO_OWN_UNITS = no_own_units()


def has_bottlenecks(problem: Problem, policy: Policy) -> bool:
    """Return whether a Bottleneck would have this problem's shortfalls under `policy`."""
    is_unpriced = policy.strategy == "min_cost" and problem.wheeling_eur_per_mwh is None
    is_levelled = (policy.strategy == "ddvoll" or is_unpriced) and not policy.local_matching
    # A Bottleneck does not forbid shedding load to charge a store. That gains nothing unless the store has no losses.
    return is_levelled and SUPPORT.covers(problem) and not problem.has_lossless_store


class Bottleneck(NamedTuple):
    """What decides a span's shortfalls, which can fall only in its `hours` and where it `is_inside`."""

    hours: Ints
    is_inside: Flags  # [region, one of `hours`]
    problem: Problem  # of just those hours
    network: Network  # as a CutNetwork has it; each solve writes its margins and bounds anew
    weight_mw: Floats  # [node, 1]
    own: OwnUnits
    holders: Ints  # the regions that may withhold for a group, whose corridors to it are the network's open ones

    @property
    def size_bytes(self) -> int:
        """About the memory that it takes."""
        hourly_bytes = 4 * (self.problem.margin_mw.nbytes + self.problem.output_mw.nbytes)
        return 5000 + 7 * self.network.arcs.tail.nbytes + hourly_bytes


class _Hourly(NamedTuple):
    """What firm plant changes in a network, by [region, hour]."""

    margin_mw: Floats
    most_mw: Floats  # that it may shed
    least_mw: Floats | None  # that it may shed whatever its deficit, if groups hold reserve
    corridor_mw: Floats | None  # [region, hour, direction]: what it withholds for its group, and what more it could

    @classmethod
    def of(cls, problem: Problem, local_first: bool) -> "_Hourly":
        margin_mw, least_mw, corridor_mw = problem.margin_mw, None, None
        if groups := problem.group_reserve:
            placed = place_reserve(problem)
            margin_mw, least_mw = margin_mw - placed.withheld_mw, placed.sheddable_mw
            room_mw = np.minimum(groups.units_mw + groups.renewable_mw, groups.withheld_mw[groups.group_of])
            corridor_mw = np.empty((*margin_mw.shape, 2))
            corridor_mw[..., 0], corridor_mw[..., 1] = placed.withheld_mw, np.maximum(room_mw - placed.withheld_mw, 0.0)
        sheddable_mw = least_mw if local_first else problem.demand_mw
        most_mw = np.maximum(-margin_mw, 0.0 if sheddable_mw is None else sheddable_mw)
        return cls(margin_mw, most_mw, least_mw, corridor_mw)


def _solve(bottleneck: Bottleneck, hourly: _Hourly, hours: slice) -> Floats | None:
    """Return the shortfall of a bottleneck, which has these `hours` of `hourly`, or None if the solver gives up."""
    _, is_inside, _, network, weight_mw, own, holders = bottleneck
    (regions, steps), cells, capacity = is_inside.shape, is_inside.size, network.arcs.capacity
    supply_mw = network.supply[: len(weight_mw) * steps].reshape(steps, -1).T
    np.multiply(hourly.margin_mw[:, hours], is_inside, out=supply_mw[:regions])
    capacity[:cells].reshape(regions, steps)[:] = hourly.most_mw[:, hours]
    if hourly.corridor_mw is not None:
        capacity[cells : cells + 2 * len(holders) * steps] = hourly.corridor_mw[holders, hours].ravel()
    if hourly.least_mw is not None and len(own.region):
        own = own._replace(least_mw=hourly.least_mw[:, hours].copy())
    carried, is_solved = solve_by_flow(network, weight_mw, own)
    return carried[:cells].reshape(regions, steps) if is_solved else None


def solve_bottlenecks(bottlenecks: Sequence[Bottleneck], firm_mw: Floats, policy: Policy) -> tuple[Floats, list[int]]:
    """Return the shortfall, up to the demand, by [region, hour] with the bottlenecks' hours end to end.

    They must have the same regions, peaks and resources. `firm_mw` is [region, 1 or hour], and no less than the floor
    for which they were found. Also returns the positions of those for which the flow solver gave up.
    """
    problems = [bottleneck.problem for bottleneck in bottlenecks]
    problem = (end_to_end(problems) if len(problems) > 1 else problems[0]).with_firm(firm_mw)
    hourly, shortfall_mw = _Hourly.of(problem, policy.local_first), np.zeros(problem.margin_mw.shape)
    unsolved, hours = [], slice(0)
    for position, bottleneck in enumerate(bottlenecks):
        hours = slice(hours.stop, hours.stop + len(bottleneck.hours))
        if (found_mw := _solve(bottleneck, hourly, hours)) is None:
            unsolved.append(position)
        else:
            shortfall_mw[:, hours] = found_mw
    return np.minimum(shortfall_mw, problem.demand_mw), unsolved


def _keeps_to_second_limits(limits: EnergyLimits, burn_arcs: Ints, carried: Floats, cut: CutNetwork) -> bool:
    """A network holds each burn to one limit. So one that draws on two must keep to both now, and never change."""
    on_two = (limits.draw > 0).sum(axis=0) > 1
    if (cut.arc_of[burn_arcs[on_two]] != NOWHERE).any():
        return False
    return not on_two.any() or allows(limits, limits.draw @ values_at(carried, burn_arcs))


class BottleneckFinder:
    """Finds the bottlenecks of a `problem` that `has_bottlenecks`, for at least `floor_mw` [region] of firm plant.

    `screened` is the same problem from `for_screening`.
    """

    def __init__(self, problem: Problem, screened: Screened, policy: Policy, floor_mw: Floats) -> None:
        self._problem = problem
        has_own_units = problem.energy_limits is not None and policy.local_first
        self._own_units = np.flatnonzero(problem.on_energy_limit) if has_own_units else _NO_OWN_UNITS.region
        # Plant could also hold a group's reserve, which the nodes' corridors leave out. So only demand is counted.
        self._floor_mw = np.zeros((len(screened.problem.peak_mw), 1))
        self._floor_mw[: len(floor_mw), 0] = np.minimum(floor_mw, 0.0)
        self._margin_mw = screened.problem.margin_mw
        self._nodes = screened.problem._replace(margin_mw=np.empty(self._margin_mw.shape))  # filled span by span
        self._holders = np.flatnonzero(screened.withheld_corridor != NOWHERE)
        self._open_corridors = screened.withheld_corridor[self._holders]

    def of_span(self, start: int, stop: int, opening_mwh: Floats) -> Bottleneck | None:
        """Return the bottleneck of hours that can be solved alone, or None if they need the general dispatch.

        With energy limits, the span must be the whole problem.
        """
        problem, nodes, limits = self._problem, self._nodes, self._problem.energy_limits
        regions, weight_mw = len(problem.peak_mw), nodes.peak_mw.reshape(-1, 1)
        if (stop - start) * (len(weight_mw) + 2 * len(nodes.corridor_ends) + 3 * len(nodes.region)) > _MOST_ARCS:
            return None
        nodes.margin_mw[:, start:stop] = self._margin_mw[:, start:stop] + self._floor_mw
        # Only the least total matters here. For that a region's deficit is all that it need shed, in any hour.
        state, no_bound_mw = ResourceState.unspent(opening_mwh), np.full(stop - start, np.inf)
        network = build_network(nodes, np.zeros((regions, 0)), start, state, no_bound_mw, False)
        if limits is not None:
            every_day = np.ones(limits.low.shape, bool)
            network, burn_arcs = with_limit_arcs(network, limits, every_day, np.arange(limits.low.shape[-1]))
        carried, is_solved = solve_by_flow(network, _NOT_LEVELLED, _NO_OWN_UNITS)
        if not is_solved:
            return None
        own_arcs = network.places.output[self._own_units]
        cut, is_whole = cut_network(
            network, carried, regions, nodes.corridor_ends, self._open_corridors, own_arcs.ravel()
        )
        if not is_whole or (limits is not None and not _keeps_to_second_limits(limits, burn_arcs, carried, cut)):
            return None
        own, hours = _NO_OWN_UNITS, start + cut.steps
        if len(own_arcs):
            own = OwnUnits(cut.arc_of[own_arcs.take(cut.steps, axis=1)], problem.region[self._own_units], _NO_HOURS)
        return Bottleneck(hours, cut.is_inside, problem.during(hours), cut.network, weight_mw, own, self._holders)
