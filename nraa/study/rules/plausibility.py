"""Inputs that are valid but look like mistakes. Each gives a warning."""

from collections.abc import Sequence

import polars as pl

from nraa.core.cases import Case, for_each_case
from nraa.core.contracts import CASE
from nraa.core.hours import HOURS_A_DAY
from nraa.core.names import normalise_name
from nraa.readers.files.cells import distinct
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.study.rules.references import Tables

_SOLAR = r"(?i)solar|photovolt|(^|[^a-z])s?pv($|[^a-z])"
_PROFILES = {
    "demand": ("demand_mw", ["region"]),
    "capacity_factors": ("capacity_factor", ["region", "technology"]),
}


def _demand_against_fleet(demand: RawTable, units: RawTable, cases: Sequence[Case]) -> None:
    """A factor of 1,000 is a wrong unit. Regions that lean on imports stay well within 100."""
    fleets = for_each_case(units.frame, cases).group_by(*CASE, "region").agg(pl.col("capacity_mw").sum())
    fleet_mw = dict(fleets.group_by("region").agg(pl.col("capacity_mw").max()).collect().rows())
    peaks = demand.frame.group_by("region").agg(pl.col("demand_mw").max()).drop_nulls().sort("region")
    for region, peak_mw in peaks.collect().rows():
        if peak_mw and fleet_mw.get(region) and not 0.01 < peak_mw / fleet_mw[region] < 100:
            unit = "GW" if peak_mw < fleet_mw[region] else "kW"
            problem = (
                f"{region} peaks at {peak_mw:,g} beside {fleet_mw[region]:,g} MW of units, as if it were in {unit}"
            )
            demand.findings.warn(demand.file, problem, "Give demand and capacities in MW", column="demand_mw")


def _all_zero(raw: RawTable, column: str, key: list[str], used: pl.LazyFrame) -> None:
    tops = raw.frame.group_by(*CASE, *key, "climate_year").agg(top=pl.col(column).max(), row=pl.col(ROW).min())
    zero = tops.filter(pl.col("top") == 0).join(used, on=key, how="semi").sort("row").collect()
    for names, rows in zero.group_by(key, maintain_order=True):
        years = ", ".join(map(str, rows["climate_year"].unique().sort()))
        problem = f"the profile of {' '.join(map(str, names))} is all zero in climate year {years}"
        raw.findings.warn(raw.file, problem, "Check that it does not stand for missing data", rows["row"][0], column)


def _solar_at_night(raw: RawTable) -> None:
    solar = [name for name in distinct(raw, "technology") if pl.Series([name]).str.contains(_SOLAR).item()]
    by_hour = (
        raw.frame.filter(pl.col("technology").is_in(solar))
        .group_by("region", "technology", "climate_year", clock=(pl.col("hour") - 1) % HOURS_A_DAY)
        .agg(pl.col("capacity_factor").mean())
        .drop_nulls()
        .sort("capacity_factor", (pl.col("clock") - 12).abs(), descending=[True, False])
    )
    peaks = by_hour.collect().unique(["region", "technology", "climate_year"], keep="first", maintain_order=True)
    dark = peaks.filter(~pl.col("clock").is_between(7, 16)).sort("region", "technology", "climate_year")
    for region, technology, year, clock, _ in dark.unique(
        ["region", "technology"], keep="first", maintain_order=True
    ).rows():
        problem = f"{region} {technology} peaks at {clock:02}:00 UTC in climate year {year}: night, in Europe"
        raw.findings.warn(raw.file, problem, "Check that hour 1 starts at midnight UTC", column="capacity_factor")


def _links_entered_twice(raw: RawTable, cases: Sequence[Case]) -> None:
    links = for_each_case(raw.frame, cases).filter(pl.col("min_flow_mw") < 0, pl.col("max_flow_mw") > 0)
    mirrored = links.select(
        *CASE,
        from_region="to_region",
        to_region="from_region",
        ratings=pl.col("max_flow_mw") - pl.col("min_flow_mw"),
        other="link",
        other_row=ROW,
    )
    pairs = links.with_columns(ratings=pl.col("max_flow_mw") - pl.col("min_flow_mw")).join(
        mirrored, on=[*CASE, "from_region", "to_region", "ratings"]
    )
    twins = pairs.filter(pl.col(ROW) > pl.col("other_row")).select(ROW, "link", "other").unique().sort(ROW, "other")
    for row, link, other in twins.collect().rows():
        problem = f"'{link}' mirrors '{other}', as if one link were entered in both directions; both count"
        raw.findings.warn(
            raw.file,
            problem,
            "One row carries both directions, with min_flow_mw for the reverse",
            row,
            "link",
        )


def _unused_or_unpriced(tables: Tables) -> None:
    if factors := tables.get("capacity_factors"):
        profiles = factors.frame.select("region", "technology").unique()
        if "renewables" in tables:
            profiles = profiles.join(tables["renewables"].frame, on=["region", "technology"], how="anti")
        for region, technology in profiles.drop_nulls().sort("region", "technology").collect().rows():
            problem = f"{region} {technology} has no capacity in renewables, so it gives no power"
            factors.findings.warn(factors.file, problem, "Add its capacity, or 0", column="technology")
    if units := tables.get("units"):
        if "fuels" not in tables and distinct(units, "fuel"):
            units.findings.warn(units.file, "units name fuels, but there is no fuels table", "Add one", column="fuel")
        elif "efficiency" not in units.damaged:
            unpriced = (
                pl.col("fuel").is_not_null()
                & pl.col("efficiency").is_null()
                & pl.col("offer_price_eur_per_mwh").is_null()
            )
            units.flag(
                unpriced,
                "efficiency",
                "unit {unit} burns {fuel} but has no efficiency",
                "Give one",
                warning=True,
            )
    if (flows := tables.get("fixed_flows")) and "regions" in tables:
        regions = set(map(normalise_name, distinct(tables["regions"], "region")))
        for neighbour in distinct(flows, "neighbour"):
            if normalise_name(neighbour) in regions:
                problem = f"'{neighbour}' is in the study, but a fixed flow changes only its own region's balance"
                flows.findings.warn(
                    flows.file,
                    problem,
                    "Use a link, or give the neighbour the opposite flow",
                    column="neighbour",
                )


def check_plausibility(tables: Tables, cases: Sequence[Case]) -> None:
    if "demand" in tables:
        _all_zero(tables["demand"], *_PROFILES["demand"], tables["demand"].frame.select("region").unique())
        if "units" in tables:
            _demand_against_fleet(tables["demand"], tables["units"], cases)
    if "metered_demand" in tables and "units" in tables:
        _demand_against_fleet(tables["metered_demand"], tables["units"], cases)
    if "capacity_factors" in tables and "renewables" in tables:
        installed = tables["renewables"].frame.filter(pl.col("capacity_mw") > 0)
        _all_zero(tables["capacity_factors"], *_PROFILES["capacity_factors"], installed)
        _solar_at_night(tables["capacity_factors"])
    if "links" in tables:
        _links_entered_twice(tables["links"], cases)
    _unused_or_unpriced(tables)
