"""Load that leaves the peak for the rest of its day (NRAA 3.2.2, 3.2.4). Arrays are [..., day, hour of the day]."""

import numpy as np

from nraa.core.arrays import Floats


def shaved(demand_mw: Floats, share: float) -> Floats:
    """Return demand with each day's peak cut by `share`, but not below its mean.

    The day's other hours take the energy, in proportion to their room below the new peak.
    """
    if not share:
        return demand_mw
    cap_mw = np.maximum((1 - share) * demand_mw.max(axis=-1, keepdims=True), demand_mw.mean(axis=-1, keepdims=True))
    kept_mw = np.minimum(demand_mw, cap_mw)
    moved_mwh = (demand_mw - kept_mw).sum(axis=-1, keepdims=True)
    room_mw = cap_mw - kept_mw
    return np.asarray(kept_mw + room_mw * moved_mwh / np.maximum(room_mw.sum(axis=-1, keepdims=True), 1e-12))


def moved_off_peak(load: Floats, at_peak: Floats, share: float) -> Floats:
    """Return the load with `share` of it taken from where `at_peak` is 1, and spread over the day's other hours."""
    moved = share * load * at_peak
    others = 1 - at_peak
    return np.asarray(load - moved + others * moved.sum(axis=-1, keepdims=True) / others.sum(axis=-1, keepdims=True))
