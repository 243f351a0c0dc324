"""The warning that a system is too large for the economic dispatch."""

import pytest

from nraa.study.load import load_study
from tests.support.studies import demand, unit, write_study


@pytest.mark.parametrize(
    ("prices", "settings", "remedy"),
    [
        (range(1000), {}, "Set economic_samples = 0"),
        (range(1000), {"dispatch": "economic"}, 'Set dispatch = "adequacy"'),
        (range(1000), {"economic_samples": 0}, None),
        ([30, 40] * 500, {}, None),
        ([0] * 1000, {}, None),
    ],
)
def test_a_year_of_a_thousand_price_steps_is_flagged_only_if_it_is_to_be_solved(tmp_path, prices, settings, remedy):
    units = [unit(f"g{number}", 20, vom_eur_per_mwh=price) for number, price in enumerate(prices)]
    study = load_study(write_study(tmp_path, settings, units=units, demand=demand([15_000, 16_000] * 4380)))
    found = [fault for fault in study.warnings if "economic dispatch" in fault.problem]
    assert [fault.remedy.startswith(remedy) for fault in found] == ([True] if remedy else [])
    assert all("about 9 million variables" in fault.problem for fault in found)  # 1,005 in each of 8,760 hours
