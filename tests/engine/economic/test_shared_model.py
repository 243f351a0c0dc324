"""The economic dispatch's matrix is that of the linopy model, which is the tests' reference."""

import subprocess
import sys

import numpy as np
import pytest

from nraa.engine.dispatch.formulation_bounds import Layout
from nraa.engine.economic.day_matrix import day_of
from tests.support.economic_day import linopy_day_of


def random_layout(limits, reserve, groups, exchange_limits):
    rng, regions, resources, bands = np.random.default_rng(limits + groups), 4, 5, 2
    draw = rng.uniform(1, 9, (limits, resources, bands)) * (rng.random((limits, resources, bands)) < 0.7)
    members = np.array([0, 1, 0, -1]) == np.arange(groups)[:, None]
    arc_ends, home = np.array([[0, 1], [1, 0], [0, 1], [3, 2]]), rng.integers(0, regions, resources)
    into, out_of = rng.uniform(0.5, 1, (2, resources))
    return Layout(regions, 3, arc_ends, home, into, out_of, draw, draw.min(axis=2), reserve, members, exchange_limits)


@pytest.mark.parametrize(
    "features",
    [
        (3, True, 2, True),
        (0, False, 0, False),
        pytest.param((0, True, 0, False), marks=pytest.mark.slow),
        pytest.param((2, False, 1, False), marks=pytest.mark.slow),
    ],
)
def test_a_days_matrix_has_the_coefficients_of_the_linopy_model(features):
    layout = random_layout(*features)
    direct, expected = day_of(layout), linopy_day_of(layout)
    for places, expected_places in zip(direct[1:], expected[1:], strict=True):
        assert {name: each.shape for name, each in places.items()} == {
            name: each.shape for name, each in expected_places.items()
        }

    def in_order_of_name(day):
        columns, rows = (np.concatenate([places[name] for name in sorted(places)], axis=None) for places in day[1:])
        return day.matrix.toarray()[np.ix_(rows, columns)]

    assert direct.matrix.shape == expected.matrix.shape
    assert np.allclose(in_order_of_name(direct), in_order_of_name(expected), rtol=1e-14, atol=0)


def test_a_run_does_not_import_linopy():
    script = "import sys, nraa.engine.economic.totals; sys.exit('linopy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
