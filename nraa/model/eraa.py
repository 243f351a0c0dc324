"""ERAA's fleet in each case, and the weights by which target years are interpolated (NRAA 3.3 and 4.2.3)."""

import polars as pl

from nraa.core.contracts import CASE, contracts
from nraa.model.cases import cases_from
from nraa.model.target_years import TARGET, interpolated, with_weights

_KEY = ["region", "technology"]
_AMOUNTS = ["capacity_mw", "charge_mw", "energy_mwh"]
_MW, _KIND = pl.col("capacity_mw"), pl.col("kind")
_NEGLIGIBLE_MW = 1e-6
# The columns of `units` for which ERAA may give a figure, with its name in `model.eraa_fleet`.
ERAA_FIGURES = {
    "forced_outage_rate": "eraa_outage_rate",
    "rating_factor": "eraa_rating_factor",
    "max_daily_capacity_factor": "eraa_daily_capacity_factor",
    "offer_price_eur_per_mwh": "eraa_price_eur_per_mwh",
}


def omitted_technologies(capacities: pl.LazyFrame) -> pl.LazyFrame:
    """Return each scenario, region, technology and target year in which the region omits one of its technologies."""
    years = capacities.select("scenario", "region", TARGET).unique()
    every = capacities.select("scenario", *_KEY).unique().join(years, on=["scenario", "region"], nulls_equal=True)
    return every.join(capacities, on=["scenario", *_KEY, TARGET], how="anti", nulls_equal=True)


def with_technologies(totals: pl.DataFrame, technologies: pl.LazyFrame) -> pl.DataFrame:
    """Return each case's `totals` with their rows of `eraa_technologies`, and the `units` that each splits into.

    `kind` is null if no row of `technologies` fits. A band with no row takes that of the technology that it is part of.
    """
    described = technologies.collect().rename({"region": "for_region"})
    # A row for the region itself fits best, then one for every region. One for another region does not fit.
    fits = pl.when(pl.col("for_region") == pl.col("region")).then(2).when(pl.col("for_region").is_null()).then(1)
    has_row = pl.col("technology").is_in(described["technology"].implode())
    described_as = pl.when(has_row).then("technology").otherwise(pl.coalesce("band_of", "technology"))
    rows = totals.drop("kind", "units", strict=False).with_columns(described_as=described_as)
    rows = rows.join(described.rename({"technology": "described_as"}), on="described_as", how="left")
    rows = rows.with_columns(fits=fits.otherwise(0)).sort(*CASE, *_KEY, "fits")
    rows = rows.unique([*CASE, *_KEY], keep="last", maintain_order=True)
    count = ((_MW - _NEGLIGIBLE_MW) / pl.coalesce("unit_size_mw", _MW.clip(1))).ceil().clip(0, 2e9)
    return rows.with_columns(
        kind=pl.when(pl.col("fits") > 0).then(_KIND),
        units=pl.when(_KIND.is_in(["units", "storage"])).then(count.cast(pl.Int32)),
    ).filter(_KIND.is_not_null() | (_MW != 0))


def eraa_fleet(
    staging_eraa_capacities: pl.LazyFrame, staging_eraa_technologies: pl.LazyFrame, model_cases: pl.LazyFrame
) -> pl.LazyFrame:
    """Return ERAA's total of each case, region and technology. A target year that omits a technology has none of it."""
    if staging_eraa_capacities.head(1).collect().is_empty():
        return contracts()["model.eraa_fleet"].dtypes.to_frame().lazy()
    zeros = omitted_technologies(staging_eraa_capacities).with_columns(pl.lit(0.0).alias(name) for name in _AMOUNTS)
    totals = pl.concat([staging_eraa_capacities.with_columns(listed=True), zeros], how="diagonal")
    # A zero must not pass for a store's energy or charging limit where ERAA states none.
    stated = [pl.when((pl.col(n).is_not_null() & pl.col("listed")).any().over(_KEY)).then(n) for n in _AMOUNTS[1:]]
    totals = (
        totals.with_columns(stated).with_columns(pl.col("band_of").max().over(_KEY)).drop("listed").rename(ERAA_FIGURES)
    )
    return with_technologies(interpolated(totals, _KEY, cases_from(model_cases)), staging_eraa_technologies).lazy()


def target_year_weights(
    staging_demand: pl.LazyFrame,
    staging_capacity_factors: pl.LazyFrame,
    staging_fixed_flows: pl.LazyFrame,
    staging_eraa_capacities: pl.LazyFrame,
    model_cases: pl.LazyFrame,
) -> pl.LazyFrame:
    """Return the weight of each target year in each case, for every series and fleet that is given by target year."""
    no_item = pl.lit(None, pl.String)
    tables = {
        "capacity_factors": (staging_capacity_factors, pl.col("technology")),
        "demand": (staging_demand, no_item),
        "eraa_capacities": (staging_eraa_capacities, no_item),
        "fixed_flows": (staging_fixed_flows, pl.col("neighbour")),
    }
    series = pl.concat(
        rows.drop_nulls(TARGET).select("scenario", "region", TARGET, table_name=pl.lit(name), item=item).unique()
        for name, (rows, item) in tables.items()
    )
    weights = with_weights(series, ["table_name", "region", "item"], cases_from(model_cases))
    return weights.unique().sort(contracts()["model.target_year_weights"].grain).lazy()
