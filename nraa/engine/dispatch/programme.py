"""One window, from its LP to its part of the year's shortfalls."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats
from nraa.engine.dispatch.lp import Extension, Solver, by_column, values_at
from nraa.engine.dispatch.reserve_nodes import Nodes, add_reserve
from nraa.engine.dispatch.strategies import optimum
from nraa.engine.dispatch.walk import CHARGE, OUTPUT, RESERVE
from nraa.engine.dispatch.window import build_window, close_window
from nraa.engine.problem import TINY, Policy, State


class Pass(NamedTuple):
    shortfall_mw: Floats  # [node, hour]
    trace_mw: Floats  # [output, charge or reserve, resource, hour]; it has no hours if it was not asked for

    @classmethod
    def blank(cls, nodes: Nodes, traced: bool) -> "Pass":
        count, hours = nodes.problem.margin_mw.shape
        return cls(np.zeros((count, hours)), np.zeros((3, len(nodes.reserve_node), hours if traced else 0)))


class Programme:
    """The LP of some hours, from a state. `more` takes further limits until it is solved."""

    def __init__(self, nodes: Nodes, policy: Policy, hours: range, state: State) -> None:
        self._nodes, self._policy, self._hours, self._state = nodes, policy, hours, state
        self._deficit_mw = deficit_mw = nodes.deficit_mw(hours.start, hours.stop)
        self.window = build_window(nodes.problem, nodes.regions, policy.local_first, hours.start, state, deficit_mw)
        self.more, self.standby = Extension(self.window.lp), np.full(self.window.output.shape, -1)
        if nodes.regions < len(nodes.problem.peak_mw):
            self.standby = add_reserve(self.more, nodes, self.window, hours.start, state.spent_mwh)

    def solve(self, solver: Solver, found: Pass) -> Floats:
        """Write the optimum into `found`, move the state on, and return the LP's values."""
        window = self.window._replace(lp=self.more.lp())
        values = optimum(solver, self._nodes, self._policy, window, self._hours.start, self._deficit_mw)
        self._write(values, found)
        return values

    def serve_all(self, solver: Solver, found: Pass) -> bool:
        """The same, if there is a way to leave nothing short."""
        lp = self.more.lp()
        lp = lp._replace(cost=by_column(lp, self.window.shortfall))
        values = solver.solve(lp).values
        if served := bool(lp.cost @ values <= TINY):
            self._write(values, found)
        return served

    def _write(self, values: Floats, found: Pass) -> None:
        window, start, stop = self.window, self._hours.start, self._hours.stop
        if found.trace_mw.shape[2]:
            found.trace_mw[:, :, stop:] = 0.0
            for kind, columns in ((OUTPUT, window.output), (CHARGE, window.charge), (RESERVE, self.standby)):
                found.trace_mw[kind, :, start:stop] = values_at(values, columns)
        close_window(self._nodes.problem, window, values, start, self._state, found.shortfall_mw)
