"""Deal a case's samples out among the members of a team. No result depends on how they are dealt."""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Ints
from nraa.simulation.teams import team_size

_LEAST_CELLS = 1e6  # region-hours in a portion's samples; with fewer, asking takes longer than answering
# Setting a climate year up takes as long as a few samples, so a member gets this many of its patterns if it can.
_PATTERNS_IN_A_RUN = 10


class Portion(NamedTuple):
    """One member's samples. It is sent only the climate years that they are in, and numbers them within those."""

    samples: Ints  # rising, as the whole ensemble numbers them
    patterns: int  # in each climate year

    @property
    def strata(self) -> list[int]:
        """The indices of its climate years in the whole ensemble."""
        return [int(stratum) for stratum in np.unique(self.samples // self.patterns)]

    @property
    def own_numbers(self) -> list[int]:
        """The numbers of its samples in an ensemble that has only its climate years."""
        stratum, pattern = np.divmod(self.samples, self.patterns)
        return [int(number) for number in np.searchsorted(self.strata, stratum) * self.patterns + pattern]

    def in_whole(self, own_numbers: Ints) -> Ints:
        """Return the whole ensemble's numbers of the samples that the member knows by `own_numbers`."""
        stratum, pattern = np.divmod(own_numbers, self.patterns)
        return np.asarray(np.array(self.strata)[stratum] * self.patterns + pattern)


def deal(shape: tuple[int, int], cells: int) -> list[Portion]:
    """Return a Portion for each member of the running task's team that is worth asking, or one if there is no team.

    `shape` is (climate years, patterns), and `cells` the region-hours of a sample. Shortfalls gather in a few climate
    years, so each year's patterns are cut into runs that go to different members.
    """
    strata, patterns = shape
    members = max(min(team_size(), strata * patterns, int(strata * patterns * cells / _LEAST_CELLS)), 1)
    runs = min(max(patterns // _PATTERNS_IN_A_RUN, math.ceil(members / strata)), members, patterns)
    run_of_pattern = np.arange(patterns) * runs // patterns
    member_of = (np.arange(strata)[:, None] * runs + run_of_pattern) % members
    return [Portion(np.flatnonzero(member_of == member), patterns) for member in range(members)]


def by_member(numbers: Ints, first: Ints) -> dict[int, Ints]:
    """Return the rising `numbers` that each member holds, counted from its `first`. One with none is left out.

    `first` has each member's first number, and then the count of all.
    """
    held = np.split(numbers, np.searchsorted(numbers, first[1:-1]))
    return {member: some - first[member] for member, some in enumerate(held) if len(some)}
