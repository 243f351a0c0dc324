"""Hours of a sample that can be solved apart from the rest, and how they are cut out of it."""

from typing import Any, Literal, NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.engine.dispatch.bottleneck import Bottleneck
from nraa.engine.dispatch.screening import Screened, ample_regions, for_screening
from nraa.engine.problem import AMPLE_MW, BY_CORRIDOR, BY_RESOURCE, Problem


class Piece(NamedTuple):
    """Hours that can be solved apart from the rest. It is one part, but loose hours are each a part.

    Hours are loose if no store or limited unit joins them.
    A piece keeps its `bottleneck` if it has one, or else its `problem`. With neither, its sample must be drawn again.
    """

    sample: Ints  # [part]
    hours: Ints
    problem: Problem | None = None
    start: int = 0  # hours before it only fill the first day
    energy_mwh: Floats | None = None  # at `start`; None unless it is a span
    screened: Screened | None = None  # `problem` as the walk takes it; None unless that is a span and is kept
    kind: Literal["span", "loose hours", "abridged year", "whole year"] = "span"
    bottleneck: Bottleneck | None = None  # its hours are counted in the year


def cut(problem: Problem, piece: Piece, floor_mw: Floats) -> Problem:
    """Return the span of a sample's `problem` that `piece` covers, for at least `floor_mw` [region] of firm plant."""
    part = _span_of(problem, piece)
    return _without_bystanders(part, for_screening(part), floor_mw)[0]


def with_its_problem(piece: Piece, problem: Problem, screened: Screened, floor_mw: Floats) -> Piece:
    """Return a `piece` that is a span, with what `cut` gives and the same part of the `screened` problem."""
    for_walk = screened._replace(problem=_span_of(screened.problem, piece))
    part, for_walk = _without_bystanders(_span_of(problem, piece), for_walk, floor_mw)
    return piece._replace(problem=part, screened=for_walk)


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
