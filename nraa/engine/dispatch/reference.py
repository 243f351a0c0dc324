"""The dispatch by whole-horizon LPs. It is slow and plain, and the fast path is tested against it."""

import highspy
import linopy
import numpy as np
from scipy.sparse import csr_array

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.formulation import build_model, net_margin_mw, table
from nraa.engine.dispatch.lp import bound_rows
from nraa.engine.problem import RESERVE_H, Problem, SolverError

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
    alone = problem._replace(margin_mw=margin_mw, region=problem.region[:0], reserve=None, energy_limits=None)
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


def _level(loaded: _Loaded, variable: str, free: Flags, peak_mw: Floats, base_mw: Floats) -> Floats:
    """Level the `free` cells of the variable, above `base_mw` and by peak demand. An LP for each level."""
    highs, cells = loaded.highs, loaded.columns(variable)
    columns, weights, bases_mw = cells[free], (peak_mw / peak_mw.max())[np.nonzero(free)[0]], base_mw[free]
    values = np.array(loaded.solution.col_value)
    level, first_row = highs.getNumCol(), highs.getNumRow()
    highs.addCol(1.0, 0.0, np.inf, 0, np.empty(0, np.int32), np.empty(0))
    for column, weight, base in zip(columns, weights, bases_mw, strict=True):
        highs.addRow(-np.inf, base, 2, np.array([column, level]), np.array([1.0, -weight]))

    unsettled = np.ones(len(columns), bool)
    while unsettled.any():
        values = loaded.solve()
        level_mw = values[level]
        settled = unsettled & ((np.abs(loaded.solution.row_dual[first_row:]) > 1e-9) | (level_mw < 1e-7))
        for index in np.flatnonzero(settled):
            highs.changeRowBounds(first_row + int(index), -np.inf, np.inf)
            highs.changeColBounds(columns[index], 0.0, bases_mw[index] + level_mw * weights[index] + 1e-9)
        unsettled &= ~settled
    highs.changeColCost(level, 0.0)
    return np.asarray(values[cells])


def _levelled(problem: Problem, local_first: bool, reserve_too: bool = False) -> dict[str, Floats]:
    """The shortfalls by their variables' names, with every resource pooled."""
    model = build_model(problem)
    limit_mw = restrict_shedding(model, problem, local_first)
    loaded = _Loaded(model)
    if problem.reserve:
        loaded.settle("reserve_shortfall")
    loaded.settle("shortfall")
    found = {"shortfall": _level(loaded, "shortfall", limit_mw > 0, problem.peak_mw, 0 * limit_mw)}
    if problem.reserve and reserve_too:
        # What nothing could hold is not levelled.
        beyond_mw = problem.reserve.required_mw[:, None] - problem.reserve.headroom_mw
        asked = beyond_mw > 0
        lasting_mw = np.minimum(problem.usable_mwh * problem.discharge_efficiency, problem.daily_mwh) / RESERVE_H
        np.subtract.at(beyond_mw, problem.region, np.minimum(problem.output_mw, lasting_mw[:, None]))
        found["reserve_shortfall"] = _level(loaded, "reserve_shortfall", asked, problem.peak_mw, beyond_mw.clip(0))
    return found


def _lifted(problem: Problem, lift: Flags) -> Problem:
    """The stocks in `lift` give freely, and units that then have no limit join the margin and the headroom."""
    assert problem.energy_limits is not None
    energy_limits = problem.energy_limits._replace(draw=problem.energy_limits.draw * ~lift[:, None])
    free = np.isinf(problem.daily_mwh) & np.isinf(problem.usable_mwh)
    free[energy_limits.resource[energy_limits.draw.any(axis=0)]] = False
    free_mw = (free * (problem.region == np.arange(len(problem.peak_mw))[:, None])) @ problem.output_mw
    return problem._replace(
        margin_mw=problem.margin_mw + free_mw,
        output_mw=problem.output_mw * ~free[:, None],
        reserve=problem.reserve and problem.reserve._replace(headroom_mw=problem.reserve.headroom_mw + free_mw),
        energy_limits=energy_limits,
    )


def _out_of_reach(problem: Problem) -> Flags:
    """[stock]: it lasts with its units flat out, and as much again in reserve."""
    energy_limits = problem.energy_limits
    assert energy_limits is not None
    level, lasts = energy_limits.opening, np.ones(len(energy_limits.names), bool)
    for day in range(energy_limits.low.shape[1]):
        output_mw = problem.output_mw[energy_limits.resource, day * HOURS_A_DAY : (day + 1) * HOURS_A_DAY]
        level = (
            level * energy_limits.carried[:, day]
            + energy_limits.inflow[:, day]
            - energy_limits.draw @ output_mw.sum(axis=1)
        )
        level = np.minimum(level, energy_limits.high[:, day])
        lasts &= level >= energy_limits.low[:, day] + RESERVE_H * energy_limits.draw @ output_mw.max(axis=1)
    return lasts


def _attainable(problem: Problem, shortfalls: dict[str, Floats]) -> bool:
    model = build_model(problem)
    excess = model.add_variables(0, np.inf, model.variables["shortfall"].labels.coords, name="excess")
    for name, most_mw in shortfalls.items():
        model.add_constraints(model.variables[name] - excess <= table(most_mw, "region", "hour"), name=f"most_{name}")
    return bool(_Loaded(model).settle("excess").sum() < 1e-4)


def reference_dispatch(problem: Problem, local_first: bool = True) -> Floats:
    """Shortfall in MW by region and hour under the `ddvoll` rule. Any reserve is held.

    The shortfalls with all limits lifted stand if the limits allow them; or else those with only the limits that
    are out of reach lifted.
    """
    if problem.energy_limits is None:
        return _levelled(problem, local_first)["shortfall"]
    unlimited = _levelled(
        _lifted(problem, np.ones(len(problem.energy_limits.names), bool)), local_first, reserve_too=True
    )
    if _attainable(problem, unlimited):
        return unlimited["shortfall"]
    return _levelled(_lifted(problem, _out_of_reach(problem)), local_first)["shortfall"]
