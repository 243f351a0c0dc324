"""Prove, without an LP, which hours of a sample cannot be short.

The proof is a feasible dispatch: regions trade with their neighbours, and energy-limited resources meet what
is left. It need not be a good one. Wherever it serves all load the optimum does too, also with more firm plant.
"""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.kernels import compiled, inner
from nraa.engine.problem import Problem

_TINY = 1e-9


class Watch(NamedTuple):
    """Whose shortfall matters."""

    regions: Flags
    local_first: bool  # a region is then short only in an hour of its own deficit


@compiled
def _around(ends: Ints, regions: int) -> Ints:
    """[region, neighbour, (region, arc)], ended by -1. Arc 2c runs along corridor c, and arc 2c + 1 against it."""
    around, count = np.zeros((regions, len(ends) + 1, 2), np.int64) - 1, np.zeros(regions, np.int64)
    for arc in range(2 * len(ends)):
        region = ends[arc // 2, arc % 2]
        around[region, count[region], 0], around[region, count[region], 1] = ends[arc // 2, 1 - arc % 2], arc
        count[region] += 1
    return around


@inner
def _exchange(around: Ints, room_mw: Floats, balance_mw: Floats, region: int, amount_mw: float, inward: int) -> float:
    """Send power to a region's own and its neighbours' deficits or, if `inward` is 1, fetch it from their surplus."""
    sign = 2 * inward - 1
    step_mw = max(min(amount_mw, sign * balance_mw[region]), 0.0)
    balance_mw[region] -= sign * step_mw
    left_mw, neighbour = amount_mw - step_mw, 0
    while left_mw > 0 and around[region, neighbour, 0] >= 0:
        other, arc = around[region, neighbour, 0], around[region, neighbour, 1] ^ inward
        step_mw = max(min(left_mw, sign * balance_mw[other], room_mw[arc]), 0.0)
        balance_mw[other] -= sign * step_mw
        room_mw[arc] -= step_mw
        room_mw[arc ^ 1] += step_mw
        left_mw, neighbour = left_mw - step_mw, neighbour + 1
    return float(amount_mw - left_mw)


@inner
def _reach(around: Ints, room_mw: Floats, balance_mw: Floats, region: int, amount_mw: float, inward: int) -> float:
    """As `_exchange`, and then through each neighbour to the regions beyond it."""
    left_mw, neighbour = amount_mw - _exchange(around, room_mw, balance_mw, region, amount_mw, inward), 0
    while left_mw > _TINY and around[region, neighbour, 0] >= 0:
        other, arc = around[region, neighbour, 0], around[region, neighbour, 1] ^ inward
        if room_mw[arc] > _TINY:
            step_mw = _exchange(around, room_mw, balance_mw, other, min(left_mw, room_mw[arc]), inward)
            room_mw[arc] -= step_mw
            room_mw[arc ^ 1] += step_mw
            left_mw -= step_mw
        neighbour += 1
    return float(amount_mw - left_mw)


@compiled
def unsafe_spans(problem: Problem, added_mw: Floats, watch: Watch, prove: bool) -> tuple[Ints, Floats, int]:
    """The spans outside which no watched region is short, with `added_mw` of firm plant in each region.

    Returns rows of (start, stop), each resource's energy at each start, and the hours in which this dispatch
    leaves a watched region short. A span starts in the best state possible, so it can be solved alone. To
    `prove` that, the walk leaves a short hour in the worst state that an optimum could; else it is a guess.
    """
    margin_mw, output_mw, charge_mw = problem.margin_mw, problem.output_mw, problem.charge_mw
    usable_mwh, daily_mwh, home, ends = problem.usable_mwh, problem.daily_mwh, problem.region, problem.corridor_ends
    (regions, hours), resources = margin_mw.shape, len(home)
    in_deficit = np.zeros(hours, np.bool_)
    for region in range(regions):
        for hour in range(hours):
            in_deficit[hour] |= margin_mw[region, hour] + added_mw[region] < -_TINY
    retired_at = np.full(resources, hours)
    for resource in range(resources):
        while retired_at[resource] > 0 and output_mw[resource, retired_at[resource] - 1] <= _TINY:
            retired_at[resource] -= 1

    energy_mwh, best_mwh = problem.initial_mwh.copy(), problem.initial_mwh.copy()
    spent_mwh, opening_mwh, worst_mwh = np.zeros(resources), np.zeros(resources), np.zeros(resources)
    balance_mw, room_mw, around = np.empty(regions), np.empty(2 * len(ends)), _around(ends, regions)
    spans, states = np.empty((hours, 2), np.int64), np.empty((hours, resources))
    count = short_hours = anchor = hour = 0
    stop, at_risk = -1, False
    while True:
        at_best = True
        for resource in range(resources):
            if hour % 24 == 0:
                spent_mwh[resource] = 0.0
            if hour < retired_at[resource]:
                at_best &= energy_mwh[resource] >= best_mwh[resource] - _TINY
                at_best &= spent_mwh[resource] <= _TINY or daily_mwh[resource] == math.inf
        if at_best or hour == hours:
            if stop >= 0 and at_risk:
                spans[count, 0], spans[count, 1] = anchor, stop
                for resource in range(resources):
                    states[count, resource] = opening_mwh[resource]
                count += 1
            quiet_until = hour
            while quiet_until < hours and not in_deficit[quiet_until]:
                quiet_until += 1
            for resource in range(resources):
                if hour < retired_at[resource] and energy_mwh[resource] < usable_mwh[resource] - _TINY:
                    idle_until = hour
                    while idle_until < quiet_until and charge_mw[resource, idle_until] <= 0:
                        idle_until += 1
                    quiet_until = idle_until
            if quiet_until > hour:
                hour, stop = quiet_until, -1
                spent_mwh[:] = 0.0
            if hour == hours:
                return spans[:count], states[:count], short_hours
            anchor, stop, at_risk = hour, -1, False
            for resource in range(resources):
                opening_mwh[resource] = worst_mwh[resource] = best_mwh[resource]

        exposed = not watch.local_first
        for region in range(regions):
            balance_mw[region] = margin_mw[region, hour] + added_mw[region]
            exposed |= watch.regions[region] and balance_mw[region] < -_TINY
        for corridor in range(len(ends)):
            room_mw[2 * corridor] = problem.forward_mw[corridor, hour]
            room_mw[2 * corridor + 1] = problem.backward_mw[corridor, hour]
        needed_mw = 0.0
        for region in range(regions):
            if balance_mw[region] < 0:
                fetched_mw = _reach(around, room_mw, balance_mw, region, -balance_mw[region], 1)
                balance_mw[region] += fetched_mw
                needed_mw -= balance_mw[region]
        at_risk |= exposed and needed_mw > _TINY
        for resource in range(resources):
            efficiency = problem.discharge_efficiency[resource]
            worst_mwh[resource] -= output_mw[resource, hour] / efficiency
            if needed_mw <= _TINY:
                continue
            left_mwh = min(energy_mwh[resource] * efficiency, daily_mwh[resource] - spent_mwh[resource])
            offer_mw = min(output_mw[resource, hour], left_mwh)
            if offer_mw > 0:
                given_mw = _reach(around, room_mw, balance_mw, home[resource], offer_mw, 0)
                energy_mwh[resource] -= given_mw / efficiency
                spent_mwh[resource] += given_mw
                needed_mw -= given_mw

        for resource in range(resources - 1, -1, -1):
            if min(energy_mwh[resource], best_mwh[resource]) >= usable_mwh[resource]:
                continue
            efficiency = problem.charge_efficiency[resource]
            gain_mwh = charge_mw[resource, hour] * efficiency
            if gain_mwh > 0:
                best_mwh[resource] = min(best_mwh[resource] + gain_mwh, usable_mwh[resource])
                wanted_mw = min(gain_mwh, usable_mwh[resource] - energy_mwh[resource]) / efficiency
                if wanted_mw > _TINY:
                    taken_mw = _exchange(around, room_mw, balance_mw, home[resource], wanted_mw, 1)
                    energy_mwh[resource] += taken_mw * efficiency
        hour += 1
        if needed_mw > _TINY * regions:
            stop, short = hour, False
            for region in range(regions):
                short |= watch.regions[region] and balance_mw[region] < -_TINY
            short_hours += short
            for resource in range(resources if prove else 0):
                energy_mwh[resource], spent_mwh[resource] = max(worst_mwh[resource], 0.0), daily_mwh[resource]
                if daily_mwh[resource] == math.inf:
                    spent_mwh[resource] = 0.0


@compiled
def ample_regions(spare_mw: Floats, ends: Ints, forward_mw: Floats, backward_mw: Floats) -> Flags:
    """The largest set of regions of which each, in every hour, could fill its links to all those outside it."""
    ample, changed = np.ones(len(spare_mw), np.bool_), True
    while changed:
        changed = False
        for region in range(len(spare_mw)):
            for hour in range(spare_mw.shape[1] if ample[region] else 0):
                left_mw = spare_mw[region, hour]
                for corridor in range(len(ends)):
                    if ends[corridor, 0] == region and not ample[ends[corridor, 1]]:
                        left_mw -= forward_mw[corridor, hour]
                    elif ends[corridor, 1] == region and not ample[ends[corridor, 0]]:
                        left_mw -= backward_mw[corridor, hour]
                if left_mw < 0:
                    ample[region], changed = False, True
                    break
    return ample
