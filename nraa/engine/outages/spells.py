"""Cut, join and subtract outage spells, which are rows of (resource, start, stop)."""

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.kernels import compiled, inner


@inner
def add_wrapped(spells: Ints, count: int, resource: int, first_h: int, free_h: int, start: int, length_h: int) -> int:
    """Write an outage after the first `count` rows of `spells`, and return the new count.

    It starts `start` hours after `first_h`. What passes the end of the resource's `free_h` hours goes on at `first_h`.
    """
    for begin, end in ((start, min(start + length_h, free_h)), (0, start + length_h - free_h)):
        if end > begin:
            spells[count, 0], spells[count, 1], spells[count, 2] = resource, first_h + begin, first_h + end
            count += 1
    return count


@compiled
def outside_maintenance(forced: Ints, scheduled: Ints, start_h: Ints, stop_h: Ints) -> Ints:
    """Return the parts of the `forced` spells that are in service and outside those `scheduled`. Both are sorted."""
    parts = np.empty((len(forced) + len(scheduled), 3), np.int64)
    count = block = 0
    for row in range(len(forced)):
        resource = forced[row, 0]
        start, stop = max(forced[row, 1], start_h[resource]), min(forced[row, 2], stop_h[resource])
        while start < stop:
            while block < len(scheduled) and (scheduled[block, 0], scheduled[block, 2]) <= (resource, start):
                block += 1
            end = resume = stop
            if block < len(scheduled) and scheduled[block, 0] == resource:
                end, resume = min(stop, scheduled[block, 1]), scheduled[block, 2]
            if end > start:
                parts[count, 0], parts[count, 1], parts[count, 2] = resource, start, end
                count += 1
            start = resume
    return parts[:count]


@compiled
def subtract_flat(left_mw: Floats, spells: Ints, row_of: Ints, size_mw: Floats) -> None:
    """Take each resource's size off its row of `left_mw`, by [row, hour], during its spells. Row -1 is nowhere."""
    for spell in range(len(spells)):
        resource = spells[spell, 0]
        if row_of[resource] >= 0:
            hours_mw = left_mw[row_of[resource], spells[spell, 1] : spells[spell, 2]]
            out_mw = size_mw[resource]
            for hour in range(len(hours_mw)):
                hours_mw[hour] -= out_mw


@compiled
def subtract_shaped(
    left_mw: Floats, spells: Ints, row_of: Ints, size_mw: Floats, shape_of: Ints, shapes: Floats
) -> None:
    """Do as `subtract_flat`, for resources whose size is scaled by row `shape_of` of `shapes`."""
    for spell in range(len(spells)):
        resource, start, stop = spells[spell, 0], spells[spell, 1], spells[spell, 2]
        if row_of[resource] >= 0:
            hours_mw, shape = left_mw[row_of[resource], start:stop], shapes[shape_of[resource], start:stop]
            out_mw = size_mw[resource]
            for hour in range(len(hours_mw)):
                hours_mw[hour] -= out_mw * shape[hour]


@compiled
def with_pinned(placed: Ints, pinned: Ints) -> Ints:
    """Return the spells of both sorted lists together, in no order.

    `placed` counts its hours as if each resource's pinned ones were not there, so its spells are moved later, and
    split around the pinned ones.
    """
    parts = np.empty((len(placed) + len(pinned), 3), np.int64)
    count = first = 0
    for row in range(len(placed)):
        resource, start, stop = placed[row, 0], placed[row, 1], placed[row, 2]
        while first < len(pinned) and pinned[first, 0] < resource:
            first += 1
        for pin in range(first, len(pinned)):
            if pinned[pin, 0] > resource or pinned[pin, 1] >= stop:
                break
            if pinned[pin, 1] > start:
                parts[count, 0], parts[count, 1], parts[count, 2] = resource, start, pinned[pin, 1]
                count += 1
                start = pinned[pin, 1]
            pinned_h = pinned[pin, 2] - pinned[pin, 1]
            start, stop = start + pinned_h, stop + pinned_h
        parts[count, 0], parts[count, 1], parts[count, 2] = resource, start, stop
        count += 1
    return np.concatenate((parts[:count], pinned))


@compiled
def sum_by_month(out_mwh: Floats, spells: Ints, row_of: Ints, size_mw: Floats, edges_h: Ints) -> None:
    """Add each spell's energy to `out_mwh`, by [row, month]. `edges_h` are the hours at which months start and end."""
    for spell in range(len(spells)):
        resource = spells[spell, 0]
        for month in range(len(edges_h) - 1):
            hours = min(spells[spell, 2], edges_h[month + 1]) - max(spells[spell, 1], edges_h[month])
            out_mwh[row_of[resource], month] += max(hours, 0) * size_mw[resource]


def in_order(*lists: Ints) -> Ints:
    """Return the spells of all `lists`, sorted by resource and then by start."""
    spells = np.concatenate(lists)
    # One key for both is sorted in half the time.
    return spells.take(np.argsort((spells[:, 0] << 32) + spells[:, 1], kind="stable"), axis=0)
