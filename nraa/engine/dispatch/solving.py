"""Solve a window by flow where that gives the LP's answer, and else by the LP."""

from typing import NamedTuple

import numpy as np

from nraa.engine.dispatch.flow import least_shortfall
from nraa.engine.dispatch.flow_network import build_network, close_network
from nraa.engine.dispatch.lp import Solver
from nraa.engine.dispatch.programme import Pass, Programme
from nraa.engine.dispatch.reserve_nodes import Nodes
from nraa.engine.dispatch.strategies import has_own_aim
from nraa.engine.problem import TINY, Policy, State


class _Flow(NamedTuple):
    """A window's part of a pass, and the state at its end."""

    part: Pass
    closing: State

    def write(self, hours: range, state: State, found: Pass) -> None:
        found.shortfall_mw[:, hours.start : hours.stop] = self.part.shortfall_mw
        if found.trace_mw.shape[2]:
            found.trace_mw[:, :, hours.start : hours.stop], found.trace_mw[:, :, hours.stop :] = self.part.trace_mw, 0.0
        state.energy_mwh[:], state.spent_mwh[:] = self.closing


def _by_flow(solver: Solver, nodes: Nodes, policy: Policy, hours: range, state: State) -> _Flow | None:
    problem, span = nodes.problem, slice(hours.start, hours.stop)
    if not solver.by_flow or nodes.regions < len(problem.peak_mw) or has_own_aim(nodes, policy):
        return None
    sheddable_mw = -problem.margin_mw[:, span]
    if not policy.local_first:
        sheddable_mw = np.maximum(sheddable_mw, problem.demand_mw[:, span])
    net, places = build_network(problem, hours.start, hours.stop, state)
    part, closing = Pass(np.empty(sheddable_mw.shape), np.zeros((3, len(problem.region), len(hours)))), state.copy()
    solved = least_shortfall(net, sheddable_mw, problem.peak_mw, part.shortfall_mw)
    kept_rules = solved and close_network(problem, net, places, hours.start, closing, part.trace_mw)
    return _Flow(part, closing) if kept_rules else None


def solve_window(solver: Solver, nodes: Nodes, policy: Policy, hours: range, state: State, found: Pass) -> None:
    """Write the optimum into `found`, and move the state on."""
    if flow := _by_flow(solver, nodes, policy, hours, state):
        flow.write(hours, state, found)
    else:
        Programme(nodes, policy, hours, state).solve(solver, found)


def serve_all(solver: Solver, nodes: Nodes, policy: Policy, hours: range, state: State, found: Pass) -> bool:
    """The same, if there is a way to leave nothing short."""
    if not (flow := _by_flow(solver, nodes, policy, hours, state)):
        return Programme(nodes, policy, hours, state).serve_all(solver, found)
    if served := bool(flow.part.shortfall_mw.sum() <= TINY):
        flow.write(hours, state, found)
    return served
