"""Hourly tables as arrays. They are read a case at a time, so that a large study never sits in memory whole."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from nraa.arrays import Floats
from nraa.contracts import CASE
from nraa.study.scope import Case, applies_to, scopes_of


@dataclass(frozen=True)
class Axes:
    regions: tuple[str, ...]
    climate_years: tuple[int, ...]  # in order
    hours: int

    def zeros(self) -> Floats:
        """[climate year, region, hour]"""
        return np.zeros((len(self.climate_years), len(self.regions), self.hours))


class Series:
    """The series of one hourly table, as [climate year, hour] arrays by key."""

    def __init__(self, table: pl.LazyFrame, key: list[str], value: str, axes: Axes) -> None:
        self._table, self._key, self._value, self._axes = table, key, value, axes
        self._scopes = set(table.select(CASE).unique().collect().rows())
        self._last: tuple[object, dict[tuple[str, ...], Floats]] = (None, {})

    def of(self, case: Case) -> dict[tuple[str, ...], Floats]:
        """An hour with no row is NaN, which no later step accepts."""
        scopes = self._scopes.intersection(scopes_of(case))
        if scopes != self._last[0]:
            self._last = (scopes, self._read(case))
        return self._last[1]

    def _read(self, case: Case) -> dict[tuple[str, ...], Floats]:
        years, hours = self._axes.climate_years, self._axes.hours
        rows = self._table.filter(applies_to(case), pl.col("climate_year").is_in(years), pl.col("hour") <= hours)
        rows = rows.select(pl.col(self._key).cast(pl.Categorical), "climate_year", "hour", self._value)
        series = {}
        for key, part in rows.collect().partition_by(self._key, as_dict=True, include_key=False).items():
            values = np.full((len(years), hours), np.nan)
            values[np.searchsorted(years, part["climate_year"].to_numpy()), part["hour"].to_numpy() - 1] = part[
                self._value
            ]
            series[tuple(map(str, key))] = values
        return dict(sorted(series.items()))
