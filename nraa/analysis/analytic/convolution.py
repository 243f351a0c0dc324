"""Each hour's risk by convolution, for a fleet that changes through the year."""

from typing import NamedTuple

import numpy as np

from nraa.analysis.analytic.outage_table import MOST_POINTS, ROUNDING, step_for
from nraa.core.arrays import Floats, Ints
from nraa.core.kernels import compiled

# Table points for all the states of a fleet together, past which the step grows.
_POINTS = 4e5
_LEAST_POINTS = 2048


class Fleet(NamedTuple):
    """Two-state units, whose sizes are the same in all the hours of a state of the fleet."""

    size_mw: Floats  # [unit, state]; zero while out of service or on maintenance
    probability: Floats  # [unit], of a forced outage
    state: Ints  # [hour]

    @property
    def planned_mw(self) -> Floats:
        return np.asarray(self.size_mw.sum(axis=0)[self.state])


class HourlyRisk(NamedTuple):
    lolp: Floats
    shortfall_mw: Floats  # the mean
    square_mw2: Floats  # at least the mean square
    step_mw: float | None  # of the tables, if they are not exact


@compiled
def _stack(table: Floats, spare: Floats, top: int, steps: float, chance: float, negligible: float) -> int:
    """Add a unit to `table[:top]`, and return the new top. A size between two points is shared between them."""
    whole = int(steps + 1e-7)
    part = steps - whole if steps - whole > 1e-7 else 0.0
    for point in range(top):
        spare[point] = table[point]
        table[point] *= 1 - chance
    table[top : top + whole + 1] = 0.0
    for shift, weight in ((whole, chance * (1 - part)), (whole + 1, chance * part)):
        shifted = table[shift:]
        for point in range(top if weight > 0 else 0):
            shifted[point] += weight * spare[point]
    top += whole + 1
    while top > 1 and table[top - 1] <= negligible:
        top -= 1
    return top


@compiled
def _moments(steps: Floats, chance: Floats, hours: Ints, first_hour: Ints, levels: Floats, negligible: float) -> Floats:
    """[level, power, hour]: over outages above each level, the sums of probability × steps ** (0, 1 and 2).

    The states are halved again and again, and a unit is stacked once for each half through which it keeps its size.
    `hours` is in order of state, and `first_hour` says where each state starts in it.
    """
    units, states = steps.shape
    same_until, points = np.empty((units, states), np.int64), 2
    for unit in range(units):
        largest = 0.0
        for state in range(states - 1, -1, -1):
            keeps = state + 1 < states and steps[unit, state] == steps[unit, state + 1]
            same_until[unit, state] = same_until[unit, state + 1] if keeps else state + 1
            largest = max(largest, steps[unit, state])
        points += int(largest) + 2
    depths = int(np.log2(states)) + 3
    tables, tops, stacked = np.empty((depths, points)), np.ones(depths, np.int64), np.zeros((depths, units), np.bool_)
    tables[0, 0] = 1.0
    spare, tail = np.empty(points), np.empty((points + 1, 3))
    found = np.zeros((len(levels), 3, len(hours)))
    pending = [(0, states, 1)]
    while pending:
        low, high, depth = pending.pop()
        table, above, top = tables[depth], tables[depth - 1], tops[depth - 1]
        for point in range(top):
            table[point] = above[point]
        for unit in range(units):
            stacked[depth, unit] = same_until[unit, low] >= high
            if stacked[depth, unit] and not stacked[depth - 1, unit] and steps[unit, low] > 0:
                top = _stack(table, spare, top, steps[unit, low], chance[unit], negligible)
        tops[depth] = top
        if high - low > 1:
            pending.append(((low + high) // 2, high, depth + 1))
            pending.append((low, (low + high) // 2, depth + 1))
            continue
        mine, lowest = hours[first_hour[low] : first_hour[high]], float(top)
        for hour in mine:
            for level in range(len(levels)):
                lowest = min(lowest, levels[level, hour])
        mass = first = second = 0.0
        for point in range(top - 1, int(max(lowest, 0.0)) - 1, -1):
            mass, first, second = mass + table[point], first + table[point] * point, second + table[point] * point**2
            tail[point, 0], tail[point, 1], tail[point, 2] = mass, first, second
        for hour in mine:
            for level in range(len(levels)):
                if levels[level, hour] + 1 < top:
                    point = int(max(levels[level, hour] + 1, 0.0))
                    for power in range(3):
                        found[level, power, hour] = tail[point, power]
    return found


def hourly_risk(
    fleet: Fleet, margin_mw: Floats, threshold_mw: float, most_mw: Floats, negligible: float = 1e-18
) -> HourlyRisk:
    """`margin_mw` is with no forced outage, and no shortfall exceeds `most_mw`."""
    failing = (fleet.probability > 0) & fleet.size_mw.any(axis=1)
    size_mw, chance = fleet.size_mw[failing], fleet.probability[failing]
    largest_mw, states = size_mw.max(axis=1), size_mw.shape[1]
    spread_mw = np.sqrt(largest_mw**2 @ (chance * (1 - chance)))
    range_mw = min(largest_mw.sum(), largest_mw @ chance + 10 * spread_mw + 3 * largest_mw.max(initial=0.0))
    step_mw, exact = step_for(size_mw, range_mw, int(np.clip(_POINTS / states, _LEAST_POINTS, MOST_POINTS)))

    levels_mw = np.stack([margin_mw + threshold_mw, margin_mw, margin_mw + most_mw])
    hours = np.argsort(fleet.state, kind="stable")
    first_hour = np.searchsorted(fleet.state[hours], np.arange(states + 1))
    levels = np.floor(levels_mw / step_mw + ROUNDING)
    counted, short, capped = _moments(size_mw / step_mw, chance, hours, first_hour, levels, negligible)
    mean_mw = step_mw * (short[1] - capped[1]) - margin_mw * short[0] + levels_mw[2] * capped[0]
    square_mw2 = step_mw**2 * short[2] - 2 * step_mw * margin_mw * short[1] + margin_mw**2 * short[0]
    lolp = np.minimum(counted[0], 1.0) * (most_mw > threshold_mw)
    return HourlyRisk(lolp, np.maximum(mean_mw, 0.0), np.maximum(square_mw2, 0.0), None if exact else step_mw)


@compiled
def variance_bound(variance: Floats, persistence: float) -> float:
    """Of a sum over hours, if those `n` apart are correlated by at most `persistence` ** n."""
    total = carried = 0.0
    for each in variance:
        deviation = np.sqrt(max(each, 0.0))
        total += deviation * (deviation + 2 * carried)
        carried = (carried + deviation) * persistence
        carried = carried if carried > 1e-100 else 0.0
    return total
