"""Rules for reservoirs and for limits on run hours, energy and fuel."""

import math

import polars as pl

from nraa.core.cases import Case, applies_to, described, for_each_case
from nraa.core.contracts import CASE
from nraa.core.faults import listed
from nraa.core.names import normalise_name, suggestion
from nraa.model.limit_members import covered_units, names_in
from nraa.readers.files.cells import distinct_values
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.study.draft import Draft
from nraa.study.rules.references import refuse_unknown

_MAXIMA = ("max_run_h", "max_energy_mwh", "max_fuel_gj")
_LOW, _HIGH = pl.col("min_level"), pl.col("max_level")
_HOURS_A_WEEK = 168


def _with_unit_names_checked(study: Draft, table: str) -> RawTable | None:
    """Refuse unknown names in a table's `units` column, and return the table. Return None if they cannot be checked."""
    raw, units = map(study.tables.get, (table, "units"))
    if raw is None or units is None or "unit" in units.damaged:
        return None
    known = {normalise_name(name): name for name in distinct_values(units, "unit")}
    for row, cell in raw.frame.select(ROW, "units").drop_nulls().collect().rows():
        for name in [name for name in names_in(cell, known) if name not in known]:
            remedy = f"{suggestion(name, known.values())}; put + between several names"
            raw.findings.error(raw.file, f"unknown unit '{name}'", remedy, row, "units")
            raw.damaged.add("units")
    return raw


def check_energy_limits(study: Draft) -> None:
    """Each limit on run hours, energy or fuel has one maximum, and covers known units whose use can be counted."""
    raw = _with_unit_names_checked(study, "energy_limits")
    if raw is None:
        return
    if not raw.damaged & set(_MAXIMA):
        given = pl.sum_horizontal(pl.col(_MAXIMA).is_not_null())
        raw.flag(given != 1, "max_run_h", "limit {name} must have just one maximum", f"Give one of {listed(_MAXIMA)}")
    unaimed = pl.all_horizontal(pl.col("units", "region", "technology", "fuel").is_null())
    raw.flag(unaimed, "units", "limit {name} does not say what it covers", "Give units, region, technology or fuel")
    remedy = "Correct the days; a winter is two limits, one at each end of the year"
    raw.flag(pl.col("last_day") < pl.col("first_day"), "last_day", "{value} is before day {first_day}", remedy)
    units = study.tables["units"]
    if raw.damaged & {"region", *CASE} or units.damaged & {"region", "technology", "fuel", "efficiency", *CASE}:
        return
    fleet = for_each_case(units.frame, study.cases).collect()
    faulty = [fault.row for fault in raw.findings.errors if fault.file == raw.file and fault.row]
    sound = raw.frame.filter(~pl.col(ROW).is_in(faulty))
    for (row,), limits in for_each_case(sound, study.cases).collect().group_by(ROW, maintain_order=True):
        limit = limits.row(0, named=True)
        members = covered_units(limit, fleet.join(limits, on=CASE, how="semi"))
        if limit["fuel"] or limit["max_fuel_gj"] is not None:
            fuels = pl.col("fuel", "secondary_fuel")
            burns = fuels == limit["fuel"] if limit["fuel"] else fuels.is_not_null()
            members = members.filter(pl.any_horizontal(burns))
        unrated = members.filter(pl.col("efficiency").is_null(), pl.col("heat_rate_gj_per_mwh").is_null())
        if members.is_empty():
            problem = f"limit '{limit['name']}' covers no unit"
            remedy = f"Check its names against {units.file}"
            raw.findings.error(raw.file, problem, remedy, row, "fuel" if limit["fuel"] else "units")
        elif len(unrated) and limit["max_fuel_gj"] is not None:
            problem = f"the fuel of {listed(unrated['unit'].unique().sort())} cannot be counted"
            remedy = f"Give an efficiency or heat rate in {units.file}"
            raw.findings.error(raw.file, problem, remedy, row, "max_fuel_gj")


def check_hydro_reservoirs(study: Draft) -> None:
    """Each hydro reservoir starts and ends within its levels, and feeds known units that draw on no other."""
    raw = _with_unit_names_checked(study, "hydro_reservoirs")
    if raw is None:
        return
    if not raw.damaged & {"min_level", "max_level", "initial_level"}:
        outside = (_LOW <= _HIGH) & ~pl.col("initial_level").is_between(_LOW, _HIGH)
        remedy = "Give a value between them; a blank means 0.5"
        raw.flag(outside, "initial_level", "{value} is outside {min_level} to {max_level}", remedy)
        raw.flag(pl.col("final_level") > _HIGH, "final_level", "{value} is above max_level, {max_level}", "Lower it")
    if not raw.damaged & {"units", *CASE}:
        known = set(map(normalise_name, study.names("units", "unit")))
        first_rows: dict[tuple[object, ...], int] = {}
        for row, cell, *case in for_each_case(raw.frame, study.cases).select(ROW, "units", *CASE).collect().rows():
            for name in names_in(cell, known):
                earlier = first_rows.setdefault((name, *case), row)
                if earlier != row:
                    problem = f"unit '{name}' already draws on the reservoir of row {earlier}"
                    raw.findings.error(raw.file, problem, "Give each unit one reservoir", row, "units")


def _check_inflows(study: Draft, reservoirs: RawTable) -> None:
    """Require just one row for each week of the horizon, in each reservoir, case and climate year."""
    raw = study.tables.get("hydro_inflows")
    if raw is None:
        remedy = "Add a hydro_inflows table; give 0 for a week with none"
        reservoirs.flag(pl.col(ROW) > 0, "reservoir", "{value} has no inflows", remedy)
        return
    if raw.damaged - {"inflow_mwh"} or reservoirs.damaged & {"reservoir", *CASE}:
        return
    years = pl.LazyFrame({"year": study.settings.climate_years}, {"year": pl.Int32})
    last_week = min(math.ceil(study.horizon_h / _HOURS_A_WEEK), 52)
    weeks = pl.LazyFrame({"week": range(1, last_week + 1)}, {"week": pl.Int32})
    key = ["reservoir", "year", "week"]
    gaps: dict[tuple[str, str, str], list[Case]] = {}
    for case in study.cases:
        rows = raw.frame.filter(applies_to(case)).join(years, how="cross")
        rows = rows.filter(pl.col("climate_year").is_null() | (pl.col("climate_year") == pl.col("year")))
        twice = rows.group_by(key).agg(first=pl.min(ROW), last=pl.max(ROW), blank=pl.col("climate_year").has_nulls())
        twice = twice.filter("blank", pl.col("first") < pl.col("last")).sort(key)
        for first, last in twice.select("first", "last").head(5).collect().rows():
            remedy = "A blank climate_year applies to all: give each week just one row"
            raw.findings.error(raw.file, f"duplicate of row {first}", remedy, last, "week")
        wanted = reservoirs.frame.filter(applies_to(case)).select("reservoir").join(years, how="cross")
        missing = wanted.join(weeks, how="cross").join(rows, on=key, how="anti").sort(key).collect()
        for (name,), lacking in missing.group_by("reservoir", maintain_order=True):
            gap = (name, listed(lacking["week"].unique().sort()), listed(lacking["year"].unique().sort()))
            gaps.setdefault(gap, []).append(case)
    for (name, some_weeks, some_years), lacking_in in gaps.items():
        problem = f"'{name}' has no inflow in week {some_weeks} of climate year {some_years}"
        problem += described(lacking_in, study.cases)
        raw.findings.error(raw.file, problem, "Add the rows; give 0 for none", column="week")


def check_hydro_weeks(study: Draft) -> None:
    """Weekly inflows and limits name known reservoirs, levels are in order, and no week lacks its inflow."""
    reservoirs, inflows, limits = map(study.tables.get, ("hydro_reservoirs", "hydro_inflows", "hydro_limits"))
    if "hydro_reservoirs" not in study.unread and not (reservoirs and "reservoir" in reservoirs.damaged):
        known = study.names("hydro_reservoirs", "reservoir")
        for raw in filter(None, (inflows, limits)):
            refuse_unknown(raw, "reservoir", known, "reservoir", "the hydro_reservoirs table")
    for raw in filter(None, (reservoirs, limits)):
        raw.flag(_LOW > _HIGH, "min_level", "{value} is above max_level, {max_level}", "Correct or swap them")
    if reservoirs and "hydro_inflows" not in study.unread:
        _check_inflows(study, reservoirs)
