"""A study with a change made to it, held to the same rules as the study itself."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from nraa.core.cases import Case, for_each_case
from nraa.core.contracts import CASE, Tables, contracts
from nraa.core.faults import Fault, Findings, StudyError, listed, quoted
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.settings import Settings
from nraa.settings.publication import Change
from nraa.study.changes import Editor
from nraa.study.rules.availability import check_availability
from nraa.study.rules.costs import check_costs
from nraa.study.rules.coverage import Coverage
from nraa.study.rules.energy_limits import check_limits
from nraa.study.rules.fleet import check_fleets, check_keys, check_rows
from nraa.study.rules.operation import check_operation
from nraa.study.rules.references import check_references, resolve_scenarios
from nraa.study.settings_file import GivenSettings, check_settings

# Any other setting would change the draws, or what is reported.
_RULES = ("storage_strategy", "shortfall_sharing", "replacement_reserve", "shortfall_threshold_mw")


def _settings(base: Settings, values: Mapping[str, object], label: str, findings: Findings) -> Settings:
    given = GivenSettings(label, base.model_dump(mode="json") | {"sensitivities": {}})
    for name, value in values.items():
        if name in _RULES:
            given.put(name, value, label, None)
        else:
            findings.error(label, f"{quoted(name)} is no setting that it can change", f"Use one of: {listed(_RULES)}")
    return check_settings(given, findings) or base


def _check_profiles(raws: Mapping[str, RawTable], settings: Settings, cases: Sequence[Case], hours: int) -> None:
    renewables, installed = raws["renewables"], pl.col("capacity_mw") > 0
    if "capacity_factors" not in raws:
        renewables.flag(installed, "technology", "{technology} has no capacity factors", "Add them to the study")
    elif not renewables.damaged:
        rows = for_each_case(renewables.frame.filter(installed), cases).select(*CASE, "region", "technology").collect()
        needs = [(Case(*row[:2]), row[2:]) for row in rows.rows()]
        Coverage(raws["capacity_factors"], "capacity_factors").require(needs, cases, settings.climate_years, hours)


def _relabelled(fault: Fault, label: str) -> Fault:
    """The rows of a changed table are not those of any file."""
    problem = re.sub(r"^duplicate of row \d+:", "there is already a", fault.problem)
    return replace(fault, file=f"{label}, {fault.file}", row=None, problem=problem)


def varied(tables: Tables, settings: Settings, hours: int, change: Change, label: str) -> tuple[Tables, Settings]:
    """The staging tables and the settings after the change. Raises StudyError, whose faults start with `label`."""
    findings = Findings()
    cases = [Case(scenario, year) for scenario in settings.scenarios for year in settings.years]
    staged = {name: tables[name] for name in tables if name.startswith("staging.")}
    editor = Editor(staged, cases, label, findings)
    editor.apply(change)
    settings = _settings(settings, change.settings, label, findings)

    later, raws = Findings(), {}
    for table in sorted((contracts()[name].table for name in staged), key=lambda table: table != "regions"):
        rows = editor.changed.get(table, staged[f"staging.{table}"])
        if len(rows.head(1).collect()):
            raws[table] = RawTable(table, rows.with_row_index(ROW, 1), "point", later)
        elif table == "units":
            later.error(table, "no row is left", "Keep at least one")
    if change.add or change.update:
        check_references(raws)
        resolve_scenarios(raws, settings.scenarios)
        for table in sorted(raws.keys() & editor.changed.keys() - {"fixed_flows"}):
            check_keys(raws[table], contracts()[f"staging.{table}"])
        if "renewables" in raws.keys() & editor.changed.keys():
            _check_profiles(raws, settings, cases, hours)
    check_rows(raws)
    check_fleets(raws, cases)
    for check in (check_availability, check_operation):
        check(raws, settings, cases, later)
    check_costs(raws, settings, cases)
    check_limits(raws, set(), cases, settings.climate_years, hours)
    findings.errors += [_relabelled(fault, label) for fault in later.errors]
    findings.raise_errors()

    frames = editor.changed | {table: raw.frame for table, raw in raws.items()}
    after = {f"staging.{table}": contracts()[f"staging.{table}"].conform(rows) for table, rows in frames.items()}
    return staged | after, settings


def check_sensitivities(tables: Tables, settings: Settings, hours: int, file: str, findings: Findings) -> None:
    """Of a study that is otherwise sound."""
    for name, change in settings.sensitivities.items():
        try:
            varied(tables, settings, hours, change, f"{file}, sensitivity {quoted(name)}")
        except StudyError as error:
            findings.errors += error.faults
