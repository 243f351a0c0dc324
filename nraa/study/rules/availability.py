"""Rules on shared reservoirs, run-hour limits and planned outages."""

from collections.abc import Sequence

import polars as pl

from nraa.core.cases import Case, applies_to, for_each_case
from nraa.core.contracts import CASE
from nraa.core.faults import LISTED_ROWS, listed, quoted
from nraa.core.hours import HOURS_A_DAY
from nraa.core.names import normalise_name, suggestion
from nraa.model.outage_parameters import dated_hours
from nraa.model.portfolio import STACK
from nraa.readers.files.cells import distinct_values
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable, escape_braces
from nraa.study.draft import Draft
from nraa.study.rules.profiles import require_time_zone
from nraa.study.selector import NAME_COLUMN

_LIMIT = pl.col("run_hour_limit_h")
_RESERVOIR_COLUMNS = (
    "region",
    "energy_mwh",
    "black_start_mwh",
    "min_soc",
    "max_soc",
    "initial_soc",
    "charge_efficiency",
    "discharge_efficiency",
    "max_cycles_per_day",
)


def _require_alike(raw: RawTable, kind: str, shared: pl.Expr, columns: Sequence[str], cases: Sequence[Case]) -> None:
    """Refuse rows that share a stack or a reservoir in some case, and differ in one of `columns`."""
    members = raw.frame.with_columns(shared=shared).drop_nulls("shared").collect()
    if members.is_empty() or raw.damaged & set(CASE):
        return
    rows = for_each_case(members.lazy(), cases).collect()
    for column in [column for column in columns if column not in raw.damaged]:
        of_first_row = pl.col(ROW, column).first().over(*CASE, "shared").name.suffix("_first")
        first = rows.select(ROW, "shared", column, of_first_row)
        differing = first.filter(pl.col(column).ne_missing(pl.col(f"{column}_first"))).unique(ROW, maintain_order=True)
        for row, name, cell, earlier, first_cell in differing.head(LISTED_ROWS).rows():
            cell, first_cell = ("a blank" if each is None else quoted(each) for each in (cell, first_cell))
            problem = f"{cell} differs from {first_cell} in row {earlier}, which shares the {kind} {quoted(name)}"
            raw.findings.error(raw.file, problem, f"Give the whole {kind}'s value in each of its rows", row, column)
            raw.damaged.add(column)


def _check_dated_rows(raw: RawTable, known: list[str], kind: str) -> None:
    """Refuse rows whose `unit` is not in `known`, which `kind` describes, or whose dates miss their study year."""
    normalised = set(map(normalise_name, known))
    for name in [name for name in distinct_values(raw, "unit") if normalise_name(name) not in normalised][:LISTED_ROWS]:
        raw.flag(pl.col("unit") == name, "unit", f"{{value}} is not {kind}", escape_braces(suggestion(name, known)))
    year = pl.col("study_year")
    elsewhere = (pl.col("start_date").dt.year() > year) | (pl.col("end_date").dt.year() < year)
    problem = "the dates are outside study year {value}, so the row has no effect"
    raw.flag(elsewhere, "study_year", problem, "Correct them, or leave study_year blank")


def _check_named_days(study: Draft, raw: RawTable, units: RawTable) -> None:
    limited = units.frame.filter(_LIMIT.is_not_null()).with_columns(stack=STACK).collect()
    stacks = limited["stack"].unique(maintain_order=True).to_list()
    _check_dated_rows(raw, stacks, "a stack with a run-hour limit, or a unit with a limit and no stack")
    if raw.damaged:
        return
    for case in study.cases:
        named = dated_hours(raw.frame, case)
        for stack, limit_h in dict(limited.filter(applies_to(case)).select("stack", _LIMIT).rows()).items():
            opens, closes = study.settings.windows[limit_h]
            days = int(named[normalise_name(stack)].sum()) // HOURS_A_DAY if normalise_name(stack) in named else 0
            if days * (closes - opens) > limit_h:
                row = raw.frame.filter(applies_to(case), unit=stack).collect()[ROW][0]
                problem = f"{quoted(stack)} has {days} days in {case.study_year}, which pass its limit of {limit_h} h"
                raw.findings.error(raw.file, problem, f"Name at most {limit_h // (closes - opens)}", row, "end_date")


def check_shared_reservoirs(study: Draft) -> None:
    """Stores that share a reservoir agree on its region, size, levels and efficiencies."""
    if storage := study.tables.get("storage"):
        _require_alike(storage, "reservoir", pl.col("reservoir"), _RESERVOIR_COLUMNS, study.cases)


def check_run_hours(study: Draft) -> None:
    """Each run-hour limit has clock hours and a time zone, is shared by its stack, and covers the days named for it."""
    if "units" not in study.tables or "regions" not in study.tables:
        return
    units = study.tables["units"]
    limits_h = sorted(study.settings.windows)
    remedy = f"Use one of {listed(limits_h)}, or give its clock hours in the setting run_hour_windows"
    units.flag(~_LIMIT.is_in(limits_h), "run_hour_limit_h", "a limit of {value} h has no window", remedy)
    _require_alike(units, "stack", STACK, ("region", "run_hour_limit_h"), study.cases)
    require_time_zone(study.tables, _LIMIT.is_not_null(), "a run-hour limit")
    if "run_hour_days" in study.tables and not units.damaged & {"run_hour_limit_h", "unit", "stack"}:
        _check_named_days(study, study.tables["run_hour_days"], units)


def check_planned_outages(study: Draft) -> None:
    """Each planned outage names just one unit, store or link, and has dates in its study year."""
    if not study.tables.keys() >= {"planned_outages", "units", "regions"}:
        return
    raw = study.tables["planned_outages"]
    names = [name for table, column in NAME_COLUMN.items() for name in study.names(table, column)]
    _check_dated_rows(raw, names, "a unit, store or link of the study")
    normalised = list(map(normalise_name, names))
    several = [name for name in distinct_values(raw, "unit") if normalised.count(normalise_name(name)) > 1]
    problem = "{value} is the name of more than one of a unit, a store and a link"
    raw.flag(pl.col("unit").is_in(several), "unit", problem, "Rename one of them")
