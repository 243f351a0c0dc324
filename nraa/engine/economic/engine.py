"""The economic dispatch of a system's samples."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats
from nraa.engine.dispatch.adequacy import operate
from nraa.engine.dispatch.lp import Solver
from nraa.engine.economic.layout import day_for
from nraa.engine.economic.market import Market
from nraa.engine.economic.programme import PLANNED, Programme
from nraa.engine.economic.stage_one import Targets, daily_targets
from nraa.engine.economic.stage_two import ROUNDING_MW, roll
from nraa.engine.economic.supply import MeritOrder, Supply
from nraa.engine.problem import Policy, SolverError
from nraa.engine.sampler import Sampler
from nraa.engine.system import System

_BALANCE_MW = 1e-3


class Schedule(NamedTuple):
    """A sample's hourly dispatch. Resources are those of `supply.problem`."""

    supply: Supply
    step_mw: Floats  # [region, step, hour]
    band_mw: Floats  # [resource, band, hour]
    free_mw: Floats  # [region, hour]
    charge_mw: Floats  # [resource, hour]
    level_mwh: Floats  # [resource, hour]: usable energy as the hour ends
    standby_mw: Floats  # [resource, hour]
    arc_mw: Floats  # [arc, hour]
    shortfall_mw: Floats  # [region, hour], fixed exports that are cut included
    reserve_shortfall_mw: Floats  # [region, hour]
    price_eur_per_mwh: Floats  # [region, hour]
    stock: Floats  # [stock, day], as the day ends
    targets: Targets | None


class EconomicEngine:
    def __init__(self, system: System, market: Market, seed: int, policy: Policy) -> None:
        self.system, self.market, self.policy = system, market, policy
        self.sampler = Sampler(system, seed)
        self.order = MeritOrder(system, market, self.sampler)

    def schedule(self, pattern: int) -> Schedule:
        market, layout, supply = self.market, self.order.layout, self.order.supply(pattern)
        problem, day = supply.problem, day_for(layout)
        # Least cost leaves open which hours and regions go short. The study's rules settle that first.
        plan = operate(problem, Solver(), self.policy)
        programme = Programme(day, self.order, supply, plan, market.voll_eur_per_mwh)
        if self.policy.strategy == "greedy":
            # It sheds more than it need, which foresight would undo.
            programme.put(programme.days.lower, day.columns["shortfall"][:, PLANNED], plan.shortfall_mw)

        targets = None
        stores_energy = problem.energy_limits is not None or np.isfinite(problem.usable_mwh).any()
        if stores_energy and programme.count > market.step_days + market.look_ahead_days:
            targets = daily_targets(programme, layout, problem)
        days = market.step_days, market.look_ahead_days
        values, price = roll(programme, targets, supply, *days)

        def hourly(name: str, like: str = "") -> Floats:
            if name not in day.columns:
                return np.zeros((len(day.columns[like]), programme.hours))
            return programme.hourly(values, day.columns[name])

        shortfall_mw, unheld_mw = hourly("shortfall").sum(axis=1), hourly("unheld", like="free")
        # Rounding must not carry an hour across the threshold.
        shortfall_mw = np.where(
            np.abs(shortfall_mw - plan.shortfall_mw) <= ROUNDING_MW, plan.shortfall_mw, shortfall_mw
        )
        unheld_mw[unheld_mw <= ROUNDING_MW] = 0.0
        schedule = Schedule(
            supply,
            step_mw=hourly("generation"),
            band_mw=hourly("output"),
            free_mw=hourly("free"),
            charge_mw=hourly("charge"),
            level_mwh=hourly("level"),
            standby_mw=hourly("standby", like="charge"),
            arc_mw=hourly("flow"),
            shortfall_mw=shortfall_mw,
            reserve_shortfall_mw=unheld_mw + (0.0 if plan.reserve_shortfall_mw is None else plan.reserve_shortfall_mw),
            price_eur_per_mwh=np.where(shortfall_mw > ROUNDING_MW, market.voll_eur_per_mwh, price.round(2) + 0.0),
            stock=values[:, day.columns["stock"]].T if problem.energy_limits else np.zeros((0, programme.count)),
            targets=targets,
        )
        self._require_balance(schedule)
        return schedule

    def _require_balance(self, schedule: Schedule) -> None:
        layout, supplied_mw = self.order.layout, schedule.step_mw.sum(axis=1) + schedule.free_mw + schedule.shortfall_mw
        for region, output_mw in zip(layout.home, schedule.band_mw.sum(axis=1) - schedule.charge_mw, strict=True):
            supplied_mw[region] += output_mw
        for (start, end), flow_mw in zip(layout.arc_ends, schedule.arc_mw, strict=True):
            supplied_mw[start] -= flow_mw
            supplied_mw[end] += flow_mw
        error_mw = supplied_mw - schedule.supply.load_mw
        for region, hour in np.argwhere(~(np.abs(error_mw) <= _BALANCE_MW))[:1]:
            place = f"{self.system.regions[region]} in hour {hour + 1}"
            raise SolverError(f"energy does not balance: {place} is out by {error_mw[region, hour]:g} MW")
