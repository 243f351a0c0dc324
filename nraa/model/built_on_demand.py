"""A case's Systems, built only where and when they are needed."""

from collections.abc import Iterable, Sequence
from typing import overload

from nraa.core.recent import Recent
from nraa.engine.system import System
from nraa.model.blueprint import Blueprint

# This holds one case of 50 zones and 35 climate years.
_built: Recent[System] = Recent(most_bytes=400e6)


def forget_built_systems() -> None:
    """Free the Systems that this process has built on demand, as when the task that needed them has ended."""
    _built.clear()


class BuiltOnDemand(Sequence[System]):
    """Systems that are built when they are asked for, and sent to a worker as their `blueprints`.

    A process keeps those that it built last, and may give them to others who ask, so they must never be changed.
    """

    def __init__(self, blueprints: Iterable[Blueprint]) -> None:
        self.blueprints = tuple(blueprints)

    def __len__(self) -> int:
        return len(self.blueprints)

    @overload
    def __getitem__(self, index: int) -> System: ...

    @overload
    def __getitem__(self, index: slice) -> "BuiltOnDemand": ...

    def __getitem__(self, index: int | slice) -> "System | BuiltOnDemand":
        if isinstance(index, slice):
            return BuiltOnDemand(self.blueprints[index])
        blueprint = self.blueprints[index]
        if (system := _built.get(blueprint.digest)) is None:
            system = blueprint.build()
            hourly = (system.demand_mw, system.renewable_mw, system.fixed_import_mw)
            _built.put(blueprint.digest, system, sum(array.nbytes for array in hourly))
        return system


def outlines(systems: Sequence[System]) -> Sequence[System | Blueprint]:
    """Return what tells each system's regions and climate year, without building any."""
    return systems.blueprints if isinstance(systems, BuiltOnDemand) else systems


def chosen_systems(systems: Sequence[System], strata: Sequence[int]) -> Sequence[System]:
    """Return the systems of these indices, without building any."""
    if isinstance(systems, BuiltOnDemand):
        return BuiltOnDemand(systems.blueprints[stratum] for stratum in strata)
    return tuple(systems[stratum] for stratum in strata)


def for_one_use(systems: Sequence[System], stratum: int) -> System:
    """Return a climate year's System. If it has to be built, it is not kept, so a search holds one at a time."""
    return systems.blueprints[stratum].build() if isinstance(systems, BuiltOnDemand) else systems[stratum]
