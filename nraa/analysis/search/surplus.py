"""Surplus and deficit: the perfect plant or perfect demand that brings an area to its standard (NRAA 5.2.2)."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from nraa.analysis.search.ensemble import Ensemble, Measure
from nraa.analysis.search.first_guess import STEP_MW, Guess, Pilot
from nraa.analysis.search.intervals import MeanError, long_tailed_error, plain_error, with_error
from nraa.analysis.search.risk import Risk
from nraa.analysis.search.root_finding import OUT_OF_REACH, Answer, Bracket, Search, interpolate_mw
from nraa.analysis.search.screening import Watched, screen, screen_regions
from nraa.analysis.search.standards import Step, Surplus, binding_surplus, can_be_missed
from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.standard_errors import standard_error


def shares_by_peak(ensemble: Ensemble, regions: Flags) -> Floats:
    """Return each region's share of the MW that are added to `regions`, which goes by peak demand."""
    weights = np.maximum(ensemble.peak_mw, 1e-9) * regions
    return np.asarray(weights / weights.sum())


def _step(risk: Risk, measure: Measure, mw: float) -> Step:
    """Return the LOLE with `mw` of plant, and the EENS too if that is the `measure` of the search."""
    ensemble = risk.samples.ensemble

    def figures(values: Floats) -> tuple[float, float | None, int | None]:
        return ensemble.mean(values), *plain_error(values, ensemble.weights, ensemble.is_random)

    lole = figures(risk.by_sample("lole", mw))
    if measure == "lole":
        return Step(None, mw, *lole)
    return Step(None, mw, *lole, *figures(risk.by_sample("eens", mw) / 1000))


def _steps_mw(search: Search, bracket: Bracket, most_steps: int) -> list[float]:
    """Return the steps from 0 MW to `bracket`: about `most_steps` of them, and any others that have been tried."""
    last = round(max(map(abs, bracket)) / STEP_MW)
    numbers = {*range(0, last, math.ceil(last / most_steps)), last - 1, last}
    steps_mw = {math.copysign(STEP_MW, sum(bracket)) * number + 0.0 for number in numbers}  # adding 0.0 avoids -0.0
    return sorted(steps_mw | {mw for mw in search.points if abs(mw) < last * STEP_MW})


def _error_at_standard(risk: Risk, measure: Measure, search: Search, exact: Answer) -> MeanError:
    """Return the error that the risk has where its mean is the standard, from the ends of the `exact` bracket."""
    ensemble = risk.samples.ensemble
    error_of = plain_error if measure == "lole" else long_tailed_error
    errors = []
    for mw in (exact.low_mw, exact.high_mw):
        assert mw is not None
        error = error_of(risk.by_sample(measure, mw), ensemble.weights, ensemble.is_random)
        if error.se and search.target:
            # LOLE may step far past the standard. The variance of a sum of rare events goes with its mean.
            error = error._replace(se=error.se * math.sqrt(search.target / search.at(mw)))
        errors.append(error)
    return max(errors, key=lambda error: error.se or 0.0)


def _interpolated_se_mw(risk: Risk, measure: Measure, bracket: Bracket, plant_mw: float, exact: Answer) -> float | None:
    """Return the standard error of `plant_mw`, which is read off the straight line across `bracket`."""
    ensemble = risk.samples.ensemble
    low, high = (risk.by_sample(measure, mw) for mw in bracket)
    error = standard_error(low + (high - low) * (plant_mw - bracket[0]) / STEP_MW, ensemble.weights)
    if error is None or exact.se_mw is None:
        return None
    # Other samples may cross between other steps, and the figure then moves as the crossing does.
    return max(error * STEP_MW / ensemble.mean(low - high), exact.se_mw)


def _find_surplus(
    risk: Risk, measure: Measure, allowed: float, guess: Guess, tolerance_mw: float, most_steps: int
) -> Surplus:
    """Find the two steps on either side of the risk that is `allowed`, and then the exact crossing between them."""
    ensemble = risk.samples.ensemble
    search = Search(partial(risk.mean, measure), allowed)
    reach_mw = STEP_MW * math.ceil(ensemble.reach_mw / STEP_MW)
    limits_mw = (-reach_mw, 0.0) if search.meets(0.0) else (0.0, reach_mw)
    start_mw = min(max(guess.start_mw, limits_mw[0]), limits_mw[1])
    bracket = None
    if can_be_missed(ensemble, measure, allowed):
        bracket = search.enclose(start_mw, guess.scale_mw, limits_mw, STEP_MW)
    if bracket is None:
        return Surplus(None, Answer(OUT_OF_REACH), (_step(risk, measure, 0.0),))
    bracket = low_mw, high_mw = search.narrow(bracket, STEP_MW, on_grid=True)
    steps = tuple(_step(risk, measure, mw) for mw in _steps_mw(search, bracket, most_steps))
    plant_mw = interpolate_mw((low_mw, search.at(low_mw)), (high_mw, search.at(high_mw)), allowed)
    exact = search.answer(bracket, tolerance_mw)
    exact = with_error(exact, search, _error_at_standard(risk, measure, search, exact), risk, measure, tolerance_mw)
    se_mw = _interpolated_se_mw(risk, measure, bracket, plant_mw, exact)
    return Surplus(0.0 - plant_mw, exact.negated(), steps, interpolated_se_mw=se_mw)


def _losing_load(ensemble: Ensemble, lolh: Sequence[Floats | None]) -> Ints | None:
    """Return the samples that could lose load with more plant, from each area's `lolh` now. None stands for all."""
    known = [hours for hours in lolh if hours is not None]
    if ensemble.risk_can_rise or len(known) < len(lolh) or not np.any(known):
        return None
    return np.flatnonzero(np.any(known, axis=0))


def surpluses(
    ensemble: Ensemble,
    areas: Sequence[str] | None = None,
    tolerance_mw: float = 0.1,
    most_steps: int = 30,
    lolh: Mapping[str, Floats] | None = None,
) -> dict[str, Surplus]:
    """Return the Surplus of each area, by its name, on the risk of all climate years together.

    An area with standards on both LOLE and EENS gets the surplus against the one that binds.

    - `areas` names regions or groups. By default it is all that have a standard.
    - `tolerance_mw` is the widest that the bracket of the exact figure may be.
    - `most_steps` is about the most steps of 100 MW that are listed. A longer way to the crossing is thinned.
    - `lolh` saves time where it is known: each area's loss-of-load hours as it stands, by [climate year, pattern].

    Raises KeyError for an area that is unknown or has no standard, and SolverError if a sample cannot be dispatched.
    """
    lolh = {area: hours[:, : ensemble.patterns] for area, hours in (lolh or {}).items()}
    lolh = {area: hours for area, hours in lolh.items() if hours.shape == ensemble.shape}
    searched = ensemble.areas_with_standards if areas is None else areas
    allowed = {area: ensemble.allowed_risk(area) for area in searched}
    shares = {area: shares_by_peak(ensemble, ensemble.regions_of(area)) for area in searched}
    pilot = Pilot(ensemble)
    guesses = {
        area: {measure: pilot.guess(shares[area], measure, most, lolh.get(area)) for measure, most in limits.items()}
        for area, limits in allowed.items()
    }
    del pilot  # it is large, and so are the spans
    floors_mw = {area: min(guess.floor_mw for guess in guesses[area].values()) for area in searched}
    watches = [Watched(share > 0, floors_mw[area] * share) for area, share in shares.items()]
    has_only_deficits = all(floors_mw[area] == 0 and list(limits) == ["lole"] for area, limits in allowed.items())
    only = _losing_load(ensemble, [lolh.get(area) for area in searched]) if has_only_deficits else None
    spans = dict(zip(shares, screen(ensemble, watches, only), strict=True))
    found = {}
    for area, limits in allowed.items():
        risk = Risk(spans.pop(area), shares[area])
        if area in lolh:
            risk.remember("lole", 0.0, lolh[area])
        against = {
            measure: _find_surplus(risk, measure, most, guesses[area][measure], tolerance_mw, most_steps)
            for measure, most in limits.items()
        }
        found[area] = binding_surplus(ensemble, area, against)
    return found


def risk_in(ensemble: Ensemble, regions: Flags) -> Risk:
    """Return the risk of the flagged regions together, against MW of plant that is added in each of them."""
    return Risk(screen_regions(ensemble, regions), regions.astype(float))
