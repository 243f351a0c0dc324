"""A resource that may be built or retired, and a System with such resources at other sizes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats
from nraa.engine.system import System

Kind = Literal["unit", "store", "link"]

# While rents are found, nothing is smaller than this, so that a resource of no size still shows what it would earn.
LEAST_MW = 0.001


class Accounts(NamedTuple):
    """What a MW of a resource pays and receives in a year outside the energy market, in EUR."""

    cost: float
    other_income: float
    capacity_payment: float


class Resource(NamedTuple):
    """A unit, store or candidate whose size may differ from the study's, in one case."""

    name: str
    kind: Kind
    position: int  # among the System's units, stores or links
    region: int  # a link's is the one that it ends in
    nominal_mw: float  # its capacity in the System that is resized, which is above 0
    study_mw: float  # 0 for a candidate
    start_mw: float  # as earlier years left it
    low_mw: float
    high_mw: float
    variable_eur_per_mwh: float
    accounts: Accounts | None  # None if it has no row of `investments` in this case, and only keeps an earlier change
    allowances: Floats | None = None  # [inflow or high, limit, day]: the part of the energy limits that goes with it

    def number_in(self, system: System) -> int:
        """Return its place among all the system's resources, which are its units, then stores, then links."""
        units, stores = len(system.units.region), len(system.stores.region)
        return self.position + {"unit": 0, "store": units, "link": units + stores}[self.kind]


def annuity(capital: float, rate: float, years: float) -> float:
    """Return the payment at the end of each of `years` that repays `capital` with a yearly return of `rate`."""
    return capital / years if rate == 0 else capital * rate / float(-np.expm1(-years * np.log1p(rate)))


def times(values: Floats, factors: Floats) -> Floats:
    """Return the product, in which an infinite value, which stands for no limit, stays as it is."""
    return np.multiply(values, factors, out=values.copy(), where=np.isfinite(values))


def shares_reservoir(system: System) -> Flags:
    """Return whether each store draws on a reservoir that another store does too."""
    reservoir = system.stores.reservoir
    return np.asarray((reservoir >= 0) & ((reservoir[:, None] == reservoir).sum(axis=1) > 1))


def resized(system: System, resources: Sequence[Resource], sizes_mw: Floats) -> System:
    """Return `system`, which has each of `resources` at its nominal size, with them at `sizes_mw`.

    A store's energy, a daily limit and run hours go with the size. Water, fuel and a shared reservoir stay.
    """
    units, stores, links, limits = system.units, system.stores, system.links, system.energy_limits
    factors = {"unit": np.ones(len(units.region)), "store": np.ones(len(stores.region))}
    factors["link"] = np.ones(len(links.to_region))
    for resource, size_mw in zip(resources, sizes_mw, strict=True):
        factor = factors[resource.kind][resource.position] = size_mw / resource.nominal_mw
        if limits is not None and resource.allowances is not None:
            inflow, high = (np.array([limits.inflow, limits.high]) + (factor - 1) * resource.allowances).clip(0)
            limits = limits._replace(inflow=inflow, high=high)
    of_energy = np.where(shares_reservoir(system), 1.0, factors["store"])
    return replace(
        system,
        units=replace(
            units,
            rated_mw=units.rated_mw * factors["unit"],
            daily_energy_mwh=times(units.daily_energy_mwh, factors["unit"]),
        ),
        stores=replace(
            stores,
            discharge_mw=stores.discharge_mw * factors["store"],
            charge_mw=stores.charge_mw * factors["store"],
            usable_mwh=stores.usable_mwh * of_energy,
            initial_mwh=stores.initial_mwh * of_energy,
            daily_energy_mwh=times(stores.daily_energy_mwh, of_energy),
        ),
        links=replace(
            links, forward_mw=links.forward_mw * factors["link"], backward_mw=links.backward_mw * factors["link"]
        ),
        energy_limits=limits,
    )
