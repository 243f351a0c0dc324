"""A quick guess at each region's shortfall in all of a pattern's candidates. A bad guess costs gain, and adds no bias.

A set of regions is taken as one node, with its links as plant, and each day stands alone. On a *rung*, the resources
that last less than so many hours give their energy, and the others their power. A day is short by the most that any
rung leaves. Outages are in whole MW, so that rounding carries nothing from one candidate to the next.
"""

import numpy as np

from nraa.analysis.variance_reduction.candidates import CANDIDATES, SHIFTS, Candidates, Family
from nraa.analysis.variance_reduction.proxy_kernels import Out, Outs, ProxyGrid, Work, scan, spread
from nraa.analysis.variance_reduction.task import Task
from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY

_RUNGS_H = np.array([0, 2, 4, 8, 16])
# A guess for each share of the energy. The gloomy ones catch what a day alone misses, such as stores left half empty.
_ENERGY_SHARES = np.array([1.0, 0.85, 0.6])
_AMPLE_MW = 1e9


def _whole(mw: Floats) -> Ints:
    return np.ascontiguousarray(np.rint(mw), np.int64)


def _members(task: Task) -> Flags:
    """[node, region]: the areas, the whole system, and each linked pair of the areas that are in no group."""
    links, regions = task.batch.system.links, range(len(task.batch.system.regions))
    widest = [max((area for area in task.areas if region in area), key=len) for region in regions]
    pairs = [tuple(sorted({*widest[a], *widest[b]})) for a, b in zip(links.from_region, links.to_region, strict=True)]
    return np.array([np.isin(regions, node) for node in dict.fromkeys([*task.nodes, *pairs])])


def _nodes(task: Task, candidates: Candidates, serving: Flags) -> ProxyGrid:
    """`serving` is by resource and day."""
    system, policy, members = task.batch.system, task.batch.rules.policy, _members(task)
    units, stores, links, regions = system.units, system.stores, system.links, len(system.regions)
    home, size_mw = np.concatenate([units.region, stores.region]), np.concatenate([units.rated_mw, stores.discharge_mw])
    held_mw = system.withheld_mw + system.replacement_mw * policy.hold_reserve
    hourly_mw = system.renewable_mw + system.fixed_import_mw - system.demand_mw - held_mw[:, None]
    hourly_mw += candidates.rows(regions, np.arange(len(home)), home, size_mw, units).base_mw
    hourly_mw = np.pad(hourly_mw, ((0, 0), (0, -system.hours % HOURS_A_DAY)), constant_values=_AMPLE_MW)
    slack_mw = hourly_mw.reshape(regions, -1, HOURS_A_DAY).swapaxes(0, 1)
    size_mw[: len(units.region)] *= np.append(units.shapes.mean(axis=1), 1.0)[units.shape_of]
    comes_in, goes_out = members[:, links.to_region], members[:, links.from_region]
    import_mw = links.forward_mw * (comes_in & ~goes_out) + links.backward_mw * (goes_out & ~comes_in)
    most_mw = 2**31 / HOURS_A_DAY / max(len(serving), 1)  # so that sums fit in 32 bits

    def by_region(amounts: Floats) -> Floats:
        """[day, region, column], of the plant in service."""
        return np.stack([serving[: len(home)][home == at].T @ amounts[home == at] for at in range(regions)], axis=1)

    def by_node(amounts: Floats) -> Floats:
        return np.stack([amounts[:, inside].sum(axis=1) for inside in members], axis=1)

    store_mwh = np.minimum(stores.usable_mwh * stores.discharge_efficiency, stores.daily_energy_mwh)
    energy_mwh, power_mw = np.concatenate([units.daily_energy_mwh, store_mwh])[:, None], size_mw[:, None]
    limited = energy_mwh < power_mw * _RUNGS_H
    rung_mw, rung_mwh = (by_node(by_region(np.where(limited, amount, 0.0))) for amount in (power_mw, energy_mwh))
    flexible_mw = by_region(power_mw * np.isfinite(energy_mwh))[..., 0]
    # The n tightest hours are served as long as their slack and the rung's energy cover what is out.
    tightest_mwh = np.sort(by_node(slack_mw), axis=2).cumsum(axis=2)[:, :, None]
    covered_mw = (tightest_mwh + _ENERGY_SHARES[-1] * rung_mwh[..., None]) / np.arange(1, HOURS_A_DAY + 1)
    peak_mw = members * np.maximum(system.demand_mw.max(axis=1), 1e-3)
    return ProxyGrid(
        region=home,
        size_mw=_whole(size_mw.clip(max=most_mw)),
        import_mw=_whole(import_mw.clip(max=most_mw)),
        share=peak_mw / peak_mw.sum(axis=1, keepdims=True),
        slack_mw=_whole(slack_mw),
        flexible_mw=_whole(flexible_mw + (0.0 if policy.local_first else _AMPLE_MW)),
        rung_mw=_whole(rung_mw),
        rung_mwh=np.ascontiguousarray(rung_mwh[..., None] * _ENERGY_SHARES),
        safe_mw=_whole((covered_mw.min(axis=3) - rung_mw).min(axis=2) + serving[len(home) :].T @ import_mw.T),
    )


class Proxy:
    def __init__(self, task: Task, candidates: Candidates) -> None:
        midnights_h, fleet = np.arange(candidates.days) * HOURS_A_DAY, candidates.fleet
        first, stop = ((edge_h[:, None] - midnights_h).clip(0, HOURS_A_DAY) for edge_h in (fleet.start_h, fleet.stop_h))
        self._off_duty = (2**HOURS_A_DAY - 1 - (2**stop - 2**first).clip(0)).astype(np.int32)
        self._candidates, self._nodes = candidates, _nodes(task, candidates, stop > first)

    def _out(self, spells: Ints, days: int, links_only: bool = False) -> Out:
        (count, regions), first = self._nodes.share.shape, len(self._nodes.region) * links_only
        hours = (0 if links_only else regions, days * HOURS_A_DAY + 1)
        out = Out(*(np.zeros(shape, np.int32) for shape in (hours, (count, days), (len(self._off_duty) - first, days))))
        spread(self._nodes, spells, first, out)
        return out

    def guesses(self, family: Family) -> Floats:
        """[candidate, region, guess, (hours, MWh)]"""
        nodes, span_days, link_days = self._nodes, self._candidates.span_days, self._candidates.link_days
        plant, links = self._out(family.plant, span_days(1)), self._out(family.links, span_days(link_days), True)
        worst_mw = plant.peak_mw.max(axis=1).astype(np.int64) + links.peak_mw.max(axis=1)
        total = np.zeros((CANDIDATES, nodes.share.shape[1], len(_ENERGY_SHARES), 2))
        for first, spells in zip(range(0, CANDIDATES, SHIFTS), family.absent, strict=True):
            absent, part = self._out(spells, span_days(0)), total[first : first + SHIFTS]
            absent.bits[:] |= self._off_duty
            scan(nodes, Outs(absent, plant, links, link_days), Work.blank(nodes, part), worst_mw, first, part)
        return total
