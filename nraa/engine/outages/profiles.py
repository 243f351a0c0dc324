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
from nraa.engine.outages.streams import uniforms

# The fit stops this close, as a share of the peak month. Going on would only bunch the starts.
_CLOSE = 0.002
_ROUNDS = 400


@lru_cache(maxsize=4096)
def _start_days(weights: tuple[float, ...], month_h: tuple[int, ...], length_h: int) -> Floats:
    """The chance that a block starts before each day, such that its hours fall in the months by their weights.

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
    clear = ~falls_in[:, wanted == 0].any(axis=1)
    if falls_in[clear].any(axis=0)[wanted > 0].all():
        chance = chance * clear / chance[clear].sum()
    for _ in range(_ROUNDS):
        found = chance @ falls_in
        if np.abs(found - wanted).max() <= _CLOSE * wanted.max():
            break
        chance = chance * (falls_in @ (wanted / np.maximum(found, 1e-300)))
    before = np.ones(DAYS_A_YEAR + 1)
    before[0], before[1 : len(chance)] = 0.0, np.cumsum(chance[:-1]) / chance.sum()
    return before


@compiled
def _place(rows: Ints, due_h: Floats, before: Floats, numbers: Floats) -> Ints:
    """`rows` holds (resource, first hour, free hours, blocks). Each takes two numbers.

    A resource's blocks start at evenly spaced quantiles. That leaves each start's distribution as it is, and
    keeps the blocks apart unless the profile asks for more than every hour of some stretch.
    """
    spells, starts = np.empty((rows[:, 3].sum() + len(rows), 3), np.int64), np.empty(rows[:, 3].max() + 1, np.int64)
    count = 0
    for row in range(len(rows)):
        resource, first_h, free_h = rows[row, 0], rows[row, 1], rows[row, 2]
        # Rounding at random keeps the mean exact.
        total_h = min(int(round(due_h[row], 9) + numbers[2 * row]), free_h)
        blocks = min(rows[row, 3], total_h)
        for block in range(blocks):
            quantile = min((block + numbers[2 * row + 1]) / blocks, 1.0 - 1e-12)
            day, after = 0, before.shape[1] - 1
            while after - day > 1:
                middle = (day + after) // 2
                day, after = (middle, after) if before[row, middle] <= quantile else (day, middle)
            part = (quantile - before[row, day]) / (before[row, after] - before[row, day])
            starts[block] = 24 * day + int(part * min(24, free_h - 24 * day))
            if block:
                starts[block] = max(starts[block], starts[block - 1] + (total_h + block - 1) // blocks)
        starts[blocks] = starts[0] + free_h
        for block in range(blocks - 1, -1, -1):
            length_h = (total_h + block) // blocks
            starts[block] = min(starts[block], starts[block + 1] - length_h)
            start = starts[block] % free_h
            for begin, end in ((start, min(start + length_h, free_h)), (0, start + length_h - free_h)):
                if end > begin:
                    spells[count, 0], spells[count, 1], spells[count, 2] = resource, first_h + begin, first_h + end
                    count += 1
    return spells[:count]


class ByProfile:
    """Places the maintenance of the resources that have weights, given by resource and month."""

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
            self._before[row] = _start_days(tuple(weights[resource]), tuple(free_h[row]), length_h)

    def draw(self, sample_key: np.uint64) -> Ints:
        """Rows of (resource, start, stop), in no order, with hours counted as if pinned days were not there."""
        return _place(self._rows, self._due_h, self._before, uniforms(sample_key, self._keys, self._offsets))


def weights_between(region_weights: Floats, region: Ints, other_region: Ints) -> Floats:
    """[resource, month]. A link follows the profile of the end that has one, or the mean of both."""
    ends = np.vstack([region_weights, np.zeros(MONTHS)])[np.stack([region, other_region])]
    return np.asarray(ends.sum(axis=0) / np.maximum(ends.any(axis=2).sum(axis=0), 1)[:, None])
