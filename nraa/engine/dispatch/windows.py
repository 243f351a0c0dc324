"""Solve a window's network: by flow where that gives the LP's answer, and otherwise by HiGHS.

HiGHS takes a window while replacement reserve is held, since standing by ties up energy without moving it, and under
the strategies with an aim of their own. It also takes one whose flow passes a store's daily limit or a unit's second
energy limit, or sheds load to charge a store with no losses: the flow cannot steer by those rules, and is only checked
against them. Replays and the availability credit ask for HiGHS, as they show how stores run and the LP moves less
energy between stores for no gain.
"""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats
from nraa.core.kernels import compiled
from nraa.engine.dispatch.flow import no_own_units, solve_by_flow
from nraa.engine.dispatch.lp import Extension, Lp, Solver, values_at
from nraa.engine.dispatch.network import NOWHERE, Network, build_network, close_window
from nraa.engine.dispatch.nodes import NodeProblem
from nraa.engine.dispatch.standby import Standby, add_reserve
from nraa.engine.dispatch.strategies import ANYWHERE, WindowModel, solve_by_strategy, strategy_in_effect
from nraa.engine.dispatch.trade import deficit_after_trade_mw
from nraa.engine.features import STORES_AND_LINKS, Support
from nraa.engine.problem import RESERVE, TINY, Policy, ResourceState

# What the flow solver supports. Wheeling counts only under `min_cost`, which is not among its strategies. Energy
# limits are arcs that `limit_arcs.py` adds, or else are checked afterwards.
SUPPORT = Support(handles=(*STORES_AND_LINKS, "group_reserve", "energy_limits"), leaves_out=("wheeling",))
_FLOW_STRATEGIES = ("ddvoll", ANYWHERE.strategy)


class DispatchRecord(NamedTuple):
    """What the walk and the windows write as they go through the horizon."""

    shortfall_mw: Floats  # [node, hour]
    trace_mw: Floats  # [output, charge or reserve, resource, hour]; it has no hours if it was not asked for

    @classmethod
    def blank(cls, nodes: NodeProblem, traced: bool) -> "DispatchRecord":
        """Return a record of zeros for every hour of `nodes`, with a trace if `traced`."""
        count, hours = nodes.problem.margin_mw.shape
        return cls(np.zeros((count, hours)), np.zeros((3, len(nodes.problem.region), hours if traced else 0)))


class LimitedDispatch(NamedTuple):
    """A dispatch, and what it does to the energy limits."""

    record: DispatchRecord
    drawn: Floats | None = None  # [limit, day], if there are limits
    ran_out: Flags | None = None  # [limit], if `greedy` had to ration: whether a unit used all its share of it


def suits_flow(solver: Solver, nodes: NodeProblem, policy: Policy) -> bool:
    """Return whether the flow solver may be tried on the windows of this problem."""
    return solver.by_flow and SUPPORT.covers(nodes.original) and strategy_in_effect(nodes, policy) in _FLOW_STRATEGIES


@compiled
def _as_lp(network: Network) -> Lp:
    """A row for each node and a column for each arc, in the same order. The costs are left at zero."""
    arcs, count = network.arcs, len(network.arcs.tail)
    starts, rows, values = np.zeros(count + 1, np.int32), np.zeros(3 * count, np.int32), np.zeros(3 * count)
    # Which of equal optima HiGHS ends on depends on the order of a column's entries, and a replay shows its choice.
    # So the order is fixed: the region before the resource, and a corridor's first end before its second.
    tail_first = np.zeros(count + 1, np.bool_)
    for charge in network.places.charge.flat:
        tail_first[charge] = True
    for forward in network.places.flow[::2].flat:
        tail_first[forward] = True
    entries = 0
    for arc in range(count):
        leaves, enters = (arcs.tail[arc], arcs.drawn[arc]), (arcs.head[arc], -arcs.delivered[arc])
        first, second = (leaves, enters) if tail_first[arc] else (enters, leaves)
        for node, value in (first, second, (arcs.side[arc], 1.0)):
            if node != NOWHERE:
                rows[entries], values[entries] = node, value
                entries += 1
        starts[arc + 1] = entries
    no_floor = np.zeros(len(network.supply)) - math.inf
    zeros = np.zeros(count)
    return Lp(zeros, zeros.copy(), arcs.capacity, no_floor, network.supply, starts, rows[:entries], values[:entries])


class WindowLp:
    """A window's network as an LP for HiGHS, with its reserve. `extension` takes more limits until it is solved."""

    def __init__(self, nodes: NodeProblem, policy: Policy, hours: range, state: ResourceState) -> None:
        self._nodes, self._hours, self._state = nodes, hours, state
        self._deficit_mw = nodes.deficit_mw(hours.start, hours.stop)
        network = build_network(nodes.problem, nodes.sheddable_mw(policy), hours.start, state, self._deficit_mw, False)
        self.places = network.places
        self.extension = Extension(_as_lp(network))
        self.standby = Standby.none(self.places)
        if nodes.has_reserve:
            self.standby = add_reserve(self.extension, nodes, self.places, hours.start, state.spent_mwh)

    def optimum(self, solver: Solver, policy: Policy, has_energy_limits: bool = False) -> Floats:
        """Return the value of each column at the optimum under `policy`. Raises SolverError if HiGHS finds none."""
        hours = slice(self._hours.start, self._hours.stop)
        window = WindowModel(self.extension.lp(), self.places, self.standby, hours, self._deficit_mw, has_energy_limits)
        return solve_by_strategy(solver, self._nodes, policy, window)

    def write(self, values: Floats, record: DispatchRecord) -> None:
        """Write the columns' `values` into `record`, and move the state on to the window's end."""
        close_window(self._nodes.problem, self.places, values, self._hours.start, self._state, *record)
        if record.trace_mw.shape[2]:
            record.trace_mw[RESERVE, :, self._hours.start : self._hours.stop] = values_at(values, self.standby.columns)


class WindowSolver:
    """Solves the windows of one problem, and writes them into `record`."""

    def __init__(self, solver: Solver, nodes: NodeProblem, policy: Policy, record: DispatchRecord) -> None:
        self._solver, self._nodes, self._policy, self._record = solver, nodes, policy, record
        self._by_flow = suits_flow(solver, nodes, policy)

    def solve(self, hours: range, state: ResourceState, only_if_served: bool = False) -> bool:
        """Write the optimum of the window that opens in `state`, move `state` to its end, and return True.

        With `only_if_served`, change nothing and return False if anything must go short. Raises SolverError if HiGHS
        finds no optimum.
        """
        nodes, policy, record = self._nodes, self._policy, self._record
        self._solver.windows += 1
        if self._by_flow:
            homes = policy.local_matching and nodes.regions > 1 and not only_if_served
            deficit_mw = deficit_after_trade_mw(nodes.problem, hours.start, hours.stop)
            network = build_network(nodes.problem, nodes.sheddable_mw(policy), hours.start, state, deficit_mw, homes)
            carried, is_solved = solve_by_flow(network, nodes.problem.peak_mw.reshape(-1, 1), no_own_units())
            if is_solved:
                if only_if_served and values_at(carried, network.places.shortfall).sum() > TINY:
                    return False
                close_window(nodes.problem, network.places, carried, hours.start, state, *record)
                return True
        window = WindowLp(nodes, policy, hours, state)
        values = window.optimum(self._solver, ANYWHERE if only_if_served else policy)
        if only_if_served and values_at(values, window.places.shortfall).sum() > TINY:
            return False
        window.write(values, record)
        return True
