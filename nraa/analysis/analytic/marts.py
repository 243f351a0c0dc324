"""The analytic methods on a study, as jobs that give the rows of their marts."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial

import numpy as np
import polars as pl

from nraa.analysis.analytic import fleets, margins, payments
from nraa.analysis.analytic.adequacy import analytic_adequacy
from nraa.analysis.analytic.costing import Price, costing_rows
from nraa.analysis.analytic.left_out import left_out
from nraa.analysis.analytic.outage_table import step_for
from nraa.analysis.analytic.payments import LolpCurve, allocate_by_month, hourly_lolp, peak_outage_table
from nraa.analysis.jobs import AnalysisRequest, Job, Rows
from nraa.analysis.search.ensemble import Ensemble
from nraa.analysis.search_marts import named_regions
from nraa.core.cases import Case, applies_to
from nraa.core.names import normalise_name
from nraa.engine.outages.draws import OutageSampler
from nraa.model.systems import Systems

_CURVE_ROWS = 2000


def _margin_rows(ensemble: Ensemble) -> Rows:
    common = ensemble.case._asdict() | {"leaves_out": left_out(margins.SUPPORT, ensemble.systems)}
    for area in ensemble.members:
        regions = ensemble.regions_of(area)
        by_year = {system.climate_year: margins.reserve_margin(system, regions) for system in ensemble.systems}
        worst = min(by_year, key=lambda year: by_year[year].margin_mw)
        for (year, margin), weight in zip(by_year.items(), ensemble.weights.tolist(), strict=True):
            indices = {name: getattr(margin, name) for name in ("margin_mw", "reserve_margin", "largest_unit_index")}
            weather = {"climate_year": year, "weight": weight, "is_worst": year == worst}
            yield "mart.reserve_margins", common | {"region": area} | margin._asdict() | indices | weather


def _adequacy_rows(ensemble: Ensemble) -> Rows:
    case = ensemble.case._asdict()
    areas, audits = analytic_adequacy(ensemble)
    terms = {"leaves_out": left_out(fleets.SUPPORT, ensemble.systems)}
    yield from (("mart.sampler_audit", case | audit._asdict() | terms) for audit in audits)
    for area, found in areas.items():
        derived = {"eens_gwh": found.eens_mwh / 1000, "loep": found.loep, "xlol_mw": found.xlol_mw}
        yield "mart.analytic_adequacy", case | {"region": area} | asdict(found) | derived
    yield from _margin_rows(ensemble)


def _curve_rows(ensemble: Ensemble, region: str, curve: LolpCurve, pot_eur: float | None) -> Rows:
    key = {**ensemble.case._asdict(), "region": region, "leaves_out": left_out(payments.SUPPORT, ensemble.systems)}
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
    key["leaves_out"] = left_out(curve.support, ensemble.systems)
    for hour, (mw, chance, share) in enumerate(np.average(hourly, axis=0, weights=ensemble.weights).T.tolist(), 1):
        row = {"hour": hour, "margin_mw": mw, "lolp": min(chance, 1.0), "pot_share": share}
        yield "mart.capacity_payments", key | row | {"payment_eur": pot_eur and pot_eur * share}


def _prices(offers: pl.LazyFrame, case: Case) -> dict[str, Price]:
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
    cases, regions = request.cases, named_regions(settings.analytic_regions, systems.axes.regions)
    job = partial(Job, others=len(cases) * (1 + 2 * len(regions)))
    for case in cases:
        ensemble = Ensemble.of(tables, case, None, systems)
        yield job(case.study_year, _adequacy_rows, (ensemble,))
        for region in regions:
            yield job(case.study_year, _curve_rows, (ensemble, region, curve, settings.capacity_pot_eur))
            yield job(case.study_year, costing_rows, (ensemble, region, _prices(tables["model.offers"], case)))
