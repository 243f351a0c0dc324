"""A hydro plant's water week by week, and what is left of it after the minimum generation."""

import numpy as np

from nraa.core.arrays import Floats
from nraa.core.hours import DAYS_A_YEAR, HOURS_A_DAY
from nraa.readers.studies.account import APPROXIMATED
from nraa.readers.studies.antares.hydro_plant import HydroPlant, by_day
from nraa.readers.studies.antares.parameters import DAYS_A_WEEK
from nraa.readers.studies.antares.source import Source
from nraa.readers.studies.antares.tables import NewTables
from nraa.readers.studies.antares.tally import Fate

WEEKS_A_YEAR = DAYS_A_YEAR // DAYS_A_WEEK

_MINIMUM = Fate(
    APPROXIMATED,
    "the minimum generation of hydro in {n} area{s}",
    "it is a renewable, whose MW and water come off the turbines, as far as each week's water covers it",
)


def by_week(source: Source, daily_mwh: Floats) -> Floats:
    """Return the MWh of each simulated week, by [climate year, week], from those of each day of the year."""
    return np.asarray(daily_mwh[:, source.parameters.span.days].reshape(len(daily_mwh), -1, DAYS_A_WEEK).sum(axis=2))


def less_minimum(
    source: Source, plant: HydroPlant, tables: NewTables, turbine_mw: Floats, water_mwh: Floats
) -> tuple[Floats, Floats]:
    """Add the minimum generation. Return the turbines' MW in each simulated hour, and each week's water, without it."""
    turbine_mw, weekly_mwh = source.simulated(turbine_mw), by_week(source, water_mwh)
    needed_mwh = by_week(source, by_day(plant.least_mw))
    if not needed_mwh.any():
        return turbine_mw, weekly_mwh
    fixed_mwh = np.minimum(needed_mwh, weekly_mwh)
    covered = np.divide(fixed_mwh, needed_mwh, out=np.zeros_like(fixed_mwh), where=needed_mwh > 0)
    fixed_mw = source.simulated(plant.least_mw) * np.repeat(covered, DAYS_A_WEEK * HOURS_A_DAY, axis=1)
    source.tally.add(_MINIMUM, plant.area.region, tables.add_generation(plant.area.region, "hydro_minimum", fixed_mw))
    return np.maximum(turbine_mw - fixed_mw, 0), weekly_mwh - fixed_mwh


def with_week_53(weekly_mwh: Floats) -> Floats:
    """Add an empty week 53 to a whole year. Without it, week 52 would take in day 365, which is not simulated."""
    return np.pad(weekly_mwh, ((0, 0), (0, 1))) if weekly_mwh.shape[1] == WEEKS_A_YEAR else weekly_mwh
