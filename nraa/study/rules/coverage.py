"""Find which series of an hourly table are absent, or lack or repeat an hour, in one pass over it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from nraa.core.arrays import Ints
from nraa.core.cases import Case, applies_to, described, scopes_of
from nraa.core.contracts import CASE, contracts
from nraa.core.faults import LISTED_ROWS, listed
from nraa.core.names import nearest
from nraa.model.target_years import TARGET, with_weights
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.study.rules.target_years import check_targets

Key = tuple[str, ...]  # what a series is of, such as ("IE", "wind")


def as_ranges(numbers: Ints) -> str:
    """Return sorted numbers in words, such as "1-3, 7"."""
    parts = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return listed(f"{run[0]}-{run[-1]}" if len(run) > 1 else run[0] for run in parts)


def _together(parts: Sequence[dict[str, Any]]) -> tuple[int, int, int]:
    """Return the count of hours, the last hour and the fingerprint of a series that is given in several parts."""
    return sum(p["hours"] for p in parts), max(p["last"] for p in parts), sum(p["fingerprint"] for p in parts)


class Coverage:
    """A summary of an hourly table: which series it has, and how many hours of each."""

    def __init__(self, raw: RawTable, table: str) -> None:
        grain = contracts()[f"staging.{table}"].grain
        self.raw = raw
        self.key = [name for name in grain if name not in (*CASE, TARGET, "climate_year", "hour")]
        self._frame = raw.frame if TARGET in grain else raw.frame.with_columns(target_year=pl.lit(None, pl.Int32))
        hour = pl.col("hour").cast(pl.UInt32)
        # Hours 1 to n, once each, have a known sum of hashes. Summing needs no memory, as counting them would.
        summary = self._frame.group_by(*CASE, TARGET, *self.key, "climate_year").agg(
            hours=pl.len(), last=hour.max(), fingerprint=(hour.hash() // 2**16).sum(), row=pl.col(ROW).min()
        )
        self.summary = summary.collect().sort("row", *CASE, TARGET, *self.key, "climate_year")
        self._series = {
            (row["scenario"], row["study_year"], row[TARGET], *map(row.get, self.key), row["climate_year"]): row
            for row in self.summary.iter_rows(named=True)
        }

    def in_cases(self, cases: Sequence[Case]) -> pl.DataFrame:
        """Return the rows of the summary that apply to any of the cases."""
        return self.summary.filter(pl.any_horizontal(map(applies_to, cases)))

    def keys(self, cases: Sequence[Case]) -> list[Key]:
        """Return the key of every series that has rows in any of the cases."""
        return self.in_cases(cases).select(self.key).unique(maintain_order=True).rows()

    def _targets(self, cases: Sequence[Case]) -> dict[tuple[Case, Key], list[int | None]]:
        """Return the target years that each series is interpolated from in each case, and check them."""
        if self.summary[TARGET].is_null().all():
            return {}
        series = self.summary.group_by(*CASE, TARGET, *self.key, maintain_order=True).agg(pl.min("row").alias(ROW))
        weighted = with_weights(series.lazy(), self.key, cases)
        check_targets(self.raw, weighted, self.key)
        targets = weighted.group_by(*CASE, *self.key).agg(pl.col(TARGET).unique().sort())
        return {(Case(*row[:2]), row[2:-1]): row[-1] for row in targets.rows()}

    def require(
        self, needs: Iterable[tuple[Case, Key]], cases: Sequence[Case], climate_years: Sequence[int], hours: int
    ) -> None:
        """Record an error unless every series in `needs` has hours 1 to `hours`, once each, in every climate year.

        `cases` are all those of the study, so that a fault can say which of them it concerns.
        """
        fingerprint = (pl.int_range(1, hours + 1, dtype=pl.UInt32, eager=True).hash() // 2**16).sum()
        whole = (hours, hours, fingerprint)
        absent: dict[tuple[Key, int | None, tuple[int, ...]], list[Case]] = defaultdict(list)
        doubtful: dict[tuple[int, ...], tuple[Case, int | None, Key, int]] = {}
        targets = self._targets(cases)
        for case, key, target in ((*need, target) for need in needs for target in targets.get(need, [None])):
            missing = []
            for climate_year in climate_years:
                found = (self._series.get((*scope, target, *key, climate_year)) for scope in scopes_of(case))
                parts = [part for part in found if part]
                if not parts:
                    missing.append(climate_year)
                elif _together(parts) != whole:
                    doubtful.setdefault(tuple(part["row"] for part in parts), (case, target, key, climate_year))
            if missing:
                absent[key, target, tuple(missing)].append(case)

        for (key, target, years), lacking in absent.items():
            remedy = "Add those rows, or narrow climate_years, study_years or scenarios"
            others = [" ".join(other) for other in self.keys(cases) if other[0] == key[0]]
            if " ".join(key) not in others and (near := nearest(" ".join(key), others, 0.7)):
                remedy = f"Use the nearest name, '{near}', or add those rows"
            problem = f"{' '.join(key)} has no rows for climate year {listed(years)}"
            problem += f" of target year {target}" if target else described(lacking, cases)
            self.raw.findings.error(self.raw.file, problem, remedy, column="climate_year")
        for series in list(doubtful.values())[:LISTED_ROWS]:
            self._explain(*series, hours)
        if len(doubtful) > LISTED_ROWS:
            problem = f"{len(doubtful) - LISTED_ROWS:,} more series have missing or duplicate hours"
            remedy = f"Give each series hours 1 to {hours:,}, once"
            self.raw.findings.error(self.raw.file, problem, remedy, column="hour")

    def _explain(self, case: Case, target: int | None, key: Key, climate_year: int, hours: int) -> None:
        """Read one faulty series again, to report the very hours that it repeats, lacks or has in excess."""
        wanted = dict(zip(self.key, key, strict=True)) | {"climate_year": climate_year}
        rows = self._frame.filter(applies_to(case), pl.col(TARGET).eq_missing(target), **wanted).collect()
        scope = [f"{name} {value}" for name in (*CASE, TARGET) for value in rows[name].drop_nulls().head(1)]
        series = ", ".join([" ".join(key), f"climate year {climate_year}", *scope])
        error = partial(self.raw.findings.error, self.raw.file, column="hour")
        repeats = rows.with_columns(first=pl.col(ROW).min().over("hour")).filter(pl.col(ROW) != pl.col("first"))
        if len(repeats):
            repeated = as_ranges(np.unique(repeats["hour"]))
            problem = f"duplicate of row {repeats['first'][0]}: {series} repeats hour {repeated}"
            remedy = "Give each hour once, in UTC; a blank scenario or study_year applies to all"
            error(problem, remedy, repeats[ROW][0])
        gaps = np.setdiff1d(np.arange(1, hours + 1), rows["hour"].to_numpy())
        if len(gaps):
            beside = rows.sort((pl.col("hour") - int(gaps[0])).abs(), "hour")[ROW][0]
            remedy = f"Give every series hours 1 to {hours:,}; nothing missing is taken as zero"
            error(f"{series} is missing hour {as_ranges(gaps)}", remedy, beside)
        extra = rows.filter(pl.col("hour") > hours)
        if len(extra):
            problem = f"{series} goes past hour {hours:,}, where the demand ends"
            error(problem, "Give every series the same hours", extra[ROW][0])


def coverage_of(tables: Mapping[str, RawTable], table: str) -> Coverage | None:
    """Return the summary of an hourly table, or None if the study lacks it or a cell of its key was refused."""
    if table not in tables or tables[table].damaged & set(contracts()[f"staging.{table}"].grain):
        return None
    return Coverage(tables[table], table)
