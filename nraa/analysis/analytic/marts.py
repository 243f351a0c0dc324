"""The analytic methods on a study, as jobs that give the rows of their marts."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict

import numpy as np
import polars as pl

from nraa.analysis.analytic.adequacy import analytic_adequacy
from nraa.analysis.analytic.fleets import net_load_mw, without_limits
from nraa.analysis.analytic.margins import reserve_margin
from nraa.analysis.analytic.outage_table import OutageTable, Plant, step_for
from nraa.analysis.analytic.payments import LolpCurve, allocate_by_month, hourly_lolp, peak_outage_table
from nraa.analysis.analytic.production import LoadCurve, deconvolved_credits, production_costing
from nraa.analysis.jobs import AnalysisRequest, Job, Rows
from nraa.analysis.search.ensemble import Ensemble
from nraa.analysis.search_marts import named_regions
from nraa.core.arrays import Floats
from nraa.core.cases import Case, applies_to
from nraa.core.hours import HOURS_A_DAY
from nraa.core.names import normalise_name
from nraa.engine.outages.draws import OutageSampler
from nraa.engine.system import System
from nraa.model.systems import Systems

_CURVE_ROWS = 2000
_Price = tuple[str, float | None]  # the unit as its author spelt it, and EUR/MWh


def _adequacy_rows(ensemble: Ensemble) -> Rows:
    case = ensemble.case._asdict()
    areas, audits = analytic_adequacy(ensemble)
    yield from (("mart.sampler_audit", case | audit._asdict()) for audit in audits)
    for area, found in areas.items():
        key = case | {"region": area}
        derived = {"eens_gwh": found.eens_mwh / 1000, "loep": found.loep, "xlol_mw": found.xlol_mw}
        yield "mart.analytic_adequacy", key | asdict(found) | derived
        regions = ensemble.regions_of(area)
        margins = {system.climate_year: reserve_margin(system, regions) for system in ensemble.systems}
        worst = min(margins, key=lambda year: margins[year].margin_mw)
        for year, margin in margins.items():
            indices = {name: getattr(margin, name) for name in ("margin_mw", "reserve_margin", "largest_unit_index")}
            weather = {"climate_year": year, "is_worst": year == worst}
            yield "mart.reserve_margins", key | margin._asdict() | indices | weather


def _curve_rows(ensemble: Ensemble, region: str, curve: LolpCurve, pot_eur: float | None) -> Rows:
    key = {**ensemble.case._asdict(), "region": region}
    index = ensemble.regions.index(region)
    table = peak_outage_table(max(ensemble.systems, key=lambda system: system.demand_mw[index].max()), index)
    range_mw = table.step_mw * np.count_nonzero(table.lolp_at_margin(table.outage_mw) > 1e-12)
    step_mw, _ = step_for(table.step_mw, range_mw, _CURVE_ROWS)
    margins_mw = step_mw * np.arange(math.ceil(range_mw / step_mw) + 1, dtype=np.float64)
    lolps, flattened = (table.lolp_at_margin(margins_mw, mw).clip(0, 1) for mw in (math.inf, curve.flat_beyond_mw))
    for mw, lolp, flat in zip(margins_mw.tolist(), lolps.tolist(), flattened.tolist(), strict=True):
        row = {"margin_mw": round(mw, 6), "load_mw": table.capacity_mw - mw, "lolp": lolp, "flattened_lolp": flat}
        yield "mart.lolp_curve", key | row

    hourly = []
    for system in ensemble.systems:
        margin_mw, lolp = hourly_lolp(system, index, OutageSampler(system, ensemble.rules.seed).schedule(1), curve)
        hourly.append([margin_mw, lolp, allocate_by_month(1.0, system.demand_mw[index], lolp)])
    for hour, (mw, chance, share) in enumerate(np.mean(hourly, axis=0).T.tolist(), 1):
        row = {"hour": hour, "margin_mw": mw, "lolp": chance, "pot_share": share}
        yield "mart.capacity_payments", key | row | {"payment_eur": pot_eur and pot_eur * share}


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


def _costing_rows(ensemble: Ensemble, region: str, prices: Mapping[str, _Price]) -> Rows:
    index = ensemble.regions.index(region)
    units = ensemble.systems[0].units
    outages = units.outage_parameters
    working = (1 - outages.forced_probability) * (1 - outages.scheduled_share) * outages.delivery_probability
    limits_mwh = np.mean([_energy_mwh(system) for system in ensemble.systems], axis=0)
    named, plants = [], []
    for unit in np.flatnonzero(units.region == index).tolist():
        name, price = prices[outages.names[unit]]
        hourly_mw = units.hourly_mw(unit)[outages.start_h[unit] : outages.stop_h[unit]]
        size_mw = round(float(hourly_mw.sum()) / max(int(np.count_nonzero(hourly_mw)), 1), 6)
        rate = float(1 - working[unit] * np.count_nonzero(hourly_mw) / ensemble.hours)
        named.append((name, price))
        plants.append(Plant(size_mw, rate, (), math.inf if price is None else price, float(limits_mwh[unit])))
    at_risk_mw, to_serve_mw = [], []
    for system in ensemble.systems:
        alone = without_limits(system, ensemble.rules.policy.hold_reserve)
        at_risk_mw.append(net_load_mw(alone)[index])
        # Reserve is capacity that must be spare: it adds to the risk, but not to the energy produced.
        to_serve_mw.append(at_risk_mw[-1] - alone.withheld_mw[index])
    costing = production_costing(plants, LoadCurve.of(to_serve_mw, ensemble.hours))
    table, load = OutageTable.stack(plants), LoadCurve.of(at_risk_mw, ensemble.hours)
    for (name, price), plant, output in zip(named, plants, costing.outputs, strict=True):
        elcc, firm = deconvolved_credits(table, plant, load)
        unlimited = output.energy_mwh < plant.energy_mwh * (1 - 1e-6)
        row = {**ensemble.case._asdict(), "region": region, "unit": name, "capacity_mw": plant.capacity_mw}
        row |= {"unavailability": plant.forced_outage_rate, "at_energy_limit": not unlimited}
        row |= {"output_mwh": max(output.energy_mwh, 0.0), "called_h": output.hours}
        row |= {"price_eur_per_mwh": price, "cost_eur": None if price is None else output.cost_eur}
        row |= {"elcc_mw": elcc.value_mw, "fce_mw": firm.value_mw}
        yield "mart.production_costing", row | {"region_lole_h": costing.lole_h, "region_eens_mwh": costing.eens_mwh}


def _prices(offers: pl.LazyFrame, case: Case) -> dict[str, _Price]:
    """Return each unit's mean price over its bands, by its normalised name. It is None if a band has no price."""
    price = pl.col("price_eur_per_mwh")
    mean = pl.when(price.null_count() == 0).then((price * pl.col("share")).sum())
    rows = offers.filter(applies_to(case), ~pl.col("secondary")).group_by("unit").agg(mean).sort("unit")
    return {normalise_name(unit): (unit, eur) for unit, eur in rows.collect().rows()}


def analytic_jobs(request: AnalysisRequest) -> Iterator[Job]:
    """Yield each case's jobs: its adequacy by convolution, with the sampler's audit and the reserve margins.

    Each region in `analytic_regions` also gets its LOLP curve and payments, and its production costing.
    """
    tables, settings = request.tables, request.settings
    systems = Systems(tables)
    flat_mw = math.inf if settings.lolp_flat_beyond_mw is None else settings.lolp_flat_beyond_mw
    curve = LolpCurve(settings.lolp_curve, flat_mw, settings.garver_mw or math.nan)
    for case in request.cases:
        ensemble = Ensemble.of(tables, case, None, systems)
        yield Job(case.study_year, _adequacy_rows, (ensemble,))
        for region in named_regions(settings.analytic_regions, ensemble.regions):
            yield Job(case.study_year, _curve_rows, (ensemble, region, curve, settings.capacity_pot_eur))
            yield Job(case.study_year, _costing_rows, (ensemble, region, _prices(tables["model.offers"], case)))
