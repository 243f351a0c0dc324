"""Each input's effect, against a hand calculation."""

import numpy as np
import pytest

from tests.support.library import short_hours, simulate
from tests.support.studies import demand, hourly, link, store, unit, write_study
from tests.support.worked_studies import day


def test_rating_renewables_fixed_flows_reserves_and_scaling(tmp_path):
    write_study(
        tmp_path,
        units=[unit("g", 200, rating_factor=0.9)],
        renewables=[{"region": "A", "technology": "wind", "capacity_mw": 100}],
        capacity_factors=hourly("capacity_factor", [0.25] * 24, region="A", technology="wind"),
        fixed_flows=hourly("import_mw", [30] * 24, region="A", neighbour="X")
        + hourly("import_mw", [-12] * 24, region="A", neighbour="Y"),
        reserves=[{"region": "A", "fcr_mw": 1, "frr_mw": 2, "network_constraint_mw": 4}],
        demand_scaling=[{"region": "A", "factor": 2, "added_mw": 10}],
        demand=demand(day(150, 103)),
    )
    assert short_hours(tmp_path) == {11: 310 - (180 + 25 + 30 - 12 - 7)}


@pytest.mark.parametrize(
    "more",
    [
        {"reserves": [{"region": "A", "frr_mw": 500}]},
        {"fixed_flows": hourly("import_mw", [-500] * 24, region="A", neighbour="X")},
    ],
)
def test_no_more_than_the_demand_is_lost(tmp_path, more):
    assert short_hours(write_study(tmp_path, demand=demand(day(40)), **more)) == {11: 40}


def test_reserves_fall_on_limited_units_when_there_is_nothing_else(tmp_path):
    units = [unit("g", 20), unit("hydro", 100, max_daily_capacity_factor=0.5)]
    write_study(tmp_path, units=units, reserves=[{"region": "A", "frr_mw": 50}], demand=demand(day(90)))
    assert short_hours(tmp_path) == {11: 20}


@pytest.mark.parametrize(
    ("year", "dates", "hours_in_service"),
    [
        (2027, {"start_date": "2027-03-01", "end_date": "2027-03-02"}, range(1417, 1465)),
        (2028, {"start_date": "2028-02-29", "end_date": "2028-03-02"}, range(1417, 1465)),
        (2028, {"start_date": "2020-06-01", "end_date": "2028-02-29"}, range(1, 1417)),
        (2028, {"start_date": "2028-12-31", "end_date": "2040-01-01"}, range(8737, 8761)),
        (2027, {"end_date": "2026-12-31"}, ()),
        (2027, {"start_date": "2028-01-01"}, ()),
    ],
)
def test_entry_and_exit_dates(tmp_path, year, dates, hours_in_service):
    write_study(tmp_path, {"study_years": [year]}, units=[unit("g", 100, **dates)], demand=demand([50] * 8760))
    assert set(short_hours(tmp_path)) == set(range(1, 8761)) - set(hours_in_service)


def test_a_daily_limit_is_on_capacity_and_starts_afresh_each_day(tmp_path):
    # 0.05 × 24 × 100 = 120 MWh a day at up to 50 MW, also in a last part-day.
    units = [unit("dsu", 100, rating_factor=0.5, max_daily_capacity_factor=0.05)]
    write_study(tmp_path, units=units, demand=demand(day(50, 50, 50) + day(80) + [45] * 3))
    assert short_hours(tmp_path) == pytest.approx({11: 10, 12: 10, 13: 10, 35: 30, 49: 5, 50: 5, 51: 5})


@pytest.mark.parametrize(
    ("limits", "served_mwh"),
    [
        ({}, 200),
        ({"capacity_mw": 30}, 120),
        ({"discharge_efficiency": 0.8}, 160),
        ({"min_soc": 0.1, "max_soc": 0.7}, 120),
        ({"charge_mw": 0}, 100),
        ({"charge_mw": 5, "charge_efficiency": 0.5, "initial_soc": 0.1}, 20 + 10 * 5 * 0.5),
        ({"charge_mw": 0, "initial_soc": 0.4, "min_soc": 0.25}, 30),
        ({"max_cycles_per_day": 0.5, "min_soc": 0.2, "discharge_efficiency": 0.9}, 0.5 * 160 * 0.9),
        ({"forced_outage_rate": 1}, 0),
        ({"start_date": "2027-01-02"}, 0),
    ],
)
def test_storage_limits(tmp_path, limits, served_mwh):
    write_study(tmp_path, storage=[store("s", 100, 200) | limits], demand=demand(day(200, 200, 200, 200)))
    assert short_hours(tmp_path) == pytest.approx(dict.fromkeys(range(11, 15), 100 - served_mwh / 4))


@pytest.mark.parametrize(
    ("links", "imported_mw"),
    [
        ([link("B", "A", 30, -5)], 30),
        ([link("A", "B", 30, -5)], 5),
        ([link("A", "B", 30, 0)], 0),
        ([link("A", "B", 30, -5), link("B", "A", 20, -1)], 25),
        ([link("B", "A", 30, 0, forced_outage_rate=1), link("A", "B", 0, -7)], 7),
        ([link("B", "C", 30, 0), link("C", "A", 12, 0)], 12),
        ([link("B", "A", 500, 0)], 60),
    ],
)
def test_links(tmp_path, links, imported_mw):
    loads = demand(day(100)) + demand([40] * 24, "B") + demand([0] * 24, "C")
    write_study(tmp_path, units=[unit("g", 100, "B")], links=links, demand=loads)
    assert short_hours(tmp_path) == {11: 100 - imported_mw}


@pytest.mark.parametrize("kind", ["link", "store"])
def test_links_and_stores_have_outages(tmp_path, kind):
    outages = {"forced_outage_rate": 0.1, "mttr_h": 5, "scheduled_outage_h": 1752}
    tables = {"links": [link("B", "A", 10, 0, **outages)]}
    if kind == "store":
        tables = {"storage": [store("s", 10, 1e5, **outages)]}
    loads = demand([10] * 240) + demand([0] * 240, "B")
    write_study(tmp_path, {"outage_patterns": 300}, units=[unit("g", 100, "B")], demand=loads, **tables)
    lolh = simulate(tmp_path)[0].filter(region="A")["lolh"]
    assert lolh.mean() == pytest.approx(0.3 * 240, abs=3 * lolh.std() / np.sqrt(300))


def test_rows_apply_to_their_own_scenario_and_year(tmp_path):
    write_study(
        tmp_path,
        {"study_years": [2027, 2030]},
        units=[unit("g", 10), unit("new", 20, study_year=2030), unit("extra", 40, scenario="high", study_year=2027)],
        demand=demand(day(100), scenario="low") + demand(day(200), scenario="high"),
    )
    found = simulate(tmp_path)[0].select("scenario", "study_year", "ens_mwh").rows()
    assert sorted(found) == [("high", 2027, 150), ("high", 2030, 170), ("low", 2027, 90), ("low", 2030, 70)]


@pytest.mark.parametrize("threshold_mw", [0, 0.3, 1])
def test_rounding_never_makes_a_loss_of_load_hour(tmp_path, threshold_mw):
    # Each day the store leaves exactly the threshold short in three hours, in figures that no float holds exactly.
    units = [unit(f"g{n}", 1000.1) for n in range(7)]
    peaks = day(*[7000.7 + 33.3 + threshold_mw] * 3) * 5
    storage = [store("s", 90, 111, discharge_efficiency=0.9, initial_soc=1)]
    write_study(tmp_path, {"shortfall_threshold_mw": threshold_mw}, units=units, storage=storage, demand=demand(peaks))
    samples, shortfalls = simulate(tmp_path)
    assert samples["lolh"].to_list() == [0]
    assert shortfalls["ens_mwh"].to_list() == [threshold_mw] * (15 if threshold_mw else 0)


def test_a_group_is_short_by_its_members_sum(tmp_path):
    regions = [{"region": name, "group": "G"} for name in "AB"]
    loads = demand(day(100.6, 105)) + demand(day(0.7, 0, 9), "B")
    samples, _ = simulate(write_study(tmp_path, regions=regions, demand=loads))
    assert samples.select("region", "lolh", "ens_mwh").rows() == [("A", 1, 5.6), ("B", 1, 9.7), ("G", 3, 15.3)]
