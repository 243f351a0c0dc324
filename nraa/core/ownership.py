"""Delete or replace only what nraa made. A user may keep files anywhere, also inside a folder that nraa made."""

import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from nraa.core.faults import StudyError, refusal
from nraa.core.files import PARTIAL

# Finder, Explorer and KDE leave these in any folder that they show, and Excel and LibreOffice beside an open file.
_LITTER = re.compile(
    r"\.DS_Store|\._.*|Icon\r|(eh)?thumbs\.db|desktop\.ini|\.directory|~\$.*|\.~lock\..*#", re.IGNORECASE
)


def is_litter(path: Path) -> bool:
    """Return whether a file is one that a file manager or a spreadsheet leaves behind unasked."""
    return bool(_LITTER.fullmatch(path.name))


def in_the_way(path: Path, remedy: str) -> StudyError:
    """Return the error, to raise, for a file or folder of the user's that stands where nraa would write."""
    return refusal(str(path), "it is in the way, and is not as nraa made it", f"Move it, or {remedy}")


def is_replaceable(path: Path, is_ours: Callable[[Path], bool]) -> bool:
    """Return whether writing `path` would lose nothing: it is absent, an empty file, or a file that `is_ours`."""
    if not os.path.lexists(path):
        return True
    return path.is_file() and not path.is_symlink() and (path.stat().st_size == 0 or is_ours(path))


def remove_named(paths: Iterable[Path], files: str, folders: str) -> None:
    """Delete those of `paths`, and of what lies within them, that are named as nraa names its own.

    `files` and `folders` are regular expressions for the names. A folder of any other name is not entered, no link is
    followed, and a folder goes only if it is left empty.
    """
    for path in list(paths):
        if path.is_symlink():
            continue
        if path.is_dir() and re.fullmatch(folders, path.name):
            remove_named(path.iterdir(), files, folders)
            with suppress(OSError):
                path.rmdir()
        elif path.is_file() and re.fullmatch(files, path.name.removesuffix(PARTIAL)):
            path.unlink()
