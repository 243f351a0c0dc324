"""The mean of many maintenance schedules, beside the profile that they should follow (NRAA 5.3, step 3)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.months import EDGES_H, MONTHS, hours_by_month
from nraa.engine.outages.profiles import ProfilePlacer
from nraa.engine.outages.resources import Resources
from nraa.engine.outages.spells import in_order, sum_by_month, with_pinned
from nraa.engine.outages.streams import key_of

SCHEDULES = 1000
SHARE_OF_PEAK = 0.05
STANDARD_ERRORS = 3


class Validation(NamedTuple):
    """Mean MW out, by region and month."""

    profile_mw: Floats
    sampled_mw: Floats
    sampled_se_mw: Floats
    tolerance_mw: Floats
    pinned_mw: Floats


def sample_keys(seed: int, climate_years: Sequence[int]) -> list[np.uint64]:
    """Return the random keys of at least `SCHEDULES` samples: a run's first outage patterns in every climate year."""
    patterns = range(1, 1 + math.ceil(SCHEDULES / len(climate_years)))
    return [key_of(seed, year, pattern) for year in climate_years for pattern in patterns]


def validate(
    fleet: Resources, region: Ints, size_mw: Floats, weights: Floats, hours: int, keys: Sequence[np.uint64]
) -> Validation:
    """Draw a schedule for each of `keys`, and return the mean MW out beside what the profile asks for.

    `region` and `size_mw` are by resource, and `weights` is by [region, month]. Pinned outages, which are those on
    known dates, are no part of the profile and are counted apart.
    """
    month_h = np.maximum(hours_by_month(np.array([0]), np.array([hours])), 1)

    def mean_mw(out_h: Floats | Ints) -> Floats:
        out_mwh = np.zeros(weights.shape)
        np.add.at(out_mwh, region, out_h * size_mw[:, None])
        return np.asarray(out_mwh / month_h)

    schedules = ProfilePlacer(fleet, weights[region])
    wanted = weights[region] * fleet.free_h
    wanted = np.where(wanted.any(axis=1, keepdims=True), wanted, fleet.free_h)
    profile_mw = mean_mw(schedules.due_h[:, None] * wanted / np.maximum(wanted.sum(axis=1, keepdims=True), 1e-300))
    pinned_mw = mean_mw(fleet.pinned_h)

    out_mwh = np.zeros((len(keys), len(weights), MONTHS))
    for key, totals_mwh in zip(keys, out_mwh, strict=True):
        spells = schedules.draw(key) if len(schedules.members) else fleet.pinned[:0]
        if len(fleet.pinned):
            spells = with_pinned(in_order(spells), fleet.pinned)
        sum_by_month(totals_mwh, spells, region, size_mw, EDGES_H)
    sampled_mw = np.maximum(out_mwh / month_h - pinned_mw, 0.0)
    se_mw = sampled_mw.std(axis=0, ddof=1) / np.sqrt(len(keys))
    tolerance_mw = SHARE_OF_PEAK * profile_mw.max(axis=1, keepdims=True) + STANDARD_ERRORS * se_mw
    return Validation(profile_mw, sampled_mw.mean(axis=0), se_mw, tolerance_mw, pinned_mw)
