"""What Antares' generator of thermal series makes of a cluster's daily outage parameters, on average.

Its rates are not shares of the year. Each is a share of the time that the other kind of outage leaves, and it sets
the chance that an outage starts on a day. Bounds on the number of units in maintenance then move planned outages.
"""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.hours import DAYS_A_YEAR

_YEARS = 3  # Antares too runs two years before those that it keeps


class DailyParameters(NamedTuple):
    """The columns of a cluster's `data.txt`, by day."""

    forced_days: Floats  # the mean length of an outage that starts on the day
    planned_days: Floats
    forced_rate: Floats
    planned_rate: Floats
    least_planned: Floats  # the number of units in maintenance
    most_planned: Floats


class ExpectedOutages(NamedTuple):
    """The mean share of a cluster's units that is out on each day, and the mean lengths of their outages."""

    forced: Floats
    planned: Floats
    forced_days: float
    planned_days: float


def expected_outages(daily: DailyParameters, unit_count: int) -> ExpectedOutages:
    """Step through the days as the generator does, with expected shares of the units in place of random numbers."""
    forced_days = daily.forced_days.astype(np.int64)
    planned_days = daily.planned_days.astype(np.int64)
    forced_alone = _start_chance(daily.forced_rate, forced_days)
    planned_alone = _start_chance(daily.planned_rate, planned_days)
    forced_chance = _beside(forced_alone, planned_alone)
    planned_chance = _beside(planned_alone, forced_alone)
    most = np.minimum(np.floor(daily.most_planned) / unit_count, 1)
    least = np.minimum(np.floor(daily.least_planned) / unit_count, most)

    forced, planned, forced_starts, planned_starts = np.zeros((4, (_YEARS + 1) * DAYS_A_YEAR))
    put_off = 0.0  # planned outages that the bounds have delayed, or brought forward if it is below 0
    for today in range(_YEARS * DAYS_A_YEAR):
        day = today % DAYS_A_YEAR
        if planned[today] > most[day]:
            planned[today:] = np.minimum(planned[today:], most[day])  # those due back soonest return at once
        available = max(1 - forced[today] - planned[today], 0)
        forced_starts[today] = available * forced_chance[day]
        due = available * planned_chance[day] + put_off
        starting = min(max(due, least[day] - planned[today], 0), most[day] - planned[today])
        planned_starts[today] = min(starting, available - forced_starts[today])
        put_off = due - planned_starts[today]
        forced[today : today + forced_days[day]] += forced_starts[today]
        planned[today : today + planned_days[day]] += planned_starts[today]

    kept = slice((_YEARS - 1) * DAYS_A_YEAR, _YEARS * DAYS_A_YEAR)
    return ExpectedOutages(
        forced=forced[kept],
        planned=planned[kept],
        forced_days=_mean_days(forced_days, forced_starts[kept]),
        planned_days=_mean_days(planned_days, planned_starts[kept]),
    )


def _start_chance(rate: Floats, days: Ints) -> Floats:
    """Return the chance that an available unit starts an outage on a day, which keeps it out for `rate` of the time."""
    return np.asarray(rate / (rate + days * (1 - rate)))


def _beside(chance: Floats, other: Floats) -> Floats:
    """Return `chance` as the generator lowers it on the days when the other kind of outage is the likelier."""
    return np.asarray(np.divide(chance * (1 - other), 1 - chance, out=chance.copy(), where=chance < other))


def _mean_days(days: Ints, starts: Floats) -> float:
    return float(np.average(days, weights=starts if starts.any() else None))
