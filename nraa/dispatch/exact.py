"""The adequacy dispatch of one sample, with its reserve and its limits."""

from typing import NamedTuple

from nraa.arrays import Floats
from nraa.dispatch.lp import Solver
from nraa.dispatch.nodes import Nodes, with_reserve, without_reserve
from nraa.dispatch.passes import greedily, with_foresight
from nraa.dispatch.problem import Policy, Problem, Stocks
from nraa.dispatch.programme import Pass
from nraa.dispatch.stocks import day_by_day, require_possible, share_out, within

_DEFAULT = Policy()


class Operation(NamedTuple):
    """The shortfalls, and one way to run the resources that leaves just those."""

    shortfall_mw: Floats  # [region, hour]
    reserve_shortfall_mw: Floats | None  # [region, hour], if there is reserve
    trace_mw: Floats  # [output, charge or reserve, resource, hour]; it may have no hours unless asked for
    drawn: Floats | None  # [stock, day], if there are stocks


def _run(
    solver: Solver, nodes: Nodes, policy: Policy, stocks: Stocks | None, traced: bool
) -> tuple[Pass, Floats | None]:
    greedy = policy.strategy == "greedy"
    if greedy:
        found = greedily(solver, nodes, policy, nodes.problem.initial_mwh.copy())
    else:
        found = with_foresight(solver, nodes, policy, traced or stocks is not None)
    if stocks is None:
        return found, None
    if (drawn := within(stocks, found.trace_mw)) is not None:
        return found, drawn
    require_possible(stocks)
    return (day_by_day if greedy else share_out)(solver, nodes, policy, stocks)


def operate(problem: Problem, solver: Solver, policy: Policy = _DEFAULT, traced: bool = False) -> Operation:
    regions = len(problem.peak_mw)
    if problem.reserve is not None and policy.hold_reserve:
        nodes, unheld_mw = with_reserve(problem)
        found, drawn = _run(solver, nodes, policy, problem.stocks, traced)
        shortfall_mw = found.shortfall_mw[:regions]
    else:
        found, drawn = _run(solver, without_reserve(problem), policy, problem.stocks, traced)
        shortfall_mw = found.shortfall_mw
        if problem.reserve is None:
            return Operation(shortfall_mw, None, found.trace_mw, drawn)
        # The load that is shed is settled. As much reserve is held as serving the rest allows.
        nodes, unheld_mw = with_reserve(problem._replace(margin_mw=problem.margin_mw + shortfall_mw), released=True)
        found, drawn = _run(solver, nodes, policy._replace(strategy="ddvoll"), problem.stocks, traced)
    unheld_mw[problem.reserve.required_mw > 0] += found.shortfall_mw[regions:]
    return Operation(shortfall_mw, unheld_mw, found.trace_mw, drawn)


def dispatch(problem: Problem, solver: Solver, policy: Policy = _DEFAULT) -> Floats:
    """Shortfall in MW by region and hour."""
    return operate(problem if policy.hold_reserve else problem._replace(reserve=None), solver, policy).shortfall_mw
