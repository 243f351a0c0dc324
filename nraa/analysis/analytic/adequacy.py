"""Adequacy by convolution, and the audit of the sampler against it."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nraa.analysis.analytic.convolution import HourlyRisk, hourly_risk, variance_bound
from nraa.analysis.analytic.fleets import Fleets, most_short_mw, net_load_mw, without_limits
from nraa.analysis.search.ensemble import Ensemble
from nraa.core.arrays import Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.sampler import Sampler
from nraa.engine.system import System
from nraa.simulation.batch import NOISE_MW

# With fewer short samples than this, their own spread is no guide to the standard error.
_ENOUGH_SHORT = 100


@dataclass(frozen=True)
class Analytic:
    lole_h: float
    eens_mwh: float
    daily_peak_lole_days: float
    popm: float
    demand_mwh: float
    schedules: int  # of maintenance, that the figures are the mean of
    lole_se_h: float | None  # from drawing those
    step_mw: float | None  # of the outage tables, if they are not exact

    @property
    def loep(self) -> float | None:
        return self.eens_mwh / self.demand_mwh if self.demand_mwh else None

    @property
    def xlol_mw(self) -> float | None:
        return self.eens_mwh / self.lole_h if self.lole_h else None


class Audit(NamedTuple):
    region: str
    indicator: str  # lole_h or eens_mwh
    samples: int
    sampled: float
    analytic: float
    standard_error: float  # of their difference
    grid_error: float  # what a table that is not exact could add to it


class _Region:
    """One region in one climate year."""

    def __init__(self, system: System, region: int, threshold_mw: float) -> None:
        self.fleets, self._threshold_mw = Fleets(system, region), threshold_mw
        self._load_mw, self._most_mw = net_load_mw(system)[region], most_short_mw(system)[region]
        self._last: dict[bool, tuple[bytes, HourlyRisk]] = {}
        self._persistence = self.fleets.persistence
        self._bounds: tuple[HourlyRisk | None, list[float]] = (None, [])

    def risk(self, absent: Ints, delivery_known: bool) -> HourlyRisk:
        key = self.fleets.own(absent).tobytes()
        if delivery_known not in self._last or self._last[delivery_known][0] != key:
            fleet, planned_mw = self.fleets.under(absent, delivery_known)
            self._last[delivery_known] = (
                key,
                hourly_risk(fleet, planned_mw - self._load_mw, self._threshold_mw, self._most_mw),
            )
        return self._last[delivery_known][1]

    def audited(self, risk: HourlyRisk, margin_mw: Floats) -> list[float]:
        """For hours, then MWh: the sample's total, its expectation, a bound on its variance, the grid's error."""
        if self._bounds[0] is not risk:
            lole_h, step_mw = float(risk.lolp.sum()), risk.step_mw or 0.0
            spreads = (risk.lolp * (1 - risk.lolp), risk.square_mw2 - risk.shortfall_mw**2)
            hours_h2, energy_mwh2 = (variance_bound(spread, self._persistence) for spread in spreads)
            # A step's worth of load changes EENS by LOLE × step, and LOLE by about LOLE × step / XLOL.
            eens_mwh = float(risk.shortfall_mw.sum())
            grid_h = lole_h * min(step_mw * lole_h / eens_mwh, 1.0) if eens_mwh else 0.0
            self._bounds = risk, [lole_h, hours_h2, grid_h, eens_mwh, energy_mwh2, lole_h * step_mw]
        shortfall_mw, known = np.clip(-margin_mw, 0.0, self._most_mw), self._bounds[1]
        short_h = float((shortfall_mw >= self._threshold_mw + NOISE_MW).sum())
        return [short_h, *known[:3], float(shortfall_mw[shortfall_mw > NOISE_MW].sum()), *known[3:]]


def _audit(region: str, indicator: str, figures: Floats) -> Audit:
    sampled, expected, variance, grid = figures.T
    error = math.sqrt(variance.sum()) / len(sampled)
    if np.count_nonzero(sampled) >= _ENOUGH_SHORT:
        # Samples that happen to be mild understate their spread too.
        own = float((sampled - expected).std(ddof=1)) * math.sqrt(
            max(1.0, expected.sum() / sampled.sum()) / len(sampled)
        )
        error = min(error, own)
    return Audit(
        region, indicator, len(sampled), float(sampled.mean()), float(expected.mean()), error, float(grid.mean())
    )


def _patterns(ensemble: Ensemble, scheduled: bool) -> int:
    """For each climate year: a twentieth of the assessment's, or more where they cost little."""
    system = ensemble.systems[0]
    work = 1 + system.hours * len(system.regions) / 4000 + scheduled * (len(system.units.region) + 8) / 2
    cheap = min(int(2000 / work / len(ensemble.systems)), max(ensemble.patterns, 20))
    return max(math.ceil(ensemble.patterns / 20), cheap)


class _Area:
    """Totals for a region, or for a group whose members are each alone, in one climate year."""

    def __init__(self, system: System, members: list[int]) -> None:
        self._members, demand_mw = members, system.demand_mw[members].sum(axis=0)
        days = np.pad(demand_mw, (0, -len(demand_mw) % HOURS_A_DAY), constant_values=-1).reshape(-1, HOURS_A_DAY)
        self._daily_peaks = days.argmax(axis=1) + HOURS_A_DAY * np.arange(len(days))
        self._peak, self._demand_mwh = int(demand_mw.argmax()), float(demand_mw.sum())
        self._last: tuple[list[HourlyRisk], list[float]] | None = None

    def totals(self, by_region: list[HourlyRisk]) -> list[float]:
        risks = [by_region[member] for member in self._members]
        if self._last is None or any(new is not old for new, old in zip(risks, self._last[0], strict=True)):
            lolp = risks[0].lolp
            for risk in risks[1:]:
                lolp = lolp + risk.lolp * (1 - lolp)
            eens_mwh, step_mw = sum(r.shortfall_mw.sum() for r in risks), max(r.step_mw or 0.0 for r in risks)
            figures = [
                lolp.sum(),
                eens_mwh,
                lolp[self._daily_peaks].sum(),
                1 - lolp[self._peak],
                self._demand_mwh,
                step_mw,
            ]
            self._last = risks, figures
        return self._last[1]


def _analytic(figures: Floats, scheduled: bool) -> Analytic:
    """From [climate year, pattern, figure]."""
    lole_h, eens_mwh, days, popm, demand_mwh, _ = figures.mean(axis=(0, 1)).tolist()
    strata, patterns, _ = figures.shape
    se_h = None if patterns == 1 else math.sqrt(figures[:, :, 0].var(axis=1, ddof=1).sum() / patterns) / strata
    schedules, se_h = (strata * patterns, se_h) if scheduled else (0, 0.0)
    return Analytic(lole_h, eens_mwh, days, popm, demand_mwh, schedules, se_h, float(figures[:, :, 5].max()) or None)


def analytic_adequacy(ensemble: Ensemble, patterns: int | None = None) -> tuple[dict[str, Analytic], list[Audit]]:
    """Each area's indices, and each region's audit, from the schedules of the first `patterns` outage patterns."""
    outage_parameters, regions = ensemble.systems[0].units.outage_parameters, ensemble.regions
    scheduled, at_risk = (
        bool(outage_parameters.scheduled_share.any()),
        bool((outage_parameters.delivery_probability < 1).any()),
    )
    patterns = patterns or _patterns(ensemble, scheduled)
    totals, audited = defaultdict[str, list[list[float]]](list), defaultdict[str, list[list[float]]](list)
    for system, drawn_from in zip(ensemble.systems, ensemble.drawn_from, strict=True):
        alone = without_limits(system, ensemble.rules.policy.hold_reserve)
        sampler = Sampler(alone, ensemble.rules.seed, drawn_from)
        models = [_Region(alone, region, ensemble.threshold_mw) for region in range(len(regions))]
        areas = {area: _Area(alone, list(map(regions.index, members))) for area, members in ensemble.members.items()}
        for pattern in range(1, patterns + 1):
            schedule = sampler.outages.schedule(pattern)
            risks = [model.risk(schedule, False) for model in models]
            for name, area in areas.items():
                totals[name].append(area.totals(risks))
            if at_risk:
                drawn = sampler.outages.draw(pattern)
                risks = [model.risk(np.concatenate([drawn.scheduled, drawn.undelivered]), True) for model in models]
            for name, model, risk, margin_mw in zip(
                regions, models, risks, sampler.problem(pattern).margin_mw, strict=True
            ):
                audited[name].append(model.audited(risk, margin_mw))
    shape = (len(ensemble.systems), patterns, -1)
    audits = [
        _audit(region, indicator, figures)
        for region, rows in audited.items()
        for indicator, figures in zip(("lole_h", "eens_mwh"), np.hsplit(np.array(rows), 2), strict=True)
    ]
    return {area: _analytic(np.reshape(rows, shape), scheduled) for area, rows in totals.items()}, audits
