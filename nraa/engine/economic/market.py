"""What the economic dispatch needs beside a System."""

from dataclasses import dataclass

from nraa.core.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Offers:
    """The units' offers, sorted by unit with the primary fuel first. A unit offers all it has on each of its fuels."""

    unit: Ints  # index into System.units
    secondary: Flags
    share: Floats  # of the unit's available MW
    price_eur_per_mwh: Floats


@dataclass(frozen=True)
class Market:
    """The offers and renewables of one system, the value of lost load, and how stage two rolls."""

    offers: Offers
    renewable_region: Ints  # [renewable]: a technology in a region
    renewable_mw: Floats  # [renewable, hour]
    voll_eur_per_mwh: float
    step_days: int
    look_ahead_days: int
