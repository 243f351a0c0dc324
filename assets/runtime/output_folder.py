"""Tell nraa's own `work/`, `dagster/` and warehouse from a user's files of the same names."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from nraa.assets.runtime.warehouse_reader import table_names_in
from nraa.core.contracts import contracts
from nraa.core.faults import Findings, StudyError, listed, refusal
from nraa.core.ownership import in_the_way, is_litter, is_replaceable
from nraa.publication.manifest import WAREHOUSE

NEW_WAREHOUSE = "warehouse.new.duckdb"  # where a finished warehouse waits if the old one cannot be replaced

_MARK = ".made-by-nraa"
_REMEDY = "name another output folder with --out"


def _holds_nothing(folder: Path) -> bool:
    """Return whether a folder has no file but an empty lock, as when another run has only just made it."""
    files = (path for path in folder.rglob("*") if not path.is_dir() and not is_litter(path))
    return all(path == folder / "lock" and path.stat().st_size == 0 for path in files)


def _check_folder(folder: Path, is_of_first_release: Callable[[Path], bool]) -> None:
    if not os.path.lexists(folder):
        return
    # The mark is looked for again last, as another run may make it while the folder is being searched.
    marked = (folder / _MARK).exists
    if not folder.is_dir() or not (marked() or is_of_first_release(folder) or _holds_nothing(folder) or marked()):
        raise in_the_way(folder, _REMEDY)


def _is_unmarked_work(work: Path) -> bool:
    # A run from the command line writes the first of these before all else. One from the UI writes only the second.
    starts = {work / "last_run.json": b'{"study": ', work / "tables" / "meta" / "settings.json": b'{\n "recipe": '}
    return any(path.is_file() and path.read_bytes().replace(b"\r", b"").startswith(starts[path]) for path in starts)


def _is_unmarked_instance(home: Path) -> bool:
    parts = (home / "ready", home / "dagster.yaml", home / "history" / "runs.db")
    return all(path.is_file() for path in parts) and (home / "ready").stat().st_size == 0


def _mark(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / _MARK).exists():
        (folder / _MARK).touch()
    return folder


def claim_work(out: Path) -> Path:
    """Return an output folder's `work/`, made and marked as nraa's. Raises StudyError if it is the user's."""
    _check_folder(out / "work", _is_unmarked_work)
    return _mark(out / "work")


def claim_dagster_home(out: Path) -> Path:
    """Return an output folder's `dagster/`, made and marked as nraa's. Raises StudyError if it is the user's."""
    _check_folder(out / "dagster", _is_unmarked_instance)
    return _mark(out / "dagster")


def _was_stamped(out: Path) -> bool:
    return any((out / "work" / "tables" / name).is_file() for name in ("warehouse.json", "warehouse.txt"))


@lru_cache(maxsize=2)
def _table_names(path: Path, unchanged_while: object) -> set[str] | None:
    """Return `table_names_in` the file. A run asks several times, and DuckDB takes a tenth of a second to answer."""
    return table_names_in(path)


def _is_our_warehouse(path: Path) -> bool:
    """Return whether nraa built this file. Raises StudyError if it did, and someone has since added tables to it."""
    with suppress(PermissionError), path.open("rb") as file:
        if file.read(12)[8:] != b"DUCK":
            return False
    statuses = [file.stat() for file in (path, path.with_name(f"{path.name}.wal")) if file.exists()]
    names = _table_names(path.resolve(), tuple((each.st_ino, each.st_size, each.st_mtime_ns) for each in statuses))
    if names is None:  # damaged or locked, so only the record of a run into this folder can tell whose it is
        return _was_stamped(path.parent)
    if not {"meta.warehouse", "mart.adequacy"} <= names:
        return False
    if added := sorted(names - set(contracts())):
        problem = f"a run would replace it, and it holds what nraa did not make: {listed(added)}"
        raise refusal(str(path), problem, f"Move the file, drop those tables, or {_REMEDY}")
    return True


def check_warehouse(out: Path) -> None:
    """Raise StudyError if putting a new warehouse into `out` would lose anything of the user's."""
    for path in (out / WAREHOUSE, out / NEW_WAREHOUSE):
        if not is_replaceable(path, _is_our_warehouse):
            raise in_the_way(path, _REMEDY)
    log = out / f"{WAREHOUSE}.wal"
    if not is_replaceable(log, lambda _: (out / WAREHOUSE).exists() or _was_stamped(out)):
        raise in_the_way(log, _REMEDY)


def check_output_folder(out: Path) -> None:
    """Raise StudyError, naming all that is in the way, if a run into `out` would harm a file. It writes nothing."""
    checks: tuple[Callable[[], None], ...] = (
        lambda: _check_folder(out / "dagster", _is_unmarked_instance),
        lambda: _check_folder(out / "work", _is_unmarked_work),
        lambda: check_warehouse(out),
    )
    findings = Findings()
    for check in checks:
        try:
            check()
        except StudyError as error:
            findings.errors += error.faults
    findings.raise_errors()
