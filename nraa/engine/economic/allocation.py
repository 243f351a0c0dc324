"""From the programme's steps, bands and arcs back to units, stores, links and renewables. All are [item, hour]."""

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.engine.economic.engine import EconomicEngine, Schedule


def shared_out(total_mw: Floats, group: Ints, weight_mw: Floats) -> Floats:
    """Each group's total, split among its members by their weights."""
    sum_mw = np.zeros(total_mw.shape)
    for row, hourly_mw in zip(group, weight_mw, strict=True):
        sum_mw[row] += hourly_mw
    return np.asarray(weight_mw * np.divide(total_mw, sum_mw, out=np.zeros(sum_mw.shape), where=sum_mw > 0)[group])


def offer_mw(engine: EconomicEngine, schedule: Schedule) -> Floats:
    """Units that ask the same price are loaded one after another, in the order of their names."""
    offers, order, hours = engine.market.offers, engine.order, engine.system.hours
    taken_mw, left_mw = np.zeros((len(offers.unit), hours)), schedule.step_mw.reshape(-1, hours).copy()
    for offer, step in zip(order.stepped, order.step_of, strict=True):
        offered_mw = offers.share[offer] * schedule.supply.available_mw[offers.unit[offer]]
        left_mw[step] -= np.minimum(left_mw[step], offered_mw, out=taken_mw[offer])
    taken_mw[order.banded] = schedule.band_mw.reshape(-1, hours)[order.band_of]
    return taken_mw


def store_mw(engine: EconomicEngine, schedule: Schedule) -> tuple[Floats, Floats]:
    """Discharge and charge. Stores that are dispatched as one share by what they have available."""
    stores = engine.system.stores
    resources = len(engine.system.units.region) + np.arange(len(stores.region))
    row, available_mw = engine.sampler.row_of[resources], schedule.supply.available_mw[resources]
    # A pump with no turbine shows no available MW, and is taken to be up.
    up = (available_mw > 0) | (stores.discharge_mw == 0)[:, None]
    discharge_mw = shared_out(schedule.band_mw.sum(axis=1), row, available_mw)
    return discharge_mw, shared_out(schedule.charge_mw, row, stores.charge_mw[:, None] * up)


def link_mw(engine: EconomicEngine, schedule: Schedule) -> Floats:
    """Each link forward, then each backward."""
    return shared_out(schedule.arc_mw, engine.order.arc_of, engine.order.link_mw(schedule.supply.available_mw))


def renewable_mw(engine: EconomicEngine, schedule: Schedule) -> Floats:
    """A region's technologies are curtailed in proportion, and before any fixed import is."""
    system, market = engine.system, engine.market
    used_mw = (schedule.free_mw - (system.fixed_import_mw - system.demand_mw).clip(0)).clip(0)
    return shared_out(used_mw, market.renewable_region, market.renewable_mw)
