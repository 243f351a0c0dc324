"""The files that a study reads, and their frozen copies."""

import os
import shutil
from pathlib import Path

import polars as pl

from nraa.digests import file_digest
from nraa.faults import Findings
from nraa.study.folder import find_files
from nraa.study.settings import Settings

INPUTS = "inputs"


def input_files(study: Path, settings: Settings) -> list[Path]:
    """Every file that a run would read now, the settings first."""
    findings = Findings()
    files = find_files(study, findings)
    findings.raise_errors()
    return list(dict.fromkeys(source.path for source in (files.settings, *files.tables.values())))


def freeze(study: Path, settings: Settings, meta_sources: pl.LazyFrame, edition: Path) -> str:
    """Copy the inputs, which must be those that the run read. Returns the study's path within the edition."""
    recorded = {
        file.partition(", sheet ")[0]: sha for file, sha in meta_sources.select("file", "sha256").collect().rows()
    }
    paths = input_files(study, settings)
    root = Path(os.path.commonpath([path.parent for path in paths]))
    findings, remedy = Findings(), "Run the study again, or put back the files that were run"
    for path in paths:
        copy = edition / INPUTS / path.relative_to(root)
        copy.parent.mkdir(parents=True, exist_ok=True)
        # The copy is checked, as the file could change between a check and the copying.
        if file_digest(shutil.copyfile(path, copy)) != (read := recorded.pop(path.name, None)):
            findings.error(str(path), "it has changed since the run" if read else "it is new since the run", remedy)
    for name in recorded:
        findings.error(name, "the run read it, and the study no longer has it", remedy)
    findings.raise_errors()
    return Path(INPUTS, study.relative_to(root)).as_posix()
