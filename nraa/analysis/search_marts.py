"""The searches that a study's settings ask for, as jobs that give the rows of their marts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from nraa.analysis.capacity_value.changes import Changes, ResourceChange
from nraa.analysis.capacity_value.credits import NOT_IN_SERVICE, Conventional, Valuation, capacity_credits
from nraa.analysis.capacity_value.derating import Increment, derate, economic_standard_h, increments
from nraa.analysis.capacity_value.interconnectors import Mefc, marginal_values, minimum_efc
from nraa.analysis.jobs import Job, Row, Rows
from nraa.analysis.search.ensemble import Ensemble
from nraa.analysis.search.root_finding import Answer
from nraa.analysis.search.surplus import representative_surplus, surpluses
from nraa.core.arrays import Floats
from nraa.core.cases import applies_to
from nraa.core.contracts import Tables
from nraa.core.names import normalise_name
from nraa.model.cases import cases_from
from nraa.model.systems import Systems
from nraa.settings import Settings


class _SurplusOptions(NamedTuple):
    climate_years: int | Sequence[int]
    tolerance_mw: float
    most_steps: int


def _bracket(answer: Answer) -> Row:
    return {"bracket_low_mw": answer.low_mw, "bracket_high_mw": answer.high_mw, "status": answer.status}


def _value(answer: Answer) -> Row:
    return {"value_mw": answer.value_mw, "value_se_mw": answer.se_mw, **_bracket(answer)}


def _surplus_rows(ensemble: Ensemble, lolh: Mapping[str, Floats], options: _SurplusOptions) -> Rows:
    years, tolerance_mw, steps = options
    if years:
        found = {area: representative_surplus(ensemble, area, years, tolerance_mw, steps, lolh[area]) for area in lolh}
    else:
        found = surpluses(ensemble, list(lolh), tolerance_mw, steps, lolh)
    for area, surplus in found.items():
        key, exact = {**ensemble.case._asdict(), "region": area}, surplus.exact
        figures = {"surplus_mw": surplus.surplus_mw, "exact_surplus_mw": exact.value_mw, "surplus_se_mw": exact.se_mw}
        basis = {
            "lole_standard_h": ensemble.standards_h[area],
            "climate_years": ", ".join(map(str, surplus.climate_years)) or None,
            "samples": ensemble.patterns * len(surplus.climate_years or ensemble.systems),
        }
        yield "mart.surplus_deficit", key | figures | _bracket(exact) | basis
        yield from (("mart.surplus_steps", key | step._asdict()) for step in surplus.steps)


def surplus_jobs(tables: Tables, settings: Settings, workers: int) -> Iterator[Job]:
    if tables["model.areas"].drop_nulls("lole_standard_h").collect().is_empty():
        return
    systems, cases = Systems(tables), cases_from(tables["model.cases"])
    years = settings.surplus_representative_years or settings.surplus_climate_years
    options = _SurplusOptions(years, settings.search_tolerance_mw, settings.surplus_steps)
    for case in cases:
        samples = tables["results.samples"].filter(applies_to(case)).sort("climate_year", "outage_pattern").collect()
        patterns = settings.surplus_outage_patterns or samples["outage_pattern"].n_unique()
        ensemble = Ensemble.of(tables, case, patterns, systems)
        lolh = {
            area: np.array(samples.filter(region=area)["lolh"]).reshape(len(ensemble.systems), -1)
            for area in ensemble.standards_h
        }
        # Areas of one job share its draws. Only a few cases on many workers gain by drawing again.
        for areas in [lolh] if len(cases) >= workers else [{area: lolh[area]} for area in lolh]:
            yield Job(_surplus_rows, (ensemble, areas, options))


def _mefc(change: ResourceChange, tolerance_mw: float, valuation: Valuation | None = None) -> Mefc:
    if not change.size_mw:
        return Mefc(Answer(NOT_IN_SERVICE), None, ())
    return minimum_efc(valuation or Valuation.of(change), tolerance_mw)


def _link_rows(key: Row, regions: Sequence[str], mefc: Mefc) -> Rows:
    for number, trial in enumerate(mefc.trials, 1):
        total_mw = trial.answer and trial.answer.value_mw
        about = {"trial": number, "origin": trial.origin, "chosen": trial.shares is mefc.shares}
        about |= {"efc_mw": total_mw, "excess_eens_mwh": trial.excess_mwh}
        for region, share in zip(regions, trial.shares.clip(0, 1).tolist(), strict=True):
            firm_mw = None if total_mw is None else share * total_mw
            yield "mart.link_trials", key | about | {"region": region, "share": share, "firm_mw": firm_mw}
            if about["chosen"]:
                yield "mart.link_value_by_region", key | {"region": region, "share": share, "firm_mw": firm_mw}


def _value_rows(
    change: ResourceChange, sweep: Sequence[ResourceChange], tolerance_mw: float, unit: Conventional | None
) -> Rows:
    regions, size_mw = change.after.regions, change.size_mw
    key = {**change.after.case._asdict(), "resource": change.name}
    valuation = Valuation.of(change) if size_mw else None
    answers = valuation.credits(tolerance_mw, unit) if valuation else capacity_credits(change, tolerance_mw, unit)
    if change.is_link:
        mefc = _mefc(change, tolerance_mw, valuation)
        answers["mefc"] = mefc.answer
        yield from _link_rows(key, regions, mefc)
    placed_mw = (valuation.change if valuation else change).capacity_mw
    where = ", ".join(region for region, mw in zip(regions, placed_mw, strict=True) if mw) or None
    for method, answer in answers.items():
        credit = None if answer.value_mw is None else answer.value_mw / size_mw
        about = {"method": method, "basis": change.basis, "region": where, "capacity_mw": size_mw, "credit": credit}
        yield "mart.capacity_value", key | about | _value(answer)
    if sweep and size_mw:
        found = {round(size_mw, 6): answers["mefc"]}
        found |= {mw: _mefc(one, tolerance_mw).answer for one in sweep if (mw := round(one.size_mw, 6)) not in found}
        sizes_mw = sorted(found)
        for mw, slope in zip(sizes_mw, marginal_values(sizes_mw, [found[mw].value_mw for mw in sizes_mw]), strict=True):
            yield "mart.link_sweep", key | {"capacity_mw": mw, "marginal_value": slope} | _value(found[mw])


def _derating_rows(base: Ensemble, region: str, added: Sequence[Increment], at_standard: bool, tol_mw: float) -> Rows:
    found = derate(base, region, added, at_standard, tol_mw)
    for (technology, duration_h, change), answer in zip(added, found.firm_mw, strict=True):
        factor, error = (None if mw is None else mw / change.size_mw for mw in (answer.value_mw, answer.se_mw))
        row = {**base.case._asdict(), "region": region, "technology": technology, "duration_h": duration_h}
        row |= {"derating_factor": factor, "derating_se": error, "capacity_mw": change.size_mw}
        row |= {"scaled_share": change.scaled_share}
        yield "mart.derating_factors", row | _value(answer) | {"perfect_plant_mw": found.perfect_plant_mw}


def named_regions(names: Sequence[str], regions: Sequence[str]) -> list[str]:
    return [region for region in regions if normalise_name(region) in map(normalise_name, names)]


def valuation_jobs(tables: Tables, settings: Settings, workers: int) -> Iterator[Job]:
    asked = settings.capacity_value or settings.marginal_capacity_value or settings.derating_regions
    if not asked and tables["staging.candidates"].collect().is_empty():
        return
    systems, tolerance_mw, sizes_mw = Systems(tables), settings.search_tolerance_mw, settings.link_sweep_mw
    rate = settings.conventional_outage_rate
    unit = None if rate is None else Conventional(rate, settings.conventional_mttr_h)
    for case in cases_from(tables["model.cases"]):
        drawn = tables["results.samples"].filter(applies_to(case)).select(pl.col("outage_pattern").max())
        changes = Changes(tables, case, drawn.collect().item(), systems)
        for name in settings.capacity_value:
            change = changes.existing(name)
            sweep = [replace(changes.existing(name, mw), before=change.before) for mw in sizes_mw if change.is_link]
            yield Job(_value_rows, (change, sweep, tolerance_mw, unit))
        for name in settings.marginal_capacity_value:
            yield Job(_value_rows, (changes.marginal(name, settings.marginal_increment), [], tolerance_mw, unit))
        for row in changes.rows("staging.candidates").sort("candidate").iter_rows(named=True):
            sweep = [changes.candidate(row, mw) for mw in sizes_mw if row["kind"] == "link"]
            yield Job(_value_rows, (changes.candidate(row), sweep, tolerance_mw, unit))
        for region in named_regions(settings.derating_regions, changes.base.regions):
            added = increments(changes, region, settings.derating_increment_mw, settings.derating_durations_h)
            yield Job(_derating_rows, (changes.base, region, added, settings.derating_at_standard, tolerance_mw))


def economic_standard_rows(settings: Settings) -> list[Row]:
    voll = {"voll_eur_per_mwh": settings.voll_eur_per_mwh}
    costs = {name: entrant.model_dump() | voll for name, entrant in settings.new_entrants.items()}
    return [{"entrant": name, **row, "lole_standard_h": economic_standard_h(**row)} for name, row in costs.items()]
