"""New resources that are typical of a technology, and have outages independent of the existing ones'."""

import polars as pl

from nraa.core.hours import HOURS_A_YEAR

_FORCED_RATE = pl.col("forced_probability") * (1 - pl.col("scheduled_share"))
_PARTIAL_RATE = pl.col("partial_probability") * (1 - pl.col("scheduled_share"))


def _weighted_mean(cell: pl.Expr) -> pl.Expr:
    """Return the mean by capacity, over the rows that have a value."""
    weight = pl.col("capacity_mw")
    return ((cell * weight).sum() / weight.filter(cell.is_not_null()).sum()).fill_nan(None)


def typical_store(stores: pl.DataFrame) -> dict[str, object]:
    """Return the capacity-weighted traits of these rows of model.storage, as columns of the `candidates` table."""
    means = stores.select(
        *(_weighted_mean(pl.col(name)) for name in ("charge_efficiency", "discharge_efficiency", "mttr_h")),
        forced_outage_rate=_weighted_mean(_FORCED_RATE),
        scheduled_outage_h=_weighted_mean(pl.col("scheduled_share")) * HOURS_A_YEAR,
    )
    return means.row(0, named=True)


def typical_units(units: pl.DataFrame, share: float, hours: int) -> pl.DataFrame:
    """Return new rows of model.units, with `share` of the capacity of `units` and their capacity-weighted traits.

    There is a row for each region and technology, in service for all `hours`. Units with a daily limit or ambient
    factors get separate rows, since a mean over units with and without those is like neither.
    """
    limited = pl.col("daily_energy_mwh").is_not_null()
    scheduled = _weighted_mean(pl.col("scheduled_share"))
    partial_rate = _weighted_mean(_PARTIAL_RATE)
    kinds = units.group_by("scenario", "study_year", "region", "technology", "ambient", limited=limited).agg(
        pl.col("capacity_mw", "rated_mw", "daily_energy_mwh").sum() * share,
        pl.col("fixed_repair").any(),
        forced_probability=(_weighted_mean(_FORCED_RATE) / (1 - scheduled)).fill_nan(0).clip(0, 1),
        partial_probability=(partial_rate / (1 - scheduled)).fill_nan(0).clip(0, 1),
        partial_share=(_weighted_mean(_PARTIAL_RATE * pl.col("partial_share")) / partial_rate).fill_nan(0).clip(0, 1),
        mttr_h=_weighted_mean(pl.col("mttr_h")),
        scheduled_share=scheduled,
        maintenance_frequency=_weighted_mean(pl.col("maintenance_frequency")).round().clip(1),
    )
    rows = kinds.with_columns(
        unit=pl.format("new {} in {} (ambient {}, limited {})", "technology", "region", "ambient", "limited"),
        daily_energy_mwh=pl.when("limited").then("daily_energy_mwh"),
        start_h=0,
        stop_h=hours,
        delivery_probability=1.0,
    )
    return pl.concat([units.clear(), rows.drop("limited").sort("unit")], how="diagonal_relaxed").cast(units.schema)
