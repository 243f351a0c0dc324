"""An area's risk against added firm plant, solving again only the pieces that can change."""

from typing import NamedTuple

import numpy as np

from nraa.analysis.search.ensemble import Measure
from nraa.analysis.search.part_solver import Availability, PartSolver, Plant
from nraa.analysis.search.screening import Screened, Watched, screen
from nraa.analysis.search.short_spans import ShortSpans
from nraa.core.arrays import Floats

_Known = dict[float, Floats]  # by MW; NaN where a value is not known


class ShortHours(NamedTuple):
    """A region's short hours in all samples."""

    depths_mw: Floats
    weights: Floats  # of each hour: its climate year's, as a multiple of the least


def implied(known: _Known, mw: float, size: int, is_falling: bool) -> Floats:
    """Return the `size` risks at `mw` that follow from those that are `known` by MW, and NaN for the others.

    A risk that `is_falling`, and so never rises with plant, is zero after a zero and constant between two equal values.
    """
    most, least = np.full(size, np.inf), np.zeros(size)
    for at_mw, values in known.items():
        if at_mw == mw or (is_falling and at_mw < mw):
            most = np.fmin(most, values)
        if at_mw == mw or (is_falling and at_mw > mw):
            least = np.fmax(least, values)
    return np.where(most == least, most, np.nan)


class Risk:
    """The loss-of-load hours, or MWh unserved, of the watched regions together, as firm plant is added.

    `screened` is from `screen`, or is short spans that have been gathered. The plant's MW are split among the regions
    by `shares`, and `available` makes it fail. The methods raise SolverError, naming the sample, if a dispatch fails.
    """

    def __init__(self, screened: Screened | ShortSpans, shares: Floats, available: Availability | None = None) -> None:
        self.samples, self.shares = screened.samples, shares
        self._available = available
        self._falling = not self.samples.ensemble.risk_can_rise
        self._by_sample: dict[Measure, _Known] = {"lole": {}, "eens": {}}
        self.solves = 0
        self._use(PartSolver(screened) if isinstance(screened, ShortSpans) else screened)

    def _use(self, screened: Screened) -> None:
        self.screened = screened
        self._by_part: dict[Measure, _Known] = {"lole": {}, "eens": {}}

    @property
    def screened_mw(self) -> float:
        """The least plant for which the samples need not be screened again."""
        placed = self.shares > 0
        return float((self.screened.floor_mw[placed] / self.shares[placed]).max())

    def remember(self, measure: Measure, mw: float, values: Floats) -> None:
        """Take the `values` [climate year, pattern] that are known already for `mw` of plant."""
        self._by_sample[measure][mw] = values.ravel().astype(np.float64)

    def short_hours(self, mw: float) -> list[ShortHours]:
        """Return each region's short hours with `mw` of plant. They are complete only for watched regions."""
        self._cover(mw)
        ensemble = self.samples.ensemble
        cells = self.screened.short_cells(Plant(mw, self.shares, self._available))
        # In the order of the samples, so that sums do not depend on who solved which.
        order = np.argsort(cells.sample, kind="stable")
        weights = ensemble.relative_weights[cells.sample // ensemble.patterns]
        by_region = (order[cells.region[order] == region] for region in range(len(self.shares)))
        return [ShortHours(cells.depth_mw[hours], weights[hours]) for hours in by_region]

    def shortfalls_mw(self, mw: float) -> list[Floats]:
        """Return, for each region, the depths of its `short_hours`."""
        return [hours.depths_mw for hours in self.short_hours(mw)]

    def _cover(self, mw: float) -> None:
        """Screen again, with a lower floor, if `mw` is below the plant that the pieces were found for."""
        if (mw * self.shares < self.screened.floor_mw - 1e-9).any():
            floor_mw = np.minimum(self.screened.floor_mw, (mw - 0.1 * abs(mw)) * self.shares)
            self._use(screen(self.samples.ensemble, [Watched(self.screened.watched, floor_mw)])[0])

    def by_sample(self, measure: Measure, mw: float) -> Floats:
        """Return the `measure` with `mw` of plant, as [climate year, pattern]."""
        ensemble, count = self.samples.ensemble, self.samples.count
        totals = implied(self._by_sample[measure], mw, count, self._falling)
        if (unknown := np.isnan(totals)).any():
            self._cover(mw)
            sample_of = self.screened.sample_of
            found = {name: implied(known, mw, len(sample_of), self._falling) for name, known in self._by_part.items()}
            parts = np.flatnonzero(np.isnan(found[measure]) & unknown[sample_of])
            solved = self.screened.risks(parts, Plant(mw, self.shares, self._available))
            found["lole"][parts] = solved.lolh
            found["eens"][parts] = solved.ens_mwh
            self.solves += solved.solves
            for name, values in found.items():
                self._by_part[name][mw] = values
            totals[unknown] = np.bincount(sample_of, found[measure], count)[unknown]
            self._by_sample[measure][mw] = totals
        return totals.reshape(ensemble.shape)

    def mean(self, measure: Measure, mw: float) -> float:
        """Return the mean of the `measure` over all samples, by the climate years' weights, with `mw` of plant."""
        return self.samples.ensemble.mean(self.by_sample(measure, mw))
