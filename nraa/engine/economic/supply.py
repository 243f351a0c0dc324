"""Who offers what, hour by hour, in one sample."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from nraa.core.arrays import Flags, Floats, Ints
from nraa.engine.dispatch.formulation_bounds import at_least_one, layout_of
from nraa.engine.economic.market import Market
from nraa.engine.problem import TINY, EnergyLimits, Problem, sum_rows
from nraa.engine.sampler import Sampler
from nraa.engine.system import System


class Supply(NamedTuple):
    """A sample's load and the MW on offer to meet it. Offers above the value of lost load are left out."""

    problem: Problem
    available_mw: Callable[[], Floats]  # [unit, store or link, hour], as the Sampler gives it
    load_mw: Floats  # [region, hour]: demand less fixed imports, if that is above zero
    free_mw: Floats  # [region, hour]: renewables, and fixed imports beyond the demand
    step_mw: Floats  # [region, step, hour]
    band_mw: Floats  # [resource, band, hour]
    arc_mw: Floats  # [arc, hour]


def _places(group: Ints, groups: int) -> tuple[Ints, int]:
    """Return each item's place in a flattened table [group, rank], and the table's width. `group` is sorted."""
    rank = np.arange(len(group)) - np.searchsorted(group, group)
    width = int(rank.max(initial=0)) + 1
    return np.ravel_multi_index((group, rank), (groups, width)).astype(np.int64), width


class MeritOrder:
    """Sorts a system's offers into the LP's variables.

    In each region, units with no energy limit that ask the same price make one step. Each offer of a limited
    unit is a band of its resource, and a store has one band. Links with the same ends and charge make one arc.
    """

    def __init__(self, system: System, market: Market, sampler: Sampler, caps_exports: bool = False) -> None:
        """With `caps_exports`, the layout has caps on net exchanges even if the system has none."""
        self._system, self.market, self._sampler = system, market, sampler
        problem = sampler.problem(1)  # any pattern has the same resources and limits
        resource = sampler.row_of[market.offers.unit]  # by offer; -1 for a unit with no limit
        is_used = self._used_offers(resource, problem.energy_limits)
        self._make_steps(np.flatnonzero(is_used & (resource < 0)))
        is_affordable = market.offers.price_eur_per_mwh <= market.voll_eur_per_mwh
        self._make_bands(np.flatnonzero(is_used & (resource >= 0) & is_affordable), resource, problem)
        arc_ends = self._make_arcs()
        draw, self._energy_limits = self._draws(problem.energy_limits)
        problem = problem._replace(energy_limits=self._energy_limits)
        self.layout = layout_of(problem, self.step_price.shape[1], arc_ends, draw)
        if caps_exports:
            self.layout = replace(self.layout, exchange_limits=True)
        self._link_mw = system.links.hourly_mw()

    def _used_offers(self, resource: Ints, limits: EnergyLimits | None) -> Flags:
        """Return which offers can be taken. With no energy limit on either fuel, a unit only burns the cheaper."""
        price = self.market.offers.price_eur_per_mwh
        second = np.flatnonzero(self.market.offers.secondary & ~np.isin(resource, limits.resource if limits else []))
        is_used = np.ones(len(price), bool)
        is_used[np.where(price[second] < price[second - 1], second - 1, second)] = False
        return is_used

    def _make_steps(self, stepped: Ints) -> None:
        """Group the offers `stepped` by region and price. `step_of` is each one's place in [region, step]."""
        offers, regions = self.market.offers, len(self._system.regions)
        keys = np.column_stack([self._system.units.region[offers.unit], offers.price_eur_per_mwh])[stepped]
        steps, step = np.unique(keys, axis=0, return_inverse=True)
        place, width = _places(steps[:, 0].astype(np.int64), regions)
        self.stepped, self.step_of = stepped, place[step]
        self.step_price = np.zeros((regions, width))
        self.step_price.flat[place] = steps[:, 1]
        entries = (offers.share[stepped], (self.step_of, offers.unit[stepped]))
        self._step_shares = csr_array(entries, (self.step_price.size, self._sampler.outages.resources))

    def _make_bands(self, banded: Ints, resource: Ints, problem: Problem) -> None:
        """Group the offers `banded` by resource. `band_of` is each one's place in [resource, band]."""
        offers, resources = self.market.offers, max(len(problem.region), 1)
        self.banded = banded[np.argsort(resource[banded], kind="stable")]
        self.band_of, bands = _places(resource[self.banded], resources)
        self.band_price, self._band_share = np.zeros((2, resources, bands))
        self.band_price.flat[self.band_of] = offers.price_eur_per_mwh[self.banded]
        self._band_share.flat[self.band_of] = offers.share[self.banded]
        self._band_share[np.flatnonzero(np.isfinite(problem.usable_mwh)), 0] = 1.0
        self.on_secondary = np.zeros((resources, bands), bool)
        self.on_secondary.flat[self.band_of] = offers.secondary[self.banded]
        self.two_fuels = self._band_share.sum(axis=1) > 1.5  # each fuel's shares add up to 1

    def _make_arcs(self) -> Ints:
        """Group the links, each forward and then each backward, by `arc_of`. Return the ends, by [arc, (from, to)]."""
        links = self._system.links
        ends = np.column_stack([links.from_region, links.to_region])
        keys = np.column_stack([np.vstack([ends, ends[:, ::-1]]), np.tile(links.wheeling_eur_per_mwh, 2)])
        arcs, self.arc_of = np.unique(keys, axis=0, return_inverse=True)
        self.arc_price = at_least_one(arcs)[:, 2]
        return arcs[:, :2].astype(np.int64)

    def _draws(self, limits: EnergyLimits | None) -> tuple[Floats, EnergyLimits | None]:
        """Return what a MWh draws, by [limit, resource, band], and the limits less the fuels dearer than lost load."""
        if limits is None:
            return np.zeros((0, *self.band_price.shape)), None
        draw = np.zeros((len(limits.names), *self.band_price.shape))
        offered, kept = self._band_share > 0, np.ones(len(limits.resource), bool)
        for burn, resource in enumerate(limits.resource):
            is_secondary = resource in limits.resource[:burn]
            on_this_fuel = offered[resource] & (self.on_secondary[resource] == is_secondary)
            draw[:, resource, on_this_fuel] = limits.draw[:, [burn]]
            kept[burn] = on_this_fuel.any() or not offered[resource].any()
        return draw, limits._replace(resource=limits.resource[kept], draw=limits.draw[:, kept])

    def supply(self, pattern: int) -> Supply:
        """Return what is on offer under an outage pattern, after FCR, FRR and the network adjustment are withheld."""
        system, problem = self._system, self._sampler.problem(pattern)
        available_mw = self._sampler.available_mw(pattern)
        step_mw = (self._step_shares @ available_mw).reshape(*self.step_price.shape, system.hours).clip(0)
        renewable_mw = self._withhold(step_mw, available_mw)
        load_mw = system.demand_mw - system.fixed_import_mw
        free_mw = renewable_mw + (-load_mw).clip(0)

        dear = self.step_price > self.market.voll_eur_per_mwh
        if dear.any():
            lost_mw = (step_mw * dear[:, :, None]).sum(axis=1)
            step_mw[dear] = 0.0
            reserve = problem.reserve and problem.reserve._replace(headroom_mw=step_mw.sum(axis=1))
            problem = problem._replace(margin_mw=problem.margin_mw - lost_mw, reserve=reserve)
            if groups := problem.group_reserve:
                # Plant that is too dear to run still holds reserve, and is the first to.
                asked_mw = (groups.withheld_mw - groups.members @ lost_mw).clip(0)
                groups = groups._replace(withheld_mw=asked_mw, units_mw=step_mw.sum(axis=1))
                problem = problem._replace(group_reserve=groups)
        band_mw = self._band_share[:, :, None] * at_least_one(problem.output_mw)[:, None]
        offered = self._band_share.sum(axis=1).round(12).clip(0, 1)[: len(problem.region), None]
        problem = problem._replace(output_mw=problem.output_mw * offered, energy_limits=self._energy_limits)

        arc_mw = sum_rows(self.link_mw(available_mw), self.arc_of, len(self.arc_price))
        # `available_mw` is the largest array of all, and the LP does not need it. So it is made again when asked for.
        again = cache(partial(self._sampler.available_mw, pattern))
        return Supply(problem, again, load_mw.clip(0), free_mw, step_mw, band_mw, arc_mw)

    def _withhold(self, step_mw: Floats, available_mw: Floats) -> Floats:
        """Lower `step_mw` in place by what is withheld, dearest step first. Return the renewable MW that are left.

        `Sampler.withhold` decides where the rest comes from.
        """
        system = self._system
        unmet_mw = np.repeat(system.withheld_mw[:, None], system.hours, axis=1)
        for step in reversed(range(step_mw.shape[1])):
            taken_mw = np.minimum(step_mw[:, step], unmet_mw)
            step_mw[:, step] -= taken_mw
            unmet_mw -= taken_mw
        left_mw, _ = self._sampler.withhold(system.renewable_mw - unmet_mw, available_mw[self._sampler.limited_units])
        # Rounding must not shave renewables that nothing is withheld from.
        return np.where(np.abs(left_mw - system.renewable_mw) <= TINY, system.renewable_mw, left_mw)

    def link_mw(self, available_mw: Floats) -> Floats:
        """Return the hourly limit of each link forward, and then of each backward, given `Supply.available_mw`."""
        up = available_mw[len(available_mw) - len(self._system.links.to_region) :]
        return np.vstack(list(self._link_mw * up))
