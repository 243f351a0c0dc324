"""Dispatch a problem as it is given: every unit on an energy limit is a resource, whether or not the limit runs out."""

from typing import NamedTuple

from nraa.core.arrays import Flags, Floats
from nraa.engine.dispatch import energy_limits
from nraa.engine.dispatch.horizon import dispatch_greedily, dispatch_with_foresight
from nraa.engine.dispatch.lifting_round import is_seasonal
from nraa.engine.dispatch.local_matching import match_locally, without_exports
from nraa.engine.dispatch.long_resources import dispatch_lifting
from nraa.engine.dispatch.lp import Solver
from nraa.engine.dispatch.nodes import NodeProblem, nodes_of
from nraa.engine.dispatch.rationing import dispatch_greedily_within
from nraa.engine.dispatch.windows import LimitedDispatch
from nraa.engine.problem import NOISE_MW, Policy, Problem


class Operation(NamedTuple):
    """The shortfalls, and one way to run the resources that leaves just those."""

    shortfall_mw: Floats  # [region, hour]
    reserve_shortfall_mw: Floats | None  # [region, hour], if there is reserve
    trace_mw: Floats  # [output, charge or reserve, resource, hour]; it may have no hours unless asked for
    drawn: Floats | None  # [limit, day], if there are energy limits; it may be None unless a trace is asked for
    ran_out: Flags | None = None  # [limit], if `greedy` had to ration: whether a unit used all its share of it
    exports_nothing: Flags | None = None  # [region, hour], under `local_matching`: where it is short

    @property
    def serves_all(self) -> bool:
        """Whether no load and no reserve goes short."""
        return all(mw is None or mw.max() <= NOISE_MW for mw in (self.shortfall_mw, self.reserve_shortfall_mw))

    def keeping_to_matching(self, problem: Problem) -> Problem:
        """Return `problem` with this dispatch's short regions barred from exporting, if it is by `local_matching`.

        Any other dispatch of the same shortfalls then keeps to that rule too.
        """
        return problem if self.exports_nothing is None else without_exports(problem, self.exports_nothing)


def operate_as_given(
    problem: Problem, solver: Solver, policy: Policy, traced: bool, excused_mw: Floats | None = None
) -> Operation:
    """Return the dispatch under `policy`. `excused_mw` [region, hour] comes off the replacement reserve.

    Raises SolverError if a limit cannot be met, or HiGHS finds no optimum.
    """
    nodes, unheld_mw = nodes_of(problem, not policy.hold_reserve, excused_mw)
    record, drawn, ran_out = _dispatch_nodes(solver, nodes, policy, traced or policy.local_matching)
    shortfall_mw = record.shortfall_mw[: nodes.regions]
    if unheld_mw is not None:
        for region, node in enumerate(nodes.reserve_node_of):
            if node >= 0:
                unheld_mw[region] += record.shortfall_mw[node]
    barred = match_locally(problem, shortfall_mw, unheld_mw, record.trace_mw) if policy.local_matching else None
    return Operation(shortfall_mw, unheld_mw, record.trace_mw, drawn, ran_out, barred)


def _dispatch_nodes(solver: Solver, nodes: NodeProblem, policy: Policy, traced: bool) -> LimitedDispatch:
    """Dispatch by lifting, or else without regard to the energy limits and again with them if that will not do."""
    limits = nodes.original.energy_limits
    if policy.strategy == "greedy":
        if limits is None:
            return LimitedDispatch(dispatch_greedily(solver, nodes, policy))
        return dispatch_greedily_within(solver, nodes, policy, limits)
    if _lifts_at_once(solver, nodes):
        return dispatch_lifting(solver, nodes, policy, traced)
    record = dispatch_with_foresight(solver, nodes, policy, traced or limits is not None)
    if limits is None:
        return LimitedDispatch(record)
    # Windows that know nothing of the limits do not keep regions to their own deficits, so they stand only if
    # nothing is short.
    drawn = energy_limits.drawn_if_within(limits, record.trace_mw)
    if drawn is not None and record.shortfall_mw.max() <= NOISE_MW:
        return LimitedDispatch(record, drawn)
    return dispatch_lifting(solver, nodes, policy, traced)


def _lifts_at_once(solver: Solver, nodes: NodeProblem) -> bool:
    """Whether to start by the method of `long_resources.py`, whose resources refill stores even when that is no gain.

    A caller that does without the flow solver reads how the stores run, so it gets that method only where the other
    would be both slow and likely to break a limit.
    """
    has_limits = nodes.original.energy_limits is not None
    if solver.by_flow:
        return has_limits or bool(is_seasonal(nodes.problem).any())
    return has_limits and bool(is_seasonal(nodes.problem).any())
