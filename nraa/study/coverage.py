"""Every hourly series that a run needs is there, with each hour exactly once."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import polars as pl

from nraa.arrays import Ints
from nraa.calendar import HOURS_A_DAY, HOURS_A_YEAR
from nraa.contracts import CASE, contracts
from nraa.faults import LISTED_ROWS, listed
from nraa.reading.grid import ROW
from nraa.reading.names import nearest
from nraa.reading.raw import RawTable
from nraa.study.scope import Case, applies_to, described, scopes_of

Key = tuple[str, ...]


def _runs(numbers: Ints) -> str:
    """Sorted numbers as ranges: 1-3, 7."""
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return listed(f"{run[0]}-{run[-1]}" if len(run) > 1 else run[0] for run in runs)


def _together(parts: Sequence[dict[str, Any]]) -> tuple[int, int, int]:
    return sum(p["hours"] for p in parts), max(p["last"] for p in parts), sum(p["fingerprint"] for p in parts)


class Coverage:
    """A summary of an hourly table: which series it has, and how many hours of each."""

    def __init__(self, raw: RawTable, table: str) -> None:
        grain = contracts()[f"staging.{table}"].grain
        self.raw = raw
        self.key = [name for name in grain if name not in (*CASE, "climate_year", "hour")]
        hour = pl.col("hour").cast(pl.UInt32)
        # Hours 1 to n, once each, have a known sum of hashes. Summing needs no memory, as counting them would.
        summary = raw.frame.group_by(*CASE, *self.key, "climate_year").agg(
            hours=pl.len(), last=hour.max(), fingerprint=(hour.hash() // 2**16).sum(), row=pl.col(ROW).min()
        )
        self.summary = summary.collect().sort("row")
        self._series: dict[tuple[Any, ...], dict[str, Any]] = {
            (
                row["scenario"],
                row["study_year"],
                tuple(row[name] for name in self.key),
                row["climate_year"],
            ): row
            for row in self.summary.iter_rows(named=True)
        }

    def in_cases(self, cases: Sequence[Case]) -> pl.DataFrame:
        return self.summary.filter(pl.any_horizontal(map(applies_to, cases)))

    def keys(self, cases: Sequence[Case]) -> list[Key]:
        return self.in_cases(cases).select(self.key).unique(maintain_order=True).rows()

    def require(
        self,
        needs: Iterable[tuple[Case, Key]],
        cases: Sequence[Case],
        climate_years: Sequence[int],
        hours: int,
    ) -> None:
        whole = (
            hours,
            hours,
            (pl.int_range(1, hours + 1, dtype=pl.UInt32, eager=True).hash() // 2**16).sum(),
        )
        absent: dict[tuple[Key, tuple[int, ...]], list[Case]] = defaultdict(list)
        doubtful: dict[tuple[int, ...], tuple[Case, Key, int]] = {}
        for case, key in needs:
            missing = []
            for climate_year in climate_years:
                parts = [part for scope in scopes_of(case) if (part := self._series.get((*scope, key, climate_year)))]
                if not parts:
                    missing.append(climate_year)
                elif _together(parts) != whole:
                    doubtful.setdefault(tuple(part["row"] for part in parts), (case, key, climate_year))
            if missing:
                absent[key, tuple(missing)].append(case)

        for (key, years), lacking in absent.items():
            remedy = "Add those rows, or narrow climate_years, study_years or scenarios"
            others = [" ".join(other) for other in self.keys(cases) if other[0] == key[0]]
            if " ".join(key) not in others and (near := nearest(" ".join(key), others, 0.7)):
                remedy = f"Use the nearest name, '{near}', or add those rows"
            problem = f"{' '.join(key)} has no rows for climate year {listed(years)}{described(lacking, cases)}"
            self.raw.findings.error(self.raw.file, problem, remedy, column="climate_year")
        for case, key, climate_year in list(doubtful.values())[:LISTED_ROWS]:
            self._explain(case, key, climate_year, hours)
        if len(doubtful) > LISTED_ROWS:
            problem = f"{len(doubtful) - LISTED_ROWS:,} more series have missing or duplicate hours"
            self.raw.findings.error(
                self.raw.file, problem, f"Give each series hours 1 to {hours:,}, once", column="hour"
            )

    def _explain(self, case: Case, key: Key, climate_year: int, hours: int) -> None:
        wanted = dict(zip(self.key, key, strict=True)) | {"climate_year": climate_year}
        rows = self.raw.frame.filter(applies_to(case), **wanted).select(ROW, "hour", *CASE).collect()
        scope = [f"{name} {value}" for name in CASE for value in rows[name].drop_nulls().head(1)]
        series = ", ".join([" ".join(key), f"climate year {climate_year}", *scope])
        error, file = self.raw.findings.error, self.raw.file
        repeats = rows.with_columns(first=pl.col(ROW).min().over("hour")).filter(pl.col(ROW) != pl.col("first"))
        if len(repeats):
            problem = (
                f"duplicate of row {repeats['first'][0]}: {series} repeats hour {_runs(np.unique(repeats['hour']))}"
            )
            remedy = "Give each hour once, in UTC; a blank scenario or study_year applies to all"
            error(file, problem, remedy, repeats[ROW][0], "hour")
        if len(gaps := np.setdiff1d(np.arange(1, hours + 1), rows["hour"].to_numpy())):
            beside = rows.sort((pl.col("hour") - int(gaps[0])).abs(), "hour")[ROW][0]
            remedy = f"Give every series hours 1 to {hours:,}; nothing missing is taken as zero"
            error(file, f"{series} is missing hour {_runs(gaps)}", remedy, beside, "hour")
        if len(extra := rows.filter(pl.col("hour") > hours)):
            problem = f"{series} goes past hour {hours:,}, where the demand ends"
            error(file, problem, "Give every series the same hours", extra[ROW][0], "hour")


def horizon_h(demand: Coverage, cases: Sequence[Case], climate_years: Sequence[int]) -> int:
    used = demand.in_cases(cases).filter(pl.col("climate_year").is_in(list(climate_years)))
    hours = int(max(used["last"], default=HOURS_A_YEAR))
    if hours % HOURS_A_DAY:
        problem = f"the demand ends partway through a day, so the indicators are for {hours:,} hours"
        demand.raw.findings.warn(demand.raw.file, problem, "Check that no hours were cut off", column="hour")
    return hours
