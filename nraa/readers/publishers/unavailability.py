"""Files of hourly unavailability, a column for each unit, or lists of events, rolled up into availability reports."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path
from typing import NamedTuple

import polars as pl

from nraa.core.contracts import contracts
from nraa.core.faults import Findings, listed, quoted, refusal
from nraa.core.formats import counted
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.outage_events.rates import EventLists, rates_from_events
from nraa.readers.publishers.reported_units import ReportedUnits
from nraa.readers.publishers.source_findings import SourceFindings
from nraa.readers.publishers.timestamped_series import read_wide

# Plant gives a little over its registered capacity on a cold day.
_LOWEST = -0.05
# A month is reported if it has readings for this share of its hours.
_COVERED = 0.9
_TIME_REPEATED = "If clocks go back then, give --time-zone; delete the row only if it is a copy"


@dataclass(frozen=True)
class RollUp:
    """What `roll_up` is to read: a file of the `units`, and `files` of their hourly losses or lists of `events`."""

    units: Path
    files: Mapping[str, Path]  # by forced_rate, scheduled_rate and ambient_rate; `outages` holds the first two
    scheduled_from_h: int | None = None  # needed with `outages`
    time_zone: str = "UTC"
    in_mw: bool = False  # else the values are shares of capacity
    aliases: Mapping[str, str] = field(default_factory=dict)  # a column's unit; an empty name leaves it out
    events: EventLists | None = None  # in place of the first two rates


class RolledUp(NamedTuple):
    """The rows of `availability_reports`, and for lists of events a sentence on which records were counted."""

    reports: pl.DataFrame
    summary: str | None


def _units_of(columns: list[str], units: ReportedUnits, file: str, findings: Findings) -> dict[str, str]:
    """Return the unit that each column is of. A column of no unit, or of a unit already met, is reported."""
    found: dict[str, str] = {}
    for column in columns:
        unit = units.match(column)
        if unit is None:
            findings.error(file, *units.unknown(column, taken=columns), column=column)
        elif unit in found.values():
            findings.error(file, f"another column is also of {quoted(unit)}", "Keep one", column=column)
        elif unit:
            found[column] = unit
    return found


def _read_hours(rate: str, units: ReportedUnits, job: RollUp, findings: SourceFindings) -> pl.DataFrame:
    """Return each unit's hourly loss in the file of `rate`, as a share of its capacity."""
    file = job.files[rate].name
    value = pl.col("value")
    readings = read_wide(job.files[rate], job.time_zone, findings).drop_nulls("value")
    names = _units_of(readings["zone"].unique(maintain_order=True).to_list(), units, file, findings)
    readings = readings.with_columns(unit=pl.col("zone").replace_strict(names, default=None, return_dtype=pl.String))
    readings = readings.join(units.rows, on="unit", maintain_order="left")
    if job.in_mw:
        readings = readings.with_columns((value / pl.col("capacity_mw")).fill_nan(0))
    scale = "MW up to the unit's capacity" if job.in_mw else "a fraction, as 0.5 for 50%; add --mw only if they are MW"
    faults = [
        (~value.is_between(_LOWEST, 1 + 1e-6), "the loss is below zero or above the capacity", f"Give {scale}"),
        (~pl.struct("unit", "time").is_first_distinct(), "the time is repeated", _TIME_REPEATED),
    ]
    for where, problem, remedy in faults:
        for row, column in readings.filter(where).unique("unit", maintain_order=True).select(ROW, "column").rows():
            findings.error(file, problem, remedy, row, column)
    if len(below := readings.filter(value < 0)):
        problem = f"{len(below):,} values are just below zero, down to {min(below['value']):.4g}, and count as zero"
        findings.warn(file, problem, "Check that they are output above capacity")
    start = pl.col("time") - pl.duration(minutes=pl.col("at_end").cast(pl.Int8))  # just within the step that it ends
    hours = readings.group_by("unit", start.dt.truncate("1h"), maintain_order=True)
    return hours.agg(value.clip(0, 1).mean().alias(rate))


def _split_by_length(hours: pl.DataFrame, scheduled_from_h: int) -> pl.DataFrame:
    """Split each unit's hourly `outages` into `scheduled_rate` and `forced_rate`.

    A loss is scheduled if it lasts `scheduled_from_h` hours without a break, and a missing hour is a break. So a trip
    during a long derating is forced, and the derating scheduled.
    """
    loss = pl.col("outages")
    lasting = loss.rolling_min_by("time", f"{scheduled_from_h}h", min_samples=scheduled_from_h).over("unit")
    # Each hour takes the highest lasting loss of any stretch that it is in, so time runs backwards here.
    backwards = (-pl.col("time").dt.epoch("s")) // 3600
    scheduled = pl.col("lasting").rolling_max_by(backwards, f"{scheduled_from_h}i").over("unit")
    hours = hours.sort("unit", "time").with_columns(lasting=lasting.fill_null(0))
    return hours.select("unit", "time", forced_rate=loss - scheduled, scheduled_rate=scheduled)


def _monthly_means(hours: pl.DataFrame, time_zone: str) -> pl.DataFrame:
    """Return the mean of each rate by unit and local month, and the share of the month's hours that is `covered`."""
    start = pl.col("time").dt.replace_time_zone("UTC").dt.convert_time_zone(time_zone).dt.truncate("1mo")
    month_h = (pl.col("start").dt.offset_by("1mo") - pl.col("start")).dt.total_hours()
    return (
        hours.sort("unit", "time")
        .group_by("unit", start=start, maintain_order=True)
        .agg(pl.exclude("time").mean(), covered=pl.len())
        .with_columns(month=pl.col("start").dt.strftime("%Y-%m"), covered=pl.col("covered") / month_h)
        .drop("start")
    )


def _covered_months(rate: str, hours: pl.DataFrame, job: RollUp, findings: Findings) -> pl.DataFrame:
    if rate == "outages":
        assert job.scheduled_from_h
        hours = _split_by_length(hours, job.scheduled_from_h)
    months = _monthly_means(hours, job.time_zone)
    covered = pl.col("covered")
    fates = {"left out": covered < _COVERED, "averaged over the rest": covered.is_between(_COVERED, 1, "left")}
    for fate, where in fates.items():
        if gaps := [f"{unit} {month}" for unit, month in months.filter(where).select("unit", "month").rows()]:
            problem = f"these months lack hours, and are {fate}: {listed(gaps, 4)}"
            findings.warn(job.files[rate].name, problem, f"A month needs {_COVERED:.0%} of its hours")
    return months.filter(covered >= _COVERED).drop("covered")


def roll_up(job: RollUp, findings: Findings) -> RolledUp:
    """Return each unit's mean rates by month.

    Warnings go to `findings`. Raises StudyError if a file is missing or flawed, or no month is covered.
    """
    lists = job.events.files if job.events else ()
    for path in (job.units, *job.files.values(), *lists):
        if not path.is_file():
            raise refusal(str(path), "there is no such file", "Correct the path")
    of_files = SourceFindings(findings.errors, findings.warnings)
    units = ReportedUnits(job.units, job.aliases, of_files)
    hours = {rate: _read_hours(rate, units, job, of_files) for rate in job.files}
    months, summary = [], None
    if job.events:
        rates, summary = rates_from_events(job.events, units, job.scheduled_from_h, job.time_zone, of_files)
        months.append(rates)
    for each in of_files.skipped:
        problem = f"skipped {counted(each.rows, 'row')} ({each.reason})" if each.rows else f"skipped {each.reason}"
        findings.warn(each.file, f"{problem}: {quoted(each.text)}", "Check that it is not data", each.row)
    findings.raise_errors()
    months += [_covered_months(rate, rows, job, findings) for rate, rows in hours.items()]
    reports = reduce(lambda a, b: a.join(b, on=["unit", "month"], how="full", coalesce=True), months)
    reports = reports.join(units.rows, on="unit").sort("unit", "month")
    for rate in ("forced_rate", "scheduled_rate"):
        if gaps := [" ".join(row) for row in reports.filter(pl.col(rate).is_null()).select("unit", "month").rows()]:
            file = lists[0] if lists else job.files.get(rate) or job.files["outages"]
            problem = f"it lacks months that another file has: {listed(gaps, 4)}"
            findings.error(file.name, problem, "Add their true values, even if those are 0")
    if reports.is_empty() and lists:
        findings.error(units.file, "no unit is in service for a whole month of the events", "Check the units' dates")
    elif reports.is_empty():
        findings.error(next(iter(job.files.values())).name, "no month is covered", "Give values hourly, or more often")
    findings.raise_errors()
    columns = contracts()["staging.availability_reports"].columns
    filled = [name for name in columns if name in reports and reports[name].count()]
    return RolledUp(reports.select(filled).with_columns(pl.col("^.*_rate$").round(9)), summary)
