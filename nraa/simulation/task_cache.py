"""The results of finished tasks on disk, so that a rerun does only what has changed, and a killed run resumes.

A task is a batch of samples or an analysis job. Its result is filed under a digest of all that decides it, code
included, so a result that is out of date is never found.
"""

import json
import math
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from nraa.core.files import replacing
from nraa.core.ownership import remove_named

_Result = TypeVar("_Result", bound=NamedTuple)

# Nothing of any other name is read or deleted, as it is the user's.
RESULT_NAME = r"\d{9}\.npz"
FOLDER_NAME = r"\d{4}|[0-9a-f]{32}"  # a study year or a digest

# What reading a damaged file raises. The zip format has a checksum.
_DAMAGE = (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


def _as_bytes(arrays: Sequence[NDArray[Any]]) -> NDArray[np.uint8]:
    """Return a line with the arrays' types and shapes, and then their contents. NumPy is slow to file many arrays."""
    layout = json.dumps([(array.dtype.str, array.shape) for array in arrays])
    return np.frombuffer(b"".join([layout.encode(), b"\n", *(array.tobytes() for array in arrays)]), np.uint8)


def _from_bytes(joined: NDArray[np.uint8]) -> Iterator[NDArray[Any]]:
    """Yield the arrays that `_as_bytes` was given."""
    layout, _, contents = joined.tobytes().partition(b"\n")
    offset = 0
    for dtype, shape in json.loads(layout):
        array = np.frombuffer(contents, dtype, math.prod(shape), offset)
        offset += array.nbytes
        yield array.reshape(shape).copy()


@dataclass(frozen=True)
class TaskCache(Generic[_Result]):
    """The numbered results that share one digest, such as the batches of one system.

    `folder` is named by that digest. `result_type` is a named tuple of arrays.
    """

    folder: Path
    result_type: type[_Result]

    def _files(self) -> list[Path]:
        return sorted(path for path in self.folder.glob("*.npz") if re.fullmatch(RESULT_NAME, path.name))

    def _load(self, path: Path) -> _Result:
        with path.open("rb") as file, np.load(file) as saved:
            return self.result_type._make(_from_bytes(saved["result"]))

    def put(self, number: int, result: _Result) -> None:
        """Save a result, whole or not at all. Raises OSError if it cannot be written."""
        with replacing(self.folder / f"{number:09}.npz") as partial, partial.open("wb") as file:
            np.savez(file, result=_as_bytes(result))

    def undamaged(self) -> Iterator[_Result]:
        """Yield the results that can be read, and delete the others, so that their tasks are run again."""
        for path in self._files():
            try:
                yield self._load(path)
            except _DAMAGE:
                path.unlink()

    def results(self) -> Iterator[_Result]:
        """Yield the results in the order of their numbers. A damaged one raises an error; it is never left out."""
        return map(self._load, self._files())


def remove_others(folder: Path, kept: Iterable[Path]) -> None:
    """Delete the results in and below `folder`, other than those in the folders `kept`, which lie directly in it."""
    remove_named(set(folder.glob("*")) - set(kept), RESULT_NAME, FOLDER_NAME)
