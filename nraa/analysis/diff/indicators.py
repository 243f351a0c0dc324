"""How the indicators of one warehouse differ from another's."""

import polars as pl

from nraa.analysis.what_if.basis import Basis
from nraa.analysis.what_if.estimates import AREA
from nraa.analysis.what_if.paired import differences
from nraa.core.contracts import Tables
from nraa.core.standard_errors import Z_95


def _side_by_side(before: Tables, after: Tables, table: str, columns: list[str]) -> pl.DataFrame:
    old, new = (side[table].select(*AREA, *columns).collect() for side in (before, after))
    return old.rename({name: f"base_{name}" for name in columns}).join(new, on=AREA)


def moved_indicators(before: Tables, after: Tables) -> pl.DataFrame:
    """Return LOLE, EENS, the verdict and the surplus of two warehouses, with each change and its standard error.

    There is a row for each case and area that both have. The columns of `before` start with `base_`.
    """
    verdicts = _side_by_side(before, after, "mart.adequacy", ["lole_standard_h", "eens_standard_ppm", "meets_standard"])
    figures = ["surplus_mw", "exact_surplus_mw", "surplus_se_mw", "samples_needed"]
    surplus = _side_by_side(before, after, "mart.surplus_deficit", figures)
    needed = {"base_samples_needed": "base_surplus_samples_needed", "samples_needed": "surplus_samples_needed"}
    change_mw = pl.col("exact_surplus_mw") - pl.col("base_exact_surplus_mw")
    # A search keeps no figure for each sample, so the two are taken as independent. Shared draws make that too large.
    error_mw = (pl.col("surplus_se_mw") ** 2 + pl.col("base_surplus_se_mw") ** 2).sqrt()
    surplus = surplus.with_columns(
        surplus_change_mw=change_mw,
        surplus_change_se_mw=error_mw,
        surplus_beyond_noise=change_mw.abs() > Z_95 * error_mw,
        surplus_change_samples_needed=pl.max_horizontal(*needed),
    ).rename(needed)
    bases = Basis.for_comparing(before), Basis.for_comparing(after)
    rows = differences(before["results.samples"], after["results.samples"], *bases)
    return rows.join(verdicts, on=AREA).join(surplus, on=AREA, how="left").sort(AREA)


def unmatched(before: Tables, after: Tables) -> pl.DataFrame:
    """Return the cases and areas that only one warehouse has. The column `only` says `before` or `after`."""
    old, new = (side["mart.adequacy"].select(AREA).collect() for side in (before, after))
    gone = old.join(new, on=AREA, how="anti").sort(AREA).with_columns(only=pl.lit("before"))
    added = new.join(old, on=AREA, how="anti").sort(AREA).with_columns(only=pl.lit("after"))
    return pl.concat([gone, added])
