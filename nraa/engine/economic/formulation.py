"""One day of the least-cost dispatch, in linopy. Both stages solve chains of such days.

The model holds what does not change from day to day: which variable enters which constraint, and how.
Bounds, right-hand sides and costs are filled in by `programme.py`.
"""

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from nraa.core.hours import HOURS_A_DAY
from nraa.engine.economic.layout import Day, Layout
from nraa.engine.problem import RESERVE_H

_HOUR = pd.RangeIndex(HOURS_A_DAY, name="hour")


def _table(values: ArrayLike, *dims: str) -> xr.DataArray:
    array = np.asarray(values, float)
    return xr.DataArray(array, [pd.RangeIndex(size, name=dim) for size, dim in zip(array.shape, dims, strict=True)])


def day_model(layout: Layout) -> linopy.Model:
    """Variables and constraints are in MW or MWh. Resources are stores and units with an energy limit."""
    model, regions = linopy.Model(), np.arange(layout.regions)

    def variable(name: str, *more: pd.Index, **sizes: int) -> linopy.Variable:
        return model.add_variables(coords=[*(pd.RangeIndex(n, name=dim) for dim, n in sizes.items()), *more], name=name)

    generation = variable("generation", _HOUR, region=layout.regions, step=layout.steps).sum("step")
    free = variable("free", _HOUR, region=layout.regions)
    shortfall = variable("shortfall", _HOUR, region=layout.regions, tranche=2).sum("tranche")
    flow = variable("flow", _HOUR, arc=len(layout.arc_ends))
    bands = variable("output", _HOUR, resource=len(layout.home), band=layout.draw.shape[2])
    charge, level = (variable(name, _HOUR, resource=len(layout.home)) for name in ("charge", "level"))
    opening, behind = (variable(name, resource=len(layout.home)) for name in ("opening_level", "level_behind"))
    output = bands.sum("band")

    home = _table(layout.home[:, None] == regions, "resource", "region")
    leaves, enters = (1.0 * (ends[:, None] == regions) for ends in layout.arc_ends.T)
    imports = (flow * _table(enters - leaves, "arc", "region")).sum("arc")
    supply = generation + free + ((output - charge) * home).sum("resource") + imports
    model.add_constraints(supply + shortfall == 0, name="balance")

    drawn_mwh = _table(1 / layout.discharge_efficiency, "resource")
    first = _table(_HOUR == 0, "hour")
    before = level.roll(hour=1) * (1 - first) + opening * first
    gain = charge * _table(layout.charge_efficiency, "resource") - output * drawn_mwh
    model.add_constraints(level - before - gain == 0, name="storage")
    model.add_constraints(output.sum("hour") <= 0, name="daily_energy")
    model.add_constraints(level.isel(hour=-1, drop=True) + behind >= 0, name="level_target")

    if energy_limits := len(layout.draw):
        stock, held, lag = (variable(name, stock=energy_limits) for name in ("stock", "opening_stock", "stock_behind"))
        # What is neither drawn nor kept is spilt, or lapses.
        kept = stock + (bands * _table(layout.draw, "stock", "resource", "band")).sum(["resource", "band", "hour"])
        model.add_constraints(kept - held <= 0, name="stock_carried")
        model.add_constraints(kept <= 0, name="stock_renewed")
        model.add_constraints(stock + lag >= 0, name="stock_target")

    committed = output
    if layout.reserve:
        standby = variable("standby", _HOUR, resource=len(layout.home))
        unheld = variable("unheld", _HOUR, region=layout.regions)
        committed = output + standby
        model.add_constraints(generation - (standby * home).sum("resource") - unheld <= 0, name="headroom")
        model.add_constraints(RESERVE_H * standby * drawn_mwh - level <= 0, name="lasting_level")
        so_far = (output.rename(hour="earlier") * _table(np.tri(HOURS_A_DAY), "hour", "earlier")).sum("earlier")
        model.add_constraints(so_far + RESERVE_H * standby <= 0, name="lasting_day")
        if energy_limits:
            needed = (standby * _table(RESERVE_H * layout.least_draw, "stock", "resource")).sum("resource")
            model.add_constraints(needed - stock <= 0, name="lasting_stock")
    model.add_constraints(committed <= 0, name="capacity")
    return model


def day_of(layout: Layout) -> Day:
    model = day_model(layout)
    matrices = model.matrices
    matrix = csc_array(matrices.A)
    matrix.eliminate_zeros()

    def positions(labels: xr.DataArray, every: np.ndarray) -> np.ndarray:
        return np.searchsorted(every, labels.transpose(..., "hour", missing_dims="ignore").to_numpy())

    columns = {name: positions(model.variables[name].labels, matrices.vlabels) for name in model.variables}
    rows = {name: positions(model.constraints[name].labels, matrices.clabels) for name in model.constraints}
    return Day(matrix, columns, rows)
