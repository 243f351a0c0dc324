"""One pass through the year: with foresight, by the walk and its windows, or greedily, by the walk alone."""

import numpy as np

from nraa.core.arrays import Floats
from nraa.engine.dispatch.lp import Solver
from nraa.engine.dispatch.programme import Pass
from nraa.engine.dispatch.reserve_nodes import Nodes
from nraa.engine.dispatch.solving import serve_all, solve_window
from nraa.engine.dispatch.walk import OUTPUT, RESERVE, fullest_mwh, regions_in_deficit, walk
from nraa.engine.problem import Policy, State


def with_foresight(solver: Solver, nodes: Nodes, policy: Policy, traced: bool) -> Pass:
    problem, found = nodes.problem, Pass.blank(nodes, traced)
    in_deficit = regions_in_deficit(problem.margin_mw)
    # Released reserve can move a shortfall even when one region alone is in deficit.
    stays_local = policy.local_first and not nodes.released
    state = closing = State.unspent(problem.initial_mwh)
    window, hour, extensions = range(0), 0, 0
    while True:
        anchor, stop = walk(problem, nodes.reserve_node, in_deficit, stays_local, False, hour, *state, *found)
        if stop < 0:
            return found
        if anchor >= 0:
            start, extensions = anchor, 0
        else:
            # Shortfall came back before the stores had recovered. Doubling keeps the repeated work linear.
            start, extensions = window.start, extensions + 1
            if extensions > 1:
                stop = min(max(stop, 2 * hour - (window.stop if hour > window.stop else start)), len(in_deficit))
            # Often the walk lacked only foresight, and then the last window's optimum stands.
            state = closing.copy()
            if serve_all(solver, nodes, policy, range(window.stop, stop), state, found):
                hour = stop
                continue
        window, closing = range(start, stop), State.unspent(fullest_mwh(problem, start))
        solve_window(solver, nodes, policy, window, closing, found)
        hour, state = stop, closing.copy()


def greedily(solver: Solver, nodes: Nodes, policy: Policy, energy_mwh: Floats) -> Pass:
    """Each hour serves all it can. `energy_mwh` is moved from the first hour's start to the last one's end."""
    problem, found = nodes.problem._replace(initial_mwh=energy_mwh.copy()), Pass.blank(nodes, traced=True)
    in_deficit = regions_in_deficit(problem.margin_mw)
    walk(problem, nodes.reserve_node, in_deficit, True, True, 0, energy_mwh, np.zeros(len(energy_mwh)), *found)
    rivals = in_deficit if policy.local_first else nodes.regions
    hours = np.flatnonzero(found.shortfall_mw[: nodes.regions].any(axis=0) & (rivals > 1))
    if len(hours):
        # Share each hour's shortfall by the rule, with the resources doing what the walk had them do.
        short, unlimited = nodes.during(hours), np.full(len(energy_mwh), np.inf)
        margin_mw, holding = short.problem.margin_mw, nodes.reserve_node >= 0
        margin_mw[nodes.regions :] += found.shortfall_mw[nodes.regions :, hours]
        np.add.at(margin_mw, nodes.reserve_node[holding], found.trace_mw[RESERVE, holding][:, hours])
        short.problem.demand_mw[nodes.regions :] = short.problem.charge_mw[:] = 0.0
        short.problem.output_mw[:] = found.trace_mw[OUTPUT][:, hours]
        fixed = short.problem._replace(usable_mwh=unlimited, initial_mwh=unlimited, daily_mwh=unlimited)
        short = short._replace(problem=fixed, reserve_node=np.full(len(holding), -1))
        shared = Pass.blank(short, traced=False)
        solve_window(solver, short, policy, range(len(hours)), State.unspent(unlimited), shared)
        found.shortfall_mw[: nodes.regions, hours] = shared.shortfall_mw[: nodes.regions]
    return found
