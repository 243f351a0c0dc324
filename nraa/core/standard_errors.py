"""The standard error of a mean over samples. Each climate year is a stratum, with its weight."""

import math

import numpy as np

from nraa.core.arrays import Floats

Z_95 = 1.96  # standard errors on each side of a 95% confidence interval


def weighted_mean(samples: Floats, weights: Floats | None = None) -> float:
    """Return the mean of `samples` [climate year, pattern]. `weights` are the climate years', by default equal."""
    return float(np.average(samples.mean(axis=1), weights=weights))


def error_from_variances(variances: Floats, patterns: int = 1, weights: Floats | None = None) -> float:
    """Return the standard error of the mean of all strata, from the variance within each.

    Each stratum has `patterns` samples. Leave that at 1 if the variances are already those of the strata's means.
    `weights` are the strata's, by default equal.
    """
    if weights is None:
        weights = np.ones(len(variances))
    return math.sqrt((weights**2 * variances).sum() / patterns) / float(weights.sum())


def standard_error(samples: Floats, weights: Floats | None = None) -> float | None:
    """Return the standard error of `weighted_mean`, or None with only one pattern."""
    patterns = samples.shape[1]
    return error_from_variances(samples.var(axis=1, ddof=1), patterns, weights) if patterns > 1 else None
