"""Rules that the regions, fuels and scenarios which a table names are defined somewhere."""

import polars as pl

from nraa.core.faults import LISTED_ROWS
from nraa.core.names import nearest, normalise_name, suggestion
from nraa.readers.files.cells import distinct_values
from nraa.readers.files.raw import RawTable, escape_braces
from nraa.study.draft import Draft, RawTables

REPORTS = ("availability_reports", "dsu_reports")
REGION_COLUMNS = ("region", "from_region", "to_region")
# A scenario exists if the settings or one of these tables name it.
DEMAND_TABLES = (
    *("demand", "demand_scaling", "economy", "demand_calibration"),
    *("electric_vehicles", "heat_pumps", "data_centres"),
)


def columns_named(tables: RawTables, *names: str) -> list[tuple[RawTable, str]]:
    """Return every column with one of these names, as its table and its name, in the order of the tables."""
    schemas = [(raw, raw.frame.collect_schema()) for raw in tables.values()]
    return [(raw, name) for raw, schema in schemas for name in names if name in schema]


def refuse_unknown(raw: RawTable, column: str, known: list[str], kind: str, home: str) -> None:
    """Refuse the cells of `column` that are not in `known`. `kind` says what they name, and `home` where to add one."""
    for name in [name for name in distinct_values(raw, column) if name not in known][:LISTED_ROWS]:
        remedy = escape_braces(f"{suggestion(name, known)}, or add it to {home}")
        raw.flag(pl.col(column) == name, column, f"unknown {kind} {{value}}", remedy)


def refuse_unknown_fuels(study: Draft, raw: RawTable, column: str) -> None:
    """Refuse the fuels in `column` that the fuels table lacks, if the study has such a table."""
    if (fuels := study.tables.get("fuels")) and "fuel" not in fuels.damaged:
        refuse_unknown(raw, column, distinct_values(fuels, "fuel"), "fuel", fuels.file)


def known_scenarios(study: Draft) -> list[str]:
    """Return the scenarios of the settings and then those of the demand, or `median` if neither has any."""
    in_demand = sorted({name for table in DEMAND_TABLES for name in study.names(table, "scenario")})
    return list(dict.fromkeys([*study.settings.scenarios, *in_demand])) or ["median"]


def check_known_regions(study: Draft) -> None:
    """Every region that a table names is in the regions table, and no group has a region's name."""
    regions = study.tables.get("regions")
    if regions is None or "region" in regions.damaged:
        return
    known = distinct_values(regions, "region")
    for raw, column in columns_named(study.tables_to_check("regions"), *REGION_COLUMNS):
        if raw is study.tables.get("reserves"):
            refuse_unknown(raw, column, known + distinct_values(regions, "group"), "region", regions.file)
        else:
            refuse_unknown(raw, column, known, "region", regions.file)
    taken = set(map(normalise_name, known))
    clashing = [group for group in distinct_values(regions, "group") if normalise_name(group) in taken]
    regions.flag(pl.col("group").is_in(clashing), "group", "{value} is also a region", "Give the group another name")


def check_known_fuels(study: Draft) -> None:
    """Every unit's fuel is in the fuels table, if there is one."""
    if units := study.tables.get("units"):
        refuse_unknown_fuels(study, units, "fuel")


def check_known_scenarios(study: Draft) -> None:
    """Every scenario that a table names is in the settings or the demand, or is plainly one that is left out."""
    if not study.cases:
        return
    known = known_scenarios(study)
    for raw, column in columns_named(study.tables_to_check(*DEMAND_TABLES), "scenario"):
        # A name close to a known one is probably misspelt, and so is any other if the settings choose no scenarios.
        others = [name for name in distinct_values(raw, column) if name not in known]
        left_out = [name for name in others if study.settings.scenarios and not nearest(name, known, 0.7)]
        for name in left_out:
            problem = f"scenario '{name}' is not assessed, so its rows are not used"
            study.findings.warn(raw.file, problem, "If they should be, add it to scenarios", column=column)
        if others:  # otherwise a second pass over the column is spared
            refuse_unknown(raw, column, known + left_out, "scenario", "scenarios in the settings")
