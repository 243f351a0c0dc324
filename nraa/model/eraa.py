"""What is interpolated between ERAA's target years."""

import polars as pl

from nraa.contracts import contracts
from nraa.model.cases import cases_from
from nraa.study.eraa import fleet
from nraa.study.targets import TARGET, with_weights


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
