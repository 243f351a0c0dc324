"""The exact dispatch: walk the year, and solve an LP only for the windows that the walk cannot settle."""

import numpy as np

from nraa.arrays import Floats
from nraa.dispatch.levels import level_shortfalls
from nraa.dispatch.lp import Solver
from nraa.dispatch.problem import Problem
from nraa.dispatch.walk import deficit_after_trade_mw, fullest_mwh, regions_in_deficit, walk
from nraa.dispatch.window import build_window, close_window


def dispatch(problem: Problem, solver: Solver, local_first: bool = True) -> Floats:
    """Shortfall in MW by region and hour: the least total, spread by the `ddvoll` rule."""
    shortfall_mw = np.zeros(problem.margin_mw.shape)
    in_deficit = regions_in_deficit(problem.margin_mw)
    energy_mwh, spent_mwh = problem.initial_mwh.copy(), np.zeros(len(problem.region))
    start = hour = extensions = 0
    while True:
        anchor, stop = walk(problem, in_deficit, local_first, hour, energy_mwh, spent_mwh, shortfall_mw)
        if stop < 0:
            return shortfall_mw
        if anchor >= 0:
            start, extensions = anchor, 0
        else:
            # Shortfall came back before the stores had recovered. Doubling keeps the repeated work linear.
            extensions += 1
            if extensions > 1:
                stop = min(max(stop, 2 * hour - start), len(in_deficit))
        energy_mwh = fullest_mwh(problem, start)
        deficit_mw = deficit_after_trade_mw(problem, start, stop)
        window = build_window(problem, local_first, start, energy_mwh, deficit_mw)
        values = level_shortfalls(solver, window.lp, window.weight, solver.solve(window.lp))
        spent_mwh = close_window(problem, window, values, start, energy_mwh, shortfall_mw)
        hour = stop
