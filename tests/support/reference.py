"""The dispatch by whole-horizon LPs. It is slow and plain, and the fast path is tested against it.

It adds an objective, and the rules for where a shortfall falls, to the model of `formulation.py`.
"""

import highspy
import linopy
import numpy as np
from scipy.sparse import csr_array

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.formulation import Formulation, table
from nraa.engine.dispatch.formulation_bounds import at_least_one, layout_of, physical_bounds, split_days
from nraa.engine.dispatch.lp import bound_rows
from nraa.engine.problem import RESERVE_H, EnergyLimits, Problem, SolverError

# Keeps each solve feasible despite the rounding of the one before.
_ALLOWANCE = 1e-7


def _net_margin_mw(problem: Problem) -> Floats:
    """Return the margin, by [region, hour], once units with no limit hold all the reserve that they can."""
    if problem.reserve is None:
        return problem.margin_mw
    return problem.margin_mw - np.minimum(problem.reserve.required_mw[:, None], problem.reserve.headroom_mw)


def _share(amount_mw: float, surplus_mw: Floats, room_mw: Floats, peak_mw: Floats) -> Floats:
    """Return one hour's reserve by member: on the surpluses, and the rest by peak demand as far as each has room."""
    spare_mw = surplus_mw.clip(0, room_mw.clip(0))
    if spare_mw.sum() >= amount_mw:
        return spare_mw * amount_mw / max(spare_mw.sum(), 1e-12)
    levels = np.sort(np.append(0.0, (room_mw - spare_mw) / peak_mw))
    totals_mw = [np.minimum(spare_mw + level * peak_mw, room_mw).sum() for level in levels]
    return np.minimum(spare_mw + np.interp(amount_mw, totals_mw, levels) * peak_mw, room_mw)


def _own_deficit_mw(problem: Problem, own_mw: Floats | float = 0.0) -> Floats:
    """Return the most that each region sheds under `local_first`, by [region, hour].

    A group's reserve is placed as if the regions had `own_mw` more, which is their units on an energy limit.
    """
    margin_mw, groups, reserve = _net_margin_mw(problem), problem.group_reserve, problem.reserve
    deficit_mw = -margin_mw
    for group, hour in np.ndindex(groups.withheld_mw.shape if groups else (0, 0)):
        cells = np.flatnonzero(groups.group_of == group), hour
        peak_mw, before_mw = problem.peak_mw[cells[0]], (margin_mw + own_mw)[cells]
        room_mw = most_mw = groups.units_mw[cells] + groups.renewable_mw[cells]
        held_mw, asked_mw = np.zeros(len(peak_mw)), groups.withheld_mw[group, hour]
        if reserve:
            idle_mw = (reserve.headroom_mw[cells] - reserve.required_mw[cells[0]]).clip(0)
            held_mw = _share(groups.replacement_mw[group, hour], before_mw, idle_mw, peak_mw)
            room_mw = np.minimum(most_mw, idle_mw - held_mw + groups.renewable_mw[cells])
            displaced_mw = _share(max(asked_mw - room_mw.sum(), 0), 0 * room_mw, most_mw - room_mw, peak_mw)
            held_mw, room_mw = held_mw - displaced_mw, room_mw + displaced_mw
        held_mw = held_mw + _share(asked_mw, before_mw - held_mw, room_mw, peak_mw)
        deficit_mw[cells] += held_mw
        added_mw = max(held_mw.sum() - before_mw.sum(), 0) - max(-before_mw.sum(), 0)
        if added_mw > 1e-9:
            shared_mw = (-before_mw).clip(0) + added_mw * peak_mw / peak_mw.sum()
            deficit_mw[cells] = np.maximum(deficit_mw[cells], shared_mw)
    return deficit_mw.clip(0)


def _limited_units_mw(problem: Problem, counted: Flags | bool = True) -> Floats:
    """Return the MW, by [region, hour], of the units on an energy limit, in the hours in which they are `counted`."""
    is_unit = np.isinf(problem.daily_mwh) & np.isinf(problem.usable_mwh)
    return (is_unit * (problem.region == np.arange(len(problem.peak_mw))[:, None])) @ (problem.output_mw * counted)


def build_model(problem: Problem) -> linopy.Model:
    """Return the model of the whole horizon, with no objective and no rule for where a shortfall falls."""
    output_mw, limits = at_least_one(problem.output_mw), problem.energy_limits
    # A resource has a band for each fuel that it can burn.
    fuels: Ints = np.bincount(limits.resource if limits else [0], minlength=len(output_mw)).clip(1)
    draw = np.zeros((len(limits.names) if limits else 0, len(fuels), fuels.max()))
    if limits:
        for resource in np.unique(limits.resource):
            draw[:, resource, : fuels[resource]] = limits.draw[:, limits.resource == resource]
    band_mw = output_mw[:, None] * (np.arange(fuels.max()) < fuels[:, None])[..., None]
    layout = layout_of(problem, 1, problem.corridor_ends, draw)

    no_mw = np.zeros(problem.margin_mw.shape)
    bounds = physical_bounds(problem, layout, at_least_one(problem.forward_mw), band_mw, fuels > 1, no_mw, no_mw)
    bounds.lower["flow"] = split_days(-at_least_one(problem.backward_mw))  # with no charges, one arc serves both ways
    # The margin has every unit at full output. Those that can hold reserve are taken out of it, and dispatched.
    units_mw = problem.group_reserve.units_mw if problem.group_reserve else no_mw
    if problem.reserve:
        units_mw = problem.reserve.headroom_mw
    bounds.upper["generation"] = split_days(units_mw[:, None])
    bounds.upper["balance"] = split_days(units_mw - problem.margin_mw)
    # What is left over is curtailed, or never generated.
    bounds.lower["free"] = np.array(-np.inf)
    bounds.upper["shortfall"] = split_days(np.maximum(problem.demand_mw, _own_deficit_mw(problem)))
    return Formulation(layout, problem.margin_mw.shape[1], bounds).model


class _LoadedModel:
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
        self._model, self._labels, self._row_labels = model, matrices.vlabels, matrices.clabels

    def columns(self, variable: str) -> Ints:
        """Return HiGHS's column numbers of a variable, in its shape."""
        return np.asarray(np.searchsorted(self._labels, self._model.variables[variable].labels.to_numpy()))

    def rows(self, constraint: str) -> Ints:
        """Return HiGHS's row numbers of a constraint, with hours last, and -1 where it does not apply."""
        labels = self._model.constraints[constraint].labels.transpose(..., "hour").to_numpy()
        return np.where(labels >= 0, np.searchsorted(self._row_labels, labels), -1)

    def cap(self, variable: str, most: Floats | float) -> None:
        """Hold the variable between 0 and `most`, in HiGHS alone."""
        columns, upper = np.broadcast_arrays(self.columns(variable), most)
        self.highs.changeColsBounds(columns.size, columns.flatten(), np.zeros(columns.size), upper.flatten())

    def minimise(self, variable: str) -> Floats:
        """Make the variable's total as small as possible, and keep it so. Return its values, by [region, hour]."""
        return self._minimise(self.columns(variable))

    def minimise_excess(self, columns: Ints, allowed: Floats) -> None:
        """Make the total by which `columns` pass `allowed` as small as possible, and keep it so."""
        excess = self.highs.getNumCol() + np.arange(columns.size)
        self.highs.addVars(columns.size, np.zeros(columns.size), np.full(columns.size, np.inf))
        for column, own, most in zip(columns.flat, excess, allowed.flat, strict=True):
            self.highs.addRow(-np.inf, most, 2, np.array([column, own]), np.array([1.0, -1.0]))
        self._minimise(excess)

    def _minimise(self, columns: Ints) -> Floats:
        count, flat = columns.size, columns.ravel()
        self.highs.changeColsCost(count, flat, np.ones(count))
        values = self.solve()[columns]
        self.highs.changeColsCost(count, flat, np.zeros(count))
        self.highs.addRow(-np.inf, values.sum() + _ALLOWANCE, count, flat, np.ones(count))
        return np.asarray(values)

    def solve(self) -> Floats:
        """Return the value of each column at the optimum. Raises SolverError if there is none."""
        self.highs.run()
        status = self.highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            raise SolverError(f"the reference ended with status '{self.highs.modelStatusToString(status)}'")
        self.solution = solution = self.highs.getSolution()
        values = np.array(solution.col_value)
        if "unheld" in self._model.variables:
            # Reserve ties each hour's energy to the next by a factor, which makes an allowance grow over the
            # hours. So the optimum is also held exactly: whatever has a dual stays where it is.
            columns, rows = (np.flatnonzero(np.abs(duals) > 1e-9) for duals in (solution.col_dual, solution.row_dual))
            activity = np.array(solution.row_value)[rows]
            self.highs.changeColsBounds(len(columns), columns, values[columns], values[columns])
            bound_rows(self.highs, rows, activity, activity)
        return values


def least_unserved_mwh(problem: Problem) -> float:
    """Return the least unserved energy if reserve may go short freely. Raises SolverError if a limit cannot be met."""
    return float(_LoadedModel(build_model(problem)).minimise("shortfall").sum())


def _restrict_unheld(model: linopy.Model, problem: Problem, most_mw: Floats) -> None:
    """Let no region leave more reserve unheld than `most_mw` [region, hour]. A group that shares it counts as one."""
    area = np.arange(len(most_mw))
    if groups := problem.group_reserve:
        is_shared = (groups.group_of >= 0) & groups.replacement_mw.any(axis=1)[groups.group_of]
        area = np.where(is_shared, -1 - groups.group_of, area)
    members = np.unique(area)[:, None] == area
    unheld = (model.variables["unheld"] * table(members, "area", "region")).sum("region")
    model.add_constraints(unheld <= table(members @ most_mw, "area", "hour"), name="no_release_to_charge")


def restrict_shedding(model: linopy.Model, problem: Problem, local_first: bool) -> Floats:
    """Add the rules of every strategy to `model`. Return the most MW that can be shed, by [region, hour].

    No hour sheds more load, or holds less reserve, than it would with no resources. With `local_first`, no region
    sheds more than its own deficit.
    Raises SolverError if a limit cannot be met.
    """
    no_resources = _LoadedModel(model)
    no_resources.cap("output", 0.0)
    if problem.reserve:
        no_resources.cap("standby", 0.0)
        _restrict_unheld(model, problem, no_resources.minimise("unheld"))
    deficit_mw = no_resources.minimise("shortfall").sum(axis=0)
    own_mw = np.maximum(_own_deficit_mw(problem, _limited_units_mw(problem)), 0.0 if local_first else problem.demand_mw)
    limit_mw: Floats = own_mw * (deficit_mw > 1e-9)
    shortfall = model.variables["shortfall"]
    model.add_constraints(shortfall <= table(limit_mw, "region", "hour"), name="sharing")
    model.add_constraints(shortfall.sum("region") <= table(deficit_mw, "hour"), name="no_shedding_to_charge")
    return limit_mw


def least_reserve_shortfall_mwh(problem: Problem, shortfall_mw: Floats, is_held: bool = False) -> float:
    """Return the least unheld reserve when no more load than `shortfall_mw`, by [region, hour], is shed.

    If it `is_held`, none is given up to charge a store. Raises SolverError if more must be shed.
    """
    model = build_model(problem)
    if is_held:
        restrict_shedding(model, problem, local_first=False)
    model.add_constraints(model.variables["shortfall"] <= table(shortfall_mw + 1e-9, "region", "hour"), name="shed")
    return float(_LoadedModel(model).minimise("unheld").sum())


def _level(
    loaded: _LoadedModel, variable: str, is_free: Flags, weight_mw: Floats, base_mw: Floats, spare_mw: float = 1e-9
) -> Floats:
    """Return the variable with its `is_free` cells levelled above `base_mw`, as shares of `weight_mw`.

    `weight_mw` is by [region] or [region, hour]. A settled cell has `spare_mw` for rounding.
    Each LP makes the highest share as low as it can be, and then fixes the cells that hold it there.
    """
    highs, cells = loaded.highs, loaded.columns(variable)
    columns, bases_mw = cells[is_free], base_mw[is_free]
    weights = np.broadcast_to(weight_mw.reshape(len(is_free), -1) / weight_mw.max(), is_free.shape)[is_free]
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
            highs.changeColBounds(columns[index], 0.0, bases_mw[index] + level_mw * weights[index] + spare_mw)
        unsettled &= ~settled
    highs.changeColCost(level, 0.0)
    return np.asarray(values[cells])


def _keep_to_own_deficits(loaded: _LoadedModel, problem: Problem) -> None:
    """Shed the least beyond deficits that count the units on an energy limit, and then just those that are flat out.

    A unit is flat out in an hour if the least total would fall with more of its MW. No group holds reserve.
    """
    bands = loaded.columns("output")[: len(problem.region)]
    runs = np.array(loaded.solution.col_value)[bands] > 0  # a unit with one fuel has an empty second band
    is_flat_out = (runs & (np.array(loaded.solution.col_dual)[bands] < -1e-9)).any(axis=1)
    if len(capacity := loaded.rows("capacity")[: len(problem.region)]):
        is_flat_out |= (capacity >= 0) & (np.array(loaded.solution.row_dual)[capacity] < -1e-9)
    own_mw = _limited_units_mw(problem)
    deficit_mw = -problem.margin_mw - own_mw
    if problem.reserve:
        deficit_mw += np.minimum(problem.reserve.required_mw[:, None], problem.reserve.headroom_mw + own_mw)
    for allowed_mw in (deficit_mw, deficit_mw + _limited_units_mw(problem, ~is_flat_out)):
        loaded.minimise_excess(loaded.columns("shortfall"), allowed_mw.clip(0))


def _levelled_shortfalls(problem: Problem, local_first: bool, reserve_too: bool = False) -> dict[str, Floats]:
    """Return the least `shortfall`, levelled, and with `reserve_too` also the `unheld` reserve, by those names."""
    model = build_model(problem)
    limit_mw = restrict_shedding(model, problem, local_first)
    loaded = _LoadedModel(model)
    if problem.reserve:
        loaded.minimise("unheld")
    loaded.minimise("shortfall")
    spare_mw = 1e-9
    if local_first and _limited_units_mw(problem).any():
        _keep_to_own_deficits(loaded, problem)
        spare_mw = _ALLOWANCE  # two more totals are held, each to within rounding
    none_mw = np.zeros(limit_mw.shape)
    found = {"shortfall": _level(loaded, "shortfall", limit_mw > 0, problem.peak_mw, none_mw, spare_mw)}
    if problem.reserve and reserve_too:
        # What nothing could hold is not levelled.
        beyond_mw = problem.reserve.required_mw[:, None] - problem.reserve.headroom_mw
        asked = beyond_mw > 0
        lasting_mw = np.minimum(problem.usable_mwh * problem.discharge_efficiency, problem.daily_mwh) / RESERVE_H
        np.subtract.at(beyond_mw, problem.region, np.minimum(problem.output_mw, lasting_mw[:, None]))
        found["unheld"] = _level(loaded, "unheld", asked, problem.peak_mw, beyond_mw.clip(0))
    return found


def _lift_limits(problem: Problem, limits: EnergyLimits, lift: Flags) -> Problem:
    """Return `problem` without the limits in `lift`. Units that then have none join the margin and the headroom."""
    limits = limits._replace(draw=limits.draw * ~lift[:, None])
    free = np.isinf(problem.daily_mwh) & np.isinf(problem.usable_mwh)
    free[limits.resource[limits.draw.any(axis=0)]] = False
    free_mw = (free * (problem.region == np.arange(len(problem.peak_mw))[:, None])) @ problem.output_mw
    return problem._replace(
        margin_mw=problem.margin_mw + free_mw,
        output_mw=problem.output_mw * ~free[:, None],
        reserve=problem.reserve and problem.reserve._replace(headroom_mw=problem.reserve.headroom_mw + free_mw),
        energy_limits=limits,
    )


def _cannot_bind(problem: Problem, limits: EnergyLimits) -> Flags:
    """Return, by [limit], whether it lasts with its units flat out, and as much again in reserve."""
    level, lasts = limits.opening, np.ones(len(limits.names), bool)
    for day in range(limits.low.shape[1]):
        output_mw = problem.output_mw[limits.resource, day * HOURS_A_DAY : (day + 1) * HOURS_A_DAY]
        level = level * limits.carried[:, day] + limits.inflow[:, day] - limits.draw @ output_mw.sum(axis=1)
        level = np.minimum(level, limits.high[:, day])
        lasts &= level >= limits.low[:, day] + RESERVE_H * limits.draw @ output_mw.max(axis=1)
    return lasts


def _is_attainable(problem: Problem, shortfalls: dict[str, Floats]) -> bool:
    """Return whether some dispatch keeps each variable named in `shortfalls` within the MW given there."""
    model = build_model(problem)
    excess = model.add_variables(0, np.inf, model.variables["shortfall"].labels.coords, name="excess")
    for name, most_mw in shortfalls.items():
        model.add_constraints(model.variables[name] - excess <= table(most_mw, "region", "hour"), name=f"most_{name}")
    return bool(_LoadedModel(model).minimise("excess").sum() < 1e-4)


def reference_dispatch(problem: Problem, local_first: bool = True) -> Floats:
    """Return the shortfall in MW, by [region, hour], under the `ddvoll` rule. Any reserve is held.

    The shortfalls with all energy limits lifted stand if the limits allow them. Otherwise only the limits that
    cannot bind are lifted. Raises SolverError if a limit cannot be met.
    """
    if limits := problem.energy_limits:
        every = np.ones(len(limits.names), bool)
        unlimited = _levelled_shortfalls(_lift_limits(problem, limits, every), local_first, reserve_too=True)
        if _is_attainable(problem, unlimited):
            return unlimited["shortfall"]
        problem = _lift_limits(problem, limits, _cannot_bind(problem, limits))
    return _levelled_shortfalls(problem, local_first)["shortfall"]


def reference_local_matching(problem: Problem) -> Floats:
    """Return the shortfall in MW, by [region, hour], under `local_matching`. The problem has no reserve or limits."""
    first_mw = reference_dispatch(problem)
    is_short = np.broadcast_to((first_mw > 1e-5).any(axis=0), first_mw.shape)
    if not is_short.any():
        return first_mw
    # Each region's lack alone, raised by the same MW so that none is below zero, is levelled in the short hours.
    model, offset_mw = build_model(problem), problem.margin_mw.max() + problem.output_mw.sum(axis=0).max()
    home = table(at_least_one(problem.region)[:, None] == np.arange(len(problem.peak_mw)), "resource", "region")
    given = ((model.variables["output"].sum("band") - model.variables["charge"]) * home).sum("resource")
    lack = model.add_variables(0, np.inf, model.variables["shortfall"].labels.coords, name="lack")
    model.add_constraints(lack + given == table(offset_mw - problem.margin_mw, "region", "hour"), name="alone")
    loaded = _LoadedModel(model)
    loaded.cap("shortfall", first_mw + 1e-8 * is_short)
    loaded.solve()
    lack_mw = _level(loaded, "lack", is_short, np.ones(len(first_mw)), np.zeros(first_mw.shape), 1e-6) - offset_mw

    idle_mw = np.zeros(problem.output_mw.shape)
    as_run = problem._replace(margin_mw=np.where(is_short, -lack_mw, 0.0), output_mw=idle_mw, charge_mw=idle_mw)
    loaded = _LoadedModel(build_model(as_run))
    lacks = is_short & (lack_mw > 1e-6)
    loaded.cap("shortfall", np.where(lacks, lack_mw, 1e-6 * is_short))
    loaded.minimise("shortfall")
    return _level(loaded, "shortfall", lacks, lack_mw, np.zeros(first_mw.shape))


def is_feasible(problem: Problem, values_mw: dict[str, Floats]) -> bool:
    """Return whether some dispatch gives the named variables these values, by [region or resource, hour]."""
    model = build_model(problem)
    off_by = model.add_variables(0, np.inf, name="off_by")
    for name, hourly_mw in values_mw.items():
        variable = model.variables[name]
        total = variable.sum("band") if name == "output" else variable.to_linexpr()
        wanted = table(at_least_one(hourly_mw), variable.dims[0], "hour")
        model.add_constraints(total - off_by <= wanted, name=f"most_{name}")
        model.add_constraints(total + off_by >= wanted, name=f"least_{name}")
    return bool(_LoadedModel(model).minimise("off_by") < 1e-6)
