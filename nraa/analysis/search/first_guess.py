"""Where a search for a surplus is likely to end, from a rough dispatch of a few samples."""

import math
from functools import partial
from itertools import chain
from statistics import fmean
from typing import NamedTuple

import numpy as np

from nraa.analysis.search.ensemble import Ensemble, Measure, Samples
from nraa.analysis.search.portions import by_member
from nraa.analysis.search.risk import implied
from nraa.analysis.search.root_finding import Search
from nraa.core.arrays import Floats, Ints
from nraa.engine.dispatch.lifted_limits import lift_all_limits
from nraa.engine.dispatch.screening import Screened, for_screening, unsafe_spans
from nraa.engine.dispatch.span_walk import Watch
from nraa.simulation.teams import Briefed, ask_team

STEP_MW = 100.0  # the methodology's

_PILOT_SAMPLES = 40
_PILOT_CELLS = 8e6  # bounds the memory of the pilot's hourly arrays
_FEWEST_PILOT_SAMPLES = 6  # even so, since one mild climate year would send the search deep into shortage


class Guess(NamedTuple):
    """Where a search is likely to end. A bad guess only makes it slower."""

    start_mw: float
    scale_mw: float  # that divide the risk by e
    floor_mw: float  # the least plant for which the samples are screened at first


def _cells(samples: Samples) -> int:
    """Return about the number of hourly figures that a pilot keeps of a sample."""
    first = samples.problem(0)
    return int(2 * (first.margin_mw.size + first.forward_mw.size + first.output_mw.size))


def _draw(samples: Samples) -> list[Screened]:
    problems = [for_screening(lift_all_limits(samples.problem(number)).problem) for number in samples.numbers]
    samples.free_memory()
    return problems


def _size_bytes(cells: int, problems: list[Screened]) -> int:
    return 8 * cells * len(problems)


def _rough_lolh(watch: Watch, firm_mw: Floats, problems: list[Screened], which: Ints) -> list[int]:
    return [unsafe_spans(problems[number], firm_mw, watch, False)[2] for number in which]


class Pilot:
    """A few of the ensemble's samples, from which to guess. On a team, the members share them out."""

    def __init__(self, ensemble: Ensemble) -> None:
        self._ensemble = ensemble
        cells = ask_team(_cells, {0: Samples(ensemble.in_strata([0]))})[0]
        count = min(max(int(_PILOT_CELLS / cells), _FEWEST_PILOT_SAMPLES), _PILOT_SAMPLES)
        portions = ensemble.portions(np.array(list(Samples(ensemble).spread(count))))
        briefs = [Samples.of(ensemble, portion) for portion in portions]
        self._members = Briefed(_draw, briefs, partial(_size_bytes, cells))
        self._first = np.cumsum([0, *(len(portion.samples) for portion in portions)])
        strata = np.concatenate([portion.samples for portion in portions]) // ensemble.patterns
        self._weights = ensemble.relative_weights[strata].tolist()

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

        known: dict[float, Floats] = {}

        def rough_lole_h(mw: float) -> float:
            known[mw] = lolh = implied(known, mw, len(self._weights), is_falling=True)
            unknown = np.flatnonzero(np.isnan(lolh))
            answers = self._members.ask(partial(_rough_lolh, watch, mw * shares), by_member(unknown, self._first))
            lolh[unknown] = list(chain.from_iterable(answers.values()))
            return fmean(lolh.tolist(), self._weights)

        def crossing_mw(level_h: float, start_mw: float) -> float:
            search = Search(rough_lole_h, level_h)
            bracket = search.enclose(start_mw, 2 * rough_mw, (-reach_mw, reach_mw), rough_mw)
            return fmean(search.narrow(bracket, rough_mw / 3)) if bracket else 0.0

        start_mw = crossing_mw(0.5 * standard_h, 0.0)
        far_mw = crossing_mw(min(5 * standard_h + 1, ensemble.hours - 0.5), start_mw)
        scale_mw = max(start_mw - far_mw, rough_mw) / math.log(10)
        # A few samples seldom hold the worst events, so the guess tends to be on the side of too little plant already.
        lowest_mw = min(start_mw - scale_mw, start_mw - STEP_MW / 2)
        floor_mw = min(STEP_MW * math.floor(lowest_mw / STEP_MW), 0.0)
        if measure == "lole" and base_lolh is not None and ensemble.mean(base_lolh) > standard_h:
            floor_mw = 0.0  # the area has a deficit, so no demand will be added
        return Guess(STEP_MW * math.ceil(start_mw / STEP_MW), scale_mw, floor_mw)
