"""The files that a study reads, and their frozen copies."""

import os
import re
import shutil
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path, PurePath, PurePosixPath

import polars as pl

from nraa.core.digests import file_digest
from nraa.core.faults import Findings
from nraa.publication.line_ends import unconverted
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


def _shared_length(paths: Iterable[PurePath]) -> int:
    """Return the number of leading parts that all the paths have in common."""
    first, *others = paths
    shared = [folder for folder in (first, *first.parents) if all(other.is_relative_to(folder) for other in others)]
    return len(shared[0].parts) if shared else 0


def layout(folders: Iterable[PurePath]) -> Callable[[PurePath], PurePosixPath]:
    """Return a function that gives the place in an edition of any absolute path in or below one of `folders`.

    The copies lie to each other as the files did. If they are on several drives, each drive becomes a folder.
    """
    shared = _shared_length(folders)

    def place_of(path: PurePath) -> PurePosixPath:
        if shared:
            return PurePosixPath(_INPUTS, *path.parts[shared:])
        drive = "_".join(re.findall(r"\w+", path.anchor)).upper()
        return PurePosixPath(_INPUTS, drive, *path.parts[1:])

    return place_of


def path_between(start: PurePosixPath, end: PurePosixPath) -> str:
    """Return the relative path from the folder `start` to `end`, both of which are places in an edition."""
    shared = _shared_length([start, end])
    return PurePosixPath(*[".."] * (len(start.parts) - shared), *end.parts[shared:]).as_posix()


def _relocations(study: Path, settings: Settings, place_of: Callable[[PurePath], PurePosixPath]) -> dict[str, object]:
    """Return the settings that hold an absolute path, with each changed to lead to the edition's copy."""
    if not settings.sources:
        return {}
    home = _absolute(study if study.is_dir() else study.parent)
    folder = _absolute(source_folder(study, settings))
    moved: dict[str, object] = {}
    if Path(settings.source_folder).expanduser().anchor:
        moved["source_folder"] = path_between(place_of(home), place_of(folder))

    def relative(path: str) -> str:
        return path_between(place_of(folder), place_of(_absolute(folder / path))) if Path(path).anchor else path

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
    place_of = layout([*folders, *(path.parent for path in paths)])
    for folder in folders:
        (edition / place_of(folder)).mkdir(parents=True)
    findings = Findings()
    remedy = "Run the study again, or put back the files that were run"
    for path in paths:
        copy = edition / place_of(path)
        copy.parent.mkdir(parents=True, exist_ok=True)
        # The copy is checked, as the file could change between a check and the copying.
        sha256 = file_digest(shutil.copyfile(path, copy))
        if sha256 not in read[path.name] and (as_run := unconverted(copy, read[path.name])):
            copy.write_bytes(as_run)
            sha256 = file_digest(copy)
        copied[path.name].add(sha256)
        if sha256 not in read[path.name]:
            findings.error(str(path), f"it {'has changed' if read[path.name] else 'is new'} since the run", remedy)
    for name in read:
        if len(copied[name]) < len(read[name]):
            findings.error(name, "the run read it, and the study no longer has it", remedy)
    findings.raise_errors()
    return place_of(study).as_posix(), _relocations(study, settings, place_of)
