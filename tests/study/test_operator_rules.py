"""Inputs on reserve, inflow and temperature that are each sound, and mislead together."""

import pytest

import nraa
from tests.support.studies import demand, hourly, store, unit, write_study


def inflow(name, mwh):
    return hourly("inflow_mwh", [mwh] * 24, unit=name)


def test_a_reservoir_does_not_lose_its_inflow_when_the_store_that_has_it_retires(tmp_path):
    storage = [store("old", 20, 200, reservoir="lake", study_year=2027), store("new", 20, 200, reservoir="lake")]
    folder = write_study(tmp_path, {"study_years": [2027, 2028]}, storage=storage, storage_inflows=inflow("old", 5))
    with pytest.raises(nraa.StudyError, match="'old' is not on the reservoir 'lake' in study year 2028"):
        nraa.load(folder)


def test_a_reservoirs_inflow_that_is_repeated_for_each_store_is_doubted(tmp_path):
    storage = [store(name, 20, 200, reservoir="lake") for name in ("one", "two")]
    nraa.load(write_study(tmp_path, storage=storage, storage_inflows=inflow("one", 5) + inflow("two", 7)))
    with pytest.warns(UserWarning, match="row 26.*'lake' have equal inflows, which are added up"):
        nraa.load(write_study(tmp_path, storage=storage, storage_inflows=inflow("one", 5) + inflow("two", 5)))


def test_a_candidate_that_follows_the_temperature_needs_its_regions(tmp_path):
    candidate = {"candidate": "new", "kind": "unit", "region": "A", "technology": "ocgt", "capacity_mw": 10}
    tables = {
        "candidates": [candidate | {"forced_outage_rate": 0.1, "mttr_h": 5}],
        "temperature_outages": "technology,temperature_c,relative_rate\nocgt,-5,3\nocgt,5,1\n",
    }
    with pytest.raises(nraa.StudyError, match="A, which has no temperature"):
        nraa.load(write_study(tmp_path, **tables))


def test_a_groups_reserve_below_its_members_minima_is_doubted(tmp_path):
    tables = {
        "regions": "region,group\nA,G\nB,G\n",
        "demand": demand([50] * 24) + demand([50] * 24, "B"),
        "units": [unit("a", 100), unit("b", 100, "B")],
    }
    nraa.load(write_study(tmp_path, reserves="region,frr_mw\nA,20\nB,10\nG,30\n", **tables))
    with pytest.warns(UserWarning, match="row 4, column frr_mw: the 15 MW of G add nothing.* are 30 MW"):
        nraa.load(write_study(tmp_path, reserves="region,frr_mw\nA,20\nB,10\nG,15\n", **tables))
