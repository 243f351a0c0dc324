"""From the LP's steps, bands and arcs back to units, stores, links and renewables. Results are MW by [item, hour]."""

from collections.abc import Iterator

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.engine.economic.least_cost import EconomicEngine, Schedule
from nraa.engine.problem import sum_rows


def shared_out(total_mw: Floats, group: Ints, weight_mw: Floats) -> Floats:
    """Return each member's part of its `group`'s row of `total_mw`, in proportion to `weight_mw` by [member, hour]."""
    sum_mw = sum_rows(weight_mw, group, len(total_mw))
    return np.asarray(weight_mw * np.divide(total_mw, sum_mw, out=np.zeros(sum_mw.shape), where=sum_mw > 0)[group])


def taken_offers(engine: EconomicEngine, schedule: Schedule) -> Iterator[tuple[int, Floats]]:
    """Yield each offer that could be taken, and what is, by [hour].

    Units that ask the same price are loaded in the order of their names.
    """
    offers, order, hours = engine.market.offers, engine.order, engine.system.hours
    left_mw = schedule.step_mw.reshape(-1, hours).copy()
    for offer, step in zip(order.stepped, order.step_of, strict=True):
        taken_mw = np.minimum(left_mw[step], offers.share[offer] * schedule.supply.available_mw()[offers.unit[offer]])
        left_mw[step] -= taken_mw
        yield offer, taken_mw
    yield from zip(order.banded, schedule.band_mw.reshape(-1, hours)[order.band_of], strict=True)


def offer_mw(engine: EconomicEngine, schedule: Schedule) -> Floats:
    """Return what is taken of each offer."""
    taken_mw = np.zeros((len(engine.market.offers.unit), engine.system.hours))
    for offer, hourly_mw in taken_offers(engine, schedule):
        taken_mw[offer] = hourly_mw
    return taken_mw


def store_mw(engine: EconomicEngine, schedule: Schedule) -> tuple[Floats, Floats]:
    """Return each store's discharge and charge. Stores that are dispatched as one share by their available MW."""
    stores = engine.system.stores
    resources = len(engine.system.units.region) + np.arange(len(stores.region))
    row, available_mw = engine.sampler.row_of[resources], schedule.supply.available_mw()[resources]
    # A pump with no turbine shows no available MW, and is taken to be up.
    up = (available_mw > 0) | (stores.discharge_mw == 0)[:, None]
    discharge_mw = shared_out(schedule.band_mw.sum(axis=1), row, available_mw)
    return discharge_mw, shared_out(schedule.charge_mw, row, stores.charge_mw[:, None] * up)


def link_mw(engine: EconomicEngine, schedule: Schedule) -> Floats:
    """Return the flow of each link forward, and then of each backward. Links of one arc share by their limits."""
    return shared_out(schedule.arc_mw, engine.order.arc_of, engine.order.link_mw(schedule.supply.available_mw()))


def renewable_mw(engine: EconomicEngine, schedule: Schedule) -> Floats:
    """Return each renewable's output. A region's are curtailed in proportion, and before any fixed import is."""
    system, market = engine.system, engine.market
    used_mw = (schedule.free_mw - (system.fixed_import_mw - system.demand_mw).clip(0)).clip(0)
    return shared_out(used_mw, market.renewable_region, market.renewable_mw)
