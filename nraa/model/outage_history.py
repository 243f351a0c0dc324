"""What the availability reports say of each class and each unit."""

import polars as pl

from nraa.model.cases import settings_from
from nraa.model.outages.class_statistics import MONTH, YEAR, class_statistics, counted, in_window, weighted


def class_outage_statistics(
    staging_availability_reports: pl.LazyFrame, staging_dsu_reports: pl.LazyFrame, meta_settings: pl.LazyFrame
) -> pl.LazyFrame:
    return class_statistics(staging_availability_reports, staging_dsu_reports, settings_from(meta_settings))


def unit_outage_history(
    staging_availability_reports: pl.LazyFrame,
    staging_dsu_reports: pl.LazyFrame,
    model_class_outage_statistics: pl.LazyFrame,
    meta_settings: pl.LazyFrame,
) -> pl.LazyFrame:
    window = in_window(settings_from(meta_settings))
    reports = [table.with_columns(in_window=window) for table in (staging_availability_reports, staging_dsu_reports)]
    rates = {
        "forced_outage_rate": "forced_rate",
        "scheduled_outage_rate": "scheduled_rate",
        "dsu_availability": "availability",
    }
    classes = model_class_outage_statistics.select("technology", pl.col(*rates).name.prefix("class_"))
    return (
        pl.concat(reports, how="diagonal")
        .sort("unit", "month")
        .group_by("technology", "unit", year=YEAR, maintain_order=True)
        .agg(
            pl.col("in_window").first(),
            pl.col("capacity_mw").mean(),
            months=pl.len(),
            **{name: weighted(rate) for name, rate in rates.items()},
        )
        .join(classes, on="technology", how="left")
        .sort("technology", "unit", "year")
    )


def ambient_factors(staging_availability_reports: pl.LazyFrame, meta_settings: pl.LazyFrame) -> pl.LazyFrame:
    return (
        counted(staging_availability_reports, settings_from(meta_settings))
        .group_by("technology", MONTH, maintain_order=True)
        .agg(rating_factor=1 - weighted("ambient_rate"))
        .drop_nulls()
        .sort("technology", "month")
    )
