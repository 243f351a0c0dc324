"""The released home of `HOURS_A_YEAR`. Code within nraa imports it from `nraa.core.hours`."""

from nraa.core.hours import HOURS_A_YEAR

__all__ = ["HOURS_A_YEAR"]
