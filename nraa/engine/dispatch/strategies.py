"""A window's optimum by HiGHS: the least unserved energy, then the strategy's own aim, then the `ddvoll` tie-break."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats
from nraa.engine.dispatch.loss_hours import settle_loss_hours
from nraa.engine.dispatch.lp import Extension, Lp, Solver, by_column
from nraa.engine.dispatch.network import Places
from nraa.engine.dispatch.nodes import NodeProblem
from nraa.engine.dispatch.sharing import keep_to_own_deficits, level_own_balances
from nraa.engine.dispatch.standby import Standby
from nraa.engine.dispatch.tie_breaks import Optima
from nraa.engine.problem import Policy

# No study's strategy: the least of load and reserve together, wherever it falls. One LP shows if that is none.
ANYWHERE = Policy("anywhere")


def strategy_in_effect(nodes: NodeProblem, policy: Policy) -> str:
    """Return the strategy that a window is solved by.

    It is `ddvoll` for `min_cost` with nothing to pay, and for `greedy`, whose windows only share out single hours.
    """
    is_unpriced = policy.strategy == "min_cost" and nodes.original.wheeling_eur_per_mwh is None
    return "ddvoll" if is_unpriced or policy.strategy == "greedy" else policy.strategy


def _on_flows(lp: Lp, places: Places, by_corridor: Floats) -> Floats:
    """A cost for every column: `by_corridor` on the flows either way, and zero on the rest."""
    return by_column(lp, places.flow[: 2 * len(by_corridor)], np.repeat(by_corridor, 2)[:, None])


class WindowModel(NamedTuple):
    """A window's LP, and what its columns stand for."""

    lp: Lp
    places: Places
    standby: Standby
    hours: slice  # of the problem
    deficit_mw: Floats  # [hour]: after trade
    has_energy_limits: bool


def solve_by_strategy(solver: Solver, nodes: NodeProblem, policy: Policy, window: WindowModel) -> Floats:
    """Solve a window under `policy`, and return the value of each column. Raises SolverError if HiGHS finds none."""
    lp, places, standby, hours, deficit_mw, has_energy_limits = window
    strategy = strategy_in_effect(nodes, policy)
    if strategy == ANYWHERE.strategy:
        return solver.solve(lp._replace(cost=by_column(lp, places.shortfall))).values
    load, reserve = places.shortfall[: nodes.regions], places.shortfall[nodes.regions :]
    if strategy == "min_peak":
        extension = Extension(lp)
        hourly_totals, rows = extension.columns(deficit_mw), extension.rows(np.zeros(len(deficit_mw)))
        extension.put(rows, load, 1.0)
        extension.put(rows, hourly_totals, -1.0)
        lp = extension.lp()

    if not nodes.released and (reserve >= 0).any():
        optima = Optima(solver, lp._replace(cost=by_column(lp, reserve)))
        optima.minimise(by_column(lp, load))
    else:
        optima = Optima(solver, lp._replace(cost=by_column(lp, load)))
    if has_energy_limits and policy.local_first:
        keep_to_own_deficits(optima, nodes, places, standby, hours)
        lp = optima.lp

    wheeling_eur_per_mwh = nodes.original.wheeling_eur_per_mwh
    if strategy == "min_peak":
        optima.level(by_column(lp, hourly_totals))
    elif strategy == "min_cost" and wheeling_eur_per_mwh is not None:
        # Wherever a shortfall could move, all plant already runs flat out. Only the flows' cost can differ.
        optima.minimise(_on_flows(lp, places, wheeling_eur_per_mwh))
    elif strategy in ("min_lol", "max_lol"):
        countable = nodes.problem.demand_mw[: nodes.regions, hours] > policy.threshold_mw
        most_mw = by_column(lp, load, np.minimum(lp.upper[load], deficit_mw) * countable)
        with solver.counting_time(policy.time_limit_s):
            settle_loss_hours(optima, most_mw, policy.threshold_mw, fewest=strategy == "min_lol")

    peak_mw = nodes.problem.peak_mw[:, None]
    optima.level(by_column(lp, load, peak_mw[: nodes.regions]))
    if nodes.has_reserve:
        if nodes.released:
            optima.minimise(by_column(lp, reserve))
            if policy.local_first:
                optima.minimise(_on_flows(lp, places, np.ones(len(nodes.original.corridor_ends))))
        optima.level(by_column(lp, reserve, peak_mw[nodes.regions :]))
    if policy.local_matching and nodes.regions > 1:
        level_own_balances(optima, nodes, places, standby, hours)
    return optima.values
