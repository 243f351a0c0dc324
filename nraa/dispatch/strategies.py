"""A window's optimum: the least unserved energy, then the strategy's own aim, then the `ddvoll` tie-break."""

import math

import numpy as np

from nraa.arrays import Floats, Ints
from nraa.dispatch.levels import Optima
from nraa.dispatch.lp import Extension, Lp, Solver, by_column
from nraa.dispatch.nodes import Nodes
from nraa.dispatch.problem import Policy
from nraa.dispatch.window import Window

# `max_lol` takes an hour this far past the threshold, which is well clear of the solver's tolerances.
_CLEAR_MW = 1e-4
_ROUNDING = 1e-7


def _whole_optimum(solver: Solver, lp: Lp, flags: Ints, up_from: float) -> Floats:
    """Most relaxations round to their own bound, which spares the search."""
    values = solver.solve(lp).values
    bound = math.ceil(lp.cost @ values - 1e-6)
    values[flags] = values[flags] > up_from
    return values if lp.cost @ values <= bound else solver.solve_whole(lp, flags)


def _count_hours(optima: Optima, most_mw: Floats, threshold_mw: float, fewest: bool) -> None:
    """Choose the fewest or the most loss-of-load hours, and keep them so. `most_mw` bounds each shortfall."""
    counted_mw = threshold_mw if fewest else threshold_mw + _CLEAR_MW
    spared = np.zeros(len(most_mw))
    for moves, columns in optima.pieces(most_mw > counted_mw):
        position = np.flatnonzero(most_mw[columns] > counted_mw)
        cells = columns[position]
        now_mw, more = optima.values[cells], Extension(moves)
        flags = more.columns(np.ones(len(cells)))
        if fewest:
            rows = more.rows(counted_mw - now_mw)
            more.put(rows, position, 1.0)
            more.put(rows, flags, counted_mw - most_mw[cells])
        else:
            rows = more.rows(now_mw)
            more.put(rows, position, -1.0)
            more.put(rows, flags, counted_mw)
        lp = more.lp()
        lp.cost[flags] = 1.0 if fewest else -1.0
        step = _whole_optimum(optima.solver, lp, flags, 1e-12 if fewest else 1 - _ROUNDING)
        optima.values[columns] += step[: len(columns)]
        short = step[flags] > 0.5
        if fewest:
            optima.lp.upper[cells[~short]], spared[cells[~short]] = counted_mw, 1.0
        else:
            optima.lp.lower[cells[short]] = counted_mw
    # Shortfall hides under the threshold only where that saves an hour.
    optima.minimise(spared)


def _on_flows(lp: Lp, window: Window, by_corridor: Floats) -> Floats:
    return by_column(lp, window.flow[: 2 * len(by_corridor)], np.repeat(by_corridor, 2)[:, None])


def optimum(solver: Solver, nodes: Nodes, policy: Policy, window: Window, start: int, deficit_mw: Floats) -> Floats:
    load, reserve = window.shortfall[: nodes.regions], window.shortfall[nodes.regions :]
    peak_mw, lp = nodes.problem.peak_mw[:, None], window.lp
    if policy.strategy == "min_peak":
        more = Extension(lp)
        totals, rows = more.columns(deficit_mw), more.rows(np.zeros(len(deficit_mw)))
        more.put(rows, load, 1.0)
        more.put(rows, totals, -1.0)
        lp = more.lp()

    reserve_first = not nodes.released and (reserve >= 0).any()
    optima = Optima(solver, lp._replace(cost=by_column(lp, reserve)) if reserve_first else lp)
    if reserve_first:
        optima.minimise(lp.cost)

    if policy.strategy == "min_peak":
        optima.level(by_column(lp, totals))
    elif policy.strategy == "min_cost" and nodes.wheeling_eur_per_mwh is not None:
        # Wherever a shortfall could move, all plant already runs flat out. Only the flows' cost can differ.
        optima.minimise(_on_flows(lp, window, nodes.wheeling_eur_per_mwh))
    elif policy.strategy in ("min_lol", "max_lol"):
        countable = nodes.problem.demand_mw[: nodes.regions, start : start + len(deficit_mw)] > policy.threshold_mw
        most_mw = by_column(lp, load, np.minimum(lp.upper[load], deficit_mw) * countable)
        _count_hours(optima, most_mw, policy.threshold_mw, fewest=policy.strategy == "min_lol")
    optima.level(by_column(lp, load, peak_mw[: nodes.regions]))

    if len(reserve):
        if nodes.released:
            optima.minimise(by_column(lp, reserve))
            if policy.local_first:
                optima.minimise(_on_flows(lp, window, np.ones(len(nodes.problem.corridor_ends) - len(reserve))))
        optima.level(by_column(lp, reserve, peak_mw[nodes.regions :]))
    return optima.values
