"""Hourly tables as arrays. They are read a case at a time, so that a large study never sits in memory whole."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.cases import Case, applies_to, scopes_of
from nraa.core.contracts import CASE
from nraa.model.target_years import TARGET, with_weights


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
        if TARGET not in table.collect_schema():
            table = table.with_columns(target_year=pl.lit(None, pl.Int32))
        self._table, self._key, self._value, self._axes = table, key, value, axes
        self._scopes = set(table.select(*CASE, TARGET).unique().collect().rows())
        self._read_by_target: dict[int | None, tuple[object, dict[tuple[str, ...], Floats]]] = {}
        self._last: tuple[object, dict[tuple[str, ...], Floats]] = (None, {})

    def of(self, case: Case) -> dict[tuple[str, ...], Floats]:
        """An hour with no row is NaN, which no later step accepts."""
        if case != self._last[0]:
            self._last = (case, self._interpolated(case))
        return self._last[1]

    def _interpolated(self, case: Case) -> dict[tuple[str, ...], Floats]:
        own = {scope for scope in self._scopes if scope[:2] in scopes_of(case)}
        by_target = {}
        for target in {scope[2] for scope in own}:
            scopes = {scope for scope in own if scope[2] == target}
            if self._read_by_target.get(target, (None,))[0] != scopes:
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

    def _read(self, case: Case, target: int | None) -> dict[tuple[str, ...], Floats]:
        years, hours = self._axes.climate_years, self._axes.hours
        rows = self._table.filter(applies_to(case), pl.col("climate_year").is_in(years), pl.col("hour") <= hours)
        rows = rows.filter(pl.col(TARGET).is_null() if target is None else pl.col(TARGET) == target)
        rows = rows.select(pl.col(self._key).cast(pl.Categorical), "climate_year", "hour", self._value)
        series = {}
        for key, part in rows.collect().partition_by(self._key, as_dict=True, include_key=False).items():
            values = np.full((len(years), hours), np.nan)
            values[np.searchsorted(years, part["climate_year"].to_numpy()), part["hour"].to_numpy() - 1] = part[
                self._value
            ]
            series[tuple(map(str, key))] = values
        return series
