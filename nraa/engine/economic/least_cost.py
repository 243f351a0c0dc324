"""The economic dispatch of a system's samples."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats
from nraa.engine.dispatch.adequacy import operate
from nraa.engine.dispatch.lp import Solver
from nraa.engine.economic.market import Market
from nraa.engine.economic.rolling import ROUNDING_MW, roll
from nraa.engine.economic.sample_lp import SampleLp
from nraa.engine.economic.supply import MeritOrder, Supply
from nraa.engine.economic.targets import Targets, daily_targets
from nraa.engine.problem import Policy, SolverError, sum_rows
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
    standby_mw: Floats  # [resource, hour]
    arc_mw: Floats  # [arc, hour]
    shortfall_mw: Floats  # [region, hour], fixed exports that are cut included
    reserve_shortfall_mw: Floats  # [region, hour]
    price_eur_per_mwh: Floats  # [region, hour]
    limit_level: Floats  # [limit, day]: what is left of each energy limit as the day ends
    targets: Targets | None
    group_withheld_mw: Floats  # [region, hour]: its part of its group's FCR, FRR and network adjustment
    reserve_on_units_mw: Floats  # [region, hour]: replacement reserve on units with no limit


class EconomicEngine:
    """Dispatches any outage pattern of `system` at least cost. `policy` decides where a shortfall falls.

    `outages_of` is a system of the same resources at other sizes. If it is given, those sizes place the maintenance.
    """

    def __init__(
        self, system: System, market: Market, seed: int, policy: Policy, outages_of: System | None = None
    ) -> None:
        self.system, self.market, self.policy = system, market, policy
        self.sampler = Sampler(system, seed, outages_of)
        self.order = MeritOrder(system, market, self.sampler, caps_exports=policy.local_matching)

    def schedule(self, pattern: int) -> Schedule:
        """Return the least-cost dispatch of an outage pattern.

        Raises SolverError if a limit cannot be met, HiGHS finds no optimum, or the result does not balance.
        """
        market, supply = self.market, self.order.supply(pattern)
        problem = supply.problem
        # Least cost leaves open which hours and regions go short. The study's rules settle that first.
        plan = operate(problem, Solver(), self.policy)
        planned_mw = plan.shortfall_mw
        excused_mw = np.zeros(planned_mw.shape) if plan.reserve_shortfall_mw is None else plan.reserve_shortfall_mw
        supply = supply._replace(problem=plan.keeping_to_matching(problem))
        # The greedy strategy sheds more than it need, which foresight would undo.
        lp = SampleLp(self.order, supply, planned_mw, excused_mw, must_shed=self.policy.strategy == "greedy")

        targets = None
        stores_energy = problem.energy_limits is not None or np.isfinite(problem.usable_mwh).any()
        if stores_energy and lp.day_count > market.step_days + market.look_ahead_days:
            targets = daily_targets(lp, self.order.layout, problem)
        values, price = roll(lp, targets, market.step_days, market.look_ahead_days)

        def hourly(name: str) -> Floats:
            return lp.hourly(values, name)

        shortfall_mw, charge_mw = hourly("shortfall").sum(axis=1), hourly("charge")
        # Rounding must not carry an hour across the threshold.
        shortfall_mw = np.where(np.abs(shortfall_mw - planned_mw) <= ROUNDING_MW, planned_mw, shortfall_mw)
        unheld_mw = hourly("unheld") if problem.reserve else np.zeros(planned_mw.shape)
        unheld_mw[unheld_mw <= ROUNDING_MW] = 0.0
        standby_mw = hourly("standby") if problem.reserve else np.zeros(charge_mw.shape)
        withheld_mw, on_units_mw = np.zeros((2, *planned_mw.shape))
        if problem.group_reserve:
            withheld_mw = hourly("withheld_on_units") + hourly("withheld_on_renewables")
        if problem.reserve:
            asked_mw = problem.reserve_asked_mw(excused_mw)[0] + (hourly("for_group") if problem.group_reserve else 0.0)
            on_units_mw = (asked_mw - unheld_mw - problem.by_region(standby_mw[: len(problem.region)])).clip(0)
        price = price.round(2) + 0.0  # adding 0 turns -0.0 into 0.0
        schedule = Schedule(
            supply,
            step_mw=hourly("generation"),
            band_mw=hourly("output"),
            free_mw=hourly("free"),
            charge_mw=charge_mw,
            standby_mw=standby_mw,
            arc_mw=hourly("flow"),
            shortfall_mw=shortfall_mw,
            reserve_shortfall_mw=unheld_mw + excused_mw,
            price_eur_per_mwh=np.where(shortfall_mw > ROUNDING_MW, market.voll_eur_per_mwh, price),
            limit_level=values[:, lp.day.columns.get("limit_level", [])].T,
            targets=targets,
            group_withheld_mw=withheld_mw,
            reserve_on_units_mw=on_units_mw,
        )
        self._require_balance(schedule)
        return schedule

    def _require_balance(self, schedule: Schedule) -> None:
        """Raise SolverError unless supply equals load in every region and hour. A NaN counts as unequal."""
        layout = self.order.layout
        supplied_mw = schedule.step_mw.sum(axis=1) + schedule.free_mw + schedule.shortfall_mw
        supplied_mw += sum_rows(schedule.band_mw.sum(axis=1) - schedule.charge_mw, layout.home, layout.regions)
        supplied_mw += sum_rows(schedule.arc_mw, layout.arc_ends[:, 1], layout.regions)
        supplied_mw -= sum_rows(schedule.arc_mw, layout.arc_ends[:, 0], layout.regions)
        error_mw = supplied_mw - schedule.supply.load_mw
        balances = np.abs(error_mw) <= _BALANCE_MW
        if not balances.all():
            region, hour = np.argwhere(~balances)[0]
            place = f"{self.system.regions[region]} in hour {hour + 1}"
            raise SolverError(f"energy does not balance: {place} is out by {error_mw[region, hour]:g} MW")
