"""A region of a study as plants and a load curve, and the rows of its production costing."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from nraa.analysis.analytic.fleets import net_load_mw, plant_of, without_limits
from nraa.analysis.analytic.left_out import left_out
from nraa.analysis.analytic.outage_table import OutageTable, Plant
from nraa.analysis.analytic.production import LoadCurve, deconvolved_credits, production_costing
from nraa.analysis.jobs import Rows
from nraa.analysis.search.ensemble import Ensemble
from nraa.core.arrays import Floats
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.features import Support
from nraa.engine.system import System

# The region is alone. A load curve has no order of hours and no weather, so each unit keeps its annual outage rate.
SUPPORT = Support(
    handles=(
        "hourly_ratings",
        "maintenance",
        "delivery_risk",
        "partial_outages",
        "daily_limits",
        "reserve",
        "energy_limits",
    ),
    leaves_out=(
        "temperature_outages",
        "stores",
        "links",
        "wheeling",
        "storage_inflow",
        "link_profiles",
        "exchange_limits",
        "group_reserve",
    ),
)

Price = tuple[str, float | None]  # the unit as its author spelt it, and EUR/MWh


def _energy_mwh(system: System) -> Floats:
    """Return the energy that each unit's limits allow over the horizon. Units under one limit share it by rating."""
    units, energy_limits = system.units, system.energy_limits
    in_service_h = units.outage_parameters.stop_h - units.outage_parameters.start_h
    most_mwh = units.daily_energy_mwh * np.ceil(in_service_h / HOURS_A_DAY)
    if energy_limits is not None:
        held = energy_limits.opening + energy_limits.inflow.sum(axis=1) - energy_limits.low[:, -1]
        burning = energy_limits.draw @ units.rated_mw[energy_limits.resource]
        run_h = np.divide(held, burning, out=np.full(len(held), np.inf), where=burning > 0)
        by_burn_h = np.where(energy_limits.draw > 0, run_h[:, None], np.inf).min(axis=0)
        for unit in np.unique(energy_limits.resource):
            most_h = min(by_burn_h[energy_limits.resource == unit].sum(), system.hours)
            most_mwh[unit] = min(most_mwh[unit], most_h * units.rated_mw[unit])
    return np.asarray(most_mwh)


def _plant(ensemble: Ensemble, unit: int, price_eur_per_mwh: float | None, energy_mwh: float) -> Plant:
    """Return a unit at its mean rating in the hours that it may run. All its absences are random outages."""
    outages = ensemble.systems[0].units.outage_parameters
    in_service = slice(outages.start_h[unit], outages.stop_h[unit])
    hourly_mw = np.array([system.units.hourly_mw(unit)[in_service] for system in ensemble.systems])
    may_run_h = round(float(ensemble.weights @ np.count_nonzero(hourly_mw, axis=1)), 9)
    size_mw = round(float(ensemble.weights @ hourly_mw.sum(axis=1)) / may_run_h, 6) if may_run_h else 0.0
    present = (1 - outages.scheduled_share[unit]) * outages.delivery_probability[unit] * may_run_h / ensemble.hours
    plant = plant_of(
        size_mw,
        probability=1 - present * (1 - outages.forced_probability[unit]),
        partial_probability=present * outages.partial_probability[unit],
        partial_share=outages.partial_share[unit],
    )
    cost_eur_per_mwh = math.inf if price_eur_per_mwh is None else price_eur_per_mwh
    return replace(plant, cost_eur_per_mwh=cost_eur_per_mwh, energy_mwh=energy_mwh)


def _loads(ensemble: Ensemble, region: int) -> tuple[LoadCurve, LoadCurve]:
    """Return the load that the region's units serve, and that load with the reserves.

    Reserve is capacity that must be spare: it adds to the risk, but not to the energy produced.
    """
    at_risk_mw, to_serve_mw = [], []
    for system in ensemble.systems:
        alone = without_limits(system, ensemble.rules.policy.hold_reserve)
        at_risk_mw.append(net_load_mw(alone, region))
        to_serve_mw.append(at_risk_mw[-1] - alone.withheld_mw[region])
    weights = ensemble.weights[:, None]
    return LoadCurve.of(to_serve_mw, ensemble.hours, weights), LoadCurve.of(at_risk_mw, ensemble.hours, weights)


def costing_rows(ensemble: Ensemble, region: str, prices: Mapping[str, Price]) -> Rows:
    """Yield a row of mart.production_costing for each of the region's units. `prices` is by normalised name."""
    index = ensemble.regions.index(region)
    units = ensemble.systems[0].units
    limits_mwh = np.average([_energy_mwh(system) for system in ensemble.systems], axis=0, weights=ensemble.weights)
    named, plants = [], []
    for unit in np.flatnonzero(units.region == index).tolist():
        name, price = prices[units.outage_parameters.names[unit]]
        named.append((name, price))
        plants.append(_plant(ensemble, unit, price, float(limits_mwh[unit])))
    to_serve, at_risk = _loads(ensemble, index)
    costing, table = production_costing(plants, to_serve), OutageTable.stack(plants)
    common = ensemble.case._asdict() | {"region": region, "leaves_out": left_out(SUPPORT, ensemble.systems)}
    common |= {"region_lole_h": costing.lole_h, "region_eens_mwh": costing.eens_mwh}
    for (name, price), plant, output in zip(named, plants, costing.outputs, strict=True):
        elcc, firm = deconvolved_credits(table, plant, at_risk)
        row = {
            "unit": name,
            "capacity_mw": plant.capacity_mw,
            "unavailability": plant.forced_outage_rate,
            "partial_unavailability": math.fsum(chance for _, chance in plant.derated),
            "price_eur_per_mwh": price,
            "output_mwh": max(output.energy_mwh, 0.0),
            "called_h": output.hours,
            "cost_eur": None if price is None else output.cost_eur,
            "at_energy_limit": output.energy_mwh >= plant.energy_mwh * (1 - 1e-6),
            "elcc_mw": elcc.value_mw,
            "fce_mw": firm.value_mw,
        }
        yield "mart.production_costing", common | row
