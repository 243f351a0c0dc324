"""Hourly tables as arrays. They are read a case at a time, so that a large study never sits in memory whole."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.cases import Case, applies_to, scopes_of
from nraa.core.contracts import CASE
from nraa.model.target_years import TARGET, with_weights

_ByKey = dict[tuple[str, ...], Floats]


@dataclass(frozen=True)
class Axes:
    """The regions, climate years and number of hours that a study's hourly arrays run over."""

    regions: tuple[str, ...]
    climate_years: tuple[int, ...]  # in order
    hours: int
    weights: tuple[float, ...]  # of the climate years; they add up to 1

    def zeros(self) -> Floats:
        """Return zeros by [climate year, region, hour]."""
        return np.zeros((len(self.climate_years), len(self.regions), self.hours))


class HourlySeries:
    """The `value` column of an hourly table, as an array by [climate year, hour] for each set of `key` values."""

    def __init__(self, table: pl.LazyFrame, key: list[str], value: str, axes: Axes) -> None:
        if TARGET not in table.collect_schema():
            table = table.with_columns(target_year=pl.lit(None, pl.Int32))
        self._table, self._key, self._value, self._axes = table, key, value, axes
        self._scopes = set(table.select(*CASE, TARGET).unique().collect().rows())
        # Cases often share rows, so each target year's arrays are kept with the scopes that they were read for.
        self._read_by_target: dict[int | None, tuple[object, _ByKey]] = {}
        self._latest: dict[Case, _ByKey] = {}

    def of(self, case: Case) -> _ByKey:
        """Return a case's series, interpolated between target years. An hour with no row is NaN."""
        if case not in self._latest:
            self._latest = {case: self._interpolated(case)}
        return self._latest[case]

    def _interpolated(self, case: Case) -> _ByKey:
        applying = {scope for scope in self._scopes if scope[:2] in scopes_of(case)}
        by_target = {}
        for target in {scope[2] for scope in applying}:
            scopes = {scope for scope in applying if scope[2] == target}
            if target not in self._read_by_target or self._read_by_target[target][0] != scopes:
                self._read_by_target[target] = (scopes, self._read(case, target))
            by_target[target] = self._read_by_target[target][1]
        series = dict(by_target.pop(None, {}))
        if dated := [(None, target, *key) for target, keys in by_target.items() for key in keys]:
            schema = {"scenario": pl.String, TARGET: pl.Int32} | dict.fromkeys(self._key, pl.String)
            weighted = with_weights(pl.LazyFrame(dated, schema, orient="row"), self._key, [case]).sort(TARGET)
            for target, weight, *names in weighted.select(TARGET, "weight", *self._key).rows():
                key = tuple(names)
                series[key] = series.get(key, 0) + weight * by_target[target][key]
        return dict(sorted(series.items()))

    def _read(self, case: Case, target: int | None) -> _ByKey:
        years, hours = self._axes.climate_years, self._axes.hours
        rows = self._table.filter(applies_to(case), pl.col("climate_year").is_in(years), pl.col("hour") <= hours)
        rows = rows.filter(pl.col(TARGET).is_null() if target is None else pl.col(TARGET) == target)
        rows = rows.select(pl.col(self._key).cast(pl.Categorical), "climate_year", "hour", self._value)
        series = {}
        for key, part in rows.collect().partition_by(self._key, as_dict=True, include_key=False).items():
            values = np.full((len(years), hours), np.nan)
            year = np.searchsorted(years, part["climate_year"].to_numpy())
            values[year, part["hour"].to_numpy() - 1] = part[self._value]
            series[tuple(map(str, key))] = values
        return series
