"""One case as the viability assessment takes it: its samples, its prices, and the resources that may move."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nraa.analysis.capacity_value.changes import CANDIDATE_INPUTS
from nraa.analysis.search.ensemble import Ensemble
from nraa.analysis.viability.fleet_tables import ResourceFinder, candidates_of, with_candidates, with_offers
from nraa.analysis.viability.resources import Resource, resized
from nraa.core.arrays import Floats
from nraa.core.cases import Case, applies_to
from nraa.core.contracts import Tables
from nraa.core.names import normalise_name
from nraa.engine.economic.market import Market
from nraa.engine.system import System
from nraa.model import systems as model_systems
from nraa.model.cases import settings_from
from nraa.model.derivations import derive
from nraa.model.markets import Markets
from nraa.model.systems import Systems
from nraa.settings import Settings
from nraa.simulation.economic_samples import spread
from nraa.study.load import load_study

INPUTS = tuple(dict.fromkeys([*model_systems.INPUTS, *CANDIDATE_INPUTS, "meta.settings", "staging.investments"]))


class EconomicYear(NamedTuple):
    """A climate year whose first outage patterns get the economic dispatch."""

    stratum: int  # its place among the ensemble's systems
    patterns: int
    market: Market


@dataclass(frozen=True)
class InvestmentCase:
    """A scenario in a study year, with the resources that may be built or retired. Make one with `load` or `of`."""

    ensemble: Ensemble  # with each resource at its nominal size; maintenance is scheduled for the study's fleet
    resources: tuple[Resource, ...]  # in the order of their names
    absent: tuple[str, ...]  # those with a row or an earlier change, which have no capacity or are not on offer
    economic_years: tuple[EconomicYear, ...]  # none in a study with no costs
    price_cap_eur_per_mwh: float
    tolerance_mw: float
    max_steps: int

    @classmethod
    def load(
        cls,
        study: str | Path,
        scenario: str,
        study_year: int,
        earlier_mw: Mapping[str, float] | None = None,
        **settings: object,
    ) -> "InvestmentCase":
        """Read one case of a study folder, with any settings overridden. `earlier_mw` is as for `of`.

        Raises StudyError if the study is refused, and ValueError if it does not assess the case.
        """
        return cls.of(derive(load_study(Path(study), settings)), Case(scenario, study_year), earlier_mw)

    @classmethod
    def of(
        cls,
        tables: Tables,
        case: Case,
        earlier_mw: Mapping[str, float] | None = None,
        patterns: int | None = None,
        systems: Systems | None = None,
    ) -> "InvestmentCase":
        """Return `case` from the tables in INPUTS. `patterns` and `systems` are as for `Ensemble.of`.

        `earlier_mw` has the MW of each resource that earlier years have built, or retired if negative.
        """
        settings, earlier_mw = settings_from(tables["meta.settings"]), earlier_mw or {}
        tables = {name: tables[name] for name in INPUTS}
        rows = {
            row["resource"]: row for row in tables["staging.investments"].filter(applies_to(case)).collect().to_dicts()
        }
        names = sorted({*rows, *earlier_mw}, key=normalise_name)
        candidates = candidates_of(tables, case, list(rows), list(earlier_mw))
        fleet = with_candidates(tables, candidates)
        systems = (systems or Systems(tables)).with_fleet(fleet)
        ensemble = Ensemble.of(fleet, case, patterns, systems)

        has_costs = Markets(tables, systems, case).has_costs()
        offered = {**fleet, "model.offers": with_offers(tables, case, candidates)}
        finder = ResourceFinder(offered, case, ensemble.systems[0], set(candidates["candidate"]), has_costs)
        found = {name: finder.resource(name, rows.get(name), earlier_mw.get(name, 0.0)) for name in names}
        resources = tuple(resource for resource in found.values() if resource is not None)
        study_mw = np.array([resource.study_mw for resource in resources])
        ensemble = replace(ensemble, drawn_from=tuple(resized(each, resources, study_mw) for each in ensemble.systems))
        return cls(
            ensemble=ensemble,
            resources=resources,
            absent=tuple(name for name, resource in found.items() if resource is None),
            economic_years=_economic_years(ensemble, Markets(offered, systems, case), settings) if has_costs else (),
            price_cap_eur_per_mwh=settings.price_cap,
            tolerance_mw=settings.viability_tolerance_mw,
            max_steps=settings.max_viability_steps,
        )

    def column(self, field: str) -> Floats:
        """Return a numeric field of Resource, such as "study_mw", with an entry for each resource."""
        return np.array([getattr(resource, field) for resource in self.resources], np.float64)

    def system(self, stratum: int, sizes_mw: Floats) -> System:
        """Return the System of the ensemble's climate year number `stratum`, with the resources at `sizes_mw`."""
        return resized(self.ensemble.systems[stratum], self.resources, sizes_mw)


def _economic_years(ensemble: Ensemble, markets: Markets, settings: Settings) -> tuple[EconomicYear, ...]:
    """Return the samples that the study gives the economic dispatch, and at least one."""
    years = ensemble.climate_years
    patterns = dict.fromkeys(years, ensemble.patterns)
    if settings.dispatch != "economic":
        wanted = math.ceil(settings.economic_samples / len(settings.scenarios))
        patterns = spread(max(wanted, 1), years, ensemble.patterns)
    strata = {years.index(year): count for year, count in patterns.items()}
    return tuple(EconomicYear(at, count, markets.of(ensemble.systems[at])) for at, count in strata.items())
