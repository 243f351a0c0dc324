"""The marts of the capacity requirement, in two rounds of jobs: choose the options, then de-rate the chosen cases."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import polars as pl

from nraa.analysis.capacity_requirement.derated import derate_fleet
from nraa.analysis.capacity_requirement.plant_classes import PlantClass, plant_classes
from nraa.analysis.capacity_requirement.regret import Requirement
from nraa.analysis.capacity_requirement.requirement import capacity_requirements
from nraa.analysis.capacity_value.changes import CANDIDATE_INPUTS, Changes
from nraa.analysis.jobs import AnalysisRequest, Job, Row, Rows, run_jobs
from nraa.analysis.search.ensemble import Ensemble
from nraa.analysis.search.root_finding import Answer
from nraa.core.cases import Case, applies_to
from nraa.core.code_version import code_digest
from nraa.core.contracts import Tables, contracts
from nraa.model import systems
from nraa.model.cases import settings_from
from nraa.simulation.workers import Parallelism

REQUIREMENT = "mart.capacity_requirement"
OPTIONS = "mart.capacity_options"
REGRETS = "mart.capacity_regrets"
DERATING = "mart.capacity_derating"
TABLES = (REQUIREMENT, OPTIONS, REGRETS, DERATING)
INPUTS = tuple(dict.fromkeys([*systems.INPUTS, "meta.settings", "results.samples", *CANDIDATE_INPUTS]))


def _patterns(tables: Tables, case: Case) -> int:
    """Return the outage patterns that the assessment of `case` ended with."""
    return int(tables["results.samples"].filter(applies_to(case)).select(pl.max("outage_pattern")).collect().item())


def _status(answer: Answer) -> Row:
    return {"status": answer.status, "samples_needed": answer.samples_needed}


def _perfect(answer: Answer) -> Row:
    ends = {"bracket_low_mw": answer.low_mw, "bracket_high_mw": answer.high_mw}
    return {"perfect_mw": answer.value_mw, "perfect_se_mw": answer.se_mw} | ends | _status(answer)


def _option(found: Requirement, scenario: str) -> Row:
    """Return the standard that a scenario's option meets, and its worst regret if it has one."""
    row: Row = {"binding_standard": found.options[scenario].binding_standard}
    if worst := found.worst.get(scenario):
        row |= {"worst_regret_eur": worst.regret_eur, "worst_regret_se_eur": worst.regret_se_eur}
        row |= {"worst_scenario": worst.scenario, "worst_regret_samples_needed": worst.samples_needed}
    return row


def _choice_rows(ensembles: Sequence[Ensemble], areas: Sequence[str], prices: Row, tolerance_mw: float) -> Rows:
    requirements = capacity_requirements(ensembles, **prices, areas=areas, tolerance_mw=tolerance_mw)
    for area, found in requirements.items():
        key = {"study_year": ensembles[0].case.study_year, "region": area}
        chosen = found.chosen_scenario
        choice = {"chosen_scenario": chosen, "close_scenarios": ", ".join(found.close_scenarios) or None}
        of_option = {} if chosen is None else _option(found, chosen)
        yield REQUIREMENT, key | choice | _perfect(found.perfect) | of_option | prices
        for scenario, option in found.options.items():
            about = {"option_scenario": scenario, "chosen": scenario == chosen}
            yield OPTIONS, key | about | _perfect(option.perfect) | _option(found, scenario)
        yield from ((REGRETS, key | regret._asdict()) for regret in found.regrets)


def _choice_jobs(request: AnalysisRequest) -> Iterator[Job]:
    tables, settings = request.tables, request.settings
    prices = {name: getattr(settings, name) for name in ("net_cone_eur_per_mw_year", "voll_eur_per_mwh")}
    series = systems.Systems(tables)
    for year in request.years:
        cases = [case for case in request.cases if case.study_year == year]
        ensembles = [Ensemble.of(tables, case, _patterns(tables, case), series) for case in cases]
        arguments = (ensembles, ensembles[0].areas_with_standards, prices, settings.search_tolerance_mw)
        yield Job(year, _choice_rows, arguments, len(request.years))


def _derating_rows(
    base: Ensemble, area: str, classes: Sequence[PlantClass], perfect: Answer, tolerance_mw: float
) -> Rows:
    """Yield the factors, and a row of the requirement that has only its de-rated figures."""
    found = derate_fleet(base, area, classes, perfect, tolerance_mw)
    key = {"study_year": base.case.study_year, "region": area}
    for one, answer in zip(classes, found.firm_mw, strict=True):
        factor, error = (None if mw is None else mw / one.size_mw for mw in (answer.value_mw, answer.se_mw))
        about = {name: value for name, value in one._asdict().items() if name != "change"}
        figures = {"derating_factor": factor, "derating_se": error}
        figures |= {"derated_fleet_mw": None if factor is None else factor * one.fleet_mw}
        yield DERATING, key | {"chosen_scenario": base.case.scenario} | about | figures | _status(answer)
    total = found.requirement
    derated = {"derated_fleet_mw": found.fleet.value_mw, "derated_mw": total.value_mw, "derated_se_mw": total.se_mw}
    yield REQUIREMENT, key | derated | {f"derated_{name}": value for name, value in _status(total).items()}


def _derating_jobs(choices: pl.DataFrame, request: AnalysisRequest) -> Iterator[Job]:
    tables, settings = request.tables, request.settings
    sizes = (settings.derating_increment_mw, settings.derating_sizes_mw, settings.derating_durations_h)
    series = systems.Systems(tables)
    chosen = choices.drop_nulls("chosen_scenario")
    for row in chosen.iter_rows(named=True):
        case, area = Case(row["chosen_scenario"], row["study_year"]), row["region"]
        changes = Changes(tables, case, _patterns(tables, case), series)
        columns = ("status", "perfect_mw", "bracket_low_mw", "bracket_high_mw", "perfect_se_mw", "samples_needed")
        perfect = Answer(*(row[name] for name in columns))
        arguments = (changes.base, area, plant_classes(changes, area, *sizes), perfect, settings.search_tolerance_mw)
        yield Job(case.study_year, _derating_rows, arguments, len(chosen))


def empty_marts() -> dict[str, pl.DataFrame]:
    """Return each of TABLES with no rows."""
    return {table: contracts()[table].dtypes.to_frame() for table in TABLES}


def requirement_marts(
    request: AnalysisRequest,
    choice_folder: Path,
    derating_folder: Path,
    on_done: Callable[[int], None] = lambda _: None,
) -> dict[str, pl.DataFrame]:
    """Return each of TABLES for the request's years, from the tables in INPUTS. With no net CONE they are empty.

    The jobs of each round are saved in its folder. `on_done` and the errors are those of `run_jobs`.
    """
    marts = empty_marts()
    if request.settings.net_cone_eur_per_mw_year is None:
        return marts
    code = code_digest(__name__)
    marts |= run_jobs(_choice_jobs, request, choice_folder, code, on_done)
    if request.settings.derate_requirement:
        derated = run_jobs(partial(_derating_jobs, marts[REQUIREMENT]), request, derating_folder, code, on_done)
        if derated:
            marts[DERATING] = derated.get(DERATING, marts[DERATING])
            marts[REQUIREMENT] = marts[REQUIREMENT].update(derated[REQUIREMENT], on=["study_year", "region"])
    return {table: rows.sort(contracts()[table].grain) for table, rows in marts.items()}


def requirement_of(tables: Tables, samples: pl.LazyFrame, parallelism: Parallelism) -> dict[str, pl.DataFrame]:
    """Return `requirement_marts` outside the pipeline, for all years of a study's `tables` and its `samples`."""
    settings = settings_from(tables["meta.settings"])
    inputs = {name: samples if name == "results.samples" else tables[name] for name in INPUTS}
    request = AnalysisRequest(inputs, settings, settings.years, parallelism)
    with tempfile.TemporaryDirectory(prefix="nraa") as folder:
        return requirement_marts(request, Path(folder, "choice"), Path(folder, "derating"))
