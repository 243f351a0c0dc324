"""An hourly table boiled down to days, in one pass that all the rules on its plausibility share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from nraa.core.arrays import Flags, Floats
from nraa.core.cases import Case, applies_to
from nraa.core.contracts import CASE, contracts
from nraa.core.faults import Fault
from nraa.core.hours import DAYS_A_YEAR, HOURS_A_DAY
from nraa.model.target_years import TARGET
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable

VALUE_COLUMN = {
    "demand": "demand_mw",
    "metered_demand": "demand_mw",
    "capacity_factors": "capacity_factor",
    "fixed_flows": "import_mw",
    "temperature": "temperature_c",
}
SCOPE = (*CASE, TARGET, "climate_year", "year")  # what tells apart several series, or rows, of one thing
DAYS_A_WEEK = 7

# A series that changes within fewer of its days than this is made of flat steps on purpose.
_LIVELY_DAYS, _LIVELY_SHARE = 14, 0.25
_NEW_YEAR = date(2001, 1, 1)  # of a year with no 29 February


def scope_in_words(cells: Mapping[str, Any], columns: Sequence[str] = SCOPE) -> str:
    """Return those of `columns` that are not blank, as in "scenario high, climate year 1985"."""
    return ", ".join(f"{name.replace('_', ' ')} {cells[name]}" for name in columns if cells.get(name) is not None)


def days_in_words(first: int, last: int) -> str:
    """Return a run of days, which count from 0, as in "3 March to 9 March"."""
    dates = [_NEW_YEAR + timedelta(days=day) for day in dict.fromkeys((first, last))]
    return " to ".join(f"{each.day} {each:%B}" for each in dates)


@dataclass(frozen=True)
class DailySeries:
    """The series of one hourly table. Arrays are by [series, day], with NaN for a day that has no value."""

    raw: RawTable
    column: str  # the one that holds the values
    key: list[str]  # the columns that say what a series is of, such as region and technology
    series: pl.DataFrame  # a row for each: `position` in the arrays, `key`, scope, first ROW, `mean` and `peak`
    mean: Floats
    lowest: Floats
    highest: Floats
    first_row: Floats  # NaN too where the day came from a publisher's file
    _in_use: dict[object, pl.DataFrame] = field(default_factory=dict, init=False)  # a dozen rules ask for the same

    def in_use(self, cases: Sequence[Case], climate_years: Sequence[int]) -> pl.DataFrame:
        """Return the rows of `series` that a run reads. That is all of a history, which has no cases."""
        if "scenario" not in self.series.columns:
            return self.series
        asked = (tuple(cases), tuple(climate_years))
        if asked not in self._in_use:
            in_a_case = pl.any_horizontal(map(applies_to, cases))
            self._in_use[asked] = self.series.filter(in_a_case, pl.col("climate_year").is_in(climate_years))
        return self._in_use[asked]

    def complete(self, series: pl.DataFrame) -> pl.DataFrame:
        """Return those of these rows of `series` that have a value on every day."""
        return series.filter(~np.isnan(self.mean[series["position"].to_numpy()]).any(axis=1))

    def name(self, cells: Mapping[str, Any]) -> str:
        """Return what a row of `series` is of, as in "IE wind"."""
        return " ".join(cells[column] for column in self.key)

    def is_lively(self) -> Flags:
        """Return whether each series changes within many of its days, as one that is metered or modelled does."""
        varying_days = (self.highest > self.lowest).sum(axis=1)
        return np.asarray(varying_days >= max(_LIVELY_DAYS, _LIVELY_SHARE * self.mean.shape[1]))

    def fault(self, position: int, day: int, problem: str, remedy: str) -> Fault:
        """Return a fault at the first row of that day of a series."""
        row = self.first_row[position, day]
        return Fault(self.raw.file, problem, remedy, None if np.isnan(row) else int(row), self.column)


def summarise_days(raw: RawTable, table: str) -> DailySeries:
    """Return the days of one of the tables of `VALUE_COLUMN`. Rows with a refused cell in their key are left out."""
    names = [name for name in contracts()[f"staging.{table}"].grain if name != "hour"]
    key = [name for name in names if name not in SCOPE]
    value = pl.col(VALUE_COLUMN[table])
    days = raw.frame.group_by(*names, day=(pl.col("hour") - 1) // HOURS_A_DAY).agg(
        mean=value.mean(), lowest=value.min(), highest=value.max(), first_row=pl.col(ROW).min()
    )
    days = days.drop_nulls([*key, names[-1], "mean"]).filter(pl.col("day").is_between(0, DAYS_A_YEAR - 1))
    by_series = days.group_by(names).agg(pl.all()).sort(names).collect().with_row_index("position")

    position = np.repeat(np.arange(len(by_series)), by_series["day"].list.len().to_numpy())
    day = by_series["day"].explode().to_numpy().astype(np.int64)
    arrays = {}
    for name in ("mean", "lowest", "highest", "first_row"):
        arrays[name] = np.full((len(by_series), day.max(initial=0) + 1), np.nan)
        arrays[name][position, day] = by_series[name].explode().to_numpy()
    series = by_series.select(
        "position",
        *names,
        pl.col("first_row").list.min().alias(ROW),
        mean=pl.col("mean").list.mean(),
        peak=pl.max_horizontal(pl.col("highest").list.max(), -pl.col("lowest").list.min()),
    )
    return DailySeries(raw, VALUE_COLUMN[table], key, series, **arrays)
