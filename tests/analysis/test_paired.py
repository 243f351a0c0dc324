"""Differences between assessments, against NumPy and against repeated experiments."""

import numpy as np
import polars as pl
import pytest

from nraa.analysis.what_if.basis import Basis
from nraa.analysis.what_if.estimates import estimates
from nraa.analysis.what_if.paired import differences
from nraa.core.sample_sizes import samples_needed


def samples(lolh, first_year=2001):
    """From [region, climate year, pattern]. Each lost hour is 10 MWh."""
    region, year, pattern = np.indices(np.shape(lolh)).reshape(3, -1)
    keys = {"region": region.astype(str), "climate_year": year + first_year, "outage_pattern": pattern + 1}
    values = {"lolh": np.ravel(lolh), "ens_mwh": 10.0 * np.ravel(lolh)}
    return pl.LazyFrame(keys | values).with_columns(scenario=pl.lit("median"), study_year=2027)


def test_by_hand():
    before, after = samples([[[0, 2, 4], [10, 10, 13]]]), samples([[[1, 3, 8], [10, 12, 14]]])
    row = differences(before, after).row(0, named=True)
    # The differences are 1, 1, 4 and 0, 2, 1, with variances 3 and 1.
    assert (row["base_lole_h"], row["lole_h"], row["lole_change_h"]) == (6.5, 8, 1.5)
    assert row["lole_change_se_h"] == pytest.approx(np.sqrt(3 / 3 + 1 / 3) / 2)
    assert (row["eens_change_gwh"], row["eens_change_se_gwh"]) == pytest.approx((0.015, np.sqrt(4 / 3) / 200))
    assert row["lole_beyond_noise"] is True
    assert estimates(before)["lole_se_h"][0] == pytest.approx(np.sqrt(4 / 3 + 3 / 3) / 2)


def test_the_same_samples_differ_by_exactly_nothing():
    same = samples(np.random.default_rng(1).poisson(3, (1, 7, 9)))
    moved = differences(same, same.reverse())
    assert moved.select("^.*_change_.*h$", "^.*_beyond_noise$").row(0) == (0, 0, 0, 0, False, False)


def test_one_pattern_gives_no_error_and_no_verdict():
    row = differences(samples([[[1], [2]]]), samples([[[3], [4]]])).row(0, named=True)
    assert (row["lole_change_h"], row["lole_change_se_h"], row["lole_beyond_noise"]) == (2, None, None)


@pytest.mark.parametrize(
    ("patterns", "shift", "shared_draws"), [(12, 0, True), (30, 0, True), (12, 1, True), (12, 0, False), (12, 3, True)]
)
def test_the_error_is_the_spread_of_repeated_experiments(patterns, shift, shared_draws):
    """Each region is one experiment. The second side may have more patterns, other climate years or another seed."""
    rng = np.random.default_rng(5)
    draws, others = rng.poisson(20, (2, 1500, 6, 30))
    after = (draws if shared_draws else others)[:, shift : shift + 3, :patterns]
    moved = differences(samples(draws[:, :3, :12]), samples(after + rng.poisson(1, after.shape), 2001 + shift))
    assert np.sqrt((moved["lole_change_se_h"] ** 2).mean()) == pytest.approx(moved["lole_change_h"].std(), rel=0.06)


def test_weights_by_hand():
    before, after = samples([[[0, 2, 4], [10, 10, 13]]]), samples([[[1, 3, 8], [10, 12, 14]]])
    thrice = Basis({2001: 3})
    row = differences(before, after, thrice, thrice).row(0, named=True)
    assert (row["base_lole_h"], row["lole_change_h"]) == pytest.approx((0.75 * 2 + 0.25 * 11, 0.75 * 2 + 0.25 * 1))
    assert row["lole_change_se_h"] == pytest.approx(np.sqrt(0.75**2 * 3 / 3 + 0.25**2 * 1 / 3))
    # Weights alone move each year's share by a quarter.
    row = differences(before, before, Basis(), thrice).row(0, named=True)
    assert (row["lole_change_h"], row["lole_change_se_h"]) == pytest.approx((-2.25, np.sqrt(4 / 3 + 3 / 3) / 4))


def test_a_change_needs_samples_by_the_pairs_that_differ():
    rng = np.random.default_rng(2)
    lolh, rare = rng.poisson(20, (1, 2, 200)), rng.random((1, 2, 200)) < 0.02
    weighted = Basis({2002: 4})
    row = differences(samples(lolh), samples(lolh + rare), weighted, weighted).row(0, named=True)
    assert (row["base_lole_samples_needed"], row["lole_samples_needed"]) == (None, None)
    assert row["lole_change_samples_needed"] == samples_needed(1.0 * rare[0], np.array([1.0, 4.0])) > 400
    assert row["sampling_status"].startswith(f"too few samples: about {row['lole_change_samples_needed']:,}")
