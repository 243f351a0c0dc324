"""A region's year as its people live it: the clock, days off and daily temperatures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.calendar import SATURDAY, Clock, local_clock, public_holidays
from nraa.core.hours import DAYS_A_YEAR, HOURS_A_DAY
from nraa.settings.sources import SectorDemand


def by_day(hourly: Floats) -> Floats:
    """From [..., hour] to [..., day, hour of the day]."""
    return hourly.reshape(*hourly.shape[:-1], DAYS_A_YEAR, HOURS_A_DAY)


@dataclass(frozen=True)
class Year:
    """Each array has the model's 8,760 hours."""

    number: int
    options: SectorDemand

    @property
    def clock(self) -> Clock:
        assert self.options.time_zone, "reading a study fills it in"
        return local_clock(self.number, self.options.time_zone)

    @property
    def hour(self) -> Ints:
        return self.clock.hour

    @cached_property
    def holiday(self) -> Flags:
        years = range(self.number - 1, self.number + 2)  # the clock runs a little into one of its neighbours
        days = [day for year in years for day in public_holidays(year, self.options.holidays)]
        return np.isin(self.clock.day, np.array(days, dtype="datetime64[D]"))

    @cached_property
    def day_off(self) -> Flags:
        return np.asarray(self.holiday | (self.clock.weekday >= SATURDAY))

    @cached_property
    def at_peak(self) -> Flags:
        return np.isin(self.hour, self.options.peak_hours)


def heating_degrees(temperature_c: Floats, options: SectorDemand) -> Floats:
    """[..., day], from hourly temperatures."""
    return np.asarray(np.maximum(options.heating_below_c - by_day(temperature_c).mean(axis=-1), 0))


def shares_of_day(weights: Floats, year: Year) -> Floats:
    """[day, hour of the day], each day adding up to 1. `weights` is [working day or day off, clock hour]."""
    hourly = by_day(weights[year.day_off.astype(int), year.hour])
    # A profile that uses one hour alone has no place on the day that the clocks skip it.
    hourly = np.where(hourly.sum(axis=1, keepdims=True) > 0, hourly, 1.0)
    return np.asarray(hourly / hourly.sum(axis=1, keepdims=True))
