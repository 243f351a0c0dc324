"""Sort an area's fleet into the classes of a de-rating table: by technology, size of unit and duration of storage."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from nraa.analysis.capacity_value.changes import Changes, ResourceChange
from nraa.analysis.capacity_value.derating import new_store, store_site
from nraa.core.arrays import Floats

_KIND_OF_UNIT = pl.concat_str(
    pl.lit("unit"),
    pl.when(pl.col("daily_energy_mwh").is_not_null()).then(pl.lit("daily limit")),
    pl.when("ambient").then(pl.lit("ambient factors")),
    separator=", ",
    ignore_nulls=True,
)
# Rounded, so that efficiency does not turn a store of 2 hours into one of 1.9999999.
_DURATION_H = (pl.col("usable_mwh") * pl.col("discharge_efficiency") / pl.col("capacity_mw")).round(6)


class PlantClass(NamedTuple):
    """A row of a de-rating table. Its factor is the firm equivalent of `change`, over `size_mw`."""

    member: str  # the region where it stands
    technology: str
    kind: str  # "renewable", "store", "uprating", or "unit" with any traits that set it apart
    size_mw: float
    duration_h: float | None  # of a store
    fleet_mw: float  # the installed capacity of the study's fleet that counts at this factor
    change: ResourceChange


def _shares(values: pl.Series, steps: Sequence[float]) -> Floats:
    """Return the weights [step, value] that interpolate between the rising `steps`, or take the nearer end."""
    return np.array([np.interp(values, steps, alone) for alone in np.eye(len(steps))])


def _in_service_mw(rows: pl.DataFrame, hours: int) -> Floats:
    """Return each row's capacity, times its share of the horizon in service and its chance of being built."""
    share = (pl.col("stop_h") - pl.col("start_h")) / hours * pl.col("delivery_probability")
    return rows.select(pl.col("capacity_mw") * share).to_series().to_numpy()


def _own_sizes_mw(units: pl.DataFrame) -> set[float]:
    """Return the smallest and largest sizes of `units` that can fail, and the size that holds their middle MW.

    Size matters because a unit fails all at once. One that never fails is often the sum of many small ones.
    """
    can_fail = (pl.col("forced_probability") > 0) | (pl.col("partial_probability") > 0)
    sizes_mw = units.filter(can_fail)["capacity_mw"].sort()
    if sizes_mw.is_empty():
        return set()
    middle_mw = sizes_mw.filter(sizes_mw.cum_sum() >= sizes_mw.sum() / 2)[0]
    return {sizes_mw[0], middle_mw, sizes_mw[-1]}


def _by_technology(rows: pl.DataFrame, *more: str) -> list[pl.DataFrame]:
    """Split `rows` by region, technology and `more` columns, in an order that is not that of the input."""
    return rows.sort("region", "technology", *more, pl.col("^unit$")).partition_by("region", "technology", *more)


def _unit_classes(changes: Changes, ordinary: pl.DataFrame, sizes_mw: Sequence[float]) -> Iterator[PlantClass]:
    for units in _by_technology(ordinary.with_columns(kind=_KIND_OF_UNIT), "kind"):
        region, technology, kind = units.select("region", "technology", "kind").row(0)
        steps_mw = sorted({*sizes_mw, *_own_sizes_mw(units)})
        fleet_mw = _shares(units["capacity_mw"], steps_mw) @ _in_service_mw(units, changes.base.hours)
        selection = {"units": pl.col("unit").is_in(units["unit"].to_list())}
        for size_mw, counted_mw in zip(steps_mw, fleet_mw.tolist(), strict=True):
            change = changes.expansion(technology, selection, size_mw / float(units["capacity_mw"].sum()))
            yield PlantClass(region, technology, kind, size_mw, None, counted_mw, change)


def _uprated_classes(changes: Changes, table: str, chosen: pl.Expr, size_mw: float) -> Iterator[PlantClass]:
    """Yield `size_mw` more of each technology in the `chosen` rows of a table, with their output and their outages."""
    kind = "renewable" if table == "renewables" else "uprating"
    for rows in _by_technology(changes.rows(f"model.{table}").filter(chosen)):
        region, technology = rows.select("region", "technology").row(0)
        # An uprating shares the dates and the chance of delivery of what it enlarges, so its factor allows for them.
        fleet_mw = float(rows["capacity_mw"].sum())
        selection = {table: chosen & (pl.col("region") == region) & (pl.col("technology") == technology)}
        change = changes.uprating(technology, selection, size_mw / fleet_mw)
        yield PlantClass(region, technology, kind, size_mw, None, fleet_mw, change)


def _store_classes(
    changes: Changes, stores: pl.DataFrame, region: str, sizes_mw: Sequence[float], durations_h: Sequence[float]
) -> Iterator[PlantClass]:
    """Yield a new store like `stores` for each size and duration, and for their own durations beyond those."""
    holding = stores.with_columns(duration_h=_DURATION_H).filter(pl.col("duration_h") > 0)
    covered_h = [*durations_h, *holding["duration_h"]]
    if not covered_h:
        return
    steps_h = sorted({*durations_h, min(covered_h), max(covered_h)})
    by_size_mw = _shares(holding["capacity_mw"], sizes_mw) * _in_service_mw(holding, changes.base.hours)
    fleet_mw = by_size_mw @ _shares(holding["duration_h"], steps_h).T  # [size, duration]
    for size_mw, of_size_mw in zip(sizes_mw, fleet_mw.tolist(), strict=True):
        for duration_h, counted_mw in zip(steps_h, of_size_mw, strict=True):
            technology, _, change = new_store(changes, stores, region, size_mw, duration_h)
            yield PlantClass(region, technology, "store", size_mw, duration_h, counted_mw, change)


def plant_classes(
    changes: Changes,
    area: str,
    increment_mw: float = 100.0,
    sizes_mw: Sequence[float] = (),
    durations_h: Sequence[float] = (0.5, 1, 2, 4, 6, 8),
) -> list[PlantClass]:
    """Return the classes for `derate_fleet` to value, for each member of a region or group.

    - `changes` is the case, as from `Changes.load`.
    - Renewables, and units that no new one can stand for, are enlarged by `increment_mw`.
    - Other units get a new one of each of `sizes_mw`, by default `increment_mw`, and of up to three of their own sizes.
    - Stores get a new one of each of those `sizes_mw` and `durations_h`. An area with none gets a lossless one.

    Raises KeyError for an unknown area, and ValueError unless every size and duration is above 0.
    """
    if min(increment_mw, *sizes_mw, *durations_h, np.inf) <= 0:
        raise ValueError("every size and duration must be above 0")
    here = pl.col("region").is_in(changes.base.members[area]) & (pl.col("capacity_mw") > 0)
    sizes_mw = sorted(set(sizes_mw)) or [increment_mw]
    ordinary = changes.ordinary_units(here)
    is_special = ~pl.col("unit").is_in(ordinary["unit"].to_list())
    classes = [
        *_unit_classes(changes, ordinary, sizes_mw),
        *_uprated_classes(changes, "units", here & is_special, increment_mw),
        *_uprated_classes(changes, "renewables", here, increment_mw),
    ]
    every_store = changes.rows("model.storage").filter(here)
    for stores in _by_technology(every_store) or [every_store]:
        classes += _store_classes(changes, stores, store_site(changes.base, area, stores), sizes_mw, durations_h)
    return classes
