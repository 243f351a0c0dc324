"""An edition's manifest: what it holds, how it was made, and whether it is still as published."""

import hashlib
import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from nraa.core.digests import file_digest
from nraa.core.faults import refusal
from nraa.core.ownership import is_litter
from nraa.publication.line_ends import unconverted

EDITION_FORMAT = 1
MANIFEST, WAREHOUSE, REPORT, WORKBOOK = "manifest.json", "warehouse.duckdb", "report.html", "marts.xlsx"

_UNSEALED = "0" * 64


class Manifest(BaseModel):
    """The content of an edition's `manifest.json`. `checks` and `sources` are the rows of those `meta` tables."""

    format_version: int = EDITION_FORMAT
    checksum: str = _UNSEALED  # SHA-256 of this file, with zeros in this place
    edition: str
    published_at: str
    study: str
    publication_year: int
    synthetic: bool
    seed: int
    study_path: str  # within the edition
    relocations: dict[str, Any]  # settings that point a rerun at the copies of the sources
    settings: dict[str, Any]
    versions: dict[str, str]
    corrections: list[str] = []  # the corrected rules that the run was made with; the first release had none
    checks: list[dict[str, Any]]
    sources: list[dict[str, Any]]
    files: dict[str, str]  # path within the edition: SHA-256


class AlteredError(RuntimeError):
    """An edition is not as it was published."""


def files_in(edition: Path) -> dict[str, Path]:
    """Return every file but the manifest, by its path within the edition."""
    paths = (path for path in sorted(edition.rglob("*")) if not path.is_dir() or path.is_symlink())
    return {path.relative_to(edition).as_posix(): path for path in paths if path != edition / MANIFEST}


def write_manifest(edition: Path, manifest: Manifest) -> None:
    """Write `manifest` into the edition, with the file's checksum in place of the zeros that `checksum` must hold."""
    unsealed = (json.dumps(manifest.model_dump(), indent=1) + "\n").encode()
    checksum = hashlib.sha256(unsealed).hexdigest()
    (edition / MANIFEST).write_bytes(unsealed.replace(_UNSEALED.encode(), checksum.encode(), 1))


def read_manifest(edition: Path) -> Manifest:
    """Return the edition's manifest.

    Raises AlteredError unless it is what was written, line ends aside, and StudyError if its format is too new.
    """
    try:
        content = (edition / MANIFEST).read_bytes().replace(b"\r\n", b"\n")
        document = json.loads(content)
        unsealed = content.replace(str(document["checksum"]).encode(), _UNSEALED.encode(), 1)
    except FileNotFoundError as error:
        raise AlteredError(f"{MANIFEST} is missing") from error
    except (ValueError, KeyError, TypeError) as error:
        raise AlteredError(f"{MANIFEST} is altered") from error
    if hashlib.sha256(unsealed).hexdigest() != document["checksum"]:
        raise AlteredError(f"{MANIFEST} is altered")
    if document["format_version"] > EDITION_FORMAT:
        problem = f"its format, {document['format_version']}, is newer than this program's"
        raise refusal(str(edition), problem, "Upgrade nraa")
    return Manifest(**document)


def alterations(edition: Path) -> list[str]:
    """Return a phrase for each file that is altered, missing or added. Raises StudyError if the format is too new.

    What a file manager or a spreadsheet leaves behind is no addition, and converted line ends are no alteration.
    """
    try:
        published = read_manifest(edition).files
    except AlteredError as error:
        return [str(error)]
    present = files_in(edition)
    found = []
    for name in sorted(published.keys() | present.keys()):
        if name not in published:
            if not is_litter(present[name]):
                found.append(f"{name} was added")
        elif name not in present or not present[name].is_file():
            found.append(f"{name} is missing")
        elif file_digest(present[name]) != published[name] and unconverted(present[name], [published[name]]) is None:
            found.append(f"{name} is altered")
    return found
