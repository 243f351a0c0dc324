"""Batches as they are saved, and as rows of the results tables."""

import numpy as np
import polars as pl
import pytest

from nraa.core.cases import Case
from nraa.simulation import results
from nraa.simulation.batch import Shortfalls
from nraa.simulation.results import Tally, case_rows
from nraa.simulation.task_cache import TaskCache


def batch(patterns, *short_hours):
    """Each short hour is (pattern, region, hour, MW)."""
    *where, mw = np.array(short_hours).T
    return Shortfalls(np.array(patterns, np.int32), *(each.astype(np.int32) for each in where), mw, 0 * mw)


BATCHES = [
    (2001, batch([1, 2], (2, 0, 5, 10.0), (2, 1, 5, 0.5))),
    (2001, Shortfalls.none_in([3])),
    (2002, batch([1, 2, 3], (2, 0, 5, 7.0), (3, 1, 0, 4.0))),
]


@pytest.mark.parametrize("at_once", [1, 5, 1000])
def test_each_row_keeps_its_sample_however_batches_are_taken_together(monkeypatch, at_once):
    monkeypatch.setattr(results, "_ROWS_AT_ONCE", at_once)
    tally = Tally({"A": ["A"], "B": ["B"], "both": ["A", "B"]}, threshold_mw=1.0)
    rows = pl.concat(case_rows(tally.samples, Case("median", 2027), BATCHES)).filter(region="both")
    assert rows.select("climate_year", "outage_pattern", "lolh", "ens_mwh").rows() == [
        (2001, 1, 0, 0),
        (2001, 2, 1, 10.5),
        (2001, 3, 0, 0),
        (2002, 1, 0, 0),
        (2002, 2, 1, 7),
        (2002, 3, 1, 4),
    ]


def test_a_saved_batch_has_the_same_types_shapes_and_values(tmp_path):
    # The bytes of 10 include a line break.
    saved = BATCHES[0][1]._replace(hour=np.array([10, 10], np.int32), figures=np.arange(6.0).reshape(3, 2).T)
    cache = TaskCache(tmp_path, Shortfalls)
    cache.put(1, saved)
    (loaded,) = cache.results()
    for found, expected in zip(loaded, saved, strict=True):
        np.testing.assert_array_equal(found, expected, strict=True)
