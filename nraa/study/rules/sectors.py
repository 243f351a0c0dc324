"""Rules on the tables that demand by sector is forecast from."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from nraa.core.cases import Case, described
from nraa.core.contracts import CASE, contracts
from nraa.core.faults import listed
from nraa.core.hours import HOURS_A_DAY
from nraa.model.demand import forecast
from nraa.model.target_years import TARGET, with_weights
from nraa.readers.files.cells import distinct_values
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.study.draft import Draft, RawTables
from nraa.study.rules.references import refuse_unknown
from nraa.study.rules.target_years import cases_without, check_targets

_OUTLOOK = (
    "demand_adjustments",
    "demand_calibration",
    "electric_vehicles",
    "charging_mix",
    "heat_pumps",
    "data_centres",
)
# The tables that have no use but in the forecast, and that give rows for a region.
_REGIONAL = ("metered_demand", "demand_history", "economy", "network_losses", *_OUTLOOK)
FORECAST_TABLES = (*_REGIONAL, "daily_profiles", "temperature")

_SHARES_WITHIN = 1e-6


def _check_daily_profiles(tables: RawTables) -> None:
    known = []
    if raw := tables.get("daily_profiles"):
        if raw.damaged:
            return
        known = distinct_values(raw, "profile")
        days = raw.frame.group_by("profile", maintain_order=True).agg(
            pl.min(ROW),
            hours=pl.col("clock_hour").n_unique(),
            least=pl.min_horizontal(pl.sum("weight"), pl.coalesce("weekend_weight", "weight").sum()),
        )
        flag = replace(raw, frame=days).flag
        flag(pl.col("hours") < HOURS_A_DAY, "clock_hour", "{profile} has {hours} hours", "Give each of 0 to 23")
        flag(pl.col("least") == 0, "weight", "{profile} is all zero", "Give some hour a weight")
    for table in ("charging_mix", "heat_pumps"):
        if table in tables:
            refuse_unknown(tables[table], "profile", known, "profile", "daily_profiles")


def _check_vehicles(study: Draft, raw: RawTable) -> None:
    mix = study.tables.get("charging_mix")
    share = pl.col("electric_share")
    problem = "a plug-in hybrid has no electric share"
    raw.flag((pl.col("drive") == "phev") & share.is_null(), "electric_share", problem, "Give one")
    raw.flag((pl.col("drive") == "bev") & (share < 1), "electric_share", "a bev runs on nothing else", "Leave it blank")
    if mix:
        refuse_unknown(mix, "vehicle_class", distinct_values(raw, "vehicle_class"), "vehicle_class", raw.file)
    if raw.damaged or (mix and mix.damaged):
        return
    key = ["region", *forecast.VEHICLE]
    rows = forecast.vehicles(raw.frame, study.rows("charging_mix"), study.cases)
    totals = rows.group_by(*CASE, *key, maintain_order=True).agg(pl.sum("share"))
    wrong = totals.filter((pl.col("share") - 1).abs() > _SHARES_WITHIN)
    for names, in_cases in wrong.group_by(key, maintain_order=True):
        when = described([Case(*row) for row in in_cases.select(CASE).rows()], study.cases)
        problem = f"the shares of {' '.join(names)} add up to {in_cases['share'][0]:.6g}{when}"
        remedy = "Give it profiles whose shares add up to 1, all with the same target years"
        raw.findings.error(mix.file if mix else "charging_mix.csv", problem, remedy, column="share")


def _check_years(raw: RawTable, table: str, cases: Sequence[Case]) -> None:
    """Report study years that an outlook table leaves out. A data centre's ramp needs the year before too."""
    key = [name for name in contracts()[f"staging.{table}"].grain if name not in (*CASE, TARGET)]
    if table == "data_centres":
        cases = list(dict.fromkeys([*forecast.years_before(cases), *cases]))
    weighted = with_weights(raw.frame, key, cases)
    check_targets(raw, weighted, key, hold_first=False)
    report = raw.findings.warn if table.startswith("demand_") else raw.findings.error
    for region in distinct_values(raw, "region"):
        if lacking := cases_without(weighted, region, cases):
            remedy = "Add them, or use target_year, which is interpolated"
            if table == "data_centres":
                remedy += "; each ramp starts from the year before"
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
            assessed = {case.study_year for case in cases if case.scenario == scenario}
            if gaps := sorted(assessed.intersection(range(min(years), max(years))) - set(years)):
                problem = f"{' '.join(filter(None, names))} has no row for {listed(gaps)}, so it counts as none then"
                raw.findings.warn(raw.file, problem, "Add it, with 0 if that is meant", row, "study_year")


def check_demand_outlook(study: Draft) -> None:
    """The sectors' outlooks are for regions forecast by sector, cover every study year, and have whole profiles."""
    tables = study.tables
    if study.unread.intersection(FORECAST_TABLES):
        return
    for table in _REGIONAL:
        raw = tables.get(table)
        if raw is None or "region" in raw.damaged:
            continue
        for region in [
            region for region in distinct_values(raw, "region") if region not in study.settings.sector_demand
        ]:
            row = raw.frame.filter(region=region).select(pl.min(ROW)).collect().item()
            problem = f"the demand of {region} is not forecast by sector, so its rows would have no effect"
            raw.findings.error(raw.file, problem, f"Add [sector_demand.{region}] to the settings, or delete them", row)
        if table in _OUTLOOK and not raw.damaged:
            _check_years(raw, table, study.cases)
    _check_daily_profiles(tables)
    if "electric_vehicles" in tables:
        _check_vehicles(study, tables["electric_vehicles"])
    if (economy := tables.get("economy")) and "scenario" not in economy.damaged:
        turbulent = (pl.col("period") == "turbulent") & pl.col("scenario").is_not_null()
        economy.flag(turbulent, "period", "a scenario's year is not fitted on", "Leave its scenario blank")
