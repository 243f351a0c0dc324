"""Who offers what, hour by hour, in one sample."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from nraa.core.arrays import Floats, Ints
from nraa.engine.dispatch.energy_limits import least_draw
from nraa.engine.economic.layout import Layout
from nraa.engine.economic.market import Market
from nraa.engine.problem import EnergyLimits, Problem
from nraa.engine.sampler import Sampler
from nraa.engine.system import System


class Supply(NamedTuple):
    """Offers above the value of lost load are left out."""

    problem: Problem
    available_mw: Floats  # [unit, store or link, hour], as the Sampler gives it
    load_mw: Floats  # [region, hour]: demand less fixed imports, if that is above zero
    free_mw: Floats  # [region, hour]: renewables, and fixed imports beyond the demand
    step_mw: Floats  # [region, step, hour]
    band_mw: Floats  # [resource, band, hour]
    arc_mw: Floats  # [arc, hour]


def _places(group: Ints, groups: int) -> tuple[Ints, int]:
    """For sorted groups: each item's place in a table [group, rank], flattened; and the table's width."""
    rank = np.arange(len(group)) - np.searchsorted(group, group)
    width = int(rank.max(initial=0)) + 1
    return np.ravel_multi_index((group, rank), (groups, width)).astype(np.int64), width


def at_least_one(values: np.ndarray, spare: float = 0) -> np.ndarray:
    return values if len(values) else np.full((1, *values.shape[1:]), spare, values.dtype)


class MeritOrder:
    """Sorts a system's offers into the programme's variables.

    In each region, units with no energy limit that ask the same price make one step. Each offer of a limited
    unit is a band of its resource, and a store has one band. Links with the same ends and charge make one arc.
    """

    def __init__(self, system: System, market: Market, sampler: Sampler) -> None:
        self._system, self._market, self._sampler = system, market, sampler
        offers, links, problem = market.offers, system.links, sampler.problem(1)
        regions, resources = len(system.regions), max(len(problem.region), 1)
        price, resource = offers.price_eur_per_mwh, sampler.row_of[offers.unit]
        stocked = np.isin(resource, problem.energy_limits.resource if problem.energy_limits else [])

        # With no limit on either fuel, a unit only ever burns the cheaper.
        second = np.flatnonzero(offers.secondary & ~stocked)
        used = np.ones(len(price), bool)
        used[second - (price[second] < price[second - 1])] = False

        self.stepped = np.flatnonzero(used & (resource < 0))  # offers
        keys = np.column_stack([system.units.region[offers.unit], price])[self.stepped]
        steps, step = np.unique(keys, axis=0, return_inverse=True)
        place, width = _places(steps[:, 0].astype(np.int64), regions)
        self.step_of = place[step]
        self.step_price = np.zeros((regions, width))
        self.step_price.flat[place] = steps[:, 1]
        entries = (offers.share[self.stepped], (self.step_of, offers.unit[self.stepped]))
        self._step_shares = csr_array(entries, (self.step_price.size, sampler.outages.resources))

        self.banded = np.flatnonzero(used & (resource >= 0) & (price <= market.voll_eur_per_mwh))  # offers
        self.banded = self.banded[np.argsort(resource[self.banded], kind="stable")]
        self.band_of, bands = _places(resource[self.banded], resources)
        self.band_price, self._band_share = np.zeros((2, resources, bands))
        self.band_price.flat[self.band_of] = price[self.banded]
        self._band_share.flat[self.band_of] = offers.share[self.banded]
        self._band_share[np.flatnonzero(np.isfinite(problem.usable_mwh)), 0] = 1.0
        self.on_secondary = np.zeros((resources, bands), bool)
        self.on_secondary.flat[self.band_of] = offers.secondary[self.banded]
        self.two_fuels = self._band_share.sum(axis=1) > 1.5

        ends = np.column_stack([links.from_region, links.to_region])
        keys = np.column_stack([np.vstack([ends, ends[:, ::-1]]), np.tile(links.wheeling_eur_per_mwh, 2)])
        arcs, self.arc_of = np.unique(keys, axis=0, return_inverse=True)  # of each link forward, then backward
        self.arc_price = at_least_one(arcs)[:, 2]

        draw, least, self._energy_limits = np.zeros((0, resources, bands)), np.zeros((0, resources)), None
        if problem.energy_limits:
            draw, self._energy_limits = self._draws(problem.energy_limits)
            least = least_draw(self._energy_limits, resources)
        efficiencies = (at_least_one(each, 1) for each in (problem.charge_efficiency, problem.discharge_efficiency))
        arc_ends, home = at_least_one(arcs)[:, :2].astype(np.int64), at_least_one(problem.region)
        into, out_of = efficiencies
        self.layout = Layout(regions, width, arc_ends, home, into, out_of, draw, least, problem.reserve is not None)

    def _draws(self, energy_limits: EnergyLimits) -> tuple[Floats, EnergyLimits]:
        """[stock, resource, band]; and the stocks without the fuels that cost more than lost load."""
        draw = np.zeros((len(energy_limits.names), *self.band_price.shape))
        offered, kept = self._band_share > 0, np.ones(len(energy_limits.resource), bool)
        for burn, resource in enumerate(energy_limits.resource):
            on_this_fuel = offered[resource] & (
                self.on_secondary[resource] == (resource in energy_limits.resource[:burn])
            )
            draw[:, resource, on_this_fuel] = energy_limits.draw[:, [burn]]
            kept[burn] = on_this_fuel.any() or not offered[resource].any()
        return draw, energy_limits._replace(resource=energy_limits.resource[kept], draw=energy_limits.draw[:, kept])

    def supply(self, pattern: int) -> Supply:
        system, problem, available_mw = (
            self._system,
            self._sampler.problem(pattern),
            self._sampler.available_mw(pattern),
        )
        step_mw = (self._step_shares @ available_mw).reshape(*self.step_price.shape, system.hours).clip(0)
        # FCR, FRR and the network adjustment come off the dearest units, then limited units, then renewables.
        unmet_mw = np.repeat(system.withheld_mw[:, None], system.hours, axis=1)
        for step in reversed(range(step_mw.shape[1])):
            taken_mw = np.minimum(step_mw[:, step], unmet_mw)
            step_mw[:, step] -= taken_mw
            unmet_mw -= taken_mw
        for unit in np.flatnonzero(self._sampler.row_of[: len(system.units.region)] >= 0):
            region = system.units.region[unit]  # the Sampler has already lowered its output
            unmet_mw[region] = (unmet_mw[region] - available_mw[unit]).clip(0)
        load_mw = system.demand_mw - system.fixed_import_mw
        free_mw = (system.renewable_mw - unmet_mw).clip(0) + (-load_mw).clip(0)

        dear = self.step_price > self._market.voll_eur_per_mwh
        if dear.any():
            lost_mw = (step_mw * dear[:, :, None]).sum(axis=1)
            step_mw[dear] = 0.0
            reserve = problem.reserve and problem.reserve._replace(headroom_mw=step_mw.sum(axis=1))
            problem = problem._replace(margin_mw=problem.margin_mw - lost_mw, reserve=reserve)
        band_mw = self._band_share[:, :, None] * at_least_one(problem.output_mw)[:, None]
        offered = self._band_share.sum(axis=1).round(12).clip(0, 1)[: len(problem.region), None]
        problem = problem._replace(output_mw=problem.output_mw * offered, energy_limits=self._energy_limits)

        arc_mw = np.zeros((len(self.arc_price), system.hours))
        for arc, hourly_mw in zip(self.arc_of, self.link_mw(available_mw), strict=True):
            arc_mw[arc] += hourly_mw
        return Supply(problem, available_mw, load_mw.clip(0), free_mw, step_mw, band_mw, arc_mw)

    def link_mw(self, available_mw: Floats) -> Floats:
        """[each link forward, then each backward; hour]"""
        links = self._system.links
        up = available_mw[len(available_mw) - len(links.to_region) :]
        return np.vstack([links.forward_mw[:, None] * up, links.backward_mw[:, None] * up])
