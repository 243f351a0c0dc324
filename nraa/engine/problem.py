"""One sample's dispatch problem: what is left of a System once its outages have been drawn."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY

TINY = 1e-9  # MW or MWh: rounding error
RESERVE_H = 4.0  # replacement reserve must last this long (NRAA 5.7.1)


class Reserve(NamedTuple):
    """Replacement reserve. `Problem.margin_mw` is before any of it is held."""

    required_mw: Floats  # [region]
    headroom_mw: Floats  # [region, hour]: the most that units with no energy limit can hold


class EnergyLimits(NamedTuple):
    """Limits that span days: a reservoir's water, a season's fuel, a year's run hours.

    Each limit has a level, in MWh or GJ. A day's closing level is at most the last one (if it is carried), plus the
    inflow, less what is drawn. A "burn" is a way to run a resource: a unit with a secondary fuel has two.
    """

    names: tuple[str, ...]
    opening: Floats  # [limit]
    inflow: Floats  # [limit, day]
    carried: Flags  # [limit, day]: what was left the day before is kept
    low: Floats  # [limit, day]: the least closing level
    high: Floats  # [limit, day]: the most; anything above is spilt
    resource: Ints  # [burn]
    draw: Floats  # [limit, burn]: what each MWh of output takes

    def least_draw(self, resources: int) -> Floats:
        """Return what a MWh takes whichever fuel is burnt, as [limit, resource]. Reserve must find this much."""
        least = np.zeros((len(self.names), resources))
        for resource in np.unique(self.resource):
            least[:, resource] = self.draw[:, self.resource == resource].min(axis=1)
        return least


class Problem(NamedTuple):
    """Everything that the least unserved energy depends on.

    Stores and units with a daily or an energy limit are all "resources": such a unit is a store that holds infinite
    energy and cannot charge. The links between two regions make one "corridor".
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
    charge_efficiency: Floats  # [resource]
    discharge_efficiency: Floats  # [resource]
    usable_mwh: Floats  # [resource]
    initial_mwh: Floats  # [resource]
    daily_mwh: Floats  # [resource]: the most output in a day; may be infinite
    wheeling_eur_per_mwh: Floats | None = None  # [corridor]
    reserve: Reserve | None = None
    energy_limits: EnergyLimits | None = None

    def during(self, hours: Ints) -> "Problem":
        """Return the problem of just these hours, in new arrays. Energy limits go by the day, and are not cut."""
        reserve = self.reserve and self.reserve._replace(headroom_mw=self.reserve.headroom_mw.take(hours, axis=1))
        return self._replace(**{name: getattr(self, name).take(hours, axis=1) for name in HOURLY}, reserve=reserve)

    def for_kernels(self) -> "Problem":
        """Return the problem without its optional parts, which compiled code does not take."""
        return self._replace(**self._field_defaults)

    def gained_mwh(self, output_mw: Floats, charge_mw: Floats) -> Floats:
        """Return how much more each resource holds as each hour ends than at the start. All are [resource, hour]."""
        gain_mwh = charge_mw * self.charge_efficiency[:, None] - output_mw / self.discharge_efficiency[:, None]
        return gain_mwh.cumsum(axis=1)

    def left_today_mwh(self, output_mw: Floats) -> Floats:
        """Return what is left of each resource's daily limit as each hour starts. Both are [resource, hour]."""
        given_mwh = output_mw.cumsum(axis=1) - output_mw
        midnight = np.arange(output_mw.shape[1]) // HOURS_A_DAY * HOURS_A_DAY
        return np.asarray(self.daily_mwh[:, None] - (given_mwh - given_mwh[:, midnight]))


# The fields of a Problem that have a column for each hour, a row for each corridor, and a row for each resource.
HOURLY = ("margin_mw", "demand_mw", "forward_mw", "backward_mw", "output_mw", "charge_mw")
BY_CORRIDOR = ("corridor_ends", "forward_mw", "backward_mw", "wheeling_eur_per_mwh")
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


class ResourceState(NamedTuple):
    """The resources between two hours. The walk and the windows move it on in place."""

    energy_mwh: Floats  # [resource]
    spent_mwh: Floats  # [resource]: output so far that day

    @classmethod
    def unspent(cls, energy_mwh: Floats) -> "ResourceState":
        """Return the state with a copy of `energy_mwh` in store, and none of the day's allowances used."""
        return cls(energy_mwh.copy(), np.zeros(len(energy_mwh)))

    def copy(self) -> "ResourceState":
        """Return the same state in new arrays."""
        return ResourceState(self.energy_mwh.copy(), self.spent_mwh.copy())


class Policy(NamedTuple):
    """The rules that decide where and when a shortfall falls."""

    strategy: str = "ddvoll"
    local_first: bool = True  # a region sheds no more than its own deficit
    threshold_mw: float = 1.0  # an hour short by more than this is a loss-of-load hour
    hold_reserve: bool = True  # else it is released before load is shed


class SolverError(RuntimeError):
    """HiGHS found no optimum, or a limit cannot be met. Such a sample stops the run; it is never counted as zero."""


def sum_rows(hourly: Floats, row_of: Ints, rows: int) -> Floats:
    """Return `rows` sums, by [row, hour]. Each item of `hourly` [item, hour] is added to its `row_of`; -1 is none."""
    total = np.zeros((rows, hourly.shape[1]))
    for row, values in zip(row_of, hourly, strict=True):  # faster than np.add.at
        if row >= 0:
            total[row] += values
    return total
