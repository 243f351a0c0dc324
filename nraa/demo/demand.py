"""Synthetic demand: a daily shape, working days, and heating that follows the weather."""

import numpy as np

from nraa.core.arrays import Floats
from nraa.core.calendar import SATURDAY, local_clock
from nraa.demo.weather import DAY, WINTER, lagged

# Base MW, MW for each degree of cold, the size of the daily swing, and the time zone.
_REGIONS = {
    "IE": (2900, 36, 1.0, "Europe/Dublin"),
    "NI": (770, 11, 1.1, "Europe/London"),
    "GB": (30000, 620, 1.0, "Europe/London"),
    "FR": (43000, 2000, 0.65, "Europe/Paris"),
}


def demand_mw(region: str, temperature_c: Floats, calendar_year: int) -> Floats:
    """Return a region's synthetic demand in each of the 8,760 hours, given its temperature in each.

    `region` is IE, NI, GB or FR, and any other raises KeyError. `calendar_year` gives the weekdays and clock changes.
    """
    base_mw, heating_mw, swing, time_zone = _REGIONS[region]
    clock = local_clock(calendar_year, time_zone)

    def bump(centre_h: float, width_h: float) -> Floats:
        return np.asarray(np.exp(-0.5 * ((clock.hour - centre_h) / width_h) ** 2))

    resting = (clock.weekday >= SATURDAY) | (DAY >= 357) | (DAY == 0)
    shape = 0.06 - 0.30 * bump(3, 2.8) + 0.05 * bump(11, 2.5) + (0.13 + 0.08 * WINTER) * bump(17.6, 1.7)
    # Buildings follow the temperature with about a day's lag.
    felt_c = lagged(np.array([temperature_c], float), 0.05)[0]
    return np.asarray(base_mw * (1 + swing * (shape - 0.11 * resting)) + heating_mw * np.maximum(14.5 - felt_c, 0))
