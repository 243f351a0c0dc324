"""Each region's typical maintenance profile, as given or from its history (NRAA 5.3, step 1)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.months import MONTH_H, MONTHS
from nraa.model.outages.class_statistics import MONTH, capacity_weighted


class MaintenanceProfile(NamedTuple):
    """How much maintenance falls in each month. `source` is `given`, `history` or `all_reports`."""

    source: str
    by_month: Floats  # NaN where it is not known

    @property
    def lacking(self) -> list[int]:
        """The months, from 1, that have no value."""
        return [int(month) + 1 for month in np.flatnonzero(np.isnan(self.by_month))]

    @property
    def is_usable(self) -> bool:
        """Whether every month has a value, and some month has maintenance."""
        return bool(self.by_month.sum() > 0)

    @property
    def weights(self) -> Floats:
        """The monthly values, scaled to a mean of 1 over the hours of the year."""
        return np.asarray(self.by_month / np.average(self.by_month, weights=MONTH_H))


def profile_of(source: str, rows: pl.DataFrame) -> MaintenanceProfile:
    """Return the MaintenanceProfile that has the `weight` of each `month` in `rows`."""
    by_month = np.full(MONTHS, np.nan)
    by_month[rows["month"].to_numpy() - 1] = rows["weight"]
    return MaintenanceProfile(source, by_month)


def _from_reports(source: str, reports: pl.DataFrame) -> MaintenanceProfile:
    by_month = reports.group_by(MONTH, maintain_order=True).agg(weight=capacity_weighted("scheduled_rate"))
    return profile_of(source, by_month)


def profiles_from_reports(
    reports: pl.LazyFrame, regions: pl.LazyFrame, fleets: Sequence[pl.LazyFrame]
) -> dict[str, MaintenanceProfile]:
    """Return the profile that the counted `reports` give each region, unless its rule is `margin`.

    A report belongs to the region that it names, else to the region of the unit of its name in `fleets`. Failing both,
    it belongs to each region where a unit takes its scheduled hours from the report's class. A region with no reports
    takes them all if its rule is `profile`, and is otherwise left out.
    """
    counted = reports.collect()
    if counted.is_empty():
        return {}
    fleet = pl.concat(rows.select("unit", "region", "technology", "scheduled_outage_h") for rows in fleets).collect()
    unnamed = pl.col("region").is_null()
    unplaced = unnamed & ~pl.col("unit").is_in(fleet["unit"].to_list())
    found = {}
    for region, rule in regions.select("region", "maintenance").collect().rows():
        local = fleet.filter(region=region)
        classes = local.filter(pl.col("scheduled_outage_h").is_null())["technology"].to_list()
        history = counted.filter(
            (pl.col("region") == region)
            | (unnamed & pl.col("unit").is_in(local["unit"].to_list()))
            | (unplaced & pl.col("technology").is_in(classes))
        )
        if len(history) and rule != "margin":
            found[region] = _from_reports("history", history)
        elif rule == "profile":
            found[region] = _from_reports("all_reports", counted)
    return found
