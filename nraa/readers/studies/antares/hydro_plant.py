"""What a study says of one area's storage hydro: its water, its machines and the way that it is managed."""

from dataclasses import dataclass

import numpy as np

from nraa.core.arrays import Floats
from nraa.core.hours import DAYS_A_YEAR, HOURS_A_DAY, HOURS_A_YEAR
from nraa.readers.studies.antares.ini import Ini
from nraa.readers.studies.antares.layout import Area
from nraa.readers.studies.antares.source import Source

CAPACITIES = "input/hydro/common/capacity"


@dataclass(frozen=True)
class Machines:
    """An area's turbines, or its pumps."""

    hourly_mw: Floats  # [climate year, hour of the year]
    daily_h: Floats  # [day]: the most energy, as hours at full power

    @property
    def daily_mwh(self) -> Floats:
        """The most energy, by [climate year, day]."""
        return by_day(self.hourly_mw) * np.minimum(self.daily_h / HOURS_A_DAY, 1)


@dataclass(frozen=True)
class HydroPlant:
    """One area's storage hydro. Its series cover the whole year, and have one row if all climate years share it."""

    area: Area
    ini: Ini  # `hydro.ini`, which has a section for each option and in it a key for each area
    inflow_mwh: Floats  # [climate year, day]
    least_mw: Floats  # [climate year, hour]: the minimum generation
    turbines: Machines
    pumps: Machines

    @property
    def name(self) -> str:
        """Its name in the new study."""
        return f"{self.area.region} hydro"

    def flag(self, option: str, default: bool = False) -> bool:
        """Return one of its options that is true or false."""
        return self.ini[option].flag(self.area.id, default)

    def number(self, option: str, default: float, most: float = np.inf) -> float:
        """Return one of its options that is a number."""
        return self.ini[option].number(self.area.id, default, most=most)


def by_day(hourly_mw: Floats) -> Floats:
    """Return the MWh of each day, by [year, day], from MW by [year, hour]."""
    return np.asarray(hourly_mw.reshape(len(hourly_mw), -1, HOURS_A_DAY).sum(axis=2))


def read_plant(source: Source, area: Area, ini: Ini, inflow_mwh: Floats) -> HydroPlant:
    """Return an area's storage hydro. Raises StudyError if one of its files is missing or damaged."""
    key = ("h", area.id)
    least_mw = np.zeros((1, HOURS_A_YEAR))
    if source.version >= (8, 6):
        least_mw = source.area_series(key, "input/hydro/series/{}/mingen.txt", signed=False)
    if _has_hourly_power(source):
        turbines, pumps = (_hourly_machines(source, area, use) for use in ("Gen", "Pump"))
    else:
        daily = source.area_matrix(area, f"{CAPACITIES}/maxpower_{{}}.txt", DAYS_A_YEAR, [0, 24, 0, 24], least=0)
        turbine_mw, turbine_h, pump_mw, pump_h = daily
        turbines = Machines(np.repeat(turbine_mw, HOURS_A_DAY)[np.newaxis], turbine_h)
        pumps = Machines(np.repeat(pump_mw, HOURS_A_DAY)[np.newaxis], pump_h)
    return HydroPlant(area, ini, inflow_mwh, least_mw, turbines, pumps)


def _has_hourly_power(source: Source) -> bool:
    """Return whether the machines' limits are hourly. They always are in 9.1, and after it only by a setting."""
    setting = source.parameters.ini["compatibility"].choice("hydro-pmax", ("daily", "hourly"), "")
    if setting:
        return setting == "hourly"
    has_daily = any(source.files.has(f"{CAPACITIES}/maxpower_{area_id}.txt") for area_id in source.areas)
    has_hourly = any(
        source.files.has(f"input/hydro/series/{area_id}/maxHourlyGenPower.txt") for area_id in source.areas
    )
    return has_hourly and (source.version == (9, 1) or not has_daily)


def _hourly_machines(source: Source, area: Area, use: str) -> Machines:
    hourly_mw = source.area_series(("h", area.id), f"input/hydro/series/{{}}/maxHourly{use}Power.txt", signed=False)
    pattern = f"{CAPACITIES}/maxDaily{use}Energy_{{}}.txt"
    return Machines(hourly_mw, source.area_matrix(area, pattern, DAYS_A_YEAR, [HOURS_A_DAY], least=0)[0])
