"""LOLP against margin, and the allocation of a capacity payment over the hours (the LOLP paper)."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nraa.analysis.analytic.convolution import hourly_risk
from nraa.analysis.analytic.fleets import NO_SPELLS, Fleets
from nraa.analysis.analytic.outage_table import OutageTable, Plant
from nraa.core.arrays import Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.system import System


class Curve(NamedTuple):
    kind: str = "constant"  # or planned, or garver
    flat_beyond_mw: float = math.inf
    garver_mw: float = math.nan


def garver_risk(load_mw: Floats, scale_mw: float) -> Floats:
    """exp(−(peak − load) / m), which is 1 at the peak."""
    return np.asarray(np.exp((load_mw - load_mw.max()) / scale_mw))


def allocate(pot_eur: float, weight: Floats) -> Floats:
    """In proportion to the weights, or evenly if they are all zero."""
    return np.asarray(pot_eur * weight / weight.sum() if weight.any() else np.full(len(weight), pot_eur / len(weight)))


def allocate_by_month(pot_eur: float, demand_mw: Floats, lolp: Floats) -> Floats:
    """The pot goes to months by their demand, and within each to hours by their LOLP."""
    month = (np.datetime64("2001-01-01") + np.arange(len(lolp)) // HOURS_A_DAY).astype("datetime64[M]")
    starts = np.unique(month, return_index=True)[1]
    pots_eur = allocate(pot_eur, np.add.reduceat(demand_mw, starts))
    return np.concatenate([allocate(*pair) for pair in zip(pots_eur, np.split(lolp, starts[1:]), strict=True)])


def _all_as_units(system: System, region: int) -> System:
    """Stores, and links at what they can bring in, count at their full capacity (section 4.1)."""
    units, stores, links = system.units, system.stores, system.links
    services = (units.outage_parameters, stores.outage_parameters, links.outage_parameters)
    arrays = [
        name
        for name, value in vars(units.outage_parameters).items()
        if isinstance(value, np.ndarray) and value.ndim == 1
    ]
    together: dict[str, Any] = {name: np.concatenate([getattr(s, name) for s in services]) for name in arrays}
    inward_mw = links.forward_mw * (links.to_region == region) + links.backward_mw * (links.from_region == region)
    joined = replace(
        units,
        outage_parameters=replace(units.outage_parameters, **together),
        region=np.concatenate([units.region, stores.region, np.where(inward_mw > 0, region, -1)]),
        rated_mw=np.concatenate([units.rated_mw, stores.discharge_mw, inward_mw]),
        shape_of=np.append(units.shape_of, np.full(len(stores.region) + len(inward_mw), -1)),
    )
    return replace(system, units=joined)


def peak_outage_table(system: System, region: int) -> OutageTable:
    """Of all that is in service in the region's hour of peak demand."""
    units, hour = _all_as_units(system, region).units, int(system.demand_mw[region].argmax())
    outage_parameters = units.outage_parameters
    rate = 1 - (1 - outage_parameters.forced_probability) * outage_parameters.delivery_probability
    serving = np.flatnonzero(
        (units.region == region) & (outage_parameters.start_h <= hour) & (hour < outage_parameters.stop_h)
    )
    return OutageTable.stack(Plant(float(units.hourly_mw(unit)[hour]), float(rate[unit])) for unit in serving.tolist())


def hourly_lolp(system: System, region: int, schedule: Ints, curve: Curve) -> tuple[Floats, Floats]:
    """Each hour's margin after planned outages, and the LOLP that the curve gives for it."""
    fleets = Fleets(_all_as_units(system, region), region)
    fleet, planned_mw = fleets.under(schedule)
    margin_mw = planned_mw + (system.renewable_mw + system.fixed_import_mw - system.demand_mw)[region]
    if curve.kind == "garver":
        return margin_mw, garver_risk(system.demand_mw[region], curve.garver_mw)
    if curve.kind == "constant":
        fleet, _ = fleets.under(NO_SPELLS)
    # A slack month's pot is shared by the far tail of the curve, so none of that is dropped.
    read_mw, most_mw = np.minimum(margin_mw, curve.flat_beyond_mw), np.ones(len(margin_mw))
    return margin_mw, hourly_risk(fleet, read_mw, 0.0, most_mw, negligible=1e-250).lolp
