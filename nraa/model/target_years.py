"""Rows given for target years, and the study years between them (NRAA 3.3)."""

from collections.abc import Sequence

import polars as pl

from nraa.core.cases import Case, for_each_case
from nraa.core.contracts import CASE

TARGET = "target_year"

_TARGET, _YEAR, _WEIGHT = pl.col(TARGET), pl.col("study_year"), pl.col("weight")


def with_weights(rows: pl.LazyFrame, key: Sequence[str], cases: Sequence[Case]) -> pl.DataFrame:
    """Return, for each case and `key`, the rows of the target years on either side, each with its `weight`.

    A study year outside a key's target years takes the nearest alone. A row with no target year has a weight of 1.
    """
    if "study_year" not in rows.collect_schema():
        rows = rows.with_columns(study_year=pl.lit(None, pl.Int32))
    before = pl.when(_TARGET <= _YEAR).then(_TARGET).max().over(*CASE, *key)
    after = pl.when(_TARGET >= _YEAR).then(_TARGET).min().over(*CASE, *key)
    low, high = pl.coalesce(before, after), pl.coalesce(after, before)
    weight = pl.when(_TARGET.is_null() | (low == high)).then(1.0).otherwise(1 - (_TARGET - _YEAR).abs() / (high - low))
    used = _TARGET.is_null() | (low == _TARGET) | (high == _TARGET)
    return for_each_case(rows, cases).with_columns(weight=pl.when(used).then(weight)).drop_nulls("weight").collect()


def interpolated(rows: pl.LazyFrame, key: Sequence[str], cases: Sequence[Case]) -> pl.DataFrame:
    """Return one row for each case and `key`. Floats are interpolated; the rest is the nearer target year's."""
    weighted = with_weights(rows, key, cases).sort(*CASE, *key, "weight", TARGET)
    values = {name: dtype for name, dtype in weighted.schema.items() if name not in (*CASE, *key, TARGET, "weight")}

    def mean(cell: pl.Expr) -> pl.Expr:
        # Measured from the nearer value, so that one that does not change stays exact.
        nearer = cell.drop_nulls().last()
        return nearer + ((cell - nearer) * _WEIGHT).sum()

    return weighted.group_by(*CASE, *key, maintain_order=True).agg(
        mean(pl.col(name)) if dtype == pl.Float64 else pl.col(name).last() for name, dtype in values.items()
    )


def held_rows(weighted: pl.DataFrame) -> pl.DataFrame:
    """Return the rows from `with_weights` that stand alone for a study year outside their key's target years."""
    return weighted.filter(_WEIGHT == 1, _TARGET != _YEAR)
