"""A stratified mean and its standard error, with the part that the controls explain taken out.

Each fold of samples uses coefficients fitted on the other folds alone, so the estimate has no bias.
"""

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.standard_errors import error_from_variances

FOLDS = 5
_RIDGE = 1e-6
# With fewer short samples than this to fit on, controls add noise, so none is used.
_LEAST_SHORT = 30
_LEAST_SPREAD = 0.1  # of a control, as a share of that of the outcome in the same unit


def moments(controls: Floats, outcomes: Floats, folds: Ints) -> Floats:
    """Return all that `controlled_mean` needs of some samples, as sums that can be added from one task to the next.

    `controls` is [sample, control] and `outcomes` [sample, (hours, MWh)]; controls are in hours and MWh in turn. The
    result is [fold, column, column]: the sums of products of the columns 1, the controls, the outcomes, "is short".
    """
    columns = np.column_stack([np.ones(len(controls)), controls, outcomes, outcomes[:, 0] > 0])
    return np.array([columns[folds == fold].T @ columns[folds == fold] for fold in range(FOLDS)])


def _coefficients(sums: Floats, outcome: int) -> Floats:
    """Fit an outcome on the controls, from their `moments` by [stratum, column, column].

    No coefficient is negative, which keeps a fit to a few events from running wild.
    """
    from scipy.optimize import nnls  # slow to import, and most runs do not need it

    controls = sums.shape[-1] - 4  # the other columns are 1, the two outcomes and "is short"
    counts = np.maximum(sums[:, :1, :1], 1)
    scatter = (sums - sums[:, :, :1] * sums[:, :1, :] / counts).sum(axis=0)[1:, 1:]
    spread, of_outcomes = np.split(np.sqrt(np.maximum(np.diag(scatter), 0)), [controls])
    # A control that few samples have set off would get a huge coefficient, and wreck the fold that sets it off.
    used = np.flatnonzero(spread > np.maximum(_LEAST_SPREAD * of_outcomes[np.arange(controls) % 2], 1.0))
    coefficients = np.zeros(controls)
    if len(used) and sums[:, 0, -1].sum() >= _LEAST_SHORT:
        scale = spread[used]
        root = np.linalg.cholesky(scatter[np.ix_(used, used)] / np.outer(scale, scale) + _RIDGE * np.eye(len(used)))
        target = np.linalg.solve(root, scatter[used, controls + outcome] / scale)
        coefficients[used] = nnls(root.T, target, maxiter=100 * len(used))[0] / scale
    return coefficients


def controlled_mean(sums: Floats, outcome: int) -> tuple[float, float | None]:
    """Return the mean and standard error of `outcome`: 0 for loss-of-load hours, or 1 for unserved MWh.

    `sums` has each stratum's `moments`. The error is None if a stratum has only one sample.
    """
    counts = sums[:, :, 0, 0].sum(axis=1)
    totals, squares = np.zeros(len(sums)), np.zeros(len(sums))
    for fold in range(FOLDS):
        weights = np.zeros(sums.shape[-1])
        weights[1:-3] = -_coefficients(np.delete(sums, fold, axis=1).sum(axis=1), outcome)
        weights[outcome - 3] = 1.0
        totals += sums[:, fold, 0] @ weights
        squares += sums[:, fold] @ weights @ weights
    mean = float((totals / counts).mean())
    if counts.min() < 2:
        return mean, None
    variances = np.maximum(squares - totals**2 / counts, 0) / (counts - 1)
    return mean, error_from_variances(variances / counts)
