"""A study with a change made to it, held to the same rules as the study itself."""

import re
from collections.abc import Mapping
from dataclasses import replace

from nraa.core.cases import Case
from nraa.core.contracts import Tables
from nraa.core.faults import Fault, Findings, StudyError, listed, quoted
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.settings import Settings
from nraa.settings.publication import Change
from nraa.study.changes import Editor
from nraa.study.draft import EVERY_TABLE, Draft
from nraa.study.resolve import spell_names, spell_scenarios
from nraa.study.rules.investments import drop_removed_investments
from nraa.study.rules.ordered import ADD_ERAA_ROWS, RULES, run_rules
from nraa.study.rules.valuation import drop_unselected
from nraa.study.settings_file import GivenSettings, check_settings

FORECAST = "model.hourly_demand"  # no change touches what it is made from
# Any other setting would change the draws, or what is reported.
_CHANGEABLE = ("storage_strategy", "shortfall_sharing", "replacement_reserve", "shortfall_threshold_mw")


def _changed_settings(base: Settings, values: Mapping[str, object], label: str, findings: Findings) -> Settings:
    given = GivenSettings(label, base.model_dump(mode="json") | {"sensitivities": {}})
    for name, value in values.items():
        if name in _CHANGEABLE:
            given.put(name, value, label, None)
        else:
            remedy = f"Use one of: {listed(_CHANGEABLE)}"
            findings.error(label, f"{quoted(name)} is no setting that it can change", remedy)
    return check_settings(given, findings) or base


def _relabelled(fault: Fault, label: str) -> Fault:
    """Return the fault under `label` and with no row number, as the rows of a changed table are in no file."""
    problem = re.sub(r"^duplicate of row \d+:", "there is already a", fault.problem)
    return replace(fault, file=f"{label}, {fault.file}", row=None, problem=problem)


def varied(tables: Tables, settings: Settings, hours: int, change: Change, label: str) -> tuple[Tables, Settings]:
    """Return the staging tables and the settings of a loaded study after `change`. `hours` is its horizon.

    Every input rule that reads a changed table or setting is run again. The others have passed already. If `tables`
    has the FORECAST, so does the result, and it need not be fitted again.
    Raises StudyError, whose faults start with `label`. Warnings are not reported.
    """
    findings = Findings()
    cases = [Case(scenario, year) for scenario in settings.scenarios for year in settings.years]
    editor = Editor(tables, cases, label, findings)
    editor.apply(change)
    settings = _changed_settings(settings, change.settings, label, findings)

    study = Draft({}, settings, GivenSettings("settings"), Findings(), cases, hours, changed=editor.changed)
    for table in dict.fromkeys(["regions", *EVERY_TABLE]):
        if len(editor.rows(table).head(1).collect()):
            study.tables[table] = RawTable(table, editor.rows(table).with_row_index(ROW, 1), "point", study.findings)
        elif table == "units":
            study.findings.error(table, "no row is left", "Keep at least one")
    if change.add or change.update:  # no other change brings new text into the tables
        spell_names(study)
        spell_scenarios(study)
    drop_unselected(study)
    drop_removed_investments(study)

    affected = [rule for rule in RULES if rule.reads_any(editor.changed, change.settings)]
    run_rules(study, [rule for rule in affected if rule is not ADD_ERAA_ROWS and not rule.only_warns])
    findings.errors += [_relabelled(fault, label) for fault in study.findings.errors]
    findings.raise_errors()
    kept = {FORECAST: tables[FORECAST]} if FORECAST in tables else {}
    return study.staged() | kept, study.settings


def check_sensitivities(tables: Tables, settings: Settings, hours: int, file: str, findings: Findings) -> None:
    """Try each sensitivity on a study that has passed the rules, and record its errors under the settings' `file`."""
    for name, change in settings.sensitivities.items():
        try:
            varied(tables, settings, hours, change, f"{file}, sensitivity {quoted(name)}")
        except StudyError as error:
            findings.errors += error.faults
