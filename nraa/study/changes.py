"""Apply a change to a study's tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from nraa.core.cases import Case, for_each_case
from nraa.core.contracts import CASE, Tables, contracts
from nraa.core.faults import Findings, listed, quoted
from nraa.core.names import identifier, normalise_name, suggestion
from nraa.readers.files.cells import parse_cells
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.settings.publication import Change

# The columns that give each kind of resource its size.
_SIZES = {
    "units": ("capacity_mw",),
    "storage": ("capacity_mw", "charge_mw", "energy_mwh"),
    "links": ("max_flow_mw", "min_flow_mw"),
    "renewables": ("capacity_mw",),
}
_NAMES = {"units": pl.col("unit"), "storage": pl.col("unit"), "links": pl.col("link")}
_BY_TECHNOLOGY = ("units", "storage", "renewables")
_TECHNOLOGY = pl.col("technology")
# In order of precedence.
_SELECTORS = (
    _NAMES,
    dict.fromkeys(_BY_TECHNOLOGY, _TECHNOLOGY),
    dict.fromkeys(_BY_TECHNOLOGY, pl.col("region") + "/" + _TECHNOLOGY),
)


class Editor:
    """Holds the changed tables, by their short names. Faults go to `findings`, under `label`."""

    def __init__(self, tables: Tables, cases: Sequence[Case], label: str, findings: Findings) -> None:
        self._base, self._cases, self._label, self._findings = tables, cases, label, findings
        self.changed: dict[str, pl.LazyFrame] = {}

    def apply(self, change: Change) -> None:
        for name in change.remove:
            self._remove(name)
        for name, cells in change.update.items():
            self._update(name, cells)
        for name, months in change.delay_months.items():
            self._delay(name, months)
        for name, factor in change.scale_capacity.items():
            for table, chosen in self._resources(name).items():
                self._set(table, chosen, {column: pl.col(column) * factor for column in _SIZES[table]})
        for name, factor in change.scale_imports.items():
            self._scale_imports(name, factor)
        for table, rows in change.add.items():
            self._add(identifier(table), rows)
        for name, factor in change.scale_demand.items():
            self._grow(self._regions(name), factor, 0)
        for name, added_mw in change.add_demand_mw.items():
            self._grow(self._regions(name, groups=False), 1, added_mw)

    def _error(self, problem: str, remedy: str) -> None:
        self._findings.error(self._label, problem, remedy)

    def _rows(self, table: str) -> pl.LazyFrame:
        return self.changed.get(table, self._base[f"staging.{table}"])

    def _values(self, table: str, column: pl.Expr) -> list[Any]:
        return self._rows(table).select(column.drop_nulls().unique(maintain_order=True)).collect().to_series().to_list()

    def _set(self, table: str, chosen: pl.Expr, values: Mapping[str, pl.Expr]) -> None:
        columns = {name: pl.when(chosen).then(value).otherwise(name) for name, value in values.items()}
        self.changed[table] = self._rows(table).with_columns(**columns)

    def _resources(self, name: str) -> dict[str, pl.Expr]:
        """The tables that hold what the name stands for, and which of their rows."""
        known = []
        for selector in _SELECTORS:
            found = {}
            for table, column in selector.items():
                known += (values := self._values(table, column))
                if same := [value for value in values if normalise_name(value) == normalise_name(name)]:
                    found[table] = column.is_in(same)
            if found:
                return found
        self._error(f"{quoted(name)} is no unit, store, link or technology", suggestion(name, known))
        return {}

    def _regions(self, name: str, groups: bool = True) -> list[str]:
        rows = self._rows("regions").select("region", "group" if groups else pl.lit(None)).collect().rows()
        members = [
            region
            for region, group in rows
            if normalise_name(name) in (normalise_name(region), normalise_name(group or ""))
        ]
        if not members:
            known = dict.fromkeys(area for row in rows for area in row if area)
            self._error(f"{quoted(name)} is no region{' or group' * groups}", suggestion(name, known))
        return members

    def _parsed(self, table: str, cells: Mapping[str, str], whole: bool) -> pl.DataFrame | None:
        """One row, read as a file's would be."""
        contract, before = contracts()[f"staging.{table}"], len(self._findings.errors)
        cells = {identifier(column): cell for column, cell in cells.items()}
        for column in cells.keys() - contract.columns.keys():
            self._error(f"{table} has no column {quoted(column)}", suggestion(column, contract.columns))
        if scenario := cells.get("scenario"):
            self._check_scenario(scenario)
        columns = {name: column for name, column in contract.columns.items() if whole or name in cells}
        row = pl.LazyFrame({name: [cells.get(name, "")] for name in columns})
        raw = RawTable(self._label, row.with_columns(pl.lit(None).alias(ROW)), "point", self._findings)
        if columns:
            parse_cells(raw, contract.model_copy(update={"columns": columns}))
        return raw.frame.drop(ROW).collect() if len(self._findings.errors) == before else None

    def _check_scenario(self, name: str) -> None:
        scoped = [contracts()[full].table for full in self._base if "scenario" in contracts()[full].columns]
        known = [case.scenario for case in self._cases]
        known += [scenario for table in scoped for scenario in self._values(table, pl.col("scenario"))]
        if normalise_name(name) not in map(normalise_name, known):
            self._error(f"unknown scenario {quoted(name)}", suggestion(name, dict.fromkeys(known)))

    def _remove(self, name: str) -> None:
        for table, chosen in self._resources(name).items():
            units = self._values(table, _NAMES[table].filter(chosen)) if table in _NAMES else []
            self.changed[table] = self._rows(table).filter(~chosen)
            # Its offer bands and planned outages go with it. Its past reports still count for its class.
            for other in (contracts()[full] for full in self._base):
                its_own = other.table not in _SIZES and {"unit", *CASE} <= other.columns.keys()
                if its_own and set(units) & set(self._values(other.table, pl.col("unit"))):
                    self.changed[other.table] = self._rows(other.table).filter(~pl.col("unit").is_in(units))

    def _update(self, name: str, cells: Mapping[str, str]) -> None:
        for table, chosen in self._resources(name).items():
            if (row := self._parsed(table, cells, whole=False)) is not None:
                self._set(table, chosen, {cell.name: pl.lit(cell[0], cell.dtype) for cell in row})

    def _delay(self, name: str, months: int) -> None:
        """With no start date, a resource whose rows begin after the first study year starts on that 1 January."""
        found, undated = self._resources(name), True
        for table in found.keys() & _NAMES.keys():
            first_year = pl.col("study_year").fill_null(0).min().over(_NAMES[table], "scenario")
            is_new = first_year > pl.min_horizontal(pl.col("study_year").min(), min(year for _, year in self._cases))
            start = pl.coalesce("start_date", pl.when(is_new).then(pl.date(first_year, 1, 1)))
            undated &= self._rows(table).filter(found[table] & start.is_not_null()).collect().is_empty()
            self._set(table, found[table], {"start_date": start.dt.offset_by(f"{months}mo")})
            too_late = found[table] & (pl.col("start_date") > pl.col("end_date")).fill_null(False)
            self.changed[table] = self.changed[table].filter(~too_late)
        if found and undated:
            self._error(f"{quoted(name)} has no start to delay", "Give it a start_date with update, or scale it")

    def _scale_imports(self, name: str, factor: float) -> None:
        members = self._regions(name)
        starts, ends = (pl.col(end).is_in(members) for end in ("from_region", "to_region"))
        fixed = pl.col("region").is_in(members) & (pl.col("import_mw") > 0)
        ways = [("links", ends & ~starts, "max_flow_mw"), ("links", starts & ~ends, "min_flow_mw")]
        ways = [way for way in [*ways, ("fixed_flows", fixed, "import_mw")] if True in self._values(*way[:2])]
        for table, chosen, column in ways:
            self._set(table, chosen, {column: pl.col(column) * factor})
        if members and not ways:
            self._error(f"{quoted(name)} has no link or fixed flow to import by", "Name another region")

    def _add(self, table: str, rows: Sequence[Mapping[str, str]]) -> None:
        if table not in _SIZES:
            self._error(f"rows cannot be added to {quoted(table)}", f"Use one of: {listed(_SIZES)}")
            return
        added = [row.lazy() for cells in rows if (row := self._parsed(table, cells, whole=True)) is not None]
        self.changed[table] = pl.concat([self._rows(table), *added])
        if table == "renewables":
            # A region has one row for a technology, so new capacity joins what is there.
            every = for_each_case(self.changed[table], self._cases)
            same = [pl.col(name).str.to_lowercase().alias(f"folded_{name}") for name in ("region", "technology")]
            totals = every.group_by(*CASE, *same, maintain_order=True)
            sums = totals.agg(pl.exclude("capacity_mw").first(), pl.col("capacity_mw").sum())
            self.changed[table] = contracts()["staging.renewables"].conform(sums)

    def _grow(self, regions: Sequence[str], factor: float, added_mw: float) -> None:
        every = pl.LazyFrame(self._cases, CASE, orient="row").cast({"study_year": pl.Int32})
        every = every.join(self._rows("regions").select("region"), how="cross")
        given = for_each_case(self._rows("demand_scaling"), self._cases)
        self.changed["demand_scaling"] = every.join(given, on=[*CASE, "region"], how="left").with_columns(
            pl.col("factor").fill_null(1), pl.col("added_mw").fill_null(0)
        )
        grown = {"factor": pl.col("factor") * factor, "added_mw": pl.col("added_mw") * factor + added_mw}
        self._set("demand_scaling", pl.col("region").is_in(regions), grown)
