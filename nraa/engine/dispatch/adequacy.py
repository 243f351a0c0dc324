"""The adequacy dispatch of one sample, with its reserve and its energy limits. Start reading at `operate`.

A limit that does not bind must change nothing, so the shortfalls with no limits stand if the limits allow them.
Otherwise the units on those limits are dispatched as resources, beside the stores. Under the default rules the second
way gives the first's answer wherever that stands, and so it is the only one taken.
"""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats
from nraa.engine.dispatch import energy_limits
from nraa.engine.dispatch.horizon import dispatch_greedily, dispatch_with_foresight
from nraa.engine.dispatch.lifted_limits import LiftedProblem, could_run_out, lift_all_limits, lift_limits
from nraa.engine.dispatch.lifting_round import is_seasonal
from nraa.engine.dispatch.local_matching import match_locally, without_exports
from nraa.engine.dispatch.long_resources import dispatch_lifting
from nraa.engine.dispatch.lp import Solver
from nraa.engine.dispatch.nodes import NodeProblem, nodes_of
from nraa.engine.dispatch.rationing import dispatch_day_by_day
from nraa.engine.dispatch.strategies import ANYWHERE
from nraa.engine.dispatch.windows import LimitedDispatch
from nraa.engine.problem import EnergyLimits, Policy, Problem

_DEFAULT = Policy()
_ROUNDING_MW = 1e-6
_ROUNDING_MWH = 1e-3  # of a total over the horizon


class Operation(NamedTuple):
    """The shortfalls, and one way to run the resources that leaves just those."""

    shortfall_mw: Floats  # [region, hour]
    reserve_shortfall_mw: Floats | None  # [region, hour], if there is reserve
    trace_mw: Floats  # [output, charge or reserve, resource, hour]; it may have no hours unless asked for
    drawn: Floats | None  # [limit, day], if there are energy limits; it may be None unless a trace is asked for
    ran_out: Flags | None = None  # [limit], if `greedy` had to ration: whether a unit used all its share of it
    exports_nothing: Flags | None = None  # [region, hour], under `local_matching`: where it is short

    def keeping_to_matching(self, problem: Problem) -> Problem:
        """Return `problem` with this dispatch's short regions barred from exporting, if it is by `local_matching`.

        Any other dispatch of the same shortfalls then keeps to that rule too.
        """
        return problem if self.exports_nothing is None else without_exports(problem, self.exports_nothing)


def operate(problem: Problem, solver: Solver, policy: Policy = _DEFAULT, traced: bool = False) -> Operation:
    """Dispatch one sample for the least unserved energy. `policy` decides which hours and regions go short.

    Returns shortfall and unheld reserve in MW, by [region, hour] and, if `traced`, what each resource does. Raises
    SolverError if a limit cannot be met or HiGHS finds no optimum, or if `policy.time_limit_s` is reached.
    """
    solver.counted_s = 0.0
    if problem.reserve is None or policy.hold_reserve:
        return _operate_lifting_limits(problem, solver, policy, traced)
    load = _operate_lifting_limits(problem._replace(reserve=None), solver, policy, traced)
    # The load that is shed is settled. As much reserve is held as serving the rest allows.
    rest = load.keeping_to_matching(problem._replace(margin_mw=problem.margin_mw + load.shortfall_mw))
    operation = _operate_lifting_limits(rest, solver, policy._replace(strategy="ddvoll", local_matching=False), traced)
    return operation._replace(shortfall_mw=load.shortfall_mw, exports_nothing=load.exports_nothing)


def dispatch(problem: Problem, solver: Solver, policy: Policy = _DEFAULT) -> Floats:
    """Return just the shortfall of `operate`, in MW by [region, hour]. Reserve that is released is not worked out."""
    return operate(problem if policy.hold_reserve else problem._replace(reserve=None), solver, policy).shortfall_mw


def _operate_lifting_limits(problem: Problem, solver: Solver, policy: Policy, traced: bool) -> Operation:
    """Lift the limits that could not run out whatever their units did, and dispatch what is left."""
    limits = problem.energy_limits
    if limits is None:
        return _operate_as_given(problem, solver, policy, traced)
    lifted = lift_limits(problem, limits, could_run_out(limits, problem.output_mw))
    if not lifted.kept_resources.all():
        target = _operate_lifting_limits(lifted.problem, solver, policy, traced)
        if traced:
            return _as_run(target, _with_lifted_units(problem, solver, lifted, target))
        return target._replace(trace_mw=np.zeros((3, len(problem.region), 0)), drawn=None, ran_out=None)
    if policy.strategy == "greedy":
        return _operate_greedily(problem, limits, solver, policy)
    return _operate_unless_binding(problem, solver, policy, traced)


def _operate_unless_binding(problem: Problem, solver: Solver, policy: Policy, traced: bool) -> Operation:
    """The shortfalls with no limits, if the limits allow them. Otherwise the optimum within the limits."""
    within = _operate_as_given(problem, solver, policy, traced)
    if _nothing_short(within) or _is_same_either_way(problem, policy):
        return within
    target = _operate_as_given(lift_all_limits(problem).problem, solver, policy, False)
    if _is_worse(within, target):
        return within
    checked = _check_attainable(target.keeping_to_matching(problem), solver, target)
    return _as_run(target, checked) if _nothing_short(checked) else within


def _is_same_either_way(problem: Problem, policy: Policy) -> bool:
    """Whether the optimum within the limits is sure to be the one with no limits, whenever the limits allow that.

    It need not be where a store with no losses could charge from a limited unit while load is shed.
    """
    has_plain_aims = policy.strategy == "ddvoll" and not policy.local_matching and problem.reserve is None
    return has_plain_aims and not problem.has_lossless_store


def _operate_greedily(problem: Problem, limits: EnergyLimits, solver: Solver, policy: Policy) -> Operation:
    """`greedy` with no limits, if the limits allow that. Otherwise with just those that run out, or else with all.

    The units of a limit that runs out charge no stores.
    """
    lifted = lift_all_limits(problem)
    target = _operate_as_given(lifted.problem, solver, policy, True)
    # Greedy's stores must not gain foresight by the check.
    fixed = lifted.kept_resources & ~np.isin(np.arange(len(problem.region)), limits.resource)
    checked = _complete_trace(problem, solver, lifted, target, fixed)
    if _nothing_short(checked):
        return _as_run(target, checked)

    rationed = _operate_as_given(problem, solver, policy, True)
    if rationed.ran_out is None or not rationed.ran_out.any():
        return rationed
    lifted = lift_limits(problem, limits, rationed.ran_out)
    if lifted.kept_resources.all():
        return rationed
    target = _operate_as_given(lifted.problem, solver, policy, True)
    checked = _with_lifted_units(problem, solver, lifted, target)
    if _nothing_short(checked) and checked.drawn is not None and energy_limits.allows(limits, checked.drawn):
        return _as_run(target, checked)
    return rationed


def _with_lifted_units(problem: Problem, solver: Solver, lifted: LiftedProblem, target: Operation) -> Operation:
    """Complete the trace of the lifted problem's `target`, and count what all its units draw from the limits."""
    completed = _complete_trace(problem, solver, lifted, target, fixed=lifted.kept_resources)
    if completed.drawn is not None and target.drawn is not None:
        completed.drawn[lifted.kept_limits] += target.drawn
    return completed


def _as_run(target: Operation, checked: Operation) -> Operation:
    """The shortfalls of `target`, with the resources running as they did in the check that it can be reached."""
    return target._replace(trace_mw=checked.trace_mw, drawn=checked.drawn)


def _check_attainable(problem: Problem, solver: Solver, target: Operation) -> Operation:
    """Dispatch again with the target's shortfall excused. Any shortfall left means that it cannot be reached."""
    rest = problem._replace(margin_mw=problem.margin_mw + target.shortfall_mw)
    return _operate_as_given(rest, solver, ANYWHERE, traced=True, excused_mw=target.reserve_shortfall_mw)


def _complete_trace(
    problem: Problem, solver: Solver, lifted: LiftedProblem, target: Operation, fixed: Flags
) -> Operation:
    """Find how the units that were lifted must run, for the `target` that the lifted problem reached.

    The `fixed` resources do just what they did for the target, and its other resources no more. As in
    `_check_attainable`, any shortfall in the result means that the target cannot be reached.
    """
    assert problem.energy_limits is not None
    kept, margin_mw = np.flatnonzero(lifted.kept_resources), problem.margin_mw.copy()
    held_mw = None if target.reserve_shortfall_mw is None else target.reserve_shortfall_mw.copy()
    in_check = ~fixed
    in_check[problem.energy_limits.resource] = True
    rest, row_of = problem.with_resources(in_check), in_check.cumsum() - 1
    rest.charge_mw[:] = 0.0
    for resource, (given_mw, taken_mw, standby_mw) in zip(kept, target.trace_mw.swapaxes(0, 1), strict=True):
        if in_check[resource]:
            rest.output_mw[row_of[resource]] = 0.0 if fixed[resource] else (given_mw + standby_mw).clip(0)
        if fixed[resource]:
            margin_mw[problem.region[resource]] += given_mw - taken_mw
            if held_mw is not None:
                held_mw[problem.region[resource]] += standby_mw
    rest = rest._replace(margin_mw=margin_mw)
    completed = _check_attainable(rest, solver, target._replace(reserve_shortfall_mw=held_mw))
    trace_mw = np.empty((3, *problem.output_mw.shape))
    trace_mw[:, in_check] = completed.trace_mw
    for row in np.flatnonzero(fixed[kept]):
        trace_mw[:, kept[row]] = target.trace_mw[:, row]
    return completed._replace(trace_mw=trace_mw)


def _operate_as_given(
    problem: Problem,
    solver: Solver,
    policy: Policy,
    traced: bool,
    excused_mw: Floats | None = None,
) -> Operation:
    """Dispatch with every unit on an energy limit as a resource, whether or not the limit runs out."""
    nodes, unheld_mw = nodes_of(problem, not policy.hold_reserve, excused_mw)
    record, drawn, ran_out = _dispatch_nodes(solver, nodes, policy, traced or policy.local_matching)
    shortfall_mw = record.shortfall_mw[: nodes.regions]
    if unheld_mw is not None:
        has_node = nodes.reserve_node_of >= 0
        unheld_mw[has_node] += record.shortfall_mw[nodes.reserve_node_of[has_node]]
    barred = match_locally(problem, shortfall_mw, unheld_mw, record.trace_mw) if policy.local_matching else None
    return Operation(shortfall_mw, unheld_mw, record.trace_mw, drawn, ran_out, barred)


def _dispatch_nodes(solver: Solver, nodes: NodeProblem, policy: Policy, traced: bool) -> LimitedDispatch:
    """Dispatch by lifting, or else without regard to the energy limits and again with them if that will not do."""
    limits, greedy = nodes.original.energy_limits, policy.strategy == "greedy"
    if greedy:
        record = dispatch_greedily(solver, nodes, policy)
    elif _lifts_at_once(solver, nodes):
        return dispatch_lifting(solver, nodes, policy, traced)
    else:
        record = dispatch_with_foresight(solver, nodes, policy, traced or limits is not None)
    if limits is None:
        return LimitedDispatch(record)
    drawn = energy_limits.drawn_if_within(limits, record.trace_mw)
    # Windows that know nothing of the limits do not keep regions to their own deficits, so they stand only if
    # nothing is short.
    if drawn is not None and (greedy or record.shortfall_mw.max() <= _ROUNDING_MW):
        return LimitedDispatch(record, drawn)
    if not greedy:
        return dispatch_lifting(solver, nodes, policy, traced)
    energy_limits.require_possible(limits)
    return dispatch_day_by_day(solver, nodes, policy, limits)


def _lifts_at_once(solver: Solver, nodes: NodeProblem) -> bool:
    """Whether to start by the method of `long_resources.py`, whose resources refill stores even when that is no gain.

    A caller that does without the flow solver reads how the stores run, so it gets that method only where the other
    would be both slow and likely to break a limit.
    """
    has_limits, has_seasonal_store = nodes.original.energy_limits is not None, bool(is_seasonal(nodes.problem).any())
    return (has_limits or has_seasonal_store) if solver.by_flow else (has_limits and has_seasonal_store)


def _nothing_short(operation: Operation) -> bool:
    shortfalls_mw = (operation.shortfall_mw, operation.reserve_shortfall_mw)
    return all(mw is None or mw.max() <= _ROUNDING_MW for mw in shortfalls_mw)


def _is_worse(operation: Operation, than: Operation) -> bool:
    """Compare the totals of unheld reserve and, if those are the same, of unserved load."""
    if operation.reserve_shortfall_mw is not None and than.reserve_shortfall_mw is not None:
        more_mwh = operation.reserve_shortfall_mw.sum() - than.reserve_shortfall_mw.sum()
        if abs(more_mwh) > _ROUNDING_MW:
            return bool(more_mwh > _ROUNDING_MWH)
    return bool(operation.shortfall_mw.sum() > than.shortfall_mw.sum() + _ROUNDING_MWH)
