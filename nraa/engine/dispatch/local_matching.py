"""The second step of `local_matching`: share each hour's shortage by what the regions would lack alone.

The first step has fixed how the stores and limited units run, so each hour stands alone.
"""

import numpy as np

from nraa.core.arrays import Flags, Floats
from nraa.engine.dispatch.flow import no_own_units, solve_by_flow
from nraa.engine.dispatch.lp import values_at
from nraa.engine.dispatch.network import NOWHERE, build_network
from nraa.engine.dispatch.nodes import nodes_as_run
from nraa.engine.dispatch.trade import deficit_after_trade_mw
from nraa.engine.problem import CHARGE, NOISE_MW, ExchangeLimits, Problem, ResourceState, SolverError


def _share_by_lack(problem: Problem, most_mw: Floats) -> tuple[Floats, bool]:
    """The least shortfall [region, hour], levelled as a share of each deficit and within `most_mw`; and if it is so."""
    regions, hours = most_mw.shape
    state, deficit_mw = ResourceState.unspent(problem.initial_mwh), deficit_after_trade_mw(problem, 0, hours)
    network = build_network(problem, np.zeros((regions, 0)), 0, state, deficit_mw, False)
    shortfall, capacity = network.places.shortfall[:regions], network.arcs.capacity
    can_shed = shortfall != NOWHERE
    capacity[shortfall[can_shed]] = np.minimum(capacity[shortfall[can_shed]], most_mw[can_shed])
    carried, solved = solve_by_flow(network, -problem.margin_mw, no_own_units())
    return values_at(carried, shortfall), solved


def _shared_mw(part: Problem, shortfall_mw: Floats, unheld_mw: Floats | None, trace_mw: Floats) -> tuple[Floats, Flags]:
    """Return the shortfalls by local matching, and for each hour whether they are a dispatch with the same total."""
    nodes = nodes_as_run(part, trace_mw, unheld_mw)
    # A region lacks what its stores take to charge, but it has only its load to shed.
    lack_mw = -nodes.problem.margin_mw[: nodes.regions]
    most_mw = np.maximum(part.demand_mw, lack_mw - part.by_region(trace_mw[CHARGE]))
    most_mw = np.maximum(most_mw, shortfall_mw)
    shared_mw, solved = _share_by_lack(nodes.problem, most_mw)
    if not solved:
        raise SolverError("the shortage could not be shared by local matching")
    keeps_total = shared_mw.sum(axis=0) <= shortfall_mw.sum(axis=0) + NOISE_MW
    return shared_mw, keeps_total & (shared_mw <= most_mw + NOISE_MW).all(axis=0)


def match_locally(problem: Problem, shortfall_mw: Floats, unheld_mw: Floats | None, trace_mw: Floats) -> Flags:
    """Share each hour's `shortfall_mw` [region, hour] anew, in place, with the resources running as `trace_mw` says.

    `unheld_mw` is that dispatch's unheld replacement reserve, if there is any. Returns where a region is short and
    exports nothing, by [region, hour]. Raises SolverError if rounding keeps the flow from its optimum.
    """
    exports_nothing = np.zeros(shortfall_mw.shape, bool)
    hours = np.flatnonzero(shortfall_mw.max(axis=0) > NOISE_MW)
    if not len(hours) or len(shortfall_mw) == 1:
        return exports_nothing
    part, as_run = problem.during(hours), (None if unheld_mw is None else unheld_mw[:, hours], trace_mw[:, :, hours])
    # If a neighbour's shedding fills a store in a region with no load left, the hour stays as the first step had it.
    shared_mw, is_matched = _shared_mw(part, shortfall_mw[:, hours], *as_run)
    shortfall_mw[:, hours[is_matched]] = shared_mw[:, is_matched]
    is_barred = shared_mw > NOISE_MW
    if part.group_reserve is not None:
        # A short member could still export what is freed when another takes over its reserve, so that is barred.
        shared_mw, is_matched = _shared_mw(without_exports(part, is_barred), shortfall_mw[:, hours], *as_run)
        shortfall_mw[:, hours[is_matched]] = shared_mw[:, is_matched]
    exports_nothing[:, hours] = is_matched & is_barred & (shared_mw > NOISE_MW)
    return exports_nothing


def without_exports(problem: Problem, is_barred: Flags) -> Problem:
    """Return the problem with no net export allowed where it `is_barred`, by [region, hour]."""
    no_cap_mw = np.full(is_barred.shape, np.inf)
    import_mw, export_mw = problem.exchange_limits or (no_cap_mw, no_cap_mw)
    return problem._replace(exchange_limits=ExchangeLimits(import_mw, np.where(is_barred, 0.0, export_mw)))
