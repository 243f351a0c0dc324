"""What each resource earns in the economic samples, in the hours whose price is not one of scarcity."""

from dataclasses import replace

import numpy as np

from nraa.analysis.viability.case import InvestmentCase
from nraa.analysis.viability.resources import LEAST_MW, Resource
from nraa.core.arrays import Flags, Floats
from nraa.engine.economic import allocation
from nraa.engine.economic.least_cost import EconomicEngine, Schedule
from nraa.engine.economic.market import Market
from nraa.engine.system import System

# The rolling dispatch values stored energy up to 2% above its cost, and prices are rounded to cents.
_PRICE_ALLOWANCE = 1.05


def _round_trip(system: System) -> float:
    return float((system.stores.charge_efficiency * system.stores.discharge_efficiency).min(initial=1.0))


def _highest_ordinary_price(system: System, market: Market) -> float:
    """Return the most that a MWh can cost without scarcity: the dearest offer, through a store and over every link."""
    dearest = max(float(market.offers.price_eur_per_mwh.max()), 1.0)
    return _PRICE_ALLOWANCE * (dearest + 2 * float(system.links.wheeling_eur_per_mwh.sum())) / _round_trip(system)


def _unit_rent_eur(engine: EconomicEngine, schedule: Schedule, unit: int, price: Floats, ordinary: Flags) -> float:
    offers = engine.market.offers
    own = np.flatnonzero(offers.unit == unit)
    margins = (price - offers.price_eur_per_mwh[own, None]) * ordinary  # [offer, hour]
    if engine.sampler.row_of[unit] >= 0:  # a limited unit cannot run whenever it would pay to
        return float((allocation.offer_mw(engine, schedule)[own] * margins).sum())
    earned = offers.share[own] * (margins.clip(0) @ schedule.supply.available_mw()[unit])
    return float(np.bincount(offers.secondary[own], earned).max())  # on its cheaper fuel


def _rent_eur(engine: EconomicEngine, schedule: Schedule, resource: Resource, price: Floats, ordinary: Flags) -> float:
    """Return a resource's rent. `price` is by [region, hour], and is 0 wherever it is not `ordinary`."""
    region, position = resource.region, resource.position
    if resource.kind == "unit":
        return _unit_rent_eur(engine, schedule, position, price[region], ordinary[region])
    if resource.kind == "store":
        discharge_mw, charge_mw = allocation.store_mw(engine, schedule)
        return float((discharge_mw - charge_mw)[position] @ price[region])
    links = engine.system.links
    forward_mw, backward_mw = allocation.link_mw(engine, schedule).reshape(2, len(links.to_region), -1)[:, position]
    return float((forward_mw - backward_mw) @ (price[region] - price[links.from_region[position]]))


def energy_rents(case: InvestmentCase, sizes_mw: Floats) -> Floats:
    """Return the rents in EUR/MW with the resources at `sizes_mw`, by [resource, economic sample].

    An hour whose price is set by lost load, there or through a link or a store, earns nothing here: the scarcity rent
    has it. Raises SolverError if a dispatch fails.
    """
    ensemble, sizes_mw = case.ensemble, np.maximum(sizes_mw, LEAST_MW)
    rents_eur = []
    for stratum, patterns, market in case.economic_years:
        system = case.system(stratum, sizes_mw)
        highest = _highest_ordinary_price(system, market)
        # Lost load is made dear enough for its price to stand out, even after a store's losses.
        market = replace(market, voll_eur_per_mwh=max(market.voll_eur_per_mwh, 2 * highest / _round_trip(system) ** 2))
        rules = ensemble.rules
        engine = EconomicEngine(system, market, rules.seed, rules.policy, ensemble.drawn_from[stratum])
        for pattern in range(1, patterns + 1):
            schedule = engine.schedule(pattern)
            ordinary = schedule.price_eur_per_mwh <= highest
            price = np.minimum(schedule.price_eur_per_mwh, case.price_cap_eur_per_mwh) * ordinary
            rents_eur.append([_rent_eur(engine, schedule, resource, price, ordinary) for resource in case.resources])
    return np.asarray(np.reshape(rents_eur, (-1, len(sizes_mw))).T / sizes_mw[:, None])
