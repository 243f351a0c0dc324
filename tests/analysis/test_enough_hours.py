"""LOLE is not flagged where most samples are short, and its intervals then cover."""

import numpy as np
import polars as pl
import pytest

from nraa.analysis.what_if.estimates import estimates
from nraa.core.standard_errors import Z_95


def runs_of(hours):
    """Return `hours` [run, pattern] as samples, with a scenario for each run and 1 MWh unserved in each hour."""
    run, pattern = np.indices(hours.shape).reshape(2, -1)
    rows = pl.LazyFrame({"scenario": run.astype(str), "outage_pattern": pattern + 1, "lolh": hours.ravel()})
    return rows.with_columns(study_year=2027, region=pl.lit("A"), climate_year=2001, ens_mwh=1.0 * pl.col("lolh"))


def test_hours_are_also_counted_from_their_median():
    """Forty samples lie an hour from the median. From the mean, the two counts are only 10 and 40."""
    row = estimates(runs_of(np.array([[4, 5, 6] * 20]))).row(0, named=True)
    assert (row["lole_effective_samples"], row["eens_effective_samples"]) == pytest.approx((40**2 / 39, 40))


@pytest.mark.parametrize(("chance", "passed"), [(1, (0.99, 1)), (0.1, (0, 0))])
def test_a_lole_that_is_not_flagged_covers(chance, passed):
    """Each of 140 samples is short with this chance, and then for a geometric number of hours with a mean of 50."""
    rng = np.random.default_rng(5)
    rows = estimates(runs_of(rng.geometric(1 / 50, (500, 140)) * (rng.random((500, 140)) < chance)))
    enough = rows.filter(pl.col("lole_samples_needed").is_null())
    assert passed[0] <= len(enough) / len(rows) <= passed[1]
    assert ((enough["lole_h"] - 50 * chance).abs() <= Z_95 * enough["lole_se_h"]).sum() >= 0.9 * len(enough)
