"""Control variates: figures of a sample that move with its shortfall, and whose expectations convolution gives.

A set of regions is taken as one node, with its links to the others as plant. Each *variant* of the node takes a fixed
number of MW away, for what its stores, daily-limited units and links cannot really give. A control is a variant's short
hours, or its unserved energy, less the expectation of that under the sample's own maintenance. So its mean is zero
however crude the node is: crudeness only makes the control less useful.
"""

import numpy as np

from nraa.analysis.variance_reduction.estimate import moments
from nraa.analysis.variance_reduction.task import Regions, Task, import_limits_mw
from nraa.core.arrays import Floats, Ints
from nraa.core.kernels import compiled
from nraa.engine.features import Support
from nraa.engine.outages.draws import OutageSampler
from nraa.engine.system import System

# What a control leaves out costs only precision. But its expectation must be exact, so a new kind of outage matters.
SUPPORT = Support(
    handles=("hourly_ratings", "maintenance", "delivery_risk", "daily_limits", "stores", "links"),
    leaves_out=("wheeling", "reserve", "energy_limits"),
)

# The variants count these shares of the stores and limited units as firm; then half, with these shares of links lost.
_FLEXIBLE_SHARES = np.array([0.0, 0.25, 0.5, 0.7, 0.85, 1.0])
_LINK_SHARES = np.array([0.25, 0.5])

_MOST_STEPS = 4096
_LOWEST_SLACK = -_MOST_STEPS // 8  # in steps; a deeper deficit counts as this
_PERIOD_H = 730  # a unit is counted in or out of service for a month at a time
_NEGLIGIBLE = 1e-9  # hours with a smaller chance of shortfall are left out, of both sides


@compiled
def _sum_controls(slack: Floats, spells: Ints, steps: Ints, fleet_of: Ints, offsets: Ints, expected: Floats) -> Floats:
    """Return each variant's short hours, and then each one's unserved energy, less their expectations.

    Capacity is in steps. `slack` is each hour's margin with no forced outage, and a variant adds its offset to that.
    `steps` is [fleet, resource], and `fleet_of` gives each period's fleet. `expected` is [fleet, slack from
    `_LOWEST_SLACK` up, control].
    """
    hours, count = len(slack), len(offsets)
    change = np.zeros(hours + 1, np.int64)
    for row in range(len(spells)):
        start, stop = spells[row, 1], spells[row, 2]
        while start < stop:
            end = min(stop, (start // _PERIOD_H + 1) * _PERIOD_H)
            size = steps[fleet_of[start // _PERIOD_H], spells[row, 0]]
            change[start] += size
            change[end] -= size
            start = end
    total = np.zeros(2 * count)
    least_offset = offsets.min()
    out = 0
    for hour in range(hours):
        out += change[hour]
        level = max(int(np.floor(min(max(slack[hour], -1e9), 1e9))), _LOWEST_SLACK)
        if level - _LOWEST_SLACK >= expected.shape[1]:
            continue
        means = expected[fleet_of[hour // _PERIOD_H], level - _LOWEST_SLACK]
        for control in range(2 * count):
            total[control] -= means[control]
        if out > level + least_offset:
            for variant in range(count):
                if out > level + offsets[variant]:
                    total[variant] += 1.0
                    total[count + variant] += out - level - offsets[variant]
    return total


def _exceeding(steps: Ints, probability: Floats, length: int) -> Floats:
    """Return the chance that more than 0, 1, 2... steps are out, of units with these sizes and chances of an outage."""
    chances, reach = np.zeros(length + 1), 1
    chances[0] = 1.0
    for size, down in zip(steps[steps > 0].tolist(), probability[steps > 0].tolist(), strict=True):
        moved = chances[:reach] * down
        chances[:reach] -= moved
        chances[size : size + reach] += moved
        reach += size
    return np.cumsum(chances[::-1])[::-1][1:]


class _Node:
    """A set of regions as one node, with the expectations of its controls worked out once."""

    def __init__(self, system: System, outages: OutageSampler, regions: Regions, threshold_mw: float) -> None:
        units, stores, links = system.units, system.stores, system.links
        inside = np.isin(range(len(system.regions)), regions)
        store_mw, import_mw = stores.discharge_mw * inside[stores.region], import_limits_mw(links, inside)
        size_mw = np.concatenate([units.rated_mw * inside[units.region], store_mw, import_mw])
        self._margin = outages.rows(1, np.arange(len(size_mw)), np.where(size_mw > 0, 0, -1), size_mw, units)
        rest_mw = system.renewable_mw + system.fixed_import_mw - system.demand_mw - system.withheld_mw[:, None]
        self._margin.base_mw += rest_mw[inside].sum(axis=0) + threshold_mw

        middles_h = np.minimum(np.arange(0, system.hours, _PERIOD_H) + _PERIOD_H // 2, system.hours - 1)[:, None]
        serving = (outages.fleet.start_h <= middles_h) & (middles_h < outages.fleet.stop_h)
        probability = outages.fleet.forced_probability
        self._step_mw = max(float(np.ceil(size_mw[probability > 0].sum() / _MOST_STEPS)), 1.0)
        steps = np.rint(serving * (probability > 0) * size_mw / self._step_mw).astype(np.int64)
        self._steps, self._fleet_of = np.unique(steps, axis=0, return_inverse=True)

        flexible = np.flatnonzero(np.append(np.isfinite(units.daily_energy_mwh), store_mw > 0))
        flexible_mw, link_mw = (size_mw * serving.mean(axis=0))[flexible].sum(), import_mw.sum()
        lost_mw = np.concatenate([flexible_mw * (1 - _FLEXIBLE_SHARES), flexible_mw / 2 + link_mw * _LINK_SHARES])
        self._offsets = -np.rint(lost_mw / self._step_mw).astype(np.int64)
        self._expected = self._expectations(probability)

    def _expectations(self, probability: Floats) -> Floats:
        """Return the controls' expectations by [fleet, slack, control], up to the slack at which all are negligible."""
        below = -_LOWEST_SLACK - int(self._offsets.min())
        length = int(self._steps.sum(axis=1).max()) + below + 1
        hours = np.array([np.r_[np.ones(below), _exceeding(steps, probability, length)] for steps in self._steps])
        energy = np.cumsum(hours[:, ::-1], axis=1)[:, ::-1]
        at = np.arange((hours.max(axis=0) > _NEGLIGIBLE).sum())[:, None] + self._offsets - self._offsets.min()
        return np.ascontiguousarray(np.concatenate([hours[:, at], energy[:, at]], axis=2))

    def controls(self, absent: Ints, chains: Ints) -> Floats:
        """Return a sample's controls: hours and MWh in turn, for each variant.

        `absent` are the spells that the expectation takes as given, and `chains` the forced spells before maintenance
        and service dates cut into them.
        """
        slack = self._margin.during(absent)[0] / self._step_mw
        found = _sum_controls(slack, chains, self._steps, self._fleet_of, self._offsets, self._expected)
        return np.asarray((found.reshape(2, -1).T * [1.0, self._step_mw]).ravel())


def sample_controls(task: Task) -> list[Floats]:
    """Return each area's controls, by [pattern, control].

    They come from every node that lies within the area or holds it: itself, its members or group, and the whole system.
    """
    system, rules = task.batch.system, task.batch.rules
    outages = OutageSampler(system, rules.seed)
    nodes = {regions: _Node(system, outages, regions, rules.shortfall_threshold_mw) for regions in task.nodes}
    found: dict[Regions, list[Floats]] = {regions: [] for regions in nodes}
    for pattern in task.batch.patterns:
        drawn = outages.draw(pattern)
        chains, _ = outages.uncut_forced_spells(range(pattern, pattern + 1))
        absent = np.concatenate([drawn.scheduled, drawn.undelivered])
        for regions, node in nodes.items():
            found[regions].append(node.controls(absent, chains))
    areas = map(set, task.areas)
    return [np.hstack([found[node] for node in nodes if area <= set(node) or set(node) <= area]) for area in areas]


def controlled_moments(task: Task) -> list[Floats]:
    """Return each area's `moments` of the controls and the outcomes."""
    return [moments(*pair, task.folds) for pair in zip(sample_controls(task), task.outcomes, strict=True)]
