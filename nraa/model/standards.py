"""Reliability standards on LOLE and on EENS, and the verdict on indicators against them."""

import polars as pl

from nraa.core.contracts import CASE, Tables
from nraa.core.standard_errors import Z_95

INPUTS = ("model.areas", "model.climate_years", "model.demand_summary")


def standards_of(tables: Tables) -> pl.DataFrame:
    """Return the standards of each case and area, from the tables in INPUTS.

    The columns after the keys are `lole_standard_h`, `eens_standard_ppm` and `demand_gwh`, the weighted mean of the
    climate years' demand. A standard that the area lacks is null.
    """
    weight = pl.col("relative_weight")
    by_year = tables["model.demand_summary"].join(tables["model.climate_years"], on="climate_year")
    in_order = by_year.sort(*CASE, "region", "climate_year").collect()
    demand = in_order.group_by(*CASE, "region", maintain_order=True).agg(
        demand_gwh=(weight * pl.col("demand_gwh")).sum() / weight.sum()
    )
    areas = tables["model.areas"].select("region", "lole_standard_h", "eens_standard_ppm").unique().collect()
    return demand.join(areas, on="region", maintain_order="left")


def eens_standard_gwh() -> pl.Expr:
    """Return the standard on EENS as energy, from the columns of `standards_of`."""
    return pl.col("eens_standard_ppm") * pl.col("demand_gwh") / 1e6


def verdicts(
    lole_h: str = "lole_h", eens_gwh: str = "eens_gwh", lole_se_h: str = "lole_se_h", eens_se_gwh: str = "eens_se_gwh"
) -> dict[str, pl.Expr]:
    """Return the verdict's four columns as `mart.adequacy` has them, for rows that are joined to `standards_of`.

    The arguments name the columns of the indicators and their errors.
    """
    over_h, over_gwh = pl.col(lole_h) - pl.col("lole_standard_h"), pl.col(eens_gwh) - eens_standard_gwh()
    meets = [over_h <= 0, over_gwh <= 0]
    close = [over_h.abs() < Z_95 * pl.col(lole_se_h), over_gwh.abs() < Z_95 * pl.col(eens_se_gwh)]
    # A standard that is missed beyond doubt settles the verdict, however close the other is.
    settled = pl.any_horizontal((~met & ~near).fill_null(False) for met, near in zip(meets, close, strict=True))
    return {
        "meets_lole_standard": meets[0],
        "meets_eens_standard": meets[1],
        # The least and the greatest of flags are "all" and "any", with nulls left out.
        "meets_standard": pl.min_horizontal(meets),
        "standard_within_ci": pl.max_horizontal(close) & ~settled,
    }
