"""Surplus and deficit: the perfect plant or perfect demand that brings an area to its standard (NRAA 5.2.2)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from statistics import fmean
from typing import NamedTuple

import numpy as np

from nraa.analysis.search.ensemble import Ensemble, Samples
from nraa.analysis.search.risk import Risk
from nraa.analysis.search.root_finding import FOUND, OUT_OF_REACH, Answer, Search, interpolate_mw
from nraa.analysis.search.short_spans import ShortSpans, find_short_spans, gather
from nraa.core.arrays import Flags, Floats
from nraa.core.standard_errors import error_from_variances, standard_error
from nraa.engine.dispatch.screening import Watch, for_screening, unsafe_spans
from nraa.engine.problem import Problem

STEP_MW = 100.0  # the methodology's

_PILOT_SAMPLES = 40
_PILOT_CELLS = 8e6  # bounds the memory of the pilot's hourly arrays


class Step(NamedTuple):
    """A point on an area's curve of LOLE against added perfect plant. `lole_se_h` is None with one pattern."""

    climate_year: int | None  # None for all climate years together
    perfect_plant_mw: float  # negative is perfect demand
    lole_h: float
    lole_se_h: float | None


@dataclass(frozen=True)
class Surplus:
    """The flat demand that an area can take on at its standard. A negative figure is a deficit: the plant it lacks.

    - `surplus_mw` is the methodology's figure, interpolated between two steps of 100 MW. It is None if the standard is
      out of reach.
    - `exact` is where the LOLE of the samples crosses the standard, with its bracket and standard error.
    - `steps` has the LOLE at steps from 0 MW to the crossing.
    - `climate_years` names the representative years, if the figures are the mean of theirs.
    """

    surplus_mw: float | None
    exact: Answer
    steps: tuple[Step, ...]
    climate_years: tuple[int, ...] = ()


def _shares_by_peak(ensemble: Ensemble, regions: Flags) -> Floats:
    """Return each region's share of the MW that are added to `regions`, which goes by peak demand."""
    weights = np.maximum(ensemble.peak_mw, 1e-9) * regions
    return np.asarray(weights / weights.sum())


class _Guess(NamedTuple):
    """Where a search is likely to end. A bad guess only makes it slower."""

    start_mw: float
    scale_mw: float  # that divide the LOLE by e
    floor_mw: float  # the least plant for which the samples are screened at first


def _draw_pilot(samples: Samples) -> list[Problem]:
    """Return the problems of a few samples, from which to guess."""
    first = samples.problem(0)
    cells = 2 * (first.margin_mw.size + first.forward_mw.size + first.output_mw.size)
    count = max(1, min(_PILOT_SAMPLES, int(_PILOT_CELLS / cells)))
    return [for_screening(samples.problem(sample)) for sample in samples.spread(count)]


def _guess(ensemble: Ensemble, pilot: Sequence[Problem], area: str, base_lolh: Floats | None) -> _Guess:
    """Guess from the pilot's samples, under the screening's rough dispatch."""
    watch = Watch(ensemble.regions_of(area), ensemble.rules.policy.local_first)
    shares = _shares_by_peak(ensemble, watch.regions)
    standard_h = ensemble.standards_h[area]
    reach_mw = ensemble.reach_mw
    rough_mw = max(float(ensemble.peak_mw[watch.regions].sum()) / 50, 1.0)

    @cache
    def rough_lole_h(mw: float) -> float:
        return fmean(unsafe_spans(problem, mw * shares, watch, False)[2] for problem in pilot)

    def crossing_mw(level_h: float, start_mw: float) -> float:
        search = Search(rough_lole_h, level_h)
        bracket = search.enclose(start_mw, 2 * rough_mw, (-reach_mw, reach_mw), rough_mw)
        return fmean(search.narrow(bracket, rough_mw / 3)) if bracket else 0.0

    start_mw = crossing_mw(0.5 * standard_h, 0.0)
    far_mw = crossing_mw(min(5 * standard_h + 1, ensemble.hours - 0.5), start_mw)
    scale_mw = max(start_mw - far_mw, rough_mw) / math.log(10)
    floor_mw = min(STEP_MW * math.floor(min(far_mw, start_mw - STEP_MW / 2) / STEP_MW), 0.0)
    if base_lolh is not None and base_lolh.mean() > standard_h:
        floor_mw = 0.0  # the area has a deficit, so no demand will be added
    return _Guess(STEP_MW * math.ceil(start_mw / STEP_MW), scale_mw, floor_mw)


def _find_surplus(risk: Risk, standard_h: float, guess: _Guess, tolerance_mw: float, most_steps: int) -> Surplus:
    """Find the two steps on either side of the standard, and then the exact crossing between them."""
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
    steps_mw = {math.copysign(STEP_MW, low_mw + high_mw) * number + 0.0 for number in numbers}  # adding 0.0 avoids -0.0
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
    """Return the Surplus of each area, by its name, on the LOLE of all climate years together.

    - `areas` names regions or groups. By default it is all that have a standard.
    - `tolerance_mw` is the widest that the bracket of the exact figure may be.
    - `most_steps` is about the most steps of 100 MW that are listed. A longer way to the crossing is thinned.
    - `lolh` saves time where it is known: each area's loss-of-load hours as it stands, by [climate year, pattern].

    Raises KeyError for an area that is unknown or has no standard, and SolverError if a sample cannot be dispatched.
    """
    lolh = {area: hours[:, : ensemble.patterns] for area, hours in (lolh or {}).items()}
    lolh = {area: hours for area, hours in lolh.items() if hours.shape == ensemble.shape}
    samples = Samples(ensemble)
    pilot = _draw_pilot(samples)
    searched = ensemble.standards_h if areas is None else areas
    guesses = {area: _guess(ensemble, pilot, area, lolh.get(area)) for area in searched}
    del pilot  # it is large, and so are the spans
    shares = {area: _shares_by_peak(ensemble, ensemble.regions_of(area)) for area in guesses}
    spans = {area: ShortSpans(samples, share > 0, guesses[area].floor_mw * share) for area, share in shares.items()}
    gather(samples, list(spans.values()))
    found = {}
    for area, guess in guesses.items():
        risk = Risk(spans.pop(area), shares[area])
        if area in lolh:
            risk.remember("lole", 0.0, lolh[area])
        found[area] = _find_surplus(risk, ensemble.standards_h[area], guess, tolerance_mw, most_steps)
    return found


def risk_in(ensemble: Ensemble, regions: Flags) -> Risk:
    """Return the risk of the flagged regions together, against MW of plant that is added in each of them."""
    return Risk(find_short_spans(Samples(ensemble), regions), regions.astype(float))


def _representative_years(ensemble: Ensemble, area: str, lolh: Floats, count: int) -> list[int]:
    """Return the `count` climate years whose LOLE is nearest to the mean of all.

    Where that ties, as when no year is short, they are those whose peak of demand less renewables is most typical.
    """
    regions = ensemble.regions_of(area)
    lole_h = lolh.mean(axis=1)
    net_peak_mw = np.array([(s.demand_mw - s.renewable_mw)[regions].sum(axis=0).max() for s in ensemble.systems])
    order = np.lexsort((abs(net_peak_mw - net_peak_mw.mean()), abs(lole_h - lole_h.mean()).round(9)))
    return sorted(ensemble.climate_years[index] for index in order[:count])


def _mean_surplus(by_year: Mapping[int, Surplus]) -> Surplus:
    """Return the mean of the climate years' answers, which is the methodology's last step."""
    steps = tuple(step._replace(climate_year=year) for year, one in by_year.items() for step in one.steps)
    answers = [one.exact for one in by_year.values()]
    if failed := [answer for answer in answers if answer.status != FOUND]:
        return Surplus(None, failed[0], steps, tuple(by_year))
    value_mw, low_mw, high_mw = np.array([(a.value_mw, a.low_mw, a.high_mw) for a in answers]).mean(axis=0).tolist()
    se_mw = error_from_variances(np.array([answer.se_mw for answer in answers], dtype=float) ** 2)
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
    """Return an area's Surplus in the methodology's way: search some climate years one by one, and take the mean.

    - `area` names a region or group that has a standard.
    - `climate_years` lists the years. If it is a number, that many are chosen: those whose LOLE is nearest to the mean.
    - `tolerance_mw` and `most_steps` are as for `surpluses`.
    - `lolh` saves time where it is known: the area's loss-of-load hours as it stands, by [climate year, pattern].

    Raises KeyError for an area that is unknown or has no standard, ValueError for a climate year that the ensemble
    lacks, and SolverError if a sample cannot be dispatched.
    """
    if isinstance(climate_years, int):
        lolh = risk_in(ensemble, ensemble.regions_of(area)).by_sample("lole", 0.0) if lolh is None else lolh
        climate_years = _representative_years(ensemble, area, lolh, climate_years)
    by_year = {}
    for year in sorted(climate_years):
        known = None if lolh is None else {area: lolh[[ensemble.climate_years.index(year)]]}
        by_year[year] = surpluses(ensemble.in_climate_year(year), [area], tolerance_mw, most_steps, known)[area]
    return _mean_surplus(by_year)
