"""A region's year as its people live it: the clock, days off and daily temperatures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nraa.core.arrays import Flags, Floats
from nraa.core.calendar import SATURDAY, Clock, local_clock, public_holidays
from nraa.core.hours import DAYS_A_YEAR, HOURS_A_DAY
from nraa.settings.sources import SectorDemand


def by_day(hourly: Floats) -> Floats:
    """Reshape an array from [..., hour] to [..., day, hour of the day]."""
    return hourly.reshape(*hourly.shape[:-1], DAYS_A_YEAR, HOURS_A_DAY)


@dataclass(frozen=True)
class LocalYear:
    """The calendar of the year `number`, in the time zone and with the holidays of `options`. Arrays are by hour."""

    number: int
    options: SectorDemand

    @property
    def clock(self) -> Clock:
        """The local date and time as each of the model's 8,760 hours begins."""
        assert self.options.time_zone, "reading a study fills it in"
        return local_clock(self.number, self.options.time_zone)

    @cached_property
    def holiday(self) -> Flags:
        """Whether the local day is a public holiday."""
        years = range(self.number - 1, self.number + 2)  # the clock may run into the year before or after
        days = [day for year in years for day in public_holidays(year, self.options.holidays)]
        return np.isin(self.clock.day, np.array(days, dtype="datetime64[D]"))

    @cached_property
    def day_off(self) -> Flags:
        """Whether the local day is a Saturday, a Sunday or a public holiday."""
        return np.asarray(self.holiday | (self.clock.weekday >= SATURDAY))

    @cached_property
    def at_peak(self) -> Flags:
        """Whether the hour on the local clock is one of `peak_hours`."""
        return np.isin(self.clock.hour, self.options.peak_hours)


def forecast_year(study_year: int, options: SectorDemand) -> LocalYear:
    """Return the calendar that a study year is forecast on: its own, unless `options` name another year's."""
    return LocalYear(options.calendar_year or study_year, options)


def shares_of_day(weights: Floats, year: LocalYear) -> Floats:
    """Return each hour's share of its day's energy, by [day, hour of the day].

    `weights` is a daily profile, by [working day or day off, clock hour].
    """
    hourly = by_day(weights[year.day_off.astype(int), year.clock.hour])
    # A profile that uses one hour alone has no place on the day that the clocks skip it.
    hourly = np.where(hourly.sum(axis=1, keepdims=True) > 0, hourly, 1.0)
    return np.asarray(hourly / hourly.sum(axis=1, keepdims=True))
