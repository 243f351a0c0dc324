"""The searches that a study's settings ask for, as jobs that give the rows of their marts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from nraa.analysis.capacity_value.changes import CANDIDATE_INPUTS, Changes, ResourceChange
from nraa.analysis.capacity_value.credits import NOT_IN_SERVICE, Conventional, Valuation, capacity_credits
from nraa.analysis.capacity_value.derating import Increment, derate, economic_standard_h, increments
from nraa.analysis.capacity_value.interconnectors import Mefc, marginal_values, minimum_efc
from nraa.analysis.jobs import AnalysisRequest, Job, Row, Rows
from nraa.analysis.search.ensemble import Ensemble
from nraa.analysis.search.representative_years import representative_surplus
from nraa.analysis.search.root_finding import Answer
from nraa.analysis.search.surplus import surpluses
from nraa.core.arrays import Floats
from nraa.core.cases import applies_to
from nraa.core.contracts import Tables
from nraa.core.names import normalise_name
from nraa.model.cases import settings_from
from nraa.model.systems import Systems
from nraa.settings import Settings


def _bracket(answer: Answer) -> Row:
    ends = {"bracket_low_mw": answer.low_mw, "bracket_high_mw": answer.high_mw}
    return ends | {"status": answer.status, "samples_needed": answer.samples_needed}


def _value(answer: Answer) -> Row:
    return {"value_mw": answer.value_mw, "value_se_mw": answer.se_mw, **_bracket(answer)}


def _surplus_rows(
    ensemble: Ensemble, lolh: Mapping[str, Floats], years: int | Sequence[int], tolerance_mw: float, steps: int
) -> Rows:
    """Search the areas of `lolh`, which has their loss-of-load hours by [climate year, pattern].

    `years` names the representative climate years, or says how many to choose. With none, all are searched together.
    """
    if years:
        found = {area: representative_surplus(ensemble, area, years, tolerance_mw, steps, lolh[area]) for area in lolh}
    else:
        found = surpluses(ensemble, list(lolh), tolerance_mw, steps, lolh)
    for area, surplus in found.items():
        key = {**ensemble.case._asdict(), "region": area}
        exact = surplus.exact
        figures = {"surplus_mw": surplus.surplus_mw, "exact_surplus_mw": exact.value_mw, "surplus_se_mw": exact.se_mw}
        figures |= {"interpolated_se_mw": surplus.interpolated_se_mw}
        figures |= {f"{measure}_surplus_mw": answer.value_mw for measure, answer in surplus.by_standard.items()}
        basis = {
            "lole_standard_h": ensemble.standards_h.get(area),
            "eens_standard_ppm": ensemble.eens_standards_ppm.get(area),
            "binding_standard": surplus.binding_standard,
            "climate_years": ", ".join(map(str, surplus.climate_years)) or None,
            "samples": ensemble.patterns * len(surplus.climate_years or ensemble.systems),
        }
        yield "mart.surplus_deficit", key | figures | _bracket(exact) | basis
        yield from (("mart.surplus_steps", key | step._asdict()) for step in surplus.steps)


def surplus_jobs(request: AnalysisRequest) -> Iterator[Job]:
    """Yield the jobs that find the surplus or deficit of each area with a standard (NRAA 5.2.2).

    They give rows of `mart.surplus_deficit` and `mart.surplus_steps`. The request's tables include `results.samples`.
    """
    tables, settings = request.tables, request.settings
    if tables["model.areas"].filter(pl.any_horizontal(pl.col("^.*_standard_.*$").is_not_null())).collect().is_empty():
        return
    systems = Systems(tables)
    climate_years = settings.surplus_representative_years or settings.surplus_climate_years
    options = (climate_years, settings.search_tolerance_mw, settings.surplus_steps)
    cases = request.cases
    for case in cases:
        samples = tables["results.samples"].filter(applies_to(case)).sort("climate_year", "outage_pattern").collect()
        patterns = settings.surplus_outage_patterns or samples["outage_pattern"].n_unique()
        ensemble = Ensemble.of(tables, case, patterns, systems)
        lolh = {
            area: np.array(samples.filter(region=area)["lolh"]).reshape(len(ensemble.systems), -1)
            for area in ensemble.areas_with_standards
        }
        yield Job(case.study_year, _surplus_rows, (ensemble, lolh, *options), len(cases))


def _mefc(change: ResourceChange, tolerance_mw: float, valuation: Valuation | None = None) -> Mefc:
    """Return a link's minimum equivalent firm capacity."""
    if not change.size_mw:
        return Mefc(Answer(NOT_IN_SERVICE), None, ())
    return minimum_efc(valuation or Valuation.of(change), tolerance_mw)


def _link_rows(key: Row, regions: Sequence[str], mefc: Mefc) -> Rows:
    for number, trial in enumerate(mefc.trials, 1):
        total_mw = trial.answer.value_mw if trial.answer else None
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
    """Value one resource by every method. For a link, `sweep` has the same change at other sizes."""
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
        resized = {round(one.size_mw, 6): one for one in sweep}
        found |= {mw: _mefc(one, tolerance_mw).answer for mw, one in resized.items() if mw not in found}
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
    """Return the `regions` that `names` lists, in the order and spelling of `regions`."""
    return [region for region in regions if normalise_name(region) in map(normalise_name, names)]


def resource_names(tables: Tables) -> list[list[tuple[str, ...]]]:
    """Return the names in the fleet's tables, of all study years, if the settings value any resource by name.

    What a name stands for is settled among all of these, so each year's valuation depends on them.
    """
    settings = settings_from(tables["meta.settings"])
    if not (settings.capacity_value or settings.marginal_capacity_value):
        return []
    names = (tables[table].select("^(unit|link|region|technology)$") for table in CANDIDATE_INPUTS)
    return [rows.unique().sort(pl.all()).collect().rows() for rows in names if rows.collect_schema()]


def valuation_jobs(request: AnalysisRequest) -> Iterator[Job]:
    """Yield a job for each resource, increment and candidate that is valued, and each area that is de-rated.

    They give rows of `mart.capacity_value`, the three marts of links and `mart.derating_factors`. The request's tables
    include `results.samples`.
    """
    tables, settings = request.tables, request.settings
    asked = settings.capacity_value or settings.marginal_capacity_value or settings.derating_regions
    if not asked and tables["staging.candidates"].collect().is_empty():
        return
    systems = Systems(tables)
    tolerance_mw, sizes_mw = settings.search_tolerance_mw, settings.link_sweep_mw
    rate = settings.conventional_outage_rate
    unit = None if rate is None else Conventional(rate, settings.conventional_mttr_h)
    named = len(settings.capacity_value) + len(settings.marginal_capacity_value) + len(settings.derating_regions)
    candidates = tables["staging.candidates"].collect()
    searches = sum(named + len(candidates.filter(applies_to(case))) for case in request.cases)
    for case in request.cases:
        drawn = tables["results.samples"].filter(applies_to(case)).select(pl.col("outage_pattern").max())
        changes = Changes(tables, case, drawn.collect().item(), systems)
        for name in settings.capacity_value:
            change = changes.existing(name)
            sweep = [replace(changes.existing(name, mw), before=change.before) for mw in sizes_mw if change.is_link]
            yield Job(case.study_year, _value_rows, (change, sweep, tolerance_mw, unit), searches)
        for name in settings.marginal_capacity_value:
            change = changes.marginal(name, settings.marginal_increment)
            yield Job(case.study_year, _value_rows, (change, [], tolerance_mw, unit), searches)
        for row in changes.rows("staging.candidates").sort("candidate").iter_rows(named=True):
            sweep = [changes.candidate(row, mw) for mw in sizes_mw if row["kind"] == "link"]
            yield Job(case.study_year, _value_rows, (changes.candidate(row), sweep, tolerance_mw, unit), searches)
        groups = sorted(set(changes.base.members) - set(changes.base.regions))
        for region in named_regions(settings.derating_regions, [*changes.base.regions, *groups]):
            added = increments(changes, region, settings.derating_increment_mw, settings.derating_durations_h)
            arguments = (changes.base, region, added, settings.derating_at_standard, tolerance_mw)
            yield Job(case.study_year, _derating_rows, arguments, searches)


def economic_standard_rows(settings: Settings) -> list[Row]:
    """Return the rows of `mart.economic_standard`: the LOLE at which each new entrant in the settings just pays."""
    voll = {"voll_eur_per_mwh": settings.voll_eur_per_mwh}
    costs = {name: entrant.model_dump() | voll for name, entrant in settings.new_entrants.items()}
    return [{"entrant": name, **row, "lole_standard_h": economic_standard_h(**row)} for name, row in costs.items()]
