"""Figures and years in words."""

import pytest

from nraa.core.formats import signed, spans, whole_mw, with_error


@pytest.mark.parametrize(
    ("show", "value", "error", "text"),
    [
        (with_error, 9.394175, 0.41, "9.4 ± 0.4"),
        (with_error, 9.394175, 0.012, "9.394 ± 0.012"),
        (with_error, 1176.3, 52, "1,180 ± 50"),
        (with_error, 0.0004, 0.0003, "<0.01"),
        (signed, -1.26, 0.5, "−1.3 ± 0.5"),
        (signed, -0.01, 0.5, "0.0 ± 0.5"),
        (whole_mw, -156.6, 41, "−160 ± 40"),
        (whole_mw, 147.21, 0.4, "+147 ± 1"),
        (whole_mw, -0.2, None, "0"),
        (whole_mw, None, None, "–"),
    ],
)
def test_only_the_digits_that_the_error_supports(show, value, error, text):
    assert show(value, error) == text


def test_years_are_given_as_spans():
    assert spans([2033, 2027, 2029, 2028, 2031]) == "2027–2029, 2031 and 2033"
