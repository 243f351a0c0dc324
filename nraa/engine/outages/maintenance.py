"""Scheduled outages, placed at random among the days of highest firm capacity margin (NRAA 5.3).

This runs for every block of every sample. So loops over days are split until each is too plain to branch, and counts
add a comparison instead of testing it. The compiler can then work on several days at once.
"""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.kernels import compiled, inner
from nraa.engine.outages.spells import add_wrapped

# A start is eligible when its margin is this close to the best one, as a share of the way down to the
# mean. Zero would give every sample the same schedule.
_TOLERANCE = 0.25


class MarginPlan(NamedTuple):
    """The maintenance that is to be placed by the margin, by resource. A block is one of a resource's outages."""

    order: Ints  # the resources with maintenance, in the order that they choose
    region: Ints
    other_region: Ints  # a link's far end, else -1
    size_mw: Floats
    start_h: Ints
    free_h: Ints  # in service, and not on a pinned outage
    total_h: Floats  # to be placed
    frequency: Ints
    free_row: Ints  # of `free_first`; -1 if it has no pinned outage
    free_first: Ints  # [row, position]: the days in service and on no pinned outage, and then the others
    offsets: Ints  # into the random numbers: one for the length, then two a block


@inner
def _choose_day(score_mw: Floats, number: float) -> int:
    """Return one of the eligible days, picked by the random `number`. A day that is taken scores minus infinity."""
    best_mw, total_mw, open_days = -math.inf, 0.0, len(score_mw)
    # Each addition has to wait for the one before, so days are taken four at a time.
    for four in range(len(score_mw) // 4):
        a, b, c, d = score_mw[4 * four], score_mw[4 * four + 1], score_mw[4 * four + 2], score_mw[4 * four + 3]
        best_mw = max(best_mw, max(max(a, b), max(c, d)))
        total_mw += (a + b) + (c + d)
    for score in score_mw[len(score_mw) // 4 * 4 :]:
        best_mw = max(best_mw, score)
        total_mw += score
    if total_mw == -math.inf:  # some days are taken, so the slower sum that leaves them out is needed
        total_mw = 0.0
        for score in score_mw:
            total_mw += score if score > -math.inf else 0.0
            open_days -= score == -math.inf
    floor_mw = best_mw - _TOLERANCE * (best_mw - total_mw / open_days) - 1e-6
    eligible = 0
    for day in range(len(score_mw)):
        eligible += score_mw[day] >= floor_mw
    skip = int(number * eligible)
    for day in range(len(score_mw)):
        skip -= score_mw[day] >= floor_mw
        if skip < 0:
            return day
    raise RuntimeError("no day is left for a scheduled outage")


@inner
def _lower_of_two(margin_mw: Floats, step: int, lower_mw: Floats) -> None:
    """Fill `lower_mw` with the lower of each day's margin and the margin `step` days later."""
    ahead_mw = margin_mw[step:]
    for day in range(len(lower_mw)):
        lower_mw[day] = min(margin_mw[day], ahead_mw[day])


@inner
def _first_day(margin_mw: Floats, spare: Floats, days: int, span: int, number: float) -> int:
    """Return a block's first day. Each of `days` is scored by the lowest margin in the `span` days that it starts.

    Spans wrap round, and are doubled until they are long enough. Both `margin_mw` and `spare` are overwritten.
    """
    for day in range(span - 1):
        margin_mw[days + day] = margin_mw[day]
    covered = 1
    while covered < span:
        step = min(covered, span - covered)
        covered += step
        _lower_of_two(margin_mw, step, spare[: days + span - covered])
        margin_mw, spare = spare, margin_mw
    return _choose_day(margin_mw[:days], number)


@compiled
def scheduled_spells(plan: MarginPlan, firm_margin_mw: Floats, numbers: Floats) -> Ints:
    """Return the spells of maintenance, in no order. `firm_margin_mw` is the lowest margin by [region, day].

    A block that passes the end of the resource's service goes on at its start, as one across New Year does.
    Hours are counted as if the resource's pinned days were not there. `numbers` are uniform random numbers, at
    `plan.offsets`. Raises RuntimeError if no day is left for a block.
    """
    margin_mw = firm_margin_mw.copy()
    spells = np.empty((len(numbers), 3), np.int64)
    scores, spare = np.empty(2 * margin_mw.shape[1]), np.empty(2 * margin_mw.shape[1])
    taken = np.empty(margin_mw.shape[1], np.bool_)
    count = 0
    for resource in plan.order:
        own_numbers = numbers[plan.offsets[resource] :]
        first_h, service_h = plan.start_h[resource], plan.free_h[resource]
        # Rounding at random keeps the mean exact.
        total_h = min(int(round(plan.total_h[resource], 9) + own_numbers[0]), service_h)
        days, whole_days = (service_h + 23) // 24, service_h // 24
        blocks = min(plan.frequency[resource], total_h)
        # Merge blocks until the earlier ones cannot crowd the last one out.
        while blocks > 1 and (blocks - 1) * (2 * (math.ceil(total_h / blocks / 24) + days - whole_days) - 1) >= days:
            blocks -= 1
        is_link = plan.other_region[resource] >= 0
        region, far_region = plan.region[resource], max(plan.other_region[resource], 0)
        near_mw, far_mw = margin_mw[region, first_h // 24 :], margin_mw[far_region, first_h // 24 :]
        free_row = plan.free_row[resource]
        if free_row >= 0:
            near_mw = margin_mw[region][plan.free_first[free_row]]
            far_mw = margin_mw[far_region][plan.free_first[free_row]]
        taken[:] = False
        for block in range(blocks):
            length_h = (total_h + block) // blocks
            block_days = (length_h + 23) // 24
            # A part-day at the end of the horizon can push a block one day further.
            span = min(block_days + (days - whole_days if blocks > 1 else 0), days)
            for day in range(days):
                scores[day] = near_mw[day]
            if is_link or block > 0:  # otherwise the plain copy above is enough
                for day in range(days):
                    scores[day] = -math.inf if taken[day] else near_mw[day] + (far_mw[day] if is_link else 0.0)
            first_day = _first_day(scores, spare, days, span, own_numbers[1 + 2 * block])
            for step in range(span):
                day = first_day + step - (days if first_day + step >= days else 0)
                taken[day] = True
                near_mw[day] -= plan.size_mw[resource]
                if is_link:
                    far_mw[day] -= plan.size_mw[resource]
            start = (24 * first_day + int(own_numbers[2 + 2 * block] * (24 * block_days - length_h + 1))) % service_h
            count = add_wrapped(spells, count, resource, first_h, service_h, start, length_h)
        if free_row >= 0:  # the margins were copies
            for position, day in enumerate(plan.free_first[free_row]):
                margin_mw[region, day] = near_mw[position]
                if is_link:
                    margin_mw[far_region, day] = far_mw[position]
    return spells[:count]
