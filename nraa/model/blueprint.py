"""What a System is built from, in parts that many cases and climate years share.

A System's hourly arrays are most of its size, and differ in every case and climate year. The series that they come from
do not: one year's capacity factors serve every case, and one case's fleet every year. So workers are sent the parts.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from nraa.core.arrays import Floats
from nraa.core.digests import digest
from nraa.core.shared import Shared
from nraa.engine.outage_parameters import OutageConditions
from nraa.engine.system import System
from nraa.model.packed_series import Blend, Key


class Growth(NamedTuple):
    """A region's row of `demand_scaling`."""

    factor: float = 1.0
    added_mw: float = 0.0


class DemandSeries(NamedTuple):
    """What demand is made from: the series that are given, those that are forecast by sector, and their growth."""

    given: Blend
    forecast: Blend
    growth: tuple[Growth, ...]  # by region

    def mw(self, regions: Sequence[str]) -> Floats:
        """Return the demand by [region, hour], or by [climate year, region, hour] if the series have every year."""
        is_forecast = set(self.forecast.series_keys())
        by_region = []
        for region, (factor, added_mw) in zip(regions, self.growth, strict=True):
            source = self.forecast if (region,) in is_forecast else self.given
            by_region.append(source.of((region,)) * factor + added_mw)
        return np.stack(by_region, axis=-2)


class Installed(NamedTuple):
    """A region's capacity of one renewable technology."""

    region: str
    technology: str
    capacity_mw: float

    @property
    def key(self) -> Key:
        """The key of its capacity factors."""
        return self.region, self.technology


def fixed_import_mw(flows: Blend, regions: Sequence[str], hours: int) -> Floats:
    """Return one climate year's fixed flows, whose keys are a region and its neighbour, summed by [region, hour]."""
    import_mw = np.zeros((len(regions), hours))
    for key in flows.series_keys():
        import_mw[regions.index(key[0])] += flows.of(key)
    return import_mw


@dataclass(frozen=True)
class Blueprint:
    """All that decides the System of one case and climate year. `Systems.blueprints` makes them."""

    regions: tuple[str, ...]
    climate_year: int
    demand: DemandSeries
    installed: Shared[tuple[Installed, ...]]
    capacity_factors: Blend
    fixed_flows: Blend
    planning_demand_mw: Shared[Floats]  # apart from the other conditions, since it is the same in every climate year
    outage_conditions: Shared[OutageConditions]
    fields: Mapping[str, Shared[Any]]  # the System's other fields, as they are, by name
    digest: str = field(init=False, repr=False)  # two Blueprints share it only if they build the same System

    def __post_init__(self) -> None:
        # Every array is in a Shared, whose `repr` has its digest.
        object.__setattr__(self, "digest", digest(repr(self)))

    @property
    def parts(self) -> list[Shared[Any]]:
        """All the Shared values that it holds."""
        blends = (self.demand.given, self.demand.forecast, self.capacity_factors, self.fixed_flows)
        series = [part for blend in blends for part in blend.parts]
        return [*series, self.installed, self.planning_demand_mw, self.outage_conditions, *self.fields.values()]

    def build(self) -> System:
        """Return the System. Its hourly demand, renewables and fixed flows are new arrays."""
        demand_mw = self.demand.mw(self.regions)
        renewable_mw = np.zeros_like(demand_mw)
        for plant in self.installed.value:
            renewable_mw[self.regions.index(plant.region)] += plant.capacity_mw * self.capacity_factors.of(plant.key)
        return System(
            regions=self.regions,
            climate_year=self.climate_year,
            demand_mw=demand_mw,
            renewable_mw=renewable_mw,
            fixed_import_mw=fixed_import_mw(self.fixed_flows, self.regions, demand_mw.shape[1]),
            outage_conditions=replace(self.outage_conditions.value, planning_demand_mw=self.planning_demand_mw.value),
            **{name: part.value for name, part in self.fields.items()},
        )
