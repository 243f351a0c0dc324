"""From the records that stand to losses: a unit, a start and an end, a share of its capacity, and whether planned."""

import json
from datetime import UTC, datetime

import polars as pl

from nraa.core.faults import Findings, listed
from nraa.core.formats import counted
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.outage_events.records import FORCED, PLANNED, Records

_OVER_CAPACITY = 1.05  # a loss may pass the registered capacity by a little, as that changes with the season
_OTHER_SIZE = 0.1

_UNAVAILABLE_MW, _AVAILABLE_MW = pl.col("unavailable_mw"), pl.col("available_mw")
_INSTALLED_MW = pl.when(pl.col("installed_mw") > 0).then("installed_mw")
_SIZE_MW = pl.coalesce(_INSTALLED_MW, "capacity_mw")


def _utc(text: str) -> datetime:
    time = datetime.fromisoformat(text)
    return time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time


def _with_profiles(records: Records, findings: Findings) -> Records:
    """Replace each record that has one of Elexon's outage profiles by its steps, which give the MW available."""
    steps = []
    rows = records.rows.with_row_index("record")
    for record, file, row, text in rows.drop_nulls("profile").select("record", "file", ROW, "profile").rows():
        try:
            for step in json.loads(text.replace("'", '"')):
                steps.append((record, _utc(step["startTime"]), _utc(step["endTime"]), float(step["capacity"])))
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            remedy = "Give a list of steps, each with startTime, endTime and capacity, or leave it blank"
            findings.error(file, "the profile cannot be read", remedy, row, records.headers[file, "profile"])
    figures = {name: rows.schema[name] for name in ("record", "start", "end", "available_mw")}
    profiles = pl.DataFrame(steps, figures, orient="row")
    stepped = rows.drop("start", "end", "available_mw", "unavailable_mw").join(profiles, on="record")
    return records.having(pl.concat([rows.join(profiles, on="record", how="anti"), stepped], how="diagonal"))


def _check_cells(records: Records, has_last_month: bool, findings: Findings) -> None:
    true_value = "Give its true value: a blank is never read as zero"
    records.refuse(pl.col("start").is_null(), "start", "the cell is blank", "Give the event's start", findings)
    if not has_last_month:
        remedy = "Give the event's end. If it is still going on, give --last-month"
        records.refuse(pl.col("end").is_null(), "end", "the cell is blank", remedy, findings)
    reversed_times = pl.col("end") < pl.col("start")
    records.refuse(reversed_times, "end", "the event ends before it starts", "Correct or swap them", findings)
    has_no_figure = _UNAVAILABLE_MW.is_null() & _AVAILABLE_MW.is_null()
    has_column = pl.col("file").is_in([file for file, field in records.headers if field == "unavailable_mw"])
    records.refuse(has_no_figure & has_column, "unavailable_mw", "the cell is blank", true_value, findings)
    records.refuse(has_no_figure & ~has_column, "available_mw", "the cell is blank", true_value, findings)
    for field in ("unavailable_mw", "available_mw"):
        records.refuse(pl.col(field) < 0, field, "{} is below zero", "Give 0 MW or more", findings)
    is_too_much = _UNAVAILABLE_MW > _SIZE_MW * _OVER_CAPACITY
    remedy = "Give MW up to its capacity, or correct its capacity_mw"
    records.refuse(is_too_much, "unavailable_mw", "{} MW is more than the unit has", remedy, findings)


def _check_kinds(records: Records, can_go_by_length: bool, findings: Findings) -> None:
    is_unknown = ~pl.col("kind").str.contains(f"{PLANNED}|{FORCED}")
    records.refuse(is_unknown, "kind", "{} is neither planned nor forced", "Write one of those", findings)
    if can_go_by_length:
        return
    remedy = "or give --scheduled-from-h 168 to count an event of a week or more as planned"
    files = records.rows["file"].unique(maintain_order=True)
    without_column = [file for file in files if (file, "kind") not in records.headers]
    for file in without_column:
        findings.error(file, "no column says whether events are planned or forced", f"Add one, {remedy}")
    is_blank = pl.col("kind").is_null() & ~pl.col("file").is_in(without_column)
    records.refuse(is_blank, "kind", "the cell is blank", f"Write planned or forced, {remedy}", findings)


def _warn_of_doubts(rows: pl.DataFrame, findings: Findings) -> None:
    doubts = {
        "have no end, and last to the end of --last-month": (
            pl.col("end").is_null(),
            "Give the end of any that is over",
        ),
        "have more MW available than the unit has, and count as no loss": (
            _UNAVAILABLE_MW.is_null() & (_AVAILABLE_MW > _SIZE_MW * _OVER_CAPACITY),
            "Check its capacity_mw",
        ),
        "give an installed capacity over 10% from the unit's, and count as shares of their own": (
            (_INSTALLED_MW - pl.col("capacity_mw")).abs() > _OTHER_SIZE * pl.col("capacity_mw"),
            "Check that both mean the same plant, and not a station and one of its units",
        ),
    }
    for problem, (where, remedy) in doubts.items():
        for (file,), own in rows.filter(where).sort("file", ROW).group_by("file", maintain_order=True):
            names = listed(own["unit"].unique(maintain_order=True), 4)
            findings.warn(file, f"these {problem}: {counted(len(own), 'record')} of {names}", remedy, own[ROW][0])


def losses_of(records: Records, scheduled_from_h: int | None, has_last_month: bool, findings: Findings) -> pl.DataFrame:
    """Return `unit`, `start`, `end`, `share` and `is_planned` for records that have a `unit` and its `capacity_mw`.

    An event that is not marked as planned or forced is planned if it lasts `scheduled_from_h`. Raises StudyError if a
    record lacks something, or is out of range.
    """
    records = _with_profiles(records, findings)
    _check_cells(records, has_last_month, findings)
    _check_kinds(records, scheduled_from_h is not None, findings)
    findings.raise_errors()
    _warn_of_doubts(records.rows, findings)
    # Some messages give 0 MW for both figures, and it is then the available one that is meant.
    is_stated = (_UNAVAILABLE_MW > 0) | _AVAILABLE_MW.is_null()
    lost_mw = pl.when(is_stated).then(_UNAVAILABLE_MW).otherwise(_SIZE_MW - _AVAILABLE_MW)
    is_nothing = (_UNAVAILABLE_MW == 0) & (_AVAILABLE_MW > 0)
    length = (pl.max("end") - pl.min("start")).over("thread")
    is_long = (length >= pl.duration(hours=scheduled_from_h or 0)).fill_null(True)
    return records.rows.select(
        "unit",
        "start",
        "end",
        share=pl.when(is_nothing).then(0.0).otherwise(lost_mw / _SIZE_MW).fill_nan(0).clip(0, 1),
        is_planned=pl.col("kind").str.contains(PLANNED).fill_null(is_long),
    )
