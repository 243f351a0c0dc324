"""A window's optimum: the least unserved energy, then the strategy's own aim, then the `ddvoll` tie-break."""

import numpy as np

from nraa.core.arrays import Floats
from nraa.engine.dispatch.loss_hours import count_hours
from nraa.engine.dispatch.lp import Extension, Lp, Solver, by_column
from nraa.engine.dispatch.reserve_nodes import Nodes
from nraa.engine.dispatch.tie_breaks import Optima
from nraa.engine.dispatch.window import Window
from nraa.engine.problem import Policy

# No study's strategy: the least of load and reserve together, wherever it falls. One LP shows if that is none.
ANYWHERE = Policy("anywhere")


def _on_flows(lp: Lp, window: Window, by_corridor: Floats) -> Floats:
    return by_column(lp, window.flow[: 2 * len(by_corridor)], np.repeat(by_corridor, 2)[:, None])


def has_own_aim(nodes: Nodes, policy: Policy) -> bool:
    """Something comes between the least total and the `ddvoll` tie-break."""
    priced = policy.strategy == "min_cost" and nodes.wheeling_eur_per_mwh is not None
    return priced or policy.strategy in ("min_peak", "min_lol", "max_lol")


def optimum(solver: Solver, nodes: Nodes, policy: Policy, window: Window, start: int, deficit_mw: Floats) -> Floats:
    load, reserve = window.shortfall[: nodes.regions], window.shortfall[nodes.regions :]
    peak_mw, lp = nodes.problem.peak_mw[:, None], window.lp
    if policy == ANYWHERE:
        return solver.solve(lp._replace(cost=by_column(lp, window.shortfall))).values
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
        count_hours(optima, most_mw, policy.threshold_mw, fewest=policy.strategy == "min_lol")
    optima.level(by_column(lp, load, peak_mw[: nodes.regions]))

    if len(reserve):
        if nodes.released:
            optima.minimise(by_column(lp, reserve))
            if policy.local_first:
                optima.minimise(_on_flows(lp, window, np.ones(len(nodes.problem.corridor_ends) - len(reserve))))
        optima.level(by_column(lp, reserve, peak_mw[nodes.regions :]))
    return optima.values
