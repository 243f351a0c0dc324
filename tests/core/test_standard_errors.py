"""Standard errors with climate years as strata, against values worked by hand."""

import numpy as np
import pytest

from nraa.core.standard_errors import error_from_variances, standard_error


def test_only_the_spread_within_climate_years_counts():
    """The variances are 18 and 32, so those of the two means are 9 and 16, and the error is √25 / 2."""
    assert standard_error(np.array([[0.0, 6.0], [100.0, 108.0]])) == pytest.approx(2.5)
    assert error_from_variances(np.array([9.0, 16.0])) == pytest.approx(2.5)


def test_one_pattern_gives_no_error():
    assert standard_error(np.array([[1.0], [5.0]])) is None
