"""Capacity values beside caps on exchanges and profiles by climate year, worked by hand."""

import pytest

from nraa.analysis import Changes, Valuation
from tests.support.studies import demand, link, unit, write_study

PROFILE = "profile,climate_year,availability\nweather,2001,0.1\nweather,2002,1\n"


def flat(mw, region="A"):
    return [row for year in (2001, 2002) for row in demand([mw] * 24, region, climate_year=year)]


def test_a_cap_holds_back_a_new_link_in_a_region_that_is_always_short(tmp_path):
    """Of the 120 MW that A may import, the old link leaves 110 in one climate year and 20 in the other."""
    tables = {
        "demand": flat(250) + flat(10, "B"),
        "units": [unit("a", 100), unit("b", 300, "B")],
        "links": [link("B", "A", 100, -100, forward_profile="weather")],
        "exchange_limits": "region,max_import_mw\nA,120\n",
        "availability_profiles": PROFILE,
    }
    new = {"candidate": "new", "kind": "link", "region": "A", "from_region": "B", "capacity_mw": 100.0}
    change = Changes.load(write_study(tmp_path, **tables), "median", 2027).candidate(new | {"forced_outage_rate": 0.0})
    assert Valuation.of(change).availability().value_mw == pytest.approx((100 + 20) / 2)


def test_the_load_that_a_unit_carries_is_not_capped_by_its_first_climate_year(tmp_path):
    units = [unit("a", 100), unit("valued", 100, profile="weather")]
    folder = write_study(tmp_path, demand=flat(250), units=units, availability_profiles=PROFILE)
    answer = Valuation.of(Changes.load(folder, "median", 2027).existing("valued")).elcc()
    assert (answer.status, answer.value_mw) == ("found", pytest.approx((10 + 100) / 2, abs=0.1))
