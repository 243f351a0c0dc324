"""A sample's totals. They travel and are stored as one flat array, in the order of `MEASURES`."""

from collections.abc import Mapping

import numpy as np

from nraa.core.arrays import Floats
from nraa.engine.economic import allocation
from nraa.engine.economic.least_cost import EconomicEngine, Schedule
from nraa.engine.economic.rolling import ROUNDING_MW

MEASURES = {
    "offers": ("generation_mwh",),
    "units": ("available_mwh", "run_h"),
    "stores": ("available_mwh", "run_h", "generation_mwh", "charge_mwh"),
    "renewables": ("available_mwh", "run_h", "generation_mwh"),
    "links": ("forward_mwh", "backward_mwh", "full_h", "congested_h", "congestion_rent_eur"),
    "regions": (
        "demand_mwh",
        "fixed_import_mwh",
        "ens_mwh",
        "lolh",
        "adequacy_ens_mwh",
        "adequacy_lolh",
        "reserve_shortfall_mwh",
        "mean_price_eur_per_mwh",
        "demand_cost_eur",
        "min_price_eur_per_mwh",
        "max_price_eur_per_mwh",
        "at_voll_h",
        "zero_price_h",
    ),
}

_ROUNDING_EUR = 0.015  # a difference of two prices, each rounded to cents, can be out by a cent


def _run_h(hourly_mw: Floats) -> Floats:
    return np.asarray(np.count_nonzero(hourly_mw > ROUNDING_MW, axis=1), float)


def _link_measures(engine: EconomicEngine, schedule: Schedule) -> list[Floats]:
    """Return the measures of "links". The hourly arrays here are by [forward or backward, link, hour]."""
    links, price = engine.system.links, schedule.price_eur_per_mwh
    flow_mw = allocation.link_mw(engine, schedule).reshape(2, -1, engine.system.hours)
    limit_mw = engine.order.link_mw(schedule.supply.available_mw()).reshape(flow_mw.shape)
    gain = np.array([1, -1])[:, None, None] * (price[links.to_region] - price[links.from_region])
    full = (limit_mw > 0) & (flow_mw >= limit_mw - ROUNDING_MW)
    congested = full & (gain > links.wheeling_eur_per_mwh[:, None] + _ROUNDING_EUR)
    return [*flow_mw.sum(axis=2), *(each.sum(axis=(0, 2)) for each in (full, congested, flow_mw * gain))]


def _region_measures(
    engine: EconomicEngine, schedule: Schedule, shortfalls_mw: tuple[Floats, Floats], threshold_mw: float
) -> list[Floats]:
    """Return the measures of "regions". Fixed imports count as they flowed: less any spilt, and any exports cut."""
    system, price = engine.system, schedule.price_eur_per_mwh
    spilt_mw = ((system.fixed_import_mw - system.demand_mw) - schedule.free_mw).clip(0)
    cut_mw = schedule.shortfall_mw - shortfalls_mw[0]
    summed = [system.demand_mw, system.fixed_import_mw - spilt_mw + cut_mw]
    for shortfall_mw in shortfalls_mw:
        summed += [shortfall_mw, shortfall_mw > threshold_mw]
    summed += [schedule.reserve_shortfall_mw, price / system.hours, price * system.demand_mw]
    counts = [np.count_nonzero(hours, axis=1) for hours in (price >= engine.market.voll_eur_per_mwh, price <= 0)]
    return [*(hourly.sum(axis=1) for hourly in summed), price.min(axis=1), price.max(axis=1), *counts]


def totals_of(
    engine: EconomicEngine, schedule: Schedule, shortfalls_mw: tuple[Floats, Floats], threshold_mw: float
) -> Floats:
    """Return a sample's `MEASURES` as one flat array.

    `shortfalls_mw` are the load shed by [region, hour] in this dispatch, and in the adequacy dispatch. An hour counts
    as lost if more than `threshold_mw` is shed.
    """
    system, market = engine.system, engine.market
    renewable_mw = allocation.renewable_mw(engine, schedule)
    discharge_mw, charge_mw = allocation.store_mw(engine, schedule)
    units, stores = len(system.units.region), len(system.stores.region)
    available_mwh = schedule.supply.available_mw().sum(axis=1)
    offer_mwh, running = np.zeros(len(market.offers.unit)), np.zeros((units, system.hours), bool)
    for offer, hourly_mw in allocation.taken_offers(engine, schedule):
        offer_mwh[offer] = hourly_mw.sum()
        running[market.offers.unit[offer]] |= hourly_mw > ROUNDING_MW
    by_kind = [
        [offer_mwh],
        [available_mwh[:units], np.count_nonzero(running, axis=1)],
        [available_mwh[units : units + stores], _run_h(discharge_mw), discharge_mw.sum(axis=1), charge_mw.sum(axis=1)],
        [market.renewable_mw.sum(axis=1), _run_h(renewable_mw), renewable_mw.sum(axis=1)],
        _link_measures(engine, schedule),
        _region_measures(engine, schedule, shortfalls_mw, threshold_mw),
    ]
    return np.concatenate([measure for measures in by_kind for measure in measures], dtype=np.float64)


def unpack_totals(figures: Floats, counts: Mapping[str, int]) -> dict[str, dict[str, Floats]]:
    """Return each measure by [sample, item], under its kind and name in `MEASURES`.

    `figures` is by [sample, figure], and `counts` has the number of items of each kind. Raises ValueError if the two
    do not fit each other.
    """
    widths = [counts[kind] for kind, measures in MEASURES.items() for _ in measures]
    if sum(widths) != figures.shape[1]:
        raise ValueError("the economic figures do not fit the study's fleet")
    parts = iter(np.split(figures, np.cumsum(widths), axis=1))
    return {kind: {measure: next(parts) for measure in measures} for kind, measures in MEASURES.items()}
