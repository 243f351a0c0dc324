"""The draft of a study: what reading makes, resolving completes, and every input rule is given."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

import polars as pl

from nraa.core.cases import Case
from nraa.core.contracts import CASE, contracts, layer_contracts
from nraa.core.faults import Findings
from nraa.model.cases import settings_table
from nraa.model.derivations import DERIVATION_OF
from nraa.readers.files.cells import distinct_values
from nraa.readers.files.raw import RawTable
from nraa.readers.publishers.read import SourceRows
from nraa.settings import Settings
from nraa.study.rules.coverage import Coverage, coverage_of
from nraa.study.rules.daily_series import DailySeries, summarise_days
from nraa.study.settings_file import GivenSettings

RawTables = Mapping[str, RawTable]  # by short name, such as "units"

EVERY_TABLE = tuple(contract.table for contract in layer_contracts("staging"))


@cache
def _no_rows(table: str) -> pl.LazyFrame:
    return contracts()[f"staging.{table}"].dtypes.to_frame().lazy()


@dataclass
class Draft:
    """A study that has been read or changed, and has yet to pass the rules."""

    tables: dict[str, RawTable]  # only those that the study has, with `regions` first
    settings: Settings
    given: GivenSettings  # where each setting was written
    findings: Findings
    cases: Sequence[Case] = ()  # empty if a fault in the settings or the demand leaves them unknown
    horizon_h: int = 0  # 0 if a fault in the regions or the demand leaves it unknown
    unread: set[str] = field(default_factory=set)  # tables whose file or source was refused
    sourced: Sequence[SourceRows] = ()
    changed: Collection[str] = EVERY_TABLE  # after a change, only the tables that it edited
    found: dict[str, Findings] = field(default_factory=dict)  # by the name of each rule that has run
    fit_regions: list[str] = field(default_factory=list)  # those whose history is sound enough to forecast from
    model_tables: dict[str, pl.LazyFrame] = field(default_factory=dict)  # by full name; see `table`
    summaries: dict[str, DailySeries] = field(default_factory=dict)  # by table; see `days`

    def tables_to_check(self, *against: str) -> RawTables:
        """Return the tables that a rule on one table at a time must look at: those that have changed.

        If the rule compares each with the tables `against`, and one of those has changed, they are all returned.
        """
        if any(table in self.changed for table in against):
            return self.tables
        return {table: raw for table, raw in self.tables.items() if table in self.changed}

    def rows(self, table: str) -> pl.LazyFrame:
        """Return a table in the form of its contract, with no row numbers. It is empty if the study lacks it."""
        if table not in self.tables:
            return _no_rows(table)
        return contracts()[f"staging.{table}"].conform(self.tables[table].frame)

    def staged(self) -> dict[str, pl.LazyFrame]:
        """Return the `rows` of every staging table, by its full name."""
        return {f"staging.{table}": self.rows(table) for table in EVERY_TABLE}

    def table(self, name: str) -> pl.LazyFrame:
        """Return a table by its full name. A model table is derived now, unless a run has put it in `model_tables`.

        The demand is forecast for `fit_regions` alone, so that one region's fault does not hide another's.
        """
        if name.startswith("staging."):
            return self.rows(name.removeprefix("staging."))
        if name == "model.cases":
            return pl.LazyFrame(self.cases, contracts()[name].dtypes.to_frame().select(CASE).schema, orient="row")
        if name == "meta.settings":
            options = {region: self.settings.sector_demand[region] for region in self.fit_regions}
            needed = {"name": "forecast", "publication_year": 2000, "sector_demand": options}
            # The forecast reads no other setting, and a faulty study may have left some unresolved.
            return settings_table(Settings.model_validate(needed)).filter(pl.col("setting").is_in(list(needed)))
        if name not in self.model_tables:
            derivation = DERIVATION_OF[name]
            self.model_tables[name] = derivation.in_memory({each: self.table(each) for each in derivation.inputs})
        return self.model_tables[name]

    def names(self, table: str, *columns: str) -> list[str]:
        """Return the distinct values of each column in turn, or none if the study lacks the table."""
        if table not in self.tables:
            return []
        return [name for column in columns for name in distinct_values(self.tables[table], column)]

    def is_undamaged(self, tables: Iterable[str]) -> bool:
        """Return whether no cell has been refused in any of these tables that the study has."""
        return not any(self.tables[table].damaged for table in tables if table in self.tables)

    def refuse_setting(self, setting: str, problem: str, remedy: str) -> None:
        """Record an error at the place where `setting` was written."""
        self.given.error(self.findings, setting, problem, remedy)

    def days(self, table: str) -> DailySeries | None:
        """Return an hourly table by day, or None if the study lacks it. It is kept, as several rules need it."""
        if table in self.tables and table not in self.summaries:
            self.summaries[table] = summarise_days(self.tables[table], table)
        return self.summaries.get(table)

    @cached_property
    def demand_coverage(self) -> Coverage | None:
        """The summary of the hourly demand, kept because it takes a pass over a large table. See `coverage_of`."""
        return coverage_of(self.tables, "demand")
