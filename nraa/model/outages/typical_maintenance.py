"""Each region's typical maintenance profile, as given or from its history (NRAA 5.3, step 1)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.months import MONTH_H, MONTHS
from nraa.model.outages.class_statistics import MONTH, weighted


class Profile(NamedTuple):
    source: str
    by_month: Floats  # NaN where it is not known

    @property
    def lacking(self) -> list[int]:
        return [int(month) + 1 for month in np.flatnonzero(np.isnan(self.by_month))]

    @property
    def is_usable(self) -> bool:
        return bool(self.by_month.sum() > 0)

    @property
    def weights(self) -> Floats:
        """With a mean of 1 over the hours of the year."""
        return np.asarray(self.by_month / np.average(self.by_month, weights=MONTH_H))


def profile_of(source: str, rows: pl.DataFrame) -> Profile:
    by_month = np.full(MONTHS, np.nan)
    by_month[rows["month"].to_numpy() - 1] = rows["weight"]
    return Profile(source, by_month)


def _from_reports(source: str, reports: pl.DataFrame) -> Profile:
    return profile_of(source, reports.group_by(MONTH, maintain_order=True).agg(weight=weighted("scheduled_rate")))


def histories(reports: pl.LazyFrame, regions: pl.LazyFrame, fleets: Sequence[pl.LazyFrame]) -> dict[str, Profile]:
    """The profiles that the counted reports give, for the regions that have any and do not ask for `margin`.

    A report is of the region that it names, else of that of the study's unit of its name. Failing both, it is
    of each region where a unit takes its scheduled hours from the report's class.
    """
    counted, found = reports.collect(), {}
    if counted.is_empty():
        return {}
    fleet = pl.concat(rows.select("unit", "region", "technology", "scheduled_outage_h") for rows in fleets).collect()
    unnamed = pl.col("region").is_null()
    unplaced = unnamed & ~pl.col("unit").is_in(fleet["unit"].to_list())
    for region, rule in regions.select("region", "maintenance").collect().rows():
        own = fleet.filter(region=region)
        classes = own.filter(pl.col("scheduled_outage_h").is_null())["technology"].to_list()
        history = counted.filter(
            (pl.col("region") == region)
            | (unnamed & pl.col("unit").is_in(own["unit"].to_list()))
            | (unplaced & pl.col("technology").is_in(classes))
        )
        if len(history) and rule != "margin":
            found[region] = _from_reports("history", history)
        elif rule == "profile":
            found[region] = _from_reports("all_reports", counted)
    return found
