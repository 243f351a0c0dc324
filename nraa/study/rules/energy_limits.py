"""Rules for reservoirs and for limits on run hours, energy and fuel."""

import math
from collections.abc import Sequence

import polars as pl

from nraa.core.cases import Case, applies_to, described, for_each_case
from nraa.core.contracts import CASE
from nraa.core.faults import listed
from nraa.core.names import normalise_name, suggestion
from nraa.model.limit_members import covered, names_in
from nraa.readers.files.cells import distinct
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.study.rules.references import Tables, refuse_unknown, unify

_MAXIMA = ("max_run_h", "max_energy_mwh", "max_fuel_gj")
_LOW, _HIGH = pl.col("min_level"), pl.col("max_level")
_HOURS_A_WEEK = 168


def _unit_names(raw: RawTable, units: RawTable) -> None:
    known = {normalise_name(name): name for name in distinct(units, "unit")}
    for row, cell in raw.frame.select(ROW, "units").drop_nulls().collect().rows():
        for name in [name for name in names_in(cell, known) if name not in known]:
            remedy = f"{suggestion(name, known.values())}; put + between several names"
            raw.findings.error(raw.file, f"unknown unit '{name}'", remedy, row, "units")
            raw.damaged.add("units")


def _energy_limits(raw: RawTable, units: RawTable, cases: Sequence[Case]) -> None:
    unify([(units, "fuel"), (units, "secondary_fuel"), (raw, "fuel")])
    if not raw.damaged & set(_MAXIMA):
        given = pl.sum_horizontal(pl.col(_MAXIMA).is_not_null())
        raw.flag(given != 1, "max_run_h", "limit {name} must have just one maximum", f"Give one of {listed(_MAXIMA)}")
    unaimed = pl.all_horizontal(pl.col("units", "region", "technology", "fuel").is_null())
    raw.flag(unaimed, "units", "limit {name} does not say what it covers", "Give units, region, technology or fuel")
    remedy = "Correct the days; a winter is two limits, one at each end of the year"
    raw.flag(pl.col("last_day") < pl.col("first_day"), "last_day", "{value} is before day {first_day}", remedy)
    if raw.damaged & {"region", *CASE} or units.damaged & {"region", "technology", "fuel", "efficiency", *CASE}:
        return
    fleet = for_each_case(units.frame, cases).collect()
    faulty = [fault.row for fault in raw.findings.errors if fault.file == raw.file and fault.row]
    sound = raw.frame.filter(~pl.col(ROW).is_in(faulty))
    for (row,), limits in for_each_case(sound, cases).collect().group_by(ROW, maintain_order=True):
        limit = limits.row(0, named=True)
        members = covered(limit, fleet.join(limits, on=CASE, how="semi"))
        if limit["fuel"] or limit["max_fuel_gj"] is not None:
            fuels = pl.col("fuel", "secondary_fuel")
            members = members.filter(
                pl.any_horizontal(fuels == limit["fuel"] if limit["fuel"] else fuels.is_not_null())
            )
        unrated = members.filter(pl.col("efficiency").is_null(), pl.col("heat_rate_gj_per_mwh").is_null())
        if members.is_empty():
            problem, remedy = f"limit '{limit['name']}' covers no unit", f"Check its names against {units.file}"
            raw.findings.error(raw.file, problem, remedy, row, "fuel" if limit["fuel"] else "units")
        elif len(unrated) and limit["max_fuel_gj"] is not None:
            problem = f"the fuel of {listed(unrated['unit'].unique().sort())} cannot be counted"
            raw.findings.error(
                raw.file, problem, f"Give an efficiency or heat rate in {units.file}", row, "max_fuel_gj"
            )


def _reservoirs(raw: RawTable, units: RawTable, cases: Sequence[Case]) -> None:
    if not raw.damaged & {"min_level", "max_level", "initial_level"}:
        outside = (_LOW <= _HIGH) & ~pl.col("initial_level").is_between(_LOW, _HIGH)
        remedy = "Give a value between them; a blank means 0.5"
        raw.flag(outside, "initial_level", "{value} is outside {min_level} to {max_level}", remedy)
        raw.flag(pl.col("final_level") > _HIGH, "final_level", "{value} is above max_level, {max_level}", "Lower it")
    if not raw.damaged & {"units", *CASE}:
        known, taken = set(map(normalise_name, distinct(units, "unit"))), dict[tuple[object, ...], int]()
        for row, cell, *case in for_each_case(raw.frame, cases).select(ROW, "units", *CASE).collect().rows():
            for name in names_in(cell, known):
                if (earlier := taken.setdefault((name, *case), row)) != row:
                    problem = f"unit '{name}' already draws on the reservoir of row {earlier}"
                    raw.findings.error(raw.file, problem, "Give each unit one reservoir", row, "units")


def _inflows(
    reservoirs: RawTable, raw: RawTable | None, cases: Sequence[Case], climate_years: Sequence[int], hours: int
) -> None:
    """Each week of the horizon needs just one row for each reservoir, case and climate year."""
    if raw is None:
        remedy = "Add a hydro_inflows table; give 0 for a week with none"
        reservoirs.flag(pl.col(ROW) > 0, "reservoir", "{value} has no inflows", remedy)
        return
    if raw.damaged - {"inflow_mwh"} or reservoirs.damaged & {"reservoir", *CASE}:
        return
    years = pl.LazyFrame({"year": climate_years}, {"year": pl.Int32})
    weeks = pl.LazyFrame({"week": range(1, min(math.ceil(hours / _HOURS_A_WEEK), 52) + 1)}, {"week": pl.Int32})
    key, gaps = ["reservoir", "year", "week"], dict[tuple[str, str, str], list[Case]]()
    for case in cases:
        rows = raw.frame.filter(applies_to(case)).join(years, how="cross")
        rows = rows.filter(pl.col("climate_year").is_null() | (pl.col("climate_year") == pl.col("year")))
        twice = rows.group_by(key).agg(first=pl.min(ROW), last=pl.max(ROW), blank=pl.col("climate_year").has_nulls())
        for first, last in (
            twice.filter("blank", pl.col("first") < pl.col("last")).sort(key).collect()["first", "last"].rows()[:5]
        ):
            remedy = "A blank climate_year applies to all: give each week just one row"
            raw.findings.error(raw.file, f"duplicate of row {first}", remedy, last, "week")
        wanted = reservoirs.frame.filter(applies_to(case)).select("reservoir").join(years, how="cross")
        missing = wanted.join(weeks, how="cross").join(rows, on=key, how="anti").sort(key).collect()
        for (name,), lacking in missing.group_by("reservoir", maintain_order=True):
            gap = (name, listed(lacking["week"].unique().sort()), listed(lacking["year"].unique().sort()))
            gaps.setdefault(gap, []).append(case)
    for (name, some_weeks, some_years), lacking_in in gaps.items():
        problem = f"'{name}' has no inflow in week {some_weeks} of climate year {some_years}"
        raw.findings.error(
            raw.file, problem + described(lacking_in, cases), "Add the rows; give 0 for none", column="week"
        )


def check_limits(
    tables: Tables, unread: set[str], cases: Sequence[Case], climate_years: Sequence[int], hours: int
) -> None:
    """`unread` are the tables that have a file which could not be read."""
    units, limits, reservoirs = (tables.get(name) for name in ("units", "energy_limits", "hydro_reservoirs"))
    weekly = [tables[name] for name in ("hydro_inflows", "hydro_limits") if name in tables]
    unify((raw, "reservoir") for raw in (reservoirs, *weekly) if raw)
    for raw in weekly:
        if "hydro_reservoirs" not in unread and not (reservoirs and "reservoir" in reservoirs.damaged):
            known = distinct(reservoirs, "reservoir") if reservoirs else []
            refuse_unknown(raw, "reservoir", known, "reservoir", "the hydro_reservoirs table")
    for levelled in filter(None, (reservoirs, tables.get("hydro_limits"))):
        levelled.flag(_LOW > _HIGH, "min_level", "{value} is above max_level, {max_level}", "Correct or swap them")
    if reservoirs and "hydro_inflows" not in unread:
        _inflows(reservoirs, tables.get("hydro_inflows"), cases, climate_years, hours)
    for naming, rule in ((limits, _energy_limits), (reservoirs, _reservoirs)):
        if naming and units and "unit" not in units.damaged:
            _unit_names(naming, units)
            rule(naming, units, cases)
