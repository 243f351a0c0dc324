"""The levels of reservoirs and of other limits that span days, and whether a dispatch keeps to them."""

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.core.kernels import compiled
from nraa.engine.problem import OUTPUT, RESERVE, RESERVE_H, EnergyLimits, SolverError

ROUNDING = 1e-6  # of a level


def by_day(hourly: Floats | Flags, reduce: np.ufunc = np.add) -> Floats:
    """Return each day's sum, or other `reduce`, over the last axis. A last part-day counts as a day."""
    return np.asarray(reduce.reduceat(hourly, np.arange(0, hourly.shape[-1], HOURS_A_DAY), axis=-1))


@compiled
def _closing_levels(opening: Floats, gain: Floats, carried: Floats, high: Floats) -> Floats:
    closing = np.empty(gain.shape)
    for limit, level in enumerate(opening):
        for day in range(gain.shape[1]):
            closing[limit, day] = level = min(level * carried[limit, day] + gain[limit, day], high[limit, day])
    return closing


def closing_levels(limits: EnergyLimits, drawn: Floats) -> Floats:
    """Return the highest closing levels [limit, day] if `drawn` [limit, day] is taken out."""
    gain = _plain(limits.inflow - drawn)
    return _closing_levels(_plain(limits.opening), gain, _plain(limits.carried), _plain(limits.high))


@compiled
def _raise_floors(floor: Floats, loss: Floats, carried: Floats) -> None:
    for limit in range(len(floor)):
        for day in range(floor.shape[1] - 1, 0, -1):
            needed = (floor[limit, day] + loss[limit, day]) * carried[limit, day]
            floor[limit, day - 1] = max(floor[limit, day - 1], needed)


def least_closing_levels(limits: EnergyLimits, drawn: Floats, low: Floats) -> Floats:
    """Return the lowest closing levels from which `drawn` can still be taken out and `low` kept, all [limit, day]."""
    floor = _plain(low)
    _raise_floors(floor, _plain(drawn - limits.inflow), _plain(limits.carried))
    return floor


def _plain(values: Floats | Flags) -> Floats:
    """A copy in the one layout and type for which the kernels are compiled."""
    return np.array(values, np.float64, order="C")


def require_possible(limits: EnergyLimits) -> None:
    """Raise SolverError, naming the limit and the day, if a least level cannot be reached even with no output."""
    fullest = closing_levels(limits, np.zeros(limits.low.shape))
    missed = np.argwhere(fullest < limits.low - ROUNDING)
    if len(missed):
        limit, day = missed[0]
        asked = f"{limits.names[limit]} must hold {limits.low[limit, day]:,.0f} on day {day + 1}"
        raise SolverError(f"a limit is impossible: {asked}, but with no output it holds {fullest[limit, day]:,.0f}")


def after_drawing(limits: EnergyLimits, drawn: Floats) -> EnergyLimits:
    """Return what is left of the limits once `drawn` [limit, day], which they allow, is taken out."""
    rest = limits._replace(inflow=limits.inflow - drawn)
    # Rounding must not make a limit that was spent to the last impossible.
    return rest._replace(low=np.minimum(limits.low, closing_levels(limits, drawn)))


def allows(limits: EnergyLimits, drawn: Floats, kept: Floats | float = 0.0) -> bool:
    """Return whether `drawn` can be taken out, with `kept` left above the least levels. Both are [limit, day]."""
    return bool((closing_levels(limits, drawn) >= limits.low + kept - ROUNDING).all())


def kept_for_reserve(limits: EnergyLimits, trace_mw: Floats) -> Floats:
    """Return what must be left [limit, day] for the reserve that `trace_mw` holds."""
    units = np.unique(limits.resource)
    held_mw = trace_mw[RESERVE, units]
    if not held_mw.any():
        return np.zeros(limits.low.shape)
    return RESERVE_H * by_day(limits.least_draw(trace_mw.shape[1])[:, units] @ held_mw, np.maximum)


def fuel_choices(limits: EnergyLimits) -> list[Ints]:
    """Return the ways to try of running the limited units, each as a burn for every unit.

    Units with two fuels are tried all on their second fuels, and then all on their first.
    """
    first_fuels = np.unique(limits.resource, return_index=True)[1]
    if len(first_fuels) == len(limits.resource):
        return [first_fuels]
    return [len(limits.resource) - 1 - np.unique(limits.resource[::-1], return_index=True)[1], first_fuels]


def drawn_if_within(limits: EnergyLimits, trace_mw: Floats) -> Floats | None:
    """Return what the trace draws [limit, day] if that keeps to the limits, and otherwise None."""
    output_mwh, kept = by_day(trace_mw[OUTPUT]), kept_for_reserve(limits, trace_mw)
    for burns in fuel_choices(limits):
        drawn = limits.draw[:, burns] @ output_mwh[limits.resource[burns]]
        if allows(limits, drawn, kept):
            return drawn
    return None
