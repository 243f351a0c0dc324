"""A worker's share of a variance reduction."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from nraa.analysis.variance_reduction.estimate import FOLDS
from nraa.core.arrays import Floats, Ints
from nraa.simulation.batch import Batch

Regions = tuple[int, ...]


@dataclass(frozen=True)
class Task:
    batch: Batch  # samples that the run has made
    members: Mapping[str, Sequence[str]]  # of each area
    outcomes: Floats  # [area, pattern, (loss-of-load hours, unserved MWh)]
    rates: Floats | None = None  # for importance sampling, from the pilot

    @property
    def folds(self) -> Ints:
        return np.array(self.batch.patterns) % FOLDS

    @property
    def areas(self) -> list[Regions]:
        return [tuple(sorted(map(self.batch.system.regions.index, names))) for names in self.members.values()]

    @property
    def nodes(self) -> list[Regions]:
        """The areas and the whole system."""
        return list(dict.fromkeys([*self.areas, tuple(range(len(self.batch.system.regions)))]))
