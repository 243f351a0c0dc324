"""Many samples for the price of a few. Candidate n of a pattern has its forced outages of n days later.

Each resource's forced outages are stationary, and independent of all else. So every candidate is distributed just as
a sample is. Maintenance is slow to draw, so many candidates share it. Candidate 0 is the pattern's own sample.
"""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.core.kernels import compiled
from nraa.engine.outages.draws import Outages, OutageSampler
from nraa.engine.outages.resources import Resources
from nraa.engine.outages.spells import in_order, outside_maintenance
from nraa.engine.outages.streams import forced_spells, key_of, resource_keys
from nraa.engine.system import System

SCHEDULES, SHIFTS = 4, 500  # draws of maintenance and delivery for a pattern, and candidates for each
CANDIDATES = SCHEDULES * SHIFTS

_APART = 2**40  # the further schedules are those of patterns that no run reaches
_MOST_LINK_DAYS = 14


class Family(NamedTuple):
    """What a pattern's candidates are cut from. Forced spells are uncut, and go on far past the horizon."""

    absent: list[Ints]  # for each schedule, the spells on maintenance or not built
    plant: Ints  # the forced spells of units and stores
    links: Ints


@compiled
def _window(chains: Ints, first_h: int, hours: int) -> Ints:
    spells, count = np.empty_like(chains), 0
    for row in range(len(chains)):
        start, stop = max(chains[row, 1] - first_h, 0), min(chains[row, 2] - first_h, hours)
        if start < stop:
            spells[count, 0], spells[count, 1], spells[count, 2] = chains[row, 0], start, stop
            count += 1
    return spells[:count]


class Candidates(OutageSampler):
    """Once a pattern is opened, `draw` takes the number of one of its candidates."""

    def __init__(self, system: System, seed: int) -> None:
        super().__init__(system, seed)
        units, stores, links = (
            system.units.outage_parameters,
            system.stores.outage_parameters,
            system.links.outage_parameters,
        )
        self.fleet = Resources({"unit": units, "store": stores, "link": links})
        self._stream, self._keys = (seed, system.climate_year), resource_keys("forced", self.fleet.identities)
        self._is_link = np.arange(self.resources) >= self.resources - len(links.names)
        # Links are few, large and slow to mend, so from one candidate to the next they move on by a whole repair.
        repair_days = links.mttr_h[links.forced_probability > 0].max(initial=0.0) / HOURS_A_DAY
        self.link_days = round(float(np.clip(repair_days, 1, _MOST_LINK_DAYS)))
        self.days = -(-system.hours // HOURS_A_DAY)

    def span_days(self, step_days: int) -> int:
        return self.days + step_days * (CANDIDATES - 1)

    def _chains(self, pattern: int, wanted: Flags, step_days: int) -> Ints:
        fleet, key, hours = self.fleet, key_of(*self._stream, pattern), self.span_days(step_days) * HOURS_A_DAY
        return forced_spells(
            key, self._keys, fleet.forced_probability * wanted, fleet.mttr_h, fleet.fixed_repair, hours
        )

    def open(self, pattern: int) -> Family:
        self._drawn = [OutageSampler.draw(self, pattern + schedule * _APART) for schedule in range(SCHEDULES)]
        absent = [in_order(drawn.scheduled, drawn.undelivered) for drawn in self._drawn]
        chains = self._chains(pattern, ~self._is_link, 1), self._chains(pattern, self._is_link, self.link_days)
        self._family = Family(absent, *chains)
        return self._family

    def draw(self, pattern: int) -> Outages:
        (absent, plant, links), schedule, later_h = self._family, pattern // SHIFTS, pattern * HOURS_A_DAY
        windows = _window(plant, later_h, self.hours), _window(links, later_h * self.link_days, self.hours)
        forced = outside_maintenance(np.concatenate(windows), absent[schedule], self.fleet.start_h, self.fleet.stop_h)
        return self._drawn[schedule]._replace(forced=forced)
