"""The share of its rating that each unit has in each hour: ambient factors × profile × run-hour window."""

from typing import NamedTuple

import numpy as np
import polars as pl

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.calendar import Clock, local_clock, utc_hours
from nraa.core.cases import Case, applies_to
from nraa.core.contracts import CASE, Tables, contracts
from nraa.core.hours import HOURS_A_DAY
from nraa.core.months import MONTHS, hourly
from nraa.core.names import normalise_name
from nraa.model.cases import cases_from
from nraa.model.demand.hourly import Demand, DemandTables
from nraa.model.hourly_series import Axes
from nraa.model.outage_parameters import dated_hours
from nraa.model.outages.run_hours import local_days, neediest_days, profile_shape


class RunWindow(NamedTuple):
    """When a stack may run. A stack is a set of units that share a run-hour limit."""

    is_open: Flags  # [hour]
    day: Ints  # [hour]: the local day of the year, from 0
    named: bool  # whether the study names the days


class AvailabilityShapes:
    """The hourly shares of their ratings that the units of one case have. `INPUTS` names the tables that it reads."""

    INPUTS = ("staging.regions", "model.ambient_factors", "staging.availability_profiles", "staging.run_hour_days")

    def __init__(self, tables: Tables, case: Case, axes: Axes) -> None:
        self._tables, self._case, self._axes = tables, case, axes
        self._profile_rows: dict[str, pl.DataFrame] = {}
        self._in_any_year: dict[tuple[str, str], Floats] = {}  # by profile and region

    def _clock(self, region: str) -> Clock:
        zone = self._tables["staging.regions"].filter(region=region).collect()["time_zone"][0]
        # It is blank only where no time of day is used.
        return local_clock(self._case.study_year, zone or "UTC")

    def _ambient(self, technology: str) -> Floats:
        rows = self._tables["model.ambient_factors"].filter(technology=technology).collect()
        factors = np.ones(MONTHS)
        factors[rows["month"].to_numpy() - 1] = rows["rating_factor"]
        return hourly(factors)[: self._axes.hours]

    def _rows_of(self, profile: str) -> pl.DataFrame:
        if profile not in self._profile_rows:
            rows = self._tables["staging.availability_profiles"].filter(applies_to(self._case), profile=profile)
            self._profile_rows[profile] = rows.collect()
        return self._profile_rows[profile]

    def follows_climate(self, profiles: pl.Series) -> bool:
        """Return whether any of these profiles has rows for a particular climate year. A null is no profile."""
        return any(self._rows_of(profile)["climate_year"].count() for profile in profiles.drop_nulls().unique())

    def profile(self, profile: str, region: str, climate_year: int) -> Floats:
        """Return a profile's value in each hour, by the region's clock. Raises ValueError if it lacks one."""
        rows = self._rows_of(profile)
        if (profile, region) not in self._in_any_year:
            in_any_year = rows.filter(pl.col("climate_year").is_null())
            self._in_any_year[profile, region] = profile_shape(in_any_year, self._clock(region))
        shape = self._in_any_year[profile, region]
        if len(own := rows.filter(climate_year=climate_year)):
            in_this_year = profile_shape(own, self._clock(region))
            shape = np.where(np.isnan(in_this_year), shape, in_this_year)
        if np.isnan(shape[: self._axes.hours]).any():
            raise ValueError(f"the availability profile {profile} has missing hours")
        return shape[: self._axes.hours]

    def windows(self, units: pl.DataFrame, demand_mw: Floats) -> dict[str, RunWindow]:
        """Return the run window of each stack among `units`.

        It opens on the days that the study names, or else on those with the highest peak, within the window, of the
        climate years' mean demand. `demand_mw` is by [climate year, region, hour].
        """
        hours = self._axes.hours
        found = {}
        named = dated_hours(self._tables["staging.run_hour_days"], self._case)
        for (stack,), members in units.drop_nulls("run_hour_limit_h").group_by("stack", maintain_order=True):
            first = members.row(0, named=True)  # the units of a stack share their region and their limit
            clock = self._clock(first["region"])
            day = local_days(clock)[:hours]
            in_service = np.zeros(hours, bool)
            for start_h, stop_h in members.select("start_h", "stop_h").rows():
                in_service[start_h:stop_h] = True
            by_clock = (clock.hour >= first["run_from_hour"]) & (clock.hour < first["run_to_hour"])
            is_open = in_service & by_clock[:hours]
            if normalise_name(stack) in named:
                is_open &= named[normalise_name(stack)][::HOURS_A_DAY][day]
            else:
                by_year_mw = demand_mw[:, self._axes.regions.index(first["region"])]
                need_mw = np.average(by_year_mw, axis=0, weights=self._axes.weights)
                is_open = neediest_days(is_open, day, need_mw, first["run_hour_limit_h"])
            found[stack] = RunWindow(is_open, day, normalise_name(stack) in named)
        return found

    def of(self, units: pl.DataFrame, demand_mw: Floats, climate_year: int) -> tuple[Ints, Floats]:
        """Return `Units.shape_of` and `Units.shapes` for these rows of `model.units`, in one climate year.

        Units that are alike share a shape. `demand_mw` is as for `windows`. Raises ValueError if a profile leaves an
        hour without a value.
        """
        keys = units.select(
            pl.when("ambient").then("technology"),
            "profile",
            pl.when(pl.col("profile").is_not_null()).then("region"),
            pl.when(pl.col("run_hour_limit_h").is_not_null()).then("stack"),
        ).rows()
        # A unit whose key is all null has its full rating in every hour, and needs no shape.
        rows = {key: row for row, key in enumerate(dict.fromkeys(filter(any, keys)))}
        shapes = np.ones((len(rows), self._axes.hours))
        windows = self.windows(units, demand_mw) if any(stack for *_, stack in rows) else {}
        for (technology, profile, region, stack), row in rows.items():
            if technology:
                shapes[row] *= self._ambient(technology)
            if profile:
                shapes[row] *= self.profile(profile, region, climate_year)
            if stack:
                shapes[row] *= windows[stack].is_open
        return np.array([rows.get(key, -1) for key in keys], np.int64), shapes


def run_hour_days(
    model_units: pl.LazyFrame, staging_run_hour_days: pl.LazyFrame, staging_regions: pl.LazyFrame, inputs: DemandTables
) -> pl.LazyFrame:
    """Return the days on which each stack may run in each case, with the number of hours that are open."""
    limited = model_units.drop_nulls("run_hour_limit_h").collect()
    rows = []
    if len(limited):
        demand = Demand(inputs)
        tables = {"staging.regions": staging_regions, "staging.run_hour_days": staging_run_hour_days}
        for case in cases_from(limited.lazy().unique(CASE)):
            dates = utc_hours(case.study_year).gather_every(HOURS_A_DAY).dt.date().to_list()
            shapes = AvailabilityShapes(tables, case, demand.axes)
            for stack, window in sorted(shapes.windows(limited.filter(applies_to(case)), demand.of(case)).items()):
                open_h = np.bincount(window.day[window.is_open]).tolist()
                rows += [(*case, stack, dates[day], hours, window.named) for day, hours in enumerate(open_h) if hours]
    return pl.LazyFrame(rows, contracts()["model.run_hour_days"].dtypes, orient="row")
