"""A sample's whole LP: the bounds, right-hand sides and costs of each of its days."""

import math

import numpy as np

from nraa.core.arrays import Flags, Floats
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.formulation_bounds import Bounds, join_days, physical_bounds, split_days
from nraa.engine.economic.day_chain import Days
from nraa.engine.economic.day_matrix import day_of, view_of
from nraa.engine.economic.supply import MeritOrder, Supply
from nraa.engine.features import STORES_AND_LINKS, Support
from nraa.engine.problem import RESERVE_H

# The steps that must run or cannot are fixed, so this file has to know every supply and use of power in a region.
SUPPORT = Support(handles=(*STORES_AND_LINKS, "wheeling", "reserve", "group_reserve", "energy_limits"))

PLANNED, UNPLANNED = 0, 1  # the tranches of shortfall

# Ties go to renewables, to the primary fuel, to local plant, and to stores that stay full and idle.
# These are in EUR/MWh, and are no part of any cost that is reported.
_ON_FLOW, _ON_UNITS, _ON_CHARGE, _ON_LEVEL, _ON_SPILL = 1e-4, 1e-3, 2e-3, -1e-4, 1e-5


class SampleLp:
    """The LP of a sample, which is written out only a few days at a time, to save memory.

    `planned_mw` and `excused_mw` are the shortfall and the unheld reserve of the adequacy dispatch, by [region, hour].
    Planned shortfall costs the value of lost load (VoLL), and any other far more. With `must_shed`, all of it is shed.
    `cost` is by a day's column, and `opening` has the first level of each resource and then of each energy limit.
    """

    def __init__(
        self, order: MeritOrder, supply: Supply, planned_mw: Floats, excused_mw: Floats, must_shed: bool
    ) -> None:
        self.day = day = day_of(order.layout)
        self.voll_eur_per_mwh = order.market.voll_eur_per_mwh
        self.hours = supply.load_mw.shape[1]
        self.day_count = math.ceil(self.hours / HOURS_A_DAY)
        self.cost = self._costs(order)
        firm_mw = _firm_mw(supply)
        bounds = _bounds(order, supply, firm_mw, planned_mw, excused_mw)
        if must_shed:
            bounds.lower["shortfall"] = split_days(np.stack([planned_mw, np.zeros(planned_mw.shape)], axis=1))
        least_mw, most_mw, free_runs = _generation_range_mw(order, supply, firm_mw, planned_mw)
        bounds.lower["free"] = split_days(supply.free_mw * free_runs)
        self._step_mw, self._least_mw, self._most_mw = map(split_days, (supply.step_mw, least_mw, most_mw))
        self._lower, self._upper = self._for_each_day(bounds.lower), self._for_each_day(bounds.upper)
        self.opening = np.concatenate([bounds.opening[name] for name in day.carried_columns()])

    def _for_each_day(self, bounds: dict[str, Floats]) -> dict[str, Floats]:
        places = self.day.columns | self.day.rows
        return {name: np.broadcast_to(bound, (self.day_count, *places[name].shape)) for name, bound in bounds.items()}

    def days(self, start: int, stop: int) -> Days:
        """Return the costs and bounds of the days from `start` up to `stop`, in new arrays."""
        (height, width), count = self.day.matrix.shape, stop - start
        lower, upper = np.zeros((count, width)), np.zeros((count, width))
        row_lower, row_upper = np.full((count, height), -np.inf), np.full((count, height), np.inf)
        for bounds, of_columns, of_rows in ((self._lower, lower, row_lower), (self._upper, upper, row_upper)):
            for name, bound in bounds.items():
                if name in self.day.columns:
                    view_of(of_columns, self.day.columns[name])[:] = bound[start:stop]
                else:
                    view_of(of_rows, self.day.rows[name])[:] = bound[start:stop]
        # Steps fill in order. Those below the least that a region could generate run, and those above the most do not.
        # Fixing them keeps them out of the LP that is solved.
        step_mw, steps = self._step_mw[start:stop], self.day.columns["generation"]
        top_mw = step_mw.cumsum(axis=2)
        view_of(lower, steps)[:] = step_mw * (top_mw < self._least_mw[start:stop, :, None])
        view_of(upper, steps)[:] = step_mw * (top_mw - step_mw <= self._most_mw[start:stop, :, None])
        return Days(np.tile(self.cost, (count, 1)), lower, upper, row_lower, row_upper)

    def hourly(self, values: Floats, variable: str) -> Floats:
        """Return a variable's part of `values`, which are by [day, column], as [..., hour]."""
        return join_days(view_of(values, self.day.columns[variable]), self.hours)

    def _costs(self, order: MeritOrder) -> Floats:
        """Return the cost of each of a day's columns."""
        cost, columns, layout = np.zeros(self.day.matrix.shape[1]), self.day.columns, order.layout
        cost[columns["generation"]] = order.step_price[..., None] + _ON_UNITS
        cost[columns["output"]] = (order.band_price + _ON_UNITS * (1 + order.on_secondary))[..., None]
        cost[columns["charge"]] = _ON_CHARGE
        cost[columns["level"]] = _ON_LEVEL
        cost[columns["flow"]] = order.arc_price[:, None] + _ON_FLOW
        if "limit_level" in columns:
            cost[columns["limit_level"]] = -_ON_SPILL
        # Above what any route to the load can cost, through a store and over every link, with every target missed.
        round_trip = (layout.charge_efficiency * layout.discharge_efficiency).min()
        route_eur_per_mwh = (2 + len(layout.draw)) * self.voll_eur_per_mwh + order.arc_price.sum()
        cost[columns["shortfall"][:, PLANNED]] = self.voll_eur_per_mwh
        cost[columns["shortfall"][:, UNPLANNED]] = route_eur_per_mwh / round_trip
        if layout.reserve:
            # A MW that is not held frees RESERVE_H hours of energy.
            cost[columns["unheld"]] = (RESERVE_H + 1) * route_eur_per_mwh / round_trip
        return cost


def _firm_mw(supply: Supply) -> Floats:
    """Return what a region's units with no limit can give whatever it withholds for its group, by [region, hour]."""
    units_mw = supply.step_mw.sum(axis=1)
    if groups := supply.problem.group_reserve:
        units_mw -= np.minimum(groups.members.T @ groups.withheld_mw, units_mw + groups.renewable_mw)
    return np.asarray(units_mw)


def _bounds(order: MeritOrder, supply: Supply, firm_mw: Floats, planned_mw: Floats, excused_mw: Floats) -> Bounds:
    """Return the physical bounds, with those of each region's load and shortfall."""
    units_mw, problem = supply.step_mw.sum(axis=1), supply.problem
    if problem.reserve:
        problem = problem._replace(reserve=problem.reserve._replace(headroom_mw=units_mw))
    if groups := problem.group_reserve:
        problem = problem._replace(group_reserve=groups._replace(units_mw=units_mw))
    offered = supply.arc_mw, supply.band_mw, order.two_fuels, supply.free_mw
    bounds = physical_bounds(problem, order.layout, *offered, excused_mw)
    bounds.lower["balance"] = bounds.upper["balance"] = split_days(supply.load_mw)
    lacking_mw = (supply.load_mw - supply.free_mw - firm_mw).clip(0)
    bounds.upper["shortfall"] = split_days(np.stack([planned_mw, lacking_mw], axis=1))
    return bounds


def _generation_range_mw(
    order: MeritOrder, supply: Supply, firm_mw: Floats, planned_mw: Floats
) -> tuple[Floats, Floats, Flags]:
    """Return the least and the most that a region's steps could give, and whether all its free supply must run."""
    net_mw, problem = supply.load_mw - supply.free_mw, supply.problem
    least_mw, most_mw = np.minimum(net_mw, firm_mw) - planned_mw, net_mw
    for (start, end), hourly_mw in zip(order.layout.arc_ends, supply.arc_mw, strict=True):
        least_mw[end] -= hourly_mw
        most_mw[start] += hourly_mw
    for region, output_mw, charge_mw in zip(problem.region, problem.output_mw, problem.charge_mw, strict=True):
        least_mw[region] -= output_mw
        most_mw[region] += charge_mw
    # A unit that asks less than nothing runs before renewables.
    undercut = order.step_price.min(axis=1, keepdims=True) < 0
    return least_mw, most_mw + supply.free_mw * undercut, (least_mw > 0) & ~undercut
