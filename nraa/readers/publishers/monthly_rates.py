"""From hourly unavailability to the monthly reports that class averages are taken from."""

import polars as pl

# A month is reported if it has readings for this share of its hours.
COVERED = 0.9


def split_by_length(hours: pl.DataFrame, scheduled_from_h: int) -> pl.DataFrame:
    """Split each unit's hourly `outages` into `scheduled_rate` and `forced_rate`.

    A loss is scheduled if it lasts `scheduled_from_h` hours without a break, and a missing hour is a break. So a trip
    during a long derating is forced, and the derating scheduled.
    """
    loss = pl.col("outages")
    lasting = (
        loss.rolling_min_by("time", f"{scheduled_from_h}h", min_samples=scheduled_from_h).over("unit").fill_null(0)
    )
    # Each hour takes the highest lasting loss of any stretch that it is in, so time runs backwards here.
    backwards = (-pl.col("time").dt.epoch("s")) // 3600
    scheduled = pl.col("lasting").rolling_max_by(backwards, f"{scheduled_from_h}i").over("unit")
    hours = hours.sort("unit", "time").with_columns(lasting=lasting)
    return hours.select("unit", "time", forced_rate=loss - scheduled, scheduled_rate=scheduled)


def monthly_means(hours: pl.DataFrame, time_zone: str) -> pl.DataFrame:
    """Return the mean of each rate by unit and local month, and the share of the month's hours that is `covered`."""
    start = pl.col("time").dt.replace_time_zone("UTC").dt.convert_time_zone(time_zone).dt.truncate("1mo")
    month_h = (pl.col("start").dt.offset_by("1mo") - pl.col("start")).dt.total_hours()
    return (
        hours.sort("unit", "time")
        .group_by("unit", start=start, maintain_order=True)
        .agg(pl.exclude("time").mean(), covered=pl.len())
        .with_columns(month=pl.col("start").dt.strftime("%Y-%m"), covered=pl.col("covered") / month_h)
        .drop("start")
    )
