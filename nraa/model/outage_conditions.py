"""What outages depend on in each climate year, besides each resource's own parameters."""

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.cases import Case
from nraa.core.contracts import Tables
from nraa.engine.outage_parameters import OutageConditions
from nraa.model.hourly_series import Axes
from nraa.model.outage_parameters import overlap_of


class ConditionTables:
    """Makes the OutageConditions of any case, from the tables that `INPUTS` names."""

    INPUTS: tuple[str, ...] = ()

    def __init__(self, tables: Tables, axes: Axes) -> None:
        self._tables, self._axes = tables, axes

    def of(self, case: Case, units: pl.DataFrame, demand_mw: Floats) -> list[OutageConditions]:
        """Return the conditions in each climate year.

        `units` are the case's rows of `model.units`, in the engine's order. `demand_mw` is by
        [climate year, region, hour].
        """
        overlap = overlap_of(self._tables["model.maintenance_profiles"])
        # No planner knows the year's weather.
        planning_mw = np.average(demand_mw, axis=0, weights=self._axes.weights)
        conditions = OutageConditions(overlap, planning_mw, np.full(len(units), -1), np.zeros((0, self._axes.hours)))
        return [conditions] * len(self._axes.climate_years)
