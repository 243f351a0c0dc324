"""The viability of every scenario and study year, as the rows of its marts. Each year starts where the last ended."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

import polars as pl

from nraa.analysis.jobs import AnalysisRequest, Job, Row, Rows, run_jobs
from nraa.analysis.viability import case as investment_case
from nraa.analysis.viability.assessment import SETTLED, Viability, economic_viability
from nraa.analysis.viability.case import InvestmentCase
from nraa.core import progress
from nraa.core.cases import Case, applies_to
from nraa.core.code_version import code_digest
from nraa.core.contracts import Tables, contracts
from nraa.core.sample_sizes import sampling_status
from nraa.model.cases import settings_from
from nraa.model.systems import Systems
from nraa.simulation.task_cache import remove_others
from nraa.simulation.workers import Parallelism

CHANGES, ADEQUACY, RENTS, STEPS = (
    "mart.viability",
    "mart.viable_adequacy",
    "mart.viability_rents",
    "mart.viability_steps",
)
TABLES = (CHANGES, ADEQUACY, RENTS, STEPS)
INPUTS = (*investment_case.INPUTS, "results.samples")


class _Path(NamedTuple):
    """A run of study years in which each inherits the fleet of the last."""

    scenario: str
    capacity_mechanism: bool


def _change_rows(case: InvestmentCase, found: Viability) -> Iterator[Row]:
    about = {"steps": len(found.steps), "status": found.status}
    sizes_mw = {each.name: (each.study_mw, each.start_mw) for each in case.resources}
    for name, (study_mw, start_mw) in (sizes_mw | dict.fromkeys(case.absent, (0.0, 0.0))).items():
        row = {"resource": name, "study_mw": study_mw, **about}
        if (change_mw := found.change_mw.get(name)) is not None:
            viable_mw = study_mw + change_mw
            row |= {"change_mw": change_mw, "new_change_mw": round(viable_mw - start_mw, 9), "viable_mw": viable_mw}
        yield row


def _rows(case: InvestmentCase, capacity_mechanism: bool) -> Rows:
    ensemble, found = case.ensemble, economic_viability(case, capacity_mechanism)
    key = {**ensemble.case._asdict(), "capacity_mechanism": capacity_mechanism}
    samples = {"samples": len(ensemble.systems) * ensemble.patterns}
    yield from ((CHANGES, key | row) for row in _change_rows(case, found))
    for area, risk in found.risk.items():
        study = found.study_risk[area]
        row = {"region": area, "study_lole_h": study.lole_h, "study_eens_gwh": study.eens_gwh}
        row |= {"lole_standard_h": ensemble.standards_h.get(area)}
        row |= {"eens_standard_ppm": ensemble.eens_standards_ppm.get(area)}
        row |= {"sampling_status": sampling_status(risk.lole_samples_needed, risk.eens_samples_needed)}
        yield ADEQUACY, key | row | risk._asdict() | samples
    for fleet, rents in (("study", found.study_rents), ("viable", found.rents)):
        for name, rent in rents.items():
            missing = {"missing_money_eur": rent.missing_money_eur_per_mw_year * rent.capacity_mw}
            yield RENTS, key | {"fleet": fleet, "resource": name} | rent._asdict() | missing | samples
    for number, step in enumerate(found.steps, 1):
        for name, change_mw in step.change_mw.items():
            figures = {"gain_eur_per_mw_year": step.gain_eur_per_mw_year[name], "system_eens_gwh": step.system_eens_gwh}
            yield STEPS, key | {"step": number, "resource": name, "change_mw": change_mw} | figures


def _unsettled_rows(case: InvestmentCase, capacity_mechanism: bool, since: int) -> Rows:
    """Give no fleet for a case that would start from that of the year `since`, which has none."""
    found = Viability(f"not settled: it follows {since}, which did not settle", {}, {}, {}, {}, {}, ())
    key = {**case.ensemble.case._asdict(), "capacity_mechanism": capacity_mechanism}
    return [(CHANGES, key | row) for row in _change_rows(case, found)]


def _jobs(
    systems: Systems,
    earlier_mw: Mapping[_Path, Mapping[str, float]],
    stuck: Mapping[_Path, int],
    request: AnalysisRequest,
) -> Iterator[Job]:
    """Yield a job for each path, in the request's one study year."""
    (year,) = request.years
    for path, changes_mw in earlier_mw.items():
        key = Case(path.scenario, year)
        drawn = request.tables["results.samples"].filter(applies_to(key)).select(pl.max("outage_pattern"))
        case = InvestmentCase.of(request.tables, key, changes_mw, drawn.collect().item(), systems)
        if path in stuck:
            yield Job(year, _unsettled_rows, (case, path.capacity_mechanism, stuck[path]))
        else:
            yield Job(year, _rows, (case, path.capacity_mechanism))


def empty_tables() -> dict[str, pl.DataFrame]:
    """Return each of TABLES with no rows."""
    return {name: contracts()[name].dtypes.to_frame() for name in TABLES}


def viability_tables(
    tables: Tables, folder: Path, parallelism: Parallelism, announce: Callable[[str], None] = lambda _: None
) -> dict[str, pl.DataFrame]:
    """Return the rows of each of TABLES, from the tables in INPUTS. They are empty if the study has no investments.

    Finished cases are kept in `folder`. Raises SolverError, WorkerError or ClusterError.
    """
    investments, settings = tables["staging.investments"].collect(), settings_from(tables["meta.settings"])
    years = settings.years if len(investments) else ()
    remove_others(folder, [folder / str(year) for year in years])
    if not years:
        return empty_tables()

    parts = {name: [empty] for name, empty in empty_tables().items()}
    mechanisms = (False, True) if investments["capacity_payment_eur_per_mw_year"].count() else (False,)
    earlier_mw: dict[_Path, dict[str, float]] = {
        _Path(scenario, mechanism): {} for scenario in sorted(settings.scenarios) for mechanism in mechanisms
    }
    stuck: dict[_Path, int] = {}  # the first year that did not settle
    jobs_for = partial(_jobs, Systems(tables), earlier_mw, stuck)
    with parallelism.keeping_workers():
        for year in progress.each(years, "years"):
            announce(f"economic viability, {year}")
            found = run_jobs(
                jobs_for, AnalysisRequest(tables, settings, [year], parallelism), folder, code_digest(__name__)
            )
            for name, rows in found.items():
                parts[name].append(rows)
            for row in found[CHANGES].to_dicts() if CHANGES in found else []:
                path = _Path(row["scenario"], row["capacity_mechanism"])
                if row["status"] != SETTLED:
                    stuck.setdefault(path, year)
                elif abs(row["change_mw"]) > abs(earlier_mw[path].get(row["resource"], 0.0)):
                    earlier_mw[path][row["resource"]] = row["change_mw"]
    return {name: pl.concat(rows).sort(contracts()[name].grain) for name, rows in parts.items()}
