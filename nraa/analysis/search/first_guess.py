"""Where a search for a surplus is likely to end, from a rough dispatch of a few samples."""

import math
from functools import cache
from statistics import fmean
from typing import NamedTuple

import numpy as np

from nraa.analysis.search.ensemble import Measure, Samples
from nraa.analysis.search.root_finding import Search
from nraa.core.arrays import Floats
from nraa.engine.dispatch.screening import Watch, for_screening, unsafe_spans

STEP_MW = 100.0  # the methodology's

_PILOT_SAMPLES = 40
_PILOT_CELLS = 8e6  # bounds the memory of the pilot's hourly arrays


class Guess(NamedTuple):
    """Where a search is likely to end. A bad guess only makes it slower."""

    start_mw: float
    scale_mw: float  # that divide the risk by e
    floor_mw: float  # the least plant for which the samples are screened at first


class Pilot:
    """A few of the samples, from which to guess."""

    def __init__(self, samples: Samples) -> None:
        self._ensemble = samples.ensemble
        first = samples.problem(0)
        cells = 2 * (first.margin_mw.size + first.forward_mw.size + first.output_mw.size)
        numbers = list(samples.spread(max(1, min(_PILOT_SAMPLES, int(_PILOT_CELLS / cells)))))
        self._problems = [for_screening(samples.problem(number)) for number in numbers]
        self._weights = self._ensemble.relative_weights[np.array(numbers) // self._ensemble.patterns].tolist()

    def guess(self, shares: Floats, measure: Measure, allowed: float, base_lolh: Floats | None) -> Guess:
        """Guess the plant, split by `shares`, with which the `measure` of those regions comes to what is `allowed`.

        `base_lolh` is their loss-of-load hours with no plant, by [climate year, pattern], if that is known.
        """
        ensemble = self._ensemble
        watch = Watch(shares > 0, ensemble.rules.policy.local_first)
        reach_mw = ensemble.reach_mw
        rough_mw = max(float(ensemble.peak_mw[watch.regions].sum()) / 50, 1.0)
        # The rough dispatch counts only hours, so energy is taken to go short at a usual depth.
        standard_h = allowed if measure == "lole" else min(allowed / (2 * rough_mw), ensemble.hours / 2)

        @cache
        def rough_lole_h(mw: float) -> float:
            return fmean([unsafe_spans(each, mw * shares, watch, False)[2] for each in self._problems], self._weights)

        def crossing_mw(level_h: float, start_mw: float) -> float:
            search = Search(rough_lole_h, level_h)
            bracket = search.enclose(start_mw, 2 * rough_mw, (-reach_mw, reach_mw), rough_mw)
            return fmean(search.narrow(bracket, rough_mw / 3)) if bracket else 0.0

        start_mw = crossing_mw(0.5 * standard_h, 0.0)
        far_mw = crossing_mw(min(5 * standard_h + 1, ensemble.hours - 0.5), start_mw)
        scale_mw = max(start_mw - far_mw, rough_mw) / math.log(10)
        floor_mw = min(STEP_MW * math.floor(min(far_mw, start_mw - STEP_MW / 2) / STEP_MW), 0.0)
        if measure == "lole" and base_lolh is not None and ensemble.mean(base_lolh) > standard_h:
            floor_mw = 0.0  # the area has a deficit, so no demand will be added
        return Guess(STEP_MW * math.ceil(start_mw / STEP_MW), scale_mw, floor_mw)
