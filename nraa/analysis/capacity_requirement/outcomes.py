"""The options for an area's capacity requirement, and the risk that each leaves in each scenario, sample by sample."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nraa.analysis.search.ensemble import Ensemble
from nraa.analysis.search.risk import Risk
from nraa.analysis.search.screening import Watched, screen
from nraa.analysis.search.standards import Surplus
from nraa.analysis.search.surplus import shares_by_peak
from nraa.core.arrays import Floats
from nraa.core.standard_errors import standard_error

_SLOPE_STEP_MW = 1.0


class Outcome(NamedTuple):
    """What one option leaves in one scenario."""

    lole_h: float
    ens_mwh: Floats  # [climate year, pattern]
    slope_mwh_per_mw: float  # the change in EENS with more plant


class ScenarioOutcomes(NamedTuple):
    """What an area's options leave in one scenario.

    `pull_mw` [climate year, pattern] is how far each sample pulls the scenario's own option up. The standard error of
    its mean is the option's, so it carries that error into a regret, in step with the same samples' unserved energy.
    """

    by_option: Mapping[str, Outcome]  # by the scenario that the option is for
    pull_mw: Floats


def _plant_mw(surplus: Surplus) -> tuple[float, float]:
    """Return the perfect plant that meets the standard, and the low end of its bracket, which just misses it."""
    plant = surplus.exact.negated()
    assert plant.value_mw is not None
    assert plant.low_mw is not None
    return plant.value_mw, plant.low_mw


def _pull_mw(risk: Risk, own: Surplus) -> Floats:
    # With a standard of 0, only the low end of the bracket has any risk to differ.
    _, low_mw = _plant_mw(own)
    risks = risk.by_sample(own.binding_standard, low_mw)
    error = standard_error(risks, risk.samples.ensemble.weights)
    if not error or not own.exact.se_mw:
        return np.zeros(risks.shape)
    return np.asarray((risks - risks.mean(axis=1, keepdims=True)) * own.exact.se_mw / error)


def _outcome(risk: Risk, plant_mw: float) -> Outcome:
    ens_mwh = risk.by_sample("eens", plant_mw)
    change_mwh = risk.samples.ensemble.mean(risk.by_sample("eens", plant_mw + _SLOPE_STEP_MW) - ens_mwh)
    return Outcome(risk.mean("lole", plant_mw), ens_mwh, change_mwh / _SLOPE_STEP_MW)


def outcomes_in(ensemble: Ensemble, options: Mapping[str, Mapping[str, Surplus]]) -> dict[str, ScenarioOutcomes]:
    """Return the outcomes of each area in the ensemble's scenario, from one draw of its samples.

    `options` has, by area and then by scenario, a Surplus that was found. Raises SolverError if a sample cannot be
    dispatched.
    """
    shares = {area: shares_by_peak(ensemble, ensemble.regions_of(area)) for area in options}
    watches = []
    for area, of_area in options.items():
        floor_mw = min(0.0, *(low_mw for _, low_mw in map(_plant_mw, of_area.values())))
        watches.append(Watched(shares[area] > 0, floor_mw * shares[area]))
    spans = dict(zip(options, screen(ensemble, watches), strict=True))
    found = {}
    for area, of_area in options.items():
        risk = Risk(spans.pop(area), shares[area])
        # From the least plant up, so that what one option serves in full is not solved for the next.
        rising = sorted((_plant_mw(one)[0], name) for name, one in of_area.items())
        by_option = {name: _outcome(risk, plant_mw) for plant_mw, name in rising}
        found[area] = ScenarioOutcomes(by_option, _pull_mw(risk, of_area[ensemble.case.scenario]))
    return found
