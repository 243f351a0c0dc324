"""Dispatch the whole horizon: with foresight, by the walk and its windows, or greedily, by the walk alone.

1. The walk goes through the hours and notes anchors, which `walk.py` defines.
2. Where it leaves load unserved, a window runs from the anchor before to the last short hour before the next anchor.
   The window is solved exactly, and the walk goes on from its closing state.
3. If shortfall returns before an anchor, a second window tries to serve those hours in full. If it cannot, the first
   window is lengthened and solved again.

This is exact. A window starts from the best state possible and owes nothing at its end, so the windows' optima add up
to a lower bound for the year. The walk really reaches each anchor and serves all that can be served between windows,
so the pieces join into one feasible dispatch that meets the bound. Nothing before an anchor affects what follows it,
so each window's tie-breaks are also those of the year.
"""

import numpy as np

from nraa.engine.dispatch.lp import Solver
from nraa.engine.dispatch.network import NOWHERE
from nraa.engine.dispatch.nodes import NodeProblem
from nraa.engine.dispatch.walk import deficits_to_walk, fullest_mwh, next_window
from nraa.engine.dispatch.windows import DispatchRecord, WindowSolver
from nraa.engine.features import STORES_AND_LINKS, Support
from nraa.engine.problem import OUTPUT, RESERVE, TINY, Policy, ResourceState

# The walk cannot stand aside, and an hour that it serves by ignoring a limit reaches no window. Wheeling charges only
# move a shortfall, and the caller checks energy limits afterwards.
SUPPORT = Support(handles=(*STORES_AND_LINKS, "reserve", "group_reserve"), leaves_out=("wheeling", "energy_limits"))


def _stays_local(nodes: NodeProblem, policy: Policy) -> bool:
    """Whether only regions in deficit can be short. Reserve that is released, or a group's, can move a shortfall."""
    return policy.local_first and not nodes.released and nodes.original.group_reserve is None


def dispatch_with_foresight(solver: Solver, nodes: NodeProblem, policy: Policy, traced: bool) -> DispatchRecord:
    """Return the optimum under `policy`, with a trace if `traced`. Raises SolverError if HiGHS finds none."""
    problem, record = nodes.problem, DispatchRecord.blank(nodes, traced)
    windows = WindowSolver(solver, nodes, policy, record)
    in_deficit = deficits_to_walk(problem, np.zeros(len(problem.peak_mw)))
    stays_local, reserve_node = _stays_local(nodes, policy), nodes.reserve_node
    state = window_closing = ResourceState.unspent(problem.initial_mwh)
    window, hour, extensions = range(0), 0, 0
    while True:
        anchor, stop = next_window(problem, reserve_node, in_deficit, stays_local, False, hour, state, *record)
        if stop < 0:
            return record
        if anchor >= 0:
            start, extensions = anchor, 0
        else:
            # Shortfall came back before the stores had recovered. Doubling keeps the repeated work linear.
            start, extensions = window.start, extensions + 1
            if extensions > 1:
                solved_from = window.stop if hour > window.stop else start
                stop = min(max(stop, 2 * hour - solved_from), len(in_deficit))
            # Often the walk lacked only foresight, and then the last window's optimum stands.
            state = window_closing.copy()
            if windows.solve(range(window.stop, stop), state, only_if_served=True):
                hour = stop
                continue
        window, window_closing = range(start, stop), ResourceState.unspent(fullest_mwh(problem, start))
        windows.solve(window, window_closing)
        hour, state = stop, window_closing.copy()


class GreedyWalk:
    """The walk in which each hour serves all that it can."""

    def __init__(self, nodes: NodeProblem) -> None:
        self._nodes, self._hour = nodes, 0
        self._record = DispatchRecord.blank(nodes, traced=True)
        self._in_deficit = deficits_to_walk(nodes.problem, np.zeros(len(nodes.problem.peak_mw)))
        self._state = ResourceState.unspent(nodes.problem.initial_mwh)

    def go_on(self, stop: int | None = None) -> DispatchRecord:
        """Walk on until the hour `stop`, or to the end, and return the record so far, with its trace."""
        problem, reserve_node, in_deficit = self._nodes.problem, self._nodes.reserve_node, self._in_deficit[:stop]
        next_window(problem, reserve_node, in_deficit, True, True, self._hour, self._state, *self._record)
        self._hour = len(in_deficit)
        return self._record


def dispatch_greedily(solver: Solver, nodes: NodeProblem, policy: Policy) -> DispatchRecord:
    """Return the dispatch, with its trace, in which each hour serves all that it can."""
    record = GreedyWalk(nodes).go_on()
    share_shortfalls(solver, nodes, policy, record)
    return record


def share_shortfalls(solver: Solver, nodes: NodeProblem, policy: Policy, record: DispatchRecord) -> None:
    """Share each hour's shortfall in a greedy `record` by the rule, with the resources giving no more than they did."""
    hours = np.flatnonzero(record.shortfall_mw[: nodes.regions].any(axis=0))
    if _stays_local(nodes, policy):
        hours = hours[(nodes.problem.margin_mw[:, hours] < -TINY).sum(axis=0) > 1]
    if not len(hours) or nodes.regions == 1:
        return
    nodes = nodes.during(hours)
    problem, output_mw = nodes.problem, record.trace_mw[OUTPUT][:, hours]
    # Reserve stays as the walk left it, so its nodes have nothing more to ask or to shed.
    holding = nodes.reserve_node >= 0
    problem.margin_mw[nodes.regions :] += record.shortfall_mw[nodes.regions :, hours]
    np.add.at(problem.margin_mw, nodes.reserve_node[holding], record.trace_mw[RESERVE, holding][:, hours])
    problem.demand_mw[nodes.regions :] = 0.0
    problem.charge_mw[:] = 0.0
    # What a unit on an energy limit gives is its region's own. The other resources are pooled.
    is_own = nodes.original.on_energy_limit
    problem.margin_mw[:] += problem.by_region(output_mw, is_own)
    problem.output_mw[:] = output_mw * ~is_own[:, None]
    unlimited = np.full(len(holding), np.inf)
    problem = problem._replace(usable_mwh=unlimited, initial_mwh=unlimited, daily_mwh=unlimited)
    fixed = nodes._replace(problem=problem, reserve_node_of=np.full(nodes.regions, NOWHERE))
    shared = DispatchRecord.blank(fixed, traced=False)
    policy = policy._replace(local_matching=False)  # its first step would only change how the resources run
    WindowSolver(solver, fixed, policy, shared).solve(range(len(hours)), ResourceState.unspent(unlimited))
    record.shortfall_mw[: nodes.regions, hours] = shared.shortfall_mw[: nodes.regions]
