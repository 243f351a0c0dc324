"""Names that one table defines and others use: one spelling for each, and no unknown ones."""

from collections.abc import Iterable, Mapping

import polars as pl

from nraa.core.faults import LISTED_ROWS
from nraa.core.names import nearest, normalise_name, suggestion
from nraa.readers.files.cells import distinct, respell
from nraa.readers.files.raw import RawTable, literal
from nraa.study.months import spell_months

Tables = Mapping[str, RawTable]

REPORTS = ("availability_reports", "dsu_reports")

_DEMAND_TABLES = (
    *("demand", "demand_scaling", "economy", "demand_calibration"),
    *("electric_vehicles", "heat_pumps", "data_centres"),
)
_REGION_COLUMNS = ("region", "from_region", "to_region")


def columns_named(tables: Tables, *names: str) -> list[tuple[RawTable, str]]:
    return [(raw, name) for raw in tables.values() for name in names if name in raw.frame.collect_schema()]


def unify(columns: Iterable[tuple[RawTable, str]], preferred: Iterable[str] = ()) -> None:
    """Spell each name as its first mention does."""
    spelling = {normalise_name(name): name for name in preferred}
    for raw, column in columns:
        respell(raw, column, {name: spelling.setdefault(normalise_name(name), name) for name in distinct(raw, column)})


def refuse_unknown(raw: RawTable, column: str, known: list[str], kind: str, home: str) -> None:
    for name in [name for name in distinct(raw, column) if name not in known][:LISTED_ROWS]:
        remedy = literal(f"{suggestion(name, known)}, or add it to {home}")
        raw.flag(pl.col(column) == name, column, f"unknown {kind} {{value}}", remedy)


def check_references(tables: Tables) -> None:
    """`tables` is in the order that definitions come in: regions first."""
    unify(columns_named(tables, *_REGION_COLUMNS))
    unify(columns_named(tables, "fuel"))
    for name in ("technology", "unit", "link", "neighbour", "group"):
        unify(columns_named(tables, name))
    unify(columns_named(tables, "unit", "stack"))
    for name in ("profile", "reservoir"):
        unify(columns_named(tables, name))
    for table in REPORTS:
        if table in tables:
            spell_months(tables[table])

    regions = tables.get("regions")
    if regions and "region" not in regions.damaged:
        known = distinct(regions, "region")
        for raw, column in columns_named(tables, *_REGION_COLUMNS):
            refuse_unknown(raw, column, known, "region", regions.file)
        folded = set(map(normalise_name, known))
        clashing = [group for group in distinct(regions, "group") if normalise_name(group) in folded]
        regions.flag(
            pl.col("group").is_in(clashing),
            "group",
            "{value} is also a region",
            "Give the group another name",
        )
    if "units" in tables and "fuels" in tables and "fuel" not in tables["fuels"].damaged:
        refuse_unknown(tables["units"], "fuel", distinct(tables["fuels"], "fuel"), "fuel", tables["fuels"].file)


def resolve_scenarios(tables: Tables, chosen: tuple[str, ...]) -> tuple[str, ...]:
    """The scenarios to assess. Rows for a scenario that exists nowhere else are probably misspelt."""
    defining = {name: raw for name, raw in tables.items() if name in _DEMAND_TABLES}
    unify(columns_named(defining, "scenario"), chosen)
    in_demand = sorted({name for raw in defining.values() for name in distinct(raw, "scenario")})
    known = list(dict.fromkeys([*chosen, *in_demand])) or ["median"]
    unify(columns_named(tables, "scenario"), known)
    for raw, column in columns_named(tables, "scenario"):
        unused = [
            name for name in distinct(raw, column) if chosen and name not in known and not nearest(name, known, 0.7)
        ]
        for name in unused:
            problem = f"scenario '{name}' is not assessed, so its rows are not used"
            raw.findings.warn(raw.file, problem, "If they should be, add it to scenarios", column=column)
        refuse_unknown(raw, column, known + unused, "scenario", "scenarios in the settings")
    return chosen or tuple(known)
