"""An area's risk against added firm plant, solving again only the pieces that can change."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from nraa.analysis.search.ensemble import Measure
from nraa.analysis.search.short_spans import Piece, ShortSpans, cut, find_short_spans
from nraa.core.arrays import Flags, Floats, Ints
from nraa.engine.dispatch.screening import for_screening, unsafe_spans
from nraa.engine.problem import NOISE_MW, Problem, SolverError

_Known = dict[float, Floats]  # by MW; NaN where a value is not known


class ShortHours(NamedTuple):
    """A region's short hours in all samples."""

    depths_mw: Floats
    weights: Floats  # of each hour: its climate year's, as a multiple of the least


class Risk:
    """The loss-of-load hours, or MWh unserved, of the watched regions together, as firm plant is added.

    The plant's MW are split among the regions by `shares`. `available` makes it fail: for a sample, it gives the share
    of the plant that is there in each hour. The methods raise SolverError, naming the sample, if a dispatch fails.
    """

    def __init__(
        self, short_spans: ShortSpans, shares: Floats, available: Callable[[int], Floats] | None = None
    ) -> None:
        self.samples, self.shares = short_spans.samples, shares
        self._available = available
        rules = self.samples.ensemble.rules
        # Under these, stores run for the whole system's sake, so more plant can move a shortfall into an area.
        can_rise = rules.storage_strategy in ("min_lol", "max_lol") or rules.shortfall_sharing == "local_matching"
        self._falling = len(shares) == 1 or not can_rise
        self._by_sample: dict[Measure, _Known] = {"lole": {}, "eens": {}}
        self._drawn: tuple[int, Problem] | None = None
        self.solves = 0
        self._use(short_spans)

    def _use(self, short_spans: ShortSpans) -> None:
        self.short_spans = short_spans
        self._sample = np.concatenate([np.zeros(0, np.int64), *(piece.sample for piece in short_spans.pieces)])
        self._first = np.cumsum([0, *(len(piece.sample) for piece in short_spans.pieces)])
        self._by_part: dict[Measure, _Known] = {"lole": {}, "eens": {}}

    @property
    def screened_mw(self) -> float:
        """The least plant for which the samples need not be screened again."""
        placed = self.shares > 0
        return float((self.short_spans.floor_mw[placed] / self.shares[placed]).max())

    def remember(self, measure: Measure, mw: float, values: Floats) -> None:
        """Take the `values` [climate year, pattern] that are known already for `mw` of plant."""
        self._by_sample[measure][mw] = values.ravel().astype(np.float64)

    def _problem(self, piece: Piece) -> Problem:
        if piece.problem is not None:
            return piece.problem
        if self._drawn is None or self._drawn[0] != piece.sample[0]:
            self._drawn = (int(piece.sample[0]), self.samples.problem(int(piece.sample[0])))
        return cut(self._drawn[1], piece, self.short_spans.floor_mw)

    def _solve(self, piece: Piece, parts: Ints, mw: float) -> Floats:
        """The shortfall [region, hour] of these `parts` of a piece."""
        problem, hours, sample = self._problem(piece), piece.hours, piece.sample[parts]
        if len(piece.sample) > 1:
            problem, hours = problem.during(parts), hours[parts]
        firm_mw = (mw * self.shares)[:, None]
        if self._available is not None:
            there, sample = np.empty(len(hours)), np.broadcast_to(sample, len(hours))
            for each in np.unique(sample):
                there[sample == each] = self._available(int(each))[hours[sample == each]]
            firm_mw = firm_mw * there
        problem = problem.with_firm(firm_mw)
        if piece.energy_mwh is not None:
            spans, _, _ = unsafe_spans(for_screening(problem), 0 * self.shares, self.short_spans.watch, True)
            if not len(spans):
                return np.zeros(problem.margin_mw.shape)
        self.solves += 1
        try:
            return self.samples.engine(int(sample[0])).shortfall_mw(problem)
        except SolverError as error:
            ensemble = self.samples.ensemble
            stratum, pattern = divmod(int(sample[0]), ensemble.patterns)
            place = f"climate year {ensemble.climate_years[stratum]}, outage pattern {pattern + 1}"
            raise SolverError(f"{' '.join(map(str, ensemble.case))}, {place}, with {mw:+g} MW: {error}") from error

    def _solved(self, wanted: Flags, mw: float) -> Iterator[tuple[Ints, Floats]]:
        parts = np.flatnonzero(wanted)
        pieces, starts = np.unique(np.searchsorted(self._first, parts, "right") - 1, return_index=True)
        for piece, some in zip(pieces, np.split(parts, starts[1:]), strict=False):
            yield some, self._solve(self.short_spans.pieces[piece], some - self._first[piece], mw)

    def short_hours(self, mw: float) -> list[ShortHours]:
        """Return each region's short hours with `mw` of plant. They are complete only for watched regions."""
        self._cover(mw)
        ensemble = self.samples.ensemble
        weight_of_part = ensemble.relative_weights[self._sample // ensemble.patterns]
        found = [[np.zeros((2, 0))] for _ in self.shares]
        for parts, shortfall_mw in self._solved(np.ones(len(self._sample), bool), mw):
            weights = np.broadcast_to(weight_of_part[parts], shortfall_mw.shape[1])
            for of_region, hourly_mw in zip(found, shortfall_mw, strict=True):
                of_region.append(np.array([hourly_mw, weights])[:, hourly_mw > 0])
        return [ShortHours(*np.hstack(of_region)) for of_region in found]

    def shortfalls_mw(self, mw: float) -> list[Floats]:
        """Return, for each region, the depths of its `short_hours`."""
        return [hours.depths_mw for hours in self.short_hours(mw)]

    def _cover(self, mw: float) -> None:
        """Screen again, with a lower floor, if `mw` is below the plant that the pieces were found for."""
        if (mw * self.shares < self.short_spans.floor_mw - 1e-9).any():
            floor_mw = np.minimum(self.short_spans.floor_mw, (mw - 0.1 * abs(mw)) * self.shares)
            self._use(find_short_spans(self.samples, self.short_spans.watch.regions, floor_mw))

    def _implied(self, known: _Known, mw: float, size: int) -> Floats:
        """Risk that never rises with firm plant is zero after a zero, and constant between two equal values."""
        most, least = np.full(size, np.inf), np.zeros(size)
        for at_mw, values in known.items():
            if at_mw == mw or (self._falling and at_mw < mw):
                most = np.fmin(most, values)
            if at_mw == mw or (self._falling and at_mw > mw):
                least = np.fmax(least, values)
        return np.where(most == least, most, np.nan)

    def by_sample(self, measure: Measure, mw: float) -> Floats:
        """Return the `measure` with `mw` of plant, as [climate year, pattern]."""
        ensemble, count = self.samples.ensemble, self.samples.count
        totals = self._implied(self._by_sample[measure], mw, count)
        if (unknown := np.isnan(totals)).any():
            self._cover(mw)
            found = {name: self._implied(known, mw, len(self._sample)) for name, known in self._by_part.items()}
            for parts, shortfall_mw in self._solved(np.isnan(found[measure]) & unknown[self._sample], mw):
                total_mw = shortfall_mw[self.short_spans.watch.regions].sum(axis=0).reshape(len(parts), -1)
                found["lole"][parts] = (total_mw >= ensemble.threshold_mw + NOISE_MW).sum(axis=1)
                found["eens"][parts] = total_mw.sum(axis=1)
            for name, values in found.items():
                self._by_part[name][mw] = values
            totals[unknown] = np.bincount(self._sample, found[measure], count)[unknown]
            self._by_sample[measure][mw] = totals
        return totals.reshape(ensemble.shape)

    def mean(self, measure: Measure, mw: float) -> float:
        """Return the mean of the `measure` over all samples, by the climate years' weights, with `mw` of plant."""
        return self.samples.ensemble.mean(self.by_sample(measure, mw))
