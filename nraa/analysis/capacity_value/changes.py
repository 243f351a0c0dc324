"""A resource to value, as the same samples without it and with it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from nraa.analysis.capacity_value.entrants import typical_units
from nraa.analysis.search.ensemble import Ensemble
from nraa.core.arrays import Floats
from nraa.core.cases import Case, applies_to
from nraa.core.contracts import Tables, contracts
from nraa.core.names import normalise_name
from nraa.engine.system import System
from nraa.model.built_on_demand import BuiltOnDemand
from nraa.model.derivations import DERIVATIONS, derive
from nraa.model.systems import Systems
from nraa.simulation.teams import ask_team
from nraa.study.load import load_study
from nraa.study.selector import FLEET_TABLES, NAME_COLUMN, Selection, is_technology, select
from nraa.study.sourced import with_defaults

TABLE_OF_KIND = {"unit": "units", "store": "storage", "link": "links"}
_DERIVATION_OF = {derivation.name: derivation for derivation in DERIVATIONS}
CANDIDATE_INPUTS = (
    "staging.candidates",
    *(name for table in TABLE_OF_KIND.values() for name in _DERIVATION_OF[f"model.{table}"].inputs),
    *(f"staging.{table}" for table in FLEET_TABLES),
)


class LinkEnd(NamedTuple):
    """One end of a link: the region's index, and the link's limit towards it."""

    region: int
    import_mw: float


@dataclass(frozen=True)
class ResourceChange:
    """A resource to value: the same samples `before` it is added and `after`, and how much is added where."""

    name: str
    basis: str  # existing, candidate or marginal
    before: Ensemble
    after: Ensemble
    capacity_mw: Floats  # [region]: what is added, as installed. A link's is at one end, chosen by a Valuation
    is_link: bool = False
    link_ends: tuple[tuple[LinkEnd, LinkEnd], ...] = ()  # of each link in service; its capacity stands at the first
    scaled_share: float = 0.0  # of an increment: the part that enlarges what is there, and fails with it

    @property
    def size_mw(self) -> float:
        """The installed capacity that is added, over all regions."""
        return float(self.capacity_mw.sum())

    def in_strata(self, strata: Sequence[int]) -> "ResourceChange":
        """Return the change with only the climate years of these indices."""
        return replace(self, before=self.before.in_strata(strata), after=self.after.in_strata(strata))


def _scaled(tables: Tables, selection: Selection, factor: float) -> Tables:
    """Return the model tables with the MW and MWh of the selected rows multiplied by `factor`."""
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
    """Return the system with `base`'s own arrays in place of equal ones, so that a variant costs little memory."""
    arrays = [field.name for field in fields(base) if isinstance(getattr(base, field.name), np.ndarray)]
    same = [name for name in arrays if np.array_equal(getattr(system, name), getattr(base, name))]
    return replace(system, **{name: getattr(base, name) for name in same})


def as_rows_of(table: str, candidates: pl.DataFrame) -> pl.LazyFrame:
    """Return candidates as rows of the staging table of units, storage or links."""
    given = candidates.with_columns(
        unit="candidate",
        link="candidate",
        technology=pl.coalesce("technology", "kind"),
        to_region="region",
        max_flow_mw="capacity_mw",
        min_flow_mw=-pl.col("capacity_mw"),
    )
    return with_defaults(table, given.lazy())


class Changes:
    """Builds the resource changes of one case. `tables` holds the staging and model tables.

    `patterns` is the number of outage patterns, by default the study's. `systems` is as for `Ensemble.of`.
    `base` holds the samples of the study as it is, and every variant has its draws and maintenance schedules.
    """

    def __init__(self, tables: Tables, case: Case, patterns: int | None = None, systems: Systems | None = None) -> None:
        self._tables = tables
        self._systems = systems or Systems(tables)
        self.base = Ensemble.of(tables, case, patterns, systems)

    @classmethod
    def load(cls, study: str | Path, scenario: str, study_year: int, **settings: object) -> "Changes":
        """Read one case of a study folder, with any settings overridden. Raises StudyError if the study is refused."""
        return cls(derive(load_study(Path(study), settings)), Case(scenario, study_year))

    def _build_systems(self, tables: Tables) -> Sequence[System]:
        built = BuiltOnDemand(self._systems.with_fleet(tables).blueprints(self.base.case))
        if isinstance(self.base.systems, BuiltOnDemand):
            return built
        pairs = zip(built.blueprints, self.base.systems, strict=True)
        return tuple(_sharing_series(blueprint.build(), base) for blueprint, base in pairs)

    def rows(self, table: str) -> pl.DataFrame:
        """Return the rows of a table, such as "model.units", that apply to the case."""
        return self._tables[table].filter(applies_to(self.base.case)).collect()

    def _change(
        self, name: str, basis: str, sides: tuple[Ensemble, Ensemble], added: Mapping[str, pl.DataFrame]
    ) -> ResourceChange:
        """`added` holds the rows of each fleet table that make the difference, at the size of the difference."""
        index = self.base.regions.index
        capacity_mw = np.zeros(len(self.base.regions))
        links = []
        for table, rows in added.items():
            for row in rows.iter_rows(named=True):
                if table == "links":
                    near, far = sorted(
                        LinkEnd(index(row[end]), abs(row[limit]))
                        for end, limit in (("from_region", "min_flow_mw"), ("to_region", "max_flow_mw"))
                    )
                    links.append((near, far))
                    capacity_mw[near.region] += max(near.import_mw, far.import_mw)
                else:
                    capacity_mw[index(row["region"])] += row["capacity_mw"]
        return ResourceChange(name, basis, *sides, capacity_mw, "links" in added, tuple(links))

    def _chosen_rows(self, tables: Tables, selection: Selection, factor: float = 1.0) -> dict[str, pl.DataFrame]:
        """Return the selected rows of each fleet table in this case, with their MW and MWh times `factor`."""
        here = applies_to(self.base.case)
        rows = {f"model.{table}": tables[f"model.{table}"].filter(here, chosen) for table, chosen in selection.items()}
        scaled = _scaled(rows, selection, factor)
        return {table: scaled[f"model.{table}"].collect() for table in selection}

    def _resized(self, tables: Tables, selection: Selection, factor: float) -> Ensemble:
        return replace(self.base, systems=self._build_systems(_scaled(tables, selection, factor)))

    def _before_adding(self, tables: Tables, new: Selection) -> Ensemble:
        # At zero size the new resource is the last to be given maintenance, so it moves no other resource's.
        before = self._resized(tables, new, 0.0)
        return replace(before, drawn_from=before.systems)

    def _select(self, name: str) -> Selection:
        tables = {table: self._tables[f"staging.{table}"] for table in FLEET_TABLES}
        if not (selection := select(name, tables)):
            raise ValueError(f"no unit, store, link or technology is called {name!r}")
        if "links" in selection and len(selection) > 1:
            raise ValueError(f"{name!r} stands for both a link and a unit")
        return selection

    def existing(self, name: str, size_mw: float | None = None) -> ResourceChange:
        """Return the change from the system without a resource to the system with it, at `size_mw` if that is given.

        `name` is a unit, store, link or technology, or a technology in one region, as `IE:wind` or `IE/wind`.
        Raises ValueError if it stands for nothing, or for both a link and a unit.
        """
        selection = self._select(name)
        before = self._resized(self._tables, selection, 0.0)
        change = self._change(name, "existing", (before, self.base), self._chosen_rows(self._tables, selection))
        if size_mw is None or not change.size_mw:
            return change
        factor = size_mw / change.size_mw
        after = self._resized(self._tables, selection, factor)
        return self._change(name, "existing", (before, after), self._chosen_rows(self._tables, selection, factor))

    def marginal(self, name: str, share: float = 0.05) -> ResourceChange:
        """Return the change from the system as it is to one with `share` more of a resource.

        A technology is expanded, and a single resource uprated. `name` and the errors are those of `existing`.
        """
        selection = self._select(name)
        grow = self.expansion if is_technology(selection) else self.uprating
        return grow(f"{name} +{100 * share:g}%", selection, share)

    def uprating(self, name: str, selection: Selection, share: float) -> ResourceChange:
        """Return the change, called `name`, that makes the selected resources `share` larger with the same outages."""
        sides = self.base, self._resized(self._tables, selection, 1 + share)
        change = self._change(name, "marginal", sides, self._chosen_rows(self._tables, selection, share))
        return replace(change, scaled_share=1.0)

    def ordinary_units(self, chosen: pl.Expr) -> pl.DataFrame:
        """Return the chosen units that a new one can stand for: they run, with no profile, window or energy limit."""
        system = self.base.systems[0]
        limits = system.energy_limits
        limited = set() if limits is None else {system.units.outage_parameters.names[i] for i in limits.resource}
        runs = (pl.col("capacity_mw") > 0) & (pl.col("forced_probability") < 1)
        at_any_hour = pl.all_horizontal(pl.col("profile", "run_hour_limit_h").is_null())
        rows = self.rows("model.units").filter(chosen, runs, at_any_hour)
        return rows.filter(pl.Series([normalise_name(name) not in limited for name in rows["unit"]], dtype=pl.Boolean))

    def expansion(self, name: str, selection: Selection, share: float) -> ResourceChange:
        """Return the change, called `name`, that adds `share` more of the selected resources.

        Ordinary units gain new ones with outages of their own, because shortfalls come when large units are out, and
        MW that fail with them would be worth little. The other resources are uprated.
        """
        if "units" not in selection or (ordinary := self.ordinary_units(selection["units"])).is_empty():
            return self.uprating(name, selection, share)
        new = typical_units(ordinary, share, self.base.hours)
        tables = {**self._tables, "model.units": pl.concat([self._tables["model.units"].collect(), new]).lazy()}
        is_new = pl.col("unit").is_in(new["unit"].to_list())
        rest = selection | {"units": selection["units"] & ~is_new & ~pl.col("unit").is_in(ordinary["unit"].to_list())}
        before = self._before_adding(tables, {"units": is_new})
        after = replace(before, systems=self._build_systems(_scaled(tables, rest, 1 + share)))
        change = self._change(name, "marginal", (before, after), self._chosen_rows(self._tables, selection, share))
        scaled_mw = sum(float(rows["capacity_mw"].sum()) for rows in self._chosen_rows(tables, rest, share).values())
        return replace(change, scaled_share=min(scaled_mw / change.size_mw, 1.0) if scaled_mw else 0.0)

    def candidate(self, row: Mapping[str, object], size_mw: float | None = None) -> ResourceChange:
        """Return the change from the system as it is to one with a new resource, at `size_mw` if that is given.

        `row` holds columns of the `candidates` table, and is not checked.
        """
        contract = contracts()["staging.candidates"]
        given = contract.conform(pl.DataFrame([dict.fromkeys(contract.columns) | dict(row)])).collect()
        name = given["candidate"][0]
        table = TABLE_OF_KIND[given["kind"][0]]
        if size_mw is not None:
            given = given.with_columns(pl.col("capacity_mw", "energy_mwh") * size_mw / pl.col("capacity_mw"))
        model = f"model.{table}"
        selection = {table: pl.col(NAME_COLUMN[table]) == name}
        derived = _DERIVATION_OF[model].in_memory({**self._tables, f"staging.{table}": as_rows_of(table, given)})
        added = pl.concat([self._tables[model], derived.filter(selection[table])])
        tables = {**self._tables, model: added.collect().lazy()}
        before = self._before_adding(tables, selection)
        after = replace(before, systems=self._build_systems(tables))
        return self._change(name, "candidate", (before, after), self._chosen_rows(tables, selection))


def added_mw(change: ResourceChange) -> Floats:
    """Return the MW by which the change enlarges each resource: the units, and then the stores."""
    before, after = (ensemble.systems[0] for ensemble in (change.before, change.after))
    units_mw = after.units.rated_mw - before.units.rated_mw
    return np.append(units_mw, after.stores.discharge_mw - before.stores.discharge_mw)


def _most_given(change: ResourceChange) -> tuple[Floats, Floats]:
    """Return the highest share of its rating that each unit has, and the most renewable MW added in each region."""
    shares, renewable_mw = [], []
    for before, after in zip(change.before.systems, change.after.systems, strict=True):
        # A profile may differ by climate year. A unit with no shape has the index -1.
        shares.append(np.append(after.units.shapes.max(axis=1, initial=0.0), 1.0)[after.units.shape_of])
        renewable_mw.append((after.renewable_mw - before.renewable_mw).max(axis=1))
    return np.max(shares, axis=0), np.max(renewable_mw, axis=0)


def deliverable_mw(change: ResourceChange) -> float:
    """Return the most MW that the added resource can give. A link gives them to the end where its capacity stands."""
    if change.is_link:
        return sum(end.import_mw for end, _ in change.link_ends)
    tasks = {member: change.in_strata(portion.strata) for member, portion in enumerate(change.after.portions())}
    shares, renewable_mw = zip(*ask_team(_most_given, tasks).values(), strict=True)
    grown_mw = added_mw(change)
    grown_mw[: len(shares[0])] *= np.max(shares, axis=0)
    return float(grown_mw.sum() + np.max(renewable_mw, axis=0).sum())


def perfect_mw(change: ResourceChange) -> float | None:
    """Return the added MW if they are all units that are always available, and None otherwise."""
    before, after = (ensemble.systems[0] for ensemble in (change.before, change.after))
    units, outages = after.units, after.units.outage_parameters
    grown_mw = added_mw(change)
    always_there = ~outages.can_be_out & (outages.stop_h - outages.start_h == after.hours)
    perfect = always_there & np.isinf(units.daily_energy_mwh) & (units.shape_of < 0)
    if after.energy_limits is not None:
        perfect[after.energy_limits.resource] = False
    others = np.append(~perfect, np.ones(len(after.stores.region), bool))
    if change.is_link or grown_mw[others].any() or not np.array_equal(before.renewable_mw, after.renewable_mw):
        return None
    return float(grown_mw.sum())
