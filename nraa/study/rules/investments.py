"""Rules on the investments table, and on the costs and the price cap that the viability assessment needs."""

import polars as pl

from nraa.core.cases import for_each_case
from nraa.core.contracts import CASE
from nraa.model.offers import offers
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.study.draft import Draft
from nraa.study.rules.references import refuse_unknown

RESOURCE_TABLES = ("units", "storage", "candidates")
PRICE_TABLES = ("units", "fuels", "offer_bands", "candidates")
PRICE_SETTINGS = ("price_cap_eur_per_mwh", "voll_eur_per_mwh")

_RESOURCE, _CAPEX, _VARIABLE = pl.col("resource"), pl.col("capex_eur_per_mw"), pl.col("variable_eur_per_mwh")
_PRICE = pl.col("price_eur_per_mwh")


def resource_names(study: Draft) -> list[str]:
    """Return every name that a row of `investments` may have."""
    return [*study.names("units", "unit"), *study.names("storage", "unit"), *study.names("candidates", "candidate")]


def drop_removed_investments(study: Draft) -> None:
    """Drop the rows of resources that a change has removed, so that a study may both assess one and do without it."""
    if raw := study.tables.get("investments"):
        raw.frame = raw.frame.filter(_RESOURCE.is_in(resource_names(study)))


def _candidates(study: Draft, *kinds: str) -> pl.Expr:
    """Return a filter for the rows of `investments` that name a candidate of one of these kinds."""
    rows = study.rows("candidates").filter(pl.col("kind").is_in(kinds))
    return _RESOURCE.is_in(rows.collect()["candidate"].to_list())


def _check_cases(study: Draft, raw: RawTable) -> None:
    """Refuse a row whose resource is in the study, but in none of the cases that the row applies to."""
    if raw.damaged & {*CASE, "resource"}:
        return
    named = zip(RESOURCE_TABLES, ("unit", "unit", "candidate"), strict=True)
    listed = pl.concat(study.rows(table).select(*CASE, resource=column) for table, column in named)
    given = for_each_case(raw.frame, study.cases)
    matched = given.join(for_each_case(listed, study.cases), on=[*CASE, "resource"], how="semi")
    unmatched = set(given.collect()[ROW]) - set(matched.collect()[ROW])
    problem = "{value} is in none of the scenarios and study years that this row is for"
    raw.flag(pl.col(ROW).is_in(unmatched), "resource", problem, "Make its scenario and study_year match the resource's")


def _check_capital(raw: RawTable, is_candidate: pl.Expr) -> None:
    terms = ("life_years", "hurdle_rate")
    if raw.damaged & {"capex_eur_per_mw", *terms}:
        return
    for column in terms:
        lacking = is_candidate & (_CAPEX > 0) & pl.col(column).is_null()
        raw.flag(lacking, column, "{resource} has a capital cost, whose annuity needs this", "Give a value")
    has_terms = pl.any_horizontal(pl.col(terms).is_not_null())
    problem = "{resource} has a life or a hurdle rate, and no capital cost"
    remedy = "Give it, or 0 if the fixed cost includes it"
    raw.flag(is_candidate & has_terms & _CAPEX.is_null(), "capex_eur_per_mw", problem, remedy)


def check_investments(study: Draft) -> None:
    """Each investment names one unit, store or candidate, and a capital cost comes with its life and hurdle rate."""
    raw = study.tables.get("investments")
    if raw is None or "resource" in raw.damaged or study.unread & set(RESOURCE_TABLES):
        return
    if not study.is_undamaged(RESOURCE_TABLES):
        return
    refuse_unknown(raw, "resource", resource_names(study), "unit, store or candidate", "candidates")
    both = _RESOURCE.is_in(study.names("units", "unit")) & _RESOURCE.is_in(study.names("storage", "unit"))
    raw.flag(both, "resource", "{value} is both a unit and a store", "Rename one of them")
    _check_cases(study, raw)
    is_candidate = _candidates(study, "unit", "store", "link")
    _check_capital(raw, is_candidate)
    problem = "{resource} is a store or a link, which the dispatch runs at no variable cost"
    raw.flag(_candidates(study, "store", "link") & (_VARIABLE > 0), "variable_eur_per_mwh", problem, "Leave it blank")
    exists = _RESOURCE.is_in(resource_names(study)) & ~is_candidate
    unused = {
        "capex_eur_per_mw": "Its capital is spent: put any cost that retiring would save in fixed_eur_per_mw_year",
        "variable_eur_per_mwh": "Give its running cost in the units table",
        "max_mw": "To build more like it, add a candidate",
    }
    for column, remedy in unused.items():
        problem = "{resource} is no candidate, so this is not used"
        raw.flag(exists & (pl.col(column) > 0), column, problem, remedy, warning=True)


def check_investment_prices(study: Draft) -> None:
    """With investments, the running costs are all known or all left out, and no offer is above the price cap."""
    raw, units = study.tables.get("investments"), study.tables.get("units")
    if raw is None or units is None or not study.is_undamaged(PRICE_TABLES) or study.unread & set(PRICE_TABLES):
        return
    in_cases = for_each_case(units.frame, study.cases).select(*CASE, "unit")
    offered = offers(units.frame, study.rows("fuels"), study.rows("offer_bands"), study.table("model.cases"), in_cases)
    rows = offered.select(ROW, "unit", _PRICE).collect()
    if (rows["price_eur_per_mwh"] != 0).any() or "fuels" in study.tables:
        unpriced = pl.col(ROW).is_in(rows.filter(_PRICE.is_null())[ROW].to_list())
        problem = "unit {unit} has no known running cost, which the viability assessment needs"
        units.flag(unpriced, "fuel", problem, "Give its fuel a price, and it an efficiency or heat rate")
        if not raw.damaged & {"resource", "variable_eur_per_mwh"}:
            problem = "the study's units have running costs, and {resource} has none"
            remedy = "Give it, or 0 if it runs for nothing"
            raw.flag(_candidates(study, "unit") & _VARIABLE.is_null(), "variable_eur_per_mwh", problem, remedy)

    asked = rows.select("unit", _PRICE).drop_nulls().rows()
    asked += raw.frame.filter(_candidates(study, "unit")).select(_RESOURCE, _VARIABLE).drop_nulls().collect().rows()
    cap = study.settings.price_cap
    if above := [(price, name) for name, price in asked if price > cap]:
        price, name = max(above)
        problem = f"the price cap of {cap:g} EUR/MWh is below the offer of '{name}', at {price:g}"
        setting = "price_cap_eur_per_mwh" if study.settings.price_cap_eur_per_mwh else "voll_eur_per_mwh"
        study.refuse_setting(setting, problem, f"Set price_cap_eur_per_mwh to at least {price:g}, or lower the offer")
