"""A sample's whole programme: the bounds, right-hand sides and costs of each of its days."""

import math

import numpy as np
from numpy.typing import ArrayLike

from nraa.core.arrays import Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.adequacy import Operation
from nraa.engine.economic.chain import Days
from nraa.engine.economic.layout import Day
from nraa.engine.economic.supply import MeritOrder, Supply, at_least_one
from nraa.engine.problem import RESERVE_H

PLANNED, UNPLANNED = 0, 1  # the tranches of shortfall

# Ties go to renewables, to the primary fuel, to local plant, and to stores that stay full and idle.
# These are in EUR/MWh, and are no part of any cost that is reported.
_ON_FLOW, _ON_UNITS, _ON_CHARGE, _ON_LEVEL, _ON_SPILL = 1e-4, 1e-3, 2e-3, -1e-4, 1e-5


class Programme:
    """`plan` is where the tie-break rules put the shortfall. Any other shortfall costs far more than VoLL."""

    def __init__(self, day: Day, order: MeritOrder, supply: Supply, plan: Operation, voll_eur_per_mwh: float) -> None:
        self.day, self.hours, self.voll_eur_per_mwh = day, supply.load_mw.shape[1], voll_eur_per_mwh
        self.count = math.ceil(self.hours / HOURS_A_DAY)
        height, width = day.matrix.shape
        self._cost, self.opening = np.zeros(width), np.zeros(width)
        self.days = Days(
            np.broadcast_to(self._cost, (self.count, width)),
            np.zeros((self.count, width)),
            np.zeros((self.count, width)),
            np.full((self.count, height), -np.inf),
            np.full((self.count, height), np.inf),
        )
        self._price(order)
        self._balance(order, supply, plan)
        self._store(order, supply)
        if supply.problem.reserve:
            self._reserve(order, supply, plan)
        if energy_limits := supply.problem.energy_limits:
            columns, rows = day.columns["stock"], day.rows
            self.opening[columns], self._cost[columns] = energy_limits.opening, -_ON_SPILL
            self.days.lower[:, columns], self.days.upper[:, columns] = energy_limits.low.T, energy_limits.high.T
            self.days.row_upper[:, rows["stock_carried"]] = np.where(
                energy_limits.carried, energy_limits.inflow, np.inf
            ).T
            self.days.row_upper[:, rows["stock_renewed"]] = np.where(
                energy_limits.carried, np.inf, energy_limits.inflow
            ).T

    def put(self, target: Floats, places: Ints, hourly: ArrayLike, beyond: float = 0.0) -> None:
        """Write [..., hour] to the columns or rows `places`. `beyond` fills out a last part-day."""
        shape = places.shape[:-1]
        values = np.broadcast_to(hourly, (*shape, self.hours))
        if spare := self.count * HOURS_A_DAY - self.hours:
            values = np.concatenate([values, np.full((*shape, spare), beyond)], axis=-1)
        target[:, places] = np.moveaxis(values.reshape(*shape, self.count, HOURS_A_DAY), -2, 0)

    def hourly(self, source: Floats, places: Ints) -> Floats:
        """The reverse of `put`."""
        values = np.moveaxis(source.take(places, axis=1), 0, -2)
        return values.reshape(*places.shape[:-1], -1)[..., : self.hours]

    def _price(self, order: MeritOrder) -> None:
        cost, columns, layout = self._cost, self.day.columns, order.layout
        cost[columns["generation"]] = order.step_price[..., None] + _ON_UNITS
        cost[columns["output"]] = (order.band_price + _ON_UNITS * (1 + order.on_secondary))[..., None]
        cost[columns["charge"]], cost[columns["level"]] = _ON_CHARGE, _ON_LEVEL
        cost[columns["flow"]] = order.arc_price[:, None] + _ON_FLOW
        # Above what any route to the load can cost, through a store and over every link, with every target missed.
        round_trip = (layout.charge_efficiency * layout.discharge_efficiency).min()
        route_eur_per_mwh = (2 + len(layout.draw)) * self.voll_eur_per_mwh + order.arc_price.sum()
        cost[columns["shortfall"][:, PLANNED]] = self.voll_eur_per_mwh
        cost[columns["shortfall"][:, UNPLANNED]] = route_eur_per_mwh / round_trip
        if layout.reserve:
            # A MW that is not held frees four hours of energy.
            cost[columns["unheld"]] = (RESERVE_H + 1) * route_eur_per_mwh / round_trip

    def _balance(self, order: MeritOrder, supply: Supply, plan: Operation) -> None:
        columns, days, layout = self.day.columns, self.days, order.layout
        for bound in (days.row_lower, days.row_upper):
            self.put(bound, self.day.rows["balance"], supply.load_mw)
        net_mw, units_mw = supply.load_mw - supply.free_mw, supply.step_mw.sum(axis=1)
        self.put(days.upper, columns["free"], supply.free_mw)
        self.put(days.upper, columns["flow"], supply.arc_mw)
        self.put(days.upper, columns["shortfall"][:, PLANNED], plan.shortfall_mw)
        self.put(days.upper, columns["shortfall"][:, UNPLANNED], (net_mw - units_mw).clip(0))

        # Steps fill in order. Those below the least that a region could generate run, and those above the most do not.
        least_mw, most_mw = np.minimum(net_mw, units_mw) - plan.shortfall_mw, net_mw.copy()
        for (start, end), hourly_mw in zip(layout.arc_ends, supply.arc_mw, strict=True):
            least_mw[end] -= hourly_mw
            most_mw[start] += hourly_mw
        for region, output_mw, charge_mw in zip(
            layout.home, supply.problem.output_mw, supply.problem.charge_mw, strict=False
        ):
            least_mw[region] -= output_mw
            most_mw[region] += charge_mw
        # A unit that asks less than nothing runs before renewables.
        undercut = order.step_price.min(axis=1, keepdims=True) < 0
        most_mw += supply.free_mw * undercut
        self.put(days.lower, columns["free"], supply.free_mw * ((least_mw > 0) & ~undercut))
        top_mw = supply.step_mw.cumsum(axis=1)
        self.put(days.lower, columns["generation"], supply.step_mw * (top_mw < least_mw[:, None]))
        self.put(days.upper, columns["generation"], supply.step_mw * (top_mw - supply.step_mw <= most_mw[:, None]))

    def _store(self, order: MeritOrder, supply: Supply) -> None:
        columns, rows, days, problem = self.day.columns, self.day.rows, self.days, supply.problem
        stores, two_fuels = np.flatnonzero(np.isfinite(problem.usable_mwh)), np.flatnonzero(order.two_fuels)
        self.put(days.upper, columns["output"], supply.band_mw)
        self.put(days.upper, columns["charge"], at_least_one(problem.charge_mw))
        self.put(days.row_upper, rows["capacity"][two_fuels], problem.output_mw[two_fuels])
        days.upper[:, columns["level"][stores]] = problem.usable_mwh[stores, None]
        days.row_lower[:, rows["storage"][stores]] = days.row_upper[:, rows["storage"][stores]] = 0.0
        days.row_upper[:, rows["daily_energy"]] = at_least_one(problem.daily_mwh)
        self.opening[columns["level"][stores]] = problem.initial_mwh[stores, None]

    def _reserve(self, order: MeritOrder, supply: Supply, plan: Operation) -> None:
        columns, rows, days, problem = self.day.columns, self.day.rows, self.days, supply.problem
        assert problem.reserve is not None and plan.reserve_shortfall_mw is not None
        asked_mw = (problem.reserve.required_mw[:, None] - plan.reserve_shortfall_mw).clip(0)
        regions = np.flatnonzero(problem.reserve.required_mw > 0)
        self.put(days.row_upper, rows["headroom"][regions], (supply.step_mw.sum(axis=1) - asked_mw)[regions])
        self.put(days.upper, columns["unheld"], asked_mw)
        holders = np.flatnonzero(np.isin(problem.region, regions))
        self.put(
            days.upper, columns["standby"][holders], np.minimum(problem.output_mw, asked_mw[problem.region])[holders]
        )
        self.put(days.row_upper, rows["capacity"][holders], problem.output_mw[holders])
        days.row_upper[:, rows["lasting_level"][holders[np.isfinite(problem.usable_mwh[holders])]]] = 0.0
        days.row_upper[:, rows["lasting_day"][holders]] = problem.daily_mwh[holders, None]
        if problem.energy_limits:
            drawn_on = np.flatnonzero(order.layout.least_draw[:, holders].any(axis=1))
            days.row_upper[:, rows["lasting_stock"][drawn_on]] = -problem.energy_limits.low[drawn_on].T[..., None]
