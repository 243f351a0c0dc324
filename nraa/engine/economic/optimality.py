"""The check that a solution is an LP's optimum. It takes nothing on trust from the method that found it."""

import numpy as np

from nraa.core.arrays import Floats
from nraa.core.kernels import compiled, inner
from nraa.engine.dispatch.lp import Lp

_TOLERANCE = 1e-6  # in MW, MWh or GJ, and in EUR for each of those


def is_optimum(lp: Lp, values: Floats, duals: Floats) -> bool:
    """Return whether `values` are feasible in `lp`, and `duals` prove that nothing costs less. Any NaN fails."""
    return _is_optimum(lp, values, duals, np.zeros(len(duals)))


@inner
def _is_settled(value: float, lower: float, upper: float, slope: float) -> bool:
    """Return whether `value` is within its bounds, and at the cheaper one unless the cost's `slope` is flat."""
    least = lower if slope >= -_TOLERANCE else upper
    most = upper if slope <= _TOLERANCE else lower
    return least - value <= _TOLERANCE and value - most <= _TOLERANCE


@compiled
def _is_optimum(lp: Lp, values: Floats, duals: Floats, row_values: Floats) -> bool:
    is_settled = True
    for column in range(len(values)):
        reduced_cost = lp.cost[column]
        for entry in range(lp.starts[column], lp.starts[column + 1]):
            row_values[lp.rows[entry]] += lp.values[entry] * values[column]
            reduced_cost -= lp.values[entry] * duals[lp.rows[entry]]
        is_settled &= _is_settled(values[column], lp.lower[column], lp.upper[column], reduced_cost)
    for row in range(len(duals)):
        is_settled &= _is_settled(row_values[row], lp.row_lower[row], lp.row_upper[row], duals[row])
    return is_settled
