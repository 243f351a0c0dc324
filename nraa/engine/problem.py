"""One sample's dispatch problem."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints

TINY = 1e-9  # MW or MWh: rounding error
RESERVE_H = 4.0  # replacement reserve must last this long (NRAA 5.7.1)


class Reserve(NamedTuple):
    """Replacement reserve. `Problem.margin_mw` is before any of it is held."""

    required_mw: Floats  # [region]
    headroom_mw: Floats  # [region, hour]: the most that units with no energy limit can hold


class EnergyLimits(NamedTuple):
    """Limits that span days: a reservoir's water, a season's fuel, a year's run hours.

    A day's closing level is at most the last one (if it is carried), plus the inflow, less what is drawn.
    A "burn" is a way to run a resource: a unit with a secondary fuel has two.
    """

    names: tuple[str, ...]
    opening: Floats  # [stock]
    inflow: Floats  # [stock, day]
    carried: Flags  # [stock, day]
    low: Floats  # [stock, day]
    high: Floats  # [stock, day]
    resource: Ints  # [burn]
    draw: Floats  # [stock, burn], for each MWh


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

    wheeling_eur_per_mwh: Floats | None = None  # [corridor]
    reserve: Reserve | None = None
    energy_limits: EnergyLimits | None = None


# The fields of a Problem that have a column for each hour, and those that have a row for each resource.
HOURLY = ("margin_mw", "demand_mw", "forward_mw", "backward_mw", "output_mw", "charge_mw")
BY_RESOURCE = (
    "region",
    "output_mw",
    "charge_mw",
    "charge_efficiency",
    "discharge_efficiency",
    "usable_mwh",
    "initial_mwh",
    "daily_mwh",
)


class State(NamedTuple):
    """The resources between two hours. The walk and the windows move it on in place."""

    energy_mwh: Floats
    spent_mwh: Floats  # output so far that day

    @classmethod
    def unspent(cls, energy_mwh: Floats) -> "State":
        return cls(energy_mwh.copy(), np.zeros(len(energy_mwh)))

    def copy(self) -> "State":
        return State(self.energy_mwh.copy(), self.spent_mwh.copy())


class Policy(NamedTuple):
    """The rules that decide where and when a shortfall falls."""

    strategy: str = "ddvoll"
    local_first: bool = True
    threshold_mw: float = 1.0
    hold_reserve: bool = True  # else it is released before load is shed


class SolverError(RuntimeError):
    """HiGHS found no optimum, or a limit cannot be met. Such a sample stops the run; it is never counted as zero."""
