"""PRAS's storages and generator-storages.

A generator-storage is a store with an inflow, behind a connection to the grid that has a limit each way. Inflow can go
straight to the grid, with no loss, or be charged like any other power. A storage is the same with no inflow.

Each takes the simplest form that does just what it does in PRAS: a unit, a store, or failing those a node of its own,
which holds the inflow and the store and is joined to the region by a link.
"""

from dataclasses import dataclass

import numpy as np

from nraa.core.arrays import Floats
from nraa.readers.studies.account import APPROXIMATED, CARRIED, LEFT_OUT
from nraa.readers.studies.pras.notes import Fate, Notes
from nraa.readers.studies.pras.outages import NEVER_OUT, Outage
from nraa.readers.studies.pras.system import Member
from nraa.readers.studies.pras.tables import StudyTables, is_steady, technology_of

_AS_UNITS = Fate(CARRIED, "as units that give their inflow, since they can store none of it")
_AS_STORES = Fate(CARRIED, "as stores that start empty")
_AS_NODES = Fate(
    CARRIED, "as stores that start empty, each in a region of its own with no demand, whose link is its connection"
)
_NO_ROOM = Fate(APPROXIMATED, "as plain stores with mean limits, since a study can have no more regions", True)
_IDLE = Fate(LEFT_OUT, "they can never give any power")
_MEAN_SIZES = Fate(APPROXIMATED, "sizes or efficiencies that change over time are replaced by their means", True)
_SELF_DISCHARGE = Fate(APPROXIMATED, "their carry-over is under 1, and nraa's stores lose nothing by standing", True)
_INFLOW_WHILE_OUT = Fate(APPROXIMATED, "they store their inflow during an outage, where PRAS loses it")
_UNROUNDED = Fate(APPROXIMATED, "their losses are exact, where PRAS rounds stored energy to whole numbers")


@dataclass(frozen=True)
class Plant:
    """A storage or a generator-storage, with each limit cut down to what the others let it use."""

    member: Member
    inflow_mw: Floats
    injection_mw: Floats
    withdrawal_mw: Floats
    charge_mw: Floats
    discharge_mw: Floats

    @property
    def can_store(self) -> bool:
        """Whether it can put any energy by and give it back."""
        return bool(self.charge_mw.any() and self.discharge_mw.any() and self.member["energycapacity"].any())

    @property
    def filling_h(self) -> float:
        """About how long it takes to fill, if the grid has power to spare."""
        gain_mw = np.minimum(self.charge_mw, self.inflow_mw + self.withdrawal_mw) * self.member["chargeefficiency"]
        return float(self.member["energycapacity"].max() / gain_mw.mean()) if gain_mw.any() else 0.0


def plant_of(member: Member) -> Plant:
    """Return the Plant of a storage or a generator-storage."""
    charge_mw = member["chargecapacity"] * (member["chargeefficiency"] > 0)
    discharge_mw = member["dischargecapacity"] * (member["dischargeefficiency"] > 0)
    inflow_mw = member.columns.get("inflow", np.zeros(1))
    withdrawal_mw = np.minimum(member.columns.get("gridwithdrawalcapacity", np.inf), charge_mw)
    injection_mw = member.columns.get("gridinjectioncapacity", discharge_mw)
    # Without inflow, the connection carries only what the store gives.
    injection_mw = np.minimum(injection_mw, inflow_mw.max() + discharge_mw.max() if inflow_mw.any() else discharge_mw)
    return Plant(
        member,
        inflow_mw,
        injection_mw,
        withdrawal_mw,
        charge_mw=np.minimum(charge_mw, (inflow_mw + withdrawal_mw).max()),
        discharge_mw=np.minimum(discharge_mw, injection_mw.max()),
    )


def _mean(values: Floats) -> float:
    """Return the mean, with no error in its last digit if the values are all the same."""
    return float(values[0] if is_steady(values) else values.mean())


def _one_limit(limit: Floats, other_limit: Floats) -> tuple[float, bool]:
    """Return a single figure for a `limit` that applies together with another, and whether it has the same effect."""
    effect = np.minimum(limit, other_limit)
    if (effect == np.minimum(effect.max(), other_limit)).all():
        return float(effect.max()), True
    return float(limit.mean()), False


def _one_efficiency(efficiency: Floats, power_mw: Floats) -> tuple[float, bool]:
    """Return the mean efficiency in the steps that have any power, and whether it is the same in all of them."""
    efficiency, power_mw = np.broadcast_arrays(efficiency, power_mw)
    in_use = efficiency[power_mw > 0]
    return _mean(in_use), is_steady(in_use)


def _is_plain_store(plant: Plant, is_lossless: bool, is_only_store: bool) -> bool:
    """Return whether one of nraa's stores can do just what the plant can.

    Such a store has steady limits and takes in all its inflow with no loss. It never passes any on to another store.
    """
    if not is_steady(plant.injection_mw) or not is_steady(plant.withdrawal_mw):
        return False
    if not plant.inflow_mw.any():
        return True
    takes_everything = (plant.charge_mw >= plant.inflow_mw + plant.withdrawal_mw).all()
    gives_everything = (plant.discharge_mw >= plant.injection_mw).all()
    return bool(is_only_store and is_lossless and takes_everything and gives_everything)


def _add_storing_plant(
    plant: Plant, technology: str, outage: Outage, is_only_store: bool, tables: StudyTables
) -> list[Fate]:
    member = plant.member
    region = tables.region[member.regions[0]]
    discharge_mw, same_discharge = _one_limit(plant.discharge_mw, plant.injection_mw)
    charge_mw, same_charge = _one_limit(plant.charge_mw, plant.inflow_mw + plant.withdrawal_mw)
    charge_efficiency, same_in = _one_efficiency(member["chargeefficiency"], plant.charge_mw)
    discharge_efficiency, same_out = _one_efficiency(member["dischargeefficiency"], plant.discharge_mw)
    is_lossless = charge_efficiency == discharge_efficiency == 1
    has_inflow = bool(plant.inflow_mw.any())
    cells = {
        "technology": technology,
        "energy_mwh": _mean(member["energycapacity"]),
        "charge_efficiency": charge_efficiency,
        "discharge_efficiency": discharge_efficiency,
    }
    is_plain = _is_plain_store(plant, is_lossless, is_only_store)
    if is_plain or not tables.has_room_for_a_node:
        inflow_mwh = plant.inflow_mw if has_inflow else None
        sizes = {"capacity_mw": _mean(plant.injection_mw), "charge_mw": _mean(plant.withdrawal_mw)}
        tables.add_store(member.name, inflow_mwh, region=region, **sizes, **cells, **outage.cells)
        fates = [_AS_STORES if is_plain else _NO_ROOM]
    else:
        node = tables.add_node(f"{member.name} site")
        sizes = {"capacity_mw": discharge_mw, "charge_mw": charge_mw}
        tables.add_store(member.name, None, region=node, **sizes, **cells, **NEVER_OUT.cells)
        if has_inflow:
            tables.add_renewable(node, technology, plant.inflow_mw)
        tables.add_link(f"{member.name} connection", (node, region), (plant.injection_mw, plant.withdrawal_mw), outage)
        fates = [_AS_NODES]
    if not (same_discharge and same_charge and same_in and same_out and is_steady(member["energycapacity"])):
        fates.append(_MEAN_SIZES)
    if (member["carryoverefficiency"] < 1).any():
        fates.append(_SELF_DISCHARGE)
    if has_inflow and outage.is_random:
        fates.append(_INFLOW_WHILE_OUT)
    if not is_lossless:
        fates.append(_UNROUNDED)
    return fates


def add_plant(plant: Plant, noun: str, outage: Outage, is_only_store: bool, tables: StudyTables, notes: Notes) -> None:
    """Add a storage or a generator-storage, which `noun` says."""
    member = plant.member
    technology = technology_of(member, noun)
    direct_mw = np.minimum(plant.inflow_mw, plant.injection_mw)
    if plant.can_store:
        fates = _add_storing_plant(plant, technology, outage, is_only_store, tables)
    elif direct_mw.any():
        tables.add_unit(member.name, tables.region[member.regions[0]], technology, direct_mw, outage)
        fates = [_AS_UNITS]
    else:
        fates = [_IDLE]
    for fate in fates:
        notes.add(fate, noun, member.name, plant.injection_mw.max())
