"""Group the hours by their chances of a forced outage, so that one outage table can serve many of them."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.engine.outages.weather import forced_chances
from nraa.engine.system import System


class WeatherLevels(NamedTuple):
    """Some units' hourly chances of a forced outage, with hours of like weather in one "level"."""

    row_of: Ints  # [unit given]: a row of `hourly`; -1 where the weather has no effect
    hourly: Floats  # [row, hour]
    hours: list[Ints]  # of each level

    @property
    def level(self) -> Ints:
        """The level of each hour."""
        level = np.zeros(self.hourly.shape[1], np.int64)
        for number, hours in enumerate(self.hours):
            level[hours] = number
        return level

    @property
    def mean(self) -> Floats:
        """The mean chance, by [row, level]."""
        return np.column_stack([self.hourly[:, hours].mean(axis=1) for hours in self.hours])

    @property
    def least(self) -> Floats:
        """The lowest chance, by [row, level]."""
        return np.column_stack([self.hourly[:, hours].min(axis=1) for hours in self.hours])

    def by_unit(self, by_row: Floats, constant: Floats) -> Floats:
        """Return `by_row` as [unit, level], with a unit's `constant` chance where the weather has no effect."""
        chances = np.repeat(constant[:, None], len(self.hours), axis=1)
        follows = self.row_of >= 0
        chances[follows] = by_row[self.row_of[follows]]
        return chances


def _like_hours(chances: Floats, most_levels: int) -> list[Ints]:
    """Return groups of hours, made by halving again and again the group whose `chances` [row, hour] differ most."""
    # On this scale, equal steps change the count of units that are out by equal shares of its spread.
    scaled = np.sqrt(chances)
    groups, spreads = [np.arange(chances.shape[1])], [np.ptp(scaled, axis=1)]
    while len(groups) < most_levels and np.max(spreads, initial=0.0) > 1e-9:
        widest, row = np.unravel_index(np.argmax(spreads), np.shape(spreads))
        hours = groups[widest]
        values = scaled[row, hours]
        is_high = values > (values.min() + values.max()) / 2
        halves = [hours[~is_high], hours[is_high]]
        groups[widest : widest + 1] = halves
        spreads[widest : widest + 1] = [np.ptp(scaled[:, half], axis=1) for half in halves]
    return groups


def weather_levels(system: System, units: Ints, most_levels: int) -> WeatherLevels:
    """Return the chances of the `units` with these indices, in at most so many levels.

    If their chances take no more values than that, those within a level are equal.
    """
    row_of, hourly = forced_chances(system)
    row_of = row_of[units]
    follows = row_of >= 0
    used, row_of[follows] = np.unique(row_of[follows], return_inverse=True)
    return WeatherLevels(row_of, hourly[used], _like_hours(hourly[used], most_levels))
