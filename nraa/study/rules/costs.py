"""Rules for fuels, efficiencies and offer bands."""

import polars as pl

from nraa.core.cases import Case, described, for_each_case
from nraa.core.contracts import CASE
from nraa.readers.files.cells import distinct_values
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import escape_braces
from nraa.study.draft import Draft
from nraa.study.rules.references import refuse_unknown, refuse_unknown_fuels

_FUEL, _SECONDARY, _OFFER = pl.col("fuel"), pl.col("secondary_fuel"), pl.col("offer_price_eur_per_mwh")
_EFFICIENCY, _HEAT_RATE = pl.col("efficiency"), pl.col("heat_rate_gj_per_mwh")
_UNIT_KEY = [*CASE, "unit"]


def _among(rows: pl.LazyFrame) -> pl.Expr:
    """Return a filter that is true of the rows of a table whose row numbers are in `rows`."""
    return pl.col(ROW).is_in(rows.select(ROW).collect().to_series().implode())


def check_unit_fuels(study: Draft) -> None:
    """A unit's efficiency agrees with its heat rate, and its secondary fuel is known and not its only fuel."""
    if (units := study.tables.get("units")) is None:
        return
    refuse_unknown_fuels(study, units, "secondary_fuel")
    disagree = (_EFFICIENCY * _HEAT_RATE / 3.6 - 1).abs() > 0.01
    problem = "{value} GJ/MWh does not agree with the efficiency, {efficiency}"
    units.flag(disagree, "heat_rate_gj_per_mwh", problem, "Give just one of them")
    if not units.damaged & {"fuel", "secondary_fuel"}:
        alone = _SECONDARY.is_not_null() & (_FUEL.is_null() | (_FUEL == _SECONDARY))
        units.flag(alone, "secondary_fuel", "{value} is the only fuel of unit {unit}", "Give it under fuel alone")
        idle = pl.col("secondary_efficiency").is_not_null() & _SECONDARY.is_null()
        units.flag(idle, "secondary_efficiency", "unit {unit} has no secondary fuel", "Name one, or leave this blank")


def check_offer_bands(study: Draft) -> None:
    """Offer bands belong to a known unit, add up to its capacity, and are its only offer."""
    bands, units = map(study.tables.get, ("offer_bands", "units"))
    if bands is None or units is None or "unit" in units.damaged:
        return
    refuse_unknown(bands, "unit", distinct_values(units, "unit"), "unit", units.file)
    if bands.damaged or units.damaged & {"capacity_mw", *_UNIT_KEY}:
        return
    totals = for_each_case(bands.frame, study.cases).group_by(_UNIT_KEY).agg(pl.sum("quantity_mw"), first=pl.min(ROW))
    banded = for_each_case(units.frame, study.cases).join(totals, on=_UNIT_KEY)
    unequal = banded.filter((pl.col("quantity_mw") - pl.col("capacity_mw")).abs() > 1e-3)
    faulty = unequal.select("first", "unit", "quantity_mw", "capacity_mw").unique().sort(pl.all())
    for row, unit, total_mw, capacity_mw in faulty.collect().rows():
        problem = f"the bands of '{unit}' add up to {total_mw:g} MW, and its capacity is {capacity_mw:g} MW"
        bands.findings.error(bands.file, problem, "Make the widths add up to the capacity", row, "quantity_mw")
    for column in ("offer_price_eur_per_mwh", "secondary_fuel"):
        both = _among(banded) & pl.col(column).is_not_null()
        units.flag(
            both, column, f"unit {{unit}} also has bands in {escape_braces(bands.file)}", "Keep one or the other"
        )


def has_prices(study: Draft) -> bool:
    """Return whether a study, which has units, gives any fuel, offer or running cost."""
    if study.tables.get("fuels") or study.tables.get("offer_bands"):
        return True
    priced = study.tables["units"].frame.filter(_OFFER.is_not_null() | (pl.col("vom_eur_per_mwh") != 0))
    return not for_each_case(priced, study.cases).collect().is_empty()


def check_prices(study: Draft) -> None:
    """Where there is an economic dispatch, every unit has an offer, or the efficiency and fuel price to make one.

    A cost that is left out is never taken as zero: it stops the economic dispatch.
    """
    units, fuels, bands = map(study.tables.get, ("units", "fuels", "offer_bands"))
    if units is None or units.damaged & set(_UNIT_KEY) or (bands and bands.damaged & set(_UNIT_KEY)):
        return
    required = study.settings.dispatch == "economic"
    in_cases = for_each_case(units.frame, study.cases)
    unoffered = in_cases.filter(_OFFER.is_null())
    if bands:
        unoffered = unoffered.join(for_each_case(bands.frame, study.cases), on=_UNIT_KEY, how="anti")
    if not (required or (study.settings.economic_samples and has_prices(study))):
        return

    def flag(rows: pl.LazyFrame, column: str, problem: str, remedy: str) -> None:
        consequence = "" if required else ", so there is no economic dispatch"
        units.flag(_among(rows), column, problem + consequence, remedy, warning=not required)

    rated = _EFFICIENCY.is_not_null() | _HEAT_RATE.is_not_null()
    if not units.damaged & {"fuel", "efficiency", "heat_rate_gj_per_mwh", "offer_price_eur_per_mwh"}:
        unrated = unoffered.filter(_FUEL.is_not_null() & ~rated)
        flag(unrated, "efficiency", "unit {unit} burns {fuel} at no stated efficiency", "Give it, or a heat rate")
        fuelless = _among(unoffered.filter(_FUEL.is_null() & rated))
        problem = "unit {unit} has an efficiency and no fuel, so it pays for none"
        units.flag(fuelless, "fuel", problem, "Name its fuel, if it has one", warning=True)
    for column in ("fuel", "secondary_fuel"):
        if column in units.damaged or (fuels and fuels.damaged):
            continue
        unpriced = unoffered.drop_nulls(column)
        if fuels:
            prices = for_each_case(fuels.frame, study.cases)
            unpriced = unpriced.join(prices, left_on=[*CASE, column], right_on=[*CASE, "fuel"], how="anti")
        for (fuel,), rows in unpriced.collect().group_by(column, maintain_order=True):
            when = described(sorted({Case(*case) for case in rows.select(CASE).rows()}), study.cases)
            flag(
                rows.head(1).lazy(), column, escape_braces(f"'{fuel}' has no price{when}"), "Give it in the fuels table"
            )
