"""Write an imported study as a study folder, which appears only once it is whole and has passed the input rules."""

import tempfile
import textwrap
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import polars as pl

from nraa.core import progress
from nraa.core.contracts import contracts
from nraa.core.faults import Fault, StudyError, refusal
from nraa.core.files import PARTIAL
from nraa.core.ownership import is_litter
from nraa.readers.studies.imported import ImportedStudy
from nraa.settings import STUDY_FORMAT
from nraa.study.load import load_study
from nraa.study.save import toml_value

ACCOUNT_FILE = "import-account.md"

_SETTINGS_FILE = "study.toml"
_MOST_CSV_ROWS = 100_000  # longer tables are written as Parquet


def check_is_free(folder: Path) -> None:
    """Raise StudyError unless `folder` is new or empty."""
    remedy = "Name a new or empty folder"
    for path in (folder, *folder.parents):
        if not path.is_dir() and (path.exists() or path.is_symlink()):
            raise refusal(str(folder), f"{path} is not a folder", remedy)
    # An import that was killed may have left its hidden draft.
    if folder.is_dir() and not all(is_litter(path) or path.name.endswith(PARTIAL) for path in folder.iterdir()):
        raise refusal(str(folder), "it is not empty, and nothing is overwritten", remedy)


def write_imported(study: ImportedStudy, folder: Path, accept_losses: bool = False) -> tuple[Fault, ...]:
    """Write the study and its account to `folder`, and return the warnings that `nraa validate` gives for it.

    Raises StudyError, and leaves nothing behind, if the folder is not new or empty, if the account has a loss that is
    not accepted, or if the study breaks an input rule.
    """
    check_is_free(folder)
    if not accept_losses:
        study.account.raise_losses()
    progress.stage("Writing the study")
    with _draft_of(folder) as draft:
        (draft / _SETTINGS_FILE).write_text(_settings_text(study), encoding="utf-8", newline="\n")
        (draft / ACCOUNT_FILE).write_text(study.account.markdown(), encoding="utf-8", errors="replace", newline="\n")
        files = [_write_table(name, rows.lazy(), draft) for name, rows in progress.each(study.tables.items(), "tables")]
        progress.stage("Checking the study")
        with suppress(StudyError):
            loaded = load_study(draft)
            if all(_count(loaded.tables[f"staging.{name}"]) == _count(rows) for name, rows in study.tables.items()):
                return loaded.warnings
        # In a CSV file, a name such as "# spare" or "NA" can pass for a comment or a blank. In Parquet it cannot.
        for name, file in zip(study.tables, files, strict=True):
            if file and file.suffix == ".csv":
                file.unlink()
                _write_table(name, study.tables[name].lazy(), draft, most_csv_rows=0)
        try:
            return load_study(draft).warnings
        except StudyError as error:
            place = f"{study.account.source}, as imported to"
            raise StudyError([replace(fault, file=f"{place} {fault.file}") for fault in error.faults]) from error


def _settings_text(study: ImportedStudy) -> str:
    lines = [
        f"# Imported from {study.account.tool}. {ACCOUNT_FILE} says what was carried over, approximated and left out.",
        "",
        f"format_version = {STUDY_FORMAT}",
    ]
    for name, value in study.settings.items():
        if reason := study.reasons.get(name):
            lines += ["", *textwrap.wrap(reason, 118, initial_indent="# ", subsequent_indent="# ")]
        lines.append(f"{name} = {toml_value(value)}")
    return "\n".join(lines) + "\n"


def _count(rows: pl.DataFrame | pl.LazyFrame) -> int:
    return int(rows.lazy().select(pl.len()).collect().item())


def _write_table(name: str, rows: pl.LazyFrame, folder: Path, most_csv_rows: int = _MOST_CSV_ROWS) -> Path | None:
    """Write a table in the contract's order and types, and return its file. With no rows it has none."""
    types = contracts()[f"staging.{name}"].dtypes
    columns = sorted(rows.collect_schema(), key=types.names().index)
    rows = rows.select(pl.col(column).cast(types[column]) for column in columns)
    first = rows.head(most_csv_rows + 1).collect()
    if first.is_empty():
        return None
    if len(first) > most_csv_rows:
        file = folder / f"{name}.parquet"
        rows.sink_parquet(file)
    else:
        file = folder / f"{name}.csv"
        first.select(column for column in first if column.is_not_null().any()).write_csv(file)
    return file


@contextmanager
def _draft_of(folder: Path) -> Iterator[Path]:
    """Yield an empty folder to write in. If the block succeeds, its files become those of `folder`."""
    folder = folder.resolve()
    # On the same disk as `folder`, so that putting the files in place is only a matter of renaming.
    nearest = next(path for path in (folder, *folder.parents) if path.is_dir())
    try:
        holder = tempfile.TemporaryDirectory(prefix=".", suffix=PARTIAL, dir=nearest)
    except PermissionError as error:
        raise refusal(str(folder), f"{nearest} cannot be written to", "Name a folder elsewhere") from error
    with holder:
        # A temporary folder is private to its user, which a study should not be.
        draft = Path(holder.name, "study")
        draft.mkdir()
        yield draft
        if folder.is_dir():
            _move_files(draft, folder)
        else:
            folder.parent.mkdir(parents=True, exist_ok=True)
            draft.rename(folder)


def _move_files(draft: Path, folder: Path) -> None:
    """Move all the files or none. The folder itself is kept, as it may be a shell's working folder or a mount."""
    # Without its settings a folder is no study, so even a killed import leaves none that lacks a table.
    files = sorted(draft.iterdir(), key=lambda path: path.name == _SETTINGS_FILE)
    with ExitStack() as undo:
        for file in files:
            target = folder / file.name
            try:
                target.touch(exist_ok=False)
            except FileExistsError as error:
                raise refusal(str(target), "it appeared during the import", "Name a new or empty folder") from error
            undo.callback(target.unlink)
            file.replace(target)
        undo.pop_all()
