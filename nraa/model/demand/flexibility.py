"""Load that leaves the peak for the rest of its day (NRAA 3.2.2, 3.2.4). Arrays are [..., day, hour of the day]."""

import numpy as np

from nraa.core.arrays import Floats


def shaved(demand_mw: Floats, share: float) -> Floats:
    """Return demand with each day's peak cut by `share`, but not below its mean.

    The day's other hours take the energy, in proportion to their room below the new peak.
    """
    if not share:
        return demand_mw
    # With the hours of the day first, NumPy works on all days at once, and is several times as fast.
    by_hour_mw = np.ascontiguousarray(np.moveaxis(demand_mw, -1, 0))
    cap_mw = np.maximum((1 - share) * by_hour_mw.max(axis=0), by_hour_mw.mean(axis=0))
    kept_mw = np.minimum(by_hour_mw, cap_mw)
    moved_mwh = (by_hour_mw - kept_mw).sum(axis=0)
    room_mw = cap_mw - kept_mw
    kept_mw += room_mw * (moved_mwh / np.maximum(room_mw.sum(axis=0), 1e-12))
    return np.moveaxis(kept_mw, 0, -1)


def moved_off_peak(load: Floats, at_peak: Floats, share: float) -> Floats:
    """Return the load with `share` of it taken from where `at_peak` is 1, and spread over the day's other hours."""
    moved = share * load * at_peak
    others = 1 - at_peak
    return np.asarray(load - moved + others * moved.sum(axis=-1, keepdims=True) / others.sum(axis=-1, keepdims=True))
