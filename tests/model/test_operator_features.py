"""Groups' reserve, hourly link limits, caps on exchanges and storage inflow, from a study's tables. All by hand."""

import pytest

from nraa.faults import StudyError
from nraa.study.load import load_study
from tests.support.library import simulate
from tests.support.studies import demand, hourly, link, store, unit, write_study

ISLAND = "region,group\nA,Island\nB,Island\nC,"


def unserved_mwh(folder, column="ens_mwh", settings=None, **tables):
    samples = simulate(write_study(folder, settings, **tables))[0].sort("region", "climate_year")
    return pytest.approx(samples.filter(samples["region"] != "Island")[column].to_list(), abs=1e-6)


def island(margins_mw, reserves, tie_mw=0, **tables):
    """A has a demand of 3,000 MW and B of 1,000, each with units that leave it this margin. C is in no group."""
    loads_mw = {"A": 3000, "B": 1000, "C": 1000}
    margins_mw = dict(zip(loads_mw, [*margins_mw, 0], strict=False))
    return {
        "regions": ISLAND,
        "units": [unit(name, loads_mw[name] + margins_mw[name], name) for name in loads_mw],
        "demand": [row for name, load_mw in loads_mw.items() for row in demand([load_mw], name)],
        "links": [link("A", "B", tie_mw, -tie_mw), link("A", "C", 5000, -5000)],
        "reserves": reserves,
    } | tables


def held(mw, product="frr_mw", **minima):
    return [{"region": "Island", product: mw}, *({"region": name, product: least} for name, least in minima.items())]


@pytest.mark.parametrize("product", ["frr_mw", "rr_mw"])
@pytest.mark.parametrize(
    ("margins_mw", "tie_mw", "minima", "expected_mwh"),
    [
        ((0, 200), 0, {}, [0, 0, 0]),  # B holds it all, with no link
        ((100, 20), 0, {}, [60, 20, 0]),  # 80 MW short, shared 3 to 1
        ((-100, 300), 50, {}, [50, 0, 0]),  # B holds it all and fills the tie line
        ((0, 200), 0, {"A": 50}, [50, 0, 0]),  # A's minimum is its own, and counts towards the 200
        ((0, 150), 500, {"A": 50}, [37.5, 12.5, 0]),
        ((300, -140), 500, {}, [30, 10, 0]),  # but for the reserve, A would have covered B
        ((0, -50), 0, {}, [150, 100, 0]),  # B's own deficit is not shared
        ((150, 100, -500), 500, {}, [0, 0, 450]),  # the group has 50 MW to spare, and sheds nothing for C
        ((500, 500), 0, {"A": 300}, [0, 0, 0]),  # a minimum above the group's requirement
    ],
)
def test_a_group_holds_its_reserve_where_it_leaves_the_least_short(
    tmp_path, product, margins_mw, tie_mw, minima, expected_mwh
):
    assert unserved_mwh(tmp_path, **island(margins_mw, held(200, product, **minima), tie_mw)) == expected_mwh


def test_a_minimum_counts_only_towards_its_own_product(tmp_path):
    reserves = [{"region": "island", "frr_mw": 200}, {"region": "A", "fcr_mw": 40}]
    assert unserved_mwh(tmp_path, **island((40, 160), reserves)) == [30, 10, 0]


def test_an_import_frees_the_member_that_can_take_it(tmp_path):
    # C's 120 MW reach only A, which then holds more. The other 80 are shared 3 to 1.
    assert unserved_mwh(tmp_path, **island((0, 0, 120), held(200))) == [60, 20, 0]


def test_reserve_is_dropped_only_when_the_whole_group_lacks_the_plant(tmp_path):
    # B has 30 MW of units for its minimum of 100, so A holds the other 170 and has 30 too few for its load.
    assert unserved_mwh(tmp_path / "one", **island((140, -970), held(200, B=100))) == [30, 1000, 0]
    # With 150 MW in the whole group, all of it is held. Imports serve the load, and hold nothing.
    tables = island((-2880, -970, 3900), held(200), 5000)
    assert sum(unserved_mwh(tmp_path / "all", **tables).expected) == pytest.approx(100)


def test_a_member_with_only_a_reservoir_holds_the_reserve_and_spends_no_water(tmp_path):
    tables = island((0, 200), held(200))
    tables["energy_limits"] = [{"name": "lake", "units": "B", "max_energy_mwh": 1000}]
    assert unserved_mwh(tmp_path, **tables) == [0, 0, 0]


def test_released_reserve_of_a_group_is_reported_by_peak_demand(tmp_path):
    tables, settings = island((100, 20), held(200, "rr_mw")), {"replacement_reserve": "released"}
    assert unserved_mwh(tmp_path, "reserve_shortfall_mwh", settings, **tables) == [60, 20, 0]


def importer(hours, years=(2001,), **tables):
    """A lacks 100 MW, and B has plenty."""
    loads = [row | {"climate_year": year} for year in years for name in "AB" for row in demand([200] * hours, name)]
    return {"units": [unit("a", 100), unit("b", 5000, "B")], "demand": loads} | tables


def test_a_links_limit_goes_by_month_hour_and_climate_year_each_way(tmp_path):
    profiles = """profile,climate_year,month,hour_of_year,availability
    west,,,,1
    west,,2,,0.5
    west,2002,,3,0
    east,,,,0"""
    links = [link("A", "B", 100, -100, forward_profile="east", backward_profile="West")]
    tables = importer(31 * 24 + 10, (2001, 2002), links=links, availability_profiles=profiles.replace(" ", ""))
    assert unserved_mwh(tmp_path, **tables) == [10 * 50, 10 * 50 + 100, 0, 0]


def test_a_units_profile_goes_by_climate_year_too(tmp_path):
    tables = importer(2, (2001, 2002), availability_profiles="profile,climate_year,availability\np,2001,1\np,2002,0.4")
    tables["units"][0]["profile"] = "p"
    assert unserved_mwh(tmp_path, **tables) == [200, 320, 0, 0]


def test_a_cap_is_on_the_net_position_so_power_can_pass_through(tmp_path):
    tables = importer(1, links=[link("B", "A", 500, 0), link("A", "C", 500, 0)])
    tables["demand"] += demand([300], "C")
    caps = [{"region": "A", "max_import_mw": 30, "max_export_mw": 0}]
    assert unserved_mwh(tmp_path / "in", **tables, exchange_limits=caps) == [70, 0, 0]
    caps = [{"region": "B", "max_export_mw": 500, "profile": "half"}]
    found = unserved_mwh(
        tmp_path / "out", **tables, exchange_limits=caps, availability_profiles="profile,availability\nhalf,0.5"
    )
    assert sum(found.expected) == pytest.approx(400 - 250)


def test_fixed_flows_count_against_a_cap(tmp_path):
    flows = hourly("import_mw", [20, -20, 50], region="A", neighbour="X")
    tables = importer(3, links=[link("B", "A", 500, 0)], fixed_flows=flows)
    assert unserved_mwh(tmp_path, **tables, exchange_limits=[{"region": "A", "max_import_mw": 30}]) == [70 + 70 + 50, 0]


@pytest.mark.parametrize("strategy", ["ddvoll", "greedy"])
def test_inflow_is_used_in_its_own_hour_and_spilt_when_there_is_no_room(tmp_path, strategy):
    # The first hour's 80 MWh fill the store's 50. The second's 30 pass straight through, beside those.
    inflows = hourly("inflow_mwh", [80, 30, 0], unit="s")
    pumps = [store("s", 100, 50, initial_soc=0, charge_mw=0)]
    tables = {"storage": pumps, "storage_inflows": inflows, "demand": demand([100, 200, 100])}
    assert unserved_mwh(tmp_path, settings={"storage_strategy": strategy}, **tables) == [20]


def test_a_shared_reservoir_gains_its_inflow_whichever_unit_is_out(tmp_path):
    lake = {"reservoir": "lake", "initial_soc": 0, "charge_mw": 0}
    pumps = [store("s", 50, 500, **lake, forced_outage_rate=1), store("t", 50, 500, **lake)]
    inflows = [{"unit": "s", "week": 1, "inflow_mwh": 168 * 10}]
    assert unserved_mwh(tmp_path, storage=pumps, storage_inflows=inflows, demand=demand([100, 100, 140])) == [10]


STORE = {"storage": [store("s", 10, 10)]}
LINK = {"links": [link("A", "B", 5, -5)]}
EVENING = "profile,from_hour,to_hour,availability\np,17,20,1\np,,,0"


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            {"reserves": "region,fcr_mw\nIslnd,5", "regions": "region,group\nA,Island\nB,"},
            "row 2, column region.*Island",
        ),
        ({"links": [link("A", "B", 5, -5, forward_profile="p")]}, "row 2, column forward_profile: there is no profile"),
        (
            {"links": [link("A", "B", 5, -5, backward_profile="p")], "availability_profiles": EVENING},
            "region 'A' has no time zone, and a link from it",
        ),
        (
            LINK
            | {"exchange_limits": "region,max_import_mw,profile\nA,1,p"}
            | {"availability_profiles": "profile,climate_year,availability\np,1999,1"},
            "profile 'p' has no value for .* in climate year 2001",
        ),
        (LINK | {"exchange_limits": "region,max_import_mw,max_export_mw\nA,,"}, "row 2, column max_import_mw.*no cap"),
        (LINK | {"exchange_limits": "region,max_export_mw\nA,-5"}, "row 2, column max_export_mw"),
        (LINK | {"exchange_limits": "region,max_export_mw\nZ,5"}, "unknown region 'Z'"),
        (STORE | {"storage_inflows": "unit,week,inflow_mwh\nt,1,5"}, "row 2, column unit: unknown store 't'"),
        (STORE | {"storage_inflows": "unit,week,inflow_mwh\na,1,5"}, "'a' is no store.*hydro_inflows"),
        (STORE | {"storage_inflows": "unit,week,hour,inflow_mwh\ns,1,1,5"}, "a row needs a week or an hour"),
        (STORE | {"storage_inflows": "unit,week,hour,inflow_mwh\ns,1,,5\ns,,1,5"}, "row 3.*both by week and by hour"),
        (STORE | {"storage_inflows": "unit,hour,inflow_mwh\ns,1,5"}, "no inflow in hour 2-3 in climate year 2001"),
        (STORE | {"storage_inflows": "unit,week,climate_year,inflow_mwh\ns,1,1999,5"}, "no inflow at all in climate"),
        (STORE | {"storage_inflows": "unit,week,climate_year,inflow_mwh\ns,1,,5\ns,1,2001,6"}, "duplicate of row 2"),
        (STORE | {"storage_inflows": "unit,week,inflow_mwh\ns,1,-5"}, "row 2, column inflow_mwh"),
    ],
)
def test_bad_values_are_refused(tmp_path, tables, words):
    with pytest.raises(StudyError, match=words):
        load_study(write_study(tmp_path, **importer(3, **tables)))
