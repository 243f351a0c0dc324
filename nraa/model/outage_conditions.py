"""What outages depend on in each climate year, besides each resource's own parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from nraa.core.arrays import Floats, Ints
from nraa.core.cases import Case
from nraa.core.contracts import Tables
from nraa.core.faults import quoted, refusal
from nraa.engine.outage_parameters import OutageConditions
from nraa.model.hourly_series import Axes
from nraa.model.outage_parameters import maintenance_weights, overlap_of
from nraa.model.outages.temperature import maintenance_season, relative_rates, scale_for, temperatures_c


class ConditionTables:
    """Makes the OutageConditions of any case, from the tables that `INPUTS` names and the maintenance profiles."""

    INPUTS = ("staging.temperature_outages", "staging.temperature")

    def __init__(self, tables: Tables, axes: Axes) -> None:
        self._tables, self._axes = tables, axes

    def of(self, case: Case, units: pl.DataFrame, demand_mw: Floats) -> list[OutageConditions]:
        """Return the conditions in each climate year.

        `units` are the case's rows of `model.units`, in the engine's order. `demand_mw` is by
        [climate year, region, hour]. Raises ValueError if temperatures lack hours, and StudyError if a unit cannot
        keep its forced outage rate.
        """
        overlap = overlap_of(self._tables["model.maintenance_profiles"])
        # No planner knows the year's weather.
        planning_mw = np.average(demand_mw, axis=0, weights=self._axes.weights)
        factor_of, scale, factors = self._by_temperature(case, units, planning_mw)
        return [OutageConditions(overlap, planning_mw, factor_of, scale, of_year) for of_year in factors]

    def _by_temperature(self, case: Case, units: pl.DataFrame, planning_mw: Floats) -> tuple[Ints, Floats, Floats]:
        """Return `forced_factor_of`, `forced_scale`, and the `forced_factors` of each climate year."""
        axes, curves = self._axes, self._tables["staging.temperature_outages"].collect()
        is_random = pl.col("forced_probability").is_between(0, 1, closed="none")
        affected = units.with_row_index().filter(is_random, pl.col("technology").is_in(curves["technology"].to_list()))
        classes = affected.partition_by("region", "technology")
        factor_of, scale = np.full(len(units), -1), np.ones(len(units))
        factors = np.empty((len(axes.climate_years), len(classes), axes.hours))
        weather = {region: self._weather(case, region, planning_mw) for region in affected["region"].unique()}
        for row, members in enumerate(classes):
            temperature_c, season = weather[members["region"][0]]
            rates = relative_rates(curves, members["technology"][0], temperature_c)
            factors[:, row] = rates[:, : axes.hours]
            factor_of[members["index"].to_numpy()] = row
            for alike in members.partition_by("forced_probability", "scheduled_share"):
                scale[alike["index"].to_numpy()] = self._scale(alike.row(0, named=True), rates, season)
        return factor_of, scale, factors

    def _weather(self, case: Case, region: str, planning_mw: Floats) -> tuple[Floats, Floats]:
        """Return a region's temperatures by [climate year, hour], and its `maintenance_season` in those hours.

        They are those of the whole year, or of the horizon if some year has no more.
        """
        axes, index = self._axes, self._axes.regions.index(region)
        temperature_c = temperatures_c(self._tables["staging.temperature"], region, axes.climate_years)
        if np.isnan(temperature_c).any():
            temperature_c = temperature_c[:, : axes.hours]
        if np.isnan(temperature_c).any():
            raise ValueError(f"the temperatures of {region} have missing hours")
        weights = maintenance_weights(self._tables["model.maintenance_profiles"], case, axes.regions)[index]
        return temperature_c, maintenance_season(weights, planning_mw[index])[: temperature_c.shape[1]]

    def _scale(self, unit: Mapping[str, Any], rates: Floats, season: Floats) -> float:
        """Return the `forced_scale` of a row of `model.units`. `rates` are by [climate year, hour]."""
        # A unit cannot fail while it is on maintenance, which falls mostly in the mild months.
        exposure = np.outer(self._axes.weights, (1 - unit["scheduled_share"] * season).clip(1e-9))
        scale = scale_for(unit["forced_probability"], rates, exposure / exposure.sum())
        if scale is None:
            problem = f"relative_rate is 0 in too many hours for {quoted(unit['unit'])} to keep its forced outage rate"
            raise refusal("temperature_outages", problem, "Give rates above 0 at the region's usual temperatures")
        return scale
