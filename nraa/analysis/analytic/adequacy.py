"""Adequacy by convolution, with the same outage patterns sampled for the audit."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nraa.analysis.analytic.audit import Audit, Expected, audit_of, expected_totals
from nraa.analysis.analytic.convolution import HourlyRisk, hourly_risk
from nraa.analysis.analytic.fleets import SUPPORT, Fleets, net_load_mw, with_perfect_plant, without_limits
from nraa.analysis.analytic.left_out import left_out
from nraa.analysis.search.ensemble import Ensemble
from nraa.core.arrays import Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.core.sample_sizes import samples_needed
from nraa.core.standard_errors import standard_error, weighted_mean
from nraa.engine.problem import NOISE_MW
from nraa.engine.sampler import Sampler
from nraa.engine.system import System


@dataclass(frozen=True)
class Analytic:
    """An area's indices by convolution. Each is for the horizon, and a weighted mean over the climate years."""

    lole_h: float
    eens_mwh: float
    daily_peak_lole_days: float  # the sum of each day's highest LOLP
    popm: float  # probability of a positive margin: 1 less the LOLP in the hour of peak demand
    demand_mwh: float
    schedules: int  # how many maintenance schedules the figures are the mean of; 0 if there is no maintenance
    lole_se_h: float | None  # from drawing the schedules; None with one for each climate year
    step_mw: float | None  # of the outage tables, if they are not exact
    schedules_needed: int | None = None  # about how many would make `lole_se_h` a guide; None if there are enough
    leaves_out: str | None = None  # the features of the system that these figures ignore

    @property
    def loep(self) -> float | None:
        """The loss of energy probability: EENS as a share of demand. It is None if there is no demand."""
        return self.eens_mwh / self.demand_mwh if self.demand_mwh else None

    @property
    def xlol_mw(self) -> float | None:
        """The expected loss of load in a short hour: EENS over LOLE. It is None if the LOLE is 0."""
        return self.eens_mwh / self.lole_h if self.lole_h else None


class _Region:
    """One region in one climate year. It keeps its last results, as often no schedule differs from the one before."""

    def __init__(self, system: System, region: int, fleets: Fleets, threshold_mw: float) -> None:
        self._fleets = fleets
        self._threshold_mw = threshold_mw
        self._load_mw = net_load_mw(system, region)
        demand_mw = system.demand_mw[region]
        # The shortfall with no generation at all.
        self._most_mw = np.clip(demand_mw - system.fixed_import_mw[region], 0.0, demand_mw)
        self._last: dict[bool, tuple[bytes, HourlyRisk]] = {}
        self._expected: tuple[HourlyRisk, tuple[Expected, Expected]] | None = None

    def risk(self, absent: Ints, delivery_known: bool) -> HourlyRisk:
        """Return each hour's risk without the units in the `absent` spells. See `Fleets.under`."""
        key = self._fleets.own(absent).tobytes()
        delivery_known = delivery_known and self._fleets.has_delivery_risk  # else one result serves for both
        if delivery_known not in self._last or self._last[delivery_known][0] != key:
            fleet, planned_mw = self._fleets.under(absent, delivery_known)
            risk = hourly_risk(fleet, planned_mw - self._load_mw, self._threshold_mw, self._most_mw)
            self._last[delivery_known] = key, risk
        return self._last[delivery_known][1]

    def audited(self, risk: HourlyRisk, margin_mw: Floats) -> list[list[float]]:
        """Return a sample's total and then what is `Expected` of it: in hours, and in MWh."""
        if self._expected is None or self._expected[0] is not risk:
            self._expected = risk, expected_totals(risk, self._fleets)
        of_hours, of_energy = self._expected[1]
        is_short = margin_mw < 0
        shortfall_mw = np.minimum(-margin_mw[is_short], self._most_mw[is_short])
        short_h = float((shortfall_mw >= self._threshold_mw + NOISE_MW).sum())
        return [[short_h, *of_hours], [float(shortfall_mw[shortfall_mw > NOISE_MW].sum()), *of_energy]]


def _default_patterns(ensemble: Ensemble, scheduled: bool) -> int:
    """Return how many patterns to take for each climate year: a twentieth of the run's, or more if they are cheap."""
    system = ensemble.systems[0]
    work = 1 + system.hours * len(system.regions) / 4000 + ((len(system.units.region) + 8) / 2 if scheduled else 0)
    cheap = min(int(2000 / work / len(ensemble.systems)), max(ensemble.patterns, 20))
    return max(math.ceil(ensemble.patterns / 20), cheap)


class _Totals(NamedTuple):
    """An area's figures in one climate year, under one maintenance schedule."""

    lole_h: float
    eens_mwh: float
    daily_peak_lole_days: float
    popm: float
    demand_mwh: float
    step_mw: float  # 0 if the tables are exact


class _Area:
    """Totals for a region, or for a group whose members are each alone, in one climate year."""

    def __init__(self, system: System, members: list[int]) -> None:
        self._members = members
        demand_mw = system.demand_mw[members].sum(axis=0)
        self._midnights = np.arange(0, system.hours, HOURS_A_DAY)
        self._peak = int(demand_mw.argmax())
        self._demand_mwh = float(demand_mw.sum())
        self._last: tuple[list[HourlyRisk], _Totals] | None = None

    def totals(self, by_region: list[HourlyRisk]) -> _Totals:
        """Return the area's totals, from each region's risk under one schedule."""
        risks = [by_region[member] for member in self._members]
        if self._last is None or any(new is not old for new, old in zip(risks, self._last[0], strict=True)):
            lolp = risks[0].lolp
            for risk in risks[1:]:
                lolp = lolp + risk.lolp * (1 - lolp)
            totals = _Totals(
                lole_h=lolp.sum(),
                eens_mwh=sum(risk.shortfall_mw.sum() for risk in risks),
                daily_peak_lole_days=np.maximum.reduceat(lolp, self._midnights).sum(),
                popm=1 - lolp[self._peak],
                demand_mwh=self._demand_mwh,
                step_mw=max(risk.step_mw or 0.0 for risk in risks),
            )
            self._last = risks, totals
        return self._last[1]


def _analytic(ensemble: Ensemble, area: str, figures: Floats) -> Analytic:
    """Return the mean of an area's `_Totals`, which are given by [climate year, pattern, field]."""
    lole_h, eens_mwh, days, popm, demand_mwh, step_mw = np.moveaxis(figures, 2, 0)
    units, weights = ensemble.systems[0].units, ensemble.weights
    scheduled = units.outage_parameters.scheduled_share > 0
    is_drawn = bool((scheduled & ensemble.regions_of(area)[units.region]).any())

    def mean(values: Floats) -> float:
        # Rounding must not give a region that is always short more hours than the year has.
        return min(weighted_mean(values, weights), float(values.max()))

    return Analytic(
        lole_h=mean(lole_h),
        eens_mwh=mean(eens_mwh),
        daily_peak_lole_days=mean(days),
        popm=mean(popm),
        demand_mwh=mean(demand_mwh),
        schedules=lole_h.size if scheduled.any() else 0,
        lole_se_h=standard_error(lole_h, weights) if scheduled.any() else 0.0,
        step_mw=float(step_mw.max()) or None,
        schedules_needed=samples_needed(lole_h, weights) if is_drawn else None,
        leaves_out=left_out(SUPPORT, ensemble.systems),
    )


def analytic_adequacy(ensemble: Ensemble, patterns: int | None = None) -> tuple[dict[str, Analytic], list[Audit]]:
    """Return each area's indices by convolution, by its name; and an Audit of each region's LOLE and EENS.

    Each region is taken alone, with its `firm_mw` but no links, stores or energy limits. Maintenance is that of the
    first `patterns` outage patterns of each climate year, which the audit also samples. By default there are at least a
    twentieth of the ensemble's.
    """
    regions, outages = ensemble.regions, ensemble.systems[0].units.outage_parameters
    delivery_at_risk = (outages.delivery_probability < 1).any()
    patterns = patterns or _default_patterns(ensemble, bool(outages.scheduled_share.any()))
    totals, audited = defaultdict(list), defaultdict(list)
    fleets: dict[int, Fleets] = {}
    for system, drawn_from in zip(ensemble.systems, ensemble.drawn_from, strict=True):
        for region in range(len(regions)):
            if region not in fleets or not fleets[region].serves(system):
                fleets[region] = Fleets(system, region)
        alone = with_perfect_plant(without_limits(system, ensemble.rules.policy.hold_reserve), ensemble.firm_mw)
        sampler = Sampler(alone, ensemble.rules.seed, drawn_from)
        models = [_Region(alone, region, fleets[region], ensemble.threshold_mw) for region in fleets]
        areas = {area: _Area(alone, list(map(regions.index, members))) for area, members in ensemble.members.items()}
        for pattern in range(1, patterns + 1):
            drawn = sampler.outages.draw(pattern)
            # A sample lacks the maintenance of the units that are not built in it.
            schedule = sampler.outages.schedule(pattern) if len(drawn.undelivered) else drawn.scheduled
            risks = [model.risk(schedule, delivery_known=False) for model in models]
            for name, area in areas.items():
                totals[name].append(area.totals(risks))
            if delivery_at_risk:  # the audit takes as given which units were built in the sample
                absent = np.concatenate([drawn.scheduled, drawn.undelivered])
                risks = [model.risk(absent, delivery_known=True) for model in models]
            for region, margin_mw in enumerate(sampler.problem_under(drawn).margin_mw):
                in_hours, in_mwh = models[region].audited(risks[region], margin_mw)
                audited[regions[region], "lole_h"].append(in_hours)
                audited[regions[region], "eens_mwh"].append(in_mwh)
    shape = (len(ensemble.systems), patterns, -1)
    indices = {area: _analytic(ensemble, area, np.reshape(rows, shape)) for area, rows in totals.items()}
    return indices, [audit_of(*key, np.reshape(rows, shape), ensemble.weights) for key, rows in audited.items()]
