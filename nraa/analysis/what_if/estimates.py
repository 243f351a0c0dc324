"""LOLE and EENS from samples, with their errors and whether there are samples enough to trust those."""

from collections.abc import Collection, Sequence

import polars as pl

from nraa.analysis.what_if.basis import Basis
from nraa.core.cases import Case
from nraa.core.contracts import CASE
from nraa.core.sample_sizes import ROUNDING, count_from_sums, effective_from_sums, needed_for, sampling_status

AREA = (*CASE, "region")
STRATUM = (*AREA, "climate_year")
ALL_REGIONS = "(all regions)"
# Indicator and unit: its value in one sample.
INDICATORS = {("lole", "h"): pl.col("lolh").cast(pl.Float64), ("eens", "gwh"): pl.col("ens_mwh") / 1000}
# How the `deviation_sums` of several strata combine.
OVER_STRATA = (pl.sum("^.*_power_.*$"), pl.max("^.*_largest$"))

_POWERS = (1, 2, 4)
_TAIL = 0.05  # the share of the samples that `ens_cvar95_gwh` is the mean of


def with_total(samples: pl.LazyFrame, regions: Sequence[str]) -> pl.LazyFrame:
    """Return rows of `results.samples` with further rows for ALL_REGIONS, the sum over `regions`."""
    # A lazy query shares a sum among threads as they come free, so its last digit would vary from run to run.
    in_order = samples.filter(pl.col("region").is_in(regions)).sort(*STRATUM, "outage_pattern").collect()
    by_sample = in_order.group_by(*CASE, "climate_year", "outage_pattern")
    total = by_sample.agg(pl.sum("lolh", "ens_mwh"), region=pl.lit(ALL_REGIONS)).lazy()
    return pl.concat([samples, total], how="diagonal_relaxed").sort(*STRATUM, "outage_pattern")


def root_of_sum(variance: pl.Expr) -> pl.Expr:
    """Return the error that independent variances add up to, which is null if any of them is."""
    return pl.when(variance.null_count() == 0).then(variance.sum().sqrt())


def denoised(difference: pl.Expr, size: pl.Expr) -> pl.Expr:
    """Return `difference`, or 0 where it is only the rounding of figures of this `size`."""
    return pl.when(difference.abs() <= ROUNDING * size).then(0.0).otherwise(difference)


def deviation_sums(name: str, deviation: pl.Expr) -> dict[str, pl.Expr]:
    """Return what `effective_from_sums` takes of one stratum's weighted deviations, as columns for `name`."""
    sums = {f"{name}_power_{power}": (deviation.abs() ** power).sum() for power in _POWERS}
    return sums | {f"{name}_largest": deviation.abs().max()}


def with_samples_needed(
    rows: pl.DataFrame, name: str, exact: Collection[Case], at_least: Sequence[float] | None = None
) -> pl.DataFrame:
    """Return `rows` with `{name}_effective_samples` and `{name}_samples_needed` in place of the `deviation_sums`.

    The rows have their cases and the column `samples`. `exact` lists the cases with no sampling error. `at_least` is
    another count of each row's effective samples, which is taken where it is the larger.
    """
    sums = [*(f"{name}_power_{power}" for power in _POWERS), f"{name}_largest"]
    effective = [effective_from_sums(*row) for row in rows[sums].rows()]
    if at_least is not None:
        effective = list(map(max, effective, at_least))
    needed = [
        needed_for(samples, count, Case(*case) not in exact)
        for (*case, samples), count in zip(rows[*CASE, "samples"].rows(), effective, strict=True)
    ]
    return rows.drop(sums).with_columns(
        pl.Series(f"{name}_effective_samples", effective, pl.Float64),
        pl.Series(f"{name}_samples_needed", needed, pl.Int64),
    )


def with_sampling_status(rows: pl.DataFrame) -> pl.DataFrame:
    """Return `rows` with a `sampling_status` that names the most samples that any of a row's figures needs."""
    most = (pl.max_horizontal(f"^.*{name}_.*samples_needed$").alias(name) for name, _ in INDICATORS)
    words = [sampling_status(*needed) for needed in rows.select(most).rows()]
    return rows.with_columns(pl.Series("sampling_status", words, pl.String))


def estimates(samples: pl.LazyFrame, basis: Basis | None = None, by: Sequence[str] = AREA) -> pl.DataFrame:
    """Return LOLE and EENS, their standard errors and the samples that those need, from rows of `results.samples`.

    There is a row for each AREA, or for each STRATUM if that is given as `by`. The climate years are strata, with the
    weights of `basis`. An error is null if a climate year has just one sample.
    """
    basis = basis or Basis()
    weight = pl.col("weight")
    within: dict[str, pl.Expr] = {"samples": pl.len(), "weight": weight.first()}
    across: dict[str, pl.Expr] = {}
    for (name, unit), value in INDICATORS.items():
        within |= {name: value.mean(), f"{name}_variance": value.var() / pl.len()}
        within |= deviation_sums(name, weight * denoised(value - value.mean(), value))
        # Rounding must not take a mean above the greatest of its parts, which may be the whole horizon.
        across[f"{name}_{unit}"] = ((weight * pl.col(name)).sum() / weight.sum()).clip(0, pl.max(name))
        across[f"{name}_se_{unit}"] = root_of_sum(weight**2 * pl.col(f"{name}_variance")) / weight.sum()
    # Where most samples are short, deviations from the mean count too few of them, and those from the median do not.
    # Only hours are counted so: unserved energy has a longer tail, and its intervals would cover under 90%.
    hours = INDICATORS["lole", "h"]
    within |= deviation_sums("median", weight * (hours - hours.quantile(0.5, "lower")))
    strata = samples.with_columns(weight=basis.weight).collect().group_by(STRATUM).agg(**within).sort(STRATUM)
    rows = strata.group_by(by, maintain_order=True).agg(pl.sum("samples"), *OVER_STRATA, **across)
    about_median = [
        count_from_sums(*sums) for sums in rows["median_power_1", "median_power_2", "median_largest"].rows()
    ]
    rows = with_samples_needed(rows.drop("^median_.*$"), "lole", basis.exact, about_median)
    return with_sampling_status(with_samples_needed(rows, "eens", basis.exact))


def tail_means(samples: pl.LazyFrame, basis: Basis) -> pl.DataFrame:
    """Return each area's `ens_cvar95_gwh`. A sample on the edge of the worst 5% counts with the part that is inside."""
    weight = pl.col("weight")
    tail = _TAIL * weight.sum()
    inside = (tail - (weight.cum_sum() - weight)).clip(0, weight)
    worst_first = samples.with_columns(weight=basis.weight).sort("ens_mwh", "climate_year", descending=True).collect()
    return worst_first.group_by(AREA).agg(ens_cvar95_gwh=(inside * pl.col("ens_mwh")).sum() / tail / 1000)
