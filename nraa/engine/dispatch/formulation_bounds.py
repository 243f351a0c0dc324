"""The numbers of the model in `formulation.py`: its layout, and the bounds of its variables and constraints.

They are plain arrays, because the economic dispatch makes them for every sample and linopy would be too slow.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.problem import Problem


@dataclass(frozen=True, eq=False)
class Layout:
    """All that the model's matrix depends on. It has at least one step, arc and resource; spare ones have no MW."""

    regions: int
    steps: int  # in the longest of the regions' merit orders
    arc_ends: Ints  # [arc, (from, to)]
    home: Ints  # [resource]: its region
    charge_efficiency: Floats
    discharge_efficiency: Floats
    draw: Floats  # [limit, resource, band], for each MWh
    least_draw: Floats  # [limit, resource], whichever fuel is burnt
    reserve: bool
    members: Flags  # [group, region], of the groups that hold reserve
    exchange_limits: bool


class Bounds(NamedTuple):
    """Bounds by the name of a variable or constraint, and the levels before the first hour, by [item].

    An hourly bound broadcasts to [day, item, ..., hour of the day], and a daily one to [day, item]. Where `lower`
    has no entry, a variable is at least 0 and a constraint has no lower bound.
    """

    lower: dict[str, Floats]
    upper: dict[str, Floats]
    opening: dict[str, Floats]


def at_least_one(values: np.ndarray, spare: float = 0) -> np.ndarray:
    """Return `values`, or one row of `spare` if there are no rows."""
    return values if len(values) else np.full((1, *values.shape[1:]), spare, values.dtype)


def split_days(hourly: Floats) -> Floats:
    """Return [..., hour] as [day, ..., hour of the day]. A last part-day is filled out with zeros."""
    if spare_h := -hourly.shape[-1] % HOURS_A_DAY:
        hourly = np.concatenate([hourly, np.zeros((*hourly.shape[:-1], spare_h))], axis=-1)
    return np.moveaxis(hourly.reshape(*hourly.shape[:-1], -1, HOURS_A_DAY), -2, 0)


def join_days(by_day: Floats, hours: int) -> Floats:
    """Return the first `hours` hours of [day, ..., hour of the day], as [..., hour]."""
    return np.moveaxis(by_day, 0, -2).reshape(*by_day.shape[1:-1], -1)[..., :hours]


def layout_of(problem: Problem, steps: int, arc_ends: Ints, draw: Floats) -> Layout:
    """Return the layout of `problem`, given how the caller has arranged it in steps, arcs and bands."""
    least_draw = problem.energy_limits.least_draw(draw.shape[1]) if problem.energy_limits else np.zeros(draw.shape[:2])
    ends, home = at_least_one(arc_ends), at_least_one(problem.region)
    into, out_of = at_least_one(problem.charge_efficiency, 1), at_least_one(problem.discharge_efficiency, 1)
    regions = len(problem.peak_mw)
    members = problem.group_reserve.members if problem.group_reserve else np.zeros((0, regions), bool)
    reserve, is_capped = problem.reserve is not None, problem.exchange_limits is not None
    return Layout(regions, steps, ends, home, into, out_of, draw, least_draw, reserve, members, is_capped)


def physical_bounds(
    problem: Problem,
    layout: Layout,
    arc_mw: Floats,
    band_mw: Floats,
    two_fuels: Flags,
    free_mw: Floats,
    excused_mw: Floats,
) -> Bounds:
    """Return the bounds of all but `balance`, `generation` and `shortfall`, which the caller adds.

    `arc_mw` is by [arc, hour] and `band_mw` by [resource, band, hour]. `two_fuels` marks the resources whose bands
    add up to more than they can give. `free_mw` is the most supply that costs nothing, and `excused_mw` the reserve
    that need not be held, both by [region, hour].
    """
    is_store = at_least_one(np.isfinite(problem.usable_mwh))[:, None]
    output_mw = split_days(at_least_one(problem.output_mw))
    daily_mwh = at_least_one(problem.daily_mwh)
    opening = {"level": np.where(is_store[:, 0], at_least_one(problem.initial_mwh), 0.0)}
    lower = {"storage": np.where(is_store, 0.0, -np.inf)}
    upper = {
        "free": split_days(free_mw),
        "flow": split_days(arc_mw),
        "output": split_days(band_mw),
        "charge": split_days(at_least_one(problem.charge_mw)),
        "level": np.where(is_store, at_least_one(problem.usable_mwh)[:, None], 0.0),
        "storage": _only(is_store, split_days(at_least_one(problem.inflow_mwh))),
        "daily_energy": daily_mwh,
        "capacity": _only(two_fuels[:, None], output_mw),
    }
    if limits := problem.energy_limits:
        opening["limit_level"] = limits.opening
        lower["limit_level"], upper["limit_level"] = limits.low.T, limits.high.T
        upper["limit_carried"] = _only(limits.carried, limits.inflow).T
        upper["limit_renewed"] = _only(~limits.carried, limits.inflow).T
    if caps := problem.exchange_limits:
        upper["imports"], upper["exports"] = split_days(caps.import_mw), split_days(caps.export_mw)
    if groups := problem.group_reserve:
        is_member = groups.group_of[:, None] >= 0
        lower["group_withheld"] = upper["group_withheld"] = split_days(groups.withheld_mw)
        asked_mw = groups.members.T @ groups.withheld_mw
        upper["withheld_on_units"] = split_days(np.minimum(groups.units_mw, asked_mw))
        upper["withheld_on_renewables"] = split_days(np.minimum(groups.renewable_mw, asked_mw))
        units_mw = problem.reserve.headroom_mw if problem.reserve else groups.units_mw
        upper["units_left"] = _only(is_member, split_days(units_mw))
        upper["renewables_left"] = _only(is_member, upper["free"])
    if reserve := problem.reserve:
        own_mw, group_mw = problem.reserve_asked_mw(excused_mw)
        most_mw = split_days(own_mw + layout.members.T @ group_mw)
        if groups:
            upper["for_group"] = split_days(layout.members.T @ group_mw)
            lower["group_replacement"] = upper["group_replacement"] = split_days(group_mw)
        is_holder = problem.holds_reserve()
        holds = at_least_one(is_holder[problem.region])[:, None]
        upper["unheld"] = most_mw
        upper["standby"] = np.minimum(output_mw, most_mw[:, layout.home])
        upper["headroom"] = _only(is_holder[:, None], split_days(reserve.headroom_mw - own_mw))
        upper["capacity"] = _only(two_fuels[:, None] | holds, output_mw)
        upper["lasting_level"] = _only(holds & is_store, 0.0)
        upper["lasting_day"] = _only(holds, daily_mwh[:, None])
        if limits:
            is_drawn_on = (layout.least_draw @ holds) > 0  # by a resource that holds reserve
            upper["lasting_limit"] = _only(is_drawn_on, -limits.low.T[..., None])
    return Bounds(lower, upper, opening)


def _only(applies: Flags, bound: Floats | float) -> Floats:
    """Return `bound` where it applies, and infinity elsewhere, which leaves the constraint out."""
    return np.where(applies, bound, np.inf)
