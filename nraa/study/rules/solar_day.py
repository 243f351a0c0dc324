"""Warnings that solar output is out of step with the sun, which shows that a file's times are not what they seem."""

import re
from collections.abc import Collection, Iterator

import numpy as np
import polars as pl

from nraa.core.contracts import CASE
from nraa.core.faults import Fault
from nraa.core.hours import HOURS_A_DAY
from nraa.model.target_years import TARGET
from nraa.study.draft import Draft
from nraa.study.rules.daily_series import DailySeries
from nraa.study.rules.doubts import warn_briefly, where_only

_SOLAR = re.compile(r"solar|photovolt|(^|[^a-z])s?pv($|[^a-z])", re.IGNORECASE)
_STORES_HEAT = re.compile(r"thermal|csp|concentrat", re.IGNORECASE)  # and so may run on into the evening
_SERIES = ["region", "technology", *CASE, TARGET, "climate_year"]

_MOST_OFF_MIN = 45
_MINUTES_A_DEGREE = 4
_SUMMER_HOURS = (90 * HOURS_A_DAY + 1, 297 * HOURS_A_DAY)  # 1 April to 24 October, when Europe's clocks are forward
_REMEDY = (
    'Set the time_zone of its source to that of the stamps (such as "UTC+1"), or stamped = "end" if they mark the end '
    "of each step, and check the publisher's other files too. In a plain table, hour 1 starts at midnight UTC"
)


def is_solar(technology: str) -> bool:
    """Return whether a technology's name says that it runs on sunlight."""
    return bool(_SOLAR.search(technology))


def longitudes(study: Draft) -> dict[str, float]:
    """Return the degrees east of each region that gives them."""
    return dict(study.rows("regions").select("region", "longitude").drop_nulls().collect().rows())


def _by_clock_hour(days: DailySeries, regions: Collection[str]) -> pl.DataFrame:
    """Return the total `output` of each solar series of `regions`, by `clock` hour in UTC, in `summer` and not."""
    solar = [name for name in set(days.series["technology"]) if is_solar(name) and not _STORES_HEAT.search(name)]
    rows = days.raw.frame.filter(pl.col("technology").is_in(solar), pl.col("region").is_in(list(regions)))
    if not solar or not regions:
        rows = rows.clear()
    # Grouping a large table by columns that are blank throughout would only take time.
    blank = [name for name in (*CASE, TARGET) if days.series[name].is_null().all()]
    named = [name for name in _SERIES if name not in blank]
    hour = pl.col("hour")
    by_hour = rows.group_by(*named, summer=hour.is_between(*_SUMMER_HOURS), clock=(hour - 1) % HOURS_A_DAY)
    totals = by_hour.agg(output=pl.sum("capacity_factor")).drop_nulls(["climate_year", "clock"])
    return totals.filter(pl.col("output") > 0).with_columns(**dict.fromkeys(blank, pl.lit(None, pl.Int32))).collect()


def solar_at_night(days: DailySeries, regions: Collection[str]) -> Iterator[Fault]:
    """Yield a fault for each solar technology of `regions` whose output is highest when it is night in Europe."""
    by_hour = _by_clock_hour(days, regions).group_by(*_SERIES, "clock").agg(pl.sum("output"))
    by_hour = by_hour.sort("output", (pl.col("clock") - 12).abs(), descending=[True, False])
    dark = by_hour.unique(_SERIES, keep="first").filter(~pl.col("clock").is_between(7, 16)).sort(_SERIES)
    first_years = dark.unique(["region", "technology"], keep="first", maintain_order=True)
    for region, technology, year, clock in first_years.select("region", "technology", "climate_year", "clock").rows():
        problem = f"{region} {technology} peaks at {clock:02}:00 UTC in climate year {year}: night, in Europe"
        yield Fault(
            days.raw.file, problem, f"Outside Europe, give the region's longitude. {_REMEDY}", column="capacity_factor"
        )


def minutes_late(days: DailySeries, degrees_east: dict[str, float]) -> pl.DataFrame:
    """Return how long after solar noon each solar series' day centres (`late_min`), in `summer` and out of it.

    The seasons are kept apart because stamps that follow the clocks are an hour out in only one of them.
    """
    longitude = pl.col("region").replace_strict(degrees_east, return_dtype=pl.Float64)
    after_noon_h = pl.col("clock") + 0.5 - 12 + longitude * _MINUTES_A_DEGREE / 60
    # A mean of angles, as a day far from Greenwich runs over midnight UTC.
    angle = after_noon_h * 2 * np.pi / HOURS_A_DAY
    centre = pl.arctan2((pl.col("output") * angle.sin()).sum(), (pl.col("output") * angle.cos()).sum())
    seasons = _by_clock_hour(days, degrees_east).group_by(*_SERIES, "summer")
    return seasons.agg(late_min=centre.degrees() * _MINUTES_A_DEGREE).sort(*_SERIES, "summer")


def _days_out_of_step(
    days: DailySeries, degrees_east: dict[str, float], climate_years: Collection[int]
) -> Iterator[Fault]:
    seasons = minutes_late(days, degrees_east).filter(pl.col("climate_year").is_in(list(climate_years)))
    seasons = seasons.with_columns(is_off=pl.col("late_min").abs() > _MOST_OFF_MIN)
    for (region, technology), rows in seasons.group_by("region", "technology", maintain_order=True):
        off = rows.filter("is_off")
        if off.is_empty():
            continue
        late_min = float(np.quantile(off["late_min"], 0.5, method="nearest"))
        problem = f"the day of {region} {technology} centres {abs(late_min):.0f} minutes "
        problem += f"{'after' if late_min > 0 else 'before'} solar noon at longitude {degrees_east[region]:g}"
        problem += where_only(
            off.unique(_SERIES, maintain_order=True), rows.join(off, _SERIES, "anti", nulls_equal=True)
        )
        if off["summer"].n_unique() < rows["summer"].n_unique():
            problem += f", {'in' if off['summer'][0] else 'outside'} summer time"
        yield Fault(days.raw.file, problem, _REMEDY, column="capacity_factor")


def check_solar_day(study: Draft) -> None:
    """In a region with a longitude, the solar day centres within 45 minutes of solar noon.

    The time from 1 April to 24 October is judged apart from the rest of the year. A technology is solar if its name
    holds `solar`, `photovolt` or `PV`, but solar thermal plant is passed over. With no longitude, only solar output
    that peaks outside 07:00 to 17:00 UTC gives a warning.
    """
    days = study.days("capacity_factors")
    if days and (degrees_east := longitudes(study)):
        warn_briefly(study, _days_out_of_step(days, degrees_east, study.settings.climate_years))
