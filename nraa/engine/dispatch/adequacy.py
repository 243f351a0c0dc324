"""The adequacy dispatch of one sample, with its reserve and its limits."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats
from nraa.engine.dispatch.energy_limits import day_by_day, require_possible, share_out, within
from nraa.engine.dispatch.horizon import greedily, with_foresight
from nraa.engine.dispatch.lifted_limits import Lifted, by_region, lift, within_reach
from nraa.engine.dispatch.lp import Solver
from nraa.engine.dispatch.programme import Pass
from nraa.engine.dispatch.reserve_nodes import Nodes, with_reserve, without_reserve
from nraa.engine.dispatch.strategies import ANYWHERE
from nraa.engine.dispatch.walk import CHARGE, OUTPUT, RESERVE
from nraa.engine.problem import EnergyLimits, Policy, Problem

_DEFAULT = Policy()
_ROUNDING_MW = 1e-6
_ROUNDING_MWH = 1e-3  # of a total over the horizon


class Operation(NamedTuple):
    """The shortfalls, and one way to run the resources that leaves just those."""

    shortfall_mw: Floats  # [region, hour]
    reserve_shortfall_mw: Floats | None  # [region, hour], if there is reserve
    trace_mw: Floats  # [output, charge or reserve, resource, hour]; it may have no hours unless asked for
    drawn: Floats | None  # [stock, day], if there are stocks


def _run(
    solver: Solver, nodes: Nodes, policy: Policy, energy_limits: EnergyLimits | None, traced: bool
) -> tuple[Pass, Floats | None]:
    greedy = policy.strategy == "greedy"
    if greedy:
        found = greedily(solver, nodes, policy, nodes.problem.initial_mwh.copy())
    else:
        found = with_foresight(solver, nodes, policy, traced or energy_limits is not None)
    if energy_limits is None:
        return found, None
    if (drawn := within(energy_limits, found.trace_mw)) is not None:
        return found, drawn
    require_possible(energy_limits)
    return (day_by_day if greedy else share_out)(solver, nodes, policy, energy_limits)


def _pooled(
    problem: Problem,
    solver: Solver,
    policy: Policy,
    traced: bool,
    released: bool = False,
    excused_mw: Floats | None = None,
) -> Operation:
    """Every unit on a stock is a resource, whether or not the stock runs out."""
    if problem.reserve is None:
        found, drawn = _run(solver, without_reserve(problem), policy, problem.energy_limits, traced)
        return Operation(found.shortfall_mw, None, found.trace_mw, drawn)
    nodes, unheld_mw = with_reserve(problem, released, excused_mw)
    found, drawn = _run(solver, nodes, policy, problem.energy_limits, traced)
    unheld_mw[problem.reserve.required_mw > 0] += found.shortfall_mw[nodes.regions :]
    return Operation(found.shortfall_mw[: nodes.regions], unheld_mw, found.trace_mw, drawn)


def _nothing_short(found: Operation) -> bool:
    return all(mw is None or mw.max() <= _ROUNDING_MW for mw in (found.shortfall_mw, found.reserve_shortfall_mw))


def _worse(found: Operation, than: Operation) -> bool:
    """In total: of reserve, and if that is the same, of load."""
    if found.reserve_shortfall_mw is not None and than.reserve_shortfall_mw is not None:
        more_mwh = found.reserve_shortfall_mw.sum() - than.reserve_shortfall_mw.sum()
        if abs(more_mwh) > _ROUNDING_MW:
            return bool(more_mwh > _ROUNDING_MWH)
    return bool(found.shortfall_mw.sum() > than.shortfall_mw.sum() + _ROUNDING_MWH)


def _repeated(problem: Problem, solver: Solver, aim: Operation) -> Operation:
    """Try to leave just the shortfalls of `aim`. The result's are what goes short beyond them."""
    rest = problem._replace(margin_mw=problem.margin_mw + aim.shortfall_mw)
    return _pooled(rest, solver, ANYWHERE, traced=True, excused_mw=aim.reserve_shortfall_mw)


def _completed(problem: Problem, solver: Solver, lifted: Lifted, aim: Operation, fixed: Flags) -> Operation:
    """The same, with the `fixed` resources doing just what they did for `aim`, and its others no more."""
    trace_mw = np.zeros((3, *problem.output_mw.shape))
    trace_mw[:, lifted.kept] = aim.trace_mw
    output_mw = np.where(lifted.kept[:, None], (trace_mw[OUTPUT] + trace_mw[RESERVE]).clip(0), problem.output_mw)
    rest = problem._replace(
        margin_mw=problem.margin_mw + by_region(problem, fixed, trace_mw[OUTPUT] - trace_mw[CHARGE]),
        output_mw=output_mw * ~fixed[:, None],
        charge_mw=np.zeros(output_mw.shape),
    )
    if aim.reserve_shortfall_mw is not None:
        aim = aim._replace(reserve_shortfall_mw=aim.reserve_shortfall_mw + by_region(problem, fixed, trace_mw[RESERVE]))
    found = _repeated(rest, solver, aim)
    found.trace_mw[:, fixed] = trace_mw[:, fixed]
    return found


def _settle(problem: Problem, solver: Solver, policy: Policy, traced: bool, released: bool = False) -> Operation:
    """A limit that does not bind must change nothing. One that is out of its units' reach cannot bind."""
    if (energy_limits := problem.energy_limits) is None:
        return _pooled(problem, solver, policy, traced, released)
    lifted = lift(problem, energy_limits, within_reach(energy_limits, problem.output_mw))
    if lifted.kept.all():
        return _unless_binding(problem, energy_limits, solver, policy, released)
    aim = _settle(lifted.problem, solver, policy, True, released)
    found = _completed(problem, solver, lifted, aim, fixed=lifted.kept)
    if aim.drawn is not None and found.drawn is not None:
        found.drawn[lifted.staying] += aim.drawn
    return aim._replace(trace_mw=found.trace_mw, drawn=found.drawn)


def _unless_binding(
    problem: Problem, energy_limits: EnergyLimits, solver: Solver, policy: Policy, released: bool
) -> Operation:
    """The shortfalls with no stocks, if the stocks allow them. Otherwise their units are pooled."""
    pooled = None if policy.strategy == "greedy" else _pooled(problem, solver, policy, True, released)
    if pooled and _nothing_short(pooled):
        return pooled
    lifted = lift(problem, energy_limits, np.zeros(len(energy_limits.names), bool))
    aim = _pooled(lifted.problem._replace(energy_limits=None), solver, policy, False, released)
    if pooled is None:
        # Greedy's stores must not gain foresight by the check.
        fixed = lifted.kept & ~np.isin(np.arange(len(problem.region)), energy_limits.resource)
        found = _completed(problem, solver, lifted, aim, fixed)
    elif _worse(pooled, aim):
        return pooled  # no dispatch within the limits beats it, which spares a long LP
    else:
        found = _repeated(problem, solver, aim)
    if _nothing_short(found):
        return aim._replace(trace_mw=found.trace_mw, drawn=found.drawn)
    return pooled or _pooled(problem, solver, policy, True, released)


def operate(problem: Problem, solver: Solver, policy: Policy = _DEFAULT, traced: bool = False) -> Operation:
    if problem.reserve is None or policy.hold_reserve:
        return _settle(problem, solver, policy, traced)
    shortfall_mw = _settle(problem._replace(reserve=None), solver, policy, traced).shortfall_mw
    # The load that is shed is settled. As much reserve is held as serving the rest allows.
    rest = problem._replace(margin_mw=problem.margin_mw + shortfall_mw)
    found = _settle(rest, solver, policy._replace(strategy="ddvoll"), traced, released=True)
    return found._replace(shortfall_mw=shortfall_mw)


def dispatch(problem: Problem, solver: Solver, policy: Policy = _DEFAULT) -> Floats:
    """Shortfall in MW by region and hour."""
    return operate(problem if policy.hold_reserve else problem._replace(reserve=None), solver, policy).shortfall_mw
