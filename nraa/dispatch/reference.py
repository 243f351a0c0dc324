"""The whole dispatch problem, written once and readably in linopy. The fast path is tested against it."""

import highspy
import linopy
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.sparse import csr_array

from nraa.arrays import Floats, Ints
from nraa.calendar import HOURS_A_DAY
from nraa.dispatch.problem import Problem, SolverError


def _table(values: NDArray[np.floating], *dims: str) -> xr.DataArray:
    return xr.DataArray(
        values, coords=[pd.RangeIndex(size, name=dim) for size, dim in zip(values.shape, dims, strict=True)]
    )


def build_model(problem: Problem, with_resources: bool = True) -> linopy.Model:
    """Least unserved energy over the whole horizon, with no rule for where it falls."""
    model = linopy.Model()
    regions = np.arange(len(problem.peak_mw))
    margin_mw = _table(problem.margin_mw, "region", "hour")
    sheddable_mw = _table(np.maximum(problem.demand_mw, -problem.margin_mw), "region", "hour")
    shortfall = model.add_variables(0, sheddable_mw, name="shortfall")
    supply = 1 * shortfall

    if len(problem.corridor_ends):
        lower_mw, upper_mw = (_table(mw, "corridor", "hour") for mw in (-problem.backward_mw, problem.forward_mw))
        flow = model.add_variables(lower_mw, upper_mw, name="flow")
        leaves, enters = (1.0 * (ends[:, None] == regions) for ends in problem.corridor_ends.T)
        supply += (flow * _table(enters - leaves, "corridor", "region")).sum("corridor")

    if with_resources and len(problem.region):
        output = model.add_variables(0, _table(problem.output_mw, "resource", "hour"), name="output")
        charge = model.add_variables(0, _table(problem.charge_mw, "resource", "hour"), name="charge")
        home = _table(1.0 * (problem.region[:, None] == regions), "resource", "region")
        supply += ((output - charge) * home).sum("resource")
        _limit_energy(model, problem, output, charge)

    # What is left over is curtailed, or never generated.
    model.add_constraints(supply >= -margin_mw, name="balance")
    model.add_objective(shortfall.sum())
    return model


def _limit_energy(model: linopy.Model, problem: Problem, output: linopy.Variable, charge: linopy.Variable) -> None:
    hours = np.arange(problem.margin_mw.shape[1])
    limited = np.flatnonzero(np.isfinite(problem.daily_mwh))
    if len(limited):
        day = _table(hours // HOURS_A_DAY * 1.0, "hour").rename("day")
        daily_output = output.isel(resource=limited).groupby(day).sum()
        model.add_constraints(daily_output <= _table(problem.daily_mwh, "resource")[limited], name="daily_energy")

    stores = np.flatnonzero(np.isfinite(problem.usable_mwh))
    if len(stores):
        usable_mwh, initial_mwh, charge_efficiency, discharge_efficiency = (
            _table(values, "resource")[stores]
            for values in (
                problem.usable_mwh,
                problem.initial_mwh,
                problem.charge_efficiency,
                problem.discharge_efficiency,
            )
        )
        energy = model.add_variables(0, usable_mwh * _table(np.ones(len(hours)), "hour"), name="energy")
        gain = charge.isel(resource=stores) * charge_efficiency - output.isel(resource=stores) / discharge_efficiency
        opening_mwh = initial_mwh * _table(1.0 * (hours == 0), "hour")
        before = energy.roll(hour=1) * _table(1.0 * (hours > 0), "hour")
        model.add_constraints(energy - before - gain == opening_mwh, name="state_of_charge")


class _Loaded:
    """A linopy model handed to HiGHS once, so that it can be changed and solved many times."""

    def __init__(self, model: linopy.Model) -> None:
        matrices = model.matrices
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.addVars(len(matrices.lb), matrices.lb, matrices.ub)
        self.highs.changeColsCost(len(matrices.c), np.arange(len(matrices.c)), matrices.c)
        rows = csr_array(matrices.A)
        lower = np.where(matrices.sense == "<", -np.inf, matrices.b)
        upper = np.where(matrices.sense == ">", np.inf, matrices.b)
        self.highs.addRows(len(lower), lower, upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
        labels = model.variables["shortfall"].labels.transpose("region", "hour").to_numpy()
        self.shortfall: Ints = np.searchsorted(matrices.vlabels, labels)

    def shortfall_mw(self) -> Floats:
        self.highs.run()
        status = self.highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            raise SolverError(f"the reference ended with status '{self.highs.modelStatusToString(status)}'")
        return np.array(self.highs.getSolution().col_value)[self.shortfall]


def least_unserved_mwh(problem: Problem) -> float:
    return float(_Loaded(build_model(problem)).shortfall_mw().sum())


def reference_dispatch(problem: Problem, local_first: bool = True) -> Floats:
    """Shortfall in MW by region and hour under the `ddvoll` rule, by a whole-horizon LP for each level."""
    deficit_mw = _Loaded(build_model(problem, with_resources=False)).shortfall_mw().sum(axis=0)
    limit_mw = np.maximum(-problem.margin_mw, 0.0 if local_first else problem.demand_mw) * (deficit_mw > 1e-9)
    model = build_model(problem)
    shortfall = model.variables["shortfall"]
    model.add_constraints(shortfall <= _table(limit_mw, "region", "hour"), name="sharing")
    model.add_constraints(shortfall.sum("region") <= _table(deficit_mw, "hour"), name="no_shedding_to_charge")

    loaded = _Loaded(model)
    highs, shortfall_mw = loaded.highs, loaded.shortfall_mw()
    columns = loaded.shortfall[limit_mw > 0]
    weights = (problem.peak_mw / problem.peak_mw.max())[np.nonzero(limit_mw > 0)[0]]
    # The small allowances keep each solve feasible despite the rounding of the one before.
    highs.addRow(-np.inf, shortfall_mw.sum() + 1e-7, len(columns), columns, np.ones(len(columns)))
    highs.changeColsCost(len(columns), columns, np.zeros(len(columns)))
    level, first_row = highs.getNumCol(), highs.getNumRow()
    highs.addCol(1.0, 0.0, np.inf, 0, np.empty(0, np.int32), np.empty(0))
    for column, weight in zip(columns, weights, strict=True):
        highs.addRow(-np.inf, 0.0, 2, np.array([column, level]), np.array([1.0, -weight]))

    unsettled = np.ones(len(columns), bool)
    while unsettled.any():
        shortfall_mw = loaded.shortfall_mw()
        solution = highs.getSolution()
        level_mw = solution.col_value[level]
        settled = unsettled & ((np.abs(solution.row_dual[first_row:]) > 1e-9) | (level_mw < 1e-7))
        for index in np.flatnonzero(settled):
            highs.changeRowBounds(first_row + int(index), -np.inf, np.inf)
            highs.changeColBounds(columns[index], 0.0, level_mw * weights[index] + 1e-9)
        unsettled &= ~settled
    return shortfall_mw
