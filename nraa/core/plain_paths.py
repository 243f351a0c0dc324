"""Reach a folder by a path that no library takes for a pattern or a URL.

Dagster finds its configuration by glob, SQLAlchemy decodes `%20`, and both it and DuckDB end a path at `?`. None of
them can be told not to, so they are given a link to the folder, which is deleted as the process ends.
"""

import atexit
import re
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path

from nraa.core.faults import refusal

_SPECIAL = re.compile(r"[%?*\[\\]")


def is_plain(path: Path) -> bool:
    """Return whether every library takes this path as it is written."""
    return not _SPECIAL.search(path.as_posix())


def plain_temporary_root() -> Path:
    """Return the system's folder for temporary files, by a plain path. Raises StudyError if it has none."""
    for folder in (Path(tempfile.gettempdir()), Path("/tmp")):
        if is_plain(folder) and folder.is_dir():
            return folder
    problem = "the folder for temporary files has one of % ? * [ in its path"
    raise refusal(tempfile.gettempdir(), problem, "Name another in the environment variable TMPDIR")


@cache
def plain_path(folder: Path) -> Path:
    """Return an absolute `folder` as it is if its path is plain, and otherwise a link to it whose path is."""
    if is_plain(folder):
        return folder
    holder = tempfile.mkdtemp(prefix="nraa", dir=plain_temporary_root())
    atexit.register(shutil.rmtree, holder, ignore_errors=True)  # this follows no link
    link = Path(holder, "link")
    if sys.platform == "win32":
        import _winapi

        # A symbolic link would need an administrator's rights.
        _winapi.CreateJunction(str(folder), str(link))
    else:
        link.symlink_to(folder, target_is_directory=True)
    return link
