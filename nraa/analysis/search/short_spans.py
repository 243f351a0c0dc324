"""The few hours of each sample in which an area can be short, cut out so that searches solve only those."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from nraa.analysis.search.ensemble import Samples
from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY, HOURS_A_YEAR
from nraa.engine.dispatch.abridged_year import Abridged, abridge_year, can_abridge
from nraa.engine.dispatch.screening import Screened, ample_regions, can_screen, for_screening, unsafe_spans
from nraa.engine.dispatch.span_walk import Watch
from nraa.engine.problem import AMPLE_MW, BY_CORRIDOR, BY_RESOURCE, HOURLY, Problem, end_to_end

# Past this, a piece keeps only its place, and its sample is drawn again whenever it is solved.
KEPT_BYTES = 400e6


class Piece(NamedTuple):
    """Hours that can be solved apart from the rest. With no stores or limited units, each hour is a part of its own."""

    sample: Ints  # [part]
    hours: Ints
    problem: Problem | None  # None if it is not kept
    start: int = 0  # hours before it only fill the first day
    energy_mwh: Floats | None = None  # at `start`; None for a whole or an abridged year, or for hours that are parts
    screened: Screened | None = None  # `problem` as the walk takes it; None unless that is a span and is kept
    is_abridged: bool = False


def cut(problem: Problem, piece: Piece, floor_mw: Floats) -> Problem:
    """Return the part of a sample's `problem` that `piece` covers, for at least `floor_mw` [region] of firm plant."""
    if piece.is_abridged:
        abridged = abridge_year(problem._replace(reserve=None), floor_mw)  # any reserve is one that is released
        assert abridged is not None
        return abridged.problem
    if piece.energy_mwh is None:
        return problem
    part = _span_of(problem, piece)
    return _without_bystanders(part, for_screening(part), floor_mw)[0]


def _span_of(problem: Problem, piece: Piece) -> Problem:
    """Return the hours of a piece that is a span, from a sample's problem or from its nodes."""
    assert piece.energy_mwh is not None
    part, filling_h = problem.during(piece.hours), piece.start - piece.hours[0]
    # Nothing happens in the hours that only fill the first day.
    part.output_mw[:, :filling_h] = part.charge_mw[:, :filling_h] = part.inflow_mwh[:, :filling_h] = 0.0
    part.margin_mw[:, :filling_h] = AMPLE_MW
    return part._replace(initial_mwh=piece.energy_mwh)


def _without_bystanders(part: Problem, screened: Screened, floor_mw: Floats) -> tuple[Problem, Screened]:
    """Drop the resources of regions that can fill their links to all others throughout, and the links among them."""
    nodes = screened.problem
    spare_mw = nodes.margin_mw.copy()
    spare_mw[: len(floor_mw)] += floor_mw[:, None]
    # Only real regions can be bystanders.
    spare_mw[len(floor_mw) :] = -np.inf
    if part.group_reserve is not None:  # what a member has to spare depends on the plant of all of them
        spare_mw[np.flatnonzero(part.group_reserve.group_of >= 0)] = -np.inf
    ample = ample_regions(spare_mw, nodes.corridor_ends, nodes.forward_mw, nodes.backward_mw)
    if not ample.any():
        return part, screened._replace(problem=nodes._replace(**{name: getattr(part, name) for name in BY_RESOURCE}))
    corridors, resources = ~(ample[nodes.corridor_ends[:, 0]] & ample[nodes.corridor_ends[:, 1]]), ~ample[part.region]
    kept: dict[str, Any] = {name: getattr(part, name)[resources] for name in BY_RESOURCE}

    def without(problem: Problem) -> Problem:
        own = corridors[: len(problem.corridor_ends)]  # the real corridors come first
        links = {name: getattr(problem, name)[own] for name in BY_CORRIDOR if getattr(problem, name) is not None}
        return problem._replace(**kept, **links)

    return without(part), screened._replace(problem=without(nodes))


def _joined(pieces: Sequence[Piece]) -> Piece:
    samples, hours = np.concatenate([p.sample for p in pieces]), np.concatenate([p.hours for p in pieces])
    return Piece(samples, hours, end_to_end([piece.problem for piece in pieces if piece.problem is not None]))


class ShortSpans:
    """Every piece in which a `watched` region can be short, given at least `floor_mw` [region] of firm plant.

    It is empty until `gather` fills it.
    """

    def __init__(self, samples: Samples, watched: Flags, floor_mw: Floats) -> None:
        self.samples, self.floor_mw = samples, floor_mw
        self.watch = Watch(watched, samples.ensemble.rules.policy.local_first)
        self.pieces: list[Piece] = []
        self._loose_hours: list[Piece] = []
        self._every_hour = np.arange(samples.ensemble.hours)
        self.kept_bytes = 0

    def _has_room(self, problem: Problem, hours: int, room_bytes: float) -> bool:
        size_bytes = 2000 + 8 * hours * sum(len(getattr(problem, name)) for name in HOURLY)
        if self.kept_bytes + size_bytes >= room_bytes:
            return False
        self.kept_bytes += size_bytes
        return True

    def add(self, sample: int, problem: Problem, screened: Screened | None, room_bytes: float) -> None:
        """Add the pieces of one sample's `problem`, keeping their arrays while all pieces fit in `room_bytes`.

        `screened` is the problem from `for_screening`. If it is None, the whole sample is one piece.
        """
        number = np.array([sample])
        if screened is None:
            self.pieces.append(Piece(number, self._every_hour, None))
            return
        spans, states, _ = unsafe_spans(screened, self.floor_mw, self.watch, True)
        if len(spans) and not len(problem.region):
            # With no resources, each span is one hour.
            if self._has_room(problem, len(spans), room_bytes):
                hours = spans[:, 0].copy()
                self._loose_hours.append(Piece(number.repeat(len(hours)), hours, problem.during(hours)))
                return
            spans, states = np.array([[spans[0, 0], spans[-1, 1]]]), states[:1]
        for (start, stop), energy_mwh in zip(spans.tolist(), states, strict=True):
            piece = Piece(number, np.arange(start - start % HOURS_A_DAY, stop), None, start, energy_mwh.copy())
            if self._has_room(problem, len(piece.hours), room_bytes):
                for_walk = screened._replace(problem=_span_of(screened.problem, piece))
                part, for_walk = _without_bystanders(_span_of(problem, piece), for_walk, self.floor_mw)
                nodes = for_walk.problem
                self.kept_bytes += 2 * (nodes.margin_mw.nbytes + nodes.forward_mw.nbytes)  # its resources are shared
                piece = piece._replace(problem=part, screened=for_walk)
            self.pieces.append(piece)

    def add_abridged(self, sample: int, abridged: Abridged | None, room_bytes: float) -> None:
        """Add a sample as its `abridged` year, which is kept if it fits in `room_bytes`, or with None as a whole."""
        number = np.array([sample])
        if abridged is None:
            self.pieces.append(Piece(number, self._every_hour, None))
        elif len(abridged.hours):
            is_kept = self._has_room(abridged.problem, len(abridged.hours), room_bytes)
            self.pieces.append(Piece(number, abridged.hours, abridged.problem if is_kept else None, is_abridged=True))

    def close_climate_year(self) -> None:
        """Join the loose hours of a climate year's samples into pieces of about a year, each solved as one problem."""
        block = np.cumsum([len(piece.hours) for piece in self._loose_hours]) // HOURS_A_YEAR
        for number in np.unique(block):
            self.pieces.append(_joined([self._loose_hours[index] for index in np.flatnonzero(block == number)]))
        self._loose_hours = []


def _add_sample(
    sample: int, problem: Problem, strategy: str, span_sets: Sequence[ShortSpans], room_bytes: float
) -> None:
    if not can_abridge(problem, strategy):
        screened = for_screening(problem) if can_screen(problem, strategy) else None
        for short_spans in span_sets:
            short_spans.add(sample, problem, screened, room_bytes)
        return
    by_floor: dict[tuple[float, ...], Abridged | None] = {}  # areas with a deficit all have a floor of zero
    for short_spans in span_sets:
        floor_mw = tuple(short_spans.floor_mw)
        if floor_mw not in by_floor:
            by_floor[floor_mw] = abridge_year(problem, short_spans.floor_mw)
        short_spans.add_abridged(sample, by_floor[floor_mw], room_bytes)


def gather(samples: Samples, span_sets: Sequence[ShortSpans], room_bytes: float) -> None:
    """Fill all the `span_sets` from one draw of each of the samples' `numbers`, keeping up to `room_bytes` in all."""
    if not span_sets:
        return
    ensemble = samples.ensemble
    for numbers in samples.by_climate_year():
        for sample in numbers:
            problem = samples.problem(sample)
            if not ensemble.rules.policy.hold_reserve:
                problem = problem._replace(reserve=None)
            _add_sample(sample, problem, ensemble.rules.storage_strategy, span_sets, room_bytes / len(span_sets))
        for short_spans in span_sets:
            short_spans.close_climate_year()


def find_short_spans(samples: Samples, watched: Flags, floor_mw: Floats | float = 0.0) -> ShortSpans:
    """Return the filled ShortSpans of the `watched` regions. A single `floor_mw` applies to each watched region."""
    if np.ndim(floor_mw) == 0:
        floor_mw = np.where(watched, floor_mw, 0.0)
    short_spans = ShortSpans(samples, watched, np.array(floor_mw, np.float64))
    gather(samples, [short_spans], KEPT_BYTES)
    return short_spans
