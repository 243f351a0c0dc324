"""LOLE and EENS as they are set against their standards, for the report and the terminal alike."""

from typing import NamedTuple

import polars as pl

from nraa.core.contracts import contracts
from nraa.core.formats import with_error
from nraa.core.standard_errors import Z_95
from nraa.model.standards import verdicts
from nraa.report.blocks import Row


class Indicator(NamedTuple):
    """An indicator that an area can have a standard on. The fields after `unit` name columns of `judged` rows."""

    name: str
    unit: str
    value: str
    error: str
    standard: str
    meets: str
    needed: str

    def figure(self, row: Row) -> str:
        """Return the row's value with its error."""
        return "–" if row[self.value] is None else with_error(row[self.value], row[self.error])

    @property
    def close(self) -> str:
        """The column of `judged` rows that says whether the standard is inside the 95% confidence interval."""
        return f"{self.name}_is_close"


LOLE = Indicator("LOLE", "h", "lole_h", "lole_se_h", "lole_standard_h", "meets_lole_standard", "lole_samples_needed")
EENS = Indicator(
    "EENS", "ppm", "eens_ppm", "eens_se_ppm", "eens_standard_ppm", "meets_eens_standard", "eens_samples_needed"
)


def judged(rows: pl.DataFrame) -> pl.DataFrame:
    """Return rows like those of mart.adequacy with all the columns of LOLE and EENS. Any that they lack are blank."""
    rows = pl.concat([contracts()["mart.adequacy"].dtypes.to_frame(), rows], how="diagonal_relaxed")
    ppm_a_gwh = pl.when(pl.col("demand_gwh") > 0).then(1e6 / pl.col("demand_gwh"))
    in_ppm = {"eens_ppm": ppm_a_gwh * pl.col("eens_gwh"), "eens_se_ppm": ppm_a_gwh * pl.col("eens_se_gwh")}
    close = {
        of.close: ((pl.col(of.value) - pl.col(of.standard)).abs() < Z_95 * pl.col(of.error)).fill_null(False)
        for of in (LOLE, EENS)
    }
    return rows.with_columns(**in_ppm, **verdicts()).with_columns(**close)


def with_interpolated_error(surplus: pl.DataFrame) -> pl.DataFrame:
    """Return rows of mart.surplus_deficit whose `surplus_se_mw` is the error of the figure shown, `surplus_mw`."""
    return surplus.with_columns(surplus_se_mw=pl.coalesce("interpolated_se_mw", "surplus_se_mw"))
