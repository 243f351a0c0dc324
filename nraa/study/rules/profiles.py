"""Rules on availability profiles and maintenance profiles."""

from collections import defaultdict

import numpy as np
import polars as pl

from nraa.core.cases import Case, applies_to, described
from nraa.core.contracts import CASE
from nraa.core.faults import listed, quoted
from nraa.core.hours import HOURS_A_YEAR
from nraa.model.outages.class_statistics import counted_reports
from nraa.model.outages.run_hours import CLOCK_COLUMNS, TYPICAL, cells_of
from nraa.model.outages.typical_maintenance import MaintenanceProfile, profile_of, profiles_from_reports
from nraa.readers.files.cells import distinct_values
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable, escape_braces
from nraa.study.draft import Draft, RawTables
from nraa.study.rules.references import REPORTS, refuse_unknown

_TIMED = pl.any_horizontal(pl.col(*CLOCK_COLUMNS).is_not_null())
_HOURLY = pl.col("hour_of_year").is_not_null()
_FROM, _TO = pl.col("from_hour"), pl.col("to_hour")


def require_time_zone(tables: RawTables, needed_by: pl.Expr, need: str) -> None:
    """Refuse a region with no time zone if a unit there matches `needed_by`. `need` says what that unit has."""
    if regions := tables["units"].frame.filter(needed_by).collect()["region"].drop_nulls().to_list():
        lacking = pl.col("region").is_in(regions) & pl.col("time_zone").is_null()
        problem = f"region {{region}} has no time zone, and a unit there has {need} in local clock time"
        tables["regions"].flag(lacking, "time_zone", problem, "Give one, like Europe/Dublin or UTC")


def _check_cover(raw: RawTable, name: str, rows: pl.DataFrame) -> None:
    """Require the rows of one profile to give each hour of the year just one value."""

    def refuse(problem: str, remedy: str, row: int) -> None:
        raw.findings.error(raw.file, f"profile {quoted(name)} {problem}", remedy, row, "profile")

    # The rule on keys has reported the exact duplicates.
    rows = rows.unique([*CLOCK_COLUMNS, "hour_of_year"], keep="first", maintain_order=True)
    owner = np.zeros(TYPICAL, int)  # [month, weekend, clock hour]: the row that gives it, or 0
    for row in rows.filter(_TIMED).iter_rows(named=True):
        cells = cells_of(row)
        if earlier := owner[cells].max():
            refuse(f"has hours that row {earlier} also gives", "Give each hour one row", row[ROW])
        owner[cells] = row[ROW]
    absent = np.setdiff1d(np.arange(1, HOURS_A_YEAR + 1), rows.filter(_HOURLY)["hour_of_year"].to_numpy())
    if rows.filter(~_TIMED, ~_HOURLY).is_empty() and not owner.all() and len(absent):
        month, weekend, hour = np.argwhere(owner == 0)[0]
        when = f"{hour:02}:00 on {'weekends' if weekend else 'weekdays'} in month {month + 1}"
        if not owner.any():
            when = f"hour {listed(absent, 3)}"
        remedy = "Add it, or a row that names no time, for all the hours that are left"
        refuse(f"has no value for {when}", remedy, rows[ROW][0])


def check_availability_profiles(study: Draft) -> None:
    """Every profile that a unit names exists in the unit's cases, and gives each hour of the year one value."""
    units, raw = map(study.tables.get, ("units", "availability_profiles"))
    if units is None or "regions" not in study.tables:
        return
    if raw is None:
        problem = "there is no profile {value}"
        units.flag(pl.col("profile").is_not_null(), "profile", problem, "Add an availability_profiles table")
        return
    if not raw.damaged & {"from_hour", "to_hour"}:
        raw.flag(_FROM.is_null() != _TO.is_null(), "to_hour", "only one end of the period is given", "Give both")
        raw.flag(_FROM == _TO, "to_hour", "the period ends as it starts", "Leave both blank for the whole day")
    problem = "one hour of the year is named beside a month, day type or clock time"
    raw.flag(_TIMED & _HOURLY, "hour_of_year", problem, "Give one or the other")
    if raw.damaged:
        return
    used = distinct_values(units, "profile")
    refuse_unknown(units, "profile", distinct_values(raw, "profile"), "profile", raw.file)
    unused = ~pl.col("profile").is_in(used) & pl.col("profile").is_first_distinct()
    raw.flag(unused, "profile", "no unit has the profile {value}", "Name it in a unit's profile column", warning=True)
    by_clock = raw.frame.filter(_FROM.is_not_null() | pl.col("day_type").is_not_null()).collect()["profile"]
    require_time_zone(study.tables, pl.col("profile").is_in(by_clock.to_list()), "a profile")

    rows = raw.frame.collect()
    checked = set()  # most cases share a profile's rows, which need only one look
    lacking = defaultdict(list)
    for case in study.cases:
        parts = rows.filter(applies_to(case)).partition_by("profile", as_dict=True)
        for name in units.frame.filter(applies_to(case)).collect()["profile"].drop_nulls().unique(maintain_order=True):
            if (name,) not in parts:
                lacking[name].append(case)
            elif (row_numbers := tuple(parts[name,][ROW])) not in checked:
                checked.add(row_numbers)
                _check_cover(raw, name, parts[name,])
    if "profile" not in units.damaged:
        for name, cases in lacking.items():
            problem = f"profile {quoted(name)} has no rows{described(cases, study.cases)}"
            raw.findings.error(raw.file, problem, "Add them, or leave study_year and scenario blank", column="profile")


def _why_unusable(profile: MaintenanceProfile) -> str:
    return f"has nothing for month {listed(profile.lacking, 12)}" if profile.lacking else "is zero in every month"


def _check_given_profiles(study: Draft, raw: RawTable, regions: RawTable) -> set[tuple[Case, str]]:
    """Check the table of maintenance profiles, and return each case and region that has one."""
    by_margin = regions.frame.filter(maintenance="margin").collect()["region"].to_list()
    unused = pl.col("region").is_in(by_margin) & pl.col("region").is_first_distinct()
    problem = "the maintenance of {value} is by `margin`, so its profile is not used"
    raw.flag(unused, "region", problem, escape_braces(f"To use it, change {regions.file}"), warning=True)
    given = set()
    rows = raw.frame.collect()
    for case in study.cases:
        for (region,), part in rows.filter(applies_to(case)).group_by("region", maintain_order=True):
            given.add((case, region))
            profile = profile_of("given", part)
            if not profile.is_usable:
                problem = f"the profile of {quoted(region)} {_why_unusable(profile)}"
                raw.findings.error(raw.file, problem, "Give 12 weights, not all 0", part[ROW][0], "weight")
    return given


def check_maintenance(study: Draft) -> None:
    """Each region whose maintenance follows a profile has a usable one, given or drawn from the reports."""
    tables, cases = study.tables, study.cases
    regions, raw = map(tables.get, ("regions", "maintenance_profiles"))
    if regions is None or "units" not in tables:
        return
    if not study.is_undamaged(["maintenance_profiles", *REPORTS]) or regions.damaged & {"region", *CASE}:
        return
    given = _check_given_profiles(study, raw, regions) if raw else set()
    found = {}
    if "availability_reports" in tables:
        reports = counted_reports(study.rows("availability_reports"), study.settings)
        found = profiles_from_reports(reports, regions.frame, [study.rows("units"), study.rows("storage")])
    for row, region, method in regions.frame.select(ROW, "region", "maintenance").collect().rows():
        lacking = [case for case in cases if (case, region) not in given]
        if method == "margin" or not lacking:
            continue
        history = found.get(region)
        name = f"region {quoted(region)}"
        if history and history.is_usable:
            if history.source == "all_reports":
                problem = f"{name} has no history of its own, so its profile is that of all the reports"
                regions.findings.warn(regions.file, problem, "Give the reports a region column", row, "maintenance")
            continue
        problem = f"{name} has no maintenance profile{described(lacking, cases)}"
        if history:
            problem += f", and its history {_why_unusable(history)}"
        remedy = "Add 12 months to maintenance_profiles or availability_reports, or use 'margin'"
        if method == "profile":
            regions.findings.error(regions.file, problem, remedy, row, "maintenance")
        elif len(lacking) < len(cases) or (history and np.nansum(history.by_month) > 0):
            regions.findings.warn(regions.file, f"{problem}, so the margin rules", remedy, row, "maintenance")
