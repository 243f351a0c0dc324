"""Control variates: figures of a sample that move with its shortfall, and whose expectations convolution gives.

A set of regions is taken as one node, with its links to the others as plant. Each *variant* of the node takes a fixed
number of MW away, for what its stores, daily-limited units and links cannot really give. A control is a variant's short
hours, or its unserved energy, less the expectation of that under the sample's own maintenance. So its mean is zero
however crude the node is: crudeness only makes the control less useful.

Where forced outages follow the weather, each hour has chances of its own. Hours of like weather then share a table of
their lowest chances, and the node ignores outages at random, just so often that it sees those very chances.
"""

from typing import NamedTuple

import numpy as np

from nraa.analysis.variance_reduction.control_kernels import (
    LOWEST_SLACK,
    MOST_STEPS,
    PERIOD_H,
    exceeding,
    steps_out,
    sum_controls,
    thinned,
)
from nraa.analysis.variance_reduction.nodes import import_limits_mw, margin_without_plant_mw
from nraa.analysis.variance_reduction.task import Regions, Task
from nraa.analysis.weather_levels import weather_levels
from nraa.core.arrays import Floats, Ints
from nraa.engine.features import Support
from nraa.engine.outages.draws import OutageSampler
from nraa.engine.outages.spells import outside_maintenance
from nraa.engine.outages.streams import key_of, resource_keys, uniforms
from nraa.engine.system import System
from nraa.simulation.batch import Rules

# What a control leaves out costs only precision. But its expectation must be exact, so a new kind of outage matters.
SUPPORT = Support(
    handles=(
        "hourly_ratings",
        "maintenance",
        "delivery_risk",
        "partial_outages",
        "temperature_outages",
        "daily_limits",
        "stores",
        "links",
        "reserve",
        "link_profiles",
        "exchange_limits",
        "group_reserve",
    ),
    leaves_out=("wheeling", "energy_limits", "storage_inflow"),
)

# The variants count these shares of the stores and limited units as firm; then half, with these shares of links lost.
_FLEXIBLE_SHARES = np.array([0.0, 0.25, 0.5, 0.7, 0.85, 1.0])
_LINK_SHARES = np.array([0.25, 0.5])

_NEGLIGIBLE = 1e-9  # hours with a smaller chance of shortfall are left out, of both sides
_WEATHER_LEVELS = 32


class _Sample(NamedTuple):
    """A sample's outages, as the controls take them."""

    absent: Ints  # spells on maintenance or not built, which the expectation takes as given
    forced: Ints  # spells before maintenance and service dates cut into them
    partial: Ints  # likewise
    numbers: Floats  # [resource]: uniform random numbers that are independent of all outages


class _Node:
    """A set of regions as one node, with the expectations of its controls worked out once."""

    def __init__(self, system: System, outages: OutageSampler, regions: Regions, rules: Rules) -> None:
        units, stores = system.units, system.stores
        inside = np.isin(range(len(system.regions)), regions)
        store_mw, import_mw = stores.discharge_mw * inside[stores.region], import_limits_mw(system, inside)
        size_mw = np.concatenate([units.rated_mw * inside[units.region], store_mw, import_mw])
        self._margin = outages.rows(1, np.arange(len(size_mw)), np.where(size_mw > 0, 0, -1), size_mw, units)
        rest_mw = margin_without_plant_mw(system, rules.policy.hold_reserve)
        self._margin.base_mw += rest_mw[inside].sum(axis=0) + rules.shortfall_threshold_mw

        fleet = outages.fleet
        middles_h = np.minimum(np.arange(0, system.hours, PERIOD_H) + PERIOD_H // 2, system.hours - 1)[:, None]
        serving = (fleet.start_h <= middles_h) & (middles_h < fleet.stop_h)
        failing_mw = size_mw * (fleet.forced_probability + fleet.partial_probability > 0)
        self._step_mw = max(float(np.ceil(failing_mw.sum() / MOST_STEPS)), 1.0)
        # By [period, resource]: what each full outage takes away, and then what each partial one does.
        lost_mw = np.hstack([serving * failing_mw, serving * failing_mw * fleet.partial_share])
        self._steps = np.rint(lost_mw / self._step_mw).astype(np.int64)

        flexible = np.flatnonzero(np.append(np.isfinite(units.daily_energy_mwh), store_mw > 0))
        flexible_mw, link_mw = (size_mw * serving.mean(axis=0))[flexible].sum(), import_mw.sum()
        taken_mw = np.concatenate([flexible_mw * (1 - _FLEXIBLE_SHARES), flexible_mw / 2 + link_mw * _LINK_SHARES])
        self._offsets = -np.rint(taken_mw / self._step_mw).astype(np.int64)

        chance, level_of_hour = self._follow_weather(system, outages, np.flatnonzero(inside[units.region]))
        steps, fleet_of = np.unique(self._steps, axis=0, return_inverse=True)
        levels = len(chance)
        pairs, self._table_of = np.unique(
            fleet_of[np.arange(system.hours) // PERIOD_H] * levels + level_of_hour, return_inverse=True
        )
        partial_chance = fleet.partial_probability / np.maximum(1 - fleet.forced_probability, 1e-12)
        self._expected = self._expectations(steps[pairs // levels], chance[pairs % levels], partial_chance)

    def _follow_weather(self, system: System, outages: OutageSampler, units: Ints) -> tuple[Floats, Ints]:
        """Settle which outages of the node's `units` it ignores.

        Returns the chances of a full outage that this leaves, by [level of weather, resource], and each hour's level.
        """
        weather = weather_levels(system, units, _WEATHER_LEVELS)
        least, level_of_hour = weather.least, weather.level
        self._row_of = np.full(outages.resources, -1)
        self._row_of[units] = weather.row_of
        self._kept_share = np.ascontiguousarray(least[:, level_of_hour] / np.maximum(weather.hourly, 1e-300))
        chance = np.tile(outages.fleet.forced_probability, (len(weather.hours), 1))
        chance[:, units] = weather.by_unit(least, outages.fleet.forced_probability[units]).T
        return chance, level_of_hour

    def _expectations(self, steps: Ints, chance: Floats, partial_chance: Floats) -> Floats:
        """Return the controls' expectations by [table, slack, control], up to the slack at which all are negligible.

        `steps` and `chance` have a row for each table.
        """
        full_steps, partial_steps = np.hsplit(steps, 2)
        below = -LOWEST_SLACK - int(self._offsets.min())
        length = int(full_steps.sum(axis=1).max()) + below + 1
        hours = np.ones((len(steps), below + length))
        for table, row in enumerate(hours):
            row[below:] = exceeding(full_steps[table], chance[table], partial_steps[table], partial_chance, length)
        energy = np.cumsum(hours[:, ::-1], axis=1)[:, ::-1]
        at = np.arange((hours.max(axis=0) > _NEGLIGIBLE).sum())[:, None] + self._offsets - self._offsets.min()
        return np.ascontiguousarray(np.concatenate([hours[:, at], energy[:, at]], axis=2))

    def controls(self, sample: _Sample) -> Floats:
        """Return a sample's controls: hours and MWh in turn, for each variant."""
        slack = self._margin.during(sample.absent)[0] / self._step_mw
        spells, resources = sample.forced, len(self._row_of)
        if len(self._kept_share):
            spells = thinned(spells, self._row_of, self._kept_share, sample.numbers)
        if len(sample.partial):
            partial = outside_maintenance(
                sample.partial, spells, np.zeros(resources, np.int64), np.full(resources, len(slack))
            )
            partial[:, 0] += resources
            spells = np.concatenate([spells, partial])
        out = steps_out(spells, self._steps, len(slack))
        found = sum_controls(slack, out, self._table_of, self._offsets, self._expected)
        return np.asarray((found.reshape(2, -1).T * [1.0, self._step_mw]).ravel())


def sample_controls(task: Task) -> list[Floats]:
    """Return each area's controls, by [pattern, control].

    They come from every node that lies within the area or holds it: itself, its members or group, and the whole system.
    """
    system, rules = task.batch.system, task.batch.rules
    outages = OutageSampler(system, rules.seed)
    nodes = {regions: _Node(system, outages, regions, rules) for regions in task.nodes}
    found: dict[Regions, list[Floats]] = {regions: [] for regions in nodes}
    keys, offsets = resource_keys("thinning", outages.fleet.identities), np.arange(outages.resources + 1)
    for pattern in task.batch.patterns:
        drawn = outages.draw(pattern)
        sample = _Sample(
            absent=np.concatenate([drawn.scheduled, drawn.undelivered]),
            forced=outages.forced_chains(pattern),
            partial=outages.partial_chains(pattern, system.hours),
            numbers=uniforms(key_of(rules.seed, system.climate_year, pattern), keys, offsets),
        )
        for regions, node in nodes.items():
            found[regions].append(node.controls(sample))
    areas = map(set, task.areas)
    return [np.hstack([found[node] for node in nodes if area <= set(node) or set(node) <= area]) for area in areas]


def controlled_samples(task: Task) -> list[tuple[Floats, Floats]]:
    """Return each area's controls by [pattern, control], and its outcomes by [pattern, (hours, MWh)]."""
    return list(zip(sample_controls(task), task.outcomes, strict=True))
