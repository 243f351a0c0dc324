"""The warning that a system is too large for the economic dispatch."""

import polars as pl

from nraa.core.cases import for_each_case
from nraa.core.contracts import CASE
from nraa.study.draft import Draft
from nraa.study.rules.costs import has_prices

TABLES = ("units", "fuels", "offer_bands", "storage", "links", "hydro_reservoirs", "regions")
SETTINGS = ("dispatch", "economic_samples")

# Seven European zones have about 2 million, and fifty about 15 million, which take over 2 GB.
_MOST_VARIABLES = 8e6
# About how many variables of an hour each has, besides a region's price steps.
_A_REGION, _A_RESOURCE, _A_LINK = 5, 4, 2
_PRICE_COLUMNS = ("fuel", "efficiency", "heat_rate_gj_per_mwh", "vom_eur_per_mwh", "offer_price_eur_per_mwh")


def _most_rows(study: Draft, rows: pl.LazyFrame, *by: str) -> int:
    """Return the most `rows` that apply to any one case, and have the same values of the columns `by`."""
    counts = for_each_case(rows, study.cases).group_by(*CASE, *by).len()
    return int(counts.select(pl.max("len")).collect().item() or 0)


def _variables(study: Draft) -> int:
    """Return about how many variables the economic dispatch of one sample has."""
    units = study.rows("units")
    # Every region has room for as many steps as the one with most prices.
    steps = _most_rows(study, units.select(*CASE, "region", *_PRICE_COLUMNS).unique(), "region")
    resources = (study.rows("storage"), study.rows("hydro_reservoirs"), units.drop_nulls("max_daily_capacity_factor"))
    an_hour = (_A_REGION + steps) * len(study.names("regions", "region"))
    an_hour += _A_RESOURCE * sum(_most_rows(study, rows) for rows in resources)
    an_hour += _A_LINK * _most_rows(study, study.rows("links"))
    return an_hour * study.horizon_h


def check_economic_size(study: Draft) -> None:
    """A system that gets the economic dispatch is small enough for it."""
    is_for_all = study.settings.dispatch == "economic"
    if "units" not in study.tables or not study.horizon_h or not study.is_undamaged(TABLES):
        return
    if not is_for_all and not (study.settings.economic_samples and has_prices(study)):
        return
    if (variables := _variables(study)) > _MOST_VARIABLES:
        problem = f"the economic dispatch has about {variables / 1e6:,.0f} million variables, so one sample of it may "
        problem += "take many minutes and over 2 GB"
        remedy = "Set economic_samples = 0, which changes no adequacy figure"
        if is_for_all:
            remedy = 'Set dispatch = "adequacy" and economic_samples = 0'
        study.findings.warn(study.given.file, problem, remedy)
