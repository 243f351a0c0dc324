"""Read a study and check all of it in one pass."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from nraa.core import size_limits
from nraa.core.cases import Case
from nraa.core.contracts import contracts, layer_contracts
from nraa.core.faults import Fault, Findings, StudyError
from nraa.core.names import normalise_name, suggestion
from nraa.readers.files.cells import distinct
from nraa.readers.files.raw import RawTable
from nraa.readers.files.table import read_table
from nraa.readers.publishers.read import Sourced, read_sources
from nraa.settings import Settings
from nraa.settings.sources import SectorDemand
from nraa.study.eraa import add_eraa
from nraa.study.folder import REQUIRED, StudyFiles, find_files, require_tables
from nraa.study.rules.availability import check_availability
from nraa.study.rules.costs import check_costs
from nraa.study.rules.energy_limits import check_limits
from nraa.study.rules.fleet import check_fleets, check_keys, check_rows
from nraa.study.rules.history import check_sectors, with_time_zones
from nraa.study.rules.operation import check_convergence, check_operation
from nraa.study.rules.plausibility import check_plausibility
from nraa.study.rules.references import check_references, resolve_scenarios
from nraa.study.rules.sectors import unify_names
from nraa.study.rules.series import check_series
from nraa.study.rules.target_years import check_one_year_column, check_partial_keys
from nraa.study.rules.valuation import check_valuation
from nraa.study.settings_file import GivenSettings, check_settings, read_given
from nraa.study.sourced import add_sourced
from nraa.study.variants import check_sensitivities

# Where a name is spelt in several ways, the earlier table's spelling is kept.
_DEFINING = ("regions", "fuels", "units", "storage", "renewables")


@dataclass(frozen=True)
class LoadedStudy:
    settings: Settings  # with the study years, scenarios and climate years filled in
    horizon_h: int
    tables: Mapping[str, pl.LazyFrame]  # every staging table, by its full name; empty if it has no file
    files: StudyFiles
    warnings: tuple[Fault, ...]
    sourced: tuple[Sourced, ...]  # what each of the publishers' sources gave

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
        if table in REQUIRED and raw.frame.head(1).collect().is_empty():
            findings.error(raw.file, "it has no rows", "Add at least one")
        else:
            tables[table] = raw
    return tables


def _group_standards(
    given: GivenSettings, settings: Settings, regions: RawTable, findings: Findings
) -> dict[str, float]:
    groups = {normalise_name(group): group for group in distinct(regions, "group")}
    for name in settings.group_standards_h:
        if normalise_name(name) not in groups:
            remedy = f"{suggestion(name, groups.values())}, or add it to the group column of {regions.file}"
            given.error(findings, "group_standards_h", f"unknown group '{name}'", remedy)
    return {groups.get(normalise_name(name), name): hours for name, hours in settings.group_standards_h.items()}


def _sector_regions(
    given: GivenSettings, settings: Settings, regions: RawTable, findings: Findings
) -> dict[str, SectorDemand]:
    known, found = {normalise_name(region): region for region in distinct(regions, "region")}, dict[str, SectorDemand]()
    for name, options in settings.sector_demand.items():
        if normalise_name(name) not in known:
            given.error(findings, "sector_demand", f"unknown region '{name}'", suggestion(name, known.values()))
        elif found.setdefault(known[normalise_name(name)], options) is not options:
            given.error(findings, "sector_demand", f"{name} is given twice", "Delete one of them")
    return found


def _read_sources(
    files: StudyFiles, settings: Settings, tables: dict[str, RawTable], findings: Findings
) -> list[Sourced]:
    if not settings.sources or "regions" not in tables or "region" in tables["regions"].damaged:
        return []
    regions, groups = (distinct(tables["regions"], name) for name in ("region", "group"))
    sourced = read_sources(files.settings.path, settings, regions, groups, findings)
    return add_sourced(tables, sourced, findings)


def _declared(files: StudyFiles, settings: Settings | None) -> set[str]:
    """The tables that have a file, or that are made from something else."""
    if settings is None:  # so nothing can be said of those that they might derive
        return {*files.tables, "units", "demand"}
    tables = {*files.tables, *(source.feeds for source in settings.sources.values())}
    derived = {"units": "eraa_capacities" in tables, "demand": bool(settings.sector_demand)}
    return tables | {table for table, is_derived in derived.items() if is_derived}


def load_settings(path: Path, overrides: Mapping[str, object] | None = None) -> Settings:
    """The settings alone, as written. It is quick, as no table is read."""
    findings = Findings()
    source = find_files(path, Findings()).settings
    settings = check_settings(read_given(source, overrides or {}, findings), findings)
    findings.raise_errors()
    assert settings is not None
    return settings


def load_study(path: Path, overrides: Mapping[str, object] | None = None) -> LoadedStudy:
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
    require_tables(_declared(files, settings), findings)
    unread, sourced, cases = set(files.tables) - set(tables), list[Sourced](), list[Case]()
    if given and settings:
        sourced = _read_sources(files, settings, tables, findings)
        unread |= {each.feeds for name, each in settings.sources.items() if name not in [s.name for s in sourced]}
        forecast = _sector_regions(given, settings, tables["regions"], findings) if "regions" in tables else {}
        unread |= {"demand"} if len(forecast) < len(settings.sector_demand) else set()
        settings = settings.model_copy(update={"sector_demand": forecast})
    check_references(tables)
    unify_names(tables)
    has_demand = settings and "demand" not in unread and ("demand" in tables or settings.sector_demand)
    scenarios = resolve_scenarios(tables, settings.scenarios) if settings and has_demand else ()
    if settings and scenarios:
        cases = [Case(scenario, year) for scenario in scenarios for year in settings.years]
        if not unread & {"eraa_capacities", "eraa_technologies"}:
            add_eraa(tables, sourced, cases)
    for table, raw in tables.items():
        check_one_year_column(raw)
        if "hour" not in (contract := contracts()[f"staging.{table}"]).columns:
            check_keys(raw, contract)
            check_partial_keys(raw, contract)
    check_rows(tables)
    if not (given and settings and scenarios):
        findings.raise_errors()
    assert given and settings

    settings = with_time_zones(tables, settings, findings)
    check_fleets(tables, cases)
    climate_years, hours = check_series(tables, unread, settings, cases)
    check_sectors(
        tables, settings.model_copy(update={"climate_years": climate_years}), cases, findings, given.file, unread
    )
    if "units" not in tables and not findings.errors:
        findings.error("units.csv", "there are no units, and ERAA's capacities make none", "Add at least one")
    for check in (check_availability, check_operation):
        check(tables, settings, cases, findings)
    check_costs(tables, settings, cases)
    check_limits(tables, unread, cases, climate_years, hours)
    check_valuation(tables, settings, given, climate_years, findings)
    check_plausibility(tables, cases)
    resolved: dict[str, object] = {
        "study_years": settings.years,
        "scenarios": scenarios,
        "climate_years": climate_years,
    }
    if "regions" in tables:
        resolved["group_standards_h"] = _group_standards(given, settings, tables["regions"], findings)
    settings = check_convergence(given, settings.model_copy(update=resolved), tables, findings)
    if _samples(settings) > size_limits.SAMPLES:
        problem = f"the run would have {_samples(settings):,} samples, over the limit of {size_limits.SAMPLES:,}"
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
    return LoadedStudy(settings, hours, staged, files, tuple(dict.fromkeys(findings.warnings)), tuple(sourced))
