"""Read a study's settings, tables and publishers' files into a draft. Only single cells are checked here."""

from collections.abc import Mapping

from nraa.core.contracts import contracts
from nraa.core.faults import Findings, StudyError, listed
from nraa.readers.files.cells import distinct_values
from nraa.readers.files.raw import RawTable
from nraa.readers.files.table import read_table
from nraa.readers.publishers.read import read_sources
from nraa.settings import Settings
from nraa.study.centuries import check_centuries
from nraa.study.draft import Draft
from nraa.study.folder import REQUIRED, StudyFiles, require_tables
from nraa.study.settings_file import GivenSettings, check_settings, read_given
from nraa.study.sourced import add_sourced

# These come first, because a name that is spelt in several ways keeps the earliest table's spelling.
_DEFINING = ("regions", "fuels", "units", "storage", "renewables")
# The reader of other tables must know these names, of which one may look like a blank or a total.
_NAMED_IN = {"regions": "region", "fuels": "fuel", "availability_profiles": "profile"}


def _read_tables(files: StudyFiles, findings: Findings) -> dict[str, RawTable]:
    tables: dict[str, RawTable] = {}
    defined: dict[str, list[str]] = {}
    order = list(dict.fromkeys([*(name for name in _DEFINING if name in files.tables), *files.tables]))
    for table in sorted(order, key=lambda name: name not in _NAMED_IN):
        try:
            raw = read_table(files.tables[table], contracts()[f"staging.{table}"], findings, defined)
        except StudyError as error:
            findings.errors += error.faults
            continue
        if table in REQUIRED and raw.frame.head(1).collect().is_empty():
            findings.error(raw.file, "it has no rows", "Add at least one")
        else:
            tables[table] = raw
        if column := _NAMED_IN.get(table):
            defined[column] = distinct_values(raw, column)
    return {table: tables[table] for table in order if table in tables}


def _declared_tables(files: StudyFiles, settings: Settings) -> set[str]:
    """Return the tables that have a file or a source, or that are derived from others."""
    tables = {*files.tables, *(source.feeds for source in settings.sources.values())}
    if "eraa_capacities" in tables or settings.has_hydro_source:
        tables.add("units")
    if settings.sector_demand:
        tables.add("demand")
    return tables


def _check_wide_years(raw: RawTable, settings: Settings) -> None:
    """Warn if a wide table's columns, which are read as climate years, look like a forecast's study years."""
    years = raw.years_in_header
    if years and min(years) >= settings.publication_year and not years.isdisjoint(settings.years):
        problem = f"the columns {listed(sorted(years))} are read as climate years, but look like study years"
        raw.findings.warn(raw.file, problem, "If they are, give each study year its own rows, with study_year")


def read_study(files: StudyFiles, overrides: Mapping[str, object], findings: Findings) -> Draft:
    """Return all that can be read of the files, with `overrides` on top of the settings.

    Faults go to `findings`. Raises StudyError only if the study's format is newer than this program's.
    """
    try:
        given = read_given(files.settings, overrides, findings)
    except StudyError as error:
        findings.errors += error.faults
        given = None
    settings = check_settings(given, findings) if given else None
    tables = _read_tables(files, findings)
    if given is None or settings is None:
        # The tables can still be checked, but nothing can be said of those that the settings might derive.
        require_tables({*files.tables, "units", "demand"}, findings)
        stand_in = Settings.model_validate({"name": "unnamed", "publication_year": 2000})
        return Draft(tables, stand_in, GivenSettings(str(files.settings)), findings, unread={"demand"})

    for raw in tables.values():
        check_centuries(raw, max(settings.years))
        _check_wide_years(raw, settings)
    require_tables(_declared_tables(files, settings), findings)
    study = Draft(tables, settings, given, findings, unread=files.tables.keys() - tables.keys())
    if settings.sources and "regions" in tables and "region" not in tables["regions"].damaged:
        regions, groups = (study.names("regions", column) for column in ("region", "group"))
        sourced = read_sources(files.settings.path, settings, regions, groups, findings)
        study.sourced = add_sourced(tables, sourced, findings)
    added = {source.name for source in study.sourced}
    study.unread |= {source.feeds for name, source in settings.sources.items() if name not in added}
    return study
