"""Scheduled outages, placed at random so that on average they follow a monthly profile (NRAA 5.3).

Each resource is placed on its own, so its schedule does not move with the rest of the fleet.
"""

import math
from functools import lru_cache

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.hours import DAYS_A_YEAR, HOURS_A_DAY
from nraa.core.kernels import compiled
from nraa.core.months import MONTHS, hours_by_month
from nraa.engine.outages.resources import Resources
from nraa.engine.outages.spells import add_wrapped
from nraa.engine.outages.streams import uniforms

# The fit stops this close, as a share of the peak month. Going on would only bunch the starts.
_FIT_TOLERANCE = 0.002
_MOST_ROUNDS = 400


@lru_cache(maxsize=4096)
def _start_chances(weights: tuple[float, ...], month_h: tuple[int, ...], length_h: int) -> Floats:
    """Return the chance that a block starts before each day, such that its hours fall in the months by `weights`.

    Starting by the weights themselves would make the outages late by half their length, and blur them. This
    undoes that by Richardson-Lucy deconvolution, which keeps chances positive and fits quiet months well.
    """
    edges_h = np.cumsum([0, *month_h])
    hours = edges_h[-1]
    start_h, day_starts = np.arange(hours), np.arange(0, hours, HOURS_A_DAY)
    covered_h = hours_by_month(start_h, start_h + length_h, edges_h)
    covered_h += hours_by_month(start_h - hours, start_h - hours + length_h, edges_h)
    day_h = np.diff(day_starts, append=hours)
    falls_in = np.add.reduceat(covered_h, day_starts) / (day_h[:, None] * length_h)  # [start day, month]
    wanted = np.multiply(weights, month_h) if np.dot(weights, month_h) > 0 else np.array(month_h, float)
    wanted /= wanted.sum()

    chance = day_h / hours
    # A month of weight 0 gets no maintenance, if the starts that avoid it still reach every other month.
    clear = ~falls_in[:, wanted == 0].any(axis=1)
    if falls_in[clear].any(axis=0)[wanted > 0].all():
        chance = chance * clear / chance[clear].sum()
    for _ in range(_MOST_ROUNDS):
        found = chance @ falls_in
        if np.abs(found - wanted).max() <= _FIT_TOLERANCE * wanted.max():
            break
        chance = chance * (falls_in @ (wanted / np.maximum(found, 1e-300)))
    before = np.ones(DAYS_A_YEAR + 1)
    before[0], before[1 : len(chance)] = 0.0, np.cumsum(chance[:-1]) / chance.sum()
    return before


@compiled
def _place(rows: Ints, due_h: Floats, before: Floats, numbers: Floats) -> Ints:
    """Return the spells of `rows`, which hold (resource, first hour, free hours, blocks), in no order.

    Each row has `due_h` hours to place, a row of `before` from `_start_chances`, and two of the random `numbers`.
    A resource's blocks start at evenly spaced quantiles. That leaves each start's distribution as it is, and
    keeps the blocks apart unless the profile asks for more than every hour of some stretch.
    """
    spells = np.empty((rows[:, 3].sum() + len(rows), 3), np.int64)
    starts = np.empty(rows[:, 3].max() + 1, np.int64)
    count = 0
    for row in range(len(rows)):
        resource, first_h, free_h = rows[row, 0], rows[row, 1], rows[row, 2]
        # Rounding at random keeps the mean exact.
        total_h = min(int(round(due_h[row], 9) + numbers[2 * row]), free_h)
        blocks = min(rows[row, 3], total_h)
        for block in range(blocks):
            quantile = min((block + numbers[2 * row + 1]) / blocks, 1.0 - 1e-12)
            day = int(np.searchsorted(before[row], quantile, "right")) - 1
            part = (quantile - before[row, day]) / (before[row, day + 1] - before[row, day])
            starts[block] = 24 * day + int(part * min(24, free_h - 24 * day))
            if block:
                starts[block] = max(starts[block], starts[block - 1] + (total_h + block - 1) // blocks)
        starts[blocks] = starts[0] + free_h
        for block in range(blocks - 1, -1, -1):
            length_h = (total_h + block) // blocks
            starts[block] = min(starts[block], starts[block + 1] - length_h)
            count = add_wrapped(spells, count, resource, first_h, free_h, starts[block] % free_h, length_h)
    return spells[:count]


class ProfilePlacer:
    """Places maintenance by `weights`, which are by [resource, month].

    `due_h` is each resource's hours to place, and `members` lists the resources that have any.
    """

    def __init__(self, resources: Resources, weights: Floats) -> None:
        self.due_h = resources.left_to_place_h(weights)
        self.members = members = np.flatnonzero(self.due_h > 0)
        free_h, blocks = resources.free_h[members], resources.blocks[members]
        self._rows = np.column_stack([members, resources.start_h[members], free_h.sum(axis=1), blocks])
        self._keys, self._offsets = resources.scheduled_keys[members], 2 * np.arange(len(members) + 1)
        self._due_h = self.due_h[members]
        self._before = np.empty((len(members), DAYS_A_YEAR + 1))
        for row, resource in enumerate(members):
            length_h = math.ceil(round(self._due_h[row] / blocks[row], 9)) or 1
            self._before[row] = _start_chances(tuple(weights[resource]), tuple(free_h[row]), length_h)

    def draw(self, sample_key: np.uint64) -> Ints:
        """Return a sample's spells, in no order, with hours counted as if pinned days were not there."""
        return _place(self._rows, self._due_h, self._before, uniforms(sample_key, self._keys, self._offsets))


def weights_between(region_weights: Floats, region: Ints, other_region: Ints) -> Floats:
    """Return weights by [resource, month], from `region_weights` by [region, month].

    `other_region` is a link's far end, else -1. A link follows the profile of the end that has one, or their mean.
    """
    ends = np.vstack([region_weights, np.zeros(MONTHS)])[np.stack([region, other_region])]
    return np.asarray(ends.sum(axis=0) / np.maximum(ends.any(axis=2).sum(axis=0), 1)[:, None])
