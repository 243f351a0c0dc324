"""What trade alone achieves in each hour, with every store and limited unit idle."""

import numpy as np

from nraa.core.arrays import Floats
from nraa.core.kernels import compiled
from nraa.engine.dispatch.hour_steps import ANY_DISTANCE, hour_grid, trade
from nraa.engine.problem import Problem


@compiled
def deficit_after_trade_mw(problem: Problem, start: int, stop: int) -> Floats:
    """Return the total shortfall of each hour from `start` to `stop`, if every resource stayed idle."""
    grid, nothing_mw = hour_grid(problem, ANY_DISTANCE), np.zeros(len(problem.peak_mw))
    deficit_mw = np.empty(stop - start)
    for hour in range(start, stop):
        deficit_mw[hour - start] = trade(grid, problem, nothing_mw, hour)
    return deficit_mw


@compiled
def room_after_trade_mw(problem: Problem) -> Floats:
    """Return what more each corridor could carry forward, by [corridor, hour], if every resource stayed idle."""
    grid, nothing_mw = hour_grid(problem, ANY_DISTANCE), np.zeros(len(problem.peak_mw))
    room_mw = np.empty_like(problem.forward_mw)
    for hour in range(room_mw.shape[1]):
        trade(grid, problem, nothing_mw, hour)
        for corridor in range(len(room_mw)):
            room_mw[corridor, hour] = grid.room_mw[2 * corridor]
    return room_mw
