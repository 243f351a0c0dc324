"""The second step of `local_matching`: share each hour's shortage by what the regions would lack alone.

The first step has fixed how the stores and limited units run, so each hour stands alone.
"""

import numpy as np

from nraa.core.arrays import Floats
from nraa.core.kernels import compiled
from nraa.engine.dispatch.flow import solve_by_flow
from nraa.engine.dispatch.network import NOWHERE, build_network
from nraa.engine.dispatch.nodes import nodes_as_run
from nraa.engine.dispatch.trade import deficit_after_trade_mw
from nraa.engine.problem import CHARGE, NOISE_MW, ExchangeLimits, Problem, ResourceState, SolverError


@compiled
def _share_by_lack(problem: Problem, most_mw: Floats) -> tuple[Floats, bool]:
    """The least shortfall [region, hour], levelled as a share of each deficit and within `most_mw`; and if it is so."""
    regions, hours = most_mw.shape
    state = ResourceState(problem.initial_mwh.copy(), np.zeros(len(problem.region)))
    deficit_mw = deficit_after_trade_mw(problem, 0, hours)
    network = build_network(problem, np.zeros((regions, 0)), 0, state, deficit_mw, False)
    capacity, shortfall = network.arcs.capacity, network.places.shortfall
    for region in range(regions):
        for hour in range(hours):
            if shortfall[region, hour] != NOWHERE:
                capacity[shortfall[region, hour]] = min(capacity[shortfall[region, hour]], most_mw[region, hour])
    carried, solved = solve_by_flow(network, -problem.margin_mw)
    shortfall_mw = np.zeros((regions, hours))
    for region in range(regions):
        for hour in range(hours):
            if shortfall[region, hour] != NOWHERE:
                shortfall_mw[region, hour] = carried[shortfall[region, hour]]
    return shortfall_mw, solved


def match_locally(problem: Problem, shortfall_mw: Floats, unheld_mw: Floats | None, trace_mw: Floats) -> None:
    """Share each hour's `shortfall_mw` [region, hour] anew, in place, with the resources running as `trace_mw` says.

    `unheld_mw` is that dispatch's unheld replacement reserve, if there is any. Raises SolverError if rounding keeps
    the flow from its optimum.
    """
    hours = np.flatnonzero(shortfall_mw.max(axis=0) > NOISE_MW)
    if not len(hours) or len(shortfall_mw) == 1:
        return
    part, trace_mw = problem.during(hours), trace_mw[:, :, hours]
    nodes = nodes_as_run(part, trace_mw, None if unheld_mw is None else unheld_mw[:, hours])
    # A region lacks what its stores take to charge, but it has only its load to shed.
    lack_mw = -nodes.problem.margin_mw[: nodes.regions]
    most_mw = np.maximum(part.demand_mw, lack_mw - part.by_region(trace_mw[CHARGE]))
    most_mw = np.maximum(most_mw, shortfall_mw[:, hours])
    shared_mw, solved = _share_by_lack(nodes.problem, most_mw)
    if not solved:
        raise SolverError("the shortage could not be shared by local matching")
    # If a neighbour's shedding fills a store in a region with no load left, the hour stays as the first step had it.
    fits = (shared_mw <= most_mw + NOISE_MW).all(axis=0)
    shortfall_mw[:, hours[fits]] = shared_mw[:, fits]


def without_exports_while_short(problem: Problem, shortfall_mw: Floats) -> Problem:
    """Return the problem with no net export allowed where there is `shortfall_mw` [region, hour].

    A dispatch that starts from those shortfalls then keeps to `local_matching`. A member of a group that holds reserve
    is left free, since it may pass on power that another member's holding releases.
    """
    is_barred = shortfall_mw > NOISE_MW
    if problem.group_reserve is not None:
        is_barred[problem.group_reserve.group_of >= 0] = False
    no_cap_mw = np.full(shortfall_mw.shape, np.inf)
    import_mw, export_mw = problem.exchange_limits or (no_cap_mw, no_cap_mw)
    return problem._replace(exchange_limits=ExchangeLimits(import_mw, np.where(is_barred, 0.0, export_mw)))
