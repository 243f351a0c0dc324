"""Rules on the tables that demand by sector is forecast from."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from nraa.core.cases import Case, described
from nraa.core.contracts import CASE, contracts
from nraa.core.faults import listed
from nraa.core.hours import HOURS_A_DAY
from nraa.model.demand import forecast
from nraa.model.target_years import TARGET, with_weights
from nraa.readers.files.cells import distinct
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.study.rules.references import Tables, columns_named, refuse_unknown, unify
from nraa.study.rules.target_years import cases_with, check_targets
from nraa.study.sourced import as_rows_of

OUTLOOK = (
    "demand_adjustments",
    "demand_calibration",
    "electric_vehicles",
    "charging_mix",
    "heat_pumps",
    "data_centres",
)
SECTOR_TABLES = ("metered_demand", "demand_history", "economy", "network_losses", "daily_profiles", *OUTLOOK)

_SHARES_WITHIN = 1e-6


def frame_of(tables: Tables, table: str) -> pl.LazyFrame:
    return tables[table].frame if table in tables else as_rows_of(table, pl.LazyFrame(schema={ROW: pl.UInt32}))


def unify_names(tables: Tables) -> None:
    own = {name: tables[name] for name in ("daily_profiles", *OUTLOOK) if name in tables}
    for name in ("profile", "vehicle_class", "building", "pump_type", "site", "adjustment"):
        unify(columns_named(own, name))


def _profiles(tables: Tables) -> None:
    known = []
    if raw := tables.get("daily_profiles"):
        if raw.damaged:
            return
        known, weekend = distinct(raw, "profile"), pl.col("weekend_weight")
        days = raw.frame.group_by("profile", maintain_order=True).agg(
            pl.min(ROW),
            hours=pl.col("clock_hour").n_unique(),
            least=pl.min_horizontal(pl.sum("weight"), pl.coalesce(weekend, "weight").sum()),
        )
        flag = replace(raw, frame=days).flag
        flag(pl.col("hours") < HOURS_A_DAY, "clock_hour", "{profile} has {hours} hours", "Give each of 0 to 23")
        flag(pl.col("least") == 0, "weight", "{profile} is all zero", "Give some hour a weight")
    for table in ("charging_mix", "heat_pumps"):
        if table in tables:
            refuse_unknown(tables[table], "profile", known, "profile", "daily_profiles")


def _vehicles(tables: Tables, cases: Sequence[Case]) -> None:
    raw, mix = tables["electric_vehicles"], tables.get("charging_mix")
    share = pl.col("electric_share")
    problem = "a plug-in hybrid has no electric share"
    raw.flag((pl.col("drive") == "phev") & share.is_null(), "electric_share", problem, "Give one")
    raw.flag((pl.col("drive") == "bev") & (share < 1), "electric_share", "a bev runs on nothing else", "Leave it blank")
    if mix:
        refuse_unknown(mix, "vehicle_class", distinct(raw, "vehicle_class"), "vehicle_class", raw.file)
    if raw.damaged or (mix and mix.damaged):
        return
    key = ["region", *forecast.VEHICLE]
    rows = forecast.vehicles(raw.frame, frame_of(tables, "charging_mix"), cases)
    totals = rows.group_by(*CASE, *key, maintain_order=True).agg(pl.sum("share"))
    wrong = totals.filter((pl.col("share") - 1).abs() > _SHARES_WITHIN)
    for names, own in wrong.group_by(key, maintain_order=True):
        when = described([Case(*row) for row in own.select(CASE).rows()], cases)
        problem = f"the shares of {' '.join(names)} add up to {own['share'][0]:.6g}{when}"
        remedy = "Give it profiles whose shares add up to 1, all with the same target years"
        raw.findings.error(mix.file if mix else "charging_mix.csv", problem, remedy, column="share")


def _years(raw: RawTable, table: str, cases: Sequence[Case]) -> None:
    """No study year may be left out by mistake, and a ramp needs the year before too."""
    key = [name for name in contracts()[f"staging.{table}"].grain if name not in (*CASE, TARGET)]
    if table == "data_centres":
        cases = list(dict.fromkeys([*forecast.years_before(cases), *cases]))
    weighted = with_weights(raw.frame, key, cases)
    check_targets(raw, weighted, key, hold_first=False)
    report = raw.findings.warn if table.startswith("demand_") else raw.findings.error
    for region in distinct(raw, "region"):
        present = cases_with(weighted, region)
        if lacking := [case for case in cases if case not in present]:
            remedy = "Add them, or use target_year, which is interpolated"
            remedy += "; each ramp starts from the year before" * (table == "data_centres")
            report(raw.file, f"{region} has no rows{described(lacking, cases)}", remedy, column="study_year")
    if table == "demand_calibration":
        for name in ("energy_gwh", "peak_mw"):
            blank = pl.col(name).is_null()
            partly = weighted.filter(blank, (~blank).any().over(*CASE, *key)).unique(ROW, maintain_order=True)
            problem = "the cell is blank, but the target year beside it has a value"
            replace(raw, frame=partly.lazy()).flag(pl.lit(True), name, problem, "Give both, or use study_year")
    elif table != "demand_adjustments":
        # A row that is left out of one year, between two that have it, would count as nothing.
        year = pl.col("study_year")
        spans = weighted.group_by("scenario", *key, maintain_order=True).agg(pl.min(ROW), years=year.unique())
        for scenario, *names, row, years in spans.rows():
            inside = {y for s, y in cases if s == scenario and min(years) < y < max(years)}
            if gaps := sorted(inside - set(years)):
                problem = f"{' '.join(filter(None, names))} has no row for {listed(gaps)}, so it counts as none then"
                raw.findings.warn(raw.file, problem, "Add it, with 0 if that is meant", row, "study_year")


def check_outlook(tables: Tables, regions: Mapping[str, object], cases: Sequence[Case]) -> None:
    """`regions` are those that are forecast by sector."""
    for table in SECTOR_TABLES:
        raw = tables.get(table)
        if raw is None or table == "daily_profiles" or "region" in raw.damaged:
            continue
        for region in [region for region in distinct(raw, "region") if region not in regions]:
            row = raw.frame.filter(region=region).select(pl.min(ROW)).collect().item()
            problem = f"the demand of {region} is not forecast by sector, so its rows would have no effect"
            raw.findings.error(raw.file, problem, f"Add [sector_demand.{region}] to the settings, or delete them", row)
        if table in OUTLOOK and not raw.damaged:
            _years(raw, table, cases)
    _profiles(tables)
    if "electric_vehicles" in tables:
        _vehicles(tables, cases)
    if (economy := tables.get("economy")) and "scenario" not in economy.damaged:
        turbulent = (pl.col("period") == "turbulent") & pl.col("scenario").is_not_null()
        economy.flag(turbulent, "period", "a scenario's year is not fitted on", "Leave its scenario blank")
