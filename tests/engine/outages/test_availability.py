"""Ambient factors, profiles, run-hour limits, delivery risk, repairs and pools of stores."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from nraa.engine.sampler import Sampler
from nraa.simulation.batch import Rules, SampleDispatcher
from tests.support.library import short_hours, system_of
from tests.support.outages import (
    FLAT,
    MONTH,
    SUMMER,
    assert_mean,
    history,
    hours_out,
    pin,
    profile,
    refused,
    reports,
    spells_of,
    table,
    warnings_of,
)
from tests.support.pipeline import query, run
from tests.support.studies import demand, link, store, unit, write_study
from tests.support.worked_studies import day

DUBLIN = [{"region": "A", "time_zone": "europe/dublin"}]
# The clocks of 2027 go forward on 28 March and back on 31 October, at 01:00 UTC.
HOUR = np.arange(8760)
LOCAL = HOUR + ((HOUR >= 86 * 24 + 1) & (HOUR < 303 * 24 + 1))


def available_mw(folder, pattern=1, **more):
    return Sampler(system_of(folder, **more), seed=1).available_mw(pattern)


def open_days(hourly_mw):
    return np.flatnonzero(hourly_mw.reshape(-1, 24).any(axis=1)).tolist()


def test_ambient_factors_fill_a_blank_rating_month_by_month(tmp_path):
    history = [
        row
        for name, size_mw, rate in (("x", 300, 0.02), ("y", 100, 0.1))
        for month in range(1, 13)
        for row in reports(name, size_mw, 2024, months=[month], ambient_rate=rate * (month == 7))
    ]
    units = [unit("a", 100), unit("b", 100, rating_factor=0.9), unit("c", 100, technology="oil")]
    write_study(tmp_path, units=units, availability_reports=history, demand=demand([290] * 8760))
    assert short_hours(tmp_path) == pytest.approx(dict.fromkeys(HOUR[MONTH == 6] + 1, 4))


@pytest.mark.parametrize("more", [{}, {"max_daily_capacity_factor": 1}])
def test_an_outage_takes_only_what_the_unit_had(tmp_path, more):
    rows = [{"profile": "p", "month": 2, "availability": 0.3}, {"profile": "p", "availability": 0.7}]
    units = [unit("g", 100, profile="P", rating_factor=0.5, forced_outage_rate=0.4, mttr_h=9, **more), unit("h", 7)]
    write_study(tmp_path, units=units, availability_profiles=rows, demand=FLAT)
    problem = Sampler(system_of(tmp_path), seed=1).problem(1)
    running = 1 - hours_out(spells_of(tmp_path, 1)[1])[0]
    found_mw = problem.margin_mw[0] + 50 + problem.output_mw.sum(axis=0)
    np.testing.assert_allclose(found_mw, 7 + running * np.where(MONTH == 1, 15, 35))


def test_profiles_by_local_time_of_day_and_by_hour_of_the_year(tmp_path):
    rows = [
        {"profile": "shift", "day_type": "weekday", "from_hour": 22, "to_hour": 6, "availability": 0.5},
        {"profile": "shift", "day_type": "weekday", "from_hour": 6, "to_hour": 22, "availability": 1},
        {"profile": "shift", "day_type": "Weekend", "availability": 0},
        *({"profile": "chp", "hour_of_year": hour + 1, "availability": hour % 7 / 8} for hour in range(8760)),
    ]
    units = [unit("a", 10, profile="shift"), unit("b", 8, profile="chp")]
    found_mw = available_mw(write_study(tmp_path, regions=DUBLIN, units=units, availability_profiles=rows, demand=FLAT))
    weekday = (LOCAL // 24 + 4) % 7 < 5  # 2027 begins on a Friday
    np.testing.assert_array_equal(found_mw, [weekday * np.where((LOCAL - 6) % 24 < 16, 10, 5), HOUR % 7])


@pytest.mark.parametrize(
    ("limit_h", "opens", "closes", "days"), [(500, 17, 21, 125), (1500, 16, 22, 250), (100, 7, 10, 33)]
)
def test_run_hours_fall_in_local_windows_on_the_days_of_highest_mean_demand(tmp_path, limit_h, opens, closes, days):
    rng = np.random.default_rng(1)
    rank, weather = rng.permutation(365), rng.integers(0, 300, 365)
    in_window = np.isin(LOCAL % 24, range(opens, closes))
    loads = {
        year: np.where(in_window, (400 + rank + sign * weather).repeat(24), 2000) for year, sign in ((1, 1), (2, -1))
    }
    write_study(
        tmp_path,
        regions=DUBLIN,
        units=[unit("g", 100, run_hour_limit_h=limit_h)],
        demand=[row for year, load in loads.items() for row in demand(load, climate_year=year)],
    )
    (found_mw,) = available_mw(tmp_path, run_hour_windows={"100": [7, 10]})
    np.testing.assert_array_equal(found_mw, 100 * in_window * (rank >= 365 - days).repeat(24))


@pytest.mark.parametrize("zone", ["Europe/Paris", "America/Los_Angeles", "Pacific/Auckland"])
def test_named_days_are_local_days_in_a_leap_year(tmp_path, zone):
    tables = {"units": [unit("g", 1, run_hour_limit_h=500)], "run_hour_days": [pin("G", "2028-03-05", "2028-03-05")]}
    regions = [{"region": "A", "time_zone": zone}]
    write_study(tmp_path, {"study_years": [2028]}, regions=regions, demand=FLAT, **tables)
    opens = 63 * 24 + 17 - {"Europe/Paris": 1, "America/Los_Angeles": -8, "Pacific/Auckland": 13}[zone]
    assert np.flatnonzero(available_mw(tmp_path, case=("median", 2028))).tolist() == list(range(opens, opens + 4))
    assert table(tmp_path, "run_hour_days", "stack", "day", "window_h", "named") == [("g", date(2028, 3, 5), 4, True)]


def test_a_stack_shares_its_days_and_a_late_unit_has_its_own(tmp_path):
    limited, late = {"run_hour_limit_h": 500}, {"start_date": "2027-04-11"}  # day 100, from 0
    units = [
        unit("a", 1, stack="S", **limited),
        unit("b", 1, stack="s", **limited, **late),
        unit("c", 1, **limited, **late),
    ]
    found_mw = available_mw(write_study(tmp_path, regions=DUBLIN, units=units, demand=demand(9000 - HOUR)))
    assert [open_days(row) for row in found_mw] == [list(range(*ends)) for ends in ((0, 125), (100, 125), (100, 225))]


def test_a_delay_moves_the_start_even_into_the_next_year(tmp_path):
    units = [unit("a", 1, start_date="2026-12-31", delivery_delay_months=2), unit("z", 1)]
    units.append(unit("b", 1, start_date="2027-06-01", delivery_delay_months=7))
    found_mw = available_mw(write_study(tmp_path, units=units, demand=FLAT))
    assert [open_days(row)[0] for row in found_mw] == [58, 0]


def test_delivery_is_all_or_nothing_independent_and_the_same_in_every_year(tmp_path):
    risk = {"delivery_probability": 0.7}
    write_study(
        tmp_path,
        {"study_years": [2027, 2028]},
        units=[unit("g", 1, forced_outage_rate=0.1, mttr_h=1, scheduled_outage_h=900, **risk)],
        storage=[store("s", 1, 1, **risk)],
        links=[link("A", "B", 1, 0, **risk)],
        demand=demand([1] * 24) + demand([1] * 24, "B"),
    )
    first, second = (
        np.array([sampler.available_mw(pattern) for pattern in range(1, 801)])
        for sampler in (Sampler(system_of(tmp_path, ("median", year)), 1) for year in (2027, 2028))
    )
    np.testing.assert_array_equal(first, second)
    assert set(first.ravel()) == {0, 1}
    assert set(first[:, 1:].sum(axis=2).ravel()) == {0, 24}
    assert_mean(first[:, 0].mean(axis=1), 0.7 * (0.9 - 900 / 8760))
    assert_mean(first.any(axis=2).all(axis=1), 0.7**3)


@pytest.mark.parametrize("mttr_h", [24, 2.25])
def test_a_fixed_repair_time(tmp_path, mttr_h):
    units = [unit("g", 100, forced_outage_rate=0.3, mttr_h=mttr_h)]
    _, forced = spells_of(write_study(tmp_path, {"repair_time": "fixed"}, units=units, demand=FLAT[:240]), 1500)
    lengths = [stop - start for spells in forced for start, stop in spells if 0 < start < 200]
    assert set(lengths) == {np.floor(mttr_h), np.ceil(mttr_h)}
    assert_mean(lengths, mttr_h)
    out = hours_out(forced)
    for hour in (0, 1, 2, 20, 239):
        assert_mean(out[:, hour], 0.3)


@pytest.mark.parametrize(
    ("first", "both", "served_mwh"),
    [
        ({}, {}, 300),
        ({"forced_outage_rate": 1}, {}, 4 * 70),
        ({"start_date": "2030-01-01"}, {"energy_mwh": 200}, 200),
        ({"forced_outage_rate": 1}, {"energy_mwh": 200}, 200),
        ({}, {"black_start_mwh": 60, "min_soc": 0.1, "discharge_efficiency": 0.9}, 210 * 0.9),
        ({}, {"black_start_mwh": 60, "charge_mw": 0}, 90),
    ],
)
def test_units_draw_on_one_reservoir_above_its_black_start_energy(tmp_path, first, both, served_mwh):
    both = {"reservoir": "lake"} | both
    storage = [store("a", 30, 300) | both | first, store("b", 70, 300) | both]
    write_study(tmp_path, storage=storage, demand=demand(day(200, 200, 200, 200)))
    assert short_hours(tmp_path) == pytest.approx(dict.fromkeys(range(11, 15), 100 - served_mwh / 4))


@pytest.mark.slow
def test_batteries_are_merged_only_where_nothing_is_lost(tmp_path):
    alike = {"charge_efficiency": 0.9, "max_cycles_per_day": 1.5}
    others = [
        {"energy_mwh": 10},
        {"charge_mw": 5},
        {"initial_soc": 1},
        {"charge_efficiency": 0.8},
        {"max_cycles_per_day": 1},
        {"start_date": "2027-01-03"},
        {"forced_outage_rate": 0.2, "mttr_h": 9},
        {"delivery_probability": 0.5},
    ]
    storage = [store(f"a{size}", size, 2 * size, **alike) for size in (3.3, 10, 25)]
    storage += [store(f"b{n}", 10, 20, **alike) | other for n, other in enumerate(others)]
    load = np.random.default_rng(3).uniform(20, 190, 240)
    system = system_of(write_study(tmp_path, storage=storage, demand=demand(load)))
    apart = replace(system, stores=replace(system.stores, reservoir=np.arange(len(storage))))
    engines = [SampleDispatcher(each, Rules(1, "ddvoll", "local_first")) for each in (system, apart)]
    assert [len(engine.problem(1).region) for engine in engines] == [9, 11]
    for pattern in (1, 2, 3):
        merged_mw, apart_mw = (engine.shortfall_mw(engine.problem(pattern)) for engine in engines)
        assert merged_mw.sum() > 100
        np.testing.assert_allclose(merged_mw, apart_mw, atol=1e-4)


@pytest.mark.slow
def test_the_warehouse_shows_the_derivations_and_a_profile_that_cannot_be_followed(tmp_path, capsys):
    lake = {"technology": "pumped", "reservoir": "lake", "black_start_mwh": 100}
    study = write_study(
        tmp_path / "study",
        regions=[*DUBLIN, {"region": "B"}],
        units=[
            unit("g", 100, forced_outage_rate=None, run_hour_limit_h=1500),
            unit("long", 100, "B", scheduled_outage_h=2000),
        ],
        storage=[store(name, 50, 600, **lake) for name in "ab"]
        + [store(f"s{size}", size, hours * size) for size, hours in ((10, 2), (30, 2), (5, 0.5))],
        availability_reports=history(SUMMER),
        maintenance_profiles=profile(np.eye(12)[5], "B"),
        demand=demand([0] * 8760) + demand([0] * 8760, "B"),
    )
    assert run(study, tmp_path) == 0
    assert "raise maintenance_frequency" in " ".join(capsys.readouterr().err.split())
    astray = (
        "SELECT DISTINCT region FROM model.maintenance_validation WHERE abs(sampled_mw - profile_mw) > tolerance_mw"
    )
    assert query(tmp_path, astray).rows() == [("B",)]
    assert query(tmp_path, "SELECT count(*), sum(window_h)::INT FROM model.run_hour_days").row(0) == (250, 1500)
    assert query(tmp_path, "FROM mart.storage_by_duration ORDER BY duration_h")[:, 3:].rows() == [
        ("battery", 0.5, 1, 5, 2.5, 2.5),
        ("battery", 2, 2, 40, 80, 80),
        ("pumped", 6, 2, 100, 600, 500),
    ]


LIMITED = unit("g", 100, run_hour_limit_h=500)
SHAPED = [unit("g", 100, profile="p")]
REST = {"profile": "p", "availability": 0}
DAYTIME = REST | {"from_hour": 7, "to_hour": 23}
LAKE = store("a", 1, 9, reservoir="lake")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"regions": "region,time_zone\nA,Dublin"}, "'Dublin' is not a time zone. Use a name like 'Europe/Dublin'"),
        ({"regions": "region\nA", "units": [LIMITED]}, "row 2, column time_zone: region 'A' has no time zone"),
        ({"regions": "region\nA", "units": SHAPED, "availability_profiles": [DAYTIME, REST]}, "has no time zone"),
        ({"units": [LIMITED | {"run_hour_limit_h": 750}]}, "a limit of 750 h has no window. Use one of 500, 1500"),
        ({"units": [LIMITED | {"stack": "s"}, unit("h", 1, stack="s")]}, "a blank differs from 500 in row 2"),
        ({"units": [LIMITED], "run_hour_days": [pin("g", "2027-01-01", "2027-05-06")]}, "126 days in 2027"),
        ({"run_hour_days": [pin("g", "2027-01-01", "2027-01-06")]}, "'g' is not a stack with a run-hour limit"),
        ({"units": SHAPED}, "row 2, column profile: there is no profile 'p'"),
        ({"units": SHAPED, "availability_profiles": [REST | {"profile": "pp"}]}, "unknown profile 'p'"),
        ({"units": SHAPED, "availability_profiles": [REST | {"study_year": 2030}]}, "profile 'p' has no rows"),
        ({"units": SHAPED, "availability_profiles": [DAYTIME]}, "no value for 00:00 on weekdays in month 1"),
        ({"units": SHAPED, "availability_profiles": [REST | {"hour_of_year": 1}]}, "no value for hour 2, 3, 4 and"),
        ({"units": SHAPED, "availability_profiles": [REST, DAYTIME, REST | {"month": 3}]}, "that row 3 also gives"),
        ({"units": SHAPED, "availability_profiles": [REST, REST]}, "duplicate of row 2"),
        ({"units": SHAPED, "availability_profiles": [REST, REST | {"from_hour": 3}]}, "only one end"),
        ({"units": [unit("g", 100, delivery_delay_months=6)]}, "a delay of 6 months has no date to delay"),
        ({"storage": [LAKE, LAKE | {"unit": "b", "energy_mwh": 4}]}, "row 3, column energy_mwh: 4 differs from 9"),
        ({"storage": [store("s", 1, 100, black_start_mwh=60)]}, "60 MWh is more than the store holds"),
    ],
)
def test_refusals(tmp_path, tables, message):
    assert message in refused(write_study(tmp_path, **({"regions": DUBLIN} | tables)))


def test_an_unused_profile_is_warned_of(tmp_path):
    assert "no unit has the profile 'p'" in warnings_of(write_study(tmp_path, availability_profiles=[REST]))
