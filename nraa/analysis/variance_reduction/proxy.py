"""The proxy: a quick guess at each region's shortfall in all of a pattern's candidates.

A bad guess makes importance sampling less effective, and adds no bias. This file turns a System into the arrays of a
ProxyModel; proxy_kernels.py explains how a guess is made from them.
"""

import numpy as np

from nraa.analysis.variance_reduction.candidates import CANDIDATES, SHIFTS, Candidates, Family
from nraa.analysis.variance_reduction.nodes import import_limits_mw, margin_without_plant_mw
from nraa.analysis.variance_reduction.proxy_kernels import CapacityOut, OutByCause, ProxyModel, add_guesses, add_spells
from nraa.analysis.variance_reduction.task import Task
from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY

_SPLITS_H = np.array([0, 2, 4, 8, 16])  # resources that last less than this count by their energy
# A guess for each share of the energy. The gloomy ones catch what a day alone misses, such as stores left half empty.
_ENERGY_SHARES = np.array([1.0, 0.85, 0.6])
_AMPLE_MW = 1e9


def _whole(mw: Floats) -> Ints:
    return np.ascontiguousarray(np.rint(mw), np.int64)


def _node_regions(task: Task) -> Flags:
    """Return which regions each node holds, by [node, region].

    The nodes are the areas, the whole system, and the two ends of each link together, each with its whole group.
    """
    links, regions = task.batch.system.links, range(len(task.batch.system.regions))
    widest = [max((area for area in task.areas if region in area), key=len) for region in regions]
    pairs = [tuple(sorted({*widest[a], *widest[b]})) for a, b in zip(links.from_region, links.to_region, strict=True)]
    return np.array([np.isin(regions, node) for node in dict.fromkeys([*task.nodes, *pairs])])


def _build_model(task: Task, candidates: Candidates, serving: Flags) -> ProxyModel:
    """Return the proxy's arrays. `serving` [resource, day] says whether a resource is in service at all that day."""
    system, policy = task.batch.system, task.batch.rules.policy
    units, stores, regions = system.units, system.stores, len(system.regions)
    members = _node_regions(task)
    home = np.concatenate([units.region, stores.region])
    size_mw = np.concatenate([units.rated_mw, stores.discharge_mw])
    hourly_mw = margin_without_plant_mw(system, policy.hold_reserve)
    hourly_mw += candidates.rows(regions, np.arange(len(home)), home, size_mw, units).base_mw
    hourly_mw = np.pad(hourly_mw, ((0, 0), (0, -system.hours % HOURS_A_DAY)), constant_values=_AMPLE_MW)
    slack_mw = hourly_mw.reshape(regions, -1, HOURS_A_DAY).swapaxes(0, 1)
    size_mw[: len(units.region)] *= np.append(units.shapes.mean(axis=1), 1.0)[units.shape_of]
    import_mw = import_limits_mw(system, members)
    most_mw = 2**31 / HOURS_A_DAY / max(len(serving), 1)  # so that sums fit in 32 bits

    def by_region(amounts: Floats) -> Floats:
        """Sum `amounts` [plant, column] over the plant in service, to [day, region, column]."""
        return np.stack([serving[: len(home)][home == at].T @ amounts[home == at] for at in range(regions)], axis=1)

    def by_node(amounts: Floats) -> Floats:
        return np.stack([amounts[:, inside].sum(axis=1) for inside in members], axis=1)

    store_mwh = np.minimum(stores.usable_mwh * stores.discharge_efficiency, stores.daily_energy_mwh)
    energy_mwh, power_mw = np.concatenate([units.daily_energy_mwh, store_mwh])[:, None], size_mw[:, None]
    limited = energy_mwh < power_mw * _SPLITS_H
    limited_mw, limited_mwh = (by_node(by_region(np.where(limited, amount, 0.0))) for amount in (power_mw, energy_mwh))
    flexible_mw = by_region(power_mw * np.isfinite(energy_mwh))[..., 0]
    # The n tightest hours are served as long as their slack and the limited resources' energy cover what is out.
    tightest_mwh = np.sort(by_node(slack_mw), axis=2).cumsum(axis=2)[:, :, None]
    covered_mw = (tightest_mwh + _ENERGY_SHARES[-1] * limited_mwh[..., None]) / np.arange(1, HOURS_A_DAY + 1)
    peak_mw = members * np.maximum(system.demand_mw.max(axis=1), 1e-3)
    return ProxyModel(
        region=home,
        size_mw=_whole(size_mw.clip(max=most_mw)),
        import_mw=_whole(import_mw.clip(max=most_mw)),
        share=peak_mw / peak_mw.sum(axis=1, keepdims=True),
        slack_mw=_whole(slack_mw),
        flexible_mw=_whole(flexible_mw + (0.0 if policy.local_first else _AMPLE_MW)),
        limited_mw=_whole(limited_mw),
        limited_mwh=np.ascontiguousarray(limited_mwh[..., None] * _ENERGY_SHARES),
        safe_mw=_whole((covered_mw.min(axis=3) - limited_mw).min(axis=2) + serving[len(home) :].T @ import_mw.T),
    )


class Proxy:
    """Guesses the shortfalls of the candidates of a task's system."""

    def __init__(self, task: Task, candidates: Candidates) -> None:
        self._candidates = candidates
        # By [resource, day]: the hours of the day at which service starts and stops, and a bit for each hour outside.
        midnights_h = np.arange(candidates.days) * HOURS_A_DAY
        first = (candidates.fleet.start_h[:, None] - midnights_h).clip(0, HOURS_A_DAY)
        stop = (candidates.fleet.stop_h[:, None] - midnights_h).clip(0, HOURS_A_DAY)
        self._out_of_service = (2**HOURS_A_DAY - 1 - (2**stop - 2**first).clip(0)).astype(np.int32)
        self._model = _build_model(task, candidates, stop > first)
        # A partial outage is taken to cost its MW even while the unit is out anyway, if it serves most of the time.
        partial_share = candidates.fleet.partial_share * ((stop > first).mean(axis=1) >= 0.5)
        size_mw = self._model.size_mw
        self._partial_model = self._model._replace(size_mw=_whole(size_mw * partial_share[: len(size_mw)]))

    def _capacity_out(self, model: ProxyModel, spells: Ints, step_days: int, links_only: bool = False) -> CapacityOut:
        """Return what `spells` take away, over the days that the candidates cover if `step_days` apart."""
        days = self._candidates.span_days(step_days)
        nodes, regions = model.share.shape
        first = len(model.region) if links_only else 0
        out = CapacityOut(
            hourly_mw=np.zeros((0 if links_only else regions, days * HOURS_A_DAY + 1), np.int32),
            peak_mw=np.zeros((nodes, days), np.int32),
            hour_bits=np.zeros((self._candidates.resources - first, days), np.int32),
        )
        add_spells(model, spells, first, out)
        return out

    def guesses(self, family: Family) -> Floats:
        """Return the shortfall guessed for each of a family's candidates: [candidate, region, guess, (hours, MWh)]."""
        link_days = self._candidates.link_days
        plant = self._capacity_out(self._model, family.plant, 1)
        if len(family.partial):
            partial = self._capacity_out(self._partial_model, family.partial, 1)
            plant.hourly_mw[:] += partial.hourly_mw
            plant.peak_mw[:] += partial.peak_mw
        links = self._capacity_out(self._model, family.links, link_days, links_only=True)
        worst_mw = plant.peak_mw.max(axis=1).astype(np.int64) + links.peak_mw.max(axis=1)
        total = np.zeros((CANDIDATES, self._model.share.shape[1], len(_ENERGY_SHARES), 2))
        for first, spells in zip(range(0, CANDIDATES, SHIFTS), family.absent, strict=True):
            absent = self._capacity_out(self._model, spells, 0)
            absent.hour_bits[:] |= self._out_of_service
            out = OutByCause(absent, plant, links, link_days)
            add_guesses(self._model, out, worst_mw, first, total[first : first + SHIFTS])
        return total
