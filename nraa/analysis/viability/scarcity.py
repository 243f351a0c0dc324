"""The unserved energy of the whole system that one more MW of each resource would save, in every sample.

It is found by dispatching again with a little more of the resource. So it is right for whatever the dispatch knows:
the resource's own outages, congested links, stores, limits and reserve.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from nraa.analysis.viability.case import InvestmentCase
from nraa.analysis.viability.pieces import Piece, Pieces
from nraa.analysis.viability.resources import LEAST_MW
from nraa.core.arrays import Floats, Ints
from nraa.engine.dispatch.adequacy import dispatch
from nraa.engine.dispatch.lp import Solver
from nraa.engine.problem import Problem
from nraa.simulation.batch import SampleDispatcher, denoised

_LITTLE_MW = 0.01  # far above the solver's rounding, and below any tolerance
_ROUNDING_MWH = 1e-4  # for each MW that the fleet has moved
# Screening a sample again costs about as much as solving this many pieces in vain, twice.
_IDLE_PIECES_A_SAMPLE = 3


class Savings(NamedTuple):
    """The unserved energy of all regions together, and what one more MW of each resource saves of it."""

    unserved_mwh: Floats  # [climate year, pattern]
    saved_mwh: Floats  # [resource, climate year, pattern]


class _Slope(NamedTuple):
    """The same for a piece or a whole sample, at `sizes_mw`."""

    sizes_mw: Floats
    unserved_mwh: float
    saved_mwh: Floats  # [resource]


def _slope_at(
    sizes_mw: Floats,
    last: _Slope | None,
    unserved_at: Callable[[Floats], float],
    saved_at: Callable[[Floats, float], Floats],
) -> _Slope:
    """Return the slope at `sizes_mw`, solving no more than the `last` one leaves open."""
    if last is not None and not last.unserved_mwh and (sizes_mw >= last.sizes_mw).all():
        return last
    unserved_mwh = unserved_at(sizes_mw)
    if not unserved_mwh:
        return _Slope(sizes_mw, 0.0, np.zeros(len(sizes_mw)))
    if last is not None and last.unserved_mwh:
        # Unserved energy is convex in the sizes, so a plane that touches it in two places gives its slope at both.
        moved_mw = sizes_mw - last.sizes_mw
        if abs(last.unserved_mwh - last.saved_mwh @ moved_mw - unserved_mwh) <= _ROUNDING_MWH * abs(moved_mw).sum():
            return _Slope(sizes_mw, unserved_mwh, last.saved_mwh)
    return _Slope(sizes_mw, unserved_mwh, saved_at(sizes_mw, unserved_mwh))


class Scarcity:
    """Finds the Savings of a case at one fleet after another, solving again only the hours that can be short."""

    def __init__(self, case: InvestmentCase) -> None:
        self._case, self._solver = case, Solver()
        self._rules = rules = case.ensemble.rules
        if rules.storage_strategy != "greedy":
            # Every strategy with foresight and every sharing rule leaves the same total, and these are the quickest.
            self._rules = replace(rules, storage_strategy="ddvoll", shortfall_sharing="local_first")
        self._pieces: Pieces | None = None
        self._of_piece: dict[int, _Slope] = {}
        self._of_sample: dict[int, _Slope] = {}

    def savings(self, sizes_mw: Floats, leeway_mw: Floats) -> Savings:
        """Return the Savings with the resources at `sizes_mw`. Raises SolverError if a dispatch fails.

        `leeway_mw` is about how far each is yet to move. It affects only the time that this and later calls take.
        """
        sizes_mw = np.maximum(sizes_mw, LEAST_MW)
        pieces, shape = self._covering(sizes_mw, leeway_mw), self._case.ensemble.shape
        totals = np.zeros((1 + len(sizes_mw), shape[0] * shape[1]))  # unserved, and then saved by each resource
        for number, piece in enumerate(pieces.pieces):
            if piece.hours_stand_alone:
                samples, hourly = self._by_hour(pieces, piece, sizes_mw)
                totals += [np.bincount(samples, row, totals.shape[1]) for row in hourly]
                continue
            unserved_at, saved_at = partial(self._unserved_in, pieces, piece), partial(self._saved_in, pieces, piece)
            slope = self._of_piece[number] = _slope_at(sizes_mw, self._of_piece.get(number), unserved_at, saved_at)
            totals[:, piece.sample[0]] += np.append(slope.unserved_mwh, slope.saved_mwh)
        for stratum, whole in groupby(pieces.whole_samples, lambda sample: sample // shape[1]):
            for sample, slope in self._whole_samples(stratum, list(whole), sizes_mw).items():
                totals[:, sample] = np.append(slope.unserved_mwh, slope.saved_mwh)
        return Savings(totals[0].reshape(shape), totals[1:].reshape(len(sizes_mw), *shape))

    def _covering(self, sizes_mw: Floats, leeway_mw: Floats) -> Pieces:
        """Return the pieces, screened afresh if the sizes have left their range or most of them are no longer short."""
        case, pieces = self._case, self._pieces
        floor_mw = np.clip(sizes_mw - leeway_mw, np.maximum(case.column("low_mw"), LEAST_MW), None).clip(max=sizes_mw)
        if pieces is not None and pieces.covers(sizes_mw):
            idle = sum(not slope.unserved_mwh for slope in self._of_piece.values())
            is_loose = (floor_mw - pieces.floor_mw).sum() > 2 * leeway_mw.max()
            if not (is_loose and idle > _IDLE_PIECES_A_SAMPLE * np.prod(case.ensemble.shape)):
                return pieces
        ceiling_mw = np.minimum(sizes_mw + leeway_mw, case.column("high_mw")).clip(sizes_mw)
        self._pieces, self._of_piece = None, {}  # the old pieces go first, to spare memory
        self._pieces = Pieces(case, floor_mw, ceiling_mw)
        return self._pieces

    def _hourly_mw(self, problem: Problem) -> Floats:
        return np.asarray(denoised(dispatch(problem, self._solver, self._rules.policy), problem.demand_mw).sum(axis=0))

    def _unserved_in(self, pieces: Pieces, piece: Piece, sizes_mw: Floats) -> float:
        return float(self._hourly_mw(pieces.problem_at(piece, sizes_mw)).sum())

    def _saved_by_hour(self, pieces: Pieces, piece: Piece, sizes_mw: Floats, hourly_mw: Floats) -> Floats:
        """Return how much each MW of each resource lowers the piece's shortfall, `hourly_mw`, by [resource, hour]."""
        problem = pieces.problem_at(piece, sizes_mw)

        @cache
        def by_firm_plant(region: int) -> Floats:
            firm_mw = _LITTLE_MW * (np.arange(len(problem.peak_mw)) == region)
            return hourly_mw - self._hourly_mw(problem.with_firm(firm_mw[:, None]))

        saved_mw = np.zeros(piece.available.shape)
        for at, (resource, available) in enumerate(zip(self._case.resources, piece.available, strict=True)):
            is_plain = resource.kind == "unit" and pieces.row_of[at] < 0
            if is_plain and (piece.hours_stand_alone or np.ptp(available) < 1e-9):
                saved_mw[at] = available * by_firm_plant(resource.region)  # one solve serves all such units
            elif available.any():
                saved_mw[at] = hourly_mw - self._hourly_mw(pieces.problem_at(piece, _nudged(sizes_mw, at)))
        return saved_mw / _LITTLE_MW

    def _saved_in(self, pieces: Pieces, piece: Piece, sizes_mw: Floats, unserved_mwh: float) -> Floats:
        hours = len(piece.sample)
        # Only the total of a piece with stores counts, so it may stand as if it were spread evenly.
        return np.asarray(
            self._saved_by_hour(pieces, piece, sizes_mw, np.full(hours, unserved_mwh / hours)).sum(axis=1)
        )

    def _by_hour(self, pieces: Pieces, piece: Piece, sizes_mw: Floats) -> tuple[Ints, Floats]:
        """Return the sample of each short hour, and its shortfall followed by each resource's saving."""
        hourly_mw = self._hourly_mw(pieces.problem_at(piece, sizes_mw))
        short = np.flatnonzero(hourly_mw)
        if not len(short):
            return short, np.zeros((1 + len(sizes_mw), 0))
        saved_mw = self._saved_by_hour(pieces, piece.during(short), sizes_mw, hourly_mw[short])
        return piece.sample[short], np.vstack([hourly_mw[short], saved_mw])

    def _whole_samples(self, stratum: int, samples: list[int], sizes_mw: Floats) -> dict[int, _Slope]:
        """Return the slopes of these samples of one climate year, each drawn and dispatched whole."""
        case = self._case

        @cache
        def engine(sizes: tuple[float, ...]) -> SampleDispatcher:
            return SampleDispatcher(
                case.system(stratum, np.array(sizes)), self._rules, case.ensemble.drawn_from[stratum]
            )

        def unserved_at(pattern: int, at_mw: Floats) -> float:
            dispatcher = engine(tuple(at_mw))
            return float(dispatcher.shortfall_mw(dispatcher.problem(pattern)).sum())

        def saved_at(pattern: int, at_mw: Floats, unserved_mwh: float) -> Floats:
            left_mwh = np.array([unserved_at(pattern, _nudged(at_mw, at)) for at in range(len(at_mw))])
            return (unserved_mwh - left_mwh) / _LITTLE_MW

        for sample in samples:
            pattern = sample % case.ensemble.patterns + 1
            ways = partial(unserved_at, pattern), partial(saved_at, pattern)
            self._of_sample[sample] = _slope_at(sizes_mw, self._of_sample.get(sample), *ways)
        return {sample: self._of_sample[sample] for sample in samples}


def _nudged(sizes_mw: Floats, resource: int) -> Floats:
    return np.asarray(sizes_mw + _LITTLE_MW * (np.arange(len(sizes_mw)) == resource))
