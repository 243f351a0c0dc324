"""The kernels of the control variates. Capacity is in whole steps, so that their expectations are exact."""

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.kernels import compiled

MOST_STEPS = 4096
LOWEST_SLACK = -MOST_STEPS // 8  # in steps; a deeper deficit counts as this
PERIOD_H = 730  # a unit is counted in or out of service for a month at a time


@compiled
def steps_out(spells: Ints, steps: Ints, hours: int) -> Ints:
    """Return the steps that `spells` take away in each hour. `steps` is [period, what a spell names]."""
    change = np.zeros(hours + 1, np.int64)
    for row in range(len(spells)):
        start, stop = spells[row, 1], spells[row, 2]
        while start < stop:
            end = min(stop, (start // PERIOD_H + 1) * PERIOD_H)
            size = steps[start // PERIOD_H, spells[row, 0]]
            change[start] += size
            change[end] -= size
            start = end
    return change[:hours].cumsum()


@compiled
def sum_controls(slack: Floats, out: Ints, table_of: Ints, offsets: Ints, expected: Floats) -> Floats:
    """Return each variant's short hours, and then each one's unserved energy, less their expectations.

    `slack` is each hour's margin with no forced outage, and a variant adds its offset to that. `out` is on forced
    outage in each hour. `expected` is [table, slack from `LOWEST_SLACK` up, control], and `table_of` is by hour.
    """
    count = len(offsets)
    total = np.zeros(2 * count)
    least_offset = offsets.min()
    for hour in range(len(slack)):
        level = max(int(np.floor(min(max(slack[hour], -1e9), 1e9))), LOWEST_SLACK)
        if level - LOWEST_SLACK >= expected.shape[1]:
            continue
        means = expected[table_of[hour], level - LOWEST_SLACK]
        for control in range(2 * count):
            total[control] -= means[control]
        if out[hour] > level + least_offset:
            for variant in range(count):
                if out[hour] > level + offsets[variant]:
                    total[variant] += 1.0
                    total[count + variant] += out[hour] - level - offsets[variant]
    return total


@compiled
def exceeding(steps: Ints, chance: Floats, partial_steps: Ints, partial_chance: Floats, length: int) -> Floats:
    """Return the chance that more than 0, 1, 2... steps are out, for `length` such numbers.

    Each resource loses its `steps` with its `chance`. Failing that, it loses its `partial_steps` with the other chance.
    """
    table, before = np.zeros(length + 1), np.empty(length + 1)
    table[0], top = 1.0, 1
    for resource in np.flatnonzero(steps):
        partly = (1 - chance[resource]) * partial_chance[resource]
        for point in range(top):
            before[point] = table[point]
            table[point] *= 1 - chance[resource] - partly
        for shift, weight in ((steps[resource], chance[resource]), (partial_steps[resource], partly)):
            shifted = table[shift:]
            for point in range(top if weight > 0 else 0):
                shifted[point] += weight * before[point]
        top += steps[resource]
    return np.cumsum(table[::-1])[::-1][1:]


@compiled
def thinned(chains: Ints, row_of: Ints, kept_share: Floats, numbers: Floats) -> Ints:
    """Return the hours of the sorted spells `chains` in which a resource's random number is below its `kept_share`.

    `kept_share` is [row, hour]. `row_of` and `numbers` are by resource, and one with the row -1 keeps all its hours.
    """
    parts = np.empty((len(chains) + (chains[:, 2] - chains[:, 1]).sum() // 2, 3), np.int64)
    count = 0
    for spell in range(len(chains)):
        resource, start, stop = chains[spell, 0], chains[spell, 1], chains[spell, 2]
        row = row_of[resource]
        for hour in range(start, stop + 1):
            if hour == stop or (row >= 0 and numbers[resource] >= kept_share[row, hour]):
                if hour > start:
                    parts[count, 0], parts[count, 1], parts[count, 2] = resource, start, hour
                    count += 1
                start = hour + 1
    return parts[:count]
