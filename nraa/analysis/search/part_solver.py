"""Solve the short spans of some samples with firm plant added. This is the work that a search has its team do."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from nraa.analysis.search.ensemble import Ensemble
from nraa.analysis.search.short_spans import Piece, ShortSpans, cut
from nraa.core.arrays import Floats, Ints
from nraa.engine.dispatch.screening import Screened, for_screening, unsafe_spans
from nraa.engine.problem import NOISE_MW, Problem, SolverError
from nraa.simulation.batch import Dispatcher

# For a sample of an ensemble, gives the share of some plant that is there in each hour.
Availability = Callable[[Ensemble, int], Floats]


class Plant(NamedTuple):
    """Firm plant to add: `mw`, split among the regions by `shares`. It never fails unless `available` says so."""

    mw: float
    shares: Floats
    available: Availability | None = None


class PartRisks(NamedTuple):
    """The watched regions' risk in each of some parts, and how many pieces had to be dispatched to find it."""

    lolh: Floats
    ens_mwh: Floats
    solves: int


class ShortCells(NamedTuple):
    """The hours in which a region is short, with an entry for each. A sample's hours in a region are in order."""

    sample: Ints
    region: Ints
    depth_mw: Floats


class PartSolver:
    """Solves the parts of `short_spans` in this process. They are numbered from 0, piece by piece.

    `sample_of` has each part's sample. The methods raise SolverError, naming the sample, if a dispatch fails.
    """

    def __init__(self, short_spans: ShortSpans) -> None:
        self._short_spans = short_spans
        self.samples, self.floor_mw = short_spans.samples, short_spans.floor_mw
        self.watched = short_spans.watch.regions
        self.sample_of = np.concatenate([np.zeros(0, np.int64), *(piece.sample for piece in short_spans.pieces)])
        self._first = np.cumsum([0, *(len(piece.sample) for piece in short_spans.pieces)])
        self._dispatcher = Dispatcher(self.samples.ensemble.rules)
        self._drawn: tuple[int, Problem] | None = None
        self._solves = 0

    @property
    def size_bytes(self) -> int:
        """About the memory that the pieces take."""
        return self._short_spans.kept_bytes

    def _problem(self, piece: Piece) -> Problem:
        if piece.problem is not None:
            return piece.problem
        if self._drawn is None or self._drawn[0] != piece.sample[0]:
            self._drawn = (int(piece.sample[0]), self.samples.problem(int(piece.sample[0])))
        return cut(self._drawn[1], piece, self.floor_mw)

    def _is_safe(self, problem: Problem, screened: Screened | None, firm_mw: Floats) -> bool:
        """Whether the walk proves that no watched region is short in a span, with `firm_mw` [region, 1 or hour]."""
        # Placing the reserve again takes ten times as long as the walk. It is needed if the plant would hold some.
        holds_reserve = problem.reserve is not None and firm_mw.max() > 0
        added_mw = firm_mw[:, 0]
        if screened is None or holds_reserve or firm_mw.shape[1] > 1:
            screened, added_mw = for_screening(problem.with_firm(firm_mw)), np.zeros(len(firm_mw))
        spans, _, _ = unsafe_spans(screened, added_mw, self._short_spans.watch, True)
        return not len(spans)

    def _solve(self, piece: Piece, parts: Ints, plant: Plant) -> Floats:
        """The shortfall [region, hour] of these `parts` of a piece."""
        ensemble = self.samples.ensemble
        problem, hours, sample = self._problem(piece), piece.hours, piece.sample[parts]
        if len(piece.sample) > 1:
            problem, hours = problem.during(parts), hours[parts]
        firm_mw = (plant.mw * plant.shares)[:, None]
        if plant.available is not None:
            there, sample = np.empty(len(hours)), np.broadcast_to(sample, len(hours))
            for each in np.unique(sample):
                there[sample == each] = plant.available(ensemble, int(each))[hours[sample == each]]
            firm_mw = firm_mw * there
        if piece.energy_mwh is not None and self._is_safe(problem, piece.screened, firm_mw):
            return np.zeros(problem.margin_mw.shape)
        self._solves += 1
        try:
            return self._dispatcher.shortfall_mw(problem.with_firm(firm_mw))
        except SolverError as error:
            stratum, pattern = divmod(int(sample[0]), ensemble.patterns)
            case = " ".join(map(str, ensemble.case))
            place = f"climate year {ensemble.climate_years[stratum]}, outage pattern {pattern + 1}"
            raise SolverError(f"{case}, {place}, with {plant.mw:+g} MW: {error}") from error

    def _solved(self, parts: Ints, plant: Plant) -> Iterator[tuple[Ints, Floats]]:
        """Yield those of `parts`, which rise, that are in one piece, with their shortfall by [region, hour]."""
        pieces, starts = np.unique(np.searchsorted(self._first, parts, "right") - 1, return_index=True)
        for piece, some in zip(pieces, np.split(parts, starts[1:]), strict=False):
            yield some, self._solve(self._short_spans.pieces[piece], some - self._first[piece], plant)
        self._drawn = None
        self.samples.free_memory()

    def risks(self, parts: Ints, plant: Plant) -> PartRisks:
        """Return the risks of `parts`, which rise, with the `plant`."""
        threshold_mw, solves_before = self.samples.ensemble.threshold_mw, self._solves
        lolh, ens_mwh = [np.zeros(0)], [np.zeros(0)]
        for some, shortfall_mw in self._solved(parts, plant):
            # Adding in order gives the same last digit whichever hours were kept together as parts.
            total_mw = shortfall_mw[self.watched].cumsum(axis=0)[-1].reshape(len(some), -1)
            lolh.append((total_mw >= threshold_mw + NOISE_MW).sum(axis=1))
            ens_mwh.append(total_mw.cumsum(axis=1)[:, -1])
        return PartRisks(np.concatenate(lolh), np.concatenate(ens_mwh), self._solves - solves_before)

    def short_cells(self, plant: Plant) -> ShortCells:
        """Return every short hour with the `plant`. They are complete only for the watched regions."""
        found = [ShortCells(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
        for some, shortfall_mw in self._solved(np.arange(len(self.sample_of)), plant):
            region, hour = np.nonzero(shortfall_mw > 0)
            sample_of_hour = np.broadcast_to(self.sample_of[some], shortfall_mw.shape[1])
            found.append(ShortCells(sample_of_hour[hour], region, shortfall_mw[region, hour]))
        return ShortCells(*map(np.concatenate, zip(*found, strict=True)))
