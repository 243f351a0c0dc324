"""An archive: a folder of editions, each of which appears whole or not at all and is never replaced."""

import re
import shutil
import stat
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from nraa.core.faults import quoted, refusal
from nraa.core.files import flush_to_disk
from nraa.core.ownership import is_litter
from nraa.publication.manifest import MANIFEST, WORKBOOK

_DRAFT_PREFIX = ".draft-"
_DRAFT = re.compile(rf"{re.escape(_DRAFT_PREFIX)}[a-z0-9_]{{8}}")  # as `tempfile` names it
_NAME = re.compile(r"[A-Za-z0-9]([\w.-]{0,98}[A-Za-z0-9])?", re.ASCII)


class NameTakenError(RuntimeError):
    """Another publication took the edition's name meanwhile."""


def is_edition(folder: Path) -> bool:
    """Return whether `folder` is an edition. One that has lost its manifest counts, so that the loss is reported."""
    # A manifest.json alone could be any program's.
    return sum((folder / name).is_file() for name in (MANIFEST, WORKBOOK, "marts/adequacy.parquet")) > 1


def check_outside_editions(option: str, path: Path) -> None:
    """Raise StudyError, blaming the command-line `option`, if `path` is an edition or lies within one."""
    for folder in (path.resolve(), *path.resolve().parents):
        if is_edition(folder):
            raise refusal(option, f"{folder} is an edition, which never changes", "Name a place outside it")


def check_destination(option: str, folder: Path) -> None:
    """Raise StudyError, blaming `option`, if `folder` is blocked by a file, is in an edition or is ill-encoded."""
    if re.search("[\udc80-\udcff]", str(folder.resolve())):  # how Python holds bytes that it cannot decode
        raise refusal(option, f"the path {folder.resolve()} is not in UTF-8, which DuckDB needs", "Name another")
    for path in (folder, *folder.parents):
        if path.exists() and not path.is_dir():
            raise refusal(option, f"{path} is a file", "Name a folder")
    check_outside_editions(option, folder)


def editions_in(archive: Path) -> list[Path]:
    """Return the archive's editions in the order of their names, with 9 before 10. A missing archive has none."""
    found = [path for path in archive.glob("[!.]*") if is_edition(path)] if archive.is_dir() else []
    return sorted(found, key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(12), path.name))


def next_name(archive: Path, study: str, publication_year: int) -> str:
    """Return the next free name for an edition of `study`, such as `demo-2026-001`.

    Only the letters and digits of the study's name reach the file system.
    """
    plain = unicodedata.normalize("NFKD", study).encode("ascii", "ignore").decode().lower()
    slug = "-".join(re.findall("[a-z0-9]+", plain))[:60].strip("-") or "study"
    matches = (re.fullmatch(rf"{slug}-{publication_year}-(\d+)", path.name.lower()) for path in archive.glob("*"))
    last_number = max((int(match[1]) for match in matches if match), default=0)
    return f"{slug}-{publication_year}-{last_number + 1:03}"


def check_name(archive: Path, name: str) -> None:
    """Raise StudyError if `name` is unfit for a folder, or the archive has it already in upper or lower case."""
    if not _NAME.fullmatch(name):
        remedy = "Use up to 100 letters and digits, with - _ or . between them"
        raise refusal("--edition", f"{quoted(name)} cannot name an edition", remedy)
    if any(path.name.lower() == name.lower() for path in archive.glob("*")):
        raise refusal("--edition", f"{archive / name} exists, and an edition is never replaced", "Use another name")


def _clear_abandoned(archive: Path) -> None:
    """Delete the drafts of killed publications. They are those whose lock is free, as the system releases it."""
    for draft in archive.glob(f"{_DRAFT_PREFIX}*/edition"):
        with suppress(Timeout, OSError):
            # A user's own folder may have a name like a draft's.
            held = {path.name for path in draft.parent.iterdir() if not is_litter(path)}
            if not _DRAFT.fullmatch(draft.parent.name) or held != {"edition", "lock"}:
                continue
            with FileLock(draft.with_name("lock"), timeout=0):
                pass
            shutil.rmtree(draft.parent)


@contextmanager
def drafting(archive: Path, name: str) -> Iterator[Path]:
    """Yield a hidden folder to fill. If the block succeeds, it becomes the read-only edition `name`.

    Raises NameTakenError if another publication has taken the name meanwhile.
    """
    archive.mkdir(parents=True, exist_ok=True)
    _clear_abandoned(archive)
    with tempfile.TemporaryDirectory(prefix=_DRAFT_PREFIX, dir=archive) as scratch, FileLock(Path(scratch, "lock")):
        draft = Path(scratch, "edition")
        draft.mkdir()
        yield draft
        for path in draft.rglob("*"):
            if not path.is_dir():
                flush_to_disk(path)
                path.chmod(path.stat().st_mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))
        try:
            draft.rename(archive / name)  # a rename never replaces a folder that holds anything
        except OSError as error:
            if (archive / name).exists():
                raise NameTakenError(f"another publication has just made {archive / name}") from error
            raise
