"""How a sample's resources and links run in every hour, under either dispatch."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats
from nraa.engine.dispatch.adequacy import operate
from nraa.engine.dispatch.energy_limits import closing_levels
from nraa.engine.dispatch.lp import Extension, Lp, Solver, values_at
from nraa.engine.economic import allocation
from nraa.engine.economic.least_cost import EconomicEngine
from nraa.engine.features import Support
from nraa.engine.problem import TINY, Policy, Problem, sum_rows
from nraa.engine.sampler import Sampler
from nraa.engine.system import System

# Flows and levels are worked out afresh from the dispatch's trace. The flows are the least, whatever they cost.
SUPPORT = Support(handles=("daily_limits", "stores", "links", "reserve", "energy_limits"), leaves_out=("wheeling",))


class Hourly(NamedTuple):
    """A sample's dispatch. Arrays have a row for each resource of its Problem, unless noted, and a column an hour."""

    output_mw: Floats
    charge_mw: Floats
    standby_mw: Floats  # held as replacement reserve
    link_mw: Floats  # [link], from its first region to its second
    shortfall_mw: Floats  # [region]
    reserve_shortfall_mw: Floats  # [region]
    limit_level: Floats  # [energy limit, day]: its level as the day ends
    # Of the economic dispatch alone:
    price_eur_per_mwh: Floats | None = None  # [region]
    offer_mw: Floats | None = None  # [offer]
    renewable_mw: Floats | None = None  # [renewable technology of a region]


def reserve_on_units_mw(system: System, problem: Problem, standby_mw: Floats, reserve_shortfall_mw: Floats) -> Floats:
    """Return the replacement reserve that is held on units with no energy limit, by [region, hour]."""
    held_mw = system.replacement_mw[:, None] - reserve_shortfall_mw
    np.subtract.at(held_mw, problem.region, standby_mw)
    return held_mw.clip(0)


def _least_flows_mw(system: System, up: Floats, spare_mw: Floats) -> Floats:
    """Return the least flows, by [link, hour], that cover each region whose `spare_mw` [region, hour] is below zero.

    `up` [link, hour] is 1 while a link is available, and else 0.
    """
    links = system.links
    hours = np.flatnonzero((spare_mw < -1e-6).any(axis=0))
    flow_mw = np.zeros(up.shape)
    limit_mw = np.array([links.forward_mw, links.backward_mw])[:, :, None] * up[:, hours]
    if limit_mw.max(initial=0) > TINY:
        none, no_entries = np.zeros(0), np.zeros(0, np.int32)
        builder = Extension(Lp(none, none, none, none, none, np.zeros(1, np.int32), no_entries, none))
        columns = builder.columns(limit_mw)  # [direction, link, hour]
        net_exports = builder.rows(spare_mw[:, hours] + 1e-6)
        direction = np.reshape([1.0, -1.0], (2, 1, 1))
        builder.put(net_exports[links.from_region], columns, direction)
        builder.put(net_exports[links.to_region], columns, -direction)
        lp = builder.lp()
        forward_mw, backward_mw = values_at(Solver().solve(lp._replace(cost=np.ones(len(lp.cost)))).values, columns)
        flow_mw[:, hours] = forward_mw - backward_mw
    # Links side by side share the flow by their limits.
    ends = np.column_stack([links.from_region, links.to_region])
    _, corridor = np.unique(np.sort(ends), axis=0, return_inverse=True)
    sign = np.sign(np.diff(ends))  # -1 for a link that is written against its corridor
    total_mw = sum_rows(sign * flow_mw, corridor, len(up))
    limit_mw = up * np.where(sign * total_mw[corridor] > 0, links.forward_mw[:, None], links.backward_mw[:, None])
    return np.asarray(sign * allocation.shared_out(total_mw, corridor, limit_mw))


def charge_that_fits_mw(problem: Problem, output_mw: Floats, charge_mw: Floats) -> Floats:
    """Return `charge_mw` [resource, hour] less what a store has no room for.

    A window's LP may charge a full store and spill the energy, since that changes no shortfall.
    """
    stores = np.isfinite(problem.usable_mwh)
    room_mwh = problem.usable_mwh[stores] - problem.initial_mwh[stores]
    over_mwh = problem.gained_mwh(output_mw, charge_mw)[stores] - room_mwh[:, None]
    spilt_mwh = np.maximum.accumulate(over_mwh.clip(0), axis=1)
    fitting_mw = charge_mw.copy()
    fitting_mw[stores] -= np.diff(spilt_mwh, axis=1, prepend=0.0) / problem.charge_efficiency[stores, None]
    return fitting_mw.clip(0)


def dispatch_for_adequacy(system: System, sampler: Sampler, policy: Policy, pattern: int) -> Hourly:
    """Dispatch a pattern for the least unserved energy. Stores stay as full as they can, and flows are the least.

    Raises SolverError if there is no optimum.
    """
    problem = sampler.problem(pattern)
    solver = Solver(by_flow=False)  # the LP moves less energy between stores for no gain
    shortfall_mw, unheld_mw, (output_mw, charge_mw, standby_mw), drawn = operate(problem, solver, policy, traced=True)
    charge_mw = charge_that_fits_mw(problem, output_mw, charge_mw)
    unheld_mw = np.zeros(shortfall_mw.shape) if unheld_mw is None else unheld_mw
    spare_mw = problem.margin_mw + shortfall_mw - reserve_on_units_mw(system, problem, standby_mw, unheld_mw)
    np.add.at(spare_mw, problem.region, output_mw - charge_mw)
    up = sampler.available_mw(pattern)[len(system.units.region) + len(system.stores.region) :]
    limits = problem.energy_limits
    limit_level = closing_levels(limits, drawn) if limits and drawn is not None else np.zeros((0, 0))
    link_mw = _least_flows_mw(system, up, spare_mw)
    return Hourly(output_mw, charge_mw, standby_mw, link_mw, shortfall_mw, unheld_mw, limit_level)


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
        reserve_shortfall_mw=schedule.reserve_shortfall_mw,
        limit_level=schedule.limit_level,
        price_eur_per_mwh=schedule.price_eur_per_mwh,
        offer_mw=allocation.offer_mw(engine, schedule),
        renewable_mw=allocation.renewable_mw(engine, schedule),
    )
