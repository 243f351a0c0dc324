"""The deterministic indices: reserve margin and largest unit (Ramos, part 2)."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags
from nraa.engine.system import OutageParameters, System


class ReserveMargin(NamedTuple):
    available_mw: float
    peak_demand_mw: float
    largest_unit_mw: float

    @property
    def margin_mw(self) -> float:
        return self.available_mw - self.peak_demand_mw

    @property
    def reserve_margin(self) -> float | None:
        return self.margin_mw / self.peak_demand_mw if self.peak_demand_mw else None

    @property
    def largest_unit_index(self) -> float | None:
        return self.margin_mw / self.largest_unit_mw if self.largest_unit_mw else None


def reserve_margin(system: System, regions: Flags) -> ReserveMargin:
    """In the hour of peak demand: units at their rating, stores at their power and renewables at their output."""
    demand_mw = system.demand_mw[regions].sum(axis=0)
    hour, units, stores = int(demand_mw.argmax()), system.units, system.stores

    def serving(outage_parameters: OutageParameters) -> Flags:
        return (outage_parameters.start_h <= hour) & (hour < outage_parameters.stop_h)

    rated_mw = units.rated_mw * np.append(units.shapes[:, hour], 1.0)[units.shape_of]
    units_mw = rated_mw[regions[units.region] & serving(units.outage_parameters)]
    stores_mw = stores.discharge_mw[regions[stores.region] & serving(stores.outage_parameters)]
    available_mw = units_mw.sum() + stores_mw.sum() + system.renewable_mw[regions, hour].sum()
    return ReserveMargin(float(available_mw), float(demand_mw[hour]), float(units_mw.max(initial=0.0)))
