"""A worker's share of a variance reduction."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from nraa.core.arrays import Floats
from nraa.simulation.batch import Batch

Regions = tuple[int, ...]  # indices, in rising order


@dataclass(frozen=True)
class Task:
    """Some patterns of one climate year, with what the run found for them."""

    batch: Batch  # samples that the run has made
    members: Mapping[str, Sequence[str]]  # the regions of each area
    outcomes: Floats  # [area, pattern, (loss-of-load hours, unserved MWh)]
    rates: Floats | None = None  # for importance sampling: the chance of a pick for each unit of each guess

    @property
    def areas(self) -> list[Regions]:
        """The regions of each area, in the order of `members`."""
        return [tuple(sorted(map(self.batch.system.regions.index, names))) for names in self.members.values()]

    @property
    def nodes(self) -> list[Regions]:
        """The distinct sets of regions that are each modelled as one node: the areas, and the whole system."""
        return list(dict.fromkeys([*self.areas, tuple(range(len(self.batch.system.regions)))]))
