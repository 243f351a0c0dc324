"""Rules on availability profiles and maintenance profiles."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from nraa.core.arrays import Flags
from nraa.core.cases import Case, applies_to, described
from nraa.core.contracts import CASE
from nraa.core.faults import listed, quoted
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


class _User(NamedTuple):
    """A column that names profiles."""

    table: str
    column: str
    region: str  # the column of the region by whose clock they go
    noun: str


_USERS = (
    _User("units", "profile", "region", "a unit there"),
    _User("links", "forward_profile", "from_region", "a link from it"),
    _User("links", "backward_profile", "from_region", "a link from it"),
    _User("exchange_limits", "profile", "region", "its cap on exchanges"),
    _User("exchange_limits", "import_profile", "region", "its cap on imports"),
    _User("exchange_limits", "export_profile", "region", "its cap on exports"),
)


def _refuse_without_time_zone(tables: RawTables, regions: pl.Series, reason: str) -> None:
    if names := regions.drop_nulls().to_list():
        lacking = pl.col("region").is_in(names) & pl.col("time_zone").is_null()
        problem = f"region {{region}} has no time zone, and {reason} in local clock time"
        tables["regions"].flag(lacking, "time_zone", problem, "Give one, like Europe/Dublin or UTC")


def require_time_zone(tables: RawTables, needed_by: pl.Expr, need: str) -> None:
    """Refuse a region with no time zone if a unit there matches `needed_by`. `need` says what that unit has."""
    regions = tables["units"].frame.filter(needed_by).collect()["region"]
    _refuse_without_time_zone(tables, regions, f"a unit there has {need}")


def _check_cover(raw: RawTable, name: str, rows: pl.DataFrame, climate_years: Sequence[int], hours: int) -> None:
    """Require the rows of one profile to give each hour just one value, in each climate year."""
    # The rule on keys has reported the exact duplicates.
    rows = rows.unique(["climate_year", *CLOCK_COLUMNS, "hour_of_year"], keep="first", maintain_order=True)
    in_any_year = rows.filter(pl.col("climate_year").is_null())
    given_in_any_year = _typical_hours_given(raw, name, in_any_year)
    by_climate = len(in_any_year) < len(rows)
    lacking = defaultdict(list)
    for year in climate_years if by_climate else climate_years[:1]:
        own = rows.filter(climate_year=year)
        is_given = given_in_any_year | _typical_hours_given(raw, name, own)
        single_hours = pl.concat([in_any_year, own])["hour_of_year"].drop_nulls().to_numpy()
        absent = np.setdiff1d(np.arange(1, hours + 1), single_hours)
        if len(absent) and not is_given.all():
            month, weekend, hour = np.argwhere(~is_given)[0]
            when = f"{hour:02}:00 on {'weekends' if weekend else 'weekdays'} in month {month + 1}"
            lacking[when if is_given.any() else f"hour {listed(absent, 3)}"].append(year)
    for when, years in lacking.items():
        problem = f"profile {quoted(name)} has no value for {when}"
        if by_climate:
            problem += f" in climate year {listed(years)}"
        remedy = "Add it, or a row that names no time, for all the hours that are left"
        raw.findings.error(raw.file, problem, remedy, rows[ROW][0], "profile")


def _typical_hours_given(raw: RawTable, name: str, rows: pl.DataFrame) -> Flags:
    """Refuse rows that overlap, and return which [month, weekend, clock hour] have a value."""
    owner = np.zeros(TYPICAL, int)  # the row that gives it, or 0
    for row in rows.filter(_TIMED).iter_rows(named=True):
        cells = cells_of(row)
        if earlier := owner[cells].max():
            problem = f"profile {quoted(name)} has hours that row {earlier} also gives"
            raw.findings.error(raw.file, problem, "Give each hour one row", row[ROW], "profile")
        owner[cells] = row[ROW]
    return (owner > 0) | (len(rows.filter(~_TIMED, ~_HOURLY)) > 0)


def _check_times(raw: RawTable) -> None:
    if not raw.damaged & {"from_hour", "to_hour"}:
        raw.flag(_FROM.is_null() != _TO.is_null(), "to_hour", "only one end of the period is given", "Give both")
        raw.flag(_FROM == _TO, "to_hour", "the period ends as it starts", "Leave both blank for the whole day")
    problem = "one hour of the year is named beside a month, day type or clock time"
    raw.flag(_TIMED & _HOURLY, "hour_of_year", problem, "Give one or the other")


def _check_cases(study: Draft, raw: RawTable, users: Sequence[_User]) -> None:
    """Require each profile to be whole in every case in which something names it."""
    rows = raw.frame.collect()
    checked = set()  # most cases share a profile's rows, which need only one look
    lacking = defaultdict(list)
    for case in study.cases:
        parts = rows.filter(applies_to(case)).partition_by("profile", as_dict=True)
        named = [study.tables[user.table].frame.filter(applies_to(case)).collect()[user.column] for user in users]
        for name in pl.concat(named).drop_nulls().unique(maintain_order=True):
            if (name,) not in parts:
                lacking[name].append(case)
            elif (row_numbers := tuple(parts[name,][ROW])) not in checked:
                checked.add(row_numbers)
                _check_cover(raw, name, parts[name,], study.settings.climate_years, study.horizon_h)
    if not any(user.column in study.tables[user.table].damaged for user in users):
        for name, cases in lacking.items():
            problem = f"profile {quoted(name)} has no rows{described(cases, study.cases)}"
            raw.findings.error(raw.file, problem, "Add them, or leave study_year and scenario blank", column="profile")


def check_availability_profiles(study: Draft) -> None:
    """Every profile that a unit, link or cap names exists in its cases, and gives each hour one value."""
    raw = study.tables.get("availability_profiles")
    if "units" not in study.tables or "regions" not in study.tables:
        return
    users = [user for user in _USERS if user.table in study.tables]
    if raw is None:
        for table, column, _, _ in users:
            problem, remedy = "there is no profile {value}", "Add an availability_profiles table"
            study.tables[table].flag(pl.col(column).is_not_null(), column, problem, remedy)
        return
    _check_times(raw)
    if raw.damaged:
        return
    used = [name for user in users for name in study.names(user.table, user.column)]
    unused = ~pl.col("profile").is_in(used) & pl.col("profile").is_first_distinct()
    remedy = "Name it in a profile column of the units, links or exchange limits"
    raw.flag(unused, "profile", "no unit has the profile {value}, and no link or cap does", remedy, warning=True)
    by_clock = raw.frame.filter(_FROM.is_not_null() | pl.col("day_type").is_not_null()).collect()["profile"].to_list()
    for table, column, region, noun in users:
        refuse_unknown(study.tables[table], column, distinct_values(raw, "profile"), "profile", raw.file)
        needing = study.tables[table].frame.filter(pl.col(column).is_in(by_clock)).collect()[region]
        _refuse_without_time_zone(study.tables, needing, f"{noun} has a profile")
    _check_cases(study, raw, users)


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
