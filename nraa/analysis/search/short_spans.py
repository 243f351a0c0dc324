"""The few hours of each sample in which an area can be short, cut out so that searches solve only those."""

from collections.abc import Sequence

import numpy as np

from nraa.analysis.search.drawn_sample import DrawnSample
from nraa.analysis.search.ensemble import Samples
from nraa.analysis.search.pieces import Piece, with_its_problem
from nraa.core.arrays import Flags, Floats
from nraa.core.hours import HOURS_A_DAY, HOURS_A_YEAR
from nraa.engine.dispatch.span_walk import Watch
from nraa.engine.problem import HOURLY, Problem, end_to_end

# Past this, a piece keeps only its place, and its sample is drawn again whenever it is solved.
KEPT_BYTES = 400e6


def _size_bytes(problem: Problem, hours: int) -> int:
    return 2000 + 8 * hours * sum(len(getattr(problem, name)) for name in HOURLY)


def _joined(pieces: Sequence[Piece]) -> Piece:
    samples, hours = np.concatenate([p.sample for p in pieces]), np.concatenate([p.hours for p in pieces])
    problem = end_to_end([piece.problem for piece in pieces if piece.problem is not None])
    return Piece(samples, hours, problem, kind="loose hours")


def _as_one_part(loose: Piece) -> Piece:
    """Return the span from the first of some loose hours to the last. A search keeps figures for each part."""
    start, stop = int(loose.hours[0]), int(loose.hours[-1]) + 1
    return Piece(loose.sample[:1].copy(), np.arange(start - start % HOURS_A_DAY, stop), None, start, np.zeros(0))


class ShortSpans:
    """Every piece in which a `watched` region can be short, given at least `floor_mw` [region] of firm plant.

    It is empty until `gather` fills it.
    """

    def __init__(self, samples: Samples, watched: Flags, floor_mw: Floats) -> None:
        self.samples, self.floor_mw = samples, floor_mw
        self.watch = Watch(watched, samples.ensemble.rules.policy.local_first)
        self.pieces: list[Piece] = []
        self._loose_hours: list[Piece] = []
        self.kept_bytes = 0

    def _has_room(self, size_bytes: int, room_bytes: float) -> bool:
        if self.kept_bytes + size_bytes >= room_bytes:
            return False
        self.kept_bytes += size_bytes
        return True

    def add(self, drawn: DrawnSample, room_bytes: float) -> None:
        """Add the pieces of one sample, keeping their arrays while all pieces fit in `room_bytes`."""
        for piece in drawn.pieces(self.watch, self.floor_mw):
            bottleneck = drawn.bottleneck_of(piece, self.floor_mw)
            if bottleneck is None:
                self._add_with_problem(drawn, piece, room_bytes)
            elif bottleneck.is_inside[self.watch.regions].any():
                is_kept = self._has_room(bottleneck.size_bytes, room_bytes)
                self.pieces.append(piece._replace(bottleneck=bottleneck) if is_kept else piece)

    def _add_with_problem(self, drawn: DrawnSample, piece: Piece, room_bytes: float) -> None:
        problem = drawn.problem
        if piece.kind == "whole year":  # it is quicker to draw than to dispatch
            self.pieces.append(piece)
        elif not self._has_room(_size_bytes(problem, len(piece.hours)), room_bytes):
            self.pieces.append(_as_one_part(piece) if piece.kind == "loose hours" else piece)
        elif piece.kind != "span":
            kept = piece._replace(problem=drawn.problem_of(piece, self.floor_mw))
            (self._loose_hours if piece.kind == "loose hours" else self.pieces).append(kept)
        else:
            nodes = drawn.screened.problem  # the piece has these rows twice, and shares those of the resources
            self.kept_bytes += 16 * len(piece.hours) * (len(nodes.margin_mw) + len(nodes.forward_mw))
            self.pieces.append(with_its_problem(piece, problem, drawn.screened, self.floor_mw))

    def close_climate_year(self) -> None:
        """Join the loose hours of a climate year's samples into pieces of about a year, each solved as one problem."""
        block = np.cumsum([len(piece.hours) for piece in self._loose_hours]) // HOURS_A_YEAR
        for number in np.unique(block):
            self.pieces.append(_joined([self._loose_hours[index] for index in np.flatnonzero(block == number)]))
        self._loose_hours = []


def gather(samples: Samples, span_sets: Sequence[ShortSpans], room_bytes: float) -> None:
    """Fill all the `span_sets` from one draw of each of the samples' `numbers`, keeping up to `room_bytes` in all."""
    if not span_sets:
        return
    for numbers in samples.by_climate_year():
        for number in numbers:
            drawn = DrawnSample(samples, number)
            for short_spans in span_sets:
                short_spans.add(drawn, room_bytes / len(span_sets))
        for short_spans in span_sets:
            short_spans.close_climate_year()


def find_short_spans(samples: Samples, watched: Flags, floor_mw: Floats | float = 0.0) -> ShortSpans:
    """Return the filled ShortSpans of the `watched` regions. A single `floor_mw` applies to each watched region."""
    if np.ndim(floor_mw) == 0:
        floor_mw = np.where(watched, floor_mw, 0.0)
    short_spans = ShortSpans(samples, watched, np.array(floor_mw, np.float64))
    gather(samples, [short_spans], KEPT_BYTES)
    return short_spans
