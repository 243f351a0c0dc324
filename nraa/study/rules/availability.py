"""Rules on outage statistics, run-hour limits, profiles, reservoirs and maintenance."""

from collections.abc import Sequence

import polars as pl

from nraa.core.cases import Case, applies_to, for_each_case
from nraa.core.contracts import CASE
from nraa.core.faults import LISTED_ROWS, Findings, listed, quoted
from nraa.core.hours import HOURS_A_DAY
from nraa.core.names import normalise_name, suggestion
from nraa.model.outage_parameters import dated_hours
from nraa.readers.files.cells import distinct
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable, literal
from nraa.settings import Settings
from nraa.study.rules.profiles import check_availability_profiles, check_maintenance, require_time_zone
from nraa.study.rules.references import Tables
from nraa.study.rules.reports import check_reports

_LIMIT = pl.col("run_hour_limit_h")
_STACK = pl.coalesce("stack", pl.when(_LIMIT.is_not_null()).then("unit"))
_OF_A_RESERVOIR = (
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
    """The rows that share a stack or a reservoir in any case must agree in these columns."""
    members = raw.frame.with_columns(shared=shared).drop_nulls("shared").collect()
    if members.is_empty() or raw.damaged & set(CASE):
        return
    rows, group = for_each_case(members.lazy(), cases).collect(), [*CASE, "shared"]
    for column in (column for column in columns if column not in raw.damaged):
        first = rows.select(ROW, "shared", column, pl.col(ROW, column).first().over(group).name.suffix("_first"))
        differing = first.filter(pl.col(column).ne_missing(pl.col(f"{column}_first"))).unique(ROW, maintain_order=True)
        for row, name, mine, earlier, theirs in differing.head(LISTED_ROWS).rows():
            mine, theirs = ("a blank" if cell is None else quoted(cell) for cell in (mine, theirs))
            problem = f"{mine} differs from {theirs} in row {earlier}, which shares the {kind} {quoted(name)}"
            raw.findings.error(raw.file, problem, f"Give the whole {kind}'s value in each of its rows", row, column)
            raw.damaged.add(column)


def _refuse_strangers(raw: RawTable, known: list[str], kind: str) -> None:
    folded = set(map(normalise_name, known))
    for name in [name for name in distinct(raw, "unit") if normalise_name(name) not in folded][:LISTED_ROWS]:
        raw.flag(pl.col("unit") == name, "unit", f"{{value}} is not {kind}", literal(suggestion(name, known)))
    year = pl.col("study_year")
    elsewhere = (pl.col("start_date").dt.year() > year) | (pl.col("end_date").dt.year() < year)
    problem = "the dates are outside study year {value}, so the row has no effect"
    raw.flag(elsewhere, "study_year", problem, "Correct them, or leave study_year blank")


def _check_named_days(raw: RawTable, units: RawTable, settings: Settings, cases: Sequence[Case]) -> None:
    limited = units.frame.filter(_LIMIT.is_not_null()).with_columns(stack=_STACK).collect()
    stacks = limited["stack"].unique(maintain_order=True).to_list()
    _refuse_strangers(raw, stacks, "a stack with a run-hour limit, or a unit with a limit and no stack")
    for case in [] if raw.damaged else cases:
        named = dated_hours(raw.frame, case)
        for stack, limit_h in dict(limited.filter(applies_to(case)).select("stack", _LIMIT).rows()).items():
            opens, closes = settings.windows[limit_h]
            days = int(named[normalise_name(stack)].sum()) // HOURS_A_DAY if normalise_name(stack) in named else 0
            if days * (closes - opens) > limit_h:
                row = raw.frame.filter(applies_to(case), unit=stack).collect()[ROW][0]
                problem = f"{quoted(stack)} has {days} days in {case.study_year}, which pass its limit of {limit_h} h"
                raw.findings.error(raw.file, problem, f"Name at most {limit_h // (closes - opens)}", row, "end_date")


def _check_run_hours(tables: Tables, settings: Settings, cases: Sequence[Case]) -> None:
    units = tables["units"]
    remedy = f"Use one of {listed(sorted(settings.windows))}, or give its clock hours in the setting run_hour_windows"
    units.flag(~_LIMIT.is_in(list(settings.windows)), "run_hour_limit_h", "a limit of {value} h has no window", remedy)
    _require_alike(units, "stack", _STACK, ("region", "run_hour_limit_h"), cases)
    require_time_zone(tables, _LIMIT.is_not_null(), "a run-hour limit")
    if "run_hour_days" in tables and not units.damaged & {"run_hour_limit_h", "unit", "stack"}:
        _check_named_days(tables["run_hour_days"], units, settings, cases)


def _check_planned(raw: RawTable, tables: Tables) -> None:
    columns = {"units": "unit", "storage": "unit", "links": "link"}
    names = [name for table, column in columns.items() if table in tables for name in distinct(tables[table], column)]
    _refuse_strangers(raw, names, "a unit, store or link of the study")
    folded = list(map(normalise_name, names))
    several = [name for name in distinct(raw, "unit") if folded.count(normalise_name(name)) > 1]
    problem = "{value} is the name of more than one of a unit, a store and a link"
    raw.flag(pl.col("unit").is_in(several), "unit", problem, "Rename one of them")


def check_availability(tables: Tables, settings: Settings, cases: Sequence[Case], findings: Findings) -> None:
    check_reports(tables, settings)
    if "storage" in tables:
        _require_alike(tables["storage"], "reservoir", pl.col("reservoir"), _OF_A_RESERVOIR, cases)
    if "units" in tables and "regions" in tables:
        _check_run_hours(tables, settings, cases)
        check_availability_profiles(tables, cases)
        check_maintenance(tables, settings, cases)
        if "planned_outages" in tables:
            _check_planned(tables["planned_outages"], tables)
