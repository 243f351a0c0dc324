"""Adequacy by convolution, and the audit of the sampler against it."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nraa.analysis.analytic.convolution import HourlyRisk, hourly_risk, variance_bound
from nraa.analysis.analytic.fleets import Fleets, net_load_mw, without_limits
from nraa.analysis.search.ensemble import Ensemble
from nraa.core.arrays import Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.core.standard_errors import standard_error
from nraa.engine.sampler import Sampler
from nraa.engine.system import System
from nraa.simulation.batch import NOISE_MW

# With fewer short samples than this, their own spread is no guide to the standard error.
_ENOUGH_SHORT = 100


@dataclass(frozen=True)
class Analytic:
    """An area's indices by convolution. Each is for the horizon, and a mean over the climate years."""

    lole_h: float
    eens_mwh: float
    daily_peak_lole_days: float  # the sum of the LOLPs in each day's hour of peak demand
    popm: float  # probability of a positive margin: 1 less the LOLP in the hour of peak demand
    demand_mwh: float
    schedules: int  # how many maintenance schedules the figures are the mean of; 0 if there is no maintenance
    lole_se_h: float | None  # from drawing the schedules; None with one for each climate year
    step_mw: float | None  # of the outage tables, if they are not exact

    @property
    def loep(self) -> float | None:
        """The loss of energy probability: EENS as a share of demand. It is None if there is no demand."""
        return self.eens_mwh / self.demand_mwh if self.demand_mwh else None

    @property
    def xlol_mw(self) -> float | None:
        """The expected loss of load in a short hour: EENS over LOLE. It is None if the LOLE is 0."""
        return self.eens_mwh / self.lole_h if self.lole_h else None


class Audit(NamedTuple):
    """A region's sampled mean of an indicator, beside its expectation by convolution."""

    region: str
    indicator: str  # lole_h or eens_mwh
    samples: int
    sampled: float
    analytic: float
    standard_error: float  # of their difference
    grid_error: float  # what a table that is not exact could add to it


class _Region:
    """One region in one climate year. It keeps its last results, as often no schedule differs from the one before."""

    def __init__(self, system: System, region: int, threshold_mw: float) -> None:
        self._fleets = Fleets(system, region)
        self._threshold_mw = threshold_mw
        self._load_mw = net_load_mw(system)[region]
        # The shortfall with no generation at all.
        self._most_mw = np.clip(system.demand_mw - system.fixed_import_mw, 0.0, system.demand_mw)[region]
        self._last: dict[bool, tuple[bytes, HourlyRisk]] = {}
        self._expected: tuple[HourlyRisk | None, list[float], list[float]] = (None, [], [])

    def risk(self, absent: Ints, delivery_known: bool) -> HourlyRisk:
        """Return each hour's risk without the units in the `absent` spells. See `Fleets.under`."""
        key = self._fleets.own(absent).tobytes()
        if delivery_known not in self._last or self._last[delivery_known][0] != key:
            fleet, planned_mw = self._fleets.under(absent, delivery_known)
            risk = hourly_risk(fleet, planned_mw - self._load_mw, self._threshold_mw, self._most_mw)
            self._last[delivery_known] = key, risk
        return self._last[delivery_known][1]

    def audited(self, risk: HourlyRisk, margin_mw: Floats) -> list[list[float]]:
        """Return a sample's total, its expectation, a bound on its variance and the grid's error: in hours, in MWh."""
        if self._expected[0] is not risk:
            lole_h, eens_mwh = float(risk.lolp.sum()), float(risk.shortfall_mw.sum())
            variance_h2 = variance_bound(risk.lolp * (1 - risk.lolp), self._fleets.persistence)
            variance_mwh2 = variance_bound(risk.square_mw2 - risk.shortfall_mw**2, self._fleets.persistence)
            # A step's worth of load changes EENS by LOLE × step, and LOLE by about LOLE × step / XLOL.
            grid_mwh = lole_h * (risk.step_mw or 0.0)
            grid_h = lole_h * min(grid_mwh / eens_mwh, 1.0) if eens_mwh else 0.0
            self._expected = risk, [lole_h, variance_h2, grid_h], [eens_mwh, variance_mwh2, grid_mwh]
        _, of_hours, of_energy = self._expected
        shortfall_mw = np.clip(-margin_mw, 0.0, self._most_mw)
        short_h = float((shortfall_mw >= self._threshold_mw + NOISE_MW).sum())
        return [[short_h, *of_hours], [float(shortfall_mw[shortfall_mw > NOISE_MW].sum()), *of_energy]]


def _audit(region: str, indicator: str, figures: Floats) -> Audit:
    """Return the audit of one indicator, from a row of `_Region.audited` for each sample."""
    sampled, expected, variance, grid = figures.T
    count = len(sampled)
    error = math.sqrt(variance.sum()) / count
    if np.count_nonzero(sampled) >= _ENOUGH_SHORT:
        # Samples that happen to be mild understate their spread too.
        understated = max(1.0, expected.sum() / sampled.sum())
        error = min(error, float((sampled - expected).std(ddof=1)) * math.sqrt(understated / count))
    return Audit(region, indicator, count, float(sampled.mean()), float(expected.mean()), error, float(grid.mean()))


def _default_patterns(ensemble: Ensemble, scheduled: bool) -> int:
    """Return how many patterns to take for each climate year: a twentieth of the run's, or more if they are cheap."""
    system = ensemble.systems[0]
    work = 1 + system.hours * len(system.regions) / 4000 + ((len(system.units.region) + 8) / 2 if scheduled else 0)
    cheap = min(int(2000 / work / len(ensemble.systems)), max(ensemble.patterns, 20))
    return max(math.ceil(ensemble.patterns / 20), cheap)


class _Area:
    """Totals for a region, or for a group whose members are each alone, in one climate year."""

    def __init__(self, system: System, members: list[int]) -> None:
        self._members = members
        demand_mw = system.demand_mw[members].sum(axis=0)
        days = np.pad(demand_mw, (0, -len(demand_mw) % HOURS_A_DAY), constant_values=-1).reshape(-1, HOURS_A_DAY)
        self._daily_peaks = days.argmax(axis=1) + HOURS_A_DAY * np.arange(len(days))
        self._peak = int(demand_mw.argmax())
        self._demand_mwh = float(demand_mw.sum())
        self._last: tuple[list[HourlyRisk], list[float]] | None = None

    def totals(self, by_region: list[HourlyRisk]) -> list[float]:
        """Return an Analytic's first five fields and its step, from each region's risk under one schedule."""
        risks = [by_region[member] for member in self._members]
        if self._last is None or any(new is not old for new, old in zip(risks, self._last[0], strict=True)):
            lolp = risks[0].lolp
            for risk in risks[1:]:
                lolp = lolp + risk.lolp * (1 - lolp)
            eens_mwh = sum(risk.shortfall_mw.sum() for risk in risks)
            step_mw = max(risk.step_mw or 0.0 for risk in risks)
            peak_days = lolp[self._daily_peaks].sum()
            self._last = risks, [lolp.sum(), eens_mwh, peak_days, 1 - lolp[self._peak], self._demand_mwh, step_mw]
        return self._last[1]


def _analytic(figures: Floats, scheduled: bool) -> Analytic:
    """Return the mean of `_Area.totals`, given by [climate year, pattern, figure]."""
    lole_h, eens_mwh, days, popm, demand_mwh, _ = figures.mean(axis=(0, 1)).tolist()
    each_lole_h = figures[:, :, 0]
    schedules, se_h = (each_lole_h.size, standard_error(each_lole_h)) if scheduled else (0, 0.0)
    return Analytic(lole_h, eens_mwh, days, popm, demand_mwh, schedules, se_h, float(figures[:, :, -1].max()) or None)


def analytic_adequacy(ensemble: Ensemble, patterns: int | None = None) -> tuple[dict[str, Analytic], list[Audit]]:
    """Return each area's indices by convolution, by its name; and an Audit of each region's LOLE and EENS.

    Each region is taken alone, with no links, stores or energy limits, and without the ensemble's `firm_mw`.
    Maintenance is that of the first `patterns` outage patterns of each climate year, which the audit also samples. By
    default there are at least a twentieth of the ensemble's.
    """
    regions, outages = ensemble.regions, ensemble.systems[0].units.outage_parameters
    scheduled = bool(outages.scheduled_share.any())
    delivery_at_risk = (outages.delivery_probability < 1).any()
    patterns = patterns or _default_patterns(ensemble, scheduled)
    totals, audited = defaultdict(list), defaultdict(list)
    for system, drawn_from in zip(ensemble.systems, ensemble.drawn_from, strict=True):
        alone = without_limits(system, ensemble.rules.policy.hold_reserve)
        sampler = Sampler(alone, ensemble.rules.seed, drawn_from)
        models = [_Region(alone, region, ensemble.threshold_mw) for region in range(len(regions))]
        areas = {area: _Area(alone, list(map(regions.index, members))) for area, members in ensemble.members.items()}
        for pattern in range(1, patterns + 1):
            schedule = sampler.outages.schedule(pattern)
            risks = [model.risk(schedule, delivery_known=False) for model in models]
            for name, area in areas.items():
                totals[name].append(area.totals(risks))
            if delivery_at_risk:  # the audit takes as given which units were built in the sample
                drawn = sampler.outages.draw(pattern)
                absent = np.concatenate([drawn.scheduled, drawn.undelivered])
                risks = [model.risk(absent, delivery_known=True) for model in models]
            for region, margin_mw in enumerate(sampler.problem(pattern).margin_mw):
                in_hours, in_mwh = models[region].audited(risks[region], margin_mw)
                audited[regions[region], "lole_h"].append(in_hours)
                audited[regions[region], "eens_mwh"].append(in_mwh)
    shape = (len(ensemble.systems), patterns, -1)
    indices = {area: _analytic(np.reshape(rows, shape), scheduled) for area, rows in totals.items()}
    return indices, [_audit(region, indicator, np.array(rows)) for (region, indicator), rows in audited.items()]
