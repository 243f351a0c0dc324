"""The frozen System that the engine takes: one scenario, study year and climate year, as arrays.

Hours count from 0 here, and regions are indices into `System.regions`.
"""

from dataclasses import dataclass

from nraa.arrays import Floats, Ints


@dataclass(frozen=True)
class Service:
    """When each resource of a kind is in service, and how often it is out."""

    names: tuple[str, ...]
    start_h: Ints
    stop_h: Ints  # the first hour no longer in service
    forced_probability: Floats  # in an hour outside maintenance
    mttr_h: Floats
    scheduled_share: Floats  # of the hours in service
    maintenance_frequency: Ints


@dataclass(frozen=True)
class Units:
    service: Service
    region: Ints
    rated_mw: Floats
    daily_energy_mwh: Floats  # infinite where there is no limit


@dataclass(frozen=True)
class Stores:
    service: Service
    region: Ints
    discharge_mw: Floats
    charge_mw: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    usable_mwh: Floats  # between the lowest and highest states of charge
    initial_mwh: Floats  # above the lowest state of charge
    daily_energy_mwh: Floats  # at the grid side; infinite where there is no limit


@dataclass(frozen=True)
class Links:
    service: Service
    from_region: Ints
    to_region: Ints
    forward_mw: Floats
    backward_mw: Floats


@dataclass(frozen=True)
class System:
    regions: tuple[str, ...]
    climate_year: int
    demand_mw: Floats  # [region, hour]
    renewable_mw: Floats  # [region, hour]
    fixed_import_mw: Floats  # [region, hour]
    withheld_mw: Floats  # [region]: FCR, FRR and the network adjustment
    units: Units
    stores: Stores
    links: Links

    @property
    def hours(self) -> int:
        return int(self.demand_mw.shape[1])
