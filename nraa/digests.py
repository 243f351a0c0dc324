"""Checksums of files, values and the program's own code. They decide what a rerun can keep."""

import dataclasses
import hashlib
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

_PACKAGE = Path(__file__).parent


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _pieces(value: object) -> Iterator[bytes]:
    if dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            yield from _pieces(getattr(value, field.name))
    elif isinstance(value, tuple) and any(isinstance(part, np.ndarray) for part in value):
        for part in value:
            yield from _pieces(part)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    else:
        yield repr(value).encode()


def digest(*values: object) -> str:
    """Of arrays, dataclasses and tuples of them, and values whose `repr` says all about them."""
    total = hashlib.sha256()
    for value in values:
        for piece in _pieces(value):
            total.update(len(piece).to_bytes(8, "little"))
            total.update(piece)
    return total.hexdigest()[:32]


@cache
def code_digest(*parts: str, libraries: tuple[str, ...] = ()) -> str:
    """Of modules and subpackages of `nraa`, and of the versions of the libraries that they compute with."""
    paths = [_PACKAGE / part for part in parts]
    files = [file for path in paths for file in (sorted(path.rglob("*.py")) if path.is_dir() else [path])]
    return digest([file_digest(file) for file in files], [version(library) for library in libraries])
