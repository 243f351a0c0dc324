"""A repeated key in a large table is found, however its rows are ordered."""

import numpy as np
import polars as pl
import pytest

from nraa.assets.runtime.expectations import _repeated_keys
from nraa.core.contracts import contracts

CONTRACT = contracts()["staging.demand"]
SERIES = pl.DataFrame({"region": ["A", "B"]}).join(pl.DataFrame({"hour": range(1, 31)}), how="cross")
BLANKS = {name: None for name in CONTRACT.columns if name not in SERIES.columns}
ROWS = CONTRACT.conform(SERIES.with_columns(**BLANKS)).collect()


@pytest.mark.parametrize(
    "order",
    [
        range(60),
        [*range(15), *range(30, 60), *range(15, 30)],  # a series in two runs
        [*range(20), *range(19, 60)],  # an hour twice in a row
        [*range(20), *range(10, 60)],  # a run that steps back
        [*range(60), 29],  # an hour again, after another series
        [0, *range(60)],
        np.random.default_rng(1).permutation(60),
        np.random.default_rng(1).integers(60, size=30),
    ],
)
def test_the_rows_found_are_those_that_are_there_twice(order):
    order = [int(row) for row in order]
    twice = [position for position, row in enumerate(order) if order.count(row) > 1]
    assert _repeated_keys(ROWS[order].lazy(), CONTRACT) == twice
