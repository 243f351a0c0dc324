"""The candidates of importance sampling: many samples for the price of a few.

Candidate n of a pattern has the full and partial outages that the pattern would have n days later. Each resource's are
stationary, and independent of all else, so every candidate is distributed just as a sample is. Maintenance is slow to
draw, so many candidates share a whole schedule, and with it the ties between its units. Outages that follow the weather
cannot be moved in time, and are shared in the same way. Candidate 0 is the pattern's own sample.
"""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.core.kernels import compiled
from nraa.engine.outages.draws import Outages, OutageSampler
from nraa.engine.outages.spells import in_order
from nraa.engine.outages.streams import forced_spells, key_of
from nraa.engine.system import System

SCHEDULES = 4  # draws for a pattern, of maintenance, delivery and the outages that follow the weather
SHIFTS = 500  # candidates for each of those draws
CANDIDATES = SCHEDULES * SHIFTS

_APART = 2**40  # the further schedules are those of patterns that no run reaches
_MOST_LINK_DAYS = 14


class Family(NamedTuple):
    """The spells from which a pattern's candidates are cut. The forced ones go on far past the horizon."""

    absent: list[Ints]  # for each schedule, the spells on maintenance, not built, or out by the weather
    plant: Ints  # the forced spells of the other units, and of stores
    partial: Ints  # the spells of partial outage
    links: Ints  # the forced spells of links


@compiled
def _spells_within(chains: Ints, first_h: int, hours: int) -> Ints:
    """Return the parts of `chains` that fall in the `hours` from `first_h`, with hours counted from there."""
    spells, count = np.empty_like(chains), 0
    for row in range(len(chains)):
        start, stop = max(chains[row, 1] - first_h, 0), min(chains[row, 2] - first_h, hours)
        if start < stop:
            spells[count, 0], spells[count, 1], spells[count, 2] = chains[row, 0], start, stop
            count += 1
    return spells[:count]


class Candidates(OutageSampler):
    """Stands in for a Sampler's `outages`. Once a pattern is opened, `draw` takes the number of a candidate."""

    def __init__(self, system: System, seed: int) -> None:
        super().__init__(system, seed)
        links = system.links.outage_parameters
        self._is_link = np.arange(self.resources) >= self.resources - len(links.names)
        self._follows_weather = np.isin(
            range(self.resources), np.flatnonzero(system.outage_conditions.forced_factor_of >= 0)
        )
        # Links are few, large and slow to mend, so from one candidate to the next they move on by a whole repair.
        repair_days = links.mttr_h[links.forced_probability > 0].max(initial=0.0) / HOURS_A_DAY
        self.link_days = round(float(np.clip(repair_days, 1, _MOST_LINK_DAYS)))
        self.days = math.ceil(system.hours / HOURS_A_DAY)

    def span_days(self, step_days: int) -> int:
        """Return the days that all candidates cover together, if each starts `step_days` after the last."""
        return self.days + step_days * (CANDIDATES - 1)

    def _forced(self, pattern: int, wanted: Flags, step_days: int) -> Ints:
        """Return the forced spells of the `wanted` resources, over the days that the candidates cover."""
        key = key_of(*self._sample, pattern)
        probability = self.fleet.forced_probability * wanted
        hours = self.span_days(step_days) * HOURS_A_DAY
        return forced_spells(key, self._forced_keys, probability, self.fleet.mttr_h, self.fleet.fixed_repair, hours)

    def open(self, pattern: int) -> Family:
        """Draw and return the pattern's Family, from which `draw` cuts candidates until the next call."""
        self._drawn = [OutageSampler.draw(self, pattern + schedule * _APART) for schedule in range(SCHEDULES)]
        self._by_weather = [drawn.forced[self._follows_weather[drawn.forced[:, 0]]] for drawn in self._drawn]
        pairs = zip(self._drawn, self._by_weather, strict=True)
        self._family = Family(
            absent=[in_order(drawn.scheduled, drawn.undelivered, by_weather) for drawn, by_weather in pairs],
            plant=self._forced(pattern, ~self._is_link & ~self._follows_weather, 1),
            partial=self.partial_chains(pattern, self.span_days(1) * HOURS_A_DAY),
            links=self._forced(pattern, self._is_link, self.link_days),
        )
        return self._family

    def draw(self, pattern: int) -> Outages:
        """Return the outages of a candidate of the open pattern. `pattern` here is the candidate's number, from 0."""
        schedule = pattern // SHIFTS
        plant = _spells_within(self._family.plant, pattern * HOURS_A_DAY, self.hours)
        links = _spells_within(self._family.links, pattern * HOURS_A_DAY * self.link_days, self.hours)
        partial = _spells_within(self._family.partial, pattern * HOURS_A_DAY, self.hours)
        drawn, forced = self._drawn[schedule], in_order(plant, links, self._by_weather[schedule])
        return self.cut(drawn.scheduled, forced, partial, drawn.undelivered)
