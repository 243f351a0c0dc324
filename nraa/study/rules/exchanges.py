"""The rule on caps on net imports and exports."""

import polars as pl

from nraa.study.draft import Draft


def check_exchange_limits(study: Draft) -> None:
    """Each row of the exchange limits has a cap, and its region has a link for the cap to act on."""
    raw = study.tables.get("exchange_limits")
    if raw is None:
        return
    if not raw.damaged & {"max_import_mw", "max_export_mw"}:
        has_none = pl.col("max_import_mw").is_null() & pl.col("max_export_mw").is_null()
        raw.flag(has_none, "max_import_mw", "{region} has no cap", "Give max_import_mw, max_export_mw or both")
    if "region" not in raw.damaged and "links" not in study.unread and study.is_undamaged(["links"]):
        is_isolated = ~pl.col("region").is_in(study.names("links", "from_region", "to_region"))
        problem = "{value} has no link, so its caps do nothing: they never cut a fixed flow"
        raw.flag(is_isolated, "region", problem, "Add its links, or delete the row", warning=True)
