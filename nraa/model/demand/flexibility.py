"""Load that leaves the peak for the rest of its day (NRAA 3.2.2, 3.2.4). Arrays are [..., day, hour of the day]."""

import numpy as np

from nraa.core.arrays import Floats


def shaved(demand_mw: Floats, share: float) -> Floats:
    """Each day's peak cut by `share`, but not below its mean. Other hours fill in proportion to their room."""
    if not share:
        return demand_mw
    cap_mw = np.maximum((1 - share) * demand_mw.max(axis=-1, keepdims=True), demand_mw.mean(axis=-1, keepdims=True))
    kept_mw = np.minimum(demand_mw, cap_mw)
    moved_mwh, room_mw = (demand_mw - kept_mw).sum(axis=-1, keepdims=True), cap_mw - kept_mw
    return np.asarray(kept_mw + room_mw * moved_mwh / np.maximum(room_mw.sum(axis=-1, keepdims=True), 1e-12))


def moved_off_peak(load: Floats, at_peak: Floats, share: float) -> Floats:
    """`share` of the load where `at_peak` is 1, spread evenly over the day's other hours."""
    moved, others = share * load * at_peak, 1 - at_peak
    return np.asarray(load - moved + others * moved.sum(axis=-1, keepdims=True) / others.sum(axis=-1, keepdims=True))
