"""ERAA's capacities and reserves, added up by region, target year and technology."""

import re

import polars as pl

from nraa.core.faults import listed, refusal
from nraa.core.names import identifier
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.eraa_amounts import DIRECTION, read_workbooks
from nraa.readers.publishers.eraa_csv import read_csvs
from nraa.readers.publishers.eraa_details import with_details
from nraa.readers.publishers.remedies import other_names
from nraa.readers.publishers.request import Request

_QUANTITIES = ("capacity_mw", "charge_mw", "energy_mwh")
_BAND_TERMS = ("max_daily_capacity_factor", "offer_price_eur_per_mwh")
# The columns that only some files give.
_FIGURES = ("forced_outage_rate", "rating_factor", *_BAND_TERMS)
_DETAILS = pl.Schema({"band": pl.String(), "group": pl.String(), **dict.fromkeys(_FIGURES, pl.Float64())})
# The sheet of outage rates groups the technologies of the capacity sheets.
_OUTAGE_CLASSES = {"lignite": "coal", "hard_coal": "coal", "biofuel": "coal"}
_OUTAGE_CLASSES |= {"oil": "other_non_res", "others_non_renewable": "other_non_res"}


def _technologies(amounts: pl.DataFrame, request: Request) -> pl.Expr:
    """Return each row's technology: its label, unless the option `technologies` maps that, or its group, to another."""
    labels = amounts["label"].unique(maintain_order=True).to_list()
    names: dict[str, str] = {}
    for technology, given in request.options.technologies.items():
        for label in (identifier(re.sub(DIRECTION, "", text)) for text in given):
            members = [label] if label in labels else amounts.filter(group=label)["label"].unique().sort().to_list()
            if not members:
                raise request.refusal(f"the files have no technology '{label}'", other_names(label, labels))
            for member in members:
                if names.setdefault(member, technology) != technology:
                    raise request.refusal(f"'{member}' is in both {names[member]} and {technology}", "Keep it in one")
    return pl.col("label").replace(names)


def _checked_amounts(amounts: pl.DataFrame, request: Request) -> pl.DataFrame:
    """Return the amounts of the wanted target years. Refuse one given twice, and a zone that lacks a year."""
    key = pl.struct(pl.exclude("file", ROW, "amount"))
    if len(twice := amounts.filter(~key.is_first_distinct())):
        row = twice.row(0, named=True)
        problem = f"{row['zone']} {row['label']} is given twice for {row['target_year']}"
        remedy = (
            f"If both count, add them up in one row; if one is a copy, delete it or narrow the path of {request.place}"
        )
        raise refusal(row["file"], problem, remedy, row[ROW])
    years = request.options.years or amounts["target_year"].unique().sort().to_list()
    for (zone,), rows in amounts.group_by("zone", maintain_order=True):
        if lacking := [year for year in years if year not in rows["target_year"]]:
            raise request.refusal(f"zone {zone} has nothing for {listed(lacking)}", "List the target years in years")
    is_wanted = pl.col("target_year").is_in(list(years))
    request.findings.skip_readings("another year", amounts.filter(~is_wanted))
    return amounts.filter(is_wanted)


def _zone_weights(parts: list[pl.DataFrame], request: Request) -> pl.DataFrame:
    regions = request.regions_found({zone for part in parts for zone in part["zone"]})
    shares = [(region, zone, weight) for region, zones in regions.items() for zone, weight in zones.items()]
    return pl.DataFrame(shares, ["region", "zone", "weight"], orient="row")


def _with_workbook_rates(amounts: pl.DataFrame, rates: list[pl.DataFrame]) -> pl.DataFrame:
    if not rates:
        return amounts
    key = ["zone", "target_year", "outage_class"]
    amounts = amounts.with_columns(outage_class=pl.col("label").replace(_OUTAGE_CLASSES))
    return amounts.join(pl.concat(rates).unique(key).select(*key, "forced_outage_rate"), on=key, how="left")


def _with_capacity(totals: pl.DataFrame, request: Request) -> pl.DataFrame:
    """Return the totals that have a capacity, and warn of those that have only charging or stored energy."""
    lost = totals.filter(pl.col("capacity_mw").is_null(), pl.any_horizontal(pl.col("charge_mw", "energy_mwh") > 0))
    if names := sorted({f"{region} {technology}" for region, technology in lost.select("region", "technology").rows()}):
        problem = f"the files give charging or stored energy but no capacity for {listed(names)}, so it is left out"
        request.findings.warn(request.place, problem, "If its capacity has another name, list both in technologies")
    return totals.drop_nulls("capacity_mw")


def read_capacities(request: Request) -> tuple[pl.DataFrame, pl.DataFrame | None]:
    """Return the rows of `eraa_capacities`, and FCR and FRR by region and target year if the files have them.

    Raises StudyError if the files are flawed, or lack a zone or a target year.
    """
    reserves: list[pl.DataFrame] = []
    if request.options.format == "pemmdb":
        parts, rates, reserves = read_workbooks(request)
        weights = _zone_weights(parts, request)
        amounts = _with_workbook_rates(_checked_amounts(pl.concat(parts), request), rates)
    else:
        files = read_csvs(request)
        weights = _zone_weights(files.capacities, request)
        amounts = with_details(_checked_amounts(pl.concat(files.capacities), request), files, request)
    amounts = pl.concat([amounts, pl.DataFrame(schema=_DETAILS)], how="diagonal")
    technology, band = _technologies(amounts, request), pl.col("band")
    amounts = amounts.with_columns(
        technology=technology + band.fill_null(""), band_of=pl.when(band.is_not_null()).then(technology)
    )

    amount, rate = pl.col("amount") * pl.col("weight"), pl.col("forced_outage_rate")
    rated_mw = amount.filter(pl.col("quantity") == "capacity_mw", rate.is_not_null())
    failing_mw = (amount * rate).filter(pl.col("quantity") == "capacity_mw")
    rating = pl.col("rating_factor")
    usable_mw = (amount * rating.fill_null(1)).filter(pl.col("quantity") == "capacity_mw")
    by_quantity = {name: amount.filter(pl.col("quantity") == name) for name in _QUANTITIES}
    groups = amounts.join(weights, on="zone").sort("zone", "label", ROW).group_by("region", "technology", "target_year")
    capacities = groups.agg(
        **{name: pl.when(values.len() > 0).then(values.sum()) for name, values in by_quantity.items()},
        forced_outage_rate=(failing_mw.sum() / rated_mw.sum()).fill_nan(None),
        rating_factor=pl.when(rating.count() > 0).then(
            (usable_mw.sum() / by_quantity["capacity_mw"].sum()).fill_nan(None)
        ),
        **{name: pl.col(name).first() for name in ("band_of", *_BAND_TERMS)},
    )
    capacities = _with_capacity(capacities, request)
    scenario = pl.lit(request.options.scenario, pl.String)
    capacities = capacities.with_columns(scenario=scenario).sort("region", "technology", "target_year")
    if not reserves:
        return capacities, None
    held = pl.concat(reserves).join(amounts, on=["zone", "target_year"], how="semi").join(weights, on="zone")
    held_mw = pl.col("fcr_mw", "frr_mw")
    if len(bad := held.filter(pl.any_horizontal(held_mw.fill_null(-1) < 0))):
        raise refusal(bad["file"][0], "a reserve is blank or negative", "Give FCR and FRR, 0 or more", bad[ROW][0])
    totals = held.group_by("region", "target_year").agg((held_mw * pl.col("weight")).sum(), pl.col("file", ROW).min())
    return capacities, totals.with_columns(scenario=scenario).sort("region", "target_year")
