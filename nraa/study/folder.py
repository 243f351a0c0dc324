"""Find a study's files: a folder with a file for each table, or one workbook with a sheet for each."""

from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path

from nraa.core.contracts import layer_contracts
from nraa.core.faults import Findings, StudyError, listed, refusal
from nraa.core.names import identifier, nearest
from nraa.readers.files import workbook
from nraa.readers.files.table import TableLocation, ending_of

REQUIRED = ("regions", "units", "demand")  # unless the settings derive them

_SETTINGS = "study"
_SETTINGS_FILE = "study.toml"


@dataclass(frozen=True)
class StudyFiles:
    """Where a study's settings are, and each of its tables, by short name."""

    settings: TableLocation
    tables: dict[str, TableLocation]


def _stem(path: Path) -> str:
    """Return the name without its ending, or endings: Windows hides them, and people type them again."""
    while ending := ending_of(path):
        path = Path(path.name.rstrip()[: -len(ending)])
    return identifier(path.name)


def _possible_sources(path: Path, known: set[str], findings: Findings) -> list[tuple[str, TableLocation]]:
    """Return each file or sheet that might be a table or the settings, with the name that it would have."""
    found = []
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        # Hidden files, and the lock files of Excel and LibreOffice.
        if file.name.startswith(("~$", ".")) and file != path:
            continue
        name, ending = _stem(file), ending_of(file)
        if name.replace("_", "") == _SETTINGS_FILE:
            found.append((_SETTINGS, TableLocation(file)))
        elif ending in workbook.ENDINGS and name not in known:
            is_the_study = file == path or name == _SETTINGS
            try:
                sheets = {sheet: identifier(sheet) for sheet in workbook.Workbook(file).sheets}
            except StudyError as error:
                faults = findings.errors if is_the_study else findings.warnings
                faults.extend(error.faults)
                sheets = {}
            if is_the_study or len(known & set(sheets.values())) > 1:
                found += [
                    (_SETTINGS if n == "settings" else n, TableLocation(file, sheet)) for sheet, n in sheets.items()
                ]
            else:
                found.append((name, TableLocation(file)))
        elif (ending and name != _SETTINGS) or name.partition(".")[0] in known:
            found.append((name, TableLocation(file)))
    return found


def _meant_table(name: str, absent: list[str]) -> str | None:
    """Return the absent table that a file's name is a slip for, or starts with, as in `units_v2`."""
    extended = (table for table in absent if name.startswith((f"{table}_", f"{table}.")))
    return nearest(name, absent, 0.75) or next(extended, None)


def require_tables(present: Container[str], findings: Findings) -> None:
    """Record an error for each required table that is not among the names in `present`."""
    for table in REQUIRED:
        if table not in present:
            findings.error(f"{table}.csv", "a required table is missing", "Add it, as CSV, Parquet or xlsx")


def find_files(path: Path, findings: Findings) -> StudyFiles:
    """Return the files of the study at `path`: a folder, its `study.toml`, or a workbook.

    Files that are misnamed or given twice are recorded in `findings`. Raises StudyError if there is no study at
    `path`, if it cannot be listed, or if it has no settings.
    """
    if path.is_file() and path.name.lower() == _SETTINGS_FILE:
        path = path.parent
    if not path.is_dir() and not (path.is_file() and ending_of(path) in workbook.ENDINGS):
        raise refusal(str(path), "there is no study here", f"Name a folder that holds {_SETTINGS_FILE}, or a workbook")
    tables = [contract.table for contract in layer_contracts("staging")]
    try:
        possible = _possible_sources(path, set(tables), findings)
    except OSError as error:
        raise refusal(str(path), f"it cannot be read ({error.strerror})", "Check its permissions") from error
    names = {name for name, _ in possible}
    absent = [table for table in tables if table not in names]

    sources: dict[str, TableLocation] = {}
    for name, source in possible:
        if name in sources:
            rivals = listed(other for other_name, other in possible if other_name == name)
            findings.error(str(source), f"there is more than one source for {name}: {rivals}", "Keep only one")
        elif name in tables or name == _SETTINGS:
            sources[name] = source
        elif meant := _meant_table(name, absent):
            remedy = f"Use the nearest name, '{meant}', as CSV, Parquet or xlsx; or move it out of the study"
            findings.error(str(source), "it is not the name of a table", remedy)
        else:
            remedy = f"The tables are {listed(tables, 30)}"
            findings.warn(str(source), "it is not the name of a table, so it is ignored", remedy)
    if _SETTINGS not in sources:
        remedy = "Add it, or a workbook's sheet 'settings', with at least name and publication_year"
        findings.error(_SETTINGS_FILE, f"it is missing from {path}", remedy)
        require_tables(sources, findings)
        findings.raise_errors()
    return StudyFiles(sources.pop(_SETTINGS), sources)
