"""The months of the model's year."""

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.hours import HOURS_A_DAY

MONTHS = 12
MONTH_H = HOURS_A_DAY * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
EDGES_H = np.concatenate([[0], np.cumsum(MONTH_H)])


def hours_by_month(start_h: Ints, stop_h: Ints, edges_h: Ints = EDGES_H) -> Ints:
    """Return the hours [spell, month] that each spell from `start_h` to `stop_h` has between the months' `edges_h`."""
    return np.asarray(np.diff(np.clip(edges_h, start_h[:, None], stop_h[:, None]), axis=1), np.int64)


def hourly(by_month: Floats) -> Floats:
    """Return a value for each hour of the year, from one for each month."""
    return np.repeat(by_month, MONTH_H)
