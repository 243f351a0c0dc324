"""Scheduled outages that follow a monthly profile on average, and keep clear of each other (NRAA 5.3).

An outage starts at a quantile of its chances of starting. Whatever the other outages do, it follows the profile so long
as that quantile is uniform. So the quantiles are chosen together, in two steps that keep each one uniform.

1. The outages of a region's units take turns round a circle of quantiles, in a random order and from a random point.
   Each takes an arc by its MW and hours. A new unit only pushes the others apart by the length of its own arc.
2. Stores, links, and units that lack some days of the year have quantiles that mean other dates, so they are fitted in
   one by one. Several versions of the schedule are kept, and a resource deals as many evenly spaced quantiles among
   them, for the least overlap. The sample takes one version at random, and with it each quantile equally often.
"""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import DAYS_A_YEAR, HOURS_A_DAY
from nraa.core.kernels import compiled, inner
from nraa.core.months import MONTH_H, MONTHS
from nraa.engine.outages.profiles import (
    Blocks,
    add_blocks,
    blocks_of,
    drawn_hours,
    even_quantiles,
    start_chances,
    weights_between,
)
from nraa.engine.outages.resources import Resources, Sites
from nraa.engine.outages.room import Room
from nraa.engine.outages.streams import resource_keys, uniforms

_VERSIONS = 16
# From one version to the next the circles turn by the golden ratio, so that no two versions are alike.
_TURN = (math.sqrt(5) - 1) / 2
_MONTH_OF_DAY = np.repeat(np.arange(MONTHS), MONTH_H // HOURS_A_DAY)


class _Plan(NamedTuple):
    """What coordination needs beside the Blocks, by their rows. Those on a circle come before those fitted in."""

    on_circle: int  # the number of rows
    region: Ints
    other_region: Ints  # a link's far end, else -1
    size_mw: Floats
    arc: Floats  # that each of its outages takes, as a share of its region's circle
    lead: Floats  # the quantile of the outage whose middle is the first hour of the year
    width: Floats  # the most quantiles that one of its outages can cover
    days: Ints  # [row, position]: its free days
    offsets: Ints  # into the arrays by outage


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
def _take_turns(plan: _Plan, row_of: Ints, ranks: Floats, order: Ints, first_points: Floats) -> Floats:
    """Return the quantile of each outage on a circle, to be taken modulo 1. `order` sorts their random `ranks`."""
    quantiles = np.empty(plan.offsets[-1])
    taken, turn = np.zeros(len(first_points)), first_points.copy()
    for outage in order:
        region, arc = plan.region[row_of[outage]], plan.arc[row_of[outage]]
        quantiles[outage] = taken[region] + arc / 2
        taken[region] += arc
        # Turned by the mean rank, the circle makes room for a new unit on both sides, so the others move half as far.
        turn[region] += arc * ranks[outage]
    for row in range(plan.on_circle):
        own = quantiles[plan.offsets[row] : plan.offsets[row + 1]]
        for block in range(len(own)):
            own[block] += turn[plan.region[row]] + plan.lead[row]
        _keep_apart(own, plan.width[row])
    return quantiles


@inner
def _add_load(load_mw: Floats, spells: Ints, days: Ints, first_h: int, size_mw: float) -> None:
    """Add a resource's `spells` to `load_mw`, which is the mean MW out by day."""
    for spell in range(len(spells)):
        start, stop = spells[spell, 1] - first_h, spells[spell, 2] - first_h
        for day in range(start // 24, (stop + 23) // 24):
            load_mw[days[day]] += size_mw * (min(stop, 24 * day + 24) - max(start, 24 * day)) / 24


@inner
def _add_overlap(overlap_mwh: Floats, load_mw: Floats, spells: Ints, days: Ints, first_h: int) -> None:
    """Add to `overlap_mwh`, by version, what is out during a resource's `spells`. `load_mw` is by [day, version]."""
    for spell in range(len(spells)):
        start, stop = spells[spell, 1] - first_h, spells[spell, 2] - first_h
        for day in range(start // 24, (stop + 23) // 24):
            hours, out_mw = min(stop, 24 * day + 24) - max(start, 24 * day), load_mw[days[day]]
            for version in range(len(overlap_mwh)):
                overlap_mwh[version] += hours * out_mw[version]


@inner
def _deal(overlap_mwh: Floats, dealt: Ints) -> None:
    """Swap the choices `dealt` to two versions while that lowers their `overlap_mwh`, which is by [choice, version]."""
    swapped = True
    while swapped:
        swapped = False
        for one in range(len(dealt)):
            for other in range(one):
                now_mwh = overlap_mwh[dealt[one], one] + overlap_mwh[dealt[other], other]
                if overlap_mwh[dealt[other], one] + overlap_mwh[dealt[one], other] < now_mwh * (1 - 1e-9):
                    dealt[one], dealt[other] = dealt[other], dealt[one]
                    swapped = True


@compiled
def _schedule(
    blocks: Blocks, plan: _Plan, quantiles: Floats, numbers: Floats, unplanned: Flags, chosen: int, regions: int
) -> Ints:
    """Return the spells of version `chosen`, in no order. `numbers` are uniform random numbers, by [row, purpose].

    `quantiles` are those of `_take_turns`. A row that is `unplanned` pays no regard to the others.
    """
    spells = np.empty((len(quantiles) + len(numbers), 3), np.int64)
    starts = np.empty(blocks.frequency.max() + 1, np.int64)
    options, sizes = np.empty((_VERSIONS, len(starts), 3), np.int64), np.empty(_VERSIONS, np.int64)
    any_fitted = plan.on_circle < len(numbers)
    load_mw = np.zeros((regions if any_fitted else 0, DAYS_A_YEAR, _VERSIONS))
    overlap_mwh, dealt = np.empty((_VERSIONS, _VERSIONS)), np.empty(_VERSIONS, np.int64)
    count = 0
    for row in range(len(numbers)):
        total_h, is_fitted = drawn_hours(blocks, row, numbers[row, 0]), row >= plan.on_circle
        own = quantiles[plan.offsets[row] : plan.offsets[row] + min(blocks.frequency[row], total_h)]
        if is_fitted or unplanned[row]:
            even_quantiles(own, numbers[row, 1])
        for version in range(_VERSIONS):
            dealt[version] = version
            if any_fitted or version == chosen:
                turn = (version - chosen) / (_VERSIONS * max(len(own), 1)) if is_fitted else version * _TURN
                sizes[version] = add_blocks(options[version], 0, blocks, row, total_h, own, turn, starts)
        days, first_h, ends = plan.days[row], blocks.first_h[row], (plan.region[row], plan.other_region[row])
        if is_fitted and not unplanned[row]:
            overlap_mwh[:] = 0.0
            for end in ends:
                for choice in range(_VERSIONS if end >= 0 else 0):
                    _add_overlap(overlap_mwh[choice], load_mw[end], options[choice, : sizes[choice]], days, first_h)
            _deal(overlap_mwh, dealt)
        for end in ends:
            for version in range(_VERSIONS if any_fitted and end >= 0 else 0):
                option = options[dealt[version], : sizes[dealt[version]]]
                _add_load(load_mw[end, :, version], option, days, first_h, plan.size_mw[row])
        for spell in range(sizes[dealt[chosen]]):
            for column in range(3):
                spells[count, column] = options[dealt[chosen], spell, column]
            count += 1
    return spells[:count]


def _chances_by_day(weights: Floats, days: Ints, day_h: Ints, length_h: int) -> Floats:
    """Return `start_chances` for weights on some `days`. They are fitted by month, and wherever a weight changes."""
    changes = (np.diff(weights) != 0) | (np.diff(_MONTH_OF_DAY[days]) != 0)
    firsts = np.flatnonzero(np.append(True, changes))
    return start_chances(tuple(weights[firsts]), tuple(np.add.reduceat(day_h[days], firsts)), length_h)


def _lead_and_width(before: Floats, hours: int, length_h: int) -> tuple[float, float]:
    """Return `_Plan.lead` and `_Plan.width` from the `start_chances` of a resource that is free for all `hours`."""
    days = math.ceil(hours / HOURS_A_DAY)
    day_starts = HOURS_A_DAY * np.arange(days)
    edges_h = np.concatenate([day_starts, hours + day_starts, [2 * hours]])
    two_years = np.concatenate([before[:days], 1 + before[:days], [2.0]])
    covered = np.interp(day_starts + length_h, edges_h, two_years) - before[:days]
    return float(np.interp(hours - length_h / 2, edges_h, two_years)), float(covered.max())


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
        lead, width = np.zeros((2, len(members)))
        for row, resource in enumerate(members):
            free, length_h = room.free_days(resource), blocks.length_h(row)
            daily = room.weights(resource, free, length_h)
            by_month = np.bincount(_MONTH_OF_DAY[free], daily * room.day_h[free], MONTHS)
            self.wanted_h[resource] = due_h[resource] * by_month / by_month.sum()
            blocks.before[row] = _chances_by_day(daily, free, room.day_h, length_h)
            days[row, : len(free)] = free
            if not is_fitted[resource]:
                lead[row], width[row] = _lead_and_width(blocks.before[row], sites.hours, length_h)

        on_circle, region = int((~is_fitted[members]).sum()), sites.region[members]
        room_mwh = (room.room_mw * due_h)[members[:on_circle]]
        arc = room_mwh / np.bincount(region[:on_circle], room_mwh)[region[:on_circle]] / blocks.frequency[:on_circle]
        offsets = np.concatenate([[0], np.cumsum(blocks.frequency)])
        ends = region, sites.other_region[members]
        self._plan = _Plan(on_circle, *ends, room.size_mw[members], arc, lead, width, days, offsets)
        self._row_of = np.repeat(np.arange(on_circle), blocks.frequency[:on_circle])  # by outage on a circle
        self._position = np.arange(len(self._row_of)) - offsets[self._row_of]  # among its resource's outages
        self._clustering = clustering
        self._keys = fleet.scheduled_keys[members]
        self._shared_keys = resource_keys("coordinated", ["version", *(f"region:{name}" for name in sites.regions)])

    def draw(self, sample_key: np.uint64) -> Ints:
        """Return a sample's spells, in no order, with hours counted as if pinned days were not there."""
        numbers = uniforms(sample_key, self._keys, 3 * np.arange(len(self._keys) + 1)).reshape(-1, 3)
        shared = uniforms(sample_key, self._shared_keys, np.arange(len(self._shared_keys) + 1))
        chosen, first_points = int(shared[0] * _VERSIONS), shared[1:]
        # A resource's outages have evenly spaced ranks, which spreads them round the circle.
        ranks = (self._position + numbers[self._row_of, 1]) / self._blocks.frequency[self._row_of]
        quantiles = _take_turns(self._plan, self._row_of, ranks, np.argsort(ranks), first_points)
        unplanned = numbers[:, 2] < self._clustering
        return _schedule(self._blocks, self._plan, quantiles, numbers, unplanned, chosen, len(first_points))
