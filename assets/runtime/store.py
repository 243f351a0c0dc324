"""The tables of a run, as Parquet files with a stamp beside each.

A stamp records what its table was built from, its checksum, and how its checks went. So a rerun keeps what
still holds, and no step takes in a table that is stale, damaged or failed, whichever steps were selected.
"""

import shutil
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq
from pydantic import BaseModel, ValidationError

from nraa.core.contracts import contracts
from nraa.core.digests import digest, file_digest
from nraa.core.files import replacing, write_text

Rows = pl.LazyFrame | Iterable[pl.DataFrame]

_EVERY_YEAR = "all"
_CASES = "model.cases"
_ROW_GROUP = 200_000


class NotReadyError(RuntimeError):
    """A table cannot be used as it stands."""


class Outcome(BaseModel):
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
    recipe: str  # digest of the code and the inputs
    inputs: dict[str, str]  # table: its version when this one was built
    sha256: str
    rows: int
    content: dict[str, str]  # study year: digest of its rows, in any order
    outcomes: list[Outcome]
    glance: UiPreview = UiPreview()

    @property
    def failures(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.blocking and not outcome.passed]


def is_partitioned(table: str) -> bool:
    return contracts()[table].layer == "results"


def content_of(frame: pl.LazyFrame) -> tuple[int, dict[str, str]]:
    """The number of rows, and a digest of each study year's."""
    year = pl.col("study_year") if "study_year" in frame.collect_schema() else pl.lit(None, pl.Int32)
    hashes = frame.select(year=year, row=pl.struct(pl.all()).hash())
    sums = hashes.group_by("year").agg(pl.len(), high=(pl.col("row") // 2**32).sum(), low=(pl.col("row") % 2**32).sum())
    rows = sums.sort("year").collect().rows()
    return sum(row[1] for row in rows), {str(row[0] or _EVERY_YEAR): digest(row) for row in rows}


def _write_in_parts(path: Path, table: str, parts: Iterable[pl.DataFrame]) -> None:
    contract = contracts()[table]
    empty = contract.dtypes.to_frame()
    with pq.ParquetWriter(path, empty.to_arrow().schema, compression="zstd") as writer:
        held: list[pl.DataFrame] = []
        count = 0
        for part in parts:
            held.append(part)
            count += len(part)
            if count >= _ROW_GROUP:
                writer.write_table(contract.conform(pl.concat(held)).collect().to_arrow())
                held, count = [], 0
        if count:
            writer.write_table(contract.conform(pl.concat(held)).collect().to_arrow())


@cache
def _path(folder: Path, table: str, year: int | None) -> Path:
    place = folder.joinpath(*table.split("."))
    return (place / str(year) if is_partitioned(table) else place).with_suffix(".parquet")


# Every step reads the stamps of all the tables before it.
_parsed = lru_cache(maxsize=1024)(Stamp.model_validate_json)


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._checksums: dict[tuple[object, ...], str] = {}
        self._years: dict[str, list[int]] = {}

    def path(self, table: str, year: int | None = None) -> Path:
        return _path(self.folder, table, year)

    def years(self) -> list[int]:
        if (checksum := self._checksum(self.path(_CASES))) not in self._years:
            self._years[checksum] = sorted(set(self.scan(_CASES).collect()["study_year"]))
        return self._years[checksum]

    def _years_of(self, table: str, year: int | None) -> list[int | None]:
        return [*self.years()] if is_partitioned(table) and year is None else [year if is_partitioned(table) else None]

    def paths(self, table: str, year: int | None = None) -> list[Path]:
        """The table's files: of a partitioned one, that year's or else every study year's."""
        return [self.path(table, each) for each in self._years_of(table, year)]

    def scan(self, table: str, year: int | None = None) -> pl.LazyFrame:
        return pl.scan_parquet(self.paths(table, year), glob=False, hive_partitioning=False)

    def stamp(self, table: str, year: int | None = None) -> Stamp | None:
        """None if the table is missing or damaged."""
        path = self.path(table, year)
        try:
            stamp = _parsed(path.with_suffix(".json").read_bytes())
            return stamp if stamp.sha256 == self._checksum(path) else None
        except (OSError, ValidationError):
            return None

    def _checksum(self, path: Path) -> str:
        status = path.stat()
        key = (path, status.st_ino, status.st_size, status.st_mtime_ns)
        if key not in self._checksums:
            self._checksums[key] = file_digest(path)
        return self._checksums[key]

    def sound_stamps(self, tables: Iterable[str], year: int | None = None) -> dict[str, list[Stamp]]:
        """The stamps of tables that are whole, passed their checks, and agree with all they came from."""
        seen: dict[tuple[str, int | None], Stamp] = {}

        def sound(table: str, year: int | None) -> list[Stamp]:
            for part in self._years_of(table, year):
                if (table, part) not in seen:
                    label = table if part is None else f"{table} for {part}"
                    if (stamp := self.stamp(table, part)) is None:
                        raise NotReadyError(f"{label} is missing or damaged; materialise it, or run the whole study")
                    if stamp.failures:
                        raise NotReadyError(
                            f"{label} failed its check {stamp.failures[0].check}: {stamp.failures[0].detail}"
                        )
                    for source, version in stamp.inputs.items():
                        if version_of(sound(source, part), part) != version:
                            raise NotReadyError(
                                f"{label} is older than {source}; materialise it, or run the whole study"
                            )
                    seen[table, part] = stamp
            return [seen[table, part] for part in self._years_of(table, year)]

        return {table: sound(table, year) for table in tables}

    def versions(self, tables: Iterable[str], year: int | None = None) -> dict[str, str]:
        """Digests of the tables' rows: with a year, of just those that apply to it."""
        return {table: version_of(stamps, year) for table, stamps in self.sound_stamps(tables, year).items()}

    def write(self, table: str, rows: Rows, year: int | None = None) -> None:
        """The table counts as missing until it is stamped."""
        path = self.path(table, year)
        path.with_suffix(".json").unlink(missing_ok=True)
        with replacing(path) as partial:
            if isinstance(rows, pl.LazyFrame):
                contracts()[table].conform(rows).sink_parquet(partial, row_group_size=_ROW_GROUP)
            else:
                _write_in_parts(partial, table, rows)

    def seal(
        self,
        table: str,
        year: int | None,
        recipe: str,
        inputs: Mapping[str, str],
        outcomes: list[Outcome],
        glance: UiPreview,
    ) -> Stamp:
        path, (rows, content) = self.path(table, year), content_of(self.scan(table, year))
        stamp = Stamp(
            recipe=recipe,
            inputs=dict(inputs),
            sha256=self._checksum(path),
            rows=rows,
            content=content,
            outcomes=outcomes,
            glance=glance,
        )
        write_text(path.with_suffix(".json"), stamp.model_dump_json(indent=1))
        return stamp


def version_of(stamps: Iterable[Stamp], year: int | None = None) -> str:
    wanted = (str(year), _EVERY_YEAR)
    return digest([part for stamp in stamps for key, part in stamp.content.items() if year is None or key in wanted])


def remove_other_years(folder: Path, years: Iterable[int]) -> None:
    """Delete the files and folders here that are named after a year no longer studied."""
    kept = {str(year) for year in years}
    for path in folder.glob("*"):
        if path.name.partition(".")[0] not in kept:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
