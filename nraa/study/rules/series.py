"""Rules that every hourly series which a run needs is there."""

import polars as pl

from nraa.core.cases import Case, for_each_case
from nraa.core.contracts import CASE
from nraa.core.faults import listed
from nraa.core.hours import HOURS_A_DAY
from nraa.study.draft import Draft
from nraa.study.rules.coverage import coverage_of


def check_demand_hours(study: Draft) -> None:
    """Every region has either a forecast by sector or a demand for each hour of each case and climate year."""
    if not study.horizon_h:
        return
    forecast = study.settings.sector_demand
    others = [region for region in study.names("regions", "region") if region not in forecast]
    if (demand := study.demand_coverage) is None:
        if others:
            remedy = "Add a demand table or a source for it, or forecast it with [sector_demand.REGION]"
            study.findings.error("demand.csv", f"there is no demand for {listed(others)}", remedy)
        return
    if twice := [region for (region,) in demand.keys(study.cases) if region in forecast]:
        remedy = "Delete its rows, or its [sector_demand] setting"
        study.findings.error(demand.raw.file, f"{listed(twice)} is forecast by sector too", remedy, column="region")
    if study.horizon_h % HOURS_A_DAY:
        problem = f"the demand ends partway through a day, so the indicators are for {study.horizon_h:,} hours"
        study.findings.warn(demand.raw.file, problem, "Check that no hours were cut off", column="hour")
    needs = [(case, (region,)) for case in study.cases for region in others]
    demand.require(needs, study.cases, study.settings.climate_years, study.horizon_h)


def check_fixed_flow_hours(study: Draft) -> None:
    """Every fixed flow has each hour of each climate year, once."""
    if study.horizon_h and (flows := coverage_of(study.tables, "fixed_flows")):
        needs = [(case, key) for case in study.cases for key in flows.keys([case])]
        flows.require(needs, study.cases, study.settings.climate_years, study.horizon_h)


def check_capacity_factor_hours(study: Draft) -> None:
    """All installed renewables have a capacity factor for each hour of each climate year, once."""
    renewables = study.tables.get("renewables")
    if not study.horizon_h or "capacity_factors" in study.unread:
        return
    if renewables is None or renewables.damaged & {"region", "technology", *CASE}:
        return
    installed = pl.col("capacity_mw") > 0
    rows = for_each_case(renewables.frame.filter(installed), study.cases).select(*CASE, "region", "technology")
    needs = [(Case(*row[:2]), row[2:]) for row in rows.collect().rows()]
    if factors := coverage_of(study.tables, "capacity_factors"):
        factors.require(needs, study.cases, study.settings.climate_years, study.horizon_h)
    elif needs and "capacity_factors" not in study.tables:
        problem = "{region} {technology} has no capacity factors"
        renewables.flag(installed, "technology", problem, "Add a capacity_factors table")
