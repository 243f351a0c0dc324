"""Rules on the rows of the fleet tables that no single cell shows."""

import polars as pl

from nraa.core import size_limits
from nraa.core.calendar import time_zones
from nraa.core.cases import described, for_each_case
from nraa.core.contracts import CASE
from nraa.core.hours import HOURS_A_YEAR
from nraa.core.names import nearest
from nraa.readers.files.cells import distinct_values
from nraa.readers.files.raw import RawTable
from nraa.study.draft import Draft
from nraa.study.rules.references import REPORTS

_FORCED, _MTTR = pl.col("forced_outage_rate"), pl.col("mttr_h")
_RANDOM = (_FORCED > 0) & (_FORCED < 1)
_SCHEDULED = pl.col("scheduled_outage_h").fill_null(0) / HOURS_A_YEAR


def refuse_reversed_dates(raw: RawTable) -> None:
    """Refuse the rows whose `end_date` is before their `start_date`."""
    problem = "it ends on {value}, before it starts on {start_date}"
    raw.flag(pl.col("end_date") < pl.col("start_date"), "end_date", problem, "Correct or swap the dates")


def _require_repair_time(raw: RawTable) -> None:
    if "mttr_h" not in raw.damaged:
        problem = "a forced outage rate of {forced_outage_rate} has no repair time"
        raw.flag(_RANDOM & (_MTTR.fill_null(0) == 0), "mttr_h", problem, "Give the mean time to repair, above 0 hours")


def _check_partial_outages(raw: RawTable) -> None:
    rate, lost_mw = pl.col("partial_outage_rate"), pl.col("partial_outage_mw")
    if raw.damaged & {"partial_outage_rate", "partial_outage_mw", "capacity_mw"}:
        return
    problem = "a partial outage rate of {partial_outage_rate} has no size"
    unsized = (rate > 0) & (lost_mw.fill_null(0) == 0) & (pl.col("capacity_mw") > 0)
    raw.flag(unsized, "partial_outage_mw", problem, "Give the MW that are lost, or leave the rate blank")
    problem = "a partial outage of {partial_outage_mw} MW has no rate"
    remedy = "Give its share of the year; 0 means that it never happens"
    raw.flag((lost_mw > 0) & rate.is_null(), "partial_outage_rate", problem, remedy)
    problem = "{value} MW is more than the unit's capacity of {capacity_mw} MW"
    raw.flag(lost_mw > pl.col("capacity_mw"), "partial_outage_mw", problem, "Give the MW that are lost, at most all")
    overfull = (rate > 0) & (_FORCED < 1) & (rate + _FORCED + _SCHEDULED > 1 + 1e-12)
    problem = "{value}, the forced outage rate and the scheduled hours add up to more than a year"
    raw.flag(overfull, "partial_outage_rate", problem, "Lower one of them")
    if "mttr_h" not in raw.damaged:
        always = rate + _FORCED.fill_null(0) >= 1
        problem = "a partial outage rate of {partial_outage_rate} has no repair time"
        unmended = (rate > 0) & ~always & (_MTTR.fill_null(0) == 0)
        raw.flag(unmended, "mttr_h", problem, "Give the mean time to repair, above 0 hours")


def check_outage_parameters(raw: RawTable) -> None:
    """Check that the outage rates, repair time and dates in each row of units, stores or links fit together."""
    _require_repair_time(raw)
    if "partial_outage_rate" in raw.frame.collect_schema():
        _check_partial_outages(raw)
    problem = "{value} h and a forced outage rate of {forced_outage_rate} add up to more than a year"
    overfull = (_FORCED < 1) & (_FORCED + _SCHEDULED > 1 + 1e-12)
    raw.flag(overfull, "scheduled_outage_h", problem, "Lower one of them")
    unplaced = (_SCHEDULED > 0) & (pl.col("maintenance_frequency") == 0)
    raw.flag(unplaced, "maintenance_frequency", "0 outages cannot hold {scheduled_outage_h} h", "Give 1 or more")
    refuse_reversed_dates(raw)
    if "start_date" not in raw.damaged:
        undated = (pl.col("delivery_delay_months") > 0) & pl.col("start_date").is_null()
        raw.flag(undated, "start_date", "a delay of {delivery_delay_months} months has no date to delay", "Give one")

    problem = "a repair time of {value} h is under the hourly step, so outages last an hour, at the given rate"
    too_quick = _RANDOM & (_MTTR > 0) & (_MTTR < 1)
    raw.flag(too_quick, "mttr_h", problem, "Give it in hours, not days or years", warning=True)
    crowded = _RANDOM & (_MTTR >= 1) & (_MTTR * (1 - _SCHEDULED - _FORCED) < _FORCED) & (_FORCED + _SCHEDULED < 1)
    problem = "repairs of {value} h leave under an hour between outages, so they are lengthened to keep the rate"
    raw.flag(crowded, "mttr_h", problem, "Give a longer repair time or a lower rate", warning=True)


def _require_forced_rate(raw: RawTable) -> None:
    if "forced_outage_rate" not in raw.damaged:
        remedy = "Give one (0 means that it never fails), or add availability_reports for its technology"
        raw.flag(_FORCED.is_null(), "forced_outage_rate", "unit {unit} has no forced outage rate", remedy)


def _check_store_levels(raw: RawTable) -> None:
    if raw.damaged & {"min_soc", "max_soc", "initial_soc"}:
        return
    low, high = pl.col("min_soc"), pl.col("max_soc")
    raw.flag(low > high, "min_soc", "{value} is above max_soc, {max_soc}", "Correct or swap them")
    outside = (low <= high) & ~pl.col("initial_soc").is_between(low, high)
    remedy = "Give a value between them; a blank means 0.5"
    raw.flag(outside, "initial_soc", "{value} is outside {min_soc} to {max_soc}", remedy)
    above_mwh = pl.col("energy_mwh") * (pl.col("initial_soc") - low)
    overdrawn = (above_mwh >= 0) & (pl.col("black_start_mwh") > above_mwh + 1e-9)
    problem = "{value} MWh is more than the store holds above min_soc at its initial_soc of {initial_soc}"
    raw.flag(overdrawn, "black_start_mwh", problem, "Lower it, or raise initial_soc")


def _check_link_ends(raw: RawTable) -> None:
    loop = pl.col("from_region") == pl.col("to_region")
    raw.flag(loop, "to_region", "the link starts and ends in {value}", "Name two different regions")


def _check_reported_rates(raw: RawTable) -> None:
    # Published rates are rounded, so a month wholly out can add up to a little over 1.
    overfull = pl.col("forced_rate") + pl.col("scheduled_rate") > 1.0101
    problem = "{value} and a forced rate of {forced_rate} add up to more than the month"
    raw.flag(overfull, "scheduled_rate", problem, "Give each as a share of the whole month")


def _check_regions(raw: RawTable) -> None:
    for zone in distinct_values(raw, "time_zone"):
        if zone not in time_zones():
            remedy = f"Use a name like '{nearest(zone, sorted(time_zones())) or 'Europe/Dublin'}'"
            raw.flag(pl.col("time_zone") == zone, "time_zone", "{value} is not a time zone", remedy)
    if (count := raw.frame.select(pl.len()).collect().item()) > size_limits.REGIONS:
        problem = f"{count:,} regions are over the limit of {size_limits.REGIONS:,}"
        raw.findings.error(raw.file, problem, "Merge some regions")


ROW_CHECKS = {
    "regions": [_check_regions],
    "units": [check_outage_parameters],
    "storage": [_check_store_levels, check_outage_parameters],
    "links": [_check_link_ends, check_outage_parameters],
    "availability_reports": [_check_reported_rates],
    "planned_outages": [refuse_reversed_dates],
    "run_hour_days": [refuse_reversed_dates],
}
BY_CASE_TABLES = ("units", "storage", "links", "renewables", "reserves", "demand_scaling")


def check_consistent_rows(study: Draft) -> None:
    """The cells of each row fit together: rates with repair times, starts with ends, and levels with their bounds."""
    for table, raw in study.tables_to_check(*REPORTS).items():
        if table == "units" and study.tables.keys().isdisjoint(REPORTS):
            _require_forced_rate(raw)
        for check in ROW_CHECKS.get(table, ()):
            check(raw)


def check_rows_in_every_case(study: Draft) -> None:
    """A table that is given case by case leaves no case out, where it would count as nothing."""
    cases = study.cases
    for table in BY_CASE_TABLES:
        raw = study.tables_to_check().get(table)
        if raw is None or raw.damaged & {"region", *CASE}:
            continue
        region = pl.lit(None, pl.String) if table == "links" else pl.col("region")
        counts = raw.frame.group_by(*CASE, region.alias("region")).len()
        rows = for_each_case(counts, cases).collect()
        if rows.group_by(CASE).agg(pl.col("len").sum()).filter(pl.col("len") > size_limits.RESOURCES).height:
            problem = f"a case has over the limit of {size_limits.RESOURCES:,} rows"
            study.findings.error(raw.file, problem, "Merge small ones")
        present = set(rows.select(*CASE, "region").rows())
        regions = counts.select(pl.col("region").unique().sort()).collect().to_series().to_list()
        empty = [case for case in cases if not any((*case, name) in present for name in regions)]
        remedy = "Add them, or leave study_year and scenario blank on rows that apply to all"
        if empty and regions:
            report = study.findings.error if table == "units" else study.findings.warn
            problem = f"there are no rows{described(empty, cases) or ' for any case assessed'}"
            report(raw.file, problem, remedy, column="study_year")
        for name in regions:
            if lacking := [case for case in cases if case not in empty and (*case, name) not in present]:
                problem = f"{name} has no rows{described(lacking, cases)}"
                study.findings.warn(raw.file, problem, remedy, column="study_year")


def check_some_units(study: Draft) -> None:
    """The study has at least one unit, of its own or from ERAA's capacities."""
    if "units" not in study.tables and not study.findings.errors:
        study.findings.error("units.csv", "there are no units, and ERAA's capacities make none", "Add at least one")


def check_out_of_market(study: Draft) -> None:
    """Each out-of-market measure starts before it ends, and has a repair time if it fails at random."""
    if measures := study.tables.get("out_of_market"):
        refuse_reversed_dates(measures)
        _require_repair_time(measures)
