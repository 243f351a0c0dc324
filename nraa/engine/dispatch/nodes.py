"""Reserve and caps on exchanges as more regions and corridors, so that the walk and the windows need nothing new.

    Node                            Joined to                   So that
    a region's replacement reserve  the region                  stores and limited units serve it by standing by, and
                                                                what they hold beyond its need frees the units
    a group's replacement reserve   its members' reserve nodes  one member can hold it in another's place
    a group's withheld MW           its members                 likewise
    a member's plant                between it and both of the  the two kinds of reserve share its MW
                                    nodes above
    a capped region's border        the region, and its links   one corridor carries its net exchange

What `reserve_placement.py` puts on a region's plant comes off its margin. A corridor of reserve can carry forward what
is held, which releases it, and backward what more could be held.
"""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.engine.dispatch.network import NOWHERE
from nraa.engine.dispatch.reserve_placement import Placement, place_reserve
from nraa.engine.dispatch.trade import deficit_after_trade_mw
from nraa.engine.problem import CHARGE, OUTPUT, RESERVE, Policy, Problem


class NodeProblem(NamedTuple):
    """A problem as the compiled code takes it. Its regions and their corridors come first, in their own order."""

    problem: Problem  # with none of its optional parts; its "regions" are the nodes
    original: Problem  # with them all
    reserve_node_of: Ints  # [region]: the node of its replacement reserve, or NOWHERE
    on_units_corridor: Ints  # [region]: the corridor that releases its replacement reserve, or NOWHERE
    withheld_corridor: Ints  # [region]: the one that releases what it withholds for its group, or NOWHERE
    group_sheddable_mw: Floats  # `Placement.sheddable_mw`; it has no hours unless a group holds reserve
    released: bool = False  # load comes before reserve

    @property
    def regions(self) -> int:
        """The number of nodes that are real regions."""
        return len(self.reserve_node_of)

    @property
    def reserve_node(self) -> Ints:
        """The node for which each resource can stand by, or NOWHERE."""
        return self.reserve_node_of[self.problem.region]

    @property
    def has_reserve(self) -> bool:
        """Whether any node stands for replacement reserve."""
        return self.original.reserve is not None

    def during(self, hours: Ints) -> "NodeProblem":
        """Return the same nodes in just these hours, in new arrays."""
        sheddable_mw = self.group_sheddable_mw
        if sheddable_mw.size:
            sheddable_mw = sheddable_mw.take(hours, axis=1)
        return self._replace(problem=self.problem.during(hours), group_sheddable_mw=sheddable_mw)

    def sheddable_mw(self, policy: Policy) -> Floats:
        """Return what each region may shed if that is more than its deficit. It has no hours if none may shed more."""
        return self.group_sheddable_mw if policy.local_first else self.problem.demand_mw[: self.regions]

    def deficit_mw(self, start: int, stop: int) -> Floats:
        """Return the load unserved in each hour from `start` to `stop`, if every resource stayed idle."""
        if not self.problem.margin_mw[self.regions :, start:stop].any():
            return deficit_after_trade_mw(self.problem, start, stop)
        part = self.problem.during(np.arange(start, stop))
        part.margin_mw[self.regions :] = 0.0  # reserve that idle resources do not hold is no load
        return deficit_after_trade_mw(part, 0, stop - start)


class _Builder:
    """Adds nodes and corridors to a problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._none_mw = np.zeros(problem.margin_mw.shape[1])
        self._margin_mw, self._demand_mw = list(problem.margin_mw), list(problem.demand_mw)
        self._peak_mw = list(problem.peak_mw)
        self.ends = problem.corridor_ends.tolist()
        self._forward_mw, self._backward_mw = list(problem.forward_mw), list(problem.backward_mw)

    def node(self, need_mw: Floats | None = None, sheddable_mw: Floats | None = None, peak_mw: float = 1.0) -> int:
        self._margin_mw.append(self._none_mw if need_mw is None else -need_mw)
        self._demand_mw.append(self._none_mw if sheddable_mw is None else sheddable_mw)
        self._peak_mw.append(peak_mw)
        return len(self._peak_mw) - 1

    def corridor(self, start: int, end: int, forward_mw: Floats, backward_mw: Floats | None = None) -> int:
        self.ends.append([start, end])
        self._forward_mw.append(forward_mw)
        self._backward_mw.append(self._none_mw if backward_mw is None else np.maximum(backward_mw, 0.0))
        return len(self.ends) - 1

    def problem(self) -> Problem:
        hours = len(self._none_mw)
        return self._problem.for_kernels()._replace(
            margin_mw=np.array(self._margin_mw),
            demand_mw=np.array(self._demand_mw),
            peak_mw=np.array(self._peak_mw),
            corridor_ends=np.array(self.ends, np.int64).reshape(-1, 2),
            forward_mw=np.array(self._forward_mw).reshape(-1, hours),
            backward_mw=np.array(self._backward_mw).reshape(-1, hours),
        )


def _add_borders(builder: _Builder, problem: Problem) -> None:
    """Move the links of each capped region to a border node. Call it before any other corridor is added."""
    assert problem.exchange_limits is not None
    import_mw, export_mw = problem.exchange_limits
    # The flow solver needs finite capacities, and no region can exchange more than all the links carry.
    ample_mw = problem.forward_mw.max(axis=1).sum() + problem.backward_mw.max(axis=1).sum()
    capped = np.flatnonzero(np.minimum(import_mw.min(axis=1), export_mw.min(axis=1)) < np.inf).tolist()
    border_of = {region: builder.node() for region in capped}
    builder.ends = [[border_of.get(end, end) for end in ends] for ends in builder.ends]
    for region, border in border_of.items():
        builder.corridor(border, region, import_mw[region].clip(max=ample_mw), export_mw[region].clip(max=ample_mw))


def _add_withheld(builder: _Builder, nodes: NodeProblem, placed: Placement) -> Ints:
    """Add the groups' nodes of withheld MW. Return the node on which each region's replacement reserve draws."""
    problem, plant_of = nodes.original, np.arange(nodes.regions)
    groups, holds_reserve = problem.group_reserve, problem.holds_reserve()
    if groups is None:
        return plant_of
    for members, asked_mw in zip(groups.members, groups.withheld_mw, strict=True):
        if not asked_mw.any():
            continue
        hub = builder.node()
        for region in np.flatnonzero(members).tolist():
            held_mw, renewable_mw = placed.withheld_mw[region], groups.renewable_mw[region]
            if problem.reserve is not None and holds_reserve[region]:
                plant_of[region] = builder.node()
                both_mw = held_mw + placed.on_units_mw[region]
                plant_mw = problem.reserve.headroom_mw[region] + renewable_mw
                builder.corridor(plant_of[region], region, both_mw, plant_mw - both_mw)
            most_mw = np.minimum(groups.units_mw[region] + renewable_mw, asked_mw)
            nodes.withheld_corridor[region] = builder.corridor(hub, plant_of[region], held_mw, most_mw - held_mw)
    return plant_of


def _add_replacement(builder: _Builder, nodes: NodeProblem, placed: Placement, plant_of: Ints) -> None:
    """Add the nodes of replacement reserve: the regions', and then the groups'."""
    problem, groups = nodes.original, nodes.original.group_reserve
    assert problem.reserve is not None
    for region in np.flatnonzero(problem.holds_reserve()).tolist():
        on_units_mw, need_mw = placed.on_units_mw[region], placed.on_resources_mw[region]
        sheddable_mw = need_mw + on_units_mw if nodes.released else need_mw
        nodes.reserve_node_of[region] = node = builder.node(need_mw, sheddable_mw, problem.peak_mw[region])
        # Outside a group, its units already hold all that they can of all that is asked.
        is_member = groups is not None and groups.group_of[region] >= 0
        more_mw = problem.reserve.headroom_mw[region] - on_units_mw if is_member else None
        nodes.on_units_corridor[region] = builder.corridor(node, plant_of[region], on_units_mw, more_mw)
    if groups is None:
        return
    for members in groups.members:
        total_mw = placed.for_group_mw[members].sum(axis=0)
        if total_mw.any():
            hub = builder.node()
            for region in np.flatnonzero(members).tolist():
                held_mw = placed.for_group_mw[region]
                builder.corridor(hub, nodes.reserve_node_of[region], held_mw, total_mw - held_mw)


def nodes_of(
    problem: Problem, released: bool = False, excused_mw: Floats | None = None
) -> tuple[NodeProblem, Floats | None]:
    """Return the nodes of a problem and, if it has replacement reserve, what nothing could hold, by [region, hour].

    The nodes are not asked for that part. `excused_mw` [region, hour] comes off the requirement. If `released`, load
    comes before reserve.
    """
    regions = len(problem.peak_mw)
    nodes = NodeProblem(
        problem=problem.for_kernels(),
        original=problem,
        reserve_node_of=np.full(regions, NOWHERE),
        on_units_corridor=np.full(regions, NOWHERE),
        withheld_corridor=np.full(regions, NOWHERE),
        group_sheddable_mw=np.zeros((regions, 0)),
    )
    has_reserve = problem.reserve is not None or problem.group_reserve is not None
    if not has_reserve and problem.exchange_limits is None:
        return nodes, None

    placed = place_reserve(problem, excused_mw) if has_reserve else None
    builder = _Builder(problem)
    if problem.exchange_limits is not None:
        _add_borders(builder, problem)
    unheld_mw = None
    if placed is not None:
        plant_of = _add_withheld(builder, nodes, placed)
        if problem.group_reserve is not None:
            nodes = nodes._replace(group_sheddable_mw=placed.sheddable_mw)
        if problem.reserve is not None:
            nodes, unheld_mw = nodes._replace(released=released), placed.unheld_mw
            _add_replacement(builder, nodes, placed, plant_of)
    nodes = nodes._replace(problem=builder.problem())
    if placed is not None:
        for region in np.flatnonzero(nodes.reserve_node_of >= 0):
            nodes.problem.margin_mw[region] -= placed.on_units_mw[region]
        for region in np.flatnonzero(nodes.withheld_corridor >= 0):
            nodes.problem.margin_mw[region] -= placed.withheld_mw[region]
    return nodes, unheld_mw


def nodes_as_run(problem: Problem, trace_mw: Floats, unheld_mw: Floats | None) -> NodeProblem:
    """Return the nodes of a problem whose resources do just what `trace_mw` says, and so are part of the margins.

    `unheld_mw` [region, hour] is the replacement reserve that went unheld in that dispatch, if there is any.
    """
    idle_mw = np.zeros(problem.output_mw.shape)
    margin_mw = problem.margin_mw + problem.by_region(trace_mw[OUTPUT] - trace_mw[CHARGE])
    fixed = problem._replace(margin_mw=margin_mw, output_mw=idle_mw, charge_mw=idle_mw, energy_limits=None)
    excused_mw = None if unheld_mw is None else unheld_mw + problem.by_region(trace_mw[RESERVE])
    nodes, _ = nodes_of(fixed, excused_mw=excused_mw)
    nodes.problem.margin_mw[nodes.regions :] = 0.0  # only rounding can be left of what they need
    return nodes
