"""The room that a region's maintenance profile leaves: how much each outage takes, and what known outages leave."""

import math

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.hours import DAYS_A_YEAR, HOURS_A_DAY
from nraa.core.months import hourly
from nraa.engine.outages.profiles import weights_between
from nraa.engine.outages.resources import Resources, Sites

# A resource smaller than this share of the region's largest unit takes room by its MW, even where there is plenty.
# So adding a small one hardly moves the others.
_SMALL_SHARE = 0.1


def _most_room_mw(size_mw: Floats, width: Floats) -> float:
    """Return the size beyond which a unit's outage needs no more room, because it then has its days to itself.

    `width` is the share of the whole profile that each unit's outages cover. The result is the level that the MW out
    would have, if the units larger than it were out alone and the others were spread evenly.
    """
    floor_mw = _SMALL_SHARE * size_mw.max(initial=0.0)
    if floor_mw == 0:
        return math.inf
    # The share of the profile that is filled is linear in 1 / level, between the sizes of the units.
    per_mw = np.unique(np.append(1 / np.maximum(size_mw, floor_mw), [0.0, 1 / floor_mw]))
    filled = np.minimum(per_mw[:, None] * size_mw, 1.0) @ width
    return floor_mw if filled[-1] <= 1 else float(1 / np.interp(1.0, filled, per_mw))


def _around(known_mw: Floats, weights: Floats, day_h: Ints, due_mwh: float) -> Floats:
    """Return the daily weights for `due_mwh` that, added to the `known_mw` out, come nearest to `weights`."""
    is_open = weights * day_h > 0
    if not is_open.any():
        return weights
    # What is out on every day only makes the fleet smaller.
    known_mw = np.where(is_open, known_mw - known_mw[day_h > 0].min(), 0.0)
    if not known_mw.any():
        return weights
    # A day starts to fill once the profile, scaled by some level, passes what is known to be out.
    levels = np.unique(known_mw[is_open] / weights[is_open])
    due_mwh = max(due_mwh, 1e-6)
    levels = np.append(levels, levels[-1] + due_mwh / (weights @ day_h))
    filled_mwh = np.maximum(levels[:, None] * weights - known_mw, 0.0) @ day_h
    left_mw = np.maximum(np.interp(due_mwh, filled_mwh, levels) * weights - known_mw, 0.0)
    return np.asarray(left_mw * (weights @ day_h) / (left_mw @ day_h))


def _without_short_gaps(weights: Floats, length_h: int) -> Floats:
    """Return daily `weights` with zeros in each run of open days that is too short to hold an outage of `length_h`.

    Runs wrap round the year. If that would close most of the profile, `weights` is returned as it is.
    """
    run = np.cumsum(weights == 0)
    run[run == run[-1]] = 0
    open_days = np.bincount(run, weights > 0)[run]
    kept = weights * (open_days > math.ceil(length_h / HOURS_A_DAY))
    return kept if 2 * kept.sum() >= weights.sum() else weights


class Room:
    """What a coordinated plan aims at. `weights` are the profiles by [region, month], and `due_h` is by resource.

    `size_mw` is each resource's rating times the chance that it is built, and `room_mw` is what it counts for when
    outages are spaced out. `day_h` has each day's hours.
    """

    def __init__(self, fleet: Resources, sites: Sites, weights: Floats, due_h: Floats) -> None:
        self._fleet = fleet
        self.day_h = np.clip(sites.hours - HOURS_A_DAY * np.arange(DAYS_A_YEAR), 0, HOURS_A_DAY)
        profiles = np.array([hourly(months)[::HOURS_A_DAY] for months in weights])
        self.size_mw = sites.rated_mw * fleet.delivery_probability
        self.room_mw = self.size_mw.copy()
        left = profiles.copy()
        for region in np.flatnonzero(profiles @ self.day_h > 0):
            is_here = (sites.region == region) | (sites.other_region == region)
            units = np.flatnonzero(is_here & sites.is_unit & (due_h + fleet.pinned_h.sum(axis=1) > 0))
            covered = due_h[units] * weights[region].max() + fleet.pinned_h[units] @ weights[region]
            most_mw = _most_room_mw(self.size_mw[units], covered / (profiles[region] @ self.day_h))
            room_mw = is_here * np.minimum(self.size_mw, most_mw)
            self.room_mw[units] = room_mw[units]
            known_mw = np.zeros(DAYS_A_YEAR)
            for resource, start, stop in fleet.pinned:
                known_mw[start // HOURS_A_DAY : math.ceil(stop / HOURS_A_DAY)] += room_mw[resource]
            left[region] = _around(known_mw, profiles[region], self.day_h, float(room_mw @ due_h))
        self._profiles = weights_between(profiles, sites.region, sites.other_region)
        self._left = weights_between(left, sites.region, sites.other_region)

    def free_days(self, resource: int) -> Ints:
        """Return the days, from 0, on which the resource is in service and on no pinned outage."""
        fleet = self._fleet
        is_free = np.zeros(DAYS_A_YEAR, bool)
        is_free[fleet.start_h[resource] // HOURS_A_DAY : math.ceil(fleet.stop_h[resource] / HOURS_A_DAY)] = True
        for _, start, stop in fleet.pinned[fleet.pinned[:, 0] == resource]:
            is_free[start // HOURS_A_DAY : math.ceil(stop / HOURS_A_DAY)] = False
        return np.flatnonzero(is_free)

    def weights(self, resource: int, days: Ints, length_h: int) -> Floats:
        """Return the weights, on its free `days`, that a resource's outages of `length_h` are to follow."""
        profile, left = self._profiles[resource, days], self._left[resource, days]
        # With too few days left for it, a resource has to overlap the known outages.
        if np.array_equal(left, profile) or self.day_h[days] @ (left > 0) < length_h:
            return profile if profile.any() else np.ones(len(days))
        return _without_short_gaps(left, length_h)
