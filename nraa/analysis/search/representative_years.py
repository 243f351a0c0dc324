"""The surplus in the methodology's way: the mean over a few climate years, each searched alone (NRAA 5.2.2)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from nraa.analysis.search.ensemble import Ensemble, Measure
from nraa.analysis.search.root_finding import FOUND, Answer
from nraa.analysis.search.standards import Surplus, binding_surplus
from nraa.analysis.search.surplus import risk_in, surpluses
from nraa.core.arrays import Flags, Floats
from nraa.core.standard_errors import error_from_variances
from nraa.engine.system import System


def _net_peak_mw(regions: Flags, system: System) -> float:
    return float((system.demand_mw - system.renewable_mw)[regions].sum(axis=0).max())


def _choose_years(ensemble: Ensemble, area: str, risks: Floats, count: int) -> dict[int, float]:
    """Fill `count` places with the climate years whose risk is nearest to the mean, and return the places of each.

    `risks` is by [climate year, pattern]. A year can fill as many places as its relative weight, as if it were given so
    many times. Of years that tie, as when none is short, the one with the most typical peak of net demand goes first.
    """
    regions = ensemble.regions_of(area)
    net_peak_mw = np.array(ensemble.of_each_system(partial(_net_peak_mw, regions)))
    peak_gap_mw = abs(net_peak_mw - ensemble.mean(net_peak_mw[:, None]))
    risk_gap = abs(risks.mean(axis=1) - ensemble.mean(risks)).round(9)
    places: dict[int, float] = {}
    for index in np.lexsort((peak_gap_mw, risk_gap)):
        if (free := count - sum(places.values())) > 1e-9:
            places[ensemble.climate_years[index]] = min(float(ensemble.relative_weights[index]), free)
    return places


def _mean_surplus(by_year: Mapping[int, Surplus], weight_of: Mapping[int, float]) -> Surplus:
    """Return the weighted mean of the climate years' answers, which is the methodology's last step."""
    steps = tuple(step._replace(climate_year=year) for year, one in by_year.items() for step in one.steps)
    answers = [one.exact for one in by_year.values()]
    if failed := [answer for answer in answers if answer.value_mw is None]:
        return Surplus(None, failed[0], steps, tuple(by_year))
    weights = np.array([weight_of[year] for year in by_year])

    def error_of_mean(errors_mw: Sequence[float | None]) -> float | None:
        se_mw = error_from_variances(np.array(errors_mw, dtype=float) ** 2, weights=weights)
        return None if math.isnan(se_mw) else se_mw

    figures_mw = [(one.surplus_mw, one.exact.value_mw, one.exact.low_mw, one.exact.high_mw) for one in by_year.values()]
    surplus_mw, value_mw, low_mw, high_mw = np.average(np.array(figures_mw), axis=0, weights=weights).tolist()
    exact = Answer(FOUND, value_mw, low_mw, high_mw, error_of_mean([answer.se_mw for answer in answers]))
    # Every year has as many patterns as the one that needs most.
    exact = exact.needing(len(answers) * max(answer.samples_needed or 0 for answer in answers) or None)
    interpolated_se_mw = error_of_mean([one.interpolated_se_mw for one in by_year.values()])
    return Surplus(surplus_mw, exact, steps, tuple(by_year), interpolated_se_mw)


def _with_one_standard(ensemble: Ensemble, measure: Measure) -> Ensemble:
    return replace(ensemble, eens_standards_ppm={}) if measure == "lole" else replace(ensemble, standards_h={})


def representative_surplus(
    ensemble: Ensemble,
    area: str,
    climate_years: int | Sequence[int] = 1,
    tolerance_mw: float = 0.1,
    most_steps: int = 30,
    lolh: Floats | None = None,
) -> Surplus:
    """Return an area's Surplus in the methodology's way: search some climate years one by one, and take the mean.

    - `area` names a region or group that has a standard. With two, the Surplus is against the one that binds.
    - `climate_years` lists the years, which count by their weights. If it is a number, that many are chosen: those
      whose LOLE, or for a standard on EENS whose EENS, is nearest to the mean. A year of weight 2 counts as two.
    - `tolerance_mw` and `most_steps` are as for `surpluses`.
    - `lolh` saves time where it is known: the area's loss-of-load hours as it stands, by [climate year, pattern].

    Raises KeyError for an area that is unknown or has no standard, ValueError for a climate year that the ensemble
    lacks, and SolverError if a sample cannot be dispatched.
    """
    found = {}
    for measure in ensemble.allowed_risk(area):
        if not isinstance(climate_years, int):
            weight_of = {year: ensemble.relative_weights[ensemble.climate_years.index(year)] for year in climate_years}
        elif measure == "lole" and lolh is not None:
            weight_of = _choose_years(ensemble, area, lolh, climate_years)
        else:
            risks = risk_in(ensemble, ensemble.regions_of(area)).by_sample(measure, 0.0)
            weight_of = _choose_years(ensemble, area, risks, climate_years)
        by_year = {}
        for year in sorted(weight_of):
            known = None if lolh is None else {area: lolh[[ensemble.climate_years.index(year)]]}
            alone = _with_one_standard(ensemble, measure).in_climate_year(year)
            by_year[year] = surpluses(alone, [area], tolerance_mw, most_steps, known)[area]
        found[measure] = _mean_surplus(by_year, weight_of)
    return binding_surplus(ensemble, area, found)
