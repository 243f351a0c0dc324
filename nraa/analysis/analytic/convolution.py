"""Each hour's risk by convolution, for a fleet that changes through the year."""

from typing import NamedTuple

import numpy as np

from nraa.analysis.analytic.outage_table import MOST_POINTS, ROUNDING, step_for
from nraa.core.arrays import Floats, Ints
from nraa.core.kernels import compiled, inner

# Table points for all the states of a fleet together, past which the step grows.
_POINTS = 4e5
_LEAST_POINTS = 2048


class Fleet(NamedTuple):
    """Units that are working, partly out or fully out, each independently of the others.

    Hours in which each unit has the same size, at the same level of weather, share a "state" of the fleet.
    """

    size_mw: Floats  # [unit, state]; zero while out of service or on maintenance
    probability: Floats  # [unit, level of weather], of being fully out
    partial_probability: Floats  # [unit, level of weather], of being partly out
    partial_share: Floats  # [unit]: of its size, that a partial outage takes away
    weather: Ints  # [state]: its level
    state: Ints  # [hour]


class HourlyRisk(NamedTuple):
    """The chance of a loss of load, and the moments of the shortfall, in each hour."""

    lolp: Floats
    shortfall_mw: Floats  # the mean
    square_mw2: Floats  # at least the mean square
    step_mw: float | None  # of the tables, if they are not exact


@inner
def _add_shifted(table: Floats, before: Floats, steps: float, chance: float) -> None:
    """Add `chance` times the table `before`, moved up by `steps`. A shift between two points is shared by them."""
    whole = int(steps + ROUNDING)
    part = steps - whole if steps - whole > ROUNDING else 0.0
    for shift, weight in ((whole, chance * (1 - part)), (whole + 1, chance * part)):
        if weight > 0:
            shifted = table[shift:]
            for point in range(len(before)):
                shifted[point] += weight * before[point]


@inner
def _stack(table: Floats, spare: Floats, top: int, fleet: Fleet, unit: int, state: int, step_mw: float) -> int:
    """Add a unit, as it is in `state`, to the outage table `table[:top]`, and return the new top.

    `spare` is room to work in.
    """
    steps = fleet.size_mw[unit, state] / step_mw
    weather = fleet.weather[state]
    chance, partial_chance = fleet.probability[unit, weather], fleet.partial_probability[unit, weather]
    working = max(1 - chance - partial_chance, 0.0)
    new_top = top + int(steps + ROUNDING) + 1
    for point in range(top):
        spare[point] = table[point]
        table[point] *= working
    table[top:new_top] = 0.0
    _add_shifted(table, spare[:top], steps, chance)
    _add_shifted(table, spare[:top], steps * fleet.partial_share[unit], partial_chance)
    return new_top


@compiled
def _next_changes(fleet: Fleet) -> Ints:
    """Return the first later state in which each unit has another size or other chances, by [unit, state]."""
    size_mw, chance, partial_chance = fleet.size_mw, fleet.probability, fleet.partial_probability
    units, states = size_mw.shape
    changes_at = np.full((units, states), states)
    for unit in range(units):
        for state in range(states - 2, -1, -1):
            now, after = fleet.weather[state], fleet.weather[state + 1]
            keeps = (
                size_mw[unit, state] == size_mw[unit, state + 1]
                and chance[unit, now] == chance[unit, after]
                and partial_chance[unit, now] == partial_chance[unit, after]
            )
            changes_at[unit, state] = changes_at[unit, state + 1] if keeps else state + 1
    return changes_at


@compiled
def _tail_moments(
    fleet: Fleet, step_mw: float, hours: Ints, first_hour: Ints, levels: Floats, negligible: float
) -> Floats:
    """Return the sums of probability × (steps out) ** (0, 1, 2) over outages above each level: [level, power, hour].

    `levels` is in steps, by [level, hour]. `hours` is in order of state, and `first_hour` says where each state starts
    in it. To share work between states, their range is halved again and again, and a unit is stacked once for each half
    through which it does not change.
    """
    units, states = fleet.size_mw.shape
    changes_at = _next_changes(fleet)
    points = 2
    for unit in range(units):
        points += int(fleet.size_mw[unit].max() / step_mw) + 2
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
            stacked[depth, unit] = changes_at[unit, low] >= high
            if stacked[depth, unit] and not stacked[depth - 1, unit] and fleet.size_mw[unit, low] > 0:
                top = _stack(table, spare, top, fleet, unit, low, step_mw)
                while top > 1 and table[top - 1] <= negligible:
                    top -= 1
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


def _step(fleet: Fleet) -> tuple[float, bool]:
    """Return the step in MW of the fleet's tables, and whether it divides every outage."""
    largest_mw = fleet.size_mw.max(axis=1)
    chance = (fleet.probability + fleet.partial_probability * fleet.partial_share[:, None]).max(axis=1).clip(max=1.0)
    spread_mw = np.sqrt(largest_mw**2 @ (chance * (1 - chance)))
    range_mw = min(largest_mw.sum(), largest_mw @ chance + 10 * spread_mw + 3 * largest_mw.max(initial=0.0))
    partly = fleet.partial_probability.any(axis=1)
    lost_mw = np.vstack([fleet.size_mw, fleet.size_mw[partly] * fleet.partial_share[partly, None]]).ravel()
    # Most units keep their size from one state to the next, and only distinct sizes matter.
    lost_mw = lost_mw[np.diff(lost_mw, prepend=0.0) != 0]
    points = int(np.clip(_POINTS / fleet.size_mw.shape[1], _LEAST_POINTS, MOST_POINTS))
    return step_for(lost_mw, range_mw, points)


def hourly_risk(
    fleet: Fleet, margin_mw: Floats, threshold_mw: float, most_mw: Floats, negligible: float = 1e-18
) -> HourlyRisk:
    """Return the risk that the fleet's forced outages bring in each hour.

    `margin_mw` is each hour's margin with no forced outage, and `most_mw` the most that it can be short. Load is lost
    when the shortfall is over `threshold_mw`. A table ends where its probabilities fall to `negligible`.
    """
    size_mw, chance, partial_chance, partial_share, weather, state = fleet
    failing = (chance.any(axis=1) | partial_chance.any(axis=1)) & size_mw.any(axis=1)
    fleet = Fleet(size_mw[failing], chance[failing], partial_chance[failing], partial_share[failing], weather, state)
    step_mw, exact = _step(fleet)

    levels_mw = np.stack([margin_mw + threshold_mw, margin_mw, margin_mw + most_mw])
    hours = np.argsort(state, kind="stable")
    first_hour = np.searchsorted(state[hours], np.arange(size_mw.shape[1] + 1))
    levels = np.floor(levels_mw / step_mw + ROUNDING)
    counted, short, capped = _tail_moments(fleet, step_mw, hours, first_hour, levels, negligible)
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
