"""Whether shortfalls that were found with some energy limits lifted can be reached within those limits."""

import numpy as np

from nraa.core.arrays import Flags, Floats
from nraa.engine.dispatch.energy_limits import after_drawing
from nraa.engine.dispatch.lifted_limits import LiftedProblem
from nraa.engine.dispatch.lp import Solver
from nraa.engine.dispatch.operation import Operation, operate_as_given
from nraa.engine.dispatch.strategies import ANYWHERE
from nraa.engine.problem import Policy, Problem


def if_attainable(problem: Problem, solver: Solver, target: Operation) -> Operation | None:
    """Return `target` with a trace that reaches its shortfalls in `problem`, or None if there is none."""
    rest = problem._replace(margin_mw=problem.margin_mw + target.shortfall_mw)
    checked = operate_as_given(rest, solver, ANYWHERE, traced=True, excused_mw=target.reserve_shortfall_mw)
    return target._replace(trace_mw=checked.trace_mw, drawn=checked.drawn) if checked.serves_all else None


class LiftedDuty:
    """What the units that were lifted must serve, for the `target` that the `lifted` problem reached.

    The `fixed` resources do just what they did for the target, and its other resources no more.
    """

    def __init__(self, problem: Problem, lifted: LiftedProblem, target: Operation, fixed: Flags) -> None:
        limits = problem.energy_limits
        assert limits is not None
        self._target, self._fixed, self._kept = target, fixed, np.flatnonzero(lifted.kept_resources)
        self._drawn = np.zeros(limits.low.shape)
        if target.drawn is not None:
            self._drawn[lifted.kept_limits] = target.drawn
            limits = after_drawing(limits, self._drawn)
        self._takes_part = ~fixed
        self._takes_part[limits.resource] = True
        rest = problem._replace(energy_limits=limits).with_resources(self._takes_part)
        rest.charge_mw[:] = 0.0
        self._rest = rest._replace(margin_mw=problem.margin_mw + target.shortfall_mw)
        self._excused_mw = None if target.reserve_shortfall_mw is None else target.reserve_shortfall_mw.copy()
        for resource, actions_mw in zip(self._kept.tolist(), target.trace_mw.swapaxes(0, 1), strict=True):
            self._settle(resource, problem.region[resource], actions_mw)

    def _settle(self, resource: int, region: int, actions_mw: Floats) -> None:
        """Hold a resource of the lifted problem to what it did there."""
        given_mw, taken_mw, standby_mw = actions_mw
        if self._takes_part[resource]:
            row = np.count_nonzero(self._takes_part[:resource])
            self._rest.output_mw[row] = 0.0 if self._fixed[resource] else (given_mw + standby_mw).clip(0)
        if self._fixed[resource]:
            self._rest.margin_mw[region] += given_mw - taken_mw
            if self._excused_mw is not None:
                self._excused_mw[region] += standby_mw

    def serve(self, solver: Solver, traced: bool) -> Operation:
        """Return the dispatch of the duty. Any shortfall in it means that the target cannot be reached."""
        return operate_as_given(self._rest, solver, ANYWHERE, traced, self._excused_mw)

    def limits_run_out(self, solver: Solver) -> Flags:
        """Return whether each limit runs out if the duty is served without foresight."""
        ran_out = operate_as_given(self._rest, solver, Policy("greedy"), False, self._excused_mw).ran_out
        return np.zeros(len(self._drawn), bool) if ran_out is None else ran_out

    def target_as_run(self, served: Operation, traced: bool) -> Operation:
        """Return the target for the whole problem and, if `traced`, with the lifted units run as they `served`."""
        resources, hours = len(self._fixed), self._rest.margin_mw.shape[1]
        trace_mw, drawn = np.empty((3, resources, hours if traced else 0)), None
        if traced:
            assert served.drawn is not None
            drawn = served.drawn + self._drawn
            trace_mw[:, self._takes_part] = served.trace_mw
            for row in np.flatnonzero(self._fixed[self._kept]):
                trace_mw[:, self._kept[row]] = self._target.trace_mw[:, row]
        return self._target._replace(trace_mw=trace_mw, drawn=drawn)
