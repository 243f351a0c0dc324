"""Indicators from samples, and their differences between two assessments that may share draws."""

import polars as pl

from nraa.core.contracts import CASE
from nraa.core.standard_errors import Z_95

AREA = (*CASE, "region")

_STRATUM = (*AREA, "climate_year")
# Indicator and unit: its value in one sample.
_INDICATORS = {("lole", "h"): pl.col("lolh").cast(pl.Float64), ("eens", "gwh"): pl.col("ens_mwh") / 1000}
# Differences this small, beside the figures themselves, are rounding.
_ROUNDING = 1e-9


def _root_of_sum(variance: str) -> pl.Expr:
    return pl.when(pl.col(variance).null_count() == 0).then(pl.col(variance).sum().sqrt())


def estimates(samples: pl.LazyFrame) -> pl.DataFrame:
    """Return LOLE and EENS with their standard errors, for each case and area in rows of `results.samples`.

    Climate years are strata of equal weight. An error is null if a climate year has just one sample.
    """
    within: dict[str, pl.Expr] = {}
    across: dict[str, pl.Expr] = {}
    for (name, unit), value in _INDICATORS.items():
        within |= {name: value.mean(), f"{name}_variance": value.var() / pl.len()}
        across[f"{name}_{unit}"] = pl.col(name).mean()
        across[f"{name}_se_{unit}"] = _root_of_sum(f"{name}_variance") / pl.len()
    strata = samples.collect().group_by(_STRATUM).agg(samples=pl.len(), **within).sort(_STRATUM)
    return strata.group_by(AREA, maintain_order=True).agg(pl.col("samples").sum(), **across)


def _shares(samples: pl.LazyFrame, value: pl.Expr, side: str) -> pl.LazyFrame:
    """Each sample's part of the indicator."""
    weight = pl.len().over(_STRATUM) * pl.col("climate_year").n_unique().over(AREA)
    return samples.select(*_STRATUM, "outage_pattern", (value / weight).alias(side))


def _change_errors(before: pl.LazyFrame, after: pl.LazyFrame, value: pl.Expr) -> pl.DataFrame:
    """Return the standard error of the change in the mean of `value`, for each case and area.

    Samples with the same key may be correlated, and all others are independent. So the variance is that of the pairs'
    differences, plus that of the samples that only one side has.
    """
    old, new = pl.col("old"), pl.col("new")
    both = _shares(before, value, "old").join(
        _shares(after, value, "new"), on=[*_STRATUM, "outage_pattern"], how="full", coalesce=True
    )
    # One pair shows nothing of a correlation, so it counts as two separate samples.
    pairs = pl.when((new - old).count() > 1).then((new - old).count()).otherwise(0)
    parts = [(pairs, new - old), (old.count() - pairs, old), (new.count() - pairs, new)]
    paired, only_old, only_new = (pl.when(count > 0).then(count * part.var()).otherwise(0) for count, part in parts)
    strata = both.sort(*_STRATUM, "outage_pattern").group_by(_STRATUM, maintain_order=True)
    variances = strata.agg(variance=paired + only_old + only_new).collect()
    return variances.group_by(AREA).agg(error=_root_of_sum("variance"))


def differences(before: pl.LazyFrame, after: pl.LazyFrame) -> pl.DataFrame:
    """Return how LOLE and EENS moved between two sets of rows of `results.samples`.

    Each case and area that both have gets a row: the two estimates, the change, its standard error, and whether the
    change is beyond noise at 95% confidence.
    """
    rows = estimates(before).join(estimates(after), on=AREA, suffix="_after")
    columns: dict[str, pl.Expr] = {}
    for (name, unit), value in _INDICATORS.items():
        rows = rows.join(_change_errors(before, after, value).rename({"error": name}), on=AREA)
        old, new = pl.col(f"{name}_{unit}"), pl.col(f"{name}_{unit}_after")
        floor = _ROUNDING * (old + new)
        change = pl.when((new - old).abs() > floor).then(new - old).otherwise(0.0)
        error = pl.when(pl.col(name) <= floor).then(0.0).otherwise(name)
        columns |= {
            f"base_{name}_{unit}": old,
            f"base_{name}_se_{unit}": pl.col(f"{name}_se_{unit}"),
            f"{name}_{unit}": new,
            f"{name}_se_{unit}": pl.col(f"{name}_se_{unit}_after"),
            f"{name}_change_{unit}": change,
            f"{name}_change_se_{unit}": error,
            f"{name}_beyond_noise": change.abs() > Z_95 * error,
        }
    return rows.select(*AREA, **columns).sort(AREA)
