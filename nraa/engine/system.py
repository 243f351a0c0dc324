"""The frozen System that the engine takes: one scenario, study year and climate year, as arrays.

Hours count from 0 here, and regions are indices into `System.regions`.
"""

from dataclasses import dataclass

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.engine.outage_parameters import OutageConditions, OutageParameters
from nraa.engine.problem import EnergyLimits, ExchangeLimits


@dataclass(frozen=True)
class Units:
    """Generating and demand-side units. Each array has an entry for each unit, unless it says otherwise."""

    outage_parameters: OutageParameters
    region: Ints
    rated_mw: Floats
    daily_energy_mwh: Floats  # infinite where there is no limit
    shape_of: Ints  # a row of `shapes`; -1 where the rating holds in every hour
    shapes: Floats  # [shape, hour]: shares of the rating, from ambient factors, profiles and run-hour windows

    def hourly_mw(self, unit: int) -> Floats:
        """Return what the unit with this index can give in each hour, if it is in service and not out."""
        shape = self.shapes[self.shape_of[unit]] if self.shape_of[unit] >= 0 else np.ones(self.shapes.shape[1])
        return np.asarray(self.rated_mw[unit] * shape)


@dataclass(frozen=True)
class Stores:
    """Batteries and pumped storage. Each array has an entry for each store."""

    outage_parameters: OutageParameters
    region: Ints
    discharge_mw: Floats
    charge_mw: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    usable_mwh: Floats  # between the lowest and highest states of charge
    initial_mwh: Floats  # above the lowest state of charge
    daily_energy_mwh: Floats  # at the grid side; infinite where there is no limit
    reservoir: Ints  # -1 for one of its own. Stores with one number each hold a share of it, and all draw on the sum
    inflow_of: Ints  # a row of `inflows_mwh`; -1 for a store with no natural inflow
    inflows_mwh: Floats  # [row, hour]


@dataclass(frozen=True)
class Links:
    """Interconnectors, which have a limit each way and no losses. Each array has an entry for each link."""

    outage_parameters: OutageParameters
    from_region: Ints
    to_region: Ints
    forward_mw: Floats
    backward_mw: Floats
    wheeling_eur_per_mwh: Floats
    shape_of: Ints  # [forward or backward, link]: a row of `shapes`; -1 where the limit holds in every hour
    shapes: Floats  # [shape, hour]: shares of a limit

    def hourly_mw(self) -> Floats:
        """Return the links' limits while they are in service and not out, by [forward or backward, link, hour]."""
        shares = np.vstack([self.shapes, np.ones(self.shapes.shape[1])])[self.shape_of]
        return np.asarray(np.array([self.forward_mw, self.backward_mw])[:, :, None] * shares)


@dataclass(frozen=True)
class GroupRequirement:
    """One kind of reserve that groups of regions hold. Each array has an entry for each group."""

    total_mw: Floats
    beyond_minima_mw: Floats  # the part that is not its members' own


@dataclass(frozen=True)
class GroupRequirements:
    """The reserve that groups of regions hold, in whichever of their members suit best."""

    group_of: Ints  # [region]; -1 for one in no such group
    withheld: GroupRequirement  # FCR, FRR and the network adjustment
    replacement: GroupRequirement


@dataclass(frozen=True)
class System:
    """A power system in one scenario, study year and climate year, before any outage is drawn.

    Every field belongs to one of the features of `features.py`.
    """

    regions: tuple[str, ...]
    climate_year: int
    demand_mw: Floats  # [region, hour]
    renewable_mw: Floats  # [region, hour]
    fixed_import_mw: Floats  # [region, hour]
    withheld_mw: Floats  # [region]: FCR, FRR and the network adjustment
    units: Units
    stores: Stores
    links: Links
    maintenance_weights: Floats  # [region, month], with a mean of 1 over the year; zeros where the margin rules
    outage_conditions: OutageConditions
    replacement_mw: Floats  # [region]: replacement reserve
    energy_limits: EnergyLimits | None = None  # here its `resource` is an index into `units`
    group_requirements: GroupRequirements | None = None
    exchange_limits: ExchangeLimits | None = None  # what the fixed flows leave of each cap

    @property
    def hours(self) -> int:
        """The length of the horizon."""
        return int(self.demand_mw.shape[1])

    @property
    def has_replacement_reserve(self) -> bool:
        """Whether any region or group holds replacement reserve."""
        groups = self.group_requirements
        return bool(self.replacement_mw.any() or (groups is not None and groups.replacement.total_mw.any()))

    @property
    def group_reserve_mw(self) -> float:
        """All the reserve that groups hold beyond their members' own."""
        groups = self.group_requirements
        return float((groups.withheld.beyond_minima_mw + groups.replacement.beyond_minima_mw).sum()) if groups else 0.0

    @property
    def outages(self) -> tuple[OutageParameters, ...]:
        """The outage parameters of the units, the stores and the links, in the order of the resources."""
        return self.units.outage_parameters, self.stores.outage_parameters, self.links.outage_parameters
