"""Whether there are samples enough for a standard error to be trusted (docs/model/convergence.md).

Most samples lose nothing and a few lose much. A run that has missed the bad ones has both a low mean and a small
error, so the interval of 1.96 standard errors is too narrow just when it matters. It holds once the error rests on
enough samples, and `effective_samples` counts those that it rests on.
"""

import math

import numpy as np

from nraa.core.arrays import Floats

ENOUGH = 30  # effective samples; `benchmarks/coverage.py` measures the coverage that this gives
TOO_FEW = "too few samples"
# Advice aims above ENOUGH, so that a run which takes it seldom falls short again.
_AIMED_AT = 50
# Deviations this small, beside the samples themselves, are rounding.
ROUNDING = 1e-9


def count_from_sums(absolute: float, squares: float, largest: float) -> float:
    """Return about how many deviations make up a sum, from that sum, the sum of their squares, and the largest."""
    # Were the worst sample to count in full against a run, those that passed would be those that had missed the tail.
    return absolute**2 / max(squares - largest**2, squares / 2) if squares else 0.0


def effective_from_sums(absolute: float, squares: float, fourth_powers: float, largest: float) -> float:
    """Return the effective samples, from the samples' weighted deviations from their strata's means.

    The arguments are three sums over those, and the largest. Either count below is about m if m equal samples stand out
    from many, and less if they are unequal. The first is steady under a long tail. The second is the larger where there
    is no tail, and few samples are then enough.
    """
    if not fourth_powers:
        return 0.0
    return max(count_from_sums(absolute / 2, squares, largest), squares**2 / fourth_powers)


def effective_samples(samples: Floats, weights: Floats | None = None) -> float:
    """Return how many of `samples` [climate year, pattern] their mean's error rests on, in effect.

    `weights` are the climate years', by default equal.
    """
    deviations = np.abs(samples - samples.mean(axis=1, keepdims=True))
    deviations[deviations <= ROUNDING * np.abs(samples)] = 0.0
    if weights is not None:
        deviations *= weights[:, None]
    absolute, squares, fourth_powers = (float((deviations**power).sum()) for power in (1, 2, 4))
    return effective_from_sums(absolute, squares, fourth_powers, float(deviations.max(initial=0.0)))


def needed_for(count: int, effective: float, is_random: bool = True) -> int | None:
    """Return about how many samples are needed where `count` gave so many `effective` ones, or None if it is enough.

    Samples that do not differ are enough only if nothing `is_random`. Otherwise they are taken as one effective sample,
    which gives the least that may do.
    """
    if effective >= ENOUGH or not (effective or is_random):
        return None
    needed = count * _AIMED_AT / max(effective, 1.0)
    step = 10 ** max(math.floor(math.log10(needed)) - 1, 0)  # two significant digits
    return int(math.ceil(needed / step) * step)


def samples_needed(samples: Floats, weights: Floats | None = None, is_random: bool = True) -> int | None:
    """Return `needed_for` the mean of `samples` [climate year, pattern], counting all climate years together."""
    return needed_for(samples.size, effective_samples(samples, weights), is_random)


def sampling_status(lole_needed: int | None, eens_needed: int | None) -> str:
    """Return a row's `sampling_status`, from the samples that its LOLE and its EENS need."""
    if lole_needed and eens_needed:
        return f"{TOO_FEW}: about {lole_needed:,} are needed for LOLE, and {eens_needed:,} for EENS"
    if lole_needed or eens_needed:
        return f"{TOO_FEW}: about {lole_needed or eens_needed:,} are needed for {'LOLE' if lole_needed else 'EENS'}"
    return "enough samples"
