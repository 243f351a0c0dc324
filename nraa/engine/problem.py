"""One sample's dispatch problem: what is left of a System once its outages have been drawn."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY

TINY = 1e-9  # MW or MWh: rounding error
NOISE_MW = 1e-6  # a watt: above a solver's rounding, and far below any real shortfall
AMPLE_MW = 1e9  # the margin of an hour in which nothing is to happen
RESERVE_H = 4.0  # replacement reserve must last this long (NRAA 5.7.1)
OUTPUT, CHARGE, RESERVE = range(3)  # the first axis of a trace, which says what each resource does in each hour


class Reserve(NamedTuple):
    """Replacement reserve. `Problem.margin_mw` is before any of it is held."""

    required_mw: Floats  # [region]
    headroom_mw: Floats  # [region, hour]: the most that units with no energy limit can hold


class GroupReserve(NamedTuple):
    """Reserve that groups of regions hold beyond their members' minima, in whichever members suit best.

    `Problem.margin_mw` is before any of it is held.
    """

    group_of: Ints  # [region]; -1 for one in no such group
    withheld_mw: Floats  # [group, hour]: FCR, FRR and the network adjustment; never more than the members can hold
    replacement_mw: Floats  # [group, hour]; it counts only in a Problem that has `reserve`
    units_mw: Floats  # [region, hour]: what units with no limit have left to withhold
    renewable_mw: Floats  # [region, hour]: and what renewables have

    @property
    def members(self) -> Flags:
        """Which regions each group has, by [group, region]."""
        return np.asarray(self.group_of == np.arange(len(self.withheld_mw))[:, None])


class ExchangeLimits(NamedTuple):
    """Caps on what a region takes from all its corridors together, and on what it gives them. Infinity is no cap."""

    import_mw: Floats  # [region, hour]
    export_mw: Floats  # [region, hour]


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

    def for_kernels(self) -> "EnergyLimits":
        """Return the limits without their names, and in the one layout for which compiled code is made."""
        arrays: list[Any] = [np.array(field, order="C") for field in self[1:]]
        return EnergyLimits((), *arrays)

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
    inflow_mwh: Floats  # [resource, hour]: natural inflow to a store; what it cannot keep is spilt
    wheeling_eur_per_mwh: Floats | None = None  # [corridor]
    reserve: Reserve | None = None
    energy_limits: EnergyLimits | None = None
    group_reserve: GroupReserve | None = None
    exchange_limits: ExchangeLimits | None = None

    @property
    def on_energy_limit(self) -> Flags:
        """Whether each resource is a unit whose only limit is a reservoir or an energy limit."""
        return np.asarray(np.isinf(self.usable_mwh) & np.isinf(self.daily_mwh))

    @property
    def has_lossless_store(self) -> bool:
        """Whether some store can charge and give it all back."""
        is_lossless = self.charge_efficiency * self.discharge_efficiency >= 1
        return bool(self.charge_mw[is_lossless & np.isfinite(self.usable_mwh)].any())

    def by_region(self, hourly_mw: Floats, resources: Flags | bool = True) -> Floats:
        """Return the sum [region, hour] of the chosen `resources`' rows of `hourly_mw` [resource, hour]."""
        return sum_rows(hourly_mw, np.where(resources, self.region, -1), len(self.peak_mw))

    def during(self, hours: Ints) -> "Problem":
        """Return the problem of just these hours, in new arrays. Energy limits go by the day, and are not cut."""
        return _combine_hourly([self], lambda arrays: arrays[0].take(hours, axis=1))

    def with_resources(self, is_kept: Flags) -> "Problem":
        """Return the problem with just these resources, in new arrays. They must include all that are on a limit."""
        kept: dict[str, Any] = {name: getattr(self, name)[is_kept] for name in BY_RESOURCE}
        if limits := self.energy_limits:
            kept["energy_limits"] = limits._replace(resource=(is_kept.cumsum() - 1)[limits.resource])
        return self._replace(**kept)

    def with_firm(self, firm_mw: Floats) -> "Problem":
        """Return the problem with perfect plant added. `firm_mw` is [region, 1] or [region, hour].

        Where it is negative it is demand, which can be shed like any other.
        """
        reserve, groups, plant_mw = self.reserve, self.group_reserve, np.maximum(firm_mw, 0.0)
        return self._replace(
            margin_mw=self.margin_mw + firm_mw,
            demand_mw=self.demand_mw - np.minimum(firm_mw, 0.0),
            reserve=reserve and reserve._replace(headroom_mw=reserve.headroom_mw + plant_mw),
            group_reserve=groups and groups._replace(units_mw=groups.units_mw + plant_mw),
        )

    def reserve_asked_mw(self, excused_mw: Floats | None = None) -> tuple[Floats, Floats]:
        """Return the replacement reserve of each region, and of each group beyond that, by [region or group, hour].

        `excused_mw` [region, hour] comes off a region's own requirement, and any more of it off its group's.
        """
        assert self.reserve is not None
        groups, hours = self.group_reserve, self.margin_mw.shape[1]
        own_mw = np.broadcast_to(self.reserve.required_mw[:, None], self.margin_mw.shape)
        group_mw = groups.replacement_mw if groups else np.zeros((0, hours))
        if excused_mw is None:
            return own_mw, group_mw
        if groups:
            group_mw = np.maximum(group_mw - groups.members @ np.maximum(excused_mw - own_mw, 0.0), 0.0)
        return np.maximum(own_mw - excused_mw, 0.0), group_mw

    def holds_reserve(self) -> Flags:
        """Return whether each region may have to hold replacement reserve, for itself or for its group."""
        if self.reserve is None:
            return np.zeros(len(self.peak_mw), bool)
        holds = self.reserve.required_mw > 0
        if groups := self.group_reserve:
            holds |= groups.members[groups.replacement_mw.any(axis=1)].any(axis=0)
        return np.asarray(holds)

    def for_kernels(self) -> "Problem":
        """Return the problem without its optional parts, which compiled code does not take."""
        return self._replace(**self._field_defaults)

    def levels_mwh(self, output_mw: Floats, charge_mw: Floats) -> tuple[Floats, Floats]:
        """Return what each resource holds as each hour ends, and what it spills in it. All are [resource, hour]."""
        gain_mwh = charge_mw * self.charge_efficiency[:, None] - output_mw / self.discharge_efficiency[:, None]
        gained_mwh = (gain_mwh + self.inflow_mwh).cumsum(axis=1)
        is_store = np.isfinite(self.usable_mwh)
        room_mwh = np.subtract(self.usable_mwh, self.initial_mwh, out=np.full(len(is_store), np.inf), where=is_store)
        spilt_so_far_mwh = np.maximum.accumulate((gained_mwh - room_mwh[:, None]).clip(0), axis=1)
        held_mwh = self.initial_mwh[:, None] + gained_mwh - spilt_so_far_mwh
        return held_mwh.clip(0), np.diff(spilt_so_far_mwh, axis=1, prepend=0.0)

    def left_today_mwh(self, output_mw: Floats) -> Floats:
        """Return what is left of each resource's daily limit as each hour starts. Both are [resource, hour]."""
        given_mwh = output_mw.cumsum(axis=1) - output_mw
        midnight = np.arange(output_mw.shape[1]) // HOURS_A_DAY * HOURS_A_DAY
        return np.asarray(self.daily_mwh[:, None] - (given_mwh - given_mwh[:, midnight]))


# The fields of a Problem that have a column for each hour, a row for each corridor, and a row for each resource.
HOURLY = ("margin_mw", "demand_mw", "forward_mw", "backward_mw", "output_mw", "charge_mw", "inflow_mwh")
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
    "inflow_mwh",
)
# The optional parts in which every two-dimensional array has a column for each hour.
HOURLY_PARTS = ("reserve", "group_reserve", "exchange_limits")


def _combine_hourly(problems: Sequence[Problem], combine: Callable[[list[Floats]], Floats]) -> Problem:
    """Return the first problem, with each of its hourly arrays made by `combine` from those of all the problems."""
    changed: dict[str, Any] = {name: combine([getattr(each, name) for each in problems]) for name in HOURLY}
    for name in HOURLY_PARTS:
        parts = [getattr(each, name) for each in problems]
        if parts[0] is not None:
            fields = zip(*parts, strict=True)
            changed[name] = parts[0]._make(combine(list(same)) if same[0].ndim == 2 else same[0] for same in fields)
    return problems[0]._replace(**changed)


def end_to_end(problems: Sequence[Problem]) -> Problem:
    """Return one problem that has the hours of each of these in turn. They must be of the same system."""
    return _combine_hourly(problems, np.hstack)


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
    local_matching: bool = False  # after `local_first`, each hour's shortage is shared by what regions lack alone
    time_limit_s: float = math.inf  # on one dispatch's search for the fewest or the most loss-of-load hours


class SolverError(RuntimeError):
    """HiGHS found no optimum, or a limit cannot be met. Such a sample stops the run; it is never counted as zero."""


def sum_rows(hourly: Floats, row_of: Ints, rows: int) -> Floats:
    """Return `rows` sums, by [row, hour]. Each item of `hourly` [item, hour] is added to its `row_of`; -1 is none."""
    total = np.zeros((rows, hourly.shape[1]))
    for row, values in zip(row_of, hourly, strict=True):  # faster than np.add.at
        if row >= 0:
            total[row] += values
    return total
