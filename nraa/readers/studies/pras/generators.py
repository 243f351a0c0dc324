"""PRAS's generators and demand responses, as units and renewables."""

import numpy as np

from nraa.core.arrays import Floats
from nraa.readers.studies.account import APPROXIMATED, CARRIED, LEFT_OUT
from nraa.readers.studies.pras.notes import Fate, Notes
from nraa.readers.studies.pras.outages import Outage
from nraa.readers.studies.pras.system import Member
from nraa.readers.studies.pras.tables import StudyTables, is_steady, technology_of

_AS_UNITS = Fate(CARRIED, "as units")
_AS_RENEWABLES = Fate(CARRIED, "as renewables, summed by region and category, since they vary and never fail")
_SHEDDING = Fate(CARRIED, "as units, since the load is never paid back; as in PRAS, they cannot help in the last step")
_SHEDDING_BESIDE_STORES = Fate(
    APPROXIMATED, "as units, which run before the stores and can charge them, where PRAS calls on them last", True
)
_SHIFTING = Fate(LEFT_OUT, "nraa has no demand that shifts, to be paid back within a time", True)
_NEVER_BORROWS = Fate(LEFT_OUT, "they can never lower the demand")


def add_generator(member: Member, outage: Outage, tables: StudyTables, notes: Notes) -> None:
    """Add one of PRAS's generators."""
    size_mw = member["capacity"]
    region = tables.region[member.regions[0]]
    technology = technology_of(member, "generator")
    if outage.forced_outage_rate == 0 and not is_steady(size_mw):
        tables.add_renewable(region, technology, size_mw)
        notes.add(_AS_RENEWABLES, "generator", member.name, size_mw.max())
    else:
        tables.add_unit(member.name, region, technology, size_mw, outage)
        notes.add(_AS_UNITS, "generator", member.name, size_mw.max())


def borrowable_mw(member: Member, step_h: float) -> Floats:
    """Return the load that a demand response can put off in each step, if it owes none."""
    by_energy_mw = member["energycapacity"] * member["borrowefficiency"] / step_h
    return np.asarray(np.minimum(member["borrowcapacity"], by_energy_mw) * (member["allowablepaybackperiod"] > 0))


def add_demand_response(
    member: Member, outage: Outage, size_mw: Floats, beside_stores: bool, tables: StudyTables, notes: Notes
) -> None:
    """Add a demand response if it sheds load, and leave it out if it shifts it. `size_mw` is given for every step."""
    if not size_mw.any():
        fate = _NEVER_BORROWS
    elif (member["borrowedenergyinterest"] > -1).any():
        fate = _SHIFTING
    else:
        fate = _SHEDDING_BESIDE_STORES if beside_stores else _SHEDDING
        # PRAS counts what is borrowed in the last step as unserved.
        helpful_mw = np.append(size_mw[:-1], 0.0)
        technology = technology_of(member, "demand response")
        tables.add_unit(member.name, tables.region[member.regions[0]], technology, helpful_mw, outage)
    notes.add(fate, "demand response", member.name, size_mw.max())
