"""Rules on the rows of the fleet tables that no single cell shows."""

from collections.abc import Sequence

import polars as pl

from nraa.core import size_limits
from nraa.core.calendar import time_zones
from nraa.core.cases import Case, described, for_each_case
from nraa.core.contracts import CASE, Contract
from nraa.core.faults import LISTED_ROWS, quoted
from nraa.core.hours import HOURS_A_YEAR
from nraa.core.names import nearest, normalise_name
from nraa.readers.files.cells import distinct, respell
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.study.rules.references import REPORTS, Tables

_FORCED, _MTTR = pl.col("forced_outage_rate"), pl.col("mttr_h")
_SCHEDULED = pl.col("scheduled_outage_h").fill_null(0) / HOURS_A_YEAR


def check_keys(raw: RawTable, contract: Contract) -> None:
    """No two rows with one key may apply to the same scenario and study year."""
    key = [name for name in contract.grain if name not in CASE]
    scope = [name for name in CASE if name in contract.columns]
    if raw.damaged & set(scope):
        return
    rows = raw.frame.select(ROW, *contract.grain).drop_nulls(key).collect()
    rows = rows.filter(pl.len().over(key) > 1)
    seen: dict[tuple[object, ...], dict[tuple[object, ...], int]] = {}
    reported = 0
    for row in rows.iter_rows(named=True):
        mine = tuple(row[name] for name in scope)
        others = seen.setdefault(tuple(row[name] for name in key), {})
        for theirs, earlier in others.items():
            if all(a is None or b is None or a == b for a, b in zip(mine, theirs, strict=True)):
                remedy = "Delete or rename one of them"
                if mine != theirs:
                    remedy = "A blank scenario or study_year applies to all: give each case just one row"
                names = ", ".join(f"{name} {quoted(row[name])}" for name in key)
                raw.findings.error(raw.file, f"duplicate of row {earlier}: {names}", remedy, row[ROW], key[-1])
                reported += 1
                break
        others.setdefault(mine, row[ROW])
        if reported > 10 * LISTED_ROWS:
            return


def check_dates(raw: RawTable) -> None:
    problem = "it ends on {value}, before it starts on {start_date}"
    raw.flag(pl.col("end_date") < pl.col("start_date"), "end_date", problem, "Correct or swap the dates")


def check_service(raw: RawTable) -> None:
    random = (_FORCED > 0) & (_FORCED < 1)
    if "mttr_h" not in raw.damaged:
        problem = "a forced outage rate of {forced_outage_rate} has no repair time"
        raw.flag(
            random & (_MTTR.fill_null(0) == 0),
            "mttr_h",
            problem,
            "Give the mean time to repair, above 0 hours",
        )
    problem = "{value} h and a forced outage rate of {forced_outage_rate} add up to more than a year"
    overfull = (_FORCED < 1) & (_FORCED + _SCHEDULED > 1 + 1e-12)
    raw.flag(overfull, "scheduled_outage_h", problem, "Lower one of them")
    unplaced = (_SCHEDULED > 0) & (pl.col("maintenance_frequency") == 0)
    raw.flag(unplaced, "maintenance_frequency", "0 outages cannot hold {scheduled_outage_h} h", "Give 1 or more")
    check_dates(raw)
    if "start_date" not in raw.damaged:
        undated = (pl.col("delivery_delay_months") > 0) & pl.col("start_date").is_null()
        raw.flag(undated, "start_date", "a delay of {delivery_delay_months} months has no date to delay", "Give one")

    problem = "a repair time of {value} h is under the hourly step, so outages last an hour, at the given rate"
    raw.flag(
        random & (_MTTR > 0) & (_MTTR < 1),
        "mttr_h",
        problem,
        "Give it in hours, not days or years",
        warning=True,
    )
    crowded = random & (_MTTR >= 1) & (_MTTR * (1 - _SCHEDULED - _FORCED) < _FORCED) & (_FORCED + _SCHEDULED < 1)
    problem = "repairs of {value} h leave under an hour between outages, so they are lengthened to keep the rate"
    raw.flag(crowded, "mttr_h", problem, "Give a longer repair time or a lower rate", warning=True)


def _units(raw: RawTable) -> None:
    if "forced_outage_rate" not in raw.damaged:
        remedy = "Give one (0 means that it never fails), or add availability_reports for its technology"
        raw.flag(_FORCED.is_null(), "forced_outage_rate", "unit {unit} has no forced outage rate", remedy)


def _storage(raw: RawTable) -> None:
    if raw.damaged & {"min_soc", "max_soc", "initial_soc"}:
        return
    low, high = pl.col("min_soc"), pl.col("max_soc")
    raw.flag(low > high, "min_soc", "{value} is above max_soc, {max_soc}", "Correct or swap them")
    outside = (low <= high) & ~pl.col("initial_soc").is_between(low, high)
    raw.flag(
        outside,
        "initial_soc",
        "{value} is outside {min_soc} to {max_soc}",
        "Give a value between them; a blank means 0.5",
    )
    above_mwh = pl.col("energy_mwh") * (pl.col("initial_soc") - low)
    overdrawn = (above_mwh >= 0) & (pl.col("black_start_mwh") > above_mwh + 1e-9)
    problem = "{value} MWh is more than the store holds above min_soc at its initial_soc of {initial_soc}"
    raw.flag(overdrawn, "black_start_mwh", problem, "Lower it, or raise initial_soc")


def _links(raw: RawTable) -> None:
    loop = pl.col("from_region") == pl.col("to_region")
    raw.flag(loop, "to_region", "the link starts and ends in {value}", "Name two different regions")


def _reports(raw: RawTable) -> None:
    # Published rates are rounded, so a month wholly out can add up to a little over 1.
    overfull = pl.col("forced_rate") + pl.col("scheduled_rate") > 1.0101
    problem = "{value} and a forced rate of {forced_rate} add up to more than the month"
    raw.flag(overfull, "scheduled_rate", problem, "Give each as a share of the whole month")


def _regions(raw: RawTable) -> None:
    zones = distinct(raw, "time_zone")
    known = {normalise_name(zone): zone for zone in time_zones()} if zones else {}
    for zone in zones:
        if normalise_name(zone) not in known:
            remedy = f"Use a name like '{nearest(zone, sorted(known.values())) or 'Europe/Dublin'}'"
            raw.flag(pl.col("time_zone") == zone, "time_zone", "{value} is not a time zone", remedy)
    respell(raw, "time_zone", {zone: known.get(normalise_name(zone), zone) for zone in zones})
    if (count := raw.frame.select(pl.len()).collect().item()) > size_limits.REGIONS:
        raw.findings.error(
            raw.file, f"{count:,} regions are over the limit of {size_limits.REGIONS:,}", "Merge some regions"
        )


def check_rows(tables: Tables) -> None:
    rules = {
        "regions": [_regions],
        "units": [check_service] if tables.keys() & REPORTS else [_units, check_service],
        "storage": [_storage, check_service],
        "links": [_links, check_service],
        "availability_reports": [_reports],
        "planned_outages": [check_dates],
        "run_hour_days": [check_dates],
    }
    for table, raw in tables.items():
        for rule in rules.get(table, ()):
            rule(raw)


def check_fleets(tables: Tables, cases: Sequence[Case]) -> None:
    """A table given year by year may have a year left out by mistake, which would count as nothing."""
    for table in ("units", "storage", "links", "renewables", "reserves", "demand_scaling"):
        raw = tables.get(table)
        if raw is None or raw.damaged & {"region", *CASE}:
            continue
        region = pl.lit(None, pl.String) if table == "links" else pl.col("region")
        counts = raw.frame.group_by(*CASE, region.alias("region")).len()
        rows = for_each_case(counts, cases).collect()
        if rows.group_by(CASE).agg(pl.col("len").sum()).filter(pl.col("len") > size_limits.RESOURCES).height:
            raw.findings.error(
                raw.file, f"a case has over the limit of {size_limits.RESOURCES:,} rows", "Merge small ones"
            )
        present = set(rows.select(*CASE, "region").rows())
        regions = counts.select(pl.col("region").unique().sort()).collect().to_series().to_list()
        empty = [case for case in cases if not any((*case, name) in present for name in regions)]
        remedy = "Add them, or leave study_year and scenario blank on rows that apply to all"
        if empty and regions:
            report = raw.findings.error if table == "units" else raw.findings.warn
            report(
                raw.file,
                f"there are no rows{described(empty, cases) or ' for any case assessed'}",
                remedy,
                column="study_year",
            )
        for name in regions:
            if lacking := [case for case in cases if case not in empty and (*case, name) not in present]:
                raw.findings.warn(
                    raw.file, f"{name} has no rows{described(lacking, cases)}", remedy, column="study_year"
                )
