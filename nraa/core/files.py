"""Write files so that a reader, or a crash, never meets half of one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PARTIAL = ".nraa.partial"  # an ending that no file of a user's has


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of `path` if the block succeeds. Its folder is made."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # Polars would take a leading `~` for the home folder.
    partial = path.absolute().with_name(path.name + PARTIAL)
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write `text` to `path` in UTF-8, whole or not at all. Raises OSError if it cannot."""
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def flush_to_disk(path: Path) -> None:
    """Wait until the file is on the disk, so that a power cut cannot lose it. Raises OSError if it cannot be."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())
