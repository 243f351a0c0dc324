"""The samples of one case, which every search reuses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nraa.core.arrays import Flags, Floats
from nraa.core.cases import Case, applies_to
from nraa.core.contracts import Tables
from nraa.engine.problem import Problem
from nraa.engine.system import System
from nraa.model.cases import members_from
from nraa.model.systems import Systems
from nraa.simulation.batch import Engine, Rules


@dataclass(frozen=True)
class Ensemble:
    """A System for each climate year, each under outage patterns 1 to `patterns`."""

    case: Case
    systems: tuple[System, ...]
    drawn_from: tuple[System, ...]  # the same resources, at the sizes that place the maintenance
    rules: Rules
    patterns: int
    threshold_mw: float
    members: Mapping[str, Sequence[str]]  # of each region and group
    standards_h: Mapping[str, float]
    firm_mw: Floats  # [region]: perfect plant that is part of the system; negative is perfect demand

    @classmethod
    def of(cls, tables: Tables, case: Case, patterns: int | None = None, systems: Systems | None = None) -> "Ensemble":
        """`tables` holds the staging and model tables. The patterns default to the study's.

        Passing the same `systems` for several cases saves reading the hourly tables again.
        """
        rows = tables["model.cases"].filter(applies_to(case)).collect()
        if rows.is_empty():
            raise ValueError(f"the study does not assess scenario {case.scenario!r} in {case.study_year}")
        row = rows.row(0, named=True)
        built, areas = tuple((systems or Systems(tables)).of(case)), tables["model.areas"]
        standards = areas.select("region", "lole_standard_h").drop_nulls().unique().sort("region")
        return cls(
            case,
            built,
            built,
            Rules.of(row),
            patterns or row["outage_patterns"],
            row["shortfall_threshold_mw"],
            members_from(areas),
            dict(standards.collect().rows()),
            np.zeros(len(built[0].regions)),
        )

    @property
    def regions(self) -> tuple[str, ...]:
        return self.systems[0].regions

    @property
    def climate_years(self) -> list[int]:
        return [system.climate_year for system in self.systems]

    @property
    def hours(self) -> int:
        return self.systems[0].hours

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.systems), self.patterns

    @property
    def peak_mw(self) -> Floats:
        """[region]: the highest demand of any climate year."""
        return np.asarray(np.max([system.demand_mw.max(axis=1) for system in self.systems], axis=0))

    @property
    def reach_mw(self) -> float:
        """More than all demand and all supply together. No search goes further."""
        fleet = self.systems[0]
        hourly_mw = max((s.demand_mw + s.renewable_mw + abs(s.fixed_import_mw)).max(axis=1).sum() for s in self.systems)
        plant_mw = fleet.units.rated_mw.sum() + fleet.stores.discharge_mw.sum() + fleet.withheld_mw.sum()
        return float(4 * (hourly_mw + plant_mw + abs(self.firm_mw).sum() + self.threshold_mw) + 1000)

    def regions_of(self, area: str) -> Flags:
        return np.isin(self.regions, self.members[area])

    def in_climate_year(self, climate_year: int) -> "Ensemble":
        index = self.climate_years.index(climate_year)
        return replace(self, systems=(self.systems[index],), drawn_from=(self.drawn_from[index],))


def with_firm(problem: Problem, firm_mw: Floats) -> Problem:
    """`firm_mw` is [region, 1 or hour]. Where it is negative it is demand, which can be shed like any other."""
    reserve = problem.reserve
    return problem._replace(
        margin_mw=problem.margin_mw + firm_mw,
        demand_mw=problem.demand_mw - np.minimum(firm_mw, 0.0),
        reserve=reserve and reserve._replace(headroom_mw=reserve.headroom_mw + np.maximum(firm_mw, 0.0)),
    )


class Samples:
    """An ensemble's engines. Samples are numbered by climate year, then pattern, from 0."""

    def __init__(self, ensemble: Ensemble) -> None:
        self.ensemble, self.count = ensemble, len(ensemble.systems) * ensemble.patterns
        pairs = zip(ensemble.systems, ensemble.drawn_from, strict=True)
        self._engines = [Engine(system, ensemble.rules, drawn_from) for system, drawn_from in pairs]

    def engine(self, sample: int) -> Engine:
        return self._engines[sample // self.ensemble.patterns]

    def problem(self, sample: int) -> Problem:
        problem = self.engine(sample).problem(sample % self.ensemble.patterns + 1)
        return with_firm(problem, self.ensemble.firm_mw[:, None]) if self.ensemble.firm_mw.any() else problem

    def spread(self, most: int) -> Iterator[int]:
        """Up to `most` samples, from as many climate years as can be."""
        strata, patterns = self.ensemble.shape
        chosen = np.unique(np.linspace(0, strata - 1, min(strata, most)).round().astype(int))
        return (int(s * patterns + p) for p in range(min(patterns, most // len(chosen))) for s in chosen)
