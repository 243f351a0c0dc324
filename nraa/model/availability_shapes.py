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
from nraa.model.demand.hourly import Demand, axes_from
from nraa.model.hourly_series import Axes
from nraa.model.outage_parameters import dated_hours
from nraa.model.outages.run_hours import local_days, neediest_days, profile_shape


class RunWindow(NamedTuple):
    """When a stack may run."""

    is_open: Flags  # [hour]
    day: Ints  # [hour]: the local day of the year, from 0
    named: bool  # whether the study names the days


class Shapes:
    INPUTS = ("staging.regions", "model.ambient_factors", "staging.availability_profiles", "staging.run_hour_days")

    def __init__(self, tables: Tables, case: Case, axes: Axes) -> None:
        self._tables, self._case, self._axes = tables, case, axes

    def _clock(self, region: str) -> Clock:
        zone = self._tables["staging.regions"].filter(region=region).collect()["time_zone"][0]
        # It is blank only where no time of day is used.
        return local_clock(self._case.study_year, zone or "UTC")

    def _ambient(self, technology: str) -> Floats:
        rows = self._tables["model.ambient_factors"].filter(technology=technology).collect()
        factors = np.ones(MONTHS)
        factors[rows["month"].to_numpy() - 1] = rows["rating_factor"]
        return hourly(factors)[: self._axes.hours]

    def _profile(self, profile: str, region: str) -> Floats:
        rows = self._tables["staging.availability_profiles"].filter(applies_to(self._case), profile=profile).collect()
        shape = profile_shape(rows, self._clock(region))[: self._axes.hours]
        if np.isnan(shape).any():
            raise ValueError(f"the availability profile {profile} has missing hours")
        return shape

    def windows(self, units: pl.DataFrame, demand_mw: Floats) -> dict[str, RunWindow]:
        """By stack. `demand_mw` is by climate year, region and hour; its mean is the expected need."""
        hours, found = self._axes.hours, {}
        named = dated_hours(self._tables["staging.run_hour_days"], self._case)
        for (stack,), members in units.drop_nulls("run_hour_limit_h").group_by("stack", maintain_order=True):
            region, opens, closes, limit_h = members.select(
                "region", "run_from_hour", "run_to_hour", "run_hour_limit_h"
            ).row(0)
            clock = self._clock(region)
            day, in_service = local_days(clock)[:hours], np.zeros(hours, bool)
            for start_h, stop_h in members.select("start_h", "stop_h").rows():
                in_service[start_h:stop_h] = True
            is_open = in_service & ((clock.hour >= opens) & (clock.hour < closes))[:hours]
            if normalise_name(stack) in named:
                is_open &= named[normalise_name(stack)][::HOURS_A_DAY][day]
            else:
                need_mw = demand_mw[:, self._axes.regions.index(region)].mean(axis=0)
                is_open = neediest_days(is_open, day, need_mw, limit_h)
            found[stack] = RunWindow(is_open, day, normalise_name(stack) in named)
        return found

    def of(self, units: pl.DataFrame, demand_mw: Floats) -> tuple[Ints, Floats]:
        """`Units.shape_of` and `Units.shapes`."""
        parts = units.select(
            pl.when("ambient").then("technology"),
            "profile",
            pl.when(pl.col("profile").is_not_null()).then("region"),
            pl.when(pl.col("run_hour_limit_h").is_not_null()).then("stack"),
        ).rows()
        rows = {key: row for row, key in enumerate(dict.fromkeys(filter(any, parts)))}
        shapes = np.ones((len(rows), self._axes.hours))
        windows = self.windows(units, demand_mw) if any(key[-1] for key in rows) else {}
        for (technology, profile, region, stack), row in rows.items():
            if technology:
                shapes[row] *= self._ambient(technology)
            if profile:
                shapes[row] *= self._profile(profile, region)
            if stack:
                shapes[row] *= windows[stack].is_open
        return np.array([rows.get(key, -1) for key in parts], np.int64), shapes


def run_hour_days(
    model_units: pl.LazyFrame,
    staging_run_hour_days: pl.LazyFrame,
    staging_regions: pl.LazyFrame,
    staging_demand: pl.LazyFrame,
    model_hourly_demand: pl.LazyFrame,
    staging_demand_scaling: pl.LazyFrame,
    model_cases: pl.LazyFrame,
    model_climate_years: pl.LazyFrame,
    model_areas: pl.LazyFrame,
) -> pl.LazyFrame:
    limited, rows = model_units.drop_nulls("run_hour_limit_h").collect(), []
    if len(limited):
        axes = axes_from(model_cases, model_climate_years, model_areas)
        demand = Demand(staging_demand, model_hourly_demand, staging_demand_scaling, axes)
        tables = {"staging.regions": staging_regions, "staging.run_hour_days": staging_run_hour_days}
        for case in cases_from(limited.lazy().unique(CASE)):
            dates = utc_hours(case.study_year).gather_every(HOURS_A_DAY).dt.date().to_list()
            windows = Shapes(tables, case, axes).windows(limited.filter(applies_to(case)), demand.of(case))
            for stack, window in sorted(windows.items()):
                open_h = np.bincount(window.day[window.is_open]).tolist()
                rows += [(*case, stack, dates[day], hours, window.named) for day, hours in enumerate(open_h) if hours]
    return pl.LazyFrame(rows, contracts()["model.run_hour_days"].dtypes, orient="row")
