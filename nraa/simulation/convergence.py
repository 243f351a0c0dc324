"""When a case has samples enough (NRAA 5.6). `mart.convergence` reports the same figures."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from nraa.core.arrays import Floats
from nraa.core.sample_sizes import samples_needed
from nraa.core.standard_errors import standard_error, weighted_mean

_LEAST_FREEDOM = 1e-12  # where one sample has all the weight but for rounding


def _alpha(ens_mwh: Floats, weights: Floats) -> float:
    """The methodology's coefficient of variation, which pools all climate years. Each sample has a weight."""
    if len(ens_mwh) < 2 or not ens_mwh.any():
        return math.nan
    mean_mwh = float(np.average(ens_mwh, weights=weights))
    # With equal weights this is the number of samples less one.
    freedom = max(weights.sum() ** 2 / (weights**2).sum() - 1, _LEAST_FREEDOM)
    return math.sqrt(np.average((ens_mwh - mean_mwh) ** 2, weights=weights) / freedom) / mean_mwh


def relative_change(ens_mwh: Floats, weights: Floats | None = None) -> float:
    """Return the share by which the last sample moved alpha, or NaN if that is undefined.

    `ens_mwh` is each sample's unserved energy, by [pattern, climate year]. `weights` are the climate years'.
    """
    of_samples = np.broadcast_to(1.0 if weights is None else weights, ens_mwh.shape).ravel()
    before, now = _alpha(ens_mwh.ravel()[:-1], of_samples[:-1]), _alpha(ens_mwh.ravel(), of_samples)
    if before < 1e-9:  # every sample is the same
        return 0.0 if now < 1e-9 else math.nan
    return abs(now - before) / before


def precision(ens_mwh: Floats, weights: Floats | None = None) -> float:
    """Return the stratified standard error of EENS as a share of EENS, or NaN if that is undefined.

    The arguments are as for `relative_change`.
    """
    error_mwh = standard_error(ens_mwh.T, weights)
    return math.nan if error_mwh is None or not ens_mwh.any() else error_mwh / weighted_mean(ens_mwh.T, weights)


@dataclass(frozen=True)
class Goal:
    """The settings that say when a case has samples enough. Each is named as in the study's settings."""

    outage_patterns: int  # in a round
    max_outage_patterns: int
    convergence_theta: float | None
    target_precision: float | None
    convergence_region: str | None

    @classmethod
    def of(cls, case: Mapping[str, Any]) -> "Goal":
        """Return the goal in a row of `model.cases`."""
        return cls(**{field.name: case[field.name] for field in fields(cls)})

    def may_grow(self, patterns: int) -> bool:
        """Return whether a goal is set, and `patterns` is still below the cap."""
        return bool(self.convergence_theta or self.target_precision) and patterns < self.max_outage_patterns

    def patterns_wanted(self, ens_mwh: Floats, weights: Floats | None = None, is_random: bool = True) -> int:
        """Return how many outage patterns the case should have, given its unserved energy by [pattern, climate year].

        That is as many as it has, if the goal is met. Otherwise it is more by whole rounds, up to twice as many and the
        cap. `weights` are the climate years'. A precision counts only with samples enough to trust it, and a case has
        those at once unless it `is_random`.
        """
        # How many times the samples must grow: alpha's change falls like 1 / N, and the error like its root.
        by_alpha = relative_change(ens_mwh, weights) / self.convergence_theta if self.convergence_theta else 0.0
        by_error = by_count = 0.0
        if self.target_precision:
            by_error = (precision(ens_mwh, weights) / self.target_precision) ** 2
            by_count = (samples_needed(ens_mwh.T, weights, is_random) or 0) / ens_mwh.size
        # Unlike `max`, this keeps a NaN, so a goal that cannot be judged yet doubles the samples.
        growth = np.max([by_alpha, by_error, by_count])
        patterns = len(ens_mwh)
        if growth < 1:
            return patterns
        rounds = math.ceil(patterns * (float(np.fmin(growth, 2.0)) - 1) / self.outage_patterns)
        return min(patterns + max(rounds, 1) * self.outage_patterns, self.max_outage_patterns)
