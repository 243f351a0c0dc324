"""Series written with publishers' habits, drawn at random, give the demand that went into them."""

import random
from datetime import datetime, timedelta

import numpy as np
import pytest

from tests.support.publishers import read, values
from tests.support.seeds import quick_then_slow
from tests.support.series_habits import STAMP_HABITS, YEAR, write_series


@pytest.mark.parametrize("seed", quick_then_slow(range(4 * len(STAMP_HABITS)), quick=2))
def test_every_hour_is_right_and_every_row_is_accounted_for(tmp_path, seed):
    written = write_series(random.Random(seed), tmp_path, STAMP_HABITS[seed % len(STAMP_HABITS)])
    sourced, warnings = read(tmp_path, **written.options)

    starts = [datetime.fromisoformat(repair.start_utc) for repair in sourced.repairs]
    assert {(start - datetime(YEAR, 1, 1)) // timedelta(hours=1) for start in starts} == written.missing_hours
    assert len(warnings.splitlines()) == bool(written.missing_hours)
    wrong = np.flatnonzero(~np.isclose(values(sourced), written.demand_mw, rtol=1e-9))
    assert set(wrong) <= written.missing_hours
    assert written.readings + sum(skipped.rows for skipped in sourced.skipped) == written.rows
