"""The samples of one case, which every search reuses."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from itertools import groupby
from typing import Literal, NamedTuple, TypeVar

import numpy as np
import polars as pl

from nraa.analysis.search.portions import Portion, deal
from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.cases import Case, applies_to
from nraa.core.contracts import Tables
from nraa.engine.problem import Problem
from nraa.engine.system import System
from nraa.model.built_on_demand import BuiltOnDemand, chosen_systems, for_one_use, outlines
from nraa.model.cases import members_from, weights_from
from nraa.model.systems import Systems
from nraa.simulation.batch import Rules, SampleDispatcher
from nraa.simulation.randomness import is_random
from nraa.simulation.teams import ask_team

Measure = Literal["lole", "eens"]  # of risk: loss-of-load hours, or MWh unserved
_Result = TypeVar("_Result")


def _standards(areas: pl.DataFrame, column: str) -> dict[str, float]:
    """Return the standard of each area that has one. An older warehouse may lack the column."""
    return {row["region"]: row[column] for row in areas.to_dicts() if row.get(column) is not None}


def _of_each(function: Callable[[System], _Result], systems: Sequence[System]) -> list[_Result]:
    return [function(for_one_use(systems, stratum)) for stratum in range(len(systems))]


class _Extremes(NamedTuple):
    """What a search needs to know of a climate year's hourly series."""

    peak_mw: Floats  # [region]
    demand_mwh: Floats  # [region]
    hourly_mw: float  # the sum of the regions' highest demand, renewables and fixed flows together


def _extremes_of(system: System) -> _Extremes:
    hourly_mw = (system.demand_mw + system.renewable_mw + abs(system.fixed_import_mw)).max(axis=1).sum()
    return _Extremes(system.demand_mw.max(axis=1), system.demand_mw.sum(axis=1), float(hourly_mw))


@dataclass(frozen=True)
class Ensemble:
    """The samples of one case: a System for each climate year, each under outage patterns 1 to `patterns`.

    Make one with `Ensemble.of`, or take `Changes.load(...).base`. An "area" is a region or a group of regions.
    """

    case: Case
    systems: Sequence[System]
    drawn_from: Sequence[System]  # the same resources, at the sizes for which maintenance is scheduled
    rules: Rules  # the seed, and the rules of dispatch
    patterns: int
    threshold_mw: float  # an hour loses load if its shortfall is more than this
    members: Mapping[str, Sequence[str]]  # the regions of each area
    standards_h: Mapping[str, float]  # the LOLE standard of each area that has one
    firm_mw: Floats  # [region]: perfect plant that is part of the system; negative is perfect demand
    climate_year_weights: Mapping[int, float] = field(default_factory=dict)  # a year that is not named has 1
    eens_standards_ppm: Mapping[str, float] = field(default_factory=dict)  # of each area that has one

    @classmethod
    def of(cls, tables: Tables, case: Case, patterns: int | None = None, systems: Systems | None = None) -> "Ensemble":
        """Return the ensemble of `case`, a scenario and study year, from a study's staging and model `tables`.

        `patterns` is the number of outage patterns for each climate year, by default the study's. With the study's
        `systems`, as for a job that goes to workers, each System is built only where and when it is needed. Raises
        ValueError if the study does not assess the case.
        """
        rows = tables["model.cases"].filter(applies_to(case)).collect()
        if rows.is_empty():
            raise ValueError(f"the study does not assess scenario {case.scenario!r} in {case.study_year}")
        row = rows.row(0, named=True)
        built = BuiltOnDemand(systems.blueprints(case)) if systems else tuple(Systems(tables).of(case))
        areas = tables["model.areas"].sort("region").collect()
        return cls(
            case=case,
            systems=built,
            drawn_from=built,
            rules=Rules.of(row),
            patterns=patterns or row["outage_patterns"],
            threshold_mw=row["shortfall_threshold_mw"],
            members=members_from(tables["model.areas"]),
            standards_h=_standards(areas, "lole_standard_h"),
            firm_mw=np.zeros(len(outlines(built)[0].regions)),
            climate_year_weights=weights_from(tables["model.climate_years"]),
            eens_standards_ppm=_standards(areas, "eens_standard_ppm"),
        )

    @property
    def regions(self) -> tuple[str, ...]:
        """The names of the regions, in the order of every array by region."""
        return outlines(self.systems)[0].regions

    @property
    def climate_years(self) -> list[int]:
        """The climate years, in the order of `systems`."""
        return [outline.climate_year for outline in outlines(self.systems)]

    @property
    def relative_weights(self) -> Floats:
        """Each climate year's weight as a multiple of the least, in the order of `systems`."""
        weights = np.array([self.climate_year_weights.get(year, 1.0) for year in self.climate_years])
        return np.asarray(weights / weights.min())

    @property
    def weights(self) -> Floats:
        """Each climate year's share in a mean, in the order of `systems`. They add up to 1."""
        weights = self.relative_weights
        return np.asarray(weights / weights.sum())

    @property
    def is_random(self) -> bool:
        """Whether the samples of a climate year can differ."""
        return is_random(self.systems[0])

    @property
    def risk_can_rise(self) -> bool:
        """Whether more plant can raise an area's risk, as when stores run for the whole system's sake."""
        rules = self.rules
        serves_all = rules.storage_strategy in ("min_lol", "max_lol") or rules.shortfall_sharing == "local_matching"
        return serves_all and len(self.regions) > 1

    @property
    def areas_with_standards(self) -> list[str]:
        """The areas that have a standard on LOLE, on EENS or on both, in the order of their names."""
        return sorted({*self.standards_h, *self.eens_standards_ppm})

    @property
    def hours(self) -> int:
        """The length of the horizon."""
        return self.systems[0].hours

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of an array with a figure for each sample: (climate years, patterns)."""
        return len(self.systems), self.patterns

    @property
    def peak_mw(self) -> Floats:
        """Each region's highest demand in any climate year."""
        return np.asarray(np.max([year.peak_mw for year in self._extremes], axis=0))

    @property
    def reach_mw(self) -> float:
        """The most MW that a search adds or takes away, which is well above all demand and all supply together."""
        fleet = self.systems[0]
        hourly_mw = max(year.hourly_mw for year in self._extremes)
        plant_mw = fleet.units.rated_mw.sum() + fleet.stores.discharge_mw.sum() + fleet.withheld_mw.sum()
        reserve_mw = fleet.group_reserve_mw + fleet.replacement_mw.sum()
        return float(4 * (hourly_mw + plant_mw + reserve_mw + abs(self.firm_mw).sum() + self.threshold_mw) + 1000)

    def regions_of(self, area: str) -> Flags:
        """Return a flag for each region: whether it is in `area`. Raises KeyError for an unknown area."""
        return np.isin(self.regions, self.members[area])

    def mean(self, values: Floats) -> float:
        """Return the mean of `values` [climate year, pattern], with each climate year at its weight."""
        weights = self.relative_weights
        # One division at the end keeps a mean of whole hours exact.
        return float((weights * values.sum(axis=1)).sum() / (weights.sum() * values.shape[1]))

    def allowed_risk(self, area: str) -> dict[Measure, float]:
        """Return the hours of LOLE and the MWh of EENS that an area's standards allow, for those that it has.

        The MWh are a share of the study's own demand, without `firm_mw`. Raises KeyError if the area has no standard.
        """
        allowed: dict[Measure, float] = {}
        if area in self.standards_h:
            allowed["lole"] = self.standards_h[area]
        if area in self.eens_standards_ppm:
            demand_mwh = np.array([[year.demand_mwh[self.regions_of(area)].sum()] for year in self._extremes])
            allowed["eens"] = self.eens_standards_ppm[area] * self.mean(demand_mwh) / 1e6
        if not allowed:
            raise KeyError(area)
        return allowed

    def in_climate_year(self, climate_year: int) -> "Ensemble":
        """Return the ensemble with only this climate year. Raises ValueError if it has no such year."""
        return self.in_strata([self.climate_years.index(climate_year)])

    def in_strata(self, strata: Sequence[int]) -> "Ensemble":
        """Return the ensemble with only the climate years of these indices."""
        return replace(
            self, systems=chosen_systems(self.systems, strata), drawn_from=chosen_systems(self.drawn_from, strata)
        )

    def portions(self, only: Ints | None = None) -> list[Portion]:
        """Return the samples of each member of the running task's team, or all in one Portion if it has none.

        If the numbers of `only` some samples are given, the members that would have none are left out.
        """
        portions = deal(self.shape, len(self.regions) * self.hours)
        if only is None:
            return portions
        portions = [portion._replace(samples=np.intersect1d(portion.samples, only)) for portion in portions]
        return [portion for portion in portions if len(portion.samples)]

    def of_each_system(self, function: Callable[[System], _Result]) -> list[_Result]:
        """Return what `function` makes of each climate year's System. A team's members build those that they need."""
        strata = [portion.strata for portion in self.portions()]
        tasks = {member: chosen_systems(self.systems, own) for member, own in enumerate(strata)}
        found: dict[int, _Result] = {}
        for member, results in ask_team(partial(_of_each, function), tasks).items():
            found.update(zip(strata[member], results, strict=True))
        return [found[stratum] for stratum in range(len(self.systems))]

    @cached_property
    def _extremes(self) -> list[_Extremes]:
        return self.of_each_system(_extremes_of)

    def __getstate__(self) -> dict[str, object]:
        """Pickle only the fields, so that a job's checksum does not depend on what has been worked out so far."""
        return {each.name: getattr(self, each.name) for each in fields(self)}


class Samples:
    """Draws and dispatches an ensemble's samples, which are numbered from 0 by climate year and then by pattern.

    `numbers` are those to be screened, rising. By default they are all.
    """

    def __init__(self, ensemble: Ensemble, numbers: Sequence[int] | None = None) -> None:
        self.ensemble = ensemble
        self.count = len(ensemble.systems) * ensemble.patterns
        self.numbers = range(self.count) if numbers is None else numbers
        self._latest: tuple[int, SampleDispatcher] | None = None  # a climate year's index, and its engine

    @classmethod
    def of(cls, ensemble: Ensemble, portion: Portion) -> "Samples":
        """Return a member's `portion` of the ensemble's samples, under its own numbers."""
        return cls(ensemble.in_strata(portion.strata), portion.own_numbers)

    @cached_property
    def every_hour(self) -> Ints:
        """The hours of the horizon, from 0."""
        return np.arange(self.ensemble.hours)

    def free_memory(self) -> None:
        """Drop the engine, which has several of a sample's size of arrays, until another sample is drawn."""
        self._latest = None

    def by_climate_year(self) -> Iterator[list[int]]:
        """Yield the `numbers` of each climate year that has any."""
        for _, numbers in groupby(self.numbers, key=lambda sample: sample // self.ensemble.patterns):
            yield list(numbers)

    def engine(self, sample: int) -> SampleDispatcher:
        """Return the engine of the sample's climate year. Only the latest is kept, so go year by year."""
        ensemble = self.ensemble
        stratum = sample // ensemble.patterns
        if self._latest is None or self._latest[0] != stratum:
            self.free_memory()
            system = for_one_use(ensemble.systems, stratum)
            is_resized = outlines(ensemble.drawn_from)[stratum] is not outlines(ensemble.systems)[stratum]
            drawn_from = for_one_use(ensemble.drawn_from, stratum) if is_resized else system
            self._latest = (stratum, SampleDispatcher(system, ensemble.rules, drawn_from))
        return self._latest[1]

    def problem(self, sample: int) -> Problem:
        """Draw the sample's outages and return its dispatch problem, with the ensemble's `firm_mw` added."""
        problem = self.engine(sample).problem(sample % self.ensemble.patterns + 1)
        return problem.with_firm(self.ensemble.firm_mw[:, None]) if self.ensemble.firm_mw.any() else problem

    def spread(self, most: int) -> Iterator[int]:
        """Yield the numbers of up to `most` samples, spread evenly over as many climate years as can be."""
        strata, patterns = self.ensemble.shape
        chosen = np.unique(np.linspace(0, strata - 1, min(strata, most)).round().astype(int))
        for pattern in range(min(patterns, most // len(chosen))):
            yield from (chosen * patterns + pattern).tolist()
