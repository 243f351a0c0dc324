"""What groups of regions must hold in one sample, once their members have withheld their own reserve."""

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.engine.dispatch.nodes import nodes_of
from nraa.engine.dispatch.trade import room_after_trade_mw
from nraa.engine.problem import TINY, GroupReserve, Problem
from nraa.engine.system import GroupRequirement, GroupRequirements


def _asked_mw(requirement: GroupRequirement, members: Flags, dropped_mw: Floats | None, hours: int) -> Floats:
    """Return what each group holds beyond its minima, by [group, hour]. It makes up what its members have dropped."""
    asked_mw = np.repeat(requirement.beyond_minima_mw[:, None], hours, axis=1)
    if dropped_mw is None:
        return asked_mw
    return np.minimum(asked_mw + members @ dropped_mw, requirement.total_mw[:, None])


def with_group_reserve(
    problem: Problem, groups: GroupRequirements, units_mw: Floats, renewable_mw: Floats, dropped_mw: Floats | None
) -> Problem:
    """Return `problem` with the reserve that its groups hold. What a group's generation cannot cover is dropped.

    `units_mw` and `renewable_mw` are what units with no limit and renewables have left to withhold. `dropped_mw` is
    what regions could not withhold of their own, if anything. All three are by [region, hour].
    """
    members, hours = groups.group_of == np.arange(len(groups.withheld.total_mw))[:, None], units_mw.shape[1]
    unheld_mw = None
    if problem.reserve is not None and groups.replacement.total_mw.any():
        beyond_units_mw = problem.reserve.required_mw[:, None] - problem.reserve.headroom_mw
        if beyond_units_mw.max() > 0:
            unheld_mw = (beyond_units_mw - problem.by_region(problem.output_mw)).clip(0)
    replacement_mw = _asked_mw(groups.replacement, members, unheld_mw, hours)
    withheld_mw = _asked_mw(groups.withheld, members, dropped_mw, hours)
    problem = problem._replace(
        group_reserve=GroupReserve(groups.group_of, withheld_mw, replacement_mw, units_mw, renewable_mw)
    )

    tight_hours = _tight_hours(problem, members, withheld_mw, units_mw)
    return _withhold_beyond_units(problem, tight_hours) if len(tight_hours) else problem


def _tight_hours(problem: Problem, members: Flags, withheld_mw: Floats, units_mw: Floats) -> Ints:
    """Return the hours in which a member might have to hold more for its group than its units with no limit can.

    In most hours each member's units could hold all of it, or no region is in deficit and their surpluses hold it.
    """
    is_tight, in_deficit = np.zeros(units_mw.shape[1], bool), (problem.margin_mw < 0).any(axis=0)
    for regions, asked_mw in zip(members, withheld_mw, strict=True):
        is_exposed, surplus_mw = np.zeros(len(asked_mw), bool), np.zeros(len(asked_mw))
        for region in np.flatnonzero(regions):
            is_exposed |= units_mw[region] < asked_mw
            surplus_mw += np.minimum(problem.margin_mw[region], units_mw[region])
        is_tight |= is_exposed & ((surplus_mw < asked_mw) | in_deficit)
    return np.flatnonzero(is_tight)


def _withhold_beyond_units(problem: Problem, hours: Ints) -> Problem:
    """In these hours, drop what no member can hold, and take from limited units what falls to them.

    Withholding spends none of their energy, which no corridor can say. So their part is fixed here, by where the
    reserve would stand after trade if they had no limits. A member gives up units with only an energy limit first.
    """
    part = problem.during(hours)
    groups = part.group_reserve
    assert groups is not None and problem.group_reserve is not None
    is_unit = np.isinf(part.usable_mwh) & (groups.group_of[part.region] >= 0)
    limited_mw = part.by_region(part.output_mw, is_unit)
    generation_mw = groups.units_mw + groups.renewable_mw + limited_mw
    asked_mw = np.minimum(groups.withheld_mw, groups.members @ generation_mw)
    output_mw = problem.output_mw
    if limited_mw.any() and asked_mw.any():
        unlimited = part._replace(
            margin_mw=part.margin_mw + part.by_region(part.output_mw, np.isinf(part.usable_mwh)),
            reserve=None,
            energy_limits=None,
            group_reserve=groups._replace(withheld_mw=asked_mw, units_mw=groups.units_mw + limited_mw),
        )
        nodes, _ = nodes_of(unlimited)
        held_mw = room_after_trade_mw(nodes.problem)[nodes.withheld_corridor] * (nodes.withheld_corridor[:, None] >= 0)
        left_mw, output_mw = (held_mw - groups.units_mw).clip(0), output_mw.copy()
        for rows in (is_unit & part.on_energy_limit, is_unit & ~part.on_energy_limit):
            total_mw = part.by_region(part.output_mw, rows)
            taken_mw = np.minimum(left_mw, total_mw)
            kept = 1.0 - taken_mw / np.maximum(total_mw, TINY)
            output_mw[np.flatnonzero(rows)[:, None], hours] *= kept[part.region[rows]]
            left_mw -= taken_mw
            asked_mw = (asked_mw - groups.members @ taken_mw).clip(0)
    problem.group_reserve.withheld_mw[:, hours] = asked_mw
    return problem._replace(output_mw=output_mw)
