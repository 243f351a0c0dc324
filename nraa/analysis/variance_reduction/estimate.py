"""Take from each sample's outcome the part that its controls explain.

Each fold of samples uses coefficients fitted on the other folds alone, so the mean of what is left has no bias.
"""

import numpy as np

from nraa.core.arrays import Floats

FOLDS = 5
_RIDGE = 1e-6
# With fewer short samples than this to fit on, controls add noise, so none is used.
_LEAST_SHORT = 30
_LEAST_SPREAD = 0.1  # of a control, as a share of that of the outcome in the same unit


def _coefficients(scatter: Floats) -> Floats:
    """Fit both outcomes on the controls, and return the coefficients by [control, outcome].

    `scatter` has the sums of products of deviations, of the controls and then the two outcomes. No coefficient is
    negative, which keeps a fit to a few events from running wild.
    """
    from scipy.optimize import nnls  # slow to import, and most runs do not need it

    controls = len(scatter) - 2
    spread, of_outcomes = np.split(np.sqrt(np.diag(scatter)), [controls])
    # A control that few samples have set off would get a huge coefficient, and wreck the fold that sets it off.
    used = np.flatnonzero(spread > np.maximum(_LEAST_SPREAD * of_outcomes[np.arange(controls) % 2], 1.0))
    coefficients = np.zeros((controls, 2))
    if len(used):
        scale = spread[used]
        root = np.linalg.cholesky(scatter[np.ix_(used, used)] / np.outer(scale, scale) + _RIDGE * np.eye(len(used)))
        for outcome in range(2):
            target = np.linalg.solve(root, scatter[used, controls + outcome] / scale)
            coefficients[used, outcome] = nnls(root.T, target, maxiter=100 * len(used))[0] / scale
    return coefficients


def adjusted(controls: Floats, outcomes: Floats, weights: Floats) -> Floats:
    """Return `outcomes` less the part that `controls` explain. The expectation stays, since each control's is zero.

    `outcomes` is [climate year, pattern, (hours, MWh)], and `controls` [climate year, pattern, control], in hours and
    MWh in turn. The fit makes the error of the mean least, where the climate years have these `weights`.
    """
    weights = weights / weights.max()
    fold_of = np.arange(outcomes.shape[1]) % FOLDS
    left = outcomes.astype(np.float64)
    for fold in range(FOLDS):
        others = fold_of != fold
        # Short samples of unequal weight tell less than as many of equal weight.
        short = np.count_nonzero(outcomes[:, others, 0], axis=1)
        if not short.any() or (weights @ short) ** 2 < _LEAST_SHORT * (weights**2 @ short):
            continue
        scatter = np.zeros((controls.shape[2] + 2,) * 2)
        for of_controls, of_outcomes, weight in zip(controls, outcomes, weights, strict=True):
            columns = np.hstack([of_controls[others], of_outcomes[others]])
            deviations = weight * (columns - columns.mean(axis=0))
            scatter += deviations.T @ deviations
        left[:, ~others] -= controls[:, ~others] @ _coefficients(scatter)
    return left


def unseen_error(outcomes: Floats, weights: Floats) -> float:
    """Return what one more short sample of the usual size would add to the mean of `outcomes` [climate year, pattern].

    Controls can explain every sample of a run and still miss a rare event, such as a limit that seldom binds. The
    spread of what they leave is then nearly zero, so the error is taken to be at least this.
    """
    usual = outcomes.sum() / max(np.count_nonzero(outcomes), 1)
    return float(usual * weights.max() / weights.sum() / outcomes.shape[1])
