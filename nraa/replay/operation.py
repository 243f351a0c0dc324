"""How a sample's resources and links run in every hour, under either dispatch."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.engine.dispatch.adequacy import operate
from nraa.engine.dispatch.energy_limits import closing_levels
from nraa.engine.dispatch.lp import Extension, Lp, Solver, by_column, values_at
from nraa.engine.dispatch.nodes import NodeProblem, nodes_as_run
from nraa.engine.economic import allocation
from nraa.engine.economic.least_cost import EconomicEngine
from nraa.engine.features import STORES_AND_LINKS, Support
from nraa.engine.problem import CHARGE, OUTPUT, RESERVE, TINY, Policy, Problem
from nraa.engine.sampler import Sampler
from nraa.engine.system import Links, System

# Flows and levels are worked out afresh from the dispatch's trace. The flows are the least, whatever they cost.
SUPPORT = Support(handles=(*STORES_AND_LINKS, "reserve", "group_reserve", "energy_limits"), leaves_out=("wheeling",))

_ROUNDING_MW = 1e-6
_COST_OFF_LINKS = 0.01  # of a MW on a corridor that stands for reserve or a cap, against 1 on a link


class Hourly(NamedTuple):
    """A sample's dispatch. Arrays have a row for each resource of its Problem, unless noted, and a column an hour."""

    output_mw: Floats
    charge_mw: Floats
    standby_mw: Floats  # held as replacement reserve
    link_mw: Floats  # [link], from its first region to its second
    shortfall_mw: Floats  # [region]
    group_withheld_mw: Floats  # [region]: its part of its group's FCR, FRR and network adjustment
    reserve_on_units_mw: Floats  # [region]: replacement reserve on units with no limit
    reserve_shortfall_mw: Floats  # [region]
    limit_level: Floats  # [energy limit, day]: its level as the day ends
    # Of the economic dispatch alone:
    price_eur_per_mwh: Floats | None = None  # [region]
    offer_mw: Floats | None = None  # [offer]
    renewable_mw: Floats | None = None  # [renewable technology of a region]


def _least_flows_mw(nodes: NodeProblem) -> Floats:
    """Return the least flows, by [corridor, hour], that cover each node whose margin is below zero.

    A group's reserve is moved among its members before any power is.
    """
    problem = nodes.problem
    hours = np.flatnonzero((problem.margin_mw < -_ROUNDING_MW).any(axis=0))
    flow_mw = np.zeros(problem.forward_mw.shape)
    limit_mw = np.array([problem.forward_mw[:, hours], problem.backward_mw[:, hours]])
    if limit_mw.max(initial=0) > TINY:
        none, no_entries = np.zeros(0), np.zeros(0, np.int32)
        builder = Extension(Lp(none, none, none, none, none, np.zeros(1, np.int32), no_entries, none))
        columns = builder.columns(limit_mw)  # [direction, corridor, hour]
        spare_mw = problem.margin_mw[:, hours]
        spare_mw[: nodes.regions] += _ROUNDING_MW
        net_exports = builder.rows(spare_mw)
        direction = np.reshape([1.0, -1.0], (2, 1, 1))
        builder.put(net_exports[problem.corridor_ends[:, 0]], columns, direction)
        builder.put(net_exports[problem.corridor_ends[:, 1]], columns, -direction)
        lp = builder.lp()
        is_link = np.arange(len(flow_mw)) < len(nodes.original.corridor_ends)
        cost = by_column(lp, columns, np.where(is_link, 1.0, _COST_OFF_LINKS)[:, None])
        forward_mw, backward_mw = values_at(Solver().solve(lp._replace(cost=cost)).values, columns)
        flow_mw[:, hours] = forward_mw - backward_mw
    return flow_mw


def _by_link_mw(links: Links, up: Floats, corridor_mw: Floats) -> Floats:
    """Return each link's flow, by [link, hour]. Links side by side share their corridor's by their limits.

    `up` [link, hour] is 1 while a link is available, and else 0.
    """
    ends = np.column_stack([links.from_region, links.to_region])
    _, corridor = np.unique(np.sort(ends), axis=0, return_inverse=True)
    sign = np.sign(np.diff(ends))  # -1 for a link that is written against its corridor
    limit_mw = up * np.where(sign * corridor_mw[corridor] > 0, *links.hourly_mw())
    return np.asarray(sign * allocation.shared_out(corridor_mw, corridor, limit_mw))


def _held_mw(nodes: NodeProblem, flow_mw: Floats, corridor_of: Ints) -> Floats:
    """Return the reserve [region, hour] that is still held, of the kind that the corridors `corridor_of` release."""
    held_mw = np.zeros((nodes.regions, flow_mw.shape[1]))
    corridors = corridor_of[corridor_of >= 0]
    held_mw[corridor_of >= 0] = nodes.problem.forward_mw[corridors] - flow_mw[corridors]
    return held_mw


def charge_that_fits_mw(problem: Problem, output_mw: Floats, charge_mw: Floats) -> Floats:
    """Return `charge_mw` [resource, hour] less what a store has no room for.

    A window's LP may charge a full store and spill the energy, since that changes no shortfall.
    """
    _, spilt_mwh = problem.levels_mwh(output_mw, charge_mw)
    return np.asarray((charge_mw - spilt_mwh / problem.charge_efficiency[:, None]).clip(0))


def dispatch_for_adequacy(system: System, sampler: Sampler, policy: Policy, pattern: int) -> Hourly:
    """Dispatch a pattern for the least unserved energy. Stores stay as full as they can, and flows are the least.

    Raises SolverError if there is no optimum.
    """
    problem = sampler.problem(pattern)
    solver = Solver(by_flow=False)  # the LP moves less energy between stores for no gain
    operation = operate(problem, solver, policy, traced=True)
    shortfall_mw, unheld_mw, trace_mw, drawn = operation[:4]
    trace_mw[CHARGE] = charge_that_fits_mw(problem, trace_mw[OUTPUT], trace_mw[CHARGE])
    nodes = nodes_as_run(problem._replace(margin_mw=problem.margin_mw + shortfall_mw), trace_mw, unheld_mw)
    flow_mw = _least_flows_mw(nodes)
    up = sampler.available_mw(pattern)[len(system.units.region) + len(system.stores.region) :]
    limits = problem.energy_limits
    return Hourly(
        output_mw=trace_mw[OUTPUT],
        charge_mw=trace_mw[CHARGE],
        standby_mw=trace_mw[RESERVE],
        link_mw=_by_link_mw(system.links, up, flow_mw),
        shortfall_mw=shortfall_mw,
        group_withheld_mw=_held_mw(nodes, flow_mw, nodes.withheld_corridor),
        reserve_on_units_mw=_held_mw(nodes, flow_mw, nodes.on_units_corridor),
        reserve_shortfall_mw=np.zeros(shortfall_mw.shape) if unheld_mw is None else unheld_mw,
        limit_level=closing_levels(limits, drawn) if limits and drawn is not None else np.zeros((0, 0)),
    )


def dispatch_at_least_cost(engine: EconomicEngine, pattern: int) -> Hourly:
    """Dispatch a pattern economically. Raises SolverError if there is no optimum."""
    schedule = engine.schedule(pattern)
    resources = len(schedule.supply.problem.region)
    forward_mw, backward_mw = allocation.link_mw(engine, schedule).reshape(2, -1, engine.system.hours)
    return Hourly(
        output_mw=schedule.band_mw.sum(axis=1)[:resources],
        charge_mw=schedule.charge_mw[:resources],
        standby_mw=schedule.standby_mw[:resources],
        link_mw=forward_mw - backward_mw,
        shortfall_mw=schedule.shortfall_mw,
        group_withheld_mw=schedule.group_withheld_mw,
        reserve_on_units_mw=schedule.reserve_on_units_mw,
        reserve_shortfall_mw=schedule.reserve_shortfall_mw,
        limit_level=schedule.limit_level,
        price_eur_per_mwh=schedule.price_eur_per_mwh,
        offer_mw=allocation.offer_mw(engine, schedule),
        renewable_mw=allocation.renewable_mw(engine, schedule),
    )
