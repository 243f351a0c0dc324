"""The economic viability of one case. Start reading at `economic_viability`."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from nraa.analysis.search.ensemble import Ensemble, Samples
from nraa.analysis.viability.case import InvestmentCase
from nraa.analysis.viability.energy import energy_rents
from nraa.analysis.viability.moves import Limits, Trial, settle
from nraa.analysis.viability.rents import Rent, SampledRents, in_effect
from nraa.analysis.viability.resources import Accounts
from nraa.analysis.viability.scarcity import Scarcity
from nraa.core.arrays import Floats
from nraa.core.formats import counted, joined
from nraa.core.sample_sizes import samples_needed
from nraa.core.standard_errors import standard_error
from nraa.engine.problem import NOISE_MW, SolverError

SETTLED = "settled"

# In a system whose demand is below this, a MW is too much of the cost, and a tenth of the tolerance is used.
_SMALL_SYSTEM_MW = 1000.0
_LEAST_TOLERANCE_MW = 0.1
_ROUNDING = 1e-7  # of a resource's rent: a smaller gain is none

# Guesses that affect only the path to the answer. The first three are shares of a region's peak demand.
_FIRST_STEP = 0.02
_SCARCITY_FALLS_OVER = 0.04  # the plant that would take a scarcity rent away, if it kept falling as it begins to
_ENERGY_RENT_FALLS_OVER = 0.25
_FELT_ELSEWHERE = 0.5  # of the effect that plant has on rents in its own region


class FleetRisk(NamedTuple):
    """An area's adequacy with one fleet. The errors take the fleet as given."""

    lole_h: float
    lole_se_h: float | None
    eens_gwh: float
    eens_se_gwh: float | None
    meets_standard: bool | None
    lole_samples_needed: int | None
    eens_samples_needed: int | None


class Step(NamedTuple):
    """A fleet that was tried: each resource's change from the study's, and its rent and payment less its cost."""

    change_mw: dict[str, float]
    gain_eur_per_mw_year: dict[str, float]
    system_eens_gwh: float


@dataclass(frozen=True)
class Viability:
    """The result of `economic_viability`. Unless `status` is "settled", `change_mw`, `rents` and `risk` are empty."""

    status: str
    change_mw: dict[str, float]  # by resource: built, or retired if negative, with what earlier years did
    rents: dict[str, Rent]  # by resource, after those changes
    risk: dict[str, FleetRisk]  # by region and group, after those changes
    study_rents: dict[str, Rent]  # the same two for the study's fleet
    study_risk: dict[str, FleetRisk]
    steps: tuple[Step, ...]


def _area_risk(ensemble: Ensemble, area: str, lolh: Floats, ens_mwh: Floats) -> FleetRisk:
    means = {"lole": ensemble.mean(lolh), "eens": ensemble.mean(ens_mwh)}
    meets = None
    if area in ensemble.areas_with_standards:
        meets = all(means[measure] <= allowed for measure, allowed in ensemble.allowed_risk(area).items())
    both = (lolh, ens_mwh / 1000)
    lole_se_h, eens_se_gwh = (standard_error(each, ensemble.weights) for each in both)
    lole_needed, eens_needed = (samples_needed(each, ensemble.weights, ensemble.is_random) for each in both)
    return FleetRisk(means["lole"], lole_se_h, means["eens"] / 1000, eens_se_gwh, meets, lole_needed, eens_needed)


def _fleet_risk(case: InvestmentCase, sizes_mw: Floats) -> dict[str, FleetRisk]:
    """Dispatch every sample whole, under the study's own rules, with the resources at `sizes_mw`."""
    ensemble = replace(case.ensemble, systems=tuple(case.system(at, sizes_mw) for at in range(case.ensemble.shape[0])))
    members = np.array([ensemble.regions_of(area) for area in ensemble.members])
    lolh, ens_mwh = np.zeros((2, len(members), *ensemble.shape))
    for stratum, climate_year in enumerate(ensemble.climate_years):
        samples = Samples(ensemble.in_climate_year(climate_year))
        for sample in range(samples.count):
            shortfall_mw = samples.engine(sample).shortfall_mw(samples.problem(sample))
            by_area_mw = members @ shortfall_mw[:, shortfall_mw.any(axis=0)]
            lolh[:, stratum, sample] = (by_area_mw >= ensemble.threshold_mw + NOISE_MW).sum(axis=1)
            ens_mwh[:, stratum, sample] = by_area_mw.sum(axis=1)
    return {area: _area_risk(ensemble, area, lolh[at], ens_mwh[at]) for at, area in enumerate(ensemble.members)}


class _Market:
    """Finds the rents and gains of one fleet after another, and keeps them."""

    def __init__(self, case: InvestmentCase, capacity_mechanism: bool) -> None:
        self._case, self._scarcity = case, Scarcity(case)
        self._rents: dict[bytes, SampledRents] = {}
        accounts = [in_effect(each.accounts or Accounts(0, 0, 0), capacity_mechanism) for each in case.resources]
        self.net_cost = np.array([each.cost - each.other_income - each.capacity_payment for each in accounts])
        self._region = case.column("region").astype(np.int64)
        # A region with next to no demand of its own builds for the others.
        peaks_mw = case.ensemble.peak_mw
        self.peak_mw = np.maximum(peaks_mw, max(0.02 * peaks_mw.max(), case.tolerance_mw))[self._region]

    def rents(self, sizes_mw: Floats, leeway_mw: Floats | None = None) -> SampledRents:
        """Return the rents at these sizes. `leeway_mw` is as for `Scarcity.savings`."""
        case, key = self._case, sizes_mw.tobytes()
        if key not in self._rents:
            unserved_mwh, saved_mwh = self._scarcity.savings(sizes_mw, 0 * sizes_mw if leeway_mw is None else leeway_mw)
            scarcity = (case.price_cap_eur_per_mwh - case.column("variable_eur_per_mwh"))[:, None, None] * saved_mwh
            eens_mwh = case.ensemble.mean(unserved_mwh)
            self._rents[key] = SampledRents(sizes_mw, scarcity, energy_rents(case, sizes_mw), eens_mwh)
        return self._rents[key]

    def try_fleet(self, sizes_mw: Floats, leeway_mw: Floats) -> Trial:
        """Return the gains at these sizes, and a guess at how they fall as plant is added."""
        scarcity, energy = self.rents(sizes_mw, leeway_mw).means(self._case)
        # Two resources lower each other's rent in the hours in which both earn: those of the one that earns less.
        parts = ((scarcity.clip(0), _SCARCITY_FALLS_OVER), (energy.clip(0), _ENERGY_RENT_FALLS_OVER))
        shared = np.sum([np.minimum.outer(rent, rent) / share for rent, share in parts], axis=0)
        shared *= np.where(self._region[:, None] == self._region, 1.0, _FELT_ELSEWHERE)
        own = np.diag(0.1 * np.maximum(abs(self.net_cost), 1.0))  # so that alike resources move alike
        curvature = (shared + own) / np.sqrt(np.outer(self.peak_mw, self.peak_mw))
        gains = scarcity + energy - self.net_cost
        return Trial(sizes_mw, np.where(abs(gains) > _ROUNDING * abs(scarcity + energy), gains, 0.0), curvature)


def _step(case: InvestmentCase, trial: Trial, eens_mwh: float) -> Step:
    changes_mw = (trial.sizes_mw - case.column("study_mw")).tolist()
    pairs = zip(case.resources, changes_mw, trial.gains.tolist(), strict=True)
    rows = [(resource.name, change_mw, gain) for resource, change_mw, gain in pairs if resource.accounts is not None]
    return Step({name: mw for name, mw, _ in rows}, {name: gain for name, _, gain in rows}, eens_mwh / 1000)


def _assess(case: InvestmentCase, capacity_mechanism: bool) -> Viability:
    study_mw = case.column("study_mw")
    study_risk = _fleet_risk(case, study_mw)
    if not case.resources:
        return Viability(SETTLED, dict.fromkeys(case.absent, 0.0), {}, study_risk, {}, study_risk, ())
    market = _Market(case, capacity_mechanism)
    study_rents = market.rents(study_mw).by_resource(case, capacity_mechanism)
    start_mw, low_mw, high_mw = map(case.column, ("start_mw", "low_mw", "high_mw"))
    if endless := [case.resources[at].name for at in np.flatnonzero((market.net_cost < 0) & np.isinf(high_mw))]:
        status = f"not settled: with no max_mw, {joined(endless)} would gain however much were built"
        return Viability(status, {}, {}, {}, study_rents, study_risk, ())

    tolerance_mw = case.tolerance_mw
    if case.ensemble.peak_mw.sum() < _SMALL_SYSTEM_MW:
        tolerance_mw = max(tolerance_mw / 10, _LEAST_TOLERANCE_MW)
    first_step_mw = np.maximum(_FIRST_STEP * market.peak_mw, 4 * tolerance_mw)
    limits = Limits(start_mw, low_mw, high_mw, first_step_mw, tolerance_mw, case.max_steps)
    trials, has_settled = settle(market.try_fleet, limits)
    steps = tuple(_step(case, trial, market.rents(trial.sizes_mw).eens_mwh) for trial in trials)
    if not has_settled:
        status = f"not settled after {counted(len(steps), 'step')}: raise max_viability_steps or viability_tolerance_mw"
        return Viability(status, {}, {}, {}, study_rents, study_risk, steps)
    sizes_mw = trials[-1].sizes_mw
    change_mw = {
        each.name: size_mw - each.study_mw for each, size_mw in zip(case.resources, sizes_mw.tolist(), strict=True)
    }
    return Viability(
        status=SETTLED,
        change_mw=change_mw | dict.fromkeys(case.absent, 0.0),
        rents=market.rents(sizes_mw).by_resource(case, capacity_mechanism),
        risk=study_risk if np.array_equal(sizes_mw, study_mw) else _fleet_risk(case, sizes_mw),
        study_rents=study_rents,
        study_risk=study_risk,
        steps=steps,
    )


def economic_viability(case: InvestmentCase, capacity_mechanism: bool = False) -> Viability:
    """Build and retire on the case's own draws until no resource gains by moving, and return what comes of it.

    With `capacity_mechanism`, each resource also gets its capacity payment. Raises SolverError if a dispatch fails.
    """
    try:
        return _assess(case, capacity_mechanism)
    except SolverError as error:
        raise SolverError(f"{' '.join(map(str, case.ensemble.case))}, economic viability: {error}") from error
