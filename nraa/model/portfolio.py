"""The resources of each case, with dates as hours and rates as the sampler takes them."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

import polars as pl

from nraa.core.calendar import hours_before, hours_through
from nraa.core.cases import for_each_case
from nraa.core.contracts import CASE
from nraa.core.hours import HOURS_A_DAY, HOURS_A_YEAR
from nraa.model.cases import cases_from, settings_from
from nraa.model.outages.class_statistics import with_class_rates

# A unit with a run-hour limit and no stack is a stack of its own.
STACK = pl.coalesce("stack", pl.when(pl.col("run_hour_limit_h").is_not_null()).then("unit"))


class ServiceTables(NamedTuple):
    """The tables that give units, stores and links their hours in service and their outage rates."""

    model_cases: pl.LazyFrame
    model_class_outage_statistics: pl.LazyFrame
    meta_settings: pl.LazyFrame


def _dates_as_hours(rows: pl.DataFrame, column: str, convert: Callable[[date, int], int], blank_h: int) -> pl.Series:
    dated = rows.select(column, "study_year").iter_rows()
    return pl.Series([blank_h if day is None else convert(day, year) for day, year in dated], dtype=pl.Int32)


def _in_service(resources: pl.LazyFrame, tables: ServiceTables, name: str) -> pl.LazyFrame:
    """Return the resources that serve in each case, with their hours and rates. `name` is the column of names."""
    delayed = pl.col("start_date").dt.offset_by(pl.format("{}mo", "delivery_delay_months"))
    # 9999-12-31 is a common way to write "never", and Python has no later date.
    delayed = delayed.clip(upper_bound=date.max)
    resources = with_class_rates(resources, tables.model_class_outage_statistics).with_columns(delayed)
    horizons = tables.model_cases.select(*CASE, "horizon_h")
    rows = for_each_case(resources, cases_from(tables.model_cases)).join(horizons, on=CASE).collect()
    forced = pl.col("forced_outage_rate").fill_null(0)
    scheduled = pl.when(forced < 1).then(pl.col("scheduled_outage_h").fill_null(0) / HOURS_A_YEAR).otherwise(0)
    return (
        rows.lazy()
        .with_columns(
            start_h=_dates_as_hours(rows, "start_date", hours_before, 0),
            stop_h=pl.min_horizontal(_dates_as_hours(rows, "end_date", hours_through, HOURS_A_YEAR), "horizon_h"),
            scheduled_share=scheduled,
            # The rate is a share of the whole year, but it strikes only outside maintenance.
            forced_probability=pl.when(forced > 0).then((forced / (1 - scheduled)).clip(0, 1)).otherwise(0),
            fixed_repair=settings_from(tables.meta_settings).repair_time == "fixed",
        )
        .filter(pl.col("stop_h") > pl.col("start_h"))
        .sort(*CASE, name)
    )


def units(staging_units: pl.LazyFrame, model_ambient_factors: pl.LazyFrame, tables: ServiceTables) -> pl.LazyFrame:
    """Return each case's units, with their ratings, partial outages, daily limits and any run-hour window."""
    partial_rate, lost_mw = pl.col("partial_outage_rate"), pl.col("partial_outage_mw")
    partial = (partial_rate / (1 - pl.col("scheduled_share"))).clip(0, 1 - pl.col("forced_probability"))
    limit_h = pl.col("run_hour_limit_h")
    derated = model_ambient_factors.filter(pl.col("rating_factor") < 1).collect()["technology"].to_list()
    windows = settings_from(tables.meta_settings).windows
    return _in_service(staging_units, tables, "unit").with_columns(
        rated_mw=pl.col("capacity_mw") * pl.coalesce("rating_factor", "dsu_availability", 1.0),
        partial_probability=pl.when(partial_rate > 0, lost_mw > 0).then(partial).otherwise(0),
        # As a share, it stays the same when a unit is resized.
        partial_share=pl.when(lost_mw > 0).then(lost_mw / pl.col("capacity_mw")).otherwise(0),
        daily_energy_mwh=pl.col("capacity_mw") * HOURS_A_DAY * pl.col("max_daily_capacity_factor"),
        ambient=pl.col("rating_factor").is_null() & pl.col("technology").is_in(derated),
        stack=STACK,
        run_from_hour=limit_h.replace_strict({limit: opens for limit, (opens, _) in windows.items()}, default=None),
        run_to_hour=limit_h.replace_strict({limit: closes for limit, (_, closes) in windows.items()}, default=None),
    )


def storage(staging_storage: pl.LazyFrame, tables: ServiceTables) -> pl.LazyFrame:
    """Return each case's stores, with their usable energy. Stores on one reservoir share it by their capacities."""
    size_mw = pl.col("capacity_mw")
    reservoir = (*CASE, "reservoir")
    by_size = (size_mw / size_mw.sum().over(reservoir)).fill_nan(1 / pl.len().over(reservoir))
    share = pl.when(pl.col("reservoir").is_null()).then(1.0).otherwise(by_size)

    def above_floor_mwh(state: str) -> pl.Expr:
        stored_mwh = pl.col("energy_mwh") * (pl.col(state) - pl.col("min_soc"))
        return share * (stored_mwh - pl.col("black_start_mwh")).clip(0)

    return _in_service(staging_storage, tables, "unit").with_columns(
        charge_mw=pl.coalesce("charge_mw", "capacity_mw"),
        energy_mwh=share * pl.col("energy_mwh"),
        usable_mwh=above_floor_mwh("max_soc"),
        initial_mwh=above_floor_mwh("initial_soc"),
        daily_energy_mwh=pl.col("max_cycles_per_day") * above_floor_mwh("max_soc") * pl.col("discharge_efficiency"),
    )


def links(staging_links: pl.LazyFrame, tables: ServiceTables) -> pl.LazyFrame:
    """Return each case's links, with their hours in service and their outage rates."""
    return _in_service(staging_links, tables, "link")


def renewables(staging_renewables: pl.LazyFrame, model_cases: pl.LazyFrame) -> pl.LazyFrame:
    """Return the renewable capacity of each case, by region and technology."""
    return for_each_case(staging_renewables, cases_from(model_cases)).sort(*CASE, "region", "technology")
