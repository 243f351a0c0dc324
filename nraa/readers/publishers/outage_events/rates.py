"""Roll lists of events up into each unit's monthly rates."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from nraa.core.faults import LISTED_ROWS, Findings, listed, refusal
from nraa.core.formats import counted
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.outage_events.losses import losses_of
from nraa.readers.publishers.outage_events.months import covered_months, monthly_rates
from nraa.readers.publishers.outage_events.records import Records, read_records
from nraa.readers.publishers.outage_events.revisions import with_fates
from nraa.readers.publishers.reported_units import ReportedUnits
from nraa.readers.publishers.source_findings import SourceFindings


@dataclass(frozen=True)
class EventLists:
    """Files of events, and the first days of the first and last months that they cover, if the user has named them."""

    files: Sequence[Path]
    first_month: date | None = None
    last_month: date | None = None
    skip_other_units: bool = False  # else an event of a unit that is not listed is refused


def _with_units(records: Records, units: ReportedUnits, skip_others: bool, findings: Findings) -> Records:
    """Add each record's `unit`, found by its name or else a code. It is null or empty for a unit that is left out."""
    records.refuse(pl.col("name").is_null(), "name", "the cell is blank", "Name the unit", findings)
    rows = records.rows.drop_nulls("name").with_columns(key=pl.concat_list("name", "codes").list.join("\0"))
    firsts = rows.unique("key", keep="first", maintain_order=True).select("key", "file", ROW)
    unit_of: dict[str, str | None] = {}
    unknown: dict[str, tuple[str, int]] = {}
    for key, file, row in firsts.rows():
        names = key.split("\0")
        found = [unit for unit in map(units.match, names) if unit is not None]
        unit_of[key] = found[0] if found else None
        if not found and not skip_others:
            unknown.setdefault(names[0], (file, row))
    for name, (file, row) in list(unknown.items())[:LISTED_ROWS]:
        problem, remedy = units.unknown(name)
        remedy += ". --skip-other-units leaves out all that are not listed"
        findings.error(file, problem, remedy, row, records.headers[file, "name"])
    unit = pl.col("key").replace_strict(unit_of, default=None, return_dtype=pl.String)
    return records.having(rows.with_columns(unit=unit))


def _in_service(rates: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """Drop the months that a unit does not serve in full. Having no events in them says nothing of it."""
    first_day = pl.col("month").str.to_date("%Y-%m")
    has_started = (pl.col("start_date") <= first_day).fill_null(True)
    goes_on = (pl.col("end_date") >= first_day.dt.month_end()).fill_null(True)
    return rates.join(units, on="unit", maintain_order="left").filter(has_started & goes_on).select(rates.columns)


def _summary(fates: Mapping[str, int], others: int) -> str:
    total = sum(fates.values())
    parts = {"revised": fates["revised"], "cancelled": fates["cancelled"], "of other units": others}
    left_out = ", ".join(f"{count:,} {why}" for why, count in parts.items() if count)
    text = f"Counted {fates['stands'] - others:,} of {counted(total, 'record')}"
    return f"{text}, and left out {left_out}" if left_out else text


def rates_from_events(
    lists: EventLists, units: ReportedUnits, scheduled_from_h: int | None, time_zone: str, findings: SourceFindings
) -> tuple[pl.DataFrame, str]:
    """Return `forced_rate` and `scheduled_rate` by `unit` and `month`, and a sentence on which records were counted.

    Warnings go to `findings`. Raises StudyError if a file is flawed, or no event is of one of the units.
    """
    files = listed((path.name for path in lists.files), 3)
    records = with_fates(read_records(lists.files, time_zone, findings), findings)
    standing = _with_units(records.having(records.rows.filter(fate="stands")), units, lists.skip_other_units, findings)
    own = standing.rows.join(units.rows.select("unit", "capacity_mw"), on="unit", maintain_order="left")
    losses = losses_of(standing.having(own), scheduled_from_h, lists.last_month is not None, findings)
    if own.is_empty() and (len(standing.rows) or records.rows.is_empty()):
        raise refusal(files, f"no event is of a unit of {units.file}", "Check the files, and the units' names")
    dated = standing.rows if len(standing.rows) else records.rows
    months = covered_months(dated, lists.first_month, lists.last_month, time_zone, files, findings)
    rates = _in_service(monthly_rates(losses, units.rows["unit"], months, time_zone), units.service_dates())
    is_spotless = (pl.col("forced_rate") + pl.col("scheduled_rate")).max().over("unit") == 0
    if len(spotless := rates.filter(is_spotless)["unit"].unique(maintain_order=True)):
        problem = f"these units have no loss in any month, and count as always available: {listed(spotless)}"
        remedy = "Delete any whose outages are not published, as those under 100 MW seldom are"
        findings.warn(units.file, problem, remedy)
    return rates, _summary(Counter(records.rows["fate"]), len(standing.rows) - len(own))
