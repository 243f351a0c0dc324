"""The shape of a day's programme, and its matrix."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from nraa.core.arrays import Floats, Ints
from nraa.core.digests import digest

if TYPE_CHECKING:
    from scipy.sparse import csc_array

_KEPT = 16


@dataclass(frozen=True)
class Layout:
    """All that the matrix depends on. There is at least one of everything but stocks; spare ones have no MW."""

    regions: int
    steps: int  # in the longest of the regions' merit orders
    arc_ends: Ints  # [arc, (from, to)]
    home: Ints  # [resource]: its region
    charge_efficiency: Floats
    discharge_efficiency: Floats
    draw: Floats  # [stock, resource, band], for each MWh
    least_draw: Floats  # [stock, resource]
    reserve: bool


class Day(NamedTuple):
    matrix: "csc_array"
    columns: dict[str, Ints]  # by variable, in its shape, hours last
    rows: dict[str, Ints]  # by constraint


_days: dict[str, Day] = {}


def forget_days() -> None:
    _days.clear()


def day_for(layout: Layout) -> Day:
    """Built once in a process: linopy takes longer to load and build than a year takes to solve."""
    if (key := digest(layout)) not in _days:
        from nraa.engine.economic.formulation import day_of

        if len(_days) == _KEPT:
            del _days[next(iter(_days))]
        _days[key] = day_of(layout)
    return _days[key]
