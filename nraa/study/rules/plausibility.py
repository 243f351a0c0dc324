"""Rules that only warn, of inputs that are valid but look like mistakes."""

import polars as pl

from nraa.core.cases import for_each_case
from nraa.core.contracts import CASE
from nraa.core.faults import Fault
from nraa.core.names import normalise_name
from nraa.readers.files.cells import distinct_values
from nraa.readers.files.grid import ROW
from nraa.study.draft import Draft
from nraa.study.rules.doubts import warn_briefly
from nraa.study.rules.metering import zero_series
from nraa.study.rules.solar_day import longitudes, solar_at_night


def check_capacity_factor_shapes(study: Draft) -> None:
    """No installed technology's capacity factors are zero for a whole climate year, and solar peaks by day."""
    days, renewables = study.days("capacity_factors"), study.tables.get("renewables")
    if days and renewables:
        installed = renewables.frame.filter(pl.col("capacity_mw") > 0).select(days.key).collect()
        warn_briefly(study, zero_series(days, days.series.join(installed, on=days.key, how="semi")))
        # `check_solar_day` has a finer test for the regions with a longitude.
        warn_briefly(study, solar_at_night(days, set(days.series["region"]) - longitudes(study).keys()))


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
    if days := study.days("capacity_factors"):
        unused = days.series.lazy().select(days.key).unique().join(study.rows("renewables"), on=days.key, how="anti")
        problems = (
            f"{region} {technology} has no capacity in renewables, so it gives no power"
            for region, technology in unused.sort(days.key).collect().rows()
        )
        warn_briefly(
            study, (Fault(days.raw.file, each, "Add its capacity, or 0", None, "technology") for each in problems)
        )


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
