"""The files of an Antares study, in a folder or a zip. A zip is read where it is, and nothing is unpacked to disk."""

import io
import lzma
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO

from nraa.core.faults import StudyError, listed, quoted, refusal

HEADER = "study.antares"
MOST_FILE_BYTES = 512 * 1024**2  # several times a matrix of a thousand hourly series

_MOST_DEPTH = 3  # how many folders down a study is looked for
_COPY_AGAIN = "Copy or export the study again"
# What reading a damaged zip can raise. RuntimeError is for a password or an unknown kind of compression.
_UNREADABLE = (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


class _Disk:
    """A folder on disk."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def names(self, folder: str) -> list[str]:
        place = self.path / folder
        return [entry.name for entry in place.iterdir()] if place.is_dir() else []

    def size(self, file: str) -> int | None:
        place = self.path / file
        return place.stat().st_size if place.is_file() else None

    def open(self, file: str) -> IO[bytes]:
        return (self.path / file).open("rb")


class _Zip:
    """A zip, which is closed with `stack`. Raises StudyError if it is damaged, or a member lies outside it."""

    def __init__(self, file: Path | IO[bytes], label: str, stack: ExitStack) -> None:
        try:
            self._archive = stack.enter_context(zipfile.ZipFile(file))
        except _UNREADABLE as error:
            remedy = "Name the study's folder or a whole zip of it. Unpack any other kind of archive first"
            raise refusal(label, f"it cannot be read as a zip ({error})", remedy) from error
        self._members: dict[str, zipfile.ZipInfo] = {}
        self._names: dict[str, set[str]] = defaultdict(set)
        for member in self._archive.infolist():
            path = member.filename.replace("\\", "/")
            parts = [part for part in path.split("/") if part not in ("", ".")]
            if ".." in parts or re.match(r"/|[A-Za-z]:", path):
                raise refusal(label, f"its member {quoted(member.filename)} lies outside its folder", _COPY_AGAIN)
            if not path.endswith("/"):
                self._members["/".join(parts)] = member
            for depth, part in enumerate(parts):
                self._names["/".join(parts[:depth])].add(part)

    def names(self, folder: str) -> list[str]:
        return list(self._names.get(folder, ()))

    def size(self, file: str) -> int | None:
        return self._members[file].file_size if file in self._members else None

    def open(self, file: str) -> IO[bytes]:
        return self._archive.open(self._members[file])


@dataclass(frozen=True)
class Files:
    """The files below one folder. Paths have `/` between their parts, and their letter case does not matter."""

    _store: _Disk | _Zip
    _label: str
    _stack: ExitStack
    _root: str = ""
    _listings: dict[str, dict[str, str]] = field(default_factory=dict)

    def label(self, path: str = "") -> str:
        """Return the name of a file for a message."""
        return _joined(self._label, self._root, path)

    def names(self, folder: str = "") -> list[str]:
        """Return the names in a folder, in order. A folder that does not exist has none."""
        found = self._find(folder)
        return [] if found is None else sorted(self._listing(found).values())

    def has(self, path: str) -> bool:
        """Return whether there is such a file."""
        found = self._find(path)
        return found is not None and self._store.size(found) is not None

    def read(self, path: str) -> bytes:
        """Return a file's content. Raises StudyError if it is missing, oversized or damaged."""
        with self._opened(path) as stream:
            return stream.read(MOST_FILE_BYTES)

    def first_line(self, path: str) -> bytes:
        """Return a file's first line. Raises StudyError as `read` does."""
        with self._opened(path) as stream:
            return stream.readline(MOST_FILE_BYTES)

    def within(self, path: str) -> "Files":
        """Return the files of a folder or a zip that is among these. Raises StudyError if the zip is damaged."""
        found = self._find(path)
        if found is None or not self.has(path):
            return replace(self, _root=found or _joined(self._root, path))
        file = self._store.path / found if isinstance(self._store, _Disk) else io.BytesIO(self.read(path))
        return Files(_Zip(file, self.label(path), self._stack), self.label(path), self._stack)

    def _listing(self, folder: str) -> dict[str, str]:
        if folder not in self._listings:
            try:
                names = self._store.names(folder)
            except OSError as error:
                raise _unreadable(_joined(self._label, folder), error) from error
            self._listings[folder] = {name.lower(): name for name in sorted(names)}
        return self._listings[folder]

    def _find(self, path: str) -> str | None:
        """Return a path as the store spells it, or None. Only listed names are followed, so none leads outside."""
        found = self._root
        for part in filter(None, path.split("/")):
            if (name := self._listing(found).get(part.lower())) is None:
                return None
            found = _joined(found, name)
        return found

    @contextmanager
    def _opened(self, path: str) -> Iterator[IO[bytes]]:
        found = self._find(path)
        size = None if found is None else self._store.size(found)
        if found is None or size is None:
            remedy = _COPY_AGAIN
            if self.has(f"{path}.link"):
                remedy = "Antares Web keeps it elsewhere. Export the study from there, which puts its matrices in"
            raise refusal(self.label(path), "the file is missing", remedy)
        if size > MOST_FILE_BYTES:
            problem = f"its {size:,} bytes are over the limit of {MOST_FILE_BYTES:,}"
            raise refusal(
                self.label(path), problem, "Check that it is the study's own file, or keep fewer series in it"
            )
        try:
            with self._store.open(found) as stream:
                yield stream
        except _UNREADABLE as error:
            raise _unreadable(self.label(path), error) from error


def _joined(*parts: str) -> str:
    return "/".join(filter(None, parts))


def _unreadable(label: str, error: Exception) -> StudyError:
    return refusal(label, f"it cannot be read ({error})", _COPY_AGAIN)


def open_files(path: Path, stack: ExitStack) -> Files:
    """Return the files of a folder or a zip, which stay open with `stack`. Raises StudyError if it is neither."""
    if path.is_dir():
        return Files(_Disk(path), str(path), stack)
    if not path.is_file():
        raise refusal(str(path), "there is no such folder or file", "Name a folder or a zip")
    return Files(_Zip(path, str(path), stack), str(path), stack)


def open_study(path: Path, stack: ExitStack) -> Files:
    """Return the files of the one study in a folder or a zip. Raises StudyError if it has none, or several."""
    files = open_files(path.parent if path.name == HEADER and path.is_file() else path, stack)
    folders = [""]
    for _ in range(_MOST_DEPTH + 1):
        studies = [folder for folder in folders if files.has(_joined(folder, HEADER))]
        if len(studies) > 1:
            raise refusal(str(path), f"it holds several studies: {listed(studies)}", "Name just one of them")
        if studies:
            return files.within(studies[0])
        folders = [_joined(folder, name) for folder in folders for name in files.names(folder)]
    problem = f"it is no Antares study, as it has no {HEADER}"
    raise refusal(str(path), problem, "Name the folder that holds that file, or a zip of it")
