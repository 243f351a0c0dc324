"""The differences in LOLE and EENS between two assessments that may share draws."""

import polars as pl

from nraa.analysis.what_if.basis import Basis
from nraa.analysis.what_if.estimates import (
    AREA,
    INDICATORS,
    OVER_STRATA,
    STRATUM,
    denoised,
    deviation_sums,
    estimates,
    root_of_sum,
    with_samples_needed,
    with_sampling_status,
)
from nraa.core.sample_sizes import ROUNDING
from nraa.core.standard_errors import Z_95


def _shares(samples: pl.LazyFrame, basis: Basis, value: pl.Expr, side: str) -> pl.LazyFrame:
    """Each sample's part of the indicator."""
    in_order = samples.sort(*STRATUM, "outage_pattern").collect()  # so that the sums below have one order
    weighted = in_order.with_columns(weight=basis.weight / pl.len().over(STRATUM))
    share = value * pl.col("weight") / pl.col("weight").sum().over(AREA)
    return weighted.select(*STRATUM, "outage_pattern", share.alias(side)).lazy()


def _change_errors(before: pl.LazyFrame, after: pl.LazyFrame, name: str) -> pl.DataFrame:
    """Return the standard error of the change as the column `name`, and its `deviation_sums`, from two `_shares`.

    Samples with the same key may be correlated, and all others are independent. So the variance is that of the pairs'
    differences, plus that of the samples that only one side has.
    """
    old, new, change = pl.col("old"), pl.col("new"), pl.col("change")
    both = before.join(after, on=[*STRATUM, "outage_pattern"], how="full", coalesce=True)
    both = both.with_columns(change=denoised(new - old, old + new))
    # One pair shows nothing of a correlation, so it counts as two separate samples.
    pairs = pl.when(change.count() > 1).then(change.count()).otherwise(0)
    parts = [(pairs, change), (old.count() - pairs, old), (new.count() - pairs, new)]
    paired, only_old, only_new = (pl.when(count > 0).then(count * part.var()).otherwise(0) for count, part in parts)
    deviation = denoised(pl.coalesce(part - part.mean() for _, part in parts), pl.sum_horizontal(old, new))
    strata = both.sort(*STRATUM, "outage_pattern").collect().group_by(STRATUM, maintain_order=True)
    sums = strata.agg(variance=paired + only_old + only_new, **deviation_sums(name, deviation))
    return sums.group_by(AREA).agg(*OVER_STRATA, root_of_sum(pl.col("variance")).alias(name))


def differences(
    before: pl.LazyFrame, after: pl.LazyFrame, before_basis: Basis | None = None, after_basis: Basis | None = None
) -> pl.DataFrame:
    """Return how LOLE and EENS moved between two sets of rows of `results.samples`, each with its own basis.

    Each case and area that both have gets a row: the two estimates, the change, its standard error, whether the change
    is beyond noise at 95% confidence, and the samples that each of these errors needs if it has too few.
    """
    before_basis, after_basis = before_basis or Basis(), after_basis or Basis()
    rows = estimates(after, after_basis).join(estimates(before, before_basis), on=AREA, suffix="_before")
    columns: dict[str, pl.Expr] = {}
    needed: dict[str, pl.Expr] = {}
    for (name, unit), value in INDICATORS.items():
        moved = f"{name}_change"
        shares = _shares(before, before_basis, value, "old"), _shares(after, after_basis, value, "new")
        rows = rows.join(_change_errors(*shares, moved), on=AREA)
        rows = with_samples_needed(rows, moved, after_basis.exact_changes(before_basis))
        old, new = pl.col(f"{name}_{unit}_before"), pl.col(f"{name}_{unit}")
        change = denoised(new - old, old + new)
        error = pl.when(pl.col(moved) <= ROUNDING * (old + new)).then(0.0).otherwise(moved)
        columns |= {
            f"base_{name}_{unit}": old,
            f"base_{name}_se_{unit}": pl.col(f"{name}_se_{unit}_before"),
            f"{name}_{unit}": new,
            f"{name}_se_{unit}": pl.col(f"{name}_se_{unit}"),
            f"{moved}_{unit}": change,
            f"{moved}_se_{unit}": error,
            f"{name}_beyond_noise": change.abs() > Z_95 * error,
        }
        needed[f"base_{name}_samples_needed"] = pl.col(f"{name}_samples_needed_before")
        needed |= {column: pl.col(column) for column in (f"{name}_samples_needed", f"{moved}_samples_needed")}
    return with_sampling_status(rows.select(*AREA, **columns, **needed)).sort(AREA)
