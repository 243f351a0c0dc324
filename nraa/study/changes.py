"""Apply a change to a study's tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from nraa.core.cases import Case, applies_to, for_each_case
from nraa.core.contracts import CASE, Tables, contracts, layer_contracts
from nraa.core.faults import Findings, quoted
from nraa.core.names import identifier, normalise_name, suggestion
from nraa.readers.files.cells import parse_cells
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.settings.publication import Change
from nraa.study.selector import FLEET_TABLES, NAME_COLUMN, Selection, known_names, select

# The columns that give each kind of resource its size.
_SIZE_COLUMNS = {
    "units": ("capacity_mw", "partial_outage_mw"),
    "storage": ("capacity_mw", "charge_mw", "energy_mwh"),
    "links": ("max_flow_mw", "min_flow_mw"),
    "renewables": ("capacity_mw",),
}
# The columns that `update` sets for a region or group, and not for a resource.
_AREA_COLUMNS = {
    "reserves": ("fcr_mw", "frr_mw", "rr_mw", "network_constraint_mw"),
    "exchange_limits": ("max_import_mw", "max_export_mw"),
}
_ADDED_TO = (*_SIZE_COLUMNS, *_AREA_COLUMNS, "availability_profiles", "storage_inflows", "temperature_outages")


class Editor:
    """Applies a change to staging `tables`, which it leaves as they are. Faults go to `findings`, under `label`.

    `changed` holds each table that it has edited, by short name.
    """

    def __init__(self, tables: Tables, cases: Sequence[Case], label: str, findings: Findings) -> None:
        self._base = tables
        self._cases = cases
        self._label = label
        self._findings = findings
        self.changed: dict[str, pl.LazyFrame] = {}

    def apply(self, change: Change) -> None:
        """Make each part of the change, in the order of its fields. Its settings are left to the caller."""
        for name in change.remove:
            self._remove(name)
        for name, cells in change.update.items():
            self._update(name, cells)
        for name, months in change.delay_months.items():
            self._delay(name, months)
        for name, factor in change.scale_capacity.items():
            for table, chosen in self._resources(name).items():
                self._set(table, chosen, {column: pl.col(column) * factor for column in _SIZE_COLUMNS[table]})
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

    def rows(self, table: str) -> pl.LazyFrame:
        """Return a table, given its short name, with the edits so far."""
        return self.changed.get(table, self._base[f"staging.{table}"])

    def _values(self, table: str, column: pl.Expr) -> list[Any]:
        return self.rows(table).select(column.drop_nulls().unique(maintain_order=True)).collect().to_series().to_list()

    def _set(self, table: str, chosen: pl.Expr, values: Mapping[str, pl.Expr]) -> None:
        columns = {name: pl.when(chosen).then(value).otherwise(name) for name, value in values.items()}
        self.changed[table] = self.rows(table).with_columns(**columns)

    def _resources(self, name: str) -> Selection:
        fleet = {table: self.rows(table) for table in FLEET_TABLES}
        # A technology that links share with plant stands for the plant alone: the two have different columns.
        plant_first = fleet | {"links": fleet["links"].drop("technology")}
        selection = select(name, plant_first, "/:") or select(name, fleet)
        if not selection:
            remedy = suggestion(name, known_names(plant_first, "/"))
            self._error(f"{quoted(name)} is no unit, store, link or technology", remedy)
        return selection

    def _regions(self, name: str, groups: bool = True) -> list[str]:
        """Return the region of that name or, with `groups`, the members of the group of that name."""
        rows = self.rows("regions").select("region", "group" if groups else pl.lit(None)).collect().rows()
        wanted = normalise_name(name)
        members = [region for region, group in rows if wanted in (normalise_name(region), normalise_name(group or ""))]
        if not members:
            known = dict.fromkeys(area for row in rows for area in row if area)
            self._error(f"{quoted(name)} is no {'region or group' if groups else 'region'}", suggestion(name, known))
        return members

    def _parsed(self, table: str, cells: Mapping[str, str], whole: bool) -> pl.DataFrame | None:
        """Return the cells as a row, read as a file's would be, or None if refused. A `whole` row has all columns."""
        contract = contracts()[f"staging.{table}"]
        before = len(self._findings.errors)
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
        scoped = [contract.table for contract in layer_contracts("staging") if "scenario" in contract.columns]
        known = [case.scenario for case in self._cases]
        known += [scenario for table in scoped for scenario in self._values(table, pl.col("scenario"))]
        if normalise_name(name) not in map(normalise_name, known):
            self._error(f"unknown scenario {quoted(name)}", suggestion(name, dict.fromkeys(known)))

    def _remove(self, name: str) -> None:
        for table, chosen in self._resources(name).items():
            units = self._values(table, pl.col(NAME_COLUMN[table]).filter(chosen)) if table in NAME_COLUMN else []
            if table == "storage":
                self._leave_inflows(units)
            self.changed[table] = self.rows(table).filter(~chosen)
            # Its offer bands and planned outages go with it. Its past reports still count for its class.
            for other in layer_contracts("staging"):
                belongs_to_units = other.table not in _SIZE_COLUMNS and {"unit", *CASE} <= other.columns.keys()
                if belongs_to_units and set(units) & set(self._values(other.table, pl.col("unit"))):
                    self.changed[other.table] = self.rows(other.table).filter(~pl.col("unit").is_in(units))

    def _leave_inflows(self, leaving: Sequence[str]) -> None:
        """Give a shared reservoir's inflow to a store that stays on it, if the one that it is given for is leaving."""
        fed = self._values("storage_inflows", pl.col("unit"))
        for unit in sorted(set(fed) & set(leaving)):
            reservoirs = self._values("storage", pl.col("reservoir").filter(pl.col("unit") == unit))
            can_take = pl.col("reservoir").is_in(reservoirs) & ~pl.col("unit").is_in([*leaving, *fed])
            staying = self.rows("storage").filter(can_take)
            # The store with rows in the most cases is the least likely to leave one without the water.
            heirs = for_each_case(staying, self._cases).group_by("unit").len().sort(-pl.col("len").cast(int), "unit")
            for heir in heirs.head(1).collect()["unit"]:
                self._set("storage_inflows", pl.col("unit") == unit, {"unit": pl.lit(heir)})
                fed.append(heir)

    def _update(self, name: str, cells: Mapping[str, str]) -> None:
        cells = {identifier(column): cell for column, cell in cells.items()}
        if any(column in cells for columns in _AREA_COLUMNS.values() for column in columns):
            self._update_area(name, cells)
            return
        for table, chosen in self._resources(name).items():
            self._set_cells(table, chosen, cells)

    def _set_cells(self, table: str, chosen: pl.Expr, cells: Mapping[str, str]) -> None:
        if (row := self._parsed(table, cells, whole=False)) is not None:
            self._set(table, chosen, {cell.name: pl.lit(cell[0], cell.dtype) for cell in row})

    def _update_area(self, name: str, cells: Mapping[str, str]) -> None:
        """Set the reserves of a region or group, and a region's caps. A case in which it has no row gains one."""
        reserves = {column: cell for column, cell in cells.items() if column in _AREA_COLUMNS["reserves"]}
        caps = {column: cell for column, cell in cells.items() if column not in reserves}
        if not self._regions(name, groups=not caps):
            return
        areas = self._values("regions", pl.col("region")) + self._values("regions", pl.col("group"))
        area = next(area for area in areas if normalise_name(area) == normalise_name(name))
        for table, given in (("reserves", reserves), ("exchange_limits", caps)):
            if given:
                own = self.rows(table).filter(region=area).collect()
                lacking = [case for case in self._cases if own.filter(applies_to(case)).is_empty()]
                scopes = [{"scenario": scenario, "study_year": str(year)} for scenario, year in lacking]
                self._add(table, [{"region": area} | scope for scope in (scopes if len(own) else [{}])])
                self._set_cells(table, pl.col("region") == area, given)
        if caps:
            has_a_cap = pl.any_horizontal(pl.col(_AREA_COLUMNS["exchange_limits"]).is_not_null())
            self.changed["exchange_limits"] = self.rows("exchange_limits").filter(has_a_cap)

    def _delay(self, name: str, months: int) -> None:
        """Move start dates on. With none, a resource whose rows begin in a later study year starts on 1 January."""
        found = self._resources(name)
        undated = True
        for table in found.keys() & NAME_COLUMN.keys():
            first_year = pl.col("study_year").fill_null(0).min().over(NAME_COLUMN[table], "scenario")
            is_new = first_year > pl.min_horizontal(pl.col("study_year").min(), min(year for _, year in self._cases))
            start = pl.coalesce("start_date", pl.when(is_new).then(pl.date(first_year, 1, 1)))
            undated &= self.rows(table).filter(found[table] & start.is_not_null()).collect().is_empty()
            self._set(table, found[table], {"start_date": start.dt.offset_by(f"{months}mo")})
            too_late = found[table] & (pl.col("start_date") > pl.col("end_date")).fill_null(False)
            self.changed[table] = self.changed[table].filter(~too_late)
        if found and undated:
            self._error(f"{quoted(name)} has no start to delay", "Give it a start_date with update, or scale it")

    def _scale_imports(self, name: str, factor: float) -> None:
        members = self._regions(name)
        starts, ends = (pl.col(end).is_in(members) for end in ("from_region", "to_region"))
        fixed = pl.col("region").is_in(members) & (pl.col("import_mw") > 0)
        by_link = [("links", ends & ~starts, "max_flow_mw"), ("links", starts & ~ends, "min_flow_mw")]
        imports = False
        for table, chosen, column in [*by_link, ("fixed_flows", fixed, "import_mw")]:
            if any(self._values(table, chosen)):
                self._set(table, chosen, {column: pl.col(column) * factor})
                imports = True
        if members and not imports:
            self._error(f"{quoted(name)} has no link or fixed flow to import by", "Name another region")
        # A cap would otherwise hide the change. One that also covers a link within the group is left as it is.
        inner = [
            region
            for end in ("from_region", "to_region")
            for region in self._values("links", pl.col(end).filter(starts & ends))
        ]
        is_capped = pl.col("region").is_in(members) & ~pl.col("region").is_in(inner)
        if any(self._values("exchange_limits", is_capped)):
            self._set("exchange_limits", is_capped, {"max_import_mw": pl.col("max_import_mw") * factor})

    def _add(self, table: str, rows: Sequence[Mapping[str, str]]) -> None:
        if table not in _ADDED_TO:
            self._error(f"rows cannot be added to {quoted(table)}", f"Use one of: {', '.join(_ADDED_TO)}")
            return
        parsed = [self._parsed(table, cells, whole=True) for cells in rows]
        self.changed[table] = pl.concat([self.rows(table), *(row.lazy() for row in parsed if row is not None)])
        if table == "renewables":
            # A region has one row for a technology, so new capacity joins what is there.
            every = for_each_case(self.changed[table], self._cases)
            same = [pl.col(name).str.to_lowercase().alias(f"lower_{name}") for name in ("region", "technology")]
            totals = every.group_by(*CASE, *same, maintain_order=True)
            sums = totals.agg(pl.exclude("capacity_mw").first(), pl.col("capacity_mw").sum())
            self.changed[table] = contracts()["staging.renewables"].conform(sums)

    def _grow(self, regions: Sequence[str], factor: float, added_mw: float) -> None:
        """Multiply the regions' demand by `factor` and add `added_mw`, on top of the study's `demand_scaling`."""
        every = pl.LazyFrame(self._cases, CASE, orient="row").cast({"study_year": pl.Int32})
        every = every.join(self.rows("regions").select("region"), how="cross")
        given = for_each_case(self.rows("demand_scaling"), self._cases)
        scaling = every.join(given, on=[*CASE, "region"], how="left")
        scaling = scaling.with_columns(pl.col("factor").fill_null(1), pl.col("added_mw").fill_null(0))
        # These rows may be all that defines a scenario which is not assessed, but which other tables name.
        unassessed = self.rows("demand_scaling").filter(~pl.col("scenario").is_in([name for name, _ in self._cases]))
        self.changed["demand_scaling"] = pl.concat([scaling, unassessed])
        grown = {"factor": pl.col("factor") * factor, "added_mw": pl.col("added_mw") * factor + added_mw}
        self._set("demand_scaling", pl.col("region").is_in(regions), grown)
