"""The dispatch by whole-horizon LPs. It is slow and plain, and the fast path is tested against it."""

import highspy
import linopy
import numpy as np
from scipy.sparse import csr_array

from nraa.arrays import Floats, Ints
from nraa.dispatch.formulation import build_model, net_margin_mw, table
from nraa.dispatch.lp import bound_rows
from nraa.dispatch.problem import Problem, SolverError

# Keeps each solve feasible despite the rounding of the one before.
_ALLOWANCE = 1e-7


class _Loaded:
    """A linopy model handed to HiGHS once, so that it can be changed and solved many times."""

    def __init__(self, model: linopy.Model) -> None:
        matrices = model.matrices
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.addVars(len(matrices.lb), matrices.lb, matrices.ub)
        rows = csr_array(matrices.A)
        lower = np.where(matrices.sense == "<", -np.inf, matrices.b)
        upper = np.where(matrices.sense == ">", np.inf, matrices.b)
        self.highs.addRows(len(lower), lower, upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
        self._model, self._labels = model, matrices.vlabels

    def columns(self, variable: str) -> Ints:
        labels = self._model.variables[variable].labels.transpose("region", "hour").to_numpy()
        return np.asarray(np.searchsorted(self._labels, labels))

    def settle(self, variable: str) -> Floats:
        """Make the variable's total as small as possible, and keep it so."""
        columns = self.columns(variable)
        count, flat = columns.size, columns.ravel()
        self.highs.changeColsCost(count, flat, np.ones(count))
        values = self.solve()[columns]
        self.highs.changeColsCost(count, flat, np.zeros(count))
        self.highs.addRow(-np.inf, values.sum() + _ALLOWANCE, count, flat, np.ones(count))
        return np.asarray(values)

    def solve(self) -> Floats:
        self.highs.run()
        status = self.highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            raise SolverError(f"the reference ended with status '{self.highs.modelStatusToString(status)}'")
        self.solution = solution = self.highs.getSolution()
        values = np.array(solution.col_value)
        if "reserve_shortfall" in self._model.variables:
            # Reserve ties each hour's energy to the next by a factor, which makes an allowance grow over the
            # hours. So the optimum is also held exactly: whatever has a dual stays where it is.
            columns, rows = (np.flatnonzero(np.abs(duals) > 1e-9) for duals in (solution.col_dual, solution.row_dual))
            activity = np.array(solution.row_value)[rows]
            self.highs.changeColsBounds(len(columns), columns, values[columns], values[columns])
            bound_rows(self.highs, rows, activity, activity)
        return values


def least_unserved_mwh(problem: Problem) -> float:
    return float(_Loaded(build_model(problem)).settle("shortfall").sum())


def restrict_shedding(model: linopy.Model, problem: Problem, local_first: bool) -> Floats:
    """Add the rules that every strategy keeps. Returns the most that each region can shed in each hour."""
    margin_mw = net_margin_mw(problem)
    alone = problem._replace(margin_mw=margin_mw, region=problem.region[:0], reserve=None, stocks=None)
    deficit_mw = _Loaded(build_model(alone)).settle("shortfall").sum(axis=0)
    limit_mw: Floats = np.maximum(-margin_mw, 0.0 if local_first else problem.demand_mw) * (deficit_mw > 1e-9)
    shortfall = model.variables["shortfall"]
    model.add_constraints(shortfall <= table(limit_mw, "region", "hour"), name="sharing")
    model.add_constraints(shortfall.sum("region") <= table(deficit_mw, "hour"), name="no_shedding_to_charge")
    return limit_mw


def least_reserve_shortfall_mwh(problem: Problem, shortfall_mw: Floats) -> float:
    """When no more load than `shortfall_mw` is shed."""
    model = build_model(problem)
    model.add_constraints(model.variables["shortfall"] <= table(shortfall_mw + 1e-9, "region", "hour"), name="shed")
    return float(_Loaded(model).settle("reserve_shortfall").sum())


def reference_dispatch(problem: Problem, local_first: bool = True) -> Floats:
    """Shortfall in MW by region and hour under the `ddvoll` rule, by an LP for each level. Any reserve is held."""
    model = build_model(problem)
    limit_mw = restrict_shedding(model, problem, local_first)
    loaded = _Loaded(model)
    if problem.reserve:
        loaded.settle("reserve_shortfall")
    highs, shortfall_mw, cells = loaded.highs, loaded.settle("shortfall"), loaded.columns("shortfall")
    columns = cells[limit_mw > 0]
    weights = (problem.peak_mw / problem.peak_mw.max())[np.nonzero(limit_mw > 0)[0]]
    level, first_row = highs.getNumCol(), highs.getNumRow()
    highs.addCol(1.0, 0.0, np.inf, 0, np.empty(0, np.int32), np.empty(0))
    for column, weight in zip(columns, weights, strict=True):
        highs.addRow(-np.inf, 0.0, 2, np.array([column, level]), np.array([1.0, -weight]))

    unsettled = np.ones(len(columns), bool)
    while unsettled.any():
        shortfall_mw = loaded.solve()[cells]
        solution = loaded.solution
        level_mw = solution.col_value[level]
        settled = unsettled & ((np.abs(solution.row_dual[first_row:]) > 1e-9) | (level_mw < 1e-7))
        for index in np.flatnonzero(settled):
            highs.changeRowBounds(first_row + int(index), -np.inf, np.inf)
            highs.changeColBounds(columns[index], 0.0, level_mw * weights[index] + 1e-9)
        unsettled &= ~settled
    return shortfall_mw
