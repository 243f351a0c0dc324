"""The audit of the sampler: each sample's shortfall beside its expectation by convolution."""

import math
from typing import NamedTuple

import numpy as np

from nraa.analysis.analytic.convolution import HourlyRisk, variance_bound
from nraa.analysis.analytic.fleets import Fleets
from nraa.core.arrays import Floats
from nraa.core.standard_errors import error_from_variances, weighted_mean

# With fewer short samples than this, their own spread is no guide to the standard error.
_ENOUGH_SHORT = 100
# Where shortfall is rare, one or two bad samples can lift the mean by many standard errors with no fault at all.
_EXCUSED_SAMPLES = 2


class Audit(NamedTuple):
    """A region's sampled mean of an indicator, beside its expectation by convolution."""

    region: str
    indicator: str  # lole_h or eens_mwh
    samples: int
    sampled: float
    analytic: float
    standard_error: float  # of their difference
    grid_error: float  # what a table that is not exact could add to it
    outlier_error: float = 0.0  # what the samples that lie furthest from their expectations add to it


class Expected(NamedTuple):
    """What convolution says of an indicator in one sample."""

    mean: float
    variance: float  # an upper bound
    grid_error: float


def expected_totals(risk: HourlyRisk, fleets: Fleets) -> tuple[Expected, Expected]:
    """Return what is expected of a sample's short hours and of its unserved MWh, given each hour's `risk`."""
    lole_h, eens_mwh = float(risk.lolp.sum()), float(risk.shortfall_mw.sum())
    variance_h2 = variance_bound(risk.lolp * (1 - risk.lolp), fleets.persistence)
    variance_mwh2 = variance_bound(risk.square_mw2 - risk.shortfall_mw**2, fleets.persistence)
    # A step's worth of load changes EENS by LOLE × step, and LOLE by about LOLE × step / XLOL.
    grid_mwh = lole_h * (risk.step_mw or 0.0)
    grid_h = lole_h * min(grid_mwh / eens_mwh, 1.0) if eens_mwh else 0.0
    return (
        Expected(lole_h, variance_h2, grid_h + lole_h * fleets.weather_error),
        Expected(eens_mwh, variance_mwh2, grid_mwh + eens_mwh * fleets.weather_error),
    )


def _standard_error(sampled: Floats, expected: Floats, variance: Floats, weights: Floats) -> float:
    """Return the standard error of the mean of `sampled` less `expected`. All three are [climate year, pattern]."""
    patterns = sampled.shape[1]
    bound = error_from_variances(variance.mean(axis=1), patterns, weights)
    # Short samples of unequal weight tell less than as many of equal weight.
    short = np.count_nonzero(sampled, axis=1)
    if not short.any() or (weights @ short) ** 2 < _ENOUGH_SHORT * (weights**2 @ short):
        return bound
    # Samples that happen to be mild understate their spread too.
    understated = max(1.0, weighted_mean(expected, weights) / weighted_mean(sampled, weights))
    differences = sampled - expected
    spread = ((differences - weighted_mean(differences, weights)) ** 2).mean(axis=1)
    return min(bound, error_from_variances(spread, patterns, weights) * math.sqrt(understated))


def audit_of(region: str, indicator: str, figures: Floats, weights: Floats) -> Audit:
    """Return the audit of one indicator, with the climate years' `weights`, which add up to 1.

    `figures` is [climate year, pattern, figure]: the sample's total, and then the fields of its `Expected`.
    """
    sampled, expected, variance, grid = np.moveaxis(figures, 2, 0)
    parts = (sampled - expected) * weights[:, None] / sampled.shape[1]
    # Only samples on the side to which the mean errs can explain that.
    furthest = np.sort(parts * np.sign(parts.sum()), axis=None)[-_EXCUSED_SAMPLES:]
    return Audit(
        region=region,
        indicator=indicator,
        samples=sampled.size,
        sampled=weighted_mean(sampled, weights),
        analytic=weighted_mean(expected, weights),
        standard_error=_standard_error(sampled, expected, variance, weights),
        grid_error=weighted_mean(grid, weights),
        outlier_error=float(furthest.clip(0).sum()),
    )
