"""LOLP against margin, and the allocation of a capacity payment over the hours (the LOLP paper)."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nraa.analysis.analytic.convolution import hourly_risk
from nraa.analysis.analytic.fleets import Fleets, plant_of
from nraa.analysis.analytic.outage_table import OutageTable, Plant
from nraa.core.arrays import Floats, Ints
from nraa.core.months import EDGES_H
from nraa.engine.features import Support
from nraa.engine.system import System

# The paper's curve counts stores and links as units, and has no notion of energy or of reserve.
SUPPORT = Support(
    handles=(
        "hourly_ratings",
        "maintenance",
        "delivery_risk",
        "partial_outages",
        "temperature_outages",
        "stores",
        "links",
        "link_profiles",
    ),
    leaves_out=(
        "daily_limits",
        "wheeling",
        "reserve",
        "energy_limits",
        "storage_inflow",
        "exchange_limits",
        "group_reserve",
    ),
)

# The outage parameters that `Fleets` reads.
_READ = (
    "start_h",
    "stop_h",
    "forced_probability",
    "mttr_h",
    "partial_probability",
    "partial_share",
    "delivery_probability",
)


class LolpCurve(NamedTuple):
    """How an hour's LOLP is read, from the settings `lolp_curve`, `lolp_flat_beyond_mw` and `garver_mw`."""

    kind: str = "constant"  # or planned, or garver
    flat_beyond_mw: float = math.inf
    garver_mw: float = math.nan

    @property
    def support(self) -> Support:
        """The features that the hourly figures follow. Garver's weights come from demand, and from no outage table."""
        unread = ("delivery_risk", "partial_outages", "temperature_outages") if self.kind == "garver" else ()
        return Support(tuple(name for name in SUPPORT.handles if name not in unread), SUPPORT.leaves_out + unread)


def garver_risk(load_mw: Floats, scale_mw: float) -> Floats:
    """Return Garver's weight for each hour of `load_mw`: exp(−(peak − load) / `scale_mw`).

    It is 1 at the peak, and falls by a factor of e for each `scale_mw` below. It is not a probability.
    """
    return np.asarray(np.exp((load_mw - load_mw.max()) / scale_mw))


def allocate(pot_eur: float, weight: Floats) -> Floats:
    """Return `pot_eur` split in proportion to `weight`, such as each hour's LOLP; or evenly if all weights are zero."""
    return np.asarray(pot_eur * weight / weight.sum() if weight.any() else np.full(len(weight), pot_eur / len(weight)))


def allocate_by_month(pot_eur: float, demand_mw: Floats, lolp: Floats) -> Floats:
    """Return each hour's payment. The pot goes to the months by their demand, and within each to the hours by LOLP."""
    starts = EDGES_H[: np.searchsorted(EDGES_H, len(lolp))]
    pots_eur = allocate(pot_eur, np.add.reduceat(demand_mw, starts))
    return np.concatenate([allocate(*pair) for pair in zip(pots_eur, np.split(lolp, starts[1:]), strict=True)])


def _all_as_units(system: System, region: int) -> System:
    """Return `system` with its stores, and the links into `region`, as further units at full capacity (section 4.1).

    Only what `Fleets` reads is extended, so the result is not fit to be sampled.
    """
    units, stores, links = system.units, system.stores, system.links
    outages: dict[str, Any] = {name: np.concatenate([getattr(kind, name) for kind in system.outages]) for name in _READ}
    outages["names"] = tuple(name for kind in system.outages for name in kind.names)
    is_forward, is_backward = links.to_region == region, links.from_region == region
    inward_mw = links.forward_mw * is_forward + links.backward_mw * is_backward
    inward_shape = np.where(is_forward, links.shape_of[0], links.shape_of[1])
    shape_of_links = np.where(inward_shape >= 0, len(units.shapes) + inward_shape, -1)
    joined = replace(
        units,
        outage_parameters=replace(units.outage_parameters, **outages),
        region=np.concatenate([units.region, stores.region, np.where(inward_mw > 0, region, -1)]),
        rated_mw=np.concatenate([units.rated_mw, stores.discharge_mw, inward_mw]),
        shape_of=np.concatenate([units.shape_of, np.full(len(stores.region), -1), shape_of_links]),
        shapes=np.vstack([units.shapes, links.shapes]),
    )
    no_weather = np.full(len(stores.region) + len(inward_mw), -1)
    conditions = system.outage_conditions
    conditions = replace(conditions, forced_factor_of=np.append(conditions.forced_factor_of, no_weather))
    return replace(system, units=joined, outage_conditions=conditions)


def peak_outage_table(system: System, region: int) -> OutageTable:
    """Return the outage table of the region's units, stores and links in its peak hour, with no maintenance."""
    fleet, planned_mw = Fleets(_all_as_units(system, region), region).under(np.empty((0, 3), np.int64))
    hour = int(system.demand_mw[region].argmax())
    state = fleet.state[hour]
    size_mw, weather = fleet.size_mw[:, state], fleet.weather[state]
    failing = map(
        plant_of, size_mw, fleet.probability[:, weather], fleet.partial_probability[:, weather], fleet.partial_share
    )
    return OutageTable.stack([Plant(max(planned_mw[hour] - size_mw.sum(), 0.0)), *failing])


def hourly_lolp(system: System, region: int, schedule: Ints, curve: LolpCurve) -> tuple[Floats, Floats]:
    """Return each hour's margin in MW, and the LOLP that `curve` gives for it.

    The margin is after the maintenance in `schedule`, whose rows are (resource, start, stop).
    """
    fleets = Fleets(_all_as_units(system, region), region)
    fleet, planned_mw = fleets.under(schedule)
    margin_mw = planned_mw + (system.renewable_mw + system.fixed_import_mw - system.demand_mw)[region]
    if curve.kind == "garver":
        return margin_mw, garver_risk(system.demand_mw[region], curve.garver_mw)
    if curve.kind == "constant":
        fleet, _ = fleets.under(schedule[:0])  # with no maintenance
    # A slack month's pot is shared by the far tail of the curve, so none of that is dropped.
    read_mw = np.minimum(margin_mw, curve.flat_beyond_mw)
    return margin_mw, hourly_risk(fleet, read_mw, 0.0, most_mw=np.ones(system.hours), negligible=1e-250).lolp
