"""Figures of a sample that move with its shortfall, and whose expectations convolution gives exactly.

A set of regions is taken as one node, with its links to the others as plant. A control is the node's short hours,
or its unserved energy, with some firm MW in place of its stores and daily-limited units, less the expectation of
that under the sample's own maintenance. So its mean is zero however crude the node is: crudeness only costs gain.
"""

from collections.abc import Sequence

import numpy as np

from nraa.analysis.variance_reduction.estimate import moments
from nraa.analysis.variance_reduction.task import Regions, Task
from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.kernels import compiled
from nraa.engine.outages.draws import OutageSampler
from nraa.engine.system import System

# Rungs: these shares of the stores and limited units as firm; then half of them, with these shares of the links lost.
_FLEXIBLE_SHARES = np.array([0.0, 0.25, 0.5, 0.7, 0.85, 1.0])
_LINK_SHARES = np.array([0.25, 0.5])

_MOST_STEPS = 4096
_PERIOD_H = 730  # a unit is counted in or out of service for a month at a time
_NEGLIGIBLE = 1e-9  # hours with a smaller chance of shortfall are left out, of both sides


@compiled
def _controls(
    slack: Floats, spells: Ints, steps: Ints, fleet_of: Ints, rungs: Ints, lowest: int, expected: Floats
) -> Floats:
    """All in steps of capacity. `expected` is by fleet, slack from `lowest` up, and control."""
    hours, count = len(slack), len(rungs)
    change = np.zeros(hours + 1, np.int64)
    for row in range(len(spells)):
        start, stop = spells[row, 1], spells[row, 2]
        while start < stop:
            end = min(stop, (start // _PERIOD_H + 1) * _PERIOD_H)
            size = steps[fleet_of[start // _PERIOD_H], spells[row, 0]]
            change[start] += size
            change[end] -= size
            start = end
    total, out, first_rung = np.zeros(2 * count), 0, rungs.min()
    for hour in range(hours):
        out += change[hour]
        level = max(int(np.floor(min(max(slack[hour], -1e9), 1e9))), lowest)
        if level - lowest >= expected.shape[1]:
            continue
        means = expected[fleet_of[hour // _PERIOD_H], level - lowest]
        for control in range(2 * count):
            total[control] -= means[control]
        if out > level + first_rung:
            for rung in range(count):
                if out > level + rungs[rung]:
                    total[rung] += 1.0
                    total[count + rung] += out - level - rungs[rung]
    return total


def _exceeding(steps: Ints, probability: Floats, length: int) -> Floats:
    """The chance that more than 0, 1, 2... steps are out."""
    chances, reach = np.zeros(length + 1), 1
    chances[0] = 1.0
    for size, down in zip(steps[steps > 0].tolist(), probability[steps > 0].tolist(), strict=True):
        moved = chances[:reach] * down
        chances[:reach] -= moved
        chances[size : size + reach] += moved
        reach += size
    return np.cumsum(chances[::-1])[::-1][1:]


class Node:
    def __init__(self, system: System, outages: OutageSampler, regions: Sequence[int], threshold_mw: float) -> None:
        units, stores, links = system.units, system.stores, system.links
        services = (units.outage_parameters, stores.outage_parameters, links.outage_parameters)
        comes_in, goes_out = np.isin(links.to_region, regions), np.isin(links.from_region, regions)
        import_mw = links.forward_mw * (comes_in & ~goes_out) + links.backward_mw * (goes_out & ~comes_in)
        store_mw = stores.discharge_mw * np.isin(stores.region, regions)
        size_mw = np.concatenate([units.rated_mw * np.isin(units.region, regions), store_mw, import_mw])
        every = np.arange(len(size_mw))
        self._capacity = outages.rows(1, every, np.where(size_mw > 0, 0, -1), size_mw, units)
        rest_mw = system.renewable_mw + system.fixed_import_mw - system.demand_mw - system.withheld_mw[:, None]
        self._capacity.base_mw += rest_mw[list(regions)].sum(axis=0) + threshold_mw

        middles_h = np.minimum(np.arange(0, system.hours, _PERIOD_H) + _PERIOD_H // 2, system.hours - 1)[:, None]
        serving: Flags = np.hstack([(s.start_h <= middles_h) & (middles_h < s.stop_h) for s in services])
        probability = np.concatenate([outage_parameters.forced_probability for outage_parameters in services])
        self._step_mw = max(float(np.ceil(size_mw[probability > 0].sum() / _MOST_STEPS)), 1.0)
        steps = np.rint(serving * (probability > 0) * size_mw / self._step_mw).astype(np.int64)
        self._steps, self._fleet_of = np.unique(steps, axis=0, return_inverse=True)

        is_flexible = np.concatenate([np.isfinite(units.daily_energy_mwh), store_mw > 0, import_mw < 0])
        flexible_mw, link_mw = (size_mw * serving.mean(axis=0))[is_flexible].sum(), import_mw.sum()
        lost_mw = np.concatenate([flexible_mw * (1 - _FLEXIBLE_SHARES), flexible_mw / 2 + link_mw * _LINK_SHARES])
        self._rungs = -np.rint(lost_mw / self._step_mw).astype(np.int64)
        self._lowest = -_MOST_STEPS // 8
        self._expected = self._expectations(probability)

    def _expectations(self, probability: Floats) -> Floats:
        """[fleet, slack, control], up to the slack from which all are negligible."""
        below = -self._lowest - int(self._rungs.min())
        length = int(self._steps.sum(axis=1).max()) + below + 1
        hours = np.array([np.r_[np.ones(below), _exceeding(steps, probability, length)] for steps in self._steps])
        energy = np.cumsum(hours[:, ::-1], axis=1)[:, ::-1]
        at = np.arange((hours.max(axis=0) > _NEGLIGIBLE).sum())[:, None] + self._rungs - self._rungs.min()
        return np.ascontiguousarray(np.concatenate([hours[:, at], energy[:, at]], axis=2))

    def controls(self, absent: Ints, chains: Ints) -> Floats:
        """Hours and MWh in turn, for each rung.

        `absent` are the spells that the expectation takes as given, and `chains` the uncut forced spells.
        """
        slack = self._capacity.during(absent)[0] / self._step_mw
        found = _controls(slack, chains, self._steps, self._fleet_of, self._rungs, self._lowest, self._expected)
        return np.asarray((found.reshape(2, -1).T * [1.0, self._step_mw]).ravel())


def sample_controls(task: Task) -> list[Floats]:
    """For each area: [pattern, control], from itself, its members or the group that holds it, and the whole system."""
    system, rules = task.batch.system, task.batch.rules
    outages = OutageSampler(system, rules.seed)
    nodes = {regions: Node(system, outages, regions, rules.shortfall_threshold_mw) for regions in task.nodes}
    found: dict[Regions, list[Floats]] = {regions: [] for regions in nodes}
    for pattern in task.batch.patterns:
        drawn, (chains, _) = outages.draw(pattern), outages.chains(range(pattern, pattern + 1))
        absent = np.concatenate([drawn.scheduled, drawn.undelivered])
        for regions, node in nodes.items():
            found[regions].append(node.controls(absent, chains))
    areas = map(set, task.areas)
    return [np.hstack([found[node] for node in nodes if area <= set(node) or set(node) <= area]) for area in areas]


def controlled_moments(task: Task) -> list[Floats]:
    return [moments(*pair, task.folds) for pair in zip(sample_controls(task), task.outcomes, strict=True)]
