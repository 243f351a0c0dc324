"""The adequacy dispatch of one sample, with its reserve and its energy limits. Start reading at `operate`.

A limit that does not bind must change nothing, so the shortfalls with no limits stand if the limits allow them.
Otherwise the units on those limits are dispatched as resources, beside the stores. Under the default rules the second
way gives the first's answer wherever that stands, and so it is the only one taken.
"""

import numpy as np

from nraa.core.arrays import Floats
from nraa.engine.dispatch.attainable import LiftedDuty, if_attainable
from nraa.engine.dispatch.lifted_limits import could_run_out, lift_all_limits, lift_limits
from nraa.engine.dispatch.lp import Solver
from nraa.engine.dispatch.operation import Operation, operate_as_given
from nraa.engine.problem import NOISE_MW, EnergyLimits, Policy, Problem

_DEFAULT = Policy()
_ROUNDING_MWH = 1e-3  # of a total over the horizon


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
        return operate_as_given(problem, solver, policy, traced)
    lifted = lift_limits(problem, limits, could_run_out(limits, problem.output_mw))
    if not lifted.kept_resources.all():
        target = _operate_lifting_limits(lifted.problem, solver, policy, traced)
        if traced:
            duty = LiftedDuty(problem, lifted, target, fixed=lifted.kept_resources)
            return duty.target_as_run(duty.serve(solver, traced), traced)
        return target._replace(trace_mw=np.zeros((3, len(problem.region), 0)), drawn=None, ran_out=None)
    if policy.strategy == "greedy":
        return _operate_greedily(problem, limits, solver, policy, traced)
    return _operate_unless_binding(problem, solver, policy, traced)


def _operate_unless_binding(problem: Problem, solver: Solver, policy: Policy, traced: bool) -> Operation:
    """The shortfalls with no limits, if the limits allow them. Otherwise the optimum within the limits."""
    within = operate_as_given(problem, solver, policy, traced)
    if within.serves_all or _is_same_either_way(problem, policy):
        return within
    target = operate_as_given(lift_all_limits(problem).problem, solver, policy, False)
    if _is_worse(within, target):
        return within
    return if_attainable(target.keeping_to_matching(problem), solver, target) or within


def _is_same_either_way(problem: Problem, policy: Policy) -> bool:
    """Whether the optimum within the limits is sure to be the one with no limits, whenever the limits allow that.

    It need not be where a store with no losses could charge from a limited unit while load is shed.
    """
    has_plain_aims = policy.strategy == "ddvoll" and not policy.local_matching and problem.reserve is None
    return has_plain_aims and not problem.has_lossless_store


def _operate_greedily(
    problem: Problem, limits: EnergyLimits, solver: Solver, policy: Policy, traced: bool
) -> Operation:
    """`greedy` with no limits, if the limits allow that. Otherwise with just those that run out.

    The units of a limit that runs out charge no stores, so the others must do more, and may run out in their turn.
    """
    lifted = lift_all_limits(problem)
    target = operate_as_given(lifted.problem, solver, policy, True)
    # Greedy's stores must not gain foresight by the check.
    fixed = lifted.kept_resources.copy()
    fixed[limits.resource] = False
    duty = LiftedDuty(problem, lifted, target, fixed)
    if (served := duty.serve(solver, traced)).serves_all:
        return duty.target_as_run(served, traced)

    rationed = operate_as_given(problem, solver, policy, True)
    binding, ran_out = np.zeros(len(limits.names), bool), rationed.ran_out
    while ran_out is not None and (ran_out & ~binding).any():
        binding |= ran_out
        lifted = lift_limits(problem, limits, binding)
        if lifted.kept_resources.all():
            break
        target = operate_as_given(lifted.problem, solver, policy, True)
        duty = LiftedDuty(problem, lifted, target, fixed=lifted.kept_resources)
        if (served := duty.serve(solver, traced)).serves_all:
            return duty.target_as_run(served, traced)
        ran_out = duty.limits_run_out(solver)
    return rationed


def _is_worse(operation: Operation, than: Operation) -> bool:
    """Compare the totals of unheld reserve and, if those are the same, of unserved load."""
    if operation.reserve_shortfall_mw is not None and than.reserve_shortfall_mw is not None:
        more_mwh = operation.reserve_shortfall_mw.sum() - than.reserve_shortfall_mw.sum()
        if abs(more_mwh) > NOISE_MW:
            return bool(more_mwh > _ROUNDING_MWH)
    return bool(operation.shortfall_mw.sum() > than.shortfall_mw.sum() + _ROUNDING_MWH)
