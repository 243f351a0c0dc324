"""The adequacy dispatch of one sample, with its reserve and its energy limits. Start reading at `operate`.

Units on an energy limit are resources, and resources are pooled between regions. A limit that does not bind must
change nothing, so the shortfalls are first found with limits lifted, and stand if the limits allow them.
"""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats
from nraa.engine.dispatch import energy_limits
from nraa.engine.dispatch.horizon import dispatch_greedily, dispatch_with_foresight
from nraa.engine.dispatch.lifted_limits import LiftedProblem, could_run_out, lift_limits, sum_by_region
from nraa.engine.dispatch.lp import Solver
from nraa.engine.dispatch.reserve_nodes import NodeProblem, with_reserve, without_reserve
from nraa.engine.dispatch.strategies import ANYWHERE
from nraa.engine.dispatch.walk import CHARGE, OUTPUT, RESERVE
from nraa.engine.dispatch.windows import DispatchRecord
from nraa.engine.problem import EnergyLimits, Policy, Problem

_DEFAULT = Policy()
_ROUNDING_MW = 1e-6
_ROUNDING_MWH = 1e-3  # of a total over the horizon


class Operation(NamedTuple):
    """The shortfalls, and one way to run the resources that leaves just those."""

    shortfall_mw: Floats  # [region, hour]
    reserve_shortfall_mw: Floats | None  # [region, hour], if there is reserve
    trace_mw: Floats  # [output, charge or reserve, resource, hour]; it may have no hours unless asked for
    drawn: Floats | None  # [limit, day], if there are energy limits


def operate(problem: Problem, solver: Solver, policy: Policy = _DEFAULT, traced: bool = False) -> Operation:
    """Dispatch one sample for the least unserved energy. `policy` decides which hours and regions go short.

    Returns shortfall and unheld reserve in MW, by [region, hour] and, if `traced`, what each resource does. Raises
    SolverError if a limit cannot be met or HiGHS finds no optimum.
    """
    if problem.reserve is None or policy.hold_reserve:
        return _operate_lifting_limits(problem, solver, policy, traced)
    shortfall_mw = _operate_lifting_limits(problem._replace(reserve=None), solver, policy, traced).shortfall_mw
    # The load that is shed is settled. As much reserve is held as serving the rest allows.
    rest = problem._replace(margin_mw=problem.margin_mw + shortfall_mw)
    operation = _operate_lifting_limits(rest, solver, policy._replace(strategy="ddvoll"), traced)
    return operation._replace(shortfall_mw=shortfall_mw)


def dispatch(problem: Problem, solver: Solver, policy: Policy = _DEFAULT) -> Floats:
    """Return just the shortfall of `operate`, in MW by [region, hour]. Reserve that is released is not worked out."""
    return operate(problem if policy.hold_reserve else problem._replace(reserve=None), solver, policy).shortfall_mw


def _operate_lifting_limits(problem: Problem, solver: Solver, policy: Policy, traced: bool) -> Operation:
    """Lift the limits that could not run out whatever their units did, and dispatch what is left."""
    limits = problem.energy_limits
    if limits is None:
        return _operate_pooled(problem, solver, policy, traced)
    lifted = lift_limits(problem, limits, could_run_out(limits, problem.output_mw))
    if lifted.kept_resources.all():
        return _operate_unless_binding(problem, limits, solver, policy)
    target = _operate_lifting_limits(lifted.problem, solver, policy, True)
    completed = _complete_trace(problem, solver, lifted, target, fixed=lifted.kept_resources)
    if target.drawn is not None and completed.drawn is not None:
        completed.drawn[lifted.kept_limits] += target.drawn
    return target._replace(trace_mw=completed.trace_mw, drawn=completed.drawn)


def _operate_unless_binding(problem: Problem, limits: EnergyLimits, solver: Solver, policy: Policy) -> Operation:
    """The shortfalls with no limits, if the limits allow them. Otherwise the limits' units are pooled."""
    pooled = None if policy.strategy == "greedy" else _operate_pooled(problem, solver, policy, True)
    if pooled and _nothing_short(pooled):
        return pooled
    lifted = lift_limits(problem, limits, np.zeros(len(limits.names), bool))
    target = _operate_pooled(lifted.problem._replace(energy_limits=None), solver, policy, False)
    if pooled is None:
        # Greedy's stores must not gain foresight by the check.
        fixed = lifted.kept_resources & ~np.isin(np.arange(len(problem.region)), limits.resource)
        checked = _complete_trace(problem, solver, lifted, target, fixed)
    elif _is_worse(pooled, target):
        return pooled  # no dispatch within the limits beats it, which spares a long LP
    else:
        checked = _check_attainable(problem, solver, target)
    if _nothing_short(checked):
        return target._replace(trace_mw=checked.trace_mw, drawn=checked.drawn)
    return pooled or _operate_pooled(problem, solver, policy, True)


def _check_attainable(problem: Problem, solver: Solver, target: Operation) -> Operation:
    """Dispatch again with the target's shortfall excused. Any shortfall left means that it cannot be reached."""
    rest = problem._replace(margin_mw=problem.margin_mw + target.shortfall_mw)
    return _operate_pooled(rest, solver, ANYWHERE, traced=True, excused_mw=target.reserve_shortfall_mw)


def _complete_trace(
    problem: Problem, solver: Solver, lifted: LiftedProblem, target: Operation, fixed: Flags
) -> Operation:
    """Find how the units that were lifted must run, for the `target` that the lifted problem reached.

    The `fixed` resources do just what they did for the target, and its other resources no more. As in
    `_check_attainable`, any shortfall in the result means that the target cannot be reached.
    """
    trace_mw = np.zeros((3, *problem.output_mw.shape))
    trace_mw[:, lifted.kept_resources] = target.trace_mw
    committed_mw = (trace_mw[OUTPUT] + trace_mw[RESERVE]).clip(0)
    output_mw = np.where(lifted.kept_resources[:, None], committed_mw, problem.output_mw)
    rest = problem._replace(
        margin_mw=problem.margin_mw + sum_by_region(problem, fixed, trace_mw[OUTPUT] - trace_mw[CHARGE]),
        output_mw=output_mw * ~fixed[:, None],
        charge_mw=np.zeros(output_mw.shape),
    )
    if target.reserve_shortfall_mw is not None:
        held_mw = sum_by_region(problem, fixed, trace_mw[RESERVE])
        target = target._replace(reserve_shortfall_mw=target.reserve_shortfall_mw + held_mw)
    completed = _check_attainable(rest, solver, target)
    completed.trace_mw[:, fixed] = trace_mw[:, fixed]
    return completed


def _operate_pooled(
    problem: Problem, solver: Solver, policy: Policy, traced: bool, excused_mw: Floats | None = None
) -> Operation:
    """Every unit on an energy limit is a resource, whether or not the limit runs out."""
    if problem.reserve is None:
        record, drawn = _dispatch_nodes(solver, without_reserve(problem), policy, traced)
        return Operation(record.shortfall_mw, None, record.trace_mw, drawn)
    nodes, unheld_mw = with_reserve(problem, not policy.hold_reserve, excused_mw)
    record, drawn = _dispatch_nodes(solver, nodes, policy, traced)
    unheld_mw[problem.reserve.required_mw > 0] += record.shortfall_mw[nodes.regions :]
    return Operation(record.shortfall_mw[: nodes.regions], unheld_mw, record.trace_mw, drawn)


def _dispatch_nodes(
    solver: Solver, nodes: NodeProblem, policy: Policy, traced: bool
) -> tuple[DispatchRecord, Floats | None]:
    """Dispatch without the energy limits, and again with them only if that breaks one. Also returns what is drawn."""
    limits, greedy = nodes.original.energy_limits, policy.strategy == "greedy"
    if greedy:
        record = dispatch_greedily(solver, nodes, policy, nodes.problem.initial_mwh.copy())
    else:
        record = dispatch_with_foresight(solver, nodes, policy, traced or limits is not None)
    if limits is None:
        return record, None
    drawn = energy_limits.drawn_if_within(limits, record.trace_mw)
    if drawn is not None:
        return record, drawn
    energy_limits.require_possible(limits)
    if greedy:
        return energy_limits.dispatch_day_by_day(solver, nodes, policy, limits)
    return energy_limits.dispatch_within_limits(solver, nodes, policy, limits)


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
