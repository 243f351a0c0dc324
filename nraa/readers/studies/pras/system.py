"""What a `.pras` file holds, in MW and MWh."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from nraa.core.arrays import Floats

Quantity = Literal["load", "power", "energy", "fraction", "interest", "steps"]

OLDEST_VERSION = (0, 5)
NEWEST_VERSION = (0, 8)

_OUTAGES: dict[str, Quantity] = {"failureprobability": "fraction", "repairprobability": "fraction"}
_BOTH_WAYS: dict[str, Quantity] = {"forwardcapacity": "power", "backwardcapacity": "power"}
_STORE: dict[str, Quantity] = {
    "chargecapacity": "power",
    "dischargecapacity": "power",
    "energycapacity": "energy",
    "chargeefficiency": "fraction",
    "dischargeefficiency": "fraction",
    "carryoverefficiency": "fraction",
}
# The datasets of each HDF5 group, which have a row for each time step and a column for each member.
DATASETS: dict[str, dict[str, Quantity]] = {
    "regions": {"load": "load"},
    "generators": {"capacity": "power", **_OUTAGES},
    "storages": _STORE | _OUTAGES,
    "generatorstorages": {
        "inflow": "power",
        "gridwithdrawalcapacity": "power",
        "gridinjectioncapacity": "power",
        **_STORE,
        **_OUTAGES,
    },
    "demandresponses": {
        "borrowcapacity": "power",
        "paybackcapacity": "power",
        "energycapacity": "energy",
        "borrowefficiency": "fraction",
        "paybackefficiency": "fraction",
        "borrowedenergyinterest": "interest",
        "allowablepaybackperiod": "steps",
        **_OUTAGES,
    },
    "interfaces": _BOTH_WAYS,
    "lines": _BOTH_WAYS | _OUTAGES,
}


@dataclass(frozen=True, eq=False)
class Member:
    """A region, a resource or an interface. `member["load"]` is its column of that dataset.

    A column has a value for each time step, or just one if it never changes. NumPy's broadcasting joins the two.
    """

    name: str
    category: str
    regions: tuple[str, ...]  # where it is, or the two that it joins
    columns: Mapping[str, Floats]

    def __getitem__(self, dataset: str) -> Floats:
        return self.columns[dataset]


@dataclass(frozen=True)
class PrasSystem:
    """A whole file."""

    version: tuple[int, ...]
    start: datetime  # of the first step, with any offset from UTC
    step_s: int
    steps: int
    groups: Mapping[str, list[Member]]  # every group of DATASETS; empty if the file lacks it
    unknown: list[str]  # the groups and datasets that the format does not have
