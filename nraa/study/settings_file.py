"""Read settings from `study.toml` or a workbook's sheet, with overrides on top."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from nraa.core.faults import Findings, StudyError, quoted, refusal
from nraa.core.names import identifier, normalise_name, suggestion
from nraa.readers.files.delimited import read_text
from nraa.readers.files.grid import TEXT_MARK
from nraa.readers.files.remarks import is_broken, is_comment
from nraa.readers.files.table import TableLocation
from nraa.readers.files.workbook import Workbook
from nraa.settings import STUDY_FORMAT, Settings
from nraa.settings.fields import SettingsGroup
from nraa.settings.publication import Change
from nraa.settings.sources import SectorDemand, SourceFiles
from nraa.study.toml_text import parse_toml, with_plain_marks

_OVERRIDE = "--set"
# Settings that hold a table of options for each name.
_SECTIONS: dict[str, type[SettingsGroup]] = {
    "sources": SourceFiles,
    "sector_demand": SectorDemand,
    "sensitivities": Change,
}


@dataclass
class GivenSettings:
    """Settings as written, and where each was written."""

    file: str
    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, tuple[str, int | None]] = field(default_factory=dict)  # each setting's file and row

    def error(self, findings: Findings, setting: str, problem: str, remedy: str) -> None:
        """Record an error at the file and row where `setting` was written."""
        file, row = self.places.get(setting) or self.places.get(setting.partition(".")[0], (self.file, None))
        findings.error(file, f"{setting}: {problem}", remedy, row)

    def put(self, key: str, value: object, file: str, row: int | None) -> None:
        """Set a value, and note its file and row. A dotted key sets one entry, as in `group_standards_h.SEM`."""
        name, _, entry = key.partition(".")
        name = identifier(name)
        self.values[name] = _with_entry(self.values.get(name), entry, value)
        self.places[f"{name}.{entry}" if entry and name in _SECTIONS else name] = (file, row)


def _with_entry(table: object, key: str, value: object) -> object:
    """Return a copy of a nested table with `value` at the dotted `key`, or the value itself if the key is empty."""
    if not key:
        return value
    name, _, rest = key.partition(".")
    entries = dict(table) if isinstance(table, dict) else {}
    name = next((old for old in entries if normalise_name(old) == normalise_name(name)), name)
    return entries | {name: _with_entry(entries.get(name), rest, value)}


def _parse_value(text: str) -> object:
    """Return a TOML value, or else the text itself, so that `greedy` needs no quotation marks."""
    for spelling in (text, with_plain_marks(text)):
        with suppress(tomllib.TOMLDecodeError, RecursionError):
            return tomllib.loads(f"value = {spelling}")["value"]
    text = text.strip()
    return text[1:-1] if text.startswith("[") and text.endswith("]") else text


def parse_overrides(assignments: Sequence[str]) -> dict[str, object]:
    """Return the settings that `--set KEY=VALUE` arguments give. Raises StudyError if one has no `=`."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise refusal(_OVERRIDE, f"{quoted(assignment)} has no value", "Write it as KEY=VALUE")
        overrides[key] = _parse_value(text)
    return overrides


def _read_entries(source: TableLocation, findings: Findings) -> list[tuple[str, object, int | None]]:
    """Return the key, value and row of each setting in a TOML file or a sheet."""
    if source.sheet is not None:
        entries: list[tuple[str, object, int | None]] = []
        for row, cells in Workbook(source.path).grid(source.sheet, str(source), fill_merged=False).lines.rows():
            if is_comment(cells):
                continue
            key, *rest = [cell.removesuffix(TEXT_MARK) for cell in cells if cell.strip()]
            if any(map(is_broken, rest)):
                problem = f"{key}: its cell is an error, or a formula that was never calculated"
                raise refusal(str(source), problem, "Type the value, or recalculate the workbook and save it", row)
            known = identifier(key.partition(".")[0]) in Settings.model_fields
            is_heading = not known and not entries and (not rest or identifier(rest[0]) == "value")
            if not is_heading:
                entries.append((key, _parse_value(", ".join(rest)), row))
        return entries
    text = read_text(source.path, findings)
    document = parse_toml(text, str(source))
    starts = [re.split(r"[=.\]]", line.lstrip(" \t["))[0].strip(" \t\"'") for line in text.split("\n")]
    rows = {key: starts.index(key) + 1 for key in document if key in starts and key not in _SECTIONS}
    return [(key, value, rows.get(key)) for key, value in document.items()]


def read_given(source: TableLocation, overrides: Mapping[str, object], findings: Findings) -> GivenSettings:
    """Return the settings as written in `source`, with `overrides` on top. Their values are not yet checked.

    Raises StudyError if the file cannot be read, or is not valid TOML.
    """
    given = GivenSettings(str(source))
    for key, value, row in _read_entries(source, findings):
        if identifier(key) in given.values:
            findings.error(given.file, f"{key} is set twice", "Delete one of them", row)
        if identifier(key) == "source_folder" and isinstance(value, str):
            value = value.replace("\\", "/")  # which every system takes
        given.put(key, value, given.file, row)
    for key, value in overrides.items():
        given.put(key, value, _OVERRIDE, None)
    return given


def check_settings(given: GivenSettings, findings: Findings) -> Settings | None:
    """Return the settings without the refused ones, so that checking can go on. Faults go to `findings`.

    Returns None if a refused setting decides the cases, or which tables there are. Raises StudyError if the study's
    format is newer than this program's.
    """
    version = given.values.get("format_version")
    if isinstance(version, int) and version > STUDY_FORMAT:
        problem = f"{version} is newer than this program's, {STUDY_FORMAT}"
        given.error(findings, "format_version", problem, "Upgrade nraa")
        raise StudyError(findings.errors)
    try:
        return Settings(**given.values)
    except ValidationError as invalid:
        errors = invalid.errors()
    reported = set()
    for error in errors:
        section = _SECTIONS.get(str(error["loc"][0]))
        # A fault in a section is named down to its option, as in `sources.wind.unit`.
        path = [str(part) for part in error["loc"][: 3 if section else 1]]
        if (name := ".".join(path)) in reported:
            continue
        reported.add(name)
        if error["type"] == "extra_forbidden":
            given.error(findings, name, "unknown setting", suggestion(path[-1], (section or Settings).model_fields))
        elif error["type"] == "missing":
            given.error(findings, name, "a required setting is missing", f"Add a line: {path[-1]} = ...")
        elif error["type"] == "value_error" and section and len(path) == 2:
            remedy = error["msg"].removeprefix("Value error, ")
            given.error(findings, name, "its options do not fit", remedy[0].upper() + remedy[1:])
        else:
            remedy = error["msg"].removeprefix("Value error, ").replace("Input", "It").replace("Tuple", "It")
            given.error(findings, name, f"{quoted(error['input'])} is not accepted", remedy[0].upper() + remedy[1:])
    refused = {str(error["loc"][0]) for error in errors}
    if refused & {"publication_year", "study_years", "scenarios", "climate_years", "source_folder", *_SECTIONS}:
        return None
    accepted = {name: value for name, value in given.values.items() if name not in refused}
    return Settings(**{"name": "unnamed"} | accepted)
