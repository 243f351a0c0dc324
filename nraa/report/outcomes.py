"""What a verdict rests on: each case's standards, its MW to spare or missing, and the reasons to doubt it."""

import polars as pl

from nraa.core.contracts import CASE, Tables
from nraa.report.indicators import EENS, LOLE, Indicator, judged, with_interpolated_error
from nraa.report.scenarios import central_scenario, in_rising_order

INPUTS = ("mart.adequacy", "mart.surplus_deficit", "mart.greedy_adequacy", "model.areas", "model.cases")

# With too few samples, a figure within this factor of its standard may well be on the other side of it.
NEAR = 3

_KEY = [*CASE, "region"]


def times_standard() -> pl.Expr:
    """Return the risk of a `judged` row as a multiple of its standard, or of the stricter of two. Null with none."""
    return pl.max_horizontal(pl.col(of.value) / pl.col(of.standard).clip(1e-9) for of in (LOLE, EENS))


def _is_in_doubt(indicator: Indicator) -> pl.Expr:
    standard = pl.col(indicator.standard)
    is_near = pl.col(indicator.value).is_between(standard / NEAR, standard * NEAR)
    return (pl.col(indicator.close) | (is_near & pl.col(indicator.needed).is_not_null())).fill_null(False)


def _is_unsure() -> pl.Expr:
    """Return whether more samples could change the verdict. A standard that is missed beyond doubt settles it."""
    is_settled = pl.any_horizontal((~pl.col(of.meets) & ~_is_in_doubt(of)).fill_null(False) for of in (LOLE, EENS))
    return (_is_in_doubt(LOLE) | _is_in_doubt(EENS)) & ~is_settled


class Outcomes:
    """A run's results as the verdict needs them, from the tables in INPUTS.

    `rows` is mart.adequacy, `judged` and in order of year, with these columns added:

    - `surplus_mw`, `surplus_se_mw` and `binding_standard`, of mart.surplus_deficit;
    - `missing_mw`: the deficit as a positive figure, where the standard is missed and the search found one;
    - `is_unsure`: whether more samples could change the verdict;
    - `search_disagrees`: whether the surplus has the other sign, as it may if it was found on other samples;
    - `turns_on_storage`: whether the storage strategy greedy would change the verdict.

    `members` has the regions of each group, and `central` is the scenario that leads.
    """

    def __init__(self, tables: Tables) -> None:
        surplus = with_interpolated_error(tables["mart.surplus_deficit"].collect())
        greedy = tables["mart.greedy_adequacy"].select(*_KEY, turns_on_storage="changes_verdict").collect()
        rows = judged(tables["mart.adequacy"].collect())
        rows = rows.join(surplus.select(*_KEY, "surplus_mw", "surplus_se_mw", "binding_standard"), on=_KEY, how="left")
        meets, surplus_mw = pl.col("meets_standard"), pl.col("surplus_mw")
        self.rows = (
            rows.join(greedy, on=_KEY, how="left")
            .with_columns(
                pl.col("turns_on_storage").fill_null(False),
                missing_mw=pl.when(~meets & (surplus_mw < 0)).then((-surplus_mw).clip(1)),
                is_unsure=_is_unsure(),
                search_disagrees=pl.when(meets).then(surplus_mw <= -0.5).otherwise(surplus_mw >= 0.5).fill_null(False),
            )
            .sort("study_year", "region", "scenario")
        )
        self.years: list[int] = sorted(set(rows["study_year"]))
        self.scenarios = in_rising_order(rows["scenario"].to_list())
        self.central = central_scenario(rows)
        self.horizon_h: int = tables["model.cases"].collect()["horizon_h"][0]
        groups = tables["model.areas"].filter("is_group").group_by("region").agg(pl.col("member").sort())
        self.members: dict[str, list[str]] = dict(groups.collect().rows())
