"""The tables of a run, as Parquet files with a stamp beside each.

A stamp records what its table was built from, its checksum, and how its checks went. So a rerun keeps what
still holds, and no step takes in a table that is stale, damaged or failed, whichever steps were selected.
The warehouse has a stamp here too, which also records the last whole run.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple, TypeVar

import polars as pl
import pyarrow.parquet as pq
from pydantic import BaseModel, ValidationError

from nraa.assets.runtime.parquet_writer import Rows, write_parquet
from nraa.core.contracts import contracts
from nraa.core.digests import digest, file_digest
from nraa.core.files import replacing, write_text
from nraa.core.ownership import remove_named

# A study year, or None for the whole of a table.
Year = TypeVar("Year", bound=int | None)
_Versions = dict[tuple[str, int | None], str]  # by table and year
_State = tuple[int, int, int]

_EVERY_YEAR = "all"
_NO_YEAR = "none"
_CASES = "model.cases"
_SMALL_ROWS = 20_000  # a table of up to so many rows is kept in memory, once it has been read
_REMEDY = "materialise it, or run the whole study"


class NotReadyError(RuntimeError):
    """A table cannot be used as it stands."""


class Outcome(BaseModel):
    """How one check of one table went. If a blocking check fails, no step takes the table in."""

    check: str
    passed: bool
    detail: str
    blocking: bool = True


class UiPreview(BaseModel):
    """What the UI shows of a table."""

    preview: list[dict[str, str | None]] = []
    lineage: dict[str, list[str]] = {}
    headlines: dict[str, float] = {}


class Stamp(BaseModel):
    """What a stored table, or one study year of it, was built from, what it holds, and how its checks went."""

    recipe: str  # digest of the code and the inputs
    inputs: dict[str, str]  # table: its version when this one was built
    sha256: str
    rows: int
    content: dict[str, str]  # study year: digest of its rows, in any order
    outcomes: list[Outcome]
    shown: UiPreview = UiPreview()

    @property
    def failures(self) -> list[Outcome]:
        """The blocking checks that failed."""
        return [outcome for outcome in self.outcomes if outcome.blocking and not outcome.passed]


class WarehouseStamp(BaseModel):
    """What the warehouse was built from, and its checksum."""

    recipe: str  # digest of the code and the tables
    sha256: str
    run: str | None  # digest of the study, the program and the store, once a run of every year has ended


class Part(NamedTuple):
    """The rows of one stored file: a whole table, or one study year of it."""

    rows: pl.LazyFrame
    height: int


class Content(NamedTuple):
    """What a table holds, whatever the order of its rows."""

    rows: int
    digests: dict[str, str]  # of the rows of each study year


def content_of(frame: pl.LazyFrame) -> Content:
    """Return the number of a table's rows, and a digest of each study year's. A row with no year applies to all."""
    columns = frame.collect_schema()
    year = pl.col("study_year") if "study_year" in columns else pl.lit(None, pl.Int32)
    if "setting" in columns:
        # Which other years are studied has no bearing on any one year's figures.
        year = pl.when(pl.col("setting") == "study_years").then(pl.lit(_NO_YEAR))
    hashes = frame.select(year=year, row=pl.struct(pl.all()).hash())
    # The halves of a hash are added apart, so that neither sum overflows.
    sums = hashes.group_by("year").agg(pl.len(), high=(pl.col("row") // 2**32).sum(), low=(pl.col("row") % 2**32).sum())
    by_year = sums.sort("year").collect()
    digests = {str(row[0] or _EVERY_YEAR): digest(row) for row in by_year.rows()}
    return Content(int(by_year["len"].sum()), digests)


@cache
def _path(folder: Path, table: str, year: int | None) -> Path:
    place = folder.joinpath(*table.split("."))
    return (place / str(year) if contracts()[table].by_study_year else place).with_suffix(".parquet")


@cache
def _stamp_path(table_path: Path) -> Path:
    return table_path.with_suffix(".json")


def _state_of(path: Path) -> _State:
    """Return what changes whenever the file at this path does."""
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


@lru_cache(maxsize=1024)
def _read_stamp(path: Path, unchanged_while: _State) -> Stamp:
    """Every step looks at the stamps of all the tables before it, so they are kept."""
    return Stamp.model_validate_json(path.read_bytes())


@lru_cache(maxsize=1024)
def _count_rows(path: Path, unchanged_while: _State) -> int:
    with path.open("rb") as file:
        return int(pq.read_metadata(file).num_rows)


def _read(table: str, paths: Sequence[Path], states: Sequence[_State]) -> pl.LazyFrame:
    """Return the rows of a table's files. `states` are those of the files that exist."""
    height = sum(map(_count_rows, paths, states)) if len(states) == len(paths) else math.inf
    if height == 0:
        return contracts()[table].dtypes.to_frame().lazy()
    rows = pl.scan_parquet(list(paths), glob=False, hive_partitioning=False)
    return rows.collect().lazy() if height <= _SMALL_ROWS else rows


class Store:
    """The tables under `folder`. A table whose contract says `by_study_year` has a file and a stamp for each year."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._warehouse_stamp = folder / "warehouse.json"
        self.former_warehouse_stamp = folder / "warehouse.txt"  # the first release's checksum
        self._checksums: dict[tuple[Path, _State], str] = {}
        self._held = defaultdict[str, dict[Path, Stamp]](dict)  # stamps that are not yet sealed, by table and file
        self._scans: dict[tuple[Path, ...], tuple[object, pl.LazyFrame]] = {}
        self._years: dict[str, list[int]] = {}

    def path(self, table: str, year: int | None = None) -> Path:
        """Return the path of a table's Parquet file. `year` matters only if it is stored by study year."""
        return _path(self.folder, table, year)

    def years(self) -> list[int]:
        """Return the study years in the stored `model.cases`. Raises OSError if it is missing."""
        checksum = self._checksum(self.path(_CASES))
        if checksum not in self._years:
            self._years[checksum] = sorted(set(self.scan(_CASES).collect()["study_year"]))
        return self._years[checksum]

    def _years_of(self, table: str, year: int | None) -> list[int | None]:
        if not contracts()[table].by_study_year:
            return [None]
        return [*self.years()] if year is None else [year]

    def paths(self, table: str, *years: int | None) -> list[Path]:
        """Return a table's files. Of one that is stored by study year, those are the files of `years`, or else all."""
        stored = (each for year in years or [None] for each in self._years_of(table, year))
        return [self.path(table, year) for year in dict.fromkeys(stored)]

    def scan(self, table: str, *years: int | None) -> pl.LazyFrame:
        """Return a table's rows, unchecked. Of a table that is stored by study year, `years` picks some years."""
        paths = tuple(self.paths(table, *years))
        states = [_state_of(path) for path in paths if path.exists()]
        # The same files give the same object, by which a reader may keep what it has read from one step to the next.
        if paths not in self._scans or self._scans[paths][0] != states:
            self._scans[paths] = states, _read(table, paths, states)
        return self._scans[paths][1]

    def scan_each(self, tables: Iterable[str], *years: int) -> dict[str, pl.LazyFrame]:
        """Return `scan` of each table, by its name."""
        return {table: self.scan(table, *years) for table in tables}

    def count(self, table: str, year: int | None = None) -> int:
        """Return the number of rows in a table, or in one year of it. It is quicker than a query."""
        return sum(_count_rows(path, _state_of(path)) for path in self.paths(table, year))

    def stamp(self, table: str, year: int | None = None) -> Stamp | None:
        """Return the stamp of a table or of one year of it, or None if either is missing or damaged."""
        path = self.path(table, year)
        try:
            stamp = self._held[table].get(path) or _read_stamp(_stamp_path(path), _state_of(_stamp_path(path)))
            return stamp if stamp.sha256 == self._checksum(path) else None
        except (OSError, ValidationError):
            return None

    def _checksum(self, path: Path) -> str:
        key = path, _state_of(path)
        if key not in self._checksums:
            self._checksums[key] = file_digest(path)
        return self._checksums[key]

    def _sound_version(self, table: str, year: int | None, seen: _Versions) -> str:
        """Return a table's version in `year`, after checking it and all upstream. `seen` has those already checked."""
        if (table, year) not in seen:
            seen[table, year] = version_of(self._sound(table, year, seen), year)
        return seen[table, year]

    def _sound(self, table: str, year: int | None, seen: _Versions) -> list[Stamp]:
        stamps = []
        for each in self._years_of(table, year):
            label = table if each is None else f"{table} for {each}"
            stamp = self.stamp(table, each)
            if stamp is None:
                raise NotReadyError(f"{label} is missing or damaged; {_REMEDY}")
            if stamp.failures:
                raise NotReadyError(f"{label} failed its check {stamp.failures[0].check}: {stamp.failures[0].detail}")
            for source, version in stamp.inputs.items():
                if self._sound_version(source, each, seen) != version:
                    raise NotReadyError(f"{label} is older than {source}; {_REMEDY}")
            stamps.append(stamp)
        return stamps

    def sound_stamps(self, tables: Iterable[str]) -> dict[str, list[Stamp]]:
        """Return each table's stamps: one, or one for each study year.

        Raises NotReadyError if a table, or any that it comes from, is missing, damaged, failed or out of date.
        """
        seen: _Versions = {}
        return {table: self._sound(table, None, seen) for table in tables}

    def versions(self, tables: Sequence[str], years: Iterable[Year]) -> dict[Year, dict[str, str]]:
        """Return, for each of `years`, a digest of each table's rows that apply to it. Raises as `sound_stamps`."""
        seen: _Versions = {}
        return {year: {table: self._sound_version(table, year, seen) for table in tables} for year in years}

    def write(self, table: str, rows: Rows, year: int | None = None) -> None:
        """Write a table, or one year of it, in its contract's columns. It counts as missing until it is sealed."""
        path = self.path(table, year)
        self._held[table].pop(path, None)
        _stamp_path(path).unlink(missing_ok=True)
        with replacing(path) as partial:
            write_parquet(partial, contracts()[table], rows)

    def checksum(self, table: str, year: int | None) -> str:
        """Return the SHA-256 of a table's file. Raises OSError if it is missing."""
        return self._checksum(self.path(table, year))

    def checksums(self, table: str) -> list[str]:
        """Return the `checksum` of each of a table's files."""
        return [self._checksum(path) for path in self.paths(table)]

    def hold(self, table: str, year: int | None, stamp: Stamp) -> None:
        """Let this run take in a table whose last check has yet to end. To other runs it is missing until sealed."""
        self._held[table][self.path(table, year)] = stamp

    def is_held(self, table: str) -> bool:
        """Return whether any stamp of a table is held, and not yet sealed."""
        return bool(self._held[table])

    def seal(self, table: str, year: int | None, stamp: Stamp) -> None:
        """Save the stamp of a table that has been written and checked. Another thread may do this."""
        path = self.path(table, year)
        write_text(_stamp_path(path), stamp.model_dump_json(indent=1))
        self._held[table].pop(path, None)

    def remove_other_years(self, table: str) -> None:
        """Delete the files of a table that is stored by study year, other than those of the present study years."""
        paths = self.paths(table)
        folder = paths[0].parent
        kept = {*paths, *map(_stamp_path, paths)}
        remove_named(set(folder.glob("*")) - kept, files=r"\d{4}\.(parquet|json)", folders="")
        # The first release stored some of these tables whole.
        for ending in (".parquet", ".json"):
            folder.with_suffix(ending).unlink(missing_ok=True)

    def last_warehouse_stamp(self) -> WarehouseStamp | None:
        """Return the stamp of the warehouse that was last built, or None if it is missing or damaged."""
        try:
            return WarehouseStamp.model_validate_json(self._warehouse_stamp.read_bytes())
        except (OSError, ValidationError):
            return None

    def warehouse_stamp(self, warehouse: Path) -> WarehouseStamp | None:
        """Return the stamp of the warehouse at this path, or None if either is missing or has been changed."""
        stamp = self.last_warehouse_stamp()
        try:
            return stamp if stamp and stamp.sha256 == file_digest(warehouse) else None
        except OSError:
            return None

    def seal_warehouse(self, stamp: WarehouseStamp) -> None:
        """Save the warehouse's stamp."""
        write_text(self._warehouse_stamp, stamp.model_dump_json(indent=1))

    def is_edited(self, warehouse: Path) -> bool:
        """Return whether a warehouse differs from the one that was stamped. With no stamp, nothing says so."""
        for stamp in (self._warehouse_stamp, self.former_warehouse_stamp):
            if stamp.exists():
                return file_digest(warehouse).encode() not in stamp.read_bytes()
        return False


def version_of(stamps: Iterable[Stamp], year: int | None = None) -> str:
    """Return a digest of a table's rows, from its stamps. With a year, it covers only the rows that apply to it."""
    wanted = (str(year), _EVERY_YEAR)
    return digest([part for stamp in stamps for key, part in stamp.content.items() if year is None or key in wanted])
