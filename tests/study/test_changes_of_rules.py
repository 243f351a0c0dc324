"""Changes to reserves, caps on exchanges and inflows, worked by hand."""

import pytest

import nraa
from tests.support.studies import demand, hourly, link, store, unit, write_study

REGIONS = [{"region": "A", "group": "G"}, {"region": "B", "group": "G"}, {"region": "C"}]


def unserved_mwh(study, region="A"):
    return (1000 * study.assess().adequacy.filter(region=region)["eens_gwh"]).to_list()


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    """For one hour A lacks 200 MW, and may import 50 MW of the 100 that its link from C could carry."""
    tables = {
        "regions": REGIONS,
        "demand": [row for name, mw in (("A", 300), ("B", 100), ("C", 100)) for row in demand([mw] + [60] * 23, name)],
        "units": [unit("a", 100), unit("b", 100, "B"), unit("c", 400, "C")],
        "links": [link("C", "A", 100, -100)],
        "exchange_limits": [{"region": "A", "max_import_mw": 50}],
    }
    return nraa.load(write_study(tmp_path_factory.mktemp("capped"), **tables))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "expected_mwh"),
    [
        ({"scale_imports": {"A": 0.5}}, 175),
        ({"scale_imports": {"G": 1.5}}, 125),
        ({"update": {"a": {"max_import_mw": 80}}}, 120),
        ({"update": {"A": {"max_import_mw": ""}}}, 100),
        ({"update": {"C": {"max_export_mw": 10}}}, 190),
        ({"update": {"A": {"frr_mw": 20, "max_import_mw": 60}}}, 160),
        ({"add": {"exchange_limits": {"region": "c", "max_export_mw": 30}}}, 170),
        (
            {
                "add": {"availability_profiles": {"profile": "low", "availability": 0.2}},
                "update": {"C_A": {"forward_profile": "low"}},
            },
            180,
        ),
    ],
)
def test_reserves_and_caps_can_be_changed(capped, change, expected_mwh):
    assert unserved_mwh(capped.change(**change)) == pytest.approx([expected_mwh])


def test_a_groups_reserve_can_be_set_and_moved_to_a_member(capped):
    held = capped.change(update={"g": {"frr_mw": 40}})
    assert unserved_mwh(held, "G") == pytest.approx([150 + 40])
    assert unserved_mwh(held.change(update={"A": {"frr_mw": 40}}), "B") == [0]


def test_a_cap_that_covers_a_link_within_the_group_is_not_scaled(capped):
    tied = capped.change(add={"links": link("A", "B", 10, -10)})
    assert tied.change(scale_imports={"G": 0.5}).table("exchange_limits")["max_import_mw"].to_list() == [50]


def test_a_group_has_no_cap(capped):
    with pytest.raises(nraa.StudyError, match="'G' is no region"):
        capped.change(update={"G": {"max_import_mw": 10}})


def test_a_reserve_is_set_in_the_cases_that_had_no_row(tmp_path):
    reserves = [{"study_year": 2027, "region": "A", "fcr_mw": 5}]
    folder = write_study(tmp_path, {"study_years": [2027, 2028]}, reserves=reserves)
    with pytest.warns(UserWarning, match="no rows in study year 2028"):
        study = nraa.load(folder)
    assert unserved_mwh(study.change(update={"A": {"frr_mw": 60}})) == pytest.approx([24 * 15, 24 * 10])


@pytest.mark.parametrize("leaving", ["first", "second"])
def test_a_shared_reservoir_keeps_its_inflow_whichever_store_is_removed(tmp_path, leaving):
    """Each hour lacks 30 MW, and 10 MWh flow into an empty reservoir."""
    traits = {"reservoir": "lake", "initial_soc": 0, "min_soc": 0, "discharge_efficiency": 1}
    tables = {
        "demand": demand([130] * 24),
        "storage": [store(name, 20, 200, **traits) for name in ("first", "second")],
        "storage_inflows": hourly("inflow_mwh", [10] * 24, unit="first"),
    }
    study = nraa.load(write_study(tmp_path, **tables))
    assert unserved_mwh(study.change(remove=leaving)) == pytest.approx([24 * 20])
