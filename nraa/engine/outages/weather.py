"""Forced outages whose chance changes from hour to hour with the temperature.

A unit alternates between up and down as any other does, but its chance of failing is set for each hour so that the
chance of being down is just what the temperature asks for. Where that falls faster than repairs allow, some repairs
end early. Merely scaling the chance of failing would lag the weather by a repair time, and flatten the cold spells.
"""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints, Ints32, Keys
from nraa.core.kernels import compiled, inner
from nraa.engine.outages.streams import first_state, next_uniform, with_room
from nraa.engine.system import System

_CERTAIN = 40.0  # a hazard that no random number outlasts
_FAILURE, _REPAIR = 0, 1
_HOURS_A_STEP = 8  # of a guide, on average. Finer guides would not stay in the processor's cache


def forced_chances(system: System) -> tuple[Ints, Floats]:
    """Return each unit's row, and the chance of forced outage outside maintenance by [row, hour].

    A unit that the weather does not affect has the row -1, and its `forced_probability` in every hour. Units share a
    row only if they share a repair time too.
    """
    conditions, parameters = system.outage_conditions, system.units.outage_parameters
    affected = np.flatnonzero(conditions.forced_factor_of >= 0)
    row_of = np.full(len(parameters.names), -1)
    if not len(affected):
        return row_of, np.empty((0, system.hours))
    scale = parameters.forced_probability[affected] * conditions.forced_scale[affected]
    traits = np.column_stack([conditions.forced_factor_of[affected], scale, parameters.mttr_h[affected]])
    kinds, row_of[affected] = np.unique(traits, axis=0, return_inverse=True)
    return row_of, np.minimum(kinds[:, 1:2] * conditions.forced_factors[kinds[:, 0].astype(np.int64)], 1.0)


@inner
def _hazard(stays: float) -> float:
    """Return the hazard of leaving a state in an hour, given the chance that a unit `stays` in it."""
    return min(-math.log(stays), _CERTAIN) if stays > 0 else _CERTAIN


@inner
def _random_repair_hazards(chance: Floats, mttr_h: float, failure: Floats, repair: Floats) -> None:
    """Fill `failure` and `repair` with the hazards up to each hour, for repair times that are geometric."""
    for hour in range(1, len(chance)):
        before, now = chance[hour - 1], chance[hour]
        # Repairs take longer than `mttr_h` only where even the failure of every working unit would be too little.
        still_down = max(min(before * (1 - 1 / mttr_h), now), now - (1 - before))
        failure[hour] = failure[hour - 1] + _hazard(1 - (now - still_down) / (1 - before) if before < 1 else 1.0)
        repair[hour] = repair[hour - 1] + _hazard(still_down / before if before > 0 else 1.0)


@inner
def _fixed_repair_hazards(chance: Floats, mttr_h: float, failure: Floats, repair: Floats, started: Floats) -> None:
    """Do the same for repairs that take `mttr_h`. `repair` is then the hazard of ending sooner.

    A unit may fail again in the hour that it is repaired. `started` is overwritten.
    """
    whole_h = int(mttr_h)
    for hour in range(1, len(chance)):
        # A repair that was under way at the start is part done. Later ones take either of two whole numbers of hours.
        ending = chance[0] * max(min(hour, mttr_h) - hour + 1, 0.0) / mttr_h * math.exp(-repair[hour - 1])
        for length_h, share in ((whole_h, 1 - mttr_h + whole_h), (whole_h + 1, mttr_h - whole_h)):
            if hour > length_h:
                ending += share * started[hour - length_h] * math.exp(repair[hour - length_h] - repair[hour - 1])
        still_down = max(chance[hour - 1] - ending, 0.0)
        started[hour] = max(chance[hour] - still_down, 0.0)
        failure[hour] = failure[hour - 1] + _hazard(1 - started[hour] / (1 - still_down) if still_down < 1 else 1.0)
        repair[hour] = repair[hour - 1] + _hazard(chance[hour] / still_down if still_down > chance[hour] else 1.0)


@compiled
def _hazards(chances: Floats, mttr_h: Floats, fixed_repair: bool) -> tuple[Floats, Ints32]:
    """Return `WeatherChains.hazards` and `WeatherChains.guides`, for `chances` by [row, hour]."""
    rows, hours = chances.shape
    steps = hours // _HOURS_A_STEP + 1
    hazards, guides = np.zeros((rows, hours, 2)), np.zeros((rows, 2, steps), np.int32)
    started = np.zeros(hours)
    for row in range(rows):
        failure, repair = hazards[row, :, _FAILURE], hazards[row, :, _REPAIR]
        if fixed_repair:
            _fixed_repair_hazards(chances[row], mttr_h[row], failure, repair, started)
        else:
            _random_repair_hazards(chances[row], mttr_h[row], failure, repair)
        for change in (_FAILURE, _REPAIR):
            hazard, hour = hazards[row, :, change], 0
            for step in range(steps):
                while hazard[hour] < hazard[-1] * step / steps:
                    hour += 1
                guides[row, change, step] = hour
    return hazards, guides


class WeatherChains(NamedTuple):
    """What the forced outages of the units that follow the weather are drawn from. Units alike share a row."""

    row_of: Ints  # [unit]: -1 where the weather has no effect
    first_chance: Floats  # [row]: of being down in the first hour
    mttr_h: Floats  # [row]
    fixed_repair: bool
    hazards: Floats  # [row, hour, failure or repair]: added up to that hour
    guides: Ints32  # [row, failure or repair, step]: the hours at which `hazards` passes evenly spaced levels


def weather_chains(system: System) -> WeatherChains:
    """Return the WeatherChains of a system's units."""
    parameters = system.units.outage_parameters
    row_of, chances = forced_chances(system)
    mttr_h = np.ones(len(chances))
    mttr_h[row_of[row_of >= 0]] = np.maximum(parameters.mttr_h[row_of >= 0], 1.0)
    fixed_repair = bool(parameters.fixed_repair)
    return WeatherChains(row_of, chances[:, 0].copy(), mttr_h, fixed_repair, *_hazards(chances, mttr_h, fixed_repair))


@inner
def _next_change(hazard: Floats, guide: Ints32, hour: int, number: float) -> int:
    """Return the hour after `hour` in which the random `number` ends a state, or the horizon if it lasts so long."""
    limit = hazard[hour] - math.log(number)
    if limit >= hazard[-1]:
        return len(hazard)
    hour = max(hour, guide[min(int(limit / hazard[-1] * len(guide)), len(guide) - 1)])
    while hazard[hour] <= limit:
        hour += 1
    return hour


@compiled
def with_weather_spells(sample_key: np.uint64, keys: Keys, chains: WeatherChains, others: Ints) -> Ints:
    """Return a sample's sorted spells of forced outage: those of `chains`, and the sorted `others`.

    `keys` are by resource, and the units are the first resources.
    """
    hours = chains.hazards.shape[1]
    spells = np.empty((len(others) + hours + 32 * len(chains.row_of), 3), np.int64)
    count = other = 0
    for unit in range(len(keys)):
        spells = with_room(spells, count, len(others) - other + hours)
        while other < len(others) and others[other, 0] == unit:
            spells[count, 0], spells[count, 1], spells[count, 2] = unit, others[other, 1], others[other, 2]
            count += 1
            other += 1
        if unit >= len(chains.row_of) or chains.row_of[unit] < 0:
            continue
        row = chains.row_of[unit]
        failure, failure_guide = chains.hazards[row, :, _FAILURE], chains.guides[row, _FAILURE]
        repair, repair_guide = chains.hazards[row, :, _REPAIR], chains.guides[row, _REPAIR]
        state, number = next_uniform(first_state(sample_key, keys[unit]))
        start = 0
        if number >= chains.first_chance[row]:
            state, number = next_uniform(state)
            start = _next_change(failure, failure_guide, 0, number)
        while start < hours:
            state, number = next_uniform(state)
            safe_until = stop = _next_change(repair, repair_guide, start, number)
            if chains.fixed_repair:
                state, number = next_uniform(state)
                more_h = number * chains.mttr_h[row] if start == 0 else chains.mttr_h[row] - 1.0 + number
                stop = min(stop, start + 1 + int(min(more_h, hours)))
                safe_until = stop - 1  # so that it can fail again at once
            spells[count, 0], spells[count, 1], spells[count, 2] = unit, start, stop
            count += 1
            state, number = next_uniform(state)
            start = _next_change(failure, failure_guide, safe_until, number) if stop < hours else hours
    return spells[:count]
