"""The rule on too few samples, by hand and against distributions whose means are known."""

import numpy as np
import pytest

from nraa.core.sample_sizes import effective_samples, samples_needed, sampling_status
from nraa.core.standard_errors import Z_95


def spikes(*sizes, among=100_000):
    return np.array([[*sizes, *[0.0] * (among - len(sizes))]])


def test_short_samples_count_less_if_they_are_unequal_and_the_worst_is_partly_excused():
    assert effective_samples(spikes(*[7] * 12)) == pytest.approx(12**2 / 11, rel=1e-3)
    assert effective_samples(spikes(*[1] * 10, 2, 2)) == pytest.approx(14**2 / (18 - 4), rel=1e-3)
    assert effective_samples(spikes(1, 1, 1, 9)) == pytest.approx(12**2 / (84 / 2), rel=1e-3)


def test_a_heavy_climate_year_makes_its_samples_larger():
    samples = np.concatenate([spikes(1, 1, 1), spikes(1)])
    assert effective_samples(samples, np.array([0.1, 0.9])) == pytest.approx(12**2 / (84 / 2), rel=1e-3)


def test_the_advice_is_in_proportion_to_what_is_lacking():
    """Eleven equal samples count as 12.1, and the advice is for 50."""
    assert samples_needed(spikes(*[7] * 11, among=10_000)) == 42_000
    assert samples_needed(spikes(*[7] * 30)) is None


@pytest.mark.parametrize("samples", [np.zeros((2, 50)), np.full((2, 50), 0.1), np.arange(100.0).reshape(100, 1)])
def test_samples_that_do_not_differ_are_enough_only_if_nothing_is_random(samples):
    assert (samples_needed(samples), samples_needed(samples, is_random=False)) == (5000, None)


def test_the_status_names_each_indicator_that_lacks_samples():
    assert sampling_status(None, None) == "enough samples"
    assert sampling_status(None, 1200) == "too few samples: about 1,200 are needed for EENS"
    assert sampling_status(90, 300) == "too few samples: about 90 are needed for LOLE, and 300 for EENS"


@pytest.mark.parametrize(
    ("chance", "count", "plain_covers", "passed"),
    [(0.02, 100, (0, 0.75), (0, 0)), (0.1, 600, (0.9, 1), (0.3, 0.9)), (0.1, 1500, (0.9, 1), (0.99, 1))],
)
def test_an_interval_that_is_not_flagged_covers(chance, count, plain_covers, passed):
    """A sample is short by an exponential amount with the given chance, which is thus the true mean."""
    rng = np.random.default_rng(3)
    runs = rng.exponential(size=(1000, count)) * (rng.random((1000, count)) < chance)
    covers = abs(runs.mean(axis=1) - chance) <= Z_95 * runs.std(axis=1, ddof=1) / np.sqrt(count)
    enough = np.array([samples_needed(run[None]) is None for run in runs])
    assert plain_covers[0] <= covers.mean() <= plain_covers[1]
    assert passed[0] <= enough.mean() <= passed[1]
    assert covers[enough].sum() >= 0.9 * enough.sum()
