"""Scheduled outages that follow a monthly profile on average, and keep clear of each other (NRAA 5.3).

An outage starts at a quantile of its chances of starting. Whatever the other outages do, it follows the profile so long
as that quantile is uniform. So the outages of a region's units take turns round a circle of quantiles, in a random
order and from a random point. Each takes an arc by its MW and hours, and a new unit only pushes the others apart.

For a unit that lacks some days of the year, a quantile means another date. `fitting.py` adds those afterwards, and then
stores and links.
"""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.hours import DAYS_A_YEAR, HOURS_A_DAY
from nraa.core.kernels import compiled, inner
from nraa.core.months import MONTH_H, MONTHS
from nraa.engine.outages.fitting import TURN, VERSIONS, Fitting, fit_in
from nraa.engine.outages.profiles import Blocks, blocks_of, place_blocks, start_chances, weights_between
from nraa.engine.outages.resources import Resources, Sites
from nraa.engine.outages.room import Room
from nraa.engine.outages.streams import resource_keys, uniforms

_MONTH_OF_DAY = np.repeat(np.arange(MONTHS), MONTH_H // HOURS_A_DAY)


class _Circles(NamedTuple):
    """The rows of Blocks that are on a circle, which are the first ones."""

    region: Ints
    arc: Floats  # that each of its blocks takes, as a share of its region's circle
    lead: Floats  # the quantile of the block whose middle is the first hour of the year
    width: Floats  # the most quantiles that one of its blocks can cover
    offsets: Ints  # as in Blocks
    row_of: Ints  # [block]


@inner
def _keep_apart(quantiles: Floats, width: float) -> None:
    """Move a resource's rising `quantiles` towards even spacing, until they are `width` apart round the circle."""
    count = len(quantiles)
    least, first = quantiles[0] + 1.0 - quantiles[-1], 0.0
    for block in range(count):
        first += (quantiles[block] - block / count) / count
        if block:
            least = min(least, quantiles[block] - quantiles[block - 1])
    if least < min(width, 1.0 / count) - 1e-12:
        pull = (min(width, 1.0 / count) - least) / (1.0 / count - least)
        for block in range(count):
            quantiles[block] += pull * (first + block / count - quantiles[block])


@compiled
def _take_turns(circles: _Circles, ranks: Floats, order: Ints, first_points: Floats) -> Floats:
    """Return the quantile of each block on a circle, to be taken modulo 1. `order` sorts their random `ranks`."""
    quantiles = np.empty(circles.offsets[-1])
    taken, turn = np.zeros(len(first_points)), first_points.copy()
    for block in order:
        region, arc = circles.region[circles.row_of[block]], circles.arc[circles.row_of[block]]
        quantiles[block] = taken[region] + arc / 2
        taken[region] += arc
        # Turned by the mean rank, the circle makes room for a new unit on both sides, so the others move half as far.
        turn[region] += arc * ranks[block]
    for row in range(len(circles.region)):
        own = quantiles[circles.offsets[row] : circles.offsets[row + 1]]
        for block in range(len(own)):
            own[block] += turn[circles.region[row]] + circles.lead[row]
        _keep_apart(own, circles.width[row])
    return quantiles


def _chances_by_day(weights: Floats, days: Ints, day_h: Ints, length_h: int) -> Floats:
    """Return `start_chances` for weights on some `days`. They are fitted by month, and wherever a weight changes."""
    changes = (np.diff(weights) != 0) | (np.diff(_MONTH_OF_DAY[days]) != 0)
    firsts = np.flatnonzero(np.append(True, changes))
    return start_chances(tuple(weights[firsts]), tuple(np.add.reduceat(day_h[days], firsts)), length_h, level=True)


def _lead_and_width(before: Floats, hours: int, length_h: int) -> tuple[float, float]:
    """Return the `lead` and `width` of _Circles, from the `start_chances` of a unit that is free for all `hours`."""
    days = math.ceil(hours / HOURS_A_DAY)
    day_starts = HOURS_A_DAY * np.arange(days)
    edges_h = np.concatenate([day_starts, hours + day_starts, [2 * hours]])
    two_years = np.concatenate([before[:days], 1 + before[:days], [2.0]])
    covered = np.interp(day_starts + length_h, edges_h, two_years) - before[:days]
    return float(np.interp(hours - length_h / 2, edges_h, two_years)), float(covered.max())


def _circles_of(blocks: Blocks, count: int, sites: Sites, room_mw: Floats) -> _Circles:
    """Return the circles of the first `count` rows of `blocks`. `room_mw` is by resource."""
    units, frequency = blocks.resource[:count], blocks.frequency[:count]
    region, room_mwh = sites.region[units], room_mw[units] * blocks.due_h[:count]
    arc = room_mwh / np.bincount(region, room_mwh)[region] / frequency
    lead, width = np.empty((2, count))
    for row in range(count):
        lead[row], width[row] = _lead_and_width(blocks.before[row], sites.hours, blocks.length_h(row))
    return _Circles(region, arc, lead, width, blocks.offsets[: count + 1], np.repeat(np.arange(count), frequency))


class CoordinatedPlacer:
    """Places maintenance by `weights`, which are by [region, month], around pinned outages and with little overlap.

    `clustering` is the chance that a resource is placed without regard to the others. `members` lists the resources
    that have hours to place, and `wanted_h`, by [resource, month], is where those should fall on average.
    """

    def __init__(self, fleet: Resources, sites: Sites, weights: Floats, clustering: float) -> None:
        due_h = fleet.left_to_place_h(weights_between(weights, sites.region, sites.other_region))
        room = Room(fleet, sites, weights, due_h)
        is_fitted = ~sites.is_unit | (fleet.free_h.sum(axis=1) < sites.hours) | (room.size_mw == 0)
        # Units choose first, and a resource of no size moves no other.
        order = np.lexsort((fleet.scheduled_keys, -room.size_mw * due_h, ~sites.is_unit, is_fitted))
        self.members = members = order[due_h[order] > 0]
        self._blocks = blocks = blocks_of(fleet, members, due_h)
        self.wanted_h = np.zeros((len(fleet), MONTHS))
        days = np.zeros((len(members), DAYS_A_YEAR), np.int64)
        for row, resource in enumerate(members):
            free, length_h = room.free_days(resource), blocks.length_h(row)
            daily = room.weights(resource, free, length_h)
            by_month = np.bincount(_MONTH_OF_DAY[free], daily * room.day_h[free], MONTHS)
            self.wanted_h[resource] = due_h[resource] * by_month / by_month.sum()
            blocks.before[row] = _chances_by_day(daily, free, room.day_h, length_h)
            days[row, : len(free)] = free

        self._on_circle = ~is_fitted[members]
        self._circles = _circles_of(blocks, int(self._on_circle.sum()), sites, room.room_mw)
        fitted, ends = np.flatnonzero(~self._on_circle), np.column_stack([sites.region, sites.other_region])
        in_the_way = np.flatnonzero(np.isin(self._circles.region, ends[members[fitted]]))
        self._fitting = Fitting(fitted, days[fitted], in_the_way, ends, room.size_mw, len(sites.regions))
        self._clustering = clustering
        # A sample has three random numbers for each member, and then one for each of the shared keys.
        shared_keys = resource_keys("coordinated", ["version", *(f"region:{name}" for name in sites.regions)])
        self._keys = np.concatenate([fleet.scheduled_keys[members], shared_keys])
        self._offsets = np.cumsum([0] + [3] * len(members) + [1] * len(shared_keys))
        row_of = self._circles.row_of
        self._place_in_row = np.arange(len(row_of)) - blocks.offsets[row_of]
        self._blocks_in_row = blocks.frequency[row_of]

    def draw(self, sample_key: np.uint64) -> Ints:
        """Return a sample's spells, in no order, with hours counted as if pinned days were not there."""
        blocks, row_of, rows = self._blocks, self._circles.row_of, np.arange(len(self.members))
        drawn = uniforms(sample_key, self._keys, self._offsets)
        numbers, shared = drawn[: 3 * len(rows)].reshape(-1, 3), drawn[3 * len(rows) :]
        version, first_points = int(shared[0] * VERSIONS), shared[1:]
        is_planned = numbers[:, 2] >= self._clustering
        # A resource's blocks have evenly spaced ranks, which spreads them round the circle.
        ranks = (self._place_in_row + numbers[row_of, 1]) / self._blocks_in_row
        quantiles = _take_turns(self._circles, ranks, np.argsort(ranks), first_points)
        if len(self._fitting.rows):
            fit_in(blocks, self._fitting, numbers, is_planned, quantiles, version)
        return place_blocks(blocks, rows, numbers, is_planned & self._on_circle, quantiles, version * TURN)
