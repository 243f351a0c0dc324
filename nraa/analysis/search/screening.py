"""Screen an ensemble's samples for a search: in this process, or on a team whose members each keep their portion."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from nraa.analysis.search.ensemble import Ensemble, Samples
from nraa.analysis.search.part_solver import PartRisks, PartSolver, Plant, ShortCells
from nraa.analysis.search.portions import Portion, by_member
from nraa.analysis.search.short_spans import KEPT_BYTES, ShortSpans, gather
from nraa.core.arrays import Flags, Floats, Ints
from nraa.simulation.teams import Briefed, team_size

# A worker is in two or three teams, and a search may compare two ensembles.
_MEMBER_BYTES = 120e6


class Watched(NamedTuple):
    """Regions whose risk is searched, and the least firm plant, by [region], that the search is expected to try."""

    regions: Flags
    floor_mw: Floats

    @classmethod
    def of(cls, regions: Flags, floor_mw: float = 0.0) -> "Watched":
        """Return the flagged `regions`, with at least `floor_mw` in each."""
        return cls(regions, np.where(regions, floor_mw, 0.0))


def _part_solvers(watches: Sequence[Watched], room_bytes: float, samples: Samples) -> list[PartSolver]:
    span_sets = [ShortSpans(samples, *watch) for watch in watches]
    gather(samples, span_sets, room_bytes)
    samples.free_memory()
    return [PartSolver(short_spans) for short_spans in span_sets]


def _size_bytes(solvers: list[PartSolver]) -> int:
    return sum(solver.size_bytes for solver in solvers)


def _samples_of_parts(solvers: list[PartSolver], _: None) -> list[Ints]:
    return [solver.sample_of for solver in solvers]


def _risks(watch: int, plant: Plant, solvers: list[PartSolver], parts: Ints) -> PartRisks:
    return solvers[watch].risks(parts, plant)


def _short_cells(watch: int, solvers: list[PartSolver], plant: Plant) -> ShortCells:
    return solvers[watch].short_cells(plant)


class TeamSolver:
    """Does what a PartSolver does, by asking the members that hold the parts. Parts are numbered member by member.

    Each of the `members` has one of the `portions`, and a PartSolver for every watch, of which this is number `watch`.
    `own_samples` has, for each member, its own number of the sample of each of its parts.
    """

    def __init__(
        self,
        ensemble: Ensemble,
        portions: Sequence[Portion],
        members: Briefed[list[PartSolver]],
        watch: int,
        watched: Watched,
        own_samples: Sequence[Ints],
    ) -> None:
        self.samples = Samples(ensemble)
        self.watched, self.floor_mw = watched
        self._members, self._watch = members, watch
        self._portions = portions
        self._first = np.cumsum([0, *map(len, own_samples)])
        self.sample_of = np.concatenate([p.in_whole(own) for p, own in zip(self._portions, own_samples, strict=True)])

    def risks(self, parts: Ints, plant: Plant) -> PartRisks:
        """Return the risks of `parts`, which rise, with the `plant`. A member that holds none of them is not asked."""
        answers = self._members.ask(partial(_risks, self._watch, plant), by_member(parts, self._first)).values()
        return PartRisks(
            lolh=np.concatenate([np.zeros(0), *(answer.lolh for answer in answers)]),
            ens_mwh=np.concatenate([np.zeros(0), *(answer.ens_mwh for answer in answers)]),
            solves=sum(answer.solves for answer in answers),
        )

    def short_cells(self, plant: Plant) -> ShortCells:
        """Return every short hour with the `plant`. They are complete only for the watched regions."""
        pairs = zip(self._portions, self._members.ask_all(partial(_short_cells, self._watch), plant), strict=True)
        found = [cells._replace(sample=portion.in_whole(cells.sample)) for portion, cells in pairs]
        return ShortCells(*map(np.concatenate, zip(*found, strict=True)))


Screened = PartSolver | TeamSolver


def screen(ensemble: Ensemble, watches: Sequence[Watched], only: Ints | None = None) -> Sequence[Screened]:
    """Find the short spans of each of `watches` from one draw of the samples, on the task's team if it has one.

    If the rising numbers of `only` some samples are given, at least one, the others count as never short.
    """
    if not team_size():
        return _part_solvers(watches, KEPT_BYTES, Samples(ensemble, None if only is None else only.tolist()))
    portions = ensemble.portions(only)
    briefs = [Samples.of(ensemble, portion) for portion in portions]
    members = Briefed(partial(_part_solvers, watches, _MEMBER_BYTES), briefs, _size_bytes)
    of_members = members.ask_all(_samples_of_parts, None)
    return [
        TeamSolver(ensemble, portions, members, number, watched, [own[number] for own in of_members])
        for number, watched in enumerate(watches)
    ]


def screen_regions(ensemble: Ensemble, regions: Flags) -> Screened:
    """Do as `screen` does, for the flagged `regions` with no less plant than they have."""
    return screen(ensemble, [Watched.of(regions)])[0]
