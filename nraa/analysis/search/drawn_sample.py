"""One sample while it is in memory: where it can be short, and what a search keeps of that."""

from functools import cached_property

import numpy as np

from nraa.analysis.search.ensemble import Samples
from nraa.analysis.search.pieces import Piece, cut
from nraa.core.arrays import Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.abridged_year import Abridged, abridge_year, can_abridge
from nraa.engine.dispatch.bottleneck import Bottleneck, BottleneckFinder, has_bottlenecks
from nraa.engine.dispatch.screening import Screened, can_screen, for_screening, unsafe_spans
from nraa.engine.dispatch.span_walk import Watch
from nraa.engine.problem import Problem


class DrawnSample:
    """Draws the sample of this `number`. Its methods hold for at least `floor_mw` [region] of firm plant.

    Areas with a deficit all have a floor of zero, so what is worked out for one floor is kept for the next area.
    """

    def __init__(self, samples: Samples, number: int) -> None:
        self.number, self._samples = number, samples
        self._policy = samples.ensemble.rules.policy
        problem = samples.problem(number)
        self.problem = problem if self._policy.hold_reserve else problem._replace(reserve=None)
        self._is_abridged = can_abridge(self.problem, self._policy.strategy)
        self._abridged_by_floor: dict[bytes, Abridged | None] = {}
        self._finder_by_floor: dict[bytes, BottleneckFinder] = {}
        self._bottlenecks: dict[tuple[bytes, int, int], Bottleneck | None] = {}  # by floor, first and last hour

    @cached_property
    def screened(self) -> Screened:
        """The problem as the walk takes it."""
        return for_screening(self.problem)

    @cached_property
    def _has_bottlenecks(self) -> bool:
        # With no resources, it is quicker to solve many samples' hours as one problem.
        return len(self.problem.region) > 0 and has_bottlenecks(self.problem, self._policy)

    def _abridged(self, floor_mw: Floats) -> Abridged | None:
        if floor_mw.tobytes() not in self._abridged_by_floor:
            self._abridged_by_floor[floor_mw.tobytes()] = abridge_year(self.problem, floor_mw)
        return self._abridged_by_floor[floor_mw.tobytes()]

    def pieces(self, watch: Watch, floor_mw: Floats) -> list[Piece]:
        """Return the pieces outside which no watched region can be short, as yet with none of their arrays."""
        number = np.array([self.number])
        if self._is_abridged and (abridged := self._abridged(floor_mw)):
            return [Piece(number, abridged.hours, kind="abridged year")] if len(abridged.hours) else []
        if self._is_abridged or not can_screen(self.problem, self._policy.strategy):
            return [Piece(number, self._samples.every_hour, kind="whole year")]
        spans, states, _ = unsafe_spans(self.screened, floor_mw, watch, True)
        if not len(self.problem.region):
            return [Piece(number.repeat(len(spans)), spans[:, 0].copy(), kind="loose hours")] if len(spans) else []
        return [
            Piece(number, np.arange(start - start % HOURS_A_DAY, stop), None, start, energy_mwh.copy())
            for (start, stop), energy_mwh in zip(spans.tolist(), states, strict=True)
        ]

    def problem_of(self, piece: Piece, floor_mw: Floats) -> Problem:
        """Return the problem of one of its pieces."""
        if piece.kind == "abridged year":
            abridged = self._abridged(floor_mw)
            assert abridged is not None
            return abridged.problem
        if piece.kind == "span":
            return cut(self.problem, piece, floor_mw)
        return self.problem if piece.kind == "whole year" else self.problem.during(piece.hours)

    def bottleneck_of(self, piece: Piece, floor_mw: Floats) -> Bottleneck | None:
        """Return the bottleneck of one of its pieces, or None if that needs the general dispatch."""
        floor, stop = floor_mw.tobytes(), int(piece.hours[-1]) + 1
        if self._has_bottlenecks and (floor, piece.start, stop) not in self._bottlenecks:
            found = None
            if piece.kind == "abridged year":
                found = self._of_abridged(self.problem_of(piece, floor_mw), piece.hours, floor_mw)
            elif piece.kind == "span":
                assert piece.energy_mwh is not None
                if floor not in self._finder_by_floor:
                    self._finder_by_floor[floor] = BottleneckFinder(self.problem, self.screened, self._policy, floor_mw)
                found = self._finder_by_floor[floor].of_span(piece.start, stop, piece.energy_mwh)
            self._bottlenecks[floor, piece.start, stop] = found
        return self._bottlenecks.get((floor, piece.start, stop))

    def _of_abridged(self, problem: Problem, hours: Ints, floor_mw: Floats) -> Bottleneck | None:
        finder = BottleneckFinder(problem, for_screening(problem), self._policy, floor_mw)
        found = finder.of_span(0, len(hours), problem.initial_mwh)
        return found and found._replace(hours=hours[found.hours])
