"""Solve the short spans of some samples with firm plant added. This is the work that a search has its team do."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nraa.analysis.search.drawn_sample import DrawnSample
from nraa.analysis.search.ensemble import Ensemble
from nraa.analysis.search.pieces import Piece
from nraa.analysis.search.short_spans import ShortSpans
from nraa.core.arrays import Floats, Ints
from nraa.engine.dispatch.bottleneck import Bottleneck, solve_bottlenecks
from nraa.engine.dispatch.screening import Screened, for_screening, unsafe_spans
from nraa.engine.problem import NOISE_MW, Problem, SolverError
from nraa.simulation.batch import Dispatcher, denoised

# For a sample of an ensemble, gives the share of some plant that is there in each hour.
Availability = Callable[[Ensemble, int], Floats]

_MOST_TOGETHER = 200  # bottlenecks that are solved in one go, which bounds the memory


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


class _Asked(NamedTuple):
    """Some parts of one piece."""

    piece: Piece
    parts: Ints  # as the piece numbers them
    position: int  # of the first, among all the parts that are asked for


class _Solved(NamedTuple):
    """The hours of some parts, end to end."""

    position: Ints  # [hour]: of its part, among all the parts that are asked for
    shortfall_mw: Floats  # [region, hour]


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
        self._policy = self.samples.ensemble.rules.policy
        self._drawn: DrawnSample | None = None
        self._solves = 0

    @property
    def size_bytes(self) -> int:
        """About the memory that the pieces take."""
        return self._short_spans.kept_bytes

    def _drawn_again(self, piece: Piece) -> DrawnSample:
        if self._drawn is None or self._drawn.number != piece.sample[0]:
            self._drawn = DrawnSample(self.samples, int(piece.sample[0]))
        return self._drawn

    def _is_safe(self, problem: Problem, screened: Screened | None, firm_mw: Floats) -> bool:
        """Whether the walk proves that no watched region is short in a span, with `firm_mw` [region, 1 or hour]."""
        # Placing the reserve again takes ten times as long as the walk. It is needed if the plant would hold some.
        holds_reserve = problem.reserve is not None and firm_mw.max() > 0
        added_mw = firm_mw[:, 0]
        if screened is None or holds_reserve or firm_mw.shape[1] > 1:
            screened, added_mw = for_screening(problem.with_firm(firm_mw)), np.zeros(len(firm_mw))
        spans, _, _ = unsafe_spans(screened, added_mw, self._short_spans.watch, True)
        return not len(spans)

    def _firm_mw(self, plant: Plant, sample: Ints, hours: Ints) -> Floats:
        """The `plant` by [region, 1], or if it can fail by [region, one of `hours`] of one `sample` or of each."""
        firm_mw = (plant.mw * plant.shares)[:, None]
        if plant.available is None:
            return firm_mw
        there, sample = np.empty(len(hours)), np.broadcast_to(sample, len(hours))
        for each in np.unique(sample):
            there[sample == each] = plant.available(self.samples.ensemble, int(each))[hours[sample == each]]
        return firm_mw * there

    def _by_dispatch(self, asked: _Asked, plant: Plant) -> _Solved:
        piece, parts, first = asked
        problem = piece.problem or self._drawn_again(piece).problem_of(piece, self.floor_mw)
        ensemble, hours, sample = self.samples.ensemble, piece.hours, piece.sample[parts]
        if len(piece.sample) > 1:
            problem, hours = problem.during(parts), hours[parts]
        firm_mw = self._firm_mw(plant, sample, hours)
        position = np.arange(first, first + len(parts)).repeat(len(hours) // len(parts))
        if piece.kind == "span" and self._is_safe(problem, piece.screened, firm_mw):
            return _Solved(position, np.zeros(problem.margin_mw.shape))
        self._solves += 1
        try:
            return _Solved(position, self._dispatcher.shortfall_mw(problem.with_firm(firm_mw)))
        except SolverError as error:
            stratum, pattern = divmod(int(sample[0]), ensemble.patterns)
            case = " ".join(map(str, ensemble.case))
            place = f"climate year {ensemble.climate_years[stratum]}, outage pattern {pattern + 1}"
            raise SolverError(f"{case}, {place}, with {plant.mw:+g} MW: {error}") from error

    def _by_bottlenecks(self, together: list[tuple[_Asked, Bottleneck]], plant: Plant) -> Iterator[_Solved]:
        if not together:
            return
        asked, bottlenecks = zip(*together, strict=True)
        lengths_h = [len(bottleneck.hours) for bottleneck in bottlenecks]
        sample = np.repeat([each.piece.sample[0] for each in asked], lengths_h)
        firm_mw = self._firm_mw(plant, sample, np.concatenate([bottleneck.hours for bottleneck in bottlenecks]))
        shortfall_mw, unsolved = solve_bottlenecks(bottlenecks, firm_mw, self._policy)
        self._solves += len(together)
        yield _Solved(np.repeat([each.position for each in asked], lengths_h), denoised(shortfall_mw))
        yield from (self._by_dispatch(asked[position], plant) for position in unsolved)

    def _are_alike(self, one: Piece, other: Piece) -> bool:
        """Whether two pieces have the same peaks and resources, as the spans of one climate year do."""
        patterns = self.samples.ensemble.patterns
        return one.kind == other.kind == "span" and one.sample[0] // patterns == other.sample[0] // patterns

    def _solved(self, parts: Ints, plant: Plant) -> Iterator[_Solved]:
        """Solve `parts`, which rise, in order. Bottlenecks that are alike share the work of adding the plant."""
        numbers = np.searchsorted(self._first, parts, "right") - 1
        own_parts, firsts = parts - self._first[numbers], np.flatnonzero(np.diff(numbers, prepend=-1))
        together: list[tuple[_Asked, Bottleneck]] = []
        for first, stop in pairwise([*firsts.tolist(), len(parts)]):
            piece = self._short_spans.pieces[numbers[first]]
            asked, bottleneck = _Asked(piece, own_parts[first:stop], first), piece.bottleneck
            if bottleneck is None and piece.problem is None:
                bottleneck = self._drawn_again(piece).bottleneck_of(piece, self.floor_mw)
            if not (bottleneck and 0 < len(together) < _MOST_TOGETHER and self._are_alike(together[0][0].piece, piece)):
                yield from self._by_bottlenecks(together, plant)
                together = []
            if bottleneck:
                together.append((asked, bottleneck))
            else:
                yield self._by_dispatch(asked, plant)
        yield from self._by_bottlenecks(together, plant)
        self._drawn = None
        self.samples.free_memory()

    def risks(self, parts: Ints, plant: Plant) -> PartRisks:
        """Return the risks of `parts`, which rise, with the `plant`."""
        threshold_mw, solves_before = self.samples.ensemble.threshold_mw, self._solves
        lolh, ens_mwh = np.zeros(len(parts)), np.zeros(len(parts))
        for position, shortfall_mw in self._solved(parts, plant):
            # Adding in order gives the same last digit whichever parts were solved together.
            total_mw, some = shortfall_mw[self.watched].cumsum(axis=0)[-1], slice(position[0], position[-1] + 1)
            lolh[some] += np.bincount(position - position[0], total_mw >= threshold_mw + NOISE_MW)
            ens_mwh[some] += np.bincount(position - position[0], total_mw)
        return PartRisks(lolh, ens_mwh, self._solves - solves_before)

    def short_cells(self, plant: Plant) -> ShortCells:
        """Return every short hour with the `plant`. They are complete only for the watched regions."""
        found = [ShortCells(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
        for position, shortfall_mw in self._solved(np.arange(len(self.sample_of)), plant):
            region, hour = np.nonzero(shortfall_mw > 0)
            found.append(ShortCells(self.sample_of[position[hour]], region, shortfall_mw[region, hour]))
        return ShortCells(*map(np.concatenate, zip(*found, strict=True)))
