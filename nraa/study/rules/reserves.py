"""The rule on reserve that a group holds."""

import polars as pl

from nraa.core.cases import for_each_case
from nraa.core.contracts import CASE
from nraa.readers.files.grid import ROW
from nraa.study.draft import Draft

_PRODUCTS = ("fcr_mw", "frr_mw", "rr_mw", "network_constraint_mw")


def check_group_reserves(study: Draft) -> None:
    """A group's reserve is at least the sum of its members' own, which count towards it."""
    raw = study.tables.get("reserves")
    if raw is None or not study.cases or not study.is_undamaged(["reserves", "regions"]):
        return
    rows = for_each_case(raw.frame, study.cases)
    members = rows.join(study.rows("regions").select("region", "group").drop_nulls(), on="region")
    minima = members.group_by(*CASE, region="group").agg(pl.sum(*_PRODUCTS).name.suffix("_members"))
    groups = rows.join(minima, on=[*CASE, "region"]).sort(ROW, *CASE).collect()
    for product in _PRODUCTS:
        is_idle = (pl.col(product) > 0) & (pl.col(product) < pl.col(f"{product}_members") - 1e-6)
        idle = groups.filter(is_idle).unique("region", keep="first", maintain_order=True)
        for row, group, group_mw, members_mw in idle.select(ROW, "region", product, f"{product}_members").rows():
            problem = f"the {group_mw:g} MW of {group} add nothing, as its members' own are {members_mw:g} MW"
            remedy = "Give the group's whole requirement, with its members' minima counted in"
            raw.findings.warn(raw.file, problem, remedy, row, product)
