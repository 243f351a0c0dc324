"""Scheduled outages, placed at random so that on average they follow a monthly profile (NRAA 5.3).

`IndependentPlacer` places each resource on its own. `coordination.py` uses the same parts to keep outages apart.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import DAYS_A_YEAR, HOURS_A_DAY
from nraa.core.kernels import compiled, inner
from nraa.core.months import hours_by_month
from nraa.engine.outages.resources import Resources
from nraa.engine.outages.spells import add_wrapped
from nraa.engine.outages.streams import uniforms

# The fit stops this close, as a share of the peak month. Going on would only bunch the starts.
_FIT_TOLERANCE = 0.002
_MOST_ROUNDS = 400
# More rounds of levelling would narrow the starts to a few dates.
_LEVELLING_ROUNDS = 100
_LAST_QUANTILE = 1.0 - 1e-12


def _levelled(chance: Floats, wanted: Floats, length_h: int) -> Floats:
    """Return the `chance` of each start day, fitted so that a block's hours fall on the days nearly as `wanted`."""
    noon_h, days = np.array([HOURS_A_DAY // 2]), np.arange(len(chance))
    lags = np.arange(length_h // HOURS_A_DAY + 2)
    falls_in = hours_by_month(noon_h, noon_h + length_h, HOURS_A_DAY * np.append(lags, len(lags)))[0] / length_h
    earlier, later = (days[:, None] - lags) % len(days), (days[:, None] + lags) % len(days)
    for _ in range(_LEVELLING_ROUNDS):
        found = chance[earlier] @ falls_in
        chance = chance * ((wanted / np.maximum(found, 1e-300))[later] @ falls_in)
    return np.asarray(chance / chance.sum())


@lru_cache(maxsize=4096)
def start_chances(weights: tuple[float, ...], month_h: tuple[int, ...], length_h: int, level: bool = False) -> Floats:
    """Return the chance that a block starts before each day, such that its hours fall in the months by `weights`.

    Starting by the weights themselves would make the outages late by half their length, and blur them. This
    undoes that by Richardson-Lucy deconvolution, which keeps chances positive and fits quiet months well.
    `month_h` are the lengths of the months, or of any other periods that follow each other.

    A fit by month leaves humps near the ends of a season, in which outages would have to overlap. With `level`, the
    chances are first fitted day by day.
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
    if level and len(set(weights)) > 1:
        chance = _levelled(chance, np.add.reduceat(np.repeat(weights, month_h), day_starts), length_h)
    for _ in range(_MOST_ROUNDS):
        found = chance @ falls_in
        if np.abs(found - wanted).max() <= _FIT_TOLERANCE * wanted.max():
            break
        chance = chance * (falls_in @ (wanted / np.maximum(found, 1e-300)))
    before = np.ones(DAYS_A_YEAR + 1)
    before[0], before[1 : len(chance)] = 0.0, np.cumsum(chance[:-1]) / chance.sum()
    return before


class Blocks(NamedTuple):
    """The maintenance to place by a profile, with a row for each resource that has any. A block is one outage."""

    resource: Ints
    first_h: Ints
    free_h: Ints  # in service, and not on a pinned outage
    frequency: Ints
    due_h: Floats
    before: Floats  # [row, day], from `start_chances`
    offsets: Ints  # of each row's first block, among those of all rows
    most: int  # the highest frequency

    def length_h(self, row: int) -> int:
        """Return the length of a row's blocks, rounded up."""
        return math.ceil(round(self.due_h[row] / self.frequency[row], 9)) or 1


def blocks_of(fleet: Resources, members: Ints, due_h: Floats) -> Blocks:
    """Return the Blocks of the resources `members`, with `before` still to be filled. `due_h` is by resource."""
    free_h, before = fleet.free_h[members].sum(axis=1), np.empty((len(members), DAYS_A_YEAR + 1))
    frequency = fleet.blocks[members]
    offsets = np.concatenate([[0], np.cumsum(frequency)])
    most = int(frequency.max(initial=0))
    return Blocks(members, fleet.start_h[members], free_h, frequency, due_h[members], before, offsets, most)


@inner
def drawn_hours(blocks: Blocks, row: int, number: float) -> int:
    """Return a row's whole hours of maintenance. They are rounded by the random `number`, which keeps their mean."""
    return int(min(int(round(blocks.due_h[row], 9) + number), blocks.free_h[row]))


@inner
def even_quantiles(quantiles: Floats, number: float) -> None:
    """Fill `quantiles` with evenly spaced ones, from a point that the random `number` picks.

    That leaves each start's distribution as it is, and keeps a resource's blocks apart unless the profile asks for
    more than every hour of some stretch.
    """
    for block in range(len(quantiles)):
        quantiles[block] = min((block + number) / len(quantiles), _LAST_QUANTILE)


@inner
def _turned(quantile: float, turn: float) -> float:
    """Return `quantile` plus `turn`, modulo 1."""
    return min(quantile + turn - math.floor(quantile + turn), _LAST_QUANTILE)


@inner
def add_blocks(
    spells: Ints, count: int, blocks: Blocks, row: int, total_h: int, quantiles: Floats, turn: float, starts: Ints
) -> int:
    """Write a row's outages, of `total_h` in all, after the first `count` rows of `spells`. Return the new count.

    They start at the rising `quantiles` plus `turn`, modulo 1. `starts` is overwritten, and must be longer than those.
    """
    number, free_h, before = len(quantiles), blocks.free_h[row], blocks.before[row]
    earliest = 0
    for block in range(1, number):
        if _turned(quantiles[block], turn) < _turned(quantiles[earliest], turn):
            earliest = block
    for block in range(number):
        quantile = _turned(quantiles[(earliest + block) % number], turn)
        day = int(np.searchsorted(before, quantile, "right")) - 1
        part = (quantile - before[day]) / (before[day + 1] - before[day])
        starts[block] = 24 * day + int(part * min(24, free_h - 24 * day))
        if block:
            starts[block] = max(starts[block], starts[block - 1] + (total_h + block - 1) // number)
    starts[number] = starts[0] + free_h
    resource, first_h = blocks.resource[row], blocks.first_h[row]
    for block in range(number - 1, -1, -1):
        length_h = (total_h + block) // number
        starts[block] = min(starts[block], starts[block + 1] - length_h)
        count = add_wrapped(spells, count, resource, first_h, free_h, starts[block] % free_h, length_h)
    return count


@compiled
def place_blocks(blocks: Blocks, rows: Ints, numbers: Floats, is_given: Flags, given: Floats, turn: float) -> Ints:
    """Return the spells of some `rows` of `blocks`, in no order.

    `numbers` are uniform random numbers by [row, purpose]: the first rounds a row's hours, and the second picks its
    quantiles. A row that `is_given` takes those of `given` instead, plus `turn`. They are at `blocks.offsets`.
    """
    spells = np.empty((blocks.offsets[-1] + len(rows), 3), np.int64)
    quantiles, starts = np.empty(blocks.most), np.empty(blocks.most + 1, np.int64)
    count = 0
    for row in rows:
        total_h = drawn_hours(blocks, row, numbers[row, 0])
        own = quantiles[: min(blocks.frequency[row], total_h)]
        if is_given[row]:
            for block in range(len(own)):
                own[block] = given[blocks.offsets[row] + block]
        else:
            even_quantiles(own, numbers[row, 1])
        count = add_blocks(spells, count, blocks, row, total_h, own, turn if is_given[row] else 0.0, starts)
    return spells[:count]


class IndependentPlacer:
    """Places each resource's maintenance by `weights`, which are by [resource, month], whatever the others do.

    `members` lists the resources that have hours to place, and `wanted_h`, by [resource, month], is where those should
    fall on average.
    """

    def __init__(self, fleet: Resources, weights: Floats) -> None:
        due_h = fleet.left_to_place_h(weights)
        self.members = members = np.flatnonzero(due_h > 0)
        self._blocks = blocks = blocks_of(fleet, members, due_h)
        self._keys, self._offsets = fleet.scheduled_keys[members], 2 * np.arange(len(members) + 1)
        for row, resource in enumerate(members):
            month_h = tuple(fleet.free_h[resource])
            blocks.before[row] = start_chances(tuple(weights[resource]), month_h, blocks.length_h(row))
        wanted = weights * fleet.free_h
        wanted = np.where(wanted.any(axis=1, keepdims=True), wanted, fleet.free_h)
        self.wanted_h = due_h[:, None] * wanted / np.maximum(wanted.sum(axis=1, keepdims=True), 1e-300)

    def draw(self, sample_key: np.uint64) -> Ints:
        """Return a sample's spells, in no order, with hours counted as if pinned days were not there."""
        numbers, rows = uniforms(sample_key, self._keys, self._offsets).reshape(-1, 2), np.arange(len(self._keys))
        return place_blocks(self._blocks, rows, numbers, np.zeros(len(rows), bool), np.empty(0), 0.0)


def weights_between(region_weights: Floats, region: Ints, other_region: Ints) -> Floats:
    """Return weights by [resource, period], from `region_weights` by [region, period], such as months.

    `other_region` is a link's far end, else -1. A link follows the profile of the end that has one, or their mean.
    """
    ends = np.vstack([region_weights, np.zeros(region_weights.shape[1])])[np.stack([region, other_region])]
    return np.asarray(ends.sum(axis=0) / np.maximum(ends.any(axis=2).sum(axis=0), 1)[:, None])
