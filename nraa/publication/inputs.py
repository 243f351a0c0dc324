"""The files that a study reads, and their frozen copies."""

import os
import shutil
from collections import defaultdict
from pathlib import Path

import polars as pl

from nraa.core.digests import file_digest
from nraa.core.faults import Findings
from nraa.readers.publishers.source_files import source_files, source_folder
from nraa.settings import Settings
from nraa.study.folder import find_files

_INPUTS = "inputs"


def _absolute(path: Path) -> Path:
    """Return the path without `..`. Links are not followed, so a linked file keeps the name that the study knows."""
    return Path(os.path.normpath(path.absolute()))


def input_files(study: Path, settings: Settings) -> list[Path]:
    """Return every file that a run would read now, the settings first. Raises StudyError if they cannot be found."""
    findings = Findings()
    files = find_files(study, findings)
    findings.raise_errors()
    in_study = [source.path for source in (files.settings, *files.tables.values())]
    return list(dict.fromkeys(map(_absolute, [*in_study, *source_files(study, settings)])))


def _relocations(study: Path, settings: Settings) -> dict[str, object]:
    """Return settings with each absolute path made relative. The copies lie to each other as the files did."""
    home = study if study.is_dir() else study.parent
    folder = source_folder(study, settings)
    moved: dict[str, object] = {}
    if Path(settings.source_folder).expanduser().is_absolute():
        moved["source_folder"] = Path(os.path.relpath(folder, home)).as_posix()

    def relative(path: str) -> str:
        return Path(os.path.relpath(path, folder)).as_posix() if Path(path).is_absolute() else path

    sources = settings.model_dump(mode="json")["sources"]
    for options in sources.values():
        options["path"] = list(map(relative, options["path"]))
        if isinstance(options["installed"], str):
            options["installed"] = relative(options["installed"])
    if sources != settings.model_dump(mode="json")["sources"]:
        moved["sources"] = sources
    return moved


def copy_inputs(study: Path, settings: Settings, sources: pl.LazyFrame, edition: Path) -> tuple[str, dict[str, object]]:
    """Copy the study's files into the edition, checking them against `sources`, the run's `meta.sources`.

    Returns the study's path within the edition, and the settings that point a rerun at the copies.
    Raises StudyError if a file has been changed, added or lost since the run.
    """
    # The checksums of the files of each name: those that the run read, and those copied.
    read, copied = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    for file, sha256 in sources.select("file", "sha256").collect().rows():
        read[Path(file.partition(", sheet ")[0]).name].add(sha256)
    paths = input_files(study, settings)
    folders = [_absolute(source_folder(study, settings))] if settings.sources else []
    root = Path(os.path.commonpath([*folders, *(path.parent for path in paths)]))
    for folder in folders:
        (edition / _INPUTS / folder.relative_to(root)).mkdir(parents=True)
    findings = Findings()
    remedy = "Run the study again, or put back the files that were run"
    for path in paths:
        copy = edition / _INPUTS / path.relative_to(root)
        copy.parent.mkdir(parents=True, exist_ok=True)
        # The copy is checked, as the file could change between a check and the copying.
        sha256 = file_digest(shutil.copyfile(path, copy))
        copied[path.name].add(sha256)
        if sha256 not in read[path.name]:
            findings.error(str(path), f"it {'has changed' if read[path.name] else 'is new'} since the run", remedy)
    for name in read:
        if len(copied[name]) < len(read[name]):
            findings.error(name, "the run read it, and the study no longer has it", remedy)
    findings.raise_errors()
    return Path(_INPUTS, study.relative_to(root)).as_posix(), _relocations(study, settings)
