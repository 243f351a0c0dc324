"""Every region has one demand, and every other series that a run needs is there."""

from collections.abc import Collection, Sequence

import polars as pl

from nraa.core.cases import Case, for_each_case
from nraa.core.contracts import CASE, contracts
from nraa.core.faults import listed
from nraa.core.hours import HOURS_A_YEAR
from nraa.readers.files.cells import distinct
from nraa.settings import Settings
from nraa.study.rules.coverage import Coverage, horizon_h
from nraa.study.rules.references import Tables

_SERIES = ("demand", "capacity_factors", "fixed_flows")


def _climate_years(tables: Tables, demand: Coverage | None, settings: Settings, cases: Sequence[Case]) -> list[int]:
    if settings.climate_years:
        return sorted(settings.climate_years)
    if demand:
        in_cases = demand.in_cases(cases)
        return sorted(set((in_cases if len(in_cases) else demand.summary)["climate_year"]))
    if (temperature := tables.get("temperature")) is None:
        return []
    rows = temperature.frame.filter(pl.col("region").is_in(list(settings.sector_demand)))
    return rows.select(pl.col("climate_year").drop_nulls().unique().sort()).collect().to_series().to_list()


def _check_demand(
    tables: Tables, demand: Coverage | None, settings: Settings, cases: Sequence[Case], years: list[int]
) -> int:
    """Returns the horizon."""
    forecast, findings = settings.sector_demand, tables["regions"].findings
    others = [region for region in distinct(tables["regions"], "region") if region not in forecast]
    if demand is None:
        if others:
            remedy = "Add a demand table or a source for it, or forecast it with [sector_demand.REGION]"
            findings.error("demand.csv", f"there is no demand for {listed(others)}", remedy)
        return HOURS_A_YEAR
    if twice := [region for (region,) in demand.keys(cases) if region in forecast]:
        problem = f"{listed(twice)} is forecast by sector too"
        findings.error(demand.raw.file, problem, "Delete its rows, or its [sector_demand] setting", column="region")
    hours = HOURS_A_YEAR if forecast else horizon_h(demand, cases, years)
    demand.require([(case, (region,)) for case in cases for region in others], cases, years, hours)
    return hours


def check_series(
    tables: Tables, unread: Collection[str], settings: Settings, cases: Sequence[Case]
) -> tuple[tuple[int, ...], int]:
    """The climate years and the horizon, which the demand decides."""
    series = {
        table: Coverage(raw, table)
        for table, raw in tables.items()
        if table in _SERIES and not raw.damaged & set(contracts()[f"staging.{table}"].grain)
    }
    if ("demand" in tables and "demand" not in series) or "regions" not in tables:
        return settings.climate_years, 0
    years = _climate_years(tables, series.get("demand"), settings, cases)
    hours = _check_demand(tables, series.get("demand"), settings, cases, years)
    if flows := series.get("fixed_flows"):
        flows.require([(case, key) for case in cases for key in flows.keys([case])], cases, years, hours)
    if (renewables := tables.get("renewables")) and not renewables.damaged & {"region", "technology", *CASE}:
        installed = renewables.frame.filter(pl.col("capacity_mw") > 0)
        rows = for_each_case(installed, cases).select(*CASE, "region", "technology").collect()
        if "capacity_factors" in unread:
            return tuple(years), hours
        if factors := series.get("capacity_factors"):
            factors.require([(Case(*row[:2]), row[2:]) for row in rows.rows()], cases, years, hours)
        elif "capacity_factors" not in tables and len(rows):
            problem = "{region} {technology} has no capacity factors"
            renewables.flag(pl.col("capacity_mw") > 0, "technology", problem, "Add a capacity_factors table")
    return tuple(years), hours
