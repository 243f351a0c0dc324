"""Rules that only warn, of inputs that are valid but look like mistakes."""

import polars as pl

from nraa.core.cases import for_each_case
from nraa.core.contracts import CASE
from nraa.core.hours import HOURS_A_DAY
from nraa.core.names import normalise_name
from nraa.readers.files.cells import distinct_values
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.study.draft import Draft

_SOLAR = r"(?i)solar|photovolt|(^|[^a-z])s?pv($|[^a-z])"


def _compare_with_fleet(study: Draft, demand: RawTable) -> None:
    """Warn of a peak 100 times above or below the units' MW. Regions that lean on imports stay well within that."""
    fleets = for_each_case(study.rows("units"), study.cases).group_by(*CASE, "region").agg(pl.col("capacity_mw").sum())
    fleet_mw = dict(fleets.group_by("region").agg(pl.col("capacity_mw").max()).collect().rows())
    peaks = demand.frame.group_by("region").agg(pl.col("demand_mw").max()).drop_nulls().sort("region")
    for region, peak_mw in peaks.collect().rows():
        if peak_mw and fleet_mw.get(region) and not 0.01 < peak_mw / fleet_mw[region] < 100:
            unit = "GW" if peak_mw < fleet_mw[region] else "kW"
            problem = f"{region} peaks at {peak_mw:,g} beside {fleet_mw[region]:,g} MW of units"
            problem += f", as if it were in {unit}"
            demand.findings.warn(demand.file, problem, "Give demand and capacities in MW", column="demand_mw")


def _warn_of_zero_series(raw: RawTable, column: str, key: list[str], used: pl.LazyFrame) -> None:
    """Warn of each series, named by `key` and among `used`, whose `column` is zero for a whole climate year."""
    tops = raw.frame.group_by(*CASE, *key, "climate_year").agg(top=pl.col(column).max(), row=pl.col(ROW).min())
    zero = tops.filter(pl.col("top") == 0).join(used, on=key, how="semi").sort("row").collect()
    for names, rows in zero.group_by(key, maintain_order=True):
        years = ", ".join(map(str, rows["climate_year"].unique().sort()))
        problem = f"the profile of {' '.join(map(str, names))} is all zero in climate year {years}"
        raw.findings.warn(raw.file, problem, "Check that it does not stand for missing data", rows["row"][0], column)


def _warn_of_solar_at_night(raw: RawTable) -> None:
    solar = [name for name in distinct_values(raw, "technology") if pl.Series([name]).str.contains(_SOLAR).item()]
    by_hour = (
        raw.frame.filter(pl.col("technology").is_in(solar))
        .group_by("region", "technology", "climate_year", clock=(pl.col("hour") - 1) % HOURS_A_DAY)
        .agg(pl.col("capacity_factor").mean())
        .drop_nulls()
        .sort("capacity_factor", (pl.col("clock") - 12).abs(), descending=[True, False])
    )
    peaks = by_hour.collect().unique(["region", "technology", "climate_year"], keep="first", maintain_order=True)
    dark = peaks.filter(~pl.col("clock").is_between(7, 16)).sort("region", "technology", "climate_year")
    first_years = dark.unique(["region", "technology"], keep="first", maintain_order=True)
    for region, technology, year, clock, _ in first_years.rows():
        problem = f"{region} {technology} peaks at {clock:02}:00 UTC in climate year {year}: night, in Europe"
        raw.findings.warn(raw.file, problem, "Check that hour 1 starts at midnight UTC", column="capacity_factor")


def check_zero_demand(study: Draft) -> None:
    """No region's demand is zero for a whole climate year."""
    if demand := study.tables.get("demand"):
        _warn_of_zero_series(demand, "demand_mw", ["region"], demand.frame.select("region").unique())


def check_demand_size(study: Draft) -> None:
    """No region's demand is so far from the capacity of its units that it seems to be in kW or GW."""
    for table in ("demand", "metered_demand"):
        if table in study.tables:
            _compare_with_fleet(study, study.tables[table])


def check_capacity_factor_shapes(study: Draft) -> None:
    """No installed technology's capacity factors are zero for a whole climate year, and solar peaks by day."""
    factors, renewables = map(study.tables.get, ("capacity_factors", "renewables"))
    if factors and renewables:
        installed = renewables.frame.filter(pl.col("capacity_mw") > 0)
        _warn_of_zero_series(factors, "capacity_factor", ["region", "technology"], installed)
        _warn_of_solar_at_night(factors)


def check_mirrored_links(study: Draft) -> None:
    """No link seems to be entered twice, once in each direction."""
    if (raw := study.tables.get("links")) is None:
        return
    links = for_each_case(raw.frame, study.cases).filter(pl.col("min_flow_mw") < 0, pl.col("max_flow_mw") > 0)
    links = links.with_columns(span_mw=pl.col("max_flow_mw") - pl.col("min_flow_mw"))
    ends = {"from_region": "to_region", "to_region": "from_region"}
    pairs = links.join(links.select(*CASE, "span_mw", other="link", other_row=ROW, **ends), [*CASE, *ends, "span_mw"])
    twins = pairs.filter(pl.col(ROW) > pl.col("other_row")).select(ROW, "link", "other").unique().sort(ROW, "other")
    for row, link, other in twins.collect().rows():
        problem = f"'{link}' mirrors '{other}', as if one link were entered in both directions; both count"
        remedy = "One row carries both directions, with min_flow_mw for the reverse"
        study.findings.warn(raw.file, problem, remedy, row, "link")


def check_unused_capacity_factors(study: Draft) -> None:
    """Every series of capacity factors has a row in renewables."""
    if factors := study.tables.get("capacity_factors"):
        key = ["region", "technology"]
        unused = factors.frame.select(key).unique().join(study.rows("renewables"), on=key, how="anti")
        for region, technology in unused.drop_nulls().sort(key).collect().rows():
            problem = f"{region} {technology} has no capacity in renewables, so it gives no power"
            study.findings.warn(factors.file, problem, "Add its capacity, or 0", column="technology")


def check_efficiencies(study: Draft) -> None:
    """A unit that names a fuel has a fuels table to price it, and an efficiency or an offer."""
    if (units := study.tables.get("units")) is None:
        return
    if "fuels" not in study.tables and distinct_values(units, "fuel"):
        study.findings.warn(units.file, "units name fuels, but there is no fuels table", "Add one", column="fuel")
    elif "efficiency" not in units.damaged:
        unpriced = pl.col("fuel").is_not_null() & pl.coalesce("efficiency", "offer_price_eur_per_mwh").is_null()
        units.flag(unpriced, "efficiency", "unit {unit} burns {fuel} but has no efficiency", "Give one", warning=True)


def check_fixed_flow_neighbours(study: Draft) -> None:
    """The neighbour of a fixed flow is outside the study."""
    regions = set(map(normalise_name, study.names("regions", "region")))
    for neighbour in study.names("fixed_flows", "neighbour"):
        if normalise_name(neighbour) in regions:
            problem = f"'{neighbour}' is in the study, but a fixed flow changes only its own region's balance"
            remedy = "Use a link, or give the neighbour the opposite flow"
            study.findings.warn(study.tables["fixed_flows"].file, problem, remedy, column="neighbour")
