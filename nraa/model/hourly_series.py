"""Hourly tables as arrays. They are read a case at a time, and packed, so that a large study fits in memory."""

import operator
import weakref
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.cases import Case, applies_to, scopes_of
from nraa.core.contracts import CASE
from nraa.core.digests import digest
from nraa.core.recent import Recent
from nraa.core.shared import Shared
from nraa.model.packed_series import Blend, Key, Packed, packed
from nraa.model.target_years import TARGET, with_weights

_ROWS_AT_ONCE = 1_000_000
_LONG_RUN = 2000  # rows
_KEPT_BYTES = 250e6  # of each table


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


def _shared(series: Mapping[Key, Packed]) -> Shared[Mapping[Key, Packed]]:
    return Shared(series, digest(list(series), *series.values()))


def _by_key(rows: pl.DataFrame, key: list[str]) -> Iterable[tuple[Key, pl.DataFrame]]:
    """Return the rows in parts that each have one key. A key may have several parts."""
    changes = [rows[column][1:].ne_missing(rows[column][:-1]) for column in key]
    starts = [0, *(reduce(operator.or_, changes).arg_true() + 1).to_list()] if len(rows) else []
    if len(starts) > len(rows) / _LONG_RUN:
        return rows.partition_by(key, as_dict=True).items()
    # A series is usually in one run of rows, and cutting those out is ten times as fast as grouping them.
    runs = (rows[start:stop] for start, stop in pairwise([*starts, len(rows)]))
    return [(tuple(run[column][0] for column in key), run) for run in runs]


class _Rows:
    """The rows of some scenarios and years and of one target year, as a packed [climate year, hour] for each key."""

    def __init__(self, series: Mapping[Key, Packed], climate_years: int) -> None:
        self._series = dict(sorted(series.items()))
        self._climate_years = climate_years
        self.keys = list(self._series)
        self.size_bytes = sum(each.values.nbytes for each in series.values())
        self.with_gaps = {key for key, each in series.items() if np.isnan(each.values).any()}

    @cached_property
    def in_all_years(self) -> Shared[Mapping[Key, Packed]]:
        return Shared(self._series, digest(self.by_year))

    @cached_property
    def by_year(self) -> list[Shared[Mapping[Key, Packed]]]:
        return [
            _shared({key: Packed(each.values[year], each.divisor) for key, each in self._series.items()})
            for year in range(self._climate_years)
        ]


class CaseSeries(NamedTuple):
    """A case's series of one table, by its target years' rows and their weights, as in a Blend."""

    rows: tuple[_Rows, ...]
    weights: tuple[Mapping[Key, float] | None, ...]

    def in_all_years(self) -> Blend:
        """Return the series by [climate year, hour]. An hour with no row is NaN."""
        return Blend(tuple(rows.in_all_years for rows in self.rows), self.weights)

    def in_year(self, index: int) -> Blend:
        """Return the series by [hour], in the climate year of this index."""
        return Blend(tuple(rows.by_year[index] for rows in self.rows), self.weights)

    def with_gaps(self) -> set[Key]:
        """Return the keys of the series that lack an hour."""
        pairs = zip(self.rows, self.weights, strict=True)
        return {key for rows, weights in pairs for key in rows.with_gaps if weights is None or key in weights}


class _Known(NamedTuple):
    """What has been read of one table."""

    scopes: set[tuple[str | None, int | None, int | None]]  # the scenario, study year and target year of its rows
    rows: Recent[_Rows]


# Every step of a run needs the same series, so they are kept for as long as their frame lives, by its `id`.
_known: dict[int, _Known] = {}


class HourlySeries:
    """The `value` column of an hourly table, as an array by [climate year, hour] for each set of `key` values."""

    def __init__(self, table: pl.LazyFrame, key: list[str], value: str, axes: Axes) -> None:
        self._key, self._value, self._axes = key, value, axes
        has_targets = TARGET in table.collect_schema()
        self._table = table if has_targets else table.with_columns(target_year=pl.lit(None, pl.Int32))
        if id(table) not in _known:
            scopes = set(self._table.select(*CASE, TARGET).unique().collect().rows())
            _known[id(table)] = _Known(scopes, Recent(_KEPT_BYTES))
            weakref.finalize(table, _known.pop, id(table))
        self._known = _known[id(table)]

    def of(self, case: Case) -> CaseSeries:
        """Return a case's series, interpolated between target years."""
        targets = {target for *scope, target in self._known.scopes if tuple(scope) in scopes_of(case)}
        by_target = {target: self._rows(case, target) for target in targets}
        weights: dict[int | None, dict[Key, float] | None] = {None: None} if None in targets else {}
        if dated := [(None, target, *key) for target in targets - {None} for key in by_target[target].keys]:
            schema = {"scenario": pl.String, TARGET: pl.Int32} | dict.fromkeys(self._key, pl.String)
            weighted = with_weights(pl.LazyFrame(dated, schema, orient="row"), self._key, [case])
            for (target,), rows in weighted.sort(TARGET, *self._key).group_by(TARGET, maintain_order=True):
                weights[target] = dict(zip(rows.select(self._key).rows(), rows["weight"], strict=True))
        return CaseSeries(tuple(by_target[target] for target in weights), tuple(weights.values()))

    def _rows(self, case: Case, target: int | None) -> _Rows:
        # Cases often share rows, so these are kept by the scopes that they were read for.
        scopes = frozenset((*scope, target) for scope in scopes_of(case)) & self._known.scopes
        name = (scopes, *self._key, self._value, self._axes.climate_years, self._axes.hours)
        if (rows := self._known.rows.get(name)) is None:
            rows = _Rows(self._read(case, target), len(self._axes.climate_years))
            self._known.rows.put(name, rows, rows.size_bytes)
        return rows

    def _read(self, case: Case, target: int | None) -> dict[Key, Packed]:
        """Read the rows in batches, and pack each series as soon as it is whole."""
        years, hours = self._axes.climate_years, self._axes.hours
        rows = self._table.filter(applies_to(case), pl.col("climate_year").is_in(years), pl.col("hour") <= hours)
        rows = rows.filter(pl.col(TARGET).is_null() if target is None else pl.col(TARGET) == target)
        first_cell = np.zeros(max(years) + 1, np.int64)  # by climate year
        first_cell[list(years)] = hours * np.arange(len(years))
        whole: dict[Key, Packed] = {}
        partial: dict[Key, Floats] = {}
        filled = Counter[Key]()
        columns = rows.select(*self._key, "climate_year", "hour", self._value)
        for batch in columns.collect_batches(chunk_size=_ROWS_AT_ONCE):
            for key, part in _by_key(batch, self._key):
                if key not in partial:
                    partial[key] = np.full((len(years), hours), np.nan)
                cells = first_cell[part["climate_year"].to_numpy()] + part["hour"].to_numpy() - 1
                partial[key].ravel()[cells] = part[self._value].to_numpy()
                filled[key] += len(part)
                if filled[key] == len(years) * hours:
                    whole[key] = packed(partial.pop(key))
        return whole | {key: packed(values) for key, values in partial.items()}
