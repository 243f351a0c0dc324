"""The few hours of each sample in which an area can be short, cut out so that searches solve only those."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from nraa.analysis.search.ensemble import Samples
from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.screening import Watch, ample_regions, unsafe_spans
from nraa.engine.problem import BY_RESOURCE, HOURLY, Problem

# Past this, a piece keeps only its place, and its sample is drawn again whenever it is solved.
KEPT_BYTES = 400e6


class Piece(NamedTuple):
    """Hours that can be solved apart from the rest. With no stores or limited units, each hour is a part."""

    sample: Ints  # [part]
    hours: Ints
    problem: Problem | None
    start: int = 0  # hours before it only fill the first day
    energy_mwh: Floats | None = None  # at `start`; None for a whole sample, or for hours that are parts


def take(problem: Problem, hours: Ints) -> Problem:
    reserve = problem.reserve
    return problem._replace(
        **{name: getattr(problem, name).take(hours, axis=1) for name in HOURLY},
        reserve=reserve and reserve._replace(headroom_mw=reserve.headroom_mw.take(hours, axis=1)),
    )


def cut(problem: Problem, piece: Piece, floor_mw: Floats) -> Problem:
    if piece.energy_mwh is None:
        return problem
    part, filling = take(problem, piece.hours), piece.start - piece.hours[0]
    part.output_mw[:, :filling] = part.charge_mw[:, :filling] = 0.0
    part.margin_mw[:, :filling] = 1e9
    return _without_bystanders(part._replace(initial_mwh=piece.energy_mwh), floor_mw)


def _without_bystanders(part: Problem, floor_mw: Floats) -> Problem:
    """Drop the resources of regions that can fill their links to all others throughout, and the links among them."""
    spare_mw, ends = bare(part).margin_mw + floor_mw[:, None], part.corridor_ends
    if not (ample := ample_regions(spare_mw, ends, part.forward_mw, part.backward_mw)).any():
        return part
    links, resources, wheeling = ~ample[ends].all(axis=1), ~ample[part.region], part.wheeling_eur_per_mwh
    kept: dict[str, Any] = {name: getattr(part, name)[resources] for name in BY_RESOURCE}
    kept |= {name: getattr(part, name)[links] for name in ("corridor_ends", "forward_mw", "backward_mw")}
    return part._replace(**kept, wheeling_eur_per_mwh=None if wheeling is None else wheeling[links])


def bare(problem: Problem) -> Problem:
    """As the screening takes it: with the reserve held by units, and no limits that span days."""
    margin_mw = problem.margin_mw
    if problem.reserve is not None:
        margin_mw = margin_mw - np.minimum(problem.reserve.required_mw[:, None], problem.reserve.headroom_mw)
    return problem._replace(margin_mw=margin_mw, wheeling_eur_per_mwh=None, reserve=None, energy_limits=None)


def can_screen(problem: Problem, strategy: str) -> bool:
    """The proof needs an optimising strategy, and that stores and limited units owe nothing to anything else."""
    if not len(problem.region):
        return True
    reserve = problem.reserve
    on_units = reserve is None or bool((reserve.headroom_mw >= reserve.required_mw[:, None]).all())
    return strategy != "greedy" and problem.energy_limits is None and on_units


def _joined(pieces: Sequence[Piece]) -> Piece:
    problems = [piece.problem for piece in pieces if piece.problem is not None]
    reserves = [problem.reserve for problem in problems if problem.reserve is not None]
    hourly: dict[str, Any] = {name: np.hstack([getattr(problem, name) for problem in problems]) for name in HOURLY}
    problem = problems[0]._replace(
        **hourly,
        reserve=reserves[0]._replace(headroom_mw=np.hstack([r.headroom_mw for r in reserves])) if reserves else None,
    )
    return Piece(np.concatenate([p.sample for p in pieces]), np.concatenate([p.hours for p in pieces]), problem)


class ShortSpans:
    """Every piece in which a watched region can be short, given at least `floor_mw` [region] of firm plant."""

    def __init__(self, samples: Samples, watched: Flags, floor_mw: Floats) -> None:
        self.samples, self.floor_mw, self.pieces = samples, floor_mw, list[Piece]()
        self.watch = Watch(watched, samples.ensemble.rules.policy.local_first)
        self._loose_hours: list[Piece] = []
        self._every_hour, self._bytes = np.arange(samples.ensemble.hours), 0

    def _keeps(self, problem: Problem, hours: int, room_bytes: float) -> bool:
        self._bytes += 2000 + 8 * hours * sum(len(getattr(problem, name)) for name in HOURLY)
        return self._bytes < room_bytes

    def add(self, sample: int, problem: Problem, screened: Problem | None, room_bytes: float) -> None:
        number = np.array([sample])
        if screened is None:
            self.pieces.append(Piece(number, self._every_hour, None))
            return
        spans, states, _ = unsafe_spans(screened, self.floor_mw, self.watch, True)
        if len(spans) and not len(problem.region) and self._keeps(problem, len(spans), room_bytes):
            hours = spans[:, 0].copy()
            self._loose_hours.append(Piece(number.repeat(len(hours)), hours, take(problem, hours)))
            return
        if len(spans) and not len(problem.region):
            spans, states = np.array([[spans[0, 0], spans[-1, 1]]]), states[:1]
        for (start, stop), energy_mwh in zip(spans.tolist(), states, strict=True):
            piece = Piece(number, np.arange(start - start % HOURS_A_DAY, stop), None, start, energy_mwh.copy())
            kept = self._keeps(problem, len(piece.hours), room_bytes)
            self.pieces.append(piece._replace(problem=cut(problem, piece, self.floor_mw)) if kept else piece)

    def close_climate_year(self) -> None:
        """Loose hours of many samples are solved as one problem, of about a year at most."""
        hours = np.cumsum([len(piece.hours) for piece in self._loose_hours]) // 8760
        for block in np.split(np.arange(len(hours)), np.flatnonzero(np.diff(hours)) + 1):
            self.pieces += [_joined([self._loose_hours[index] for index in block])] if len(block) else []
        self._loose_hours = []


def gather(samples: Samples, span_sets: Sequence[ShortSpans]) -> None:
    """Fill them all from one draw of each sample."""
    ensemble = samples.ensemble
    for sample in range(samples.count if span_sets else 0):
        problem = samples.problem(sample)
        if not ensemble.rules.policy.hold_reserve:
            problem = problem._replace(reserve=None)
        screened = bare(problem) if can_screen(problem, ensemble.rules.storage_strategy) else None
        for short_spans in span_sets:
            short_spans.add(sample, problem, screened, KEPT_BYTES / len(span_sets))
            if (sample + 1) % ensemble.patterns == 0:
                short_spans.close_climate_year()


def find_short_spans(samples: Samples, watched: Flags, floor_mw: Floats | float = 0.0) -> ShortSpans:
    """A single figure is the floor in each watched region."""
    gather(
        samples,
        [short_spans := ShortSpans(samples, watched, np.where(watched | (np.ndim(floor_mw) > 0), floor_mw, 0.0))],
    )
    return short_spans
