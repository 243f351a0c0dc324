"""One day of the economic dispatch in linopy, to which the matrix that the program writes directly is held."""

import numpy as np
import xarray as xr
from linopy import LinearExpression
from scipy.sparse import csc_array

from nraa.core.arrays import Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.formulation import Formulation
from nraa.engine.dispatch.formulation_bounds import Layout
from nraa.engine.economic.day_matrix import DayMatrix


class _EconomicDay(Formulation):
    """The reference model, with two tranches of shortfall and a soft target for each level."""

    def _add_shortfall(self) -> LinearExpression:
        self._sizes["tranche"] = 2
        return self._variable("shortfall", "region", "tranche", "hour").sum("tranche")

    def _add_resources(self) -> None:
        super()._add_resources()
        closing = self.model.variables["level"].isel(hour=-1, drop=True)
        self._constrain("level_target", self._variable("level_behind", "resource", "day") + closing, ">=")

    def _add_energy_limits(self) -> None:
        super()._add_energy_limits()
        closing = self.model.variables["limit_level"]
        self._constrain("limit_target", self._variable("limit_behind", "limit", "day") + closing, ">=")


def _positions(labels: xr.DataArray, every_label: Ints) -> Ints:
    """Return where a variable's or constraint's labels are in the matrix, with hours last and no axis of days."""
    labels = labels.isel(day=0, missing_dims="ignore").transpose(..., "hour", missing_dims="ignore")
    return np.searchsorted(every_label, labels.to_numpy())


def linopy_day_of(layout: Layout) -> DayMatrix:
    """Build the model of one day for `layout`, and return its matrix."""
    model = _EconomicDay(layout, HOURS_A_DAY).model
    matrices = model.matrices
    matrix = csc_array(matrices.A)
    matrix.eliminate_zeros()
    columns = {name: _positions(model.variables[name].labels, matrices.vlabels) for name in model.variables}
    rows = {name: _positions(model.constraints[name].labels, matrices.clabels) for name in model.constraints}
    return DayMatrix(matrix, columns, rows)
