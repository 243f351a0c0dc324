"""The standard error of a mean over samples. Climate years are strata of equal weight (docs/indicators.md)."""

import math

from nraa.core.arrays import Floats

Z_95 = 1.96  # standard errors on each side of a 95% confidence interval


def error_from_variances(variances: Floats, patterns: int = 1) -> float:
    """Return the standard error of the mean of all strata, from the variance within each.

    Each stratum has `patterns` samples. Leave that at 1 if the variances are already those of the strata's means.
    """
    return math.sqrt(variances.sum() / patterns) / len(variances)


def standard_error(samples: Floats) -> float | None:
    """Return the standard error of the mean of `samples` [climate year, pattern], or None with only one pattern."""
    patterns = samples.shape[1]
    return error_from_variances(samples.var(axis=1, ddof=1), patterns) if patterns > 1 else None
