"""From outage spells, as rows of (resource, start, stop), to available MW."""

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.kernels import compiled


@compiled
def outside_maintenance(forced: Ints, scheduled: Ints, start_h: Ints, stop_h: Ints) -> Ints:
    """The parts of forced spells that fall in service and outside maintenance. Both lists are sorted."""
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
def available_mw(base_mw: Floats, spells: Ints, row_of: Ints, size_mw: Floats) -> Floats:
    """`base_mw` [row, hour], less each resource's size on its row during its spells. Row -1 is nowhere."""
    left_mw = base_mw.copy()
    for spell in range(len(spells)):
        resource = spells[spell, 0]
        if row_of[resource] >= 0:
            hours_mw = left_mw[row_of[resource], spells[spell, 1] : spells[spell, 2]]
            out_mw = size_mw[resource]
            for hour in range(len(hours_mw)):
                hours_mw[hour] -= out_mw
    return left_mw


@compiled
def take_shaped(left_mw: Floats, spells: Ints, row_of: Ints, size_mw: Floats, shape_of: Ints, shapes: Floats) -> None:
    """As `available_mw`, but in place, for resources whose size varies by the hour."""
    for spell in range(len(spells)):
        resource, start, stop = spells[spell, 0], spells[spell, 1], spells[spell, 2]
        if row_of[resource] >= 0:
            hours_mw, shape = left_mw[row_of[resource], start:stop], shapes[shape_of[resource], start:stop]
            out_mw = size_mw[resource]
            for hour in range(len(hours_mw)):
                hours_mw[hour] -= out_mw * shape[hour]


@compiled
def with_pinned(placed: Ints, pinned: Ints) -> Ints:
    """Both lists, in no order. `placed` counts its hours as if each resource's pinned ones were not there."""
    parts = np.empty((len(placed) + 2 * len(pinned), 3), np.int64)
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
                count, start = count + 1, pinned[pin, 1]
            start, stop = start + pinned[pin, 2] - pinned[pin, 1], stop + pinned[pin, 2] - pinned[pin, 1]
        parts[count, 0], parts[count, 1], parts[count, 2] = resource, start, stop
        count += 1
    for pin in range(len(pinned)):
        for column in range(3):
            parts[count + pin, column] = pinned[pin, column]
    return parts[: count + len(pinned)]


@compiled
def sum_by_month(out_mwh: Floats, spells: Ints, row_of: Ints, size_mw: Floats, edges_h: Ints) -> None:
    """Add each spell's energy to `out_mwh` [row, month]."""
    for spell in range(len(spells)):
        resource = spells[spell, 0]
        for month in range(len(edges_h) - 1):
            hours = min(spells[spell, 2], edges_h[month + 1]) - max(spells[spell, 1], edges_h[month])
            out_mwh[row_of[resource], month] += max(hours, 0) * size_mw[resource]


def in_order(*lists: Ints) -> Ints:
    spells = np.concatenate(lists)
    return spells[np.lexsort((spells[:, 1], spells[:, 0]))]
