"""What the availability reports say of each class and each unit."""

import polars as pl

from nraa.model.cases import settings_from
from nraa.model.outages import class_statistics as stats


def class_outage_statistics(
    staging_availability_reports: pl.LazyFrame, staging_dsu_reports: pl.LazyFrame, meta_settings: pl.LazyFrame
) -> pl.LazyFrame:
    """Return each technology's outage rates and demand side availability, averaged over the years that count."""
    return stats.class_statistics(staging_availability_reports, staging_dsu_reports, settings_from(meta_settings))


def unit_outage_history(
    staging_availability_reports: pl.LazyFrame,
    staging_dsu_reports: pl.LazyFrame,
    model_class_outage_statistics: pl.LazyFrame,
    meta_settings: pl.LazyFrame,
) -> pl.LazyFrame:
    """Return each reported unit's rates by year, beside those of its class, and whether the year counts."""
    window = stats.in_window(settings_from(meta_settings))
    reports = [table.with_columns(in_window=window) for table in (staging_availability_reports, staging_dsu_reports)]
    classes = model_class_outage_statistics.select("technology", pl.col(*stats.MEAN_RATES).name.prefix("class_"))
    return (
        pl.concat(reports, how="diagonal")
        .sort("unit", "month")
        .group_by("technology", "unit", year=stats.YEAR, maintain_order=True)
        .agg(pl.first("in_window"), pl.mean("capacity_mw"), months=pl.len(), **stats.MEAN_RATES)
        .join(classes, on="technology", how="left")
        .sort("technology", "unit", "year")
    )


def ambient_factors(staging_availability_reports: pl.LazyFrame, meta_settings: pl.LazyFrame) -> pl.LazyFrame:
    """Return the share of its rating that each technology keeps in each month, where reports give an ambient rate."""
    return (
        stats.counted_reports(staging_availability_reports, settings_from(meta_settings))
        .group_by("technology", stats.MONTH, maintain_order=True)
        .agg(rating_factor=1 - stats.capacity_weighted("ambient_rate"))
        .drop_nulls()
        .sort("technology", "month")
        .pipe(stats.summed_in_order)
    )
