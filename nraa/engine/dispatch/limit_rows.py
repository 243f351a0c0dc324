"""Reservoirs and energy limits as more columns and rows of a window's LP."""

import numpy as np

from nraa.core.arrays import Flags, Ints
from nraa.engine.dispatch.energy_limits import closing_levels
from nraa.engine.dispatch.windows import WindowLp
from nraa.engine.problem import RESERVE_H, EnergyLimits


def add_limit_rows(window: WindowLp, limits: EnergyLimits, counted: Flags, day_of_hour: Ints) -> Ints:
    """Hold the window to the limits, of which only what is drawn on the `counted` days [limit, day] comes out.

    `day_of_hour` is the day of each of its hours. Returns the columns of each burn's energy, by [burn, window's day].
    """
    extension, output, standby = window.extension, window.places.output, window.standby.columns
    days, position = np.unique(day_of_hour, return_inverse=True)
    limited, owner = np.unique(limits.resource, return_inverse=True)
    # A resource's output in a day comes from its burns.
    energy = extension.columns(np.full((len(owner), len(days)), np.inf))
    rows = extension.rows(np.zeros((len(limited), len(days))))
    extension.put(rows[:, position], output[limited], 1.0)
    extension.put(rows[owner], energy, -1.0)

    # A level is a column of how far it is below the highest possible, so that doing nothing is all zeros.
    fullest = closing_levels(limits, np.zeros(limits.low.shape))
    before = np.column_stack([limits.opening, fullest[:, :-1]])
    depth = extension.columns(fullest - limits.low)
    rows = extension.rows(before * limits.carried + limits.inflow - fullest)
    extension.put(rows, depth, -1.0)
    extension.put(rows[:, 1:], depth[:, :-1], 1.0 * limits.carried[:, 1:])
    reserve_draw = limits.least_draw(len(output))
    for limit in np.flatnonzero(counted.any(axis=1)):
        burns = np.flatnonzero(limits.draw[limit])
        extension.put(rows[limit, days], energy[burns], limits.draw[limit, burns, None] * counted[limit, days])
        holders = np.flatnonzero(reserve_draw[limit])
        if (standby[holders] >= 0).any():
            lasting = extension.rows(np.maximum(fullest - limits.low, 0.0)[limit, day_of_hour])
            extension.put(lasting, depth[limit, day_of_hour], 1.0)
            tied_up = RESERVE_H * reserve_draw[limit, holders, None] * counted[limit, day_of_hour]
            extension.put(lasting, standby[holders], tied_up)
    return energy
