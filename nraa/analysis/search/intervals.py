"""The standard error of a search's answer (docs/model/surplus.md#the-error).

An answer is where the mean risk of some samples meets a target. Other samples would put that mean higher or lower, so
the 95% interval holds every MW at which the risk is within 1.96 of its standard errors of the target. The curve bends,
and one side of the interval is the longer. The error in MW is that side over 1.96.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nraa.analysis.search.ensemble import Measure
from nraa.analysis.search.risk import Risk
from nraa.analysis.search.root_finding import Answer, Bracket, Search
from nraa.core.arrays import Floats
from nraa.core.sample_sizes import ENOUGH, ROUNDING, effective_samples, needed_for, samples_needed
from nraa.core.standard_errors import Z_95, standard_error

# Differences are rare if their error rests on less than this share of the samples. Normal ones rest on a third.
_RARE_SHARE = 0.2
# As in the "plus four" interval of a proportion, which adds two outcomes of each kind.
_UNSEEN_SAMPLES = 2


class MeanError(NamedTuple):
    """The sampling error of a mean, in the mean's unit."""

    se: float | None  # None with one pattern
    samples_needed: int | None  # None if there are enough


def plain_error(values: Floats, weights: Floats, is_random: bool) -> MeanError:
    """Return the error of the mean of `values` [climate year, pattern], as for any indicator."""
    return MeanError(standard_error(values, weights), samples_needed(values, weights, is_random))


def paired_error(differences: Floats, stakes: Floats, weights: Floats, is_random: bool, can_fail: bool) -> MeanError:
    """Return the error of the mean of `differences` [climate year, pattern] between a resource and what matches it.

    `stakes` are how large each difference could have been. A resource mostly does what its match does, and now and then
    fails in a shortfall, or helps where the match cannot. Samples that lack such a case agree closely, and are wrong.
    So where differences are rare, the error allows for unseen samples with a large stake, and whether there are
    samples enough goes by those that have a stake.

    Unless the resource `can_fail` at random, enough differences are themselves the best guide to the unseen ones.
    """
    error = plain_error(differences, weights, is_random)
    seen = effective_samples(differences, weights)
    if error.se is None or not is_random or seen >= _RARE_SHARE * differences.size:
        return error
    sizes = np.maximum(stakes, abs(differences)) if can_fail or seen < ENOUGH else abs(differences)
    parts = sizes * weights[:, None] / (weights.sum() * differences.shape[1])
    squares = parts[parts > 0] ** 2
    if not squares.any():
        return MeanError(0.0, needed_for(parts.size, 0.0))
    large_square = np.average(squares, weights=squares)  # steadier than the largest
    effective = float(parts.sum() ** 2 / squares.sum())
    return MeanError(math.sqrt(error.se**2 + _UNSEEN_SAMPLES * large_square), needed_for(parts.size, effective))


def long_tailed_error(values: Floats, weights: Floats, is_random: bool) -> MeanError:
    """Return `plain_error`, widened for unseen samples that are twice as large as the large ones of `values`.

    Unserved energy needs this. A run that lacks the worst events meets its standard with less plant. More of its
    samples are short there, so it is also the first to count as having enough.
    """
    widened = paired_error(values, 2 * values, weights, is_random, can_fail=True)
    return widened._replace(samples_needed=samples_needed(values, weights, is_random))


def _scale_mw(search: Search, value_mw: float, tolerance_mw: float) -> float:
    """Return a generous guess at the MW that divide the risk by e, so that one step is likely to pass a level."""
    lowest_mw = min(search.points)
    if not 0 < search.target < search.at(lowest_mw):
        return 100 * tolerance_mw
    return 2 * max((value_mw - lowest_mw) / math.log(search.at(lowest_mw) / search.target), tolerance_mw)


def _bracket_above(level: Search, scale_mw: float, limit_mw: float, tolerance_mw: float) -> Bracket | None:
    """Return the bracket of the highest known crossing of `level`, or None if no plant lowers the risk so far."""
    if level.target < 0:
        return None
    low_mw = max(mw for mw in level.points if not level.meets(mw))
    if higher_mw := [mw for mw in level.points if mw > low_mw]:
        return low_mw, min(higher_mw)
    return level.enclose(low_mw, scale_mw, (low_mw, max(limit_mw, low_mw)), tolerance_mw)


def _bracket_below(level: Search, scale_mw: float, limit_mw: float, tolerance_mw: float) -> Bracket | None:
    """Return the bracket of the lowest known crossing of `level`, or None if there is none down to `limit_mw`."""
    high_mw = min(mw for mw in level.points if level.meets(mw))
    if lower_mw := [mw for mw in level.points if mw < high_mw]:
        return max(lower_mw), high_mw
    return level.enclose(high_mw, scale_mw, (min(limit_mw, high_mw), high_mw), tolerance_mw)


def _distance_mw(level: Search, bracket: Bracket, value_mw: float, measure: Measure, tolerance_mw: float) -> float:
    """Return how far from `value_mw` the risk crosses `level`, which it does within `bracket`."""
    rough_mw = abs(level.estimate_mw(bracket) - value_mw)
    if measure == "eens":
        return abs(level.estimate_mw(level.narrow(bracket, max(2 * rough_mw, tolerance_mw))) - value_mw)
    # LOLE falls in steps, and the true answer may be at the very step that ends the interval.
    return max(abs(mw - value_mw) for mw in level.narrow(bracket, max(0.1 * rough_mw, tolerance_mw)))


def _samples_to_bound(search: Search, margin: float, count: int) -> int | None:
    """Return the samples that would shrink `margin` to well within what plant can take off the target."""
    room = search.target - min(search.points.values())
    # A margin falls with the square root of the samples, so this is the share of them at hand to make it half the room.
    share_at_hand = min(room / (2 * margin), 0.5) ** 2
    return needed_for(count, share_at_hand * ENOUGH)


def with_error(
    answer: Answer, search: Search, error: MeanError, risk: Risk, measure: Measure, tolerance_mw: float
) -> Answer:
    """Return `answer` with its standard error in MW, and marked if the samples are too few.

    `search` found it on the `measure` of `risk`, and `error` is that of the risk less the target, at the answer.
    """
    answer = answer.needing(error.samples_needed)
    value_mw = answer.value_mw
    if error.se is None or value_mw is None:
        return answer
    margin = Z_95 * error.se
    if margin <= 10 * ROUNDING * max(search.target, 1.0):
        return replace(answer, se_mw=0.0)
    ensemble = risk.samples.ensemble
    scale_mw = _scale_mw(search, value_mw, tolerance_mw)
    sides_mw = []
    level = search.for_target(search.target - margin)
    if above := _bracket_above(level, scale_mw, ensemble.reach_mw, tolerance_mw):
        sides_mw.append(_distance_mw(level, above, value_mw, measure, tolerance_mw))
    else:
        answer = answer.needing(_samples_to_bound(search, margin, risk.samples.count))
    # EENS is convex, so its lower side is the shorter.
    if measure == "lole" or not above:
        level = search.for_target(search.target + margin)
        if below := _bracket_below(level, scale_mw, risk.screened_mw, tolerance_mw):
            sides_mw.append(_distance_mw(level, below, value_mw, measure, tolerance_mw))
        else:
            sides_mw.append(value_mw - min(search.points))
    return replace(answer, se_mw=max(sides_mw) / Z_95)
