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
    """Units that are either working or out. Hours in which each unit has the same size share a "state" of the fleet."""

    size_mw: Floats  # [unit, state]; zero while out of service or on maintenance
    probability: Floats  # [unit], of a forced outage
    state: Ints  # [hour]


class HourlyRisk(NamedTuple):
    """The chance of a loss of load, and the moments of the shortfall, in each hour."""

    lolp: Floats
    shortfall_mw: Floats  # the mean
    square_mw2: Floats  # at least the mean square
    step_mw: float | None  # of the tables, if they are not exact


@compiled
def _stack(table: Floats, spare: Floats, top: int, steps: float, chance: float, negligible: float) -> int:
    """Add a unit of `steps` to the outage table `table[:top]`, and return the new top.

    A size between two points is shared between them. `spare` is room to work in.
    """
    whole = int(steps + ROUNDING)
    part = steps - whole if steps - whole > ROUNDING else 0.0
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
def _tail_moments(
    steps: Floats, chance: Floats, hours: Ints, first_hour: Ints, levels: Floats, negligible: float
) -> Floats:
    """Return the sums of probability × (steps out) ** (0, 1, 2) over outages above each level: [level, power, hour].

    `steps` is [unit, state] and `levels` [level, hour]. `hours` is in order of state, and `first_hour` says where each
    state starts in it. To share work between states, their range is halved again and again, and a unit is stacked once
    for each half through which it keeps its size.
    """
    units, states = steps.shape
    same_until = np.empty((units, states), np.int64)  # the first later state in which the unit has another size
    points = 2
    for unit in range(units):
        largest = 0.0
        for state in range(states - 1, -1, -1):
            keeps = state + 1 < states and steps[unit, state] == steps[unit, state + 1]
            same_until[unit, state] = same_until[unit, state + 1] if keeps else state + 1
            largest = max(largest, steps[unit, state])
        points += int(largest) + 2
    depths = int(np.log2(states)) + 3
    tables, tops = np.empty((depths, points)), np.ones(depths, np.int64)  # a table for each depth of halving
    stacked = np.zeros((depths, units), np.bool_)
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
        of_state = hours[first_hour[low] : first_hour[high]]
        lowest = float(top)
        for hour in of_state:
            for level in range(len(levels)):
                lowest = min(lowest, levels[level, hour])
        mass = first = second = 0.0
        for point in range(top - 1, int(max(lowest, 0.0)) - 1, -1):
            mass, first, second = mass + table[point], first + table[point] * point, second + table[point] * point**2
            tail[point, 0], tail[point, 1], tail[point, 2] = mass, first, second
        for hour in of_state:
            for level in range(len(levels)):
                if levels[level, hour] + 1 < top:
                    point = int(max(levels[level, hour] + 1, 0.0))
                    for power in range(3):
                        found[level, power, hour] = tail[point, power]
    return found


def hourly_risk(
    fleet: Fleet, margin_mw: Floats, threshold_mw: float, most_mw: Floats, negligible: float = 1e-18
) -> HourlyRisk:
    """Return the risk that the fleet's forced outages bring in each hour.

    `margin_mw` is each hour's margin with no forced outage, and `most_mw` the most that it can be short. Load is lost
    when the shortfall is over `threshold_mw`. A table ends where its probabilities fall to `negligible`.
    """
    failing = (fleet.probability > 0) & fleet.size_mw.any(axis=1)
    size_mw, chance = fleet.size_mw[failing], fleet.probability[failing]
    states = size_mw.shape[1]
    largest_mw = size_mw.max(axis=1)
    spread_mw = np.sqrt(largest_mw**2 @ (chance * (1 - chance)))
    range_mw = min(largest_mw.sum(), largest_mw @ chance + 10 * spread_mw + 3 * largest_mw.max(initial=0.0))
    step_mw, exact = step_for(size_mw, range_mw, int(np.clip(_POINTS / states, _LEAST_POINTS, MOST_POINTS)))

    levels_mw = np.stack([margin_mw + threshold_mw, margin_mw, margin_mw + most_mw])
    hours = np.argsort(fleet.state, kind="stable")
    first_hour = np.searchsorted(fleet.state[hours], np.arange(states + 1))
    levels = np.floor(levels_mw / step_mw + ROUNDING)
    counted, short, capped = _tail_moments(size_mw / step_mw, chance, hours, first_hour, levels, negligible)
    mean_mw = step_mw * (short[1] - capped[1]) - margin_mw * short[0] + levels_mw[2] * capped[0]
    square_mw2 = step_mw**2 * short[2] - 2 * step_mw * margin_mw * short[1] + margin_mw**2 * short[0]
    lolp = np.minimum(counted[0], 1.0) * (most_mw > threshold_mw)
    return HourlyRisk(lolp, np.maximum(mean_mw, 0.0), np.maximum(square_mw2, 0.0), None if exact else step_mw)


@compiled
def variance_bound(variance: Floats, persistence: float) -> float:
    """Return a bound on the variance of a sum over hours, from the `variance` of each hour.

    Hours that are n apart are taken to be correlated by at most `persistence` ** n.
    """
    total = carried = 0.0
    for each in variance:
        deviation = np.sqrt(max(each, 0.0))
        total += deviation * (deviation + 2 * carried)
        carried = (carried + deviation) * persistence
        carried = carried if carried > 1e-100 else 0.0  # subnormal numbers are slow
    return total
