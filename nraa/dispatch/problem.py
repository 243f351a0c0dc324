"""One sample's dispatch problem."""

from typing import NamedTuple

from nraa.arrays import Floats, Ints


class Problem(NamedTuple):
    """Everything that the least unserved energy depends on.

    Daily-limited units and stores are both "resources": such a unit is a store that holds infinite
    energy and cannot charge.
    """

    margin_mw: Floats  # [region, hour]: unlimited generation and fixed imports, less demand
    demand_mw: Floats  # [region, hour]
    peak_mw: Floats  # [region], above zero

    corridor_ends: Ints  # [corridor, (from, to)]
    forward_mw: Floats  # [corridor, hour]
    backward_mw: Floats  # [corridor, hour]

    region: Ints  # [resource]
    output_mw: Floats  # [resource, hour]
    charge_mw: Floats  # [resource, hour]
    charge_efficiency: Floats
    discharge_efficiency: Floats
    usable_mwh: Floats
    initial_mwh: Floats
    daily_mwh: Floats  # the most output in a day; may be infinite


class SolverError(RuntimeError):
    """HiGHS did not find the optimum. Such a sample stops the run; it is never counted as zero."""
