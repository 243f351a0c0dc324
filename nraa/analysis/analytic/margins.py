"""The deterministic indices: reserve margin and largest unit (Ramos, part 2)."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags
from nraa.engine.features import Support
from nraa.engine.system import Stores, System, Units

# The indices set capacity against demand in one hour. By their definition they count no outage, import or reserve.
SUPPORT = Support(
    handles=("hourly_ratings", "stores"),
    leaves_out=(
        "maintenance",
        "delivery_risk",
        "partial_outages",
        "temperature_outages",
        "daily_limits",
        "links",
        "wheeling",
        "reserve",
        "energy_limits",
        "storage_inflow",
        "link_profiles",
        "exchange_limits",
        "group_reserve",
    ),
)


class ReserveMargin(NamedTuple):
    """The capacity available in the hour of peak demand, that demand, and the largest unit's MW in that hour."""

    available_mw: float
    peak_demand_mw: float
    largest_unit_mw: float

    @property
    def margin_mw(self) -> float:
        """The available capacity less the peak demand."""
        return self.available_mw - self.peak_demand_mw

    @property
    def reserve_margin(self) -> float | None:
        """The margin as a share of the peak demand, or None if there is no demand."""
        return self.margin_mw / self.peak_demand_mw if self.peak_demand_mw else None

    @property
    def largest_unit_index(self) -> float | None:
        """The margin as a multiple of the largest unit, or None if there is no unit."""
        return self.margin_mw / self.largest_unit_mw if self.largest_unit_mw else None


def reserve_margin(system: System, regions: Flags) -> ReserveMargin:
    """Return the reserve margin of some regions together, in their hour of peak demand.

    `system` is one climate year's, from `Ensemble.systems`, and `regions` has a flag for each of its regions, as from
    `Ensemble.regions_of`. Units count at their rating in that hour, stores at their power and renewables at their
    output. Outages, imports and reserves are left out.
    """
    demand_mw = system.demand_mw[regions].sum(axis=0)
    hour = int(demand_mw.argmax())

    def counted(kind: Units | Stores) -> Flags:
        return regions[kind.region] & (kind.outage_parameters.start_h <= hour) & (hour < kind.outage_parameters.stop_h)

    units, stores = system.units, system.stores
    share = np.append(units.shapes[:, hour], 1.0)[units.shape_of]  # a unit with no shape has the index -1
    units_mw = (units.rated_mw * share)[counted(units)]
    stores_mw = stores.discharge_mw[counted(stores)]
    available_mw = units_mw.sum() + stores_mw.sum() + system.renewable_mw[regions, hour].sum()
    return ReserveMargin(float(available_mw), float(demand_mw[hour]), float(units_mw.max(initial=0.0)))
