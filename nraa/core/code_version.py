"""The one way to tell that code has changed. Every cache, the compiled kernels and a cluster's workers use it.

What a module depends on is read from its import statements, so there is no list of folders to keep up. Files count
by their names within `nraa` and by their text, so an editable install and a wheel of the same commit agree.
"""

import re
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from pathlib import Path

from nraa.core.digests import digest

# These lie beside `nraa/` in the repository, and inside it once installed.
_MOUNTED = ("assets", "dagster_project", "data_contracts", "sql")
_SUFFIXES = (".py", ".sql", ".yaml", ".html", ".css")
# The libraries whose version could change a figure or the verdict of a check.
_LIBRARIES = {
    "duckdb",
    "fastexcel",
    "great_expectations",
    "highspy",
    "holidays",
    "linopy",
    "numba",
    "numpy",
    "polars",
    "scipy",
}
# Parsing every file would take a second. This also finds an import inside a function, which counts all the same.
_IMPORT = re.compile(r"^[ \t]*(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)


@cache
def _program_files() -> dict[str, Path]:
    """Every file of the program, by its path in an installed package, such as `nraa/sql/mart/adequacy.sql`."""
    files = {}
    for package in ("nraa", *(f"nraa.{name}" for name in _MOUNTED)):
        spec = find_spec(package)
        assert spec and spec.origin, f"{package} is not installed"
        folder = Path(spec.origin).parent
        for path in folder.rglob("*"):
            if path.suffix in _SUFFIXES and not path.name.startswith("."):
                files[f"{package.replace('.', '/')}/{path.relative_to(folder).as_posix()}"] = path
    return files


@cache
def _text(file: str) -> str:
    """Read once, so that an edit during a run cannot pass for the code that is running. Line ends do not count."""
    return _program_files()[file].read_text(encoding="utf-8")


@cache
def _text_digest(file: str) -> str:
    return digest(file, _text(file))


@cache
def _file_of(module: str) -> str | None:
    stem = module.replace(".", "/")
    return next((file for file in (f"{stem}.py", f"{stem}/__init__.py") if file in _program_files()), None)


@cache
def _imported_by(file: str) -> set[str]:
    """The dotted names that a file imports. Some are modules, and the others are names within one."""
    names = set()
    for source, members, whole in _IMPORT.findall(_text(file)):
        names.add(source or whole)
        names.update(f"{source}.{member}" for member in re.findall(r"\w+", members))
    return names


@cache
def _version_of(library: str) -> str:
    try:
        return version(library)
    except PackageNotFoundError:
        return "absent"


def _digest_of(files: set[str], libraries: set[str]) -> str:
    versions = [(library, _version_of(library)) for library in sorted(libraries)]
    return digest(versions, [_text_digest(file) for file in sorted(files)])


@cache
def code_digest(*modules: str) -> str:
    """Return a checksum of the named modules, of all that they import from `nraa`, and of their libraries' versions.

    Raises ValueError if a name is not that of a module of `nraa`.
    """
    if unknown := [module for module in modules if _file_of(module) is None]:
        raise ValueError(f"{unknown[0]} is not a module of nraa")
    files, libraries, pending = set[str](), set[str](), list(modules)
    while pending:
        name = pending.pop()
        libraries |= {name.partition(".")[0]} & _LIBRARIES
        file = _file_of(name)
        if file is not None and file not in files:
            files.add(file)
            pending.extend(_imported_by(file))
    return _digest_of(files, libraries)


@cache
def program_digest() -> str:
    """Return a checksum of every file of the program, SQL and contracts included, and of its libraries' versions."""
    return _digest_of(set(_program_files()), _LIBRARIES)
