"""The resources of each case, with dates as hours and rates as the sampler takes them."""

from collections.abc import Callable
from datetime import date

import polars as pl

from nraa.core.calendar import hours_before, hours_through
from nraa.core.cases import for_each_case
from nraa.core.contracts import CASE
from nraa.core.hours import HOURS_A_DAY, HOURS_A_YEAR
from nraa.model.cases import cases_from, settings_from
from nraa.model.outages.class_statistics import with_class_rates
from nraa.settings import Settings


def _hours(rows: pl.DataFrame, column: str, convert: Callable[[date, int], int], blank_h: int) -> pl.Series:
    dated = rows.select(column, "study_year").iter_rows()
    return pl.Series([blank_h if day is None else convert(day, year) for day, year in dated], dtype=pl.Int32)


def _in_service(
    resources: pl.LazyFrame, model_cases: pl.LazyFrame, classes: pl.LazyFrame, settings: Settings, name: str
) -> pl.LazyFrame:
    delayed = pl.col("start_date").dt.offset_by(pl.format("{}mo", "delivery_delay_months"))
    rows = (
        for_each_case(with_class_rates(resources, classes).with_columns(delayed), cases_from(model_cases))
        .join(model_cases.select(*CASE, "horizon_h"), on=CASE)
        .collect()
    )
    forced = pl.col("forced_outage_rate").fill_null(0)
    scheduled = pl.when(forced < 1).then(pl.col("scheduled_outage_h").fill_null(0) / HOURS_A_YEAR).otherwise(0)
    return (
        rows.lazy()
        .with_columns(
            start_h=_hours(rows, "start_date", hours_before, 0),
            stop_h=pl.min_horizontal(_hours(rows, "end_date", hours_through, HOURS_A_YEAR), "horizon_h"),
            scheduled_share=scheduled,
            # The rate is a share of the whole year, but it strikes only outside maintenance.
            forced_probability=pl.when(forced > 0).then((forced / (1 - scheduled)).clip(0, 1)).otherwise(0),
            fixed_repair=settings.repair_time == "fixed",
        )
        .filter(pl.col("stop_h") > pl.col("start_h"))
        .sort(*CASE, name)
    )


def units(
    staging_units: pl.LazyFrame,
    model_cases: pl.LazyFrame,
    model_class_outage_statistics: pl.LazyFrame,
    model_ambient_factors: pl.LazyFrame,
    meta_settings: pl.LazyFrame,
) -> pl.LazyFrame:
    settings, limit_h = settings_from(meta_settings), pl.col("run_hour_limit_h")
    derated = model_ambient_factors.filter(pl.col("rating_factor") < 1).collect()["technology"].to_list()
    opens, closes = ({limit: window[end] for limit, window in settings.windows.items()} for end in (0, 1))
    return _in_service(staging_units, model_cases, model_class_outage_statistics, settings, "unit").with_columns(
        rated_mw=pl.col("capacity_mw") * pl.coalesce("rating_factor", "dsu_availability", 1.0),
        daily_energy_mwh=pl.col("capacity_mw") * HOURS_A_DAY * pl.col("max_daily_capacity_factor"),
        ambient=pl.col("rating_factor").is_null() & pl.col("technology").is_in(derated),
        stack=pl.coalesce("stack", pl.when(limit_h.is_not_null()).then("unit")),
        run_from_hour=limit_h.replace_strict(opens, default=None),
        run_to_hour=limit_h.replace_strict(closes, default=None),
    )


def storage(
    staging_storage: pl.LazyFrame,
    model_cases: pl.LazyFrame,
    model_class_outage_statistics: pl.LazyFrame,
    meta_settings: pl.LazyFrame,
) -> pl.LazyFrame:
    size_mw, reservoir = pl.col("capacity_mw"), (*CASE, "reservoir")
    by_size = (size_mw / size_mw.sum().over(reservoir)).fill_nan(1 / pl.len().over(reservoir))
    share = pl.when(pl.col("reservoir").is_null()).then(1.0).otherwise(by_size)

    def above_floor_mwh(state: str) -> pl.Expr:
        stored_mwh = pl.col("energy_mwh") * (pl.col(state) - pl.col("min_soc"))
        return share * (stored_mwh - pl.col("black_start_mwh")).clip(0)

    rows = _in_service(
        staging_storage, model_cases, model_class_outage_statistics, settings_from(meta_settings), "unit"
    )
    return rows.with_columns(
        charge_mw=pl.coalesce("charge_mw", "capacity_mw"),
        energy_mwh=share * pl.col("energy_mwh"),
        usable_mwh=above_floor_mwh("max_soc"),
        initial_mwh=above_floor_mwh("initial_soc"),
        daily_energy_mwh=pl.col("max_cycles_per_day") * above_floor_mwh("max_soc") * pl.col("discharge_efficiency"),
    )


def links(
    staging_links: pl.LazyFrame,
    model_cases: pl.LazyFrame,
    model_class_outage_statistics: pl.LazyFrame,
    meta_settings: pl.LazyFrame,
) -> pl.LazyFrame:
    return _in_service(staging_links, model_cases, model_class_outage_statistics, settings_from(meta_settings), "link")


def renewables(staging_renewables: pl.LazyFrame, model_cases: pl.LazyFrame) -> pl.LazyFrame:
    return for_each_case(staging_renewables, cases_from(model_cases)).sort(*CASE, "region", "technology")


def reserves(staging_reserves: pl.LazyFrame, model_cases: pl.LazyFrame) -> pl.LazyFrame:
    withheld_mw = pl.col("fcr_mw") + pl.col("frr_mw") + pl.col("network_constraint_mw")
    return (
        for_each_case(staging_reserves, cases_from(model_cases))
        .with_columns(withheld_mw=withheld_mw)
        .sort(*CASE, "region")
    )
