"""Surplus and deficit: the perfect plant or perfect demand that brings an area to its standard (NRAA 5.2.2)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np

from nraa.analysis.search.ensemble import Ensemble, Samples
from nraa.analysis.search.risk import Risk
from nraa.analysis.search.root_finding import FOUND, OUT_OF_REACH, Answer, Search, interpolate_mw, standard_error
from nraa.analysis.search.short_spans import ShortSpans, bare, find_short_spans, gather
from nraa.core.arrays import Flags, Floats
from nraa.engine.dispatch.screening import Watch, unsafe_spans
from nraa.engine.problem import Problem

STEP_MW = 100.0

_PILOT_SAMPLES = 40
_PILOT_CELLS = 8e6


class Step(NamedTuple):
    climate_year: int | None  # None for all together
    perfect_plant_mw: float  # negative is perfect demand
    lole_h: float
    lole_se_h: float | None


@dataclass(frozen=True)
class Surplus:
    """Positive is a surplus, and negative a deficit."""

    surplus_mw: float | None  # interpolated between two steps
    exact: Answer
    steps: tuple[Step, ...]
    climate_years: tuple[int, ...] = ()  # the representative ones, if it is their mean


def shares_by_peak(ensemble: Ensemble, regions: Flags) -> Floats:
    weights = np.maximum(ensemble.peak_mw, 1e-9) * regions
    return np.asarray(weights / weights.sum())


class _Guess(NamedTuple):
    """It decides only how long a search takes."""

    start_mw: float
    scale_mw: float
    floor_mw: float


def _pilot(samples: Samples) -> list[Problem]:
    first = samples.problem(0)
    cells = 2 * (first.margin_mw.size + first.forward_mw.size + first.output_mw.size)
    return [bare(samples.problem(n)) for n in samples.spread(max(1, min(_PILOT_SAMPLES, int(_PILOT_CELLS / cells))))]


def _guess(ensemble: Ensemble, pilot: Sequence[Problem], area: str, base_h: float | None) -> _Guess:
    """From a few samples under the screening's rough dispatch."""
    watch = Watch(ensemble.regions_of(area), ensemble.rules.policy.local_first)
    shares, standard_h = shares_by_peak(ensemble, watch.regions), ensemble.standards_h[area]
    reach_mw, rough_mw = ensemble.reach_mw, max(float(ensemble.peak_mw[watch.regions].sum()) / 50, 1.0)
    points: dict[float, float] = {}

    def crossing_mw(level_h: float, start_mw: float) -> float:
        search = Search(lambda mw: fmean(unsafe_spans(p, mw * shares, watch, False)[2] for p in pilot), level_h)
        search.points = points
        bracket = search.enclose(start_mw, 2 * rough_mw, (-reach_mw, reach_mw), rough_mw)
        return fmean(search.narrow(bracket, rough_mw / 3)) if bracket else 0.0

    start_mw = crossing_mw(0.5 * standard_h, 0.0)
    far_mw = crossing_mw(min(5 * standard_h + 1, ensemble.hours - 0.5), start_mw)
    scale_mw = max(start_mw - far_mw, rough_mw) / math.log(10)
    floor_mw = min(STEP_MW * math.floor(min(far_mw, start_mw - STEP_MW / 2) / STEP_MW), 0.0)
    if base_h is not None and base_h > standard_h:
        floor_mw = 0.0
    return _Guess(STEP_MW * math.ceil(start_mw / STEP_MW), scale_mw, floor_mw)


def _search(risk: Risk, standard_h: float, guess: _Guess, tolerance_mw: float, most_steps: int) -> Surplus:
    search = Search(partial(risk.mean, "lole"), standard_h)
    reach_mw = STEP_MW * math.ceil(risk.samples.ensemble.reach_mw / STEP_MW)
    limits_mw = (-reach_mw, 0.0) if search.meets(0.0) else (0.0, reach_mw)
    start_mw = min(max(guess.start_mw, limits_mw[0]), limits_mw[1])
    possible = standard_h < risk.samples.ensemble.hours
    bracket = search.enclose(start_mw, guess.scale_mw, limits_mw, STEP_MW) if possible else None

    def error_h(mw: float) -> float | None:
        return standard_error(risk.by_sample("lole", mw))

    if bracket is None:
        return Surplus(None, Answer(OUT_OF_REACH), (Step(None, 0.0, search.at(0.0), error_h(0.0)),))
    low_mw, high_mw = search.narrow(bracket, STEP_MW, on_grid=True)
    last = round(max(abs(low_mw), abs(high_mw)) / STEP_MW)
    numbers = {*range(0, last, math.ceil(last / most_steps)), last - 1, last}
    steps_mw = {math.copysign(STEP_MW, low_mw + high_mw) * number + 0.0 for number in numbers}
    steps_mw |= {mw for mw in search.points if abs(mw) < last * STEP_MW}
    steps = tuple(Step(None, mw, search.at(mw), error_h(mw)) for mw in sorted(steps_mw))
    plant_mw = interpolate_mw((low_mw, search.at(low_mw)), (high_mw, search.at(high_mw)), standard_h)
    return Surplus(0.0 - plant_mw, search.answer((low_mw, high_mw), tolerance_mw, error_h).negated(), steps)


def surpluses(
    ensemble: Ensemble,
    areas: Sequence[str] | None = None,
    tolerance_mw: float = 0.1,
    most_steps: int = 30,
    lolh: Mapping[str, Floats] | None = None,
) -> dict[str, Surplus]:
    """Of these areas, or of all with a standard, on the LOLE of all climate years together.

    `lolh` holds the areas' loss-of-load hours by climate year and pattern, if they are known already.
    """
    areas, samples = list(ensemble.standards_h if areas is None else areas), Samples(ensemble)
    lolh = {area: hours[:, : ensemble.patterns] for area, hours in (lolh or {}).items()}
    pilot, lolh = _pilot(samples), {area: hours for area, hours in lolh.items() if hours.shape == ensemble.shape}
    guesses = [_guess(ensemble, pilot, area, float(lolh[area].mean()) if area in lolh else None) for area in areas]
    del pilot
    shares = [shares_by_peak(ensemble, ensemble.regions_of(area)) for area in areas]
    span_sets = [
        ShortSpans(samples, split > 0, guess.floor_mw * split) for split, guess in zip(shares, guesses, strict=True)
    ]
    gather(samples, span_sets)
    found = {}
    for area, split, guess in zip(areas, shares, guesses, strict=True):
        risk = Risk(span_sets.pop(0), split)
        if area in lolh:
            risk.remember("lole", 0.0, lolh[area])
        found[area] = _search(risk, ensemble.standards_h[area], guess, tolerance_mw, most_steps)
    return found


def base_lolh(ensemble: Ensemble, area: str) -> Floats:
    """[climate year, pattern]"""
    regions = ensemble.regions_of(area)
    return Risk(find_short_spans(Samples(ensemble), regions), regions.astype(float)).by_sample("lole", 0.0)


def representative_years(ensemble: Ensemble, area: str, lolh: Floats, count: int) -> list[int]:
    """The climate years whose LOLE is nearest to the mean of all.

    Where that ties, as when no year is short, they are those whose peak of demand less renewables is most typical.
    """
    regions, lole_h = ensemble.regions_of(area), lolh.mean(axis=1)
    net_peak_mw = np.array([(s.demand_mw - s.renewable_mw)[regions].sum(axis=0).max() for s in ensemble.systems])
    order = np.lexsort((abs(net_peak_mw - net_peak_mw.mean()), abs(lole_h - lole_h.mean()).round(9)))
    return sorted(ensemble.climate_years[index] for index in order[:count])


def mean_surplus(by_year: Mapping[int, Surplus]) -> Surplus:
    """The methodology's last step: the mean of the climate years' own answers."""
    steps = tuple(step._replace(climate_year=year) for year, one in by_year.items() for step in one.steps)
    answers = [one.exact for one in by_year.values()]
    if failed := [answer for answer in answers if answer.status != FOUND]:
        return Surplus(None, failed[0], steps, tuple(by_year))
    rows = np.array([(a.value_mw, a.low_mw, a.high_mw, a.se_mw) for a in answers], dtype=float)
    se_mw = float(np.sqrt(np.square(rows[:, 3]).sum()) / len(rows))
    value_mw, low_mw, high_mw = rows[:, :3].mean(axis=0).tolist()
    exact = Answer(FOUND, value_mw, low_mw, high_mw, None if math.isnan(se_mw) else se_mw)
    return Surplus(fmean(one.surplus_mw or 0.0 for one in by_year.values()), exact, steps, tuple(by_year))


def representative_surplus(
    ensemble: Ensemble,
    area: str,
    climate_years: int | Sequence[int] = 1,
    tolerance_mw: float = 0.1,
    most_steps: int = 30,
    lolh: Floats | None = None,
) -> Surplus:
    """The methodology's way, on these climate years or on this many representative ones."""
    if isinstance(climate_years, int):
        lolh = base_lolh(ensemble, area) if lolh is None else lolh
        climate_years = representative_years(ensemble, area, lolh, climate_years)
    by_year = {}
    for year in sorted(climate_years):
        known = None if lolh is None else {area: lolh[[ensemble.climate_years.index(year)]]}
        by_year[year] = surpluses(ensemble.in_climate_year(year), [area], tolerance_mw, most_steps, known)[area]
    return mean_surplus(by_year)
