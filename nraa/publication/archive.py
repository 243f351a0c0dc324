"""An archive: a folder of editions, each of which appears whole or not at all and is never replaced."""

import itertools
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
from nraa.publication.manifest import MANIFEST, WORKBOOK

_DRAFT = ".draft-"
_NAME = re.compile(r"[A-Za-z0-9]([\w.-]{0,98}[A-Za-z0-9])?", re.ASCII)


class NameTakenError(RuntimeError):
    """Another publication took the edition's name meanwhile."""


def is_edition(folder: Path) -> bool:
    """An edition that has lost its manifest is still one, so that its loss can be reported."""
    # A manifest.json alone could be any program's.
    return sum((folder / name).is_file() for name in (MANIFEST, WORKBOOK, "marts/adequacy.parquet")) > 1


def check_outside_editions(option: str, path: Path) -> None:
    if edition := next(filter(is_edition, (path.resolve(), *path.resolve().parents)), None):
        raise refusal(option, f"{edition} is an edition, which never changes", "Name a place outside it")


def editions_in(archive: Path) -> list[Path]:
    """In the order of their names, with numbers by size."""
    found = [path for path in archive.glob("[!.]*") if is_edition(path)] if archive.is_dir() else []
    return sorted(found, key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(12), path.name))


def next_name(archive: Path, study: str, publication_year: int) -> str:
    """As in `demo-2026-001`. Only the letters and digits of the study's name reach the file system."""
    plain = unicodedata.normalize("NFKD", study).encode("ascii", "ignore").decode().lower()
    stem = f"{'-'.join(re.findall('[a-z0-9]+', plain))[:60].strip('-') or 'study'}-{publication_year}"
    numbers = (re.fullmatch(rf"{stem}-(\d+)", path.name.lower()) for path in archive.glob("*"))
    return f"{stem}-{max((int(number[1]) for number in numbers if number), default=0) + 1:03}"


def check_name(archive: Path, name: str) -> None:
    if not _NAME.fullmatch(name):
        remedy = "Use up to 100 letters and digits, with - _ or . between them"
        raise refusal("--edition", f"{quoted(name)} cannot name an edition", remedy)
    if any(path.name.lower() == name.lower() for path in archive.glob("*")):
        raise refusal("--edition", f"{archive / name} exists, and an edition is never replaced", "Use another name")


def _clear_abandoned(archive: Path) -> None:
    """The system frees the lock of a publication that was killed."""
    for draft in archive.glob(f"{_DRAFT}*/edition"):
        with suppress(Timeout, OSError):
            with FileLock(draft.with_name("lock"), timeout=0):
                pass
            shutil.rmtree(draft.parent)


@contextmanager
def drafting(archive: Path, name: str) -> Iterator[Path]:
    """A hidden folder to fill, which becomes the edition if the block succeeds."""
    archive.mkdir(parents=True, exist_ok=True)
    _clear_abandoned(archive)
    with tempfile.TemporaryDirectory(prefix=_DRAFT, dir=archive) as scratch, FileLock(Path(scratch, "lock")):
        draft = Path(scratch, "edition")
        draft.mkdir()
        yield draft
        for path in itertools.filterfalse(Path.is_dir, draft.rglob("*")):
            flush_to_disk(path)
            path.chmod(path.stat().st_mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))
        try:
            draft.rename(archive / name)  # which fails on a folder that holds anything
        except OSError as error:
            if (archive / name).exists():
                raise NameTakenError(f"another publication has just made {archive / name}") from error
            raise
