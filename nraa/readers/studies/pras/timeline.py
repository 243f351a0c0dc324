"""From PRAS's one run of time steps to nraa's climate years of at most 8,760 hours.

The steps keep their order, and the first is hour 1 whatever its date and time zone, so that stores meet the same events
in the same order.
"""

import math
from datetime import datetime

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.calendar import is_leap_day
from nraa.core.hours import HOURS_A_YEAR

SECONDS_AN_HOUR = 3600


class Timeline:
    """Which of a system's `hours`, counted from 0, become which hours of which climate years.

    `kept` has them by [climate year, hour]. The others are in `leap_hours`, or in the `tail` after the last whole year.
    """

    def __init__(self, start: datetime, step_s: int, steps: int) -> None:
        self._step_s = step_s
        self.step_h = step_s / SECONDS_AN_HOUR
        self.hours = math.ceil(steps * step_s / SECONDS_AN_HOUR)
        every = np.arange(self.hours)
        is_dropped = np.zeros(self.hours, bool)
        # Whole years of 8,760 hours have had their leap days taken out already, although PRAS dates them as if not.
        if self.hours > HOURS_A_YEAR and self.hours % HOURS_A_YEAR:
            times = np.datetime64(start.replace(tzinfo=None), "us") + every.astype("timedelta64[h]")
            is_dropped = pl.select(is_leap_day(pl.lit(pl.Series(times)))).to_series().to_numpy()
        self.leap_hours = every[is_dropped]
        others = every[~is_dropped]
        horizon_h = min(len(others), HOURS_A_YEAR)
        years = len(others) // horizon_h
        self.kept = others[: years * horizon_h].reshape(years, horizon_h)
        self.tail = others[years * horizon_h :]
        self.climate_years = list(range(start.year, start.year + years))

    def hourly(self, values: Floats) -> Floats:
        """Return a column's mean in each of the system's hours."""
        if len(values) == 1:
            return np.full(self.hours, values[0])
        if self._step_s >= SECONDS_AN_HOUR:
            return np.repeat(values, self._step_s // SECONDS_AN_HOUR)
        firsts = np.arange(0, len(values), SECONDS_AN_HOUR // self._step_s)
        return np.asarray(np.add.reduceat(values, firsts) / np.diff(firsts, append=len(values)))

    def by_year(self, values: Floats) -> Floats:
        """Return a column by [climate year, hour]."""
        return self.hourly(values)[self.kept]

    def rows(self, values: Floats, column: str, **keys: str) -> pl.DataFrame:
        """Return a column as the rows of an hourly table, with `keys` in each."""
        years, hours = self.kept.shape
        frame = pl.DataFrame(
            {
                "climate_year": np.repeat(np.array(self.climate_years, np.int32), hours),
                "hour": np.tile(np.arange(1, hours + 1, dtype=np.int32), years),
                column: self.by_year(values).ravel(),
            }
        )
        return frame.with_columns(pl.lit(value).alias(name) for name, value in keys.items())
