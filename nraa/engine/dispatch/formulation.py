"""The whole dispatch problem, written once and readably in linopy."""

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from linopy import Variable
from numpy.typing import NDArray

from nraa.core.arrays import Floats
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.problem import RESERVE_H, EnergyLimits, Problem


def table(values: NDArray[np.number], *dims: str) -> xr.DataArray:
    return xr.DataArray(
        values, coords=[pd.RangeIndex(size, name=dim) for size, dim in zip(values.shape, dims, strict=True)]
    )


def net_margin_mw(problem: Problem) -> Floats:
    """With all the reserve that they can hold put on the units."""
    if problem.reserve is None:
        return problem.margin_mw
    return problem.margin_mw - np.minimum(problem.reserve.required_mw[:, None], problem.reserve.headroom_mw)


def _days(variable: Variable) -> xr.DataArray:
    return table(np.arange(variable.sizes["hour"]) // HOURS_A_DAY, "hour").rename("day")


def build_model(problem: Problem) -> linopy.Model:
    """Least unserved energy over the whole horizon, with no rule for where it falls. Reserve may go short freely."""
    model = linopy.Model()
    regions = np.arange(len(problem.peak_mw))
    margin_mw = table(problem.margin_mw, "region", "hour")
    sheddable_mw = table(np.maximum(problem.demand_mw, -net_margin_mw(problem)), "region", "hour")
    shortfall = model.add_variables(0, sheddable_mw, name="shortfall")
    supply = 1 * shortfall

    if len(problem.corridor_ends):
        lower_mw, upper_mw = (table(mw, "corridor", "hour") for mw in (-problem.backward_mw, problem.forward_mw))
        flow = model.add_variables(lower_mw, upper_mw, name="flow")
        leaves, enters = (1.0 * (ends[:, None] == regions) for ends in problem.corridor_ends.T)
        supply += (flow * table(enters - leaves, "corridor", "region")).sum("corridor")

    if problem.reserve:
        on_units = model.add_variables(0, table(problem.reserve.headroom_mw, "region", "hour"), name="on_units")
        reserve = on_units + model.add_variables(0, np.inf, margin_mw.coords, name="reserve_shortfall")
        supply -= on_units

    if len(problem.region):
        output_mw = table(problem.output_mw, "resource", "hour")
        output = model.add_variables(0, output_mw, name="output")
        charge = model.add_variables(0, table(problem.charge_mw, "resource", "hour"), name="charge")
        home = table(1.0 * (problem.region[:, None] == regions), "resource", "region")
        supply += ((output - charge) * home).sum("resource")
        standby = None
        if problem.reserve:
            standby = model.add_variables(0, output_mw, name="standby")
            model.add_constraints(output + standby <= output_mw, name="headroom")
            reserve += (standby * home).sum("resource")
        _limit_days(model, problem, output, standby)
        _limit_stores(model, problem, output, charge, standby)
        if problem.energy_limits:
            _limit_stocks(model, problem.energy_limits, output, standby)

    if problem.reserve:
        model.add_constraints(reserve == table(problem.reserve.required_mw, "region"), name="reserve")
    # What is left over is curtailed, or never generated.
    model.add_constraints(supply >= -margin_mw, name="balance")
    model.add_objective(shortfall.sum())
    return model


def _limit_days(model: linopy.Model, problem: Problem, output: Variable, standby: Variable | None) -> None:
    limited = np.flatnonzero(np.isfinite(problem.daily_mwh))
    if len(limited):
        daily_mwh, output = table(problem.daily_mwh, "resource")[limited], output.isel(resource=limited)
        model.add_constraints(output.groupby(_days(output)).sum() <= daily_mwh, name="daily_energy")
        if standby is not None:
            spent = model.add_variables(0, np.inf, output.labels.coords, name="spent_today")
            same_day = table(1.0 * (np.arange(output.sizes["hour"]) % HOURS_A_DAY > 0), "hour")
            model.add_constraints(spent - spent.roll(hour=1) * same_day - output == 0, name="spending")
            model.add_constraints(spent + RESERVE_H * standby.isel(resource=limited) <= daily_mwh, name="lasts_today")


def _limit_stores(
    model: linopy.Model, problem: Problem, output: Variable, charge: Variable, standby: Variable | None
) -> None:
    hours = np.arange(problem.margin_mw.shape[1])
    stores = np.flatnonzero(np.isfinite(problem.usable_mwh))
    if len(stores):
        usable_mwh, initial_mwh, charge_efficiency, discharge_efficiency = (
            table(values, "resource")[stores]
            for values in (
                problem.usable_mwh,
                problem.initial_mwh,
                problem.charge_efficiency,
                problem.discharge_efficiency,
            )
        )
        energy = model.add_variables(0, usable_mwh * table(np.ones(len(hours)), "hour"), name="energy")
        gain = charge.isel(resource=stores) * charge_efficiency - output.isel(resource=stores) / discharge_efficiency
        opening_mwh = initial_mwh * table(1.0 * (hours == 0), "hour")
        before = energy.roll(hour=1) * table(1.0 * (hours > 0), "hour")
        model.add_constraints(energy - before - gain == opening_mwh, name="state_of_charge")
        if standby is not None:
            model.add_constraints(
                energy * discharge_efficiency >= RESERVE_H * standby.isel(resource=stores), name="lasts"
            )


def _limit_stocks(model: linopy.Model, energy_limits: EnergyLimits, output: Variable, standby: Variable | None) -> None:
    low, high, inflow, carried = (
        table(1.0 * values, "stock", "day")
        for values in (energy_limits.low, energy_limits.high, energy_limits.inflow, energy_limits.carried)
    )
    draw, day = table(energy_limits.draw, "stock", "burn"), _days(output)
    level = model.add_variables(low, high, name="level")
    burnt = model.add_variables(0, np.inf, [draw.indexes["burn"], low.indexes["day"]], name="burnt")
    least_draw = np.zeros((len(energy_limits.names), output.sizes["resource"]))
    for resource in np.unique(energy_limits.resource):
        burns = np.flatnonzero(energy_limits.resource == resource)
        least_draw[:, resource] = energy_limits.draw[:, burns].min(axis=1)
        daily_output = output.isel(resource=resource, drop=True).groupby(day).sum()
        model.add_constraints(burnt.isel(burn=burns).sum("burn") == daily_output, name=f"burns_{resource}")
    first = table(1.0 * (np.arange(low.sizes["day"]) == 0), "day")
    gain = inflow + table(energy_limits.opening, "stock") * carried * first
    kept = level.roll(day=1) * (carried * (1 - first))
    model.add_constraints(level - kept + (burnt * draw).sum("burn") <= gain, name="stock")
    if standby is not None:
        left = ((level - low) * (day == table(np.arange(low.sizes["day"]), "day"))).sum("day")
        called = (standby * table(RESERVE_H * least_draw, "stock", "resource")).sum("resource")
        model.add_constraints(left - called >= 0, name="stock_lasts")
