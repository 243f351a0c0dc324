"""A sample's whole LP: the bounds, right-hand sides and costs of each of its days."""

import math

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.formulation_bounds import Bounds, join_days, physical_bounds, split_days
from nraa.engine.economic.day_chain import Days
from nraa.engine.economic.day_matrix import day_for
from nraa.engine.economic.supply import MeritOrder, Supply
from nraa.engine.features import STORES_AND_LINKS, Support
from nraa.engine.problem import RESERVE_H

# `_bounds` fixes the steps that must run or cannot, so it has to know every supply and use of power in a region.
SUPPORT = Support(handles=(*STORES_AND_LINKS, "wheeling", "reserve", "group_reserve", "energy_limits"))

PLANNED, UNPLANNED = 0, 1  # the tranches of shortfall

# Ties go to renewables, to the primary fuel, to local plant, and to stores that stay full and idle.
# These are in EUR/MWh, and are no part of any cost that is reported.
_ON_FLOW, _ON_UNITS, _ON_CHARGE, _ON_LEVEL, _ON_SPILL = 1e-4, 1e-3, 2e-3, -1e-4, 1e-5


class SampleLp:
    """The LP of every day of a sample, as `days`. `opening` stands for the solution of the day before the first.

    `planned_mw` and `excused_mw` are the shortfall and the unheld reserve of the adequacy dispatch, by [region, hour].
    Planned shortfall costs the value of lost load (VoLL), and any other far more. With `must_shed`, all of it is shed.
    """

    def __init__(
        self, order: MeritOrder, supply: Supply, planned_mw: Floats, excused_mw: Floats, must_shed: bool
    ) -> None:
        self.day = day = day_for(order.layout)
        self.voll_eur_per_mwh = order.market.voll_eur_per_mwh
        self.hours = supply.load_mw.shape[1]
        self.day_count = math.ceil(self.hours / HOURS_A_DAY)
        height, width = day.matrix.shape
        self.days = days = Days(
            cost=np.broadcast_to(self._costs(order), (self.day_count, width)),
            lower=np.zeros((self.day_count, width)),
            upper=np.zeros((self.day_count, width)),
            row_lower=np.full((self.day_count, height), -np.inf),
            row_upper=np.full((self.day_count, height), np.inf),
        )
        bounds = _bounds(order, supply, planned_mw, excused_mw)
        self._write(bounds.lower, days.lower, days.row_lower)
        self._write(bounds.upper, days.upper, days.row_upper)
        if must_shed:
            days.lower[:, day.columns["shortfall"][:, PLANNED]] = split_days(planned_mw)
        self.opening = np.zeros(width)
        for name, level in bounds.opening.items():
            self.opening[day.columns[name].T] = level  # in every hour, since stage one ends its days early

    def hourly(self, by_day: Floats, places: Ints) -> Floats:
        """Return the columns or rows `places` of `by_day`, which is by [day, column or row], as [..., hour]."""
        return join_days(by_day.take(places, axis=1), self.hours)

    def _write(self, bounds: dict[str, Floats], of_columns: Floats, of_rows: Floats) -> None:
        for name, bound in bounds.items():
            if name in self.day.columns:
                of_columns[:, self.day.columns[name]] = bound
            else:
                of_rows[:, self.day.rows[name]] = bound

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


def _bounds(order: MeritOrder, supply: Supply, planned_mw: Floats, excused_mw: Floats) -> Bounds:
    """Return the physical bounds, with those of each region's load, supply and shortfall."""
    net_mw, units_mw, problem = supply.load_mw - supply.free_mw, supply.step_mw.sum(axis=1), supply.problem
    if problem.reserve:
        problem = problem._replace(reserve=problem.reserve._replace(headroom_mw=units_mw))
    firm_mw = units_mw  # what its units can give whatever it withholds for its group
    if groups := problem.group_reserve:
        problem = problem._replace(group_reserve=groups._replace(units_mw=units_mw))
        firm_mw = units_mw - np.minimum(groups.members.T @ groups.withheld_mw, units_mw + groups.renewable_mw)
    offered = supply.arc_mw, supply.band_mw, order.two_fuels, supply.free_mw
    bounds = physical_bounds(problem, order.layout, *offered, excused_mw)
    bounds.lower["balance"] = bounds.upper["balance"] = split_days(supply.load_mw)
    bounds.upper["shortfall"] = split_days(np.stack([planned_mw, (net_mw - firm_mw).clip(0)], axis=1))

    # Steps fill in order. Those below the least that a region could generate run, and those above the most do not.
    # Fixing them keeps them out of the LP that HiGHS gets.
    least_mw, most_mw = np.minimum(net_mw, firm_mw) - planned_mw, net_mw.copy()
    for (start, end), hourly_mw in zip(order.layout.arc_ends, supply.arc_mw, strict=True):
        least_mw[end] -= hourly_mw
        most_mw[start] += hourly_mw
    for region, output_mw, charge_mw in zip(problem.region, problem.output_mw, problem.charge_mw, strict=True):
        least_mw[region] -= output_mw
        most_mw[region] += charge_mw
    # A unit that asks less than nothing runs before renewables.
    undercut = order.step_price.min(axis=1, keepdims=True) < 0
    most_mw += supply.free_mw * undercut
    top_mw = supply.step_mw.cumsum(axis=1)
    bounds.lower["free"] = split_days(supply.free_mw * ((least_mw > 0) & ~undercut))
    bounds.lower["generation"] = split_days(supply.step_mw * (top_mw < least_mw[:, None]))
    bounds.upper["generation"] = split_days(supply.step_mw * (top_mw - supply.step_mw <= most_mw[:, None]))
    return bounds
