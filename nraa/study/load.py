"""Read a study and check all of it in one pass."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from nraa import limits
from nraa.contracts import CASE, contracts, layer_contracts
from nraa.faults import Fault, Findings, StudyError
from nraa.reading.cells import distinct
from nraa.reading.names import fold, suggestion
from nraa.reading.raw import RawTable
from nraa.reading.table import read_table
from nraa.study.availability_rules import check_availability
from nraa.study.coverage import Coverage, horizon_h
from nraa.study.folder import StudyFiles, find_files
from nraa.study.operation_rules import check_operation
from nraa.study.plausibility import check_plausibility
from nraa.study.references import Tables, check_references, resolve_scenarios
from nraa.study.rules import check_fleets, check_keys, check_rows
from nraa.study.scope import Case, for_each_case
from nraa.study.settings import Settings
from nraa.study.settings_file import GivenSettings, check_settings, read_given
from nraa.study.valuation_rules import check_valuation
from nraa.study.variants import check_sensitivities

# Where a name is spelt in several ways, the earlier table's spelling is kept.
_DEFINING = ("regions", "fuels", "units", "storage", "renewables")


@dataclass(frozen=True)
class Study:
    settings: Settings  # with the study years, scenarios and climate years filled in
    horizon_h: int
    tables: Mapping[str, pl.LazyFrame]  # every staging table, by its full name; empty if it has no file
    files: StudyFiles
    warnings: tuple[Fault, ...]

    @property
    def samples(self) -> int:
        return _samples(self.settings)


def _samples(settings: Settings) -> int:
    return len(settings.years) * len(settings.scenarios) * len(settings.climate_years) * settings.outage_patterns


def _read_tables(files: StudyFiles, findings: Findings) -> dict[str, RawTable]:
    tables = {}
    for table in dict.fromkeys([*(name for name in _DEFINING if name in files.tables), *files.tables]):
        contract = contracts()[f"staging.{table}"]
        try:
            raw = read_table(files.tables[table], contract, findings)
        except StudyError as error:
            findings.errors += error.faults
            continue
        if contract.never_empty and raw.frame.head(1).collect().is_empty():
            findings.error(raw.file, "it has no rows", "Add at least one")
        else:
            tables[table] = raw
    return tables


def _group_standards(
    given: GivenSettings, settings: Settings, regions: RawTable, findings: Findings
) -> dict[str, float]:
    groups = {fold(group): group for group in distinct(regions, "group")}
    for name in settings.group_standards_h:
        if fold(name) not in groups:
            remedy = f"{suggestion(name, groups.values())}, or add it to the group column of {regions.file}"
            given.error(findings, "group_standards_h", f"unknown group '{name}'", remedy)
    return {groups.get(fold(name), name): hours for name, hours in settings.group_standards_h.items()}


def _check_series(
    tables: Tables, files: StudyFiles, cases: Sequence[Case], chosen: Sequence[int], findings: Findings
) -> tuple[tuple[int, ...], int]:
    """The climate years and the horizon, which the demand decides."""
    series = {
        table: Coverage(raw, table)
        for table, raw in tables.items()
        if "hour" in (grain := contracts()[f"staging.{table}"].grain) and not raw.damaged & set(grain)
    }
    demand = series.get("demand")
    if demand is None or "regions" not in tables:
        return tuple(chosen), 0
    in_cases = demand.in_cases(cases)
    climate_years = sorted(chosen or set((in_cases if len(in_cases) else demand.summary)["climate_year"]))
    hours = horizon_h(demand, cases, climate_years)
    regions = distinct(tables["regions"], "region")
    demand.require([(case, (region,)) for case in cases for region in regions], cases, climate_years, hours)
    if flows := series.get("fixed_flows"):
        flows.require([(case, key) for case in cases for key in flows.keys([case])], cases, climate_years, hours)
    if (renewables := tables.get("renewables")) and not renewables.damaged & {"region", "technology", *CASE}:
        installed = pl.col("capacity_mw") > 0
        rows = for_each_case(renewables.frame.filter(installed), cases).select(*CASE, "region", "technology").collect()
        if factors := series.get("capacity_factors"):
            factors.require([(Case(*row[:2]), row[2:]) for row in rows.rows()], cases, climate_years, hours)
        elif "capacity_factors" not in files.tables and len(rows):
            problem = "{region} {technology} has no capacity factors"
            renewables.flag(installed, "technology", problem, "Add a capacity_factors table")
    return tuple(climate_years), hours


def load_settings(path: Path, overrides: Mapping[str, object] | None = None) -> Settings:
    """The settings alone, as written. It is quick, as no table is read."""
    findings = Findings()
    source = find_files(path, Findings()).settings
    settings = check_settings(read_given(source, overrides or {}, findings), findings)
    findings.raise_errors()
    assert settings is not None
    return settings


def load_study(path: Path, overrides: Mapping[str, object] | None = None) -> Study:
    """Raises StudyError with every fault found."""
    findings = Findings()
    files = find_files(path, findings)
    try:
        given = read_given(files.settings, overrides or {}, findings)
    except StudyError as error:
        findings.errors += error.faults
        given = None
    settings = check_settings(given, findings) if given else None

    tables = _read_tables(files, findings)
    check_references(tables)
    scenarios = resolve_scenarios(tables, settings.scenarios) if settings and "demand" in tables else ()
    for table, raw in tables.items():
        if "hour" not in (contract := contracts()[f"staging.{table}"]).columns:
            check_keys(raw, contract)
    check_rows(tables)
    if not (given and settings and scenarios):
        raise StudyError(findings.errors, findings.warnings)

    cases = [Case(scenario, year) for scenario in scenarios for year in settings.years]
    check_fleets(tables, cases)
    climate_years, hours = _check_series(tables, files, cases, settings.climate_years, findings)
    for check in (check_availability, check_operation, check_valuation):
        check(tables, settings, cases, findings)
    check_plausibility(tables, cases)
    resolved: dict[str, object] = {
        "study_years": settings.years,
        "scenarios": scenarios,
        "climate_years": climate_years,
    }
    if "regions" in tables:
        resolved["group_standards_h"] = _group_standards(given, settings, tables["regions"], findings)
    settings = settings.model_copy(update=resolved)
    if _samples(settings) > limits.SAMPLES:
        problem = f"the run would have {_samples(settings):,} samples, over the limit of {limits.SAMPLES:,}"
        given.error(findings, "outage_patterns", problem, "Use fewer")
    findings.raise_errors()

    staged = {
        contract.name: contract.conform(
            tables[contract.table].frame if contract.table in tables else contract.dtypes.to_frame()
        )
        for contract in layer_contracts("staging")
    }
    check_sensitivities(staged, settings, hours, given.file, findings)
    findings.raise_errors()
    return Study(settings, hours, staged, files, tuple(dict.fromkeys(findings.warnings)))
