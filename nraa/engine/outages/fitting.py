"""Fit further outages into the gaps of a schedule, without changing their chances of starting on any day.

Simply taking the best gap would favour some days. So several versions of the schedule are kept, and a resource deals as
many evenly spaced quantiles among them, for the least overlap. The sample takes one version at random, and with it each
quantile equally often.
"""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import DAYS_A_YEAR
from nraa.core.kernels import compiled, inner
from nraa.engine.outages.profiles import Blocks, add_blocks, drawn_hours, even_quantiles, place_blocks

VERSIONS = 16
# From one version to the next the circles turn by the golden ratio, so that no two versions are alike.
TURN = (math.sqrt(5) - 1) / 2


class Fitting(NamedTuple):
    """The rows of Blocks to be fitted in, and those that they are to keep clear of."""

    rows: Ints  # in the order that they choose
    days: Ints  # [position in `rows`, position]: the days on which each is free
    placed_rows: Ints  # on a circle, in a region where something is fitted in
    ends: Ints  # [resource, 2]: its region, and a link's far end or else -1
    size_mw: Floats  # [resource]
    regions: int


@inner
def _add_placed(load_mw: Floats, spells: Ints, fitting: Fitting) -> None:
    """Add `spells` to `load_mw`, as the rise in the mean MW out from the day before, by [region, day]."""
    for spell in range(len(spells)):
        region, size_mw = fitting.ends[spells[spell, 0], 0], fitting.size_mw[spells[spell, 0]]
        for hour, step_mw in ((spells[spell, 1], size_mw), (spells[spell, 2], -size_mw)):
            load_mw[region, hour // 24] += step_mw * (24 - hour % 24) / 24
            load_mw[region, hour // 24 + 1] += step_mw * (hour % 24) / 24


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
                worthwhile_mwh = now_mwh - 1e-9 * abs(now_mwh) - 1e-3  # more than rounding could gain
                if overlap_mwh[dealt[other], one] + overlap_mwh[dealt[one], other] < worthwhile_mwh:
                    dealt[one], dealt[other] = dealt[other], dealt[one]
                    swapped = True


@inner
def _choice(number: float, choice: int, chosen: int) -> float:
    """Return one of the evenly spaced choices for a random `number`. The `chosen` version is first dealt `number`."""
    return (number + (choice - chosen) / VERSIONS) % 1.0


@compiled
def fit_in(blocks: Blocks, fitting: Fitting, numbers: Floats, is_planned: Flags, given: Floats, chosen: int) -> None:
    """Change the `numbers` that pick the quantiles of `fitting.rows` to those of version `chosen`.

    `numbers` and `given` are as for `place_blocks`. A row that is not planned keeps its number.
    """
    load_mw = np.zeros((fitting.regions, DAYS_A_YEAR + 2, VERSIONS))
    for version in range(VERSIONS):
        placed = place_blocks(blocks, fitting.placed_rows, numbers, is_planned, given, version * TURN)
        _add_placed(load_mw[:, :, version], placed, fitting)
    for region in range(len(load_mw)):
        for day in range(1, DAYS_A_YEAR):
            for version in range(VERSIONS):
                load_mw[region, day, version] += load_mw[region, day - 1, version]

    quantiles, starts = np.empty(blocks.most), np.empty(blocks.most + 1, np.int64)
    spells, counts = np.empty((VERSIONS, len(starts), 3), np.int64), np.empty(VERSIONS, np.int64)  # by choice
    overlap_mwh, dealt = np.empty((VERSIONS, VERSIONS)), np.empty(VERSIONS, np.int64)
    for position, row in enumerate(fitting.rows):
        resource, days, first_h = blocks.resource[row], fitting.days[position], blocks.first_h[row]
        ends = fitting.ends[resource, : 2 if fitting.ends[resource, 1] >= 0 else 1]
        total_h = drawn_hours(blocks, row, numbers[row, 0])
        own = quantiles[: min(blocks.frequency[row], total_h)]
        overlap_mwh[:] = 0.0
        for choice in range(VERSIONS):
            even_quantiles(own, _choice(numbers[row, 1], choice, chosen))
            counts[choice] = add_blocks(spells[choice], 0, blocks, row, total_h, own, 0.0, starts)
            dealt[choice] = choice
            for end in ends:
                _add_overlap(overlap_mwh[choice], load_mw[end], spells[choice, : counts[choice]], days, first_h)
        if is_planned[row]:
            _deal(overlap_mwh, dealt)
        for version in range(VERSIONS):
            taken = spells[dealt[version], : counts[dealt[version]]]
            for end in ends:
                _add_load(load_mw[end, :, version], taken, days, first_h, fitting.size_mw[resource])
        numbers[row, 1] = _choice(numbers[row, 1], dealt[chosen], chosen)
