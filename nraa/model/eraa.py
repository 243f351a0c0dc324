"""What is interpolated between ERAA's target years."""

from collections.abc import Sequence

import polars as pl

from nraa.core.cases import Case
from nraa.core.contracts import CASE, contracts
from nraa.model.cases import cases_from
from nraa.model.target_years import TARGET, interpolated, with_weights

_KEY = ["region", "technology"]
_AMOUNTS = ["capacity_mw", "charge_mw", "energy_mwh"]
_MW, _KIND = pl.col("capacity_mw"), pl.col("kind")
_NEGLIGIBLE_MW = 1e-6


def left_out(capacities: pl.LazyFrame) -> pl.LazyFrame:
    """The target years of a region in which it does not list one of its technologies."""
    years = capacities.select("scenario", "region", TARGET).unique()
    every = capacities.select("scenario", *_KEY).unique().join(years, on=["scenario", "region"], nulls_equal=True)
    return every.join(capacities, on=["scenario", *_KEY, TARGET], how="anti", nulls_equal=True)


def fleet(capacities: pl.LazyFrame, technologies: pl.LazyFrame, cases: Sequence[Case]) -> pl.DataFrame:
    """Each case's totals, with their row of eraa_technologies and the number of `units` that they make."""
    capacities = capacities.select(contracts()["staging.eraa_capacities"].columns.keys())
    none = left_out(capacities).with_columns(pl.lit(0.0).alias(name) for name in _AMOUNTS)
    totals = pl.concat([capacities.with_columns(listed=True), none], how="diagonal")
    # A zero must not pass for a store's energy or charging limit where ERAA states none.
    stated = [pl.when((pl.col(n).is_not_null() & pl.col("listed")).any().over(_KEY)).then(n) for n in _AMOUNTS[1:]]
    totals = totals.with_columns(stated).drop("listed").rename({"forced_outage_rate": "eraa_rate"})
    rows = interpolated(totals, _KEY, cases).join(
        technologies.collect().rename({"region": "own"}), on="technology", how="left"
    )
    fits = pl.when(pl.col("own") == pl.col("region")).then(2).when(pl.col("own").is_null()).then(1).otherwise(0)
    rows = (
        rows.with_columns(fits=fits).sort(*CASE, *_KEY, "fits").unique([*CASE, *_KEY], keep="last", maintain_order=True)
    )
    count = ((_MW - _NEGLIGIBLE_MW) / pl.coalesce("unit_size_mw", _MW.clip(1))).ceil().clip(0, 2e9)
    return rows.with_columns(
        kind=pl.when(pl.col("fits") > 0).then(_KIND),
        units=pl.when(_KIND.is_in(["units", "storage"])).then(count.cast(pl.Int32)),
    ).filter(_KIND.is_not_null() | (_MW != 0))


def eraa_fleet(
    staging_eraa_capacities: pl.LazyFrame, staging_eraa_technologies: pl.LazyFrame, model_cases: pl.LazyFrame
) -> pl.LazyFrame:
    if staging_eraa_capacities.head(1).collect().is_empty():
        return contracts()["model.eraa_fleet"].dtypes.to_frame().lazy()
    return fleet(staging_eraa_capacities, staging_eraa_technologies, cases_from(model_cases)).lazy()


def target_year_weights(
    staging_demand: pl.LazyFrame,
    staging_capacity_factors: pl.LazyFrame,
    staging_fixed_flows: pl.LazyFrame,
    staging_eraa_capacities: pl.LazyFrame,
    model_cases: pl.LazyFrame,
) -> pl.LazyFrame:
    none = pl.lit(None, pl.String)
    tables = {
        "capacity_factors": (staging_capacity_factors, pl.col("technology")),
        "demand": (staging_demand, none),
        "eraa_capacities": (staging_eraa_capacities, none),
        "fixed_flows": (staging_fixed_flows, pl.col("neighbour")),
    }
    series = pl.concat(
        rows.drop_nulls(TARGET).select("scenario", "region", TARGET, table_name=pl.lit(name), item=item).unique()
        for name, (rows, item) in tables.items()
    )
    weights = with_weights(series, ["table_name", "region", "item"], cases_from(model_cases))
    return weights.unique().sort(contracts()["model.target_year_weights"].grain).lazy()
