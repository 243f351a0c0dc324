"""The axis on which risk is drawn against its standard."""

import polars as pl
import pytest

from nraa.report.risk_axis import RiskAxis


def drawn(lole_h, standard_h):
    values, errors = pl.Series(lole_h, dtype=pl.Float64), pl.Series([0.5] * len(lole_h))
    axis = RiskAxis("LOLE", "h", values, errors, standard_h)
    line = axis.line(range(len(lole_h)), values, errors, "black", [""] * len(lole_h))
    return axis, line, axis.panel("A", [line], {}).figure["layout"]["yaxis"]


@pytest.mark.parametrize("worst_h", [20, 60, 8760])
def test_years_near_the_standard_keep_their_room(worst_h):
    axis, line, y = drawn([2, 4, worst_h], 3)
    assert line["y"][:2] == [2, 4]
    assert line["error_y"]["array"][:2] == pytest.approx([0.98, 0.98], abs=1e-3)
    assert line["y"][2] + line["error_y"]["array"][2] == pytest.approx(10)
    assert y["range"][1] < 11
    assert y["tickvals"] == [axis.height(float(text.replace(",", ""))) for text in y["ticktext"]]
    assert float(y["ticktext"][-1].replace(",", "")) > 0.7 * worst_h


@pytest.mark.parametrize(("lole_h", "standard_h"), [([2, 9], 3), ([40, 60], 3), ([2, 60], None), ([2, 60], 0)])
def test_the_axis_is_to_scale_where_nothing_would_be_gained(lole_h, standard_h):
    _, line, y = drawn(lole_h, standard_h)
    assert line["y"] == lole_h
    assert "tickvals" not in y
