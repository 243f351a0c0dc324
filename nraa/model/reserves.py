"""The reserve of each region and group (NRAA 5.7)."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.cases import for_each_case
from nraa.core.contracts import CASE
from nraa.engine.system import GroupRequirement, GroupRequirements
from nraa.model.cases import cases_from

_WITHHELD = ("fcr_mw", "frr_mw", "network_constraint_mw")
_PRODUCTS = (*_WITHHELD, "rr_mw")


def reserves(staging_reserves: pl.LazyFrame, model_cases: pl.LazyFrame, model_areas: pl.LazyFrame) -> pl.LazyFrame:
    """Return each case's reserves by region and group. FCR, FRR and the network adjustment add up to `withheld_mw`.

    A member's own reserve counts towards its group's requirement of the same product, and of no other.
    """
    rows = for_each_case(staging_reserves, cases_from(model_cases))
    membership = model_areas.filter("is_group").select(group="region", region="member")
    minima = rows.join(membership, on="region").sort("region").group_by(*CASE, "group").agg(*_PRODUCTS)
    rows = rows.join(minima, left_on=[*CASE, "region"], right_on=[*CASE, "group"], how="left", suffix="_members")
    is_group = pl.col("region").is_in(membership.collect()["group"].to_list())

    def beyond_minima_mw(product: str) -> pl.Expr:
        beyond_mw = pl.col(product) - pl.col(f"{product}_members").list.sum().fill_null(0)
        return pl.when(is_group).then(beyond_mw.clip(0)).otherwise(0.0)

    return rows.with_columns(
        withheld_mw=pl.col("fcr_mw") + pl.col("frr_mw") + pl.col("network_constraint_mw"),
        group_withheld_mw=pl.sum_horizontal(map(beyond_minima_mw, _WITHHELD)),
        group_rr_mw=beyond_minima_mw("rr_mw"),
    ).sort(*CASE, "region")


def own_reserve_mw(rows: pl.DataFrame, column: str, regions: Sequence[str]) -> Floats:
    """Return a column of one case's `rows` of `model.reserves`, by region, with 0 for one that has no row."""
    given = dict(rows.select("region", column).rows())
    return np.array([given.get(region, 0.0) for region in regions])


def group_requirements(
    rows: pl.DataFrame, members: dict[str, list[str]], regions: Sequence[str]
) -> GroupRequirements | None:
    """Return what groups hold, from one case's `rows` of `model.reserves`, or None if none holds anything."""
    rows = rows.filter(~pl.col("region").is_in(regions), pl.col("withheld_mw") + pl.col("rr_mw") > 0)
    if rows.is_empty():
        return None
    number_of = {member: number for number, group in enumerate(rows["region"]) for member in members[group]}
    return GroupRequirements(
        group_of=np.array([number_of.get(region, -1) for region in regions], np.int64),
        withheld=GroupRequirement(np.array(rows["withheld_mw"]), np.array(rows["group_withheld_mw"])),
        replacement=GroupRequirement(np.array(rows["rr_mw"]), np.array(rows["group_rr_mw"])),
    )
