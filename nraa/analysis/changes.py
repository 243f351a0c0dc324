"""A resource to value, as the same samples without it and with it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
import polars as pl

from nraa.analysis.ensemble import Ensemble
from nraa.arrays import Floats
from nraa.contracts import Tables, contracts
from nraa.model.derivations import DERIVATIONS, derive
from nraa.model.systems import Systems
from nraa.study.load import load_study
from nraa.study.scope import Case, applies_to
from nraa.study.system import System
from nraa.study.valuation_rules import CANDIDATE_TABLES, NAMED_BY, Selection, select

_DERIVE = {derivation.name: derivation for derivation in DERIVATIONS}
CANDIDATE_INPUTS = (
    "staging.candidates",
    *(name for table in CANDIDATE_TABLES.values() for name in _DERIVE[f"model.{table}"].inputs),
    *(f"staging.{table}" for table in NAMED_BY),
)


@dataclass(frozen=True)
class Change:
    name: str
    basis: str  # existing, candidate or marginal
    before: Ensemble
    after: Ensemble
    capacity_mw: Floats  # [region]: what is added, as installed. A link's is at its `to_region`
    is_link: bool = False

    @property
    def size_mw(self) -> float:
        return float(self.capacity_mw.sum())


def _scaled(tables: Tables, selection: Selection, factor: float) -> Tables:
    scaled = dict(tables)
    for table, chosen in selection.items():
        # The water of a shared reservoir stays when one of its units goes.
        stays = pl.col("reservoir").is_not_null() if table == "storage" and factor == 0 else pl.lit(False)
        scaled[f"model.{table}"] = tables[f"model.{table}"].with_columns(
            pl.col(r"^.*_mw$") * pl.when(chosen).then(factor).otherwise(1.0),
            pl.col(r"^.*_mwh$").exclude(r"^.*_per_mwh$") * pl.when(chosen & ~stays).then(factor).otherwise(1.0),
        )
    return scaled


def _sharing_series(system: System, base: System) -> System:
    """So that a variant costs little memory."""
    arrays = [field.name for field in fields(base) if isinstance(getattr(base, field.name), np.ndarray)]
    same = [name for name in arrays if np.array_equal(getattr(system, name), getattr(base, name))]
    return replace(system, **{name: getattr(base, name) for name in same})


def _as_rows_of(table: str, candidates: pl.DataFrame) -> pl.LazyFrame:
    given = candidates.with_columns(
        unit="candidate",
        link="candidate",
        technology=pl.coalesce("technology", "kind"),
        to_region="region",
        max_flow_mw="capacity_mw",
        min_flow_mw=-pl.col("capacity_mw"),
    )
    contract = contracts()[f"staging.{table}"]
    cells = [
        pl.coalesce(name if name in given.columns else None, pl.lit(column.default, column.dtype)).alias(name)
        for name, column in contract.columns.items()
    ]
    return contract.conform(given.with_columns(cells))


class Changes:
    """Builds the changes of one case. `tables` holds the staging and model tables.

    Every variant has the base case's draws and maintenance schedules.
    """

    def __init__(self, tables: Tables, case: Case, patterns: int | None = None, systems: Systems | None = None) -> None:
        self._tables, self._systems = tables, systems or Systems(tables)
        self.base = Ensemble.of(tables, case, patterns, self._systems)

    @classmethod
    def load(cls, study: str | Path, scenario: str, study_year: int, **settings: object) -> "Changes":
        """From a study folder, with any settings overridden."""
        return cls(derive(load_study(Path(study), settings)), Case(scenario, study_year))

    def _built(self, tables: Tables) -> tuple[System, ...]:
        return tuple(map(_sharing_series, self._systems.with_fleet(tables).of(self.base.case), self.base.systems))

    def rows(self, table: str) -> pl.DataFrame:
        return self._tables[table].filter(applies_to(self.base.case)).collect()

    def _capacity_mw(self, tables: Tables, selection: Selection) -> Floats:
        capacity_mw = np.zeros(len(self.base.regions))
        for table, chosen in selection.items():
            rows = tables[f"model.{table}"].filter(applies_to(self.base.case), chosen)
            if table == "links":
                rows = rows.select(
                    region="to_region", capacity_mw=pl.max_horizontal("max_flow_mw", -pl.col("min_flow_mw"))
                )
            for region, size_mw in rows.select("region", "capacity_mw").collect().rows():
                capacity_mw[self.base.regions.index(region)] += size_mw
        return capacity_mw

    def _select(self, name: str) -> Selection:
        tables = {table: self._tables[f"staging.{table}"] for table in NAMED_BY}
        if not (selection := select(name, tables)):
            raise ValueError(f"no unit, store, link or technology is called {name!r}")
        return selection

    def existing(self, name: str, size_mw: float | None = None) -> Change:
        """A unit, store, link or technology against the system without it; `size_mw` gives it another size."""
        selection = self._select(name)
        capacity_mw, after = self._capacity_mw(self._tables, selection), self.base
        if size_mw is not None and capacity_mw.any():
            factor = size_mw / capacity_mw.sum()
            capacity_mw = capacity_mw * factor
            after = replace(after, systems=self._built(_scaled(self._tables, selection, factor)))
        before = replace(self.base, systems=self._built(_scaled(self._tables, selection, 0.0)))
        return Change(name, "existing", before, after, capacity_mw, "links" in selection)

    def marginal(self, name: str, share: float = 0.05) -> Change:
        """That share more of it, with the same outages, against the system as it is."""
        return self.increment(f"{name} +{100 * share:g}%", self._select(name), share)

    def increment(self, name: str, selection: Selection, share: float) -> Change:
        after = replace(self.base, systems=self._built(_scaled(self._tables, selection, 1 + share)))
        capacity_mw = share * self._capacity_mw(self._tables, selection)
        return Change(name, "marginal", self.base, after, capacity_mw, "links" in selection)

    def candidate(self, row: Mapping[str, object], size_mw: float | None = None) -> Change:
        """A new resource, described by the columns of the `candidates` table, against the system as it is."""
        contract = contracts()["staging.candidates"]
        given = contract.conform(pl.DataFrame([dict.fromkeys(contract.columns) | dict(row)])).collect()
        name, table = given["candidate"][0], CANDIDATE_TABLES[given["kind"][0]]
        if size_mw is not None:
            given = given.with_columns(pl.col("capacity_mw", "energy_mwh") * size_mw / pl.col("capacity_mw"))
        model, selection = f"model.{table}", {table: pl.col(NAMED_BY[table]) == name}
        derived = _DERIVE[model].in_memory({**self._tables, f"staging.{table}": _as_rows_of(table, given)})
        added = pl.concat([self._tables[model], derived.filter(selection[table])])
        tables = {**self._tables, model: added.collect().lazy()}
        # At no size it takes the last turn at maintenance, and moves no other resource's.
        drawn_from = self._built(_scaled(tables, selection, 0.0))
        before = replace(self.base, systems=drawn_from, drawn_from=drawn_from)
        after = replace(before, systems=self._built(tables))
        return Change(name, "candidate", before, after, self._capacity_mw(tables, selection), table == "links")


def added_mw(change: Change) -> Floats:
    """[resource], through the units and then the stores."""
    before, after = (ensemble.systems[0] for ensemble in (change.before, change.after))
    return np.append(
        after.units.rated_mw - before.units.rated_mw, after.stores.discharge_mw - before.stores.discharge_mw
    )


def perfect_mw(change: Change) -> float | None:
    """Its rating, if it is nothing but units that are always there."""
    before, after = (ensemble.systems[0] for ensemble in (change.before, change.after))
    units, service, grown_mw = after.units, after.units.service, added_mw(change)
    perfect = (
        (service.forced_probability + service.scheduled_share == 0)
        & (service.delivery_probability == 1)
        & (service.stop_h - service.start_h == after.hours)
        & np.isinf(units.daily_energy_mwh)
        & (units.shape_of < 0)
    )
    perfect[service.pinned[:, 0]] = False
    if after.stocks is not None:
        perfect[after.stocks.resource] = False
    others = np.append(~perfect, np.ones(len(after.stores.region), bool))
    if change.is_link or grown_mw[others].any() or not np.array_equal(before.renewable_mw, after.renewable_mw):
        return None
    return float(grown_mw.sum())
