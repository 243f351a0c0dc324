"""Class statistics from monthly availability reports (NRAA 4.1.4 and 4.5.4).

Each report is one month, so weighting reports by capacity also weights a part-year by its months.
"""

import polars as pl

from nraa.core.hours import HOURS_A_YEAR
from nraa.settings.availability import AvailabilitySettings

WINDOW_YEARS = 5

YEAR = pl.col("month").str.slice(0, 4).cast(pl.Int32)
MONTH = pl.col("month").str.slice(5, 2).cast(pl.Int32)


def capacity_weighted(rate: str) -> pl.Expr:
    """Return the capacity-weighted mean of the column `rate` over the reports that give it, or null if none does."""
    weight_mw = pl.col("capacity_mw").filter(pl.col(rate).is_not_null()).sum()
    return pl.when(weight_mw > 0).then(((pl.col(rate) * pl.col("capacity_mw")).sum() / weight_mw).clip(0, 1))


MEAN_RATES = {
    "forced_outage_rate": capacity_weighted("forced_rate"),
    "scheduled_outage_rate": capacity_weighted("scheduled_rate"),
    "dsu_availability": capacity_weighted("availability"),
}


def in_window(settings: AvailabilitySettings) -> pl.Expr:
    """Return whether a report's year counts towards the averages. By default the latest five reported years do."""
    last = YEAR.max() if settings.availability_last_year is None else pl.lit(settings.availability_last_year)
    first = last - (WINDOW_YEARS - 1) if settings.availability_first_year is None else settings.availability_first_year
    return YEAR.is_between(first, last)


def counted_reports(reports: pl.LazyFrame, settings: AvailabilitySettings) -> pl.LazyFrame:
    """Return the reports that the averages use, in an order that makes their sums repeatable."""
    return reports.filter(in_window(settings) & (pl.col("capacity_mw") > 0)).sort("unit", "month")


def summed_in_order(query: pl.LazyFrame) -> pl.LazyFrame:
    """Return the query's result, with each group's rows added up in their order.

    Polars' streaming engine shares a sum among threads as they come free, so its last digit can vary from run to run.
    That is enough to make the economic dispatch choose otherwise between equal costs.
    """
    return query.collect(engine="in-memory").lazy()


def class_statistics(reports: pl.LazyFrame, dsu_reports: pl.LazyFrame, settings: AvailabilitySettings) -> pl.LazyFrame:
    """Return a row for each technology: its mean rates, and the units and months that they are taken from."""
    # A demand side unit's outages are part of its reported availability.
    dsus = counted_reports(dsu_reports, settings).with_columns(forced_rate=0.0, scheduled_rate=0.0)
    return (
        pl.concat([counted_reports(reports, settings), dsus], how="diagonal")
        .group_by("technology", maintain_order=True)
        .agg(
            **MEAN_RATES,
            units=pl.col("unit").n_unique(),
            unit_months=pl.len(),
            first_month=pl.col("month").min(),
            last_month=pl.col("month").max(),
        )
        .with_columns(scheduled_outage_h=pl.col("scheduled_outage_rate") * HOURS_A_YEAR)
        .sort("technology")
        .pipe(summed_in_order)
    )


def with_class_rates(resources: pl.LazyFrame, statistics: pl.LazyFrame) -> pl.LazyFrame:
    """Fill blank forced rates and scheduled hours from each technology's class, and add its `dsu_availability`."""
    rates = ("forced_outage_rate", "scheduled_outage_h")
    classes = statistics.select("technology", "dsu_availability", *rates)
    joined = resources.join(classes, on="technology", how="left", suffix="_of_class", maintain_order="left")
    return joined.with_columns(pl.coalesce(rate, f"{rate}_of_class") for rate in rates)
