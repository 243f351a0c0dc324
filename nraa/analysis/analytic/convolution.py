"""Each hour's risk by convolution, for a fleet that changes through the year."""

import math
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
    changes_at = np.empty((units, states), np.int64)
    for unit in range(units):
        changes_at[unit, -1] = states
        for state in range(states - 2, -1, -1):
            now, after = fleet.weather[state], fleet.weather[state + 1]
            keeps = (
                size_mw[unit, state] == size_mw[unit, state + 1]
                and chance[unit, now] == chance[unit, after]
                and partial_chance[unit, now] == partial_chance[unit, after]
            )
            changes_at[unit, state] = changes_at[unit, state + 1] if keeps else state + 1
    return changes_at


class _Hours(NamedTuple):
    """What the tables are read at. The MW are by hour, and are as in `hourly_risk`."""

    by_state: Ints  # the hours, in order of state
    first: Ints  # [state]: where its hours start in `by_state`, and then their end
    margin_mw: Floats
    most_mw: Floats
    threshold_mw: float


@inner
def _beyond(outage_mw: float, step_mw: float, top: int) -> int:
    """Return the first point of a table at which more than `outage_mw` is out, or `top` if there is none."""
    return int(min(max(np.floor(outage_mw / step_mw + ROUNDING) + 1, 0.0), top))


@inner
def _read(table: Floats, step_mw: float, hours: _Hours, state: int, tail: Floats, risk: Floats) -> None:
    """Fill the hours of a `state` in `risk`, by [field of HourlyRisk, hour], from its outage table.

    `tail` is room to work in. It gets the sums of probability × (steps out) ** (0, 1, 2) from each point up.
    """
    of_state, top = hours.by_state[hours.first[state] : hours.first[state + 1]], len(table)
    lowest_mw = np.inf
    for hour in of_state:
        lowest_mw = min(lowest_mw, hours.margin_mw[hour] + min(hours.most_mw[hour], hours.threshold_mw, 0.0))
    mass = first = second = tail[top, 0] = tail[top, 1] = tail[top, 2] = 0.0
    for point in range(top - 1, _beyond(lowest_mw, step_mw, top) - 1, -1):
        mass, first, second = mass + table[point], first + table[point] * point, second + table[point] * point**2
        tail[point, 0], tail[point, 1], tail[point, 2] = mass, first, second
    for hour in of_state:
        margin_mw, all_lost_mw = hours.margin_mw[hour], hours.margin_mw[hour] + hours.most_mw[hour]
        counted = tail[_beyond(margin_mw + hours.threshold_mw, step_mw, top)]
        short, capped = tail[_beyond(margin_mw, step_mw, top)], tail[_beyond(all_lost_mw, step_mw, top)]
        mean_mw = step_mw * (short[1] - capped[1]) - margin_mw * short[0] + all_lost_mw * capped[0]
        square_mw2 = step_mw**2 * short[2] - 2 * step_mw * margin_mw * short[1] + margin_mw**2 * short[0]
        risk[0, hour] = min(counted[0], 1.0) if hours.most_mw[hour] > hours.threshold_mw else 0.0
        risk[1, hour], risk[2, hour] = max(mean_mw, 0.0), max(square_mw2, 0.0)


@compiled
def _convolve(fleet: Fleet, step_mw: float, points: int, hours: _Hours, negligible: float) -> Floats:
    """Return the risk by [field of HourlyRisk, hour], from tables of at most so many `points`.

    To share work between states, their range is halved again and again, and a unit is stacked once for each half
    through which it does not change.
    """
    units, states = fleet.size_mw.shape
    changes_at = _next_changes(fleet)
    depths = int(math.log2(states)) + 3
    tables, tops = np.empty((depths, points)), np.empty(depths, np.int64)  # a table for each depth of halving
    is_stacked = np.empty((depths, units), np.bool_)
    tables[0, 0], tops[0], is_stacked[0] = 1.0, 1, False
    spare, tail, risk = np.empty(points), np.empty((points + 1, 3)), np.empty((3, len(hours.by_state)))
    pending = [(0, states, 1)]
    while pending:
        low, high, depth = pending.pop()
        table, above, top = tables[depth], tables[depth - 1], tops[depth - 1]
        for point in range(top):
            table[point] = above[point]
        for unit in range(units):
            is_stacked[depth, unit] = changes_at[unit, low] >= high
            if is_stacked[depth, unit] and not is_stacked[depth - 1, unit] and fleet.size_mw[unit, low] > 0:
                top = _stack(table, spare, top, fleet, unit, low, step_mw)
                while top > 1 and table[top - 1] <= negligible:
                    top -= 1
        tops[depth] = top
        if high - low > 1:
            pending.append(((low + high) // 2, high, depth + 1))
            pending.append((low, (low + high) // 2, depth + 1))
        else:
            _read(table[:top], step_mw, hours, low, tail, risk)
    return risk


def _step(fleet: Fleet) -> tuple[float, bool]:
    """Return the step in MW of the fleet's tables, and whether it divides every outage."""
    largest_mw = fleet.size_mw.max(axis=1)
    chance = (fleet.probability + fleet.partial_probability * fleet.partial_share[:, None]).max(axis=1).clip(max=1.0)
    spread_mw = np.sqrt(largest_mw**2 @ (chance * (1 - chance)))
    range_mw = min(largest_mw.sum(), largest_mw @ chance + 10 * spread_mw + 3 * largest_mw.max(initial=0.0))
    partly = fleet.partial_probability.any(axis=1)
    # Only distinct sizes matter, and most units are either at their largest or absent.
    is_lower = (fleet.size_mw > 0) & (fleet.size_mw < largest_mw[:, None])
    part_mw = fleet.size_mw[partly] * fleet.partial_share[partly, None]
    lost_mw = np.concatenate([largest_mw, fleet.size_mw[is_lower], part_mw], axis=None)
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
    points = 2 + int((fleet.size_mw.max(axis=1) // step_mw + 3).sum())

    # NumPy sorts small whole numbers by their digits, which is several times as fast.
    by_state = np.argsort(state.astype(np.min_scalar_type(size_mw.shape[1])), kind="stable")
    first = np.append(0, np.bincount(state, minlength=size_mw.shape[1]).cumsum())
    hours = _Hours(by_state, first, np.asarray(margin_mw, float), np.asarray(most_mw, float), float(threshold_mw))
    lolp, shortfall_mw, square_mw2 = _convolve(fleet, step_mw, points, hours, negligible)
    return HourlyRisk(lolp, shortfall_mw, square_mw2, None if exact else step_mw)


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
