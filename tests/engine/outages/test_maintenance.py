"""Maintenance by profile, and pinned outages."""

import numpy as np
import pytest

from nraa.engine.outages.draws import OutageSampler
from tests.support.library import system_of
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
    spells_of,
    table,
    taker,
    warnings_of,
)
from tests.support.studies import demand, link, store, unit, write_study

UNEVEN = [1, 0.5, 4, 9, 3, 8, 2, 6, 10, 4, 1, 0.2]
COLUMNS = ("profile_mw", "sampled_mw", "tolerance_mw", "pinned_mw")


def by_month(hourly):
    return np.bincount(MONTH, hourly) / np.bincount(MONTH)


def scaled(weights, mean=1):
    return np.array(weights) * mean / np.array(weights)[MONTH].mean()


@pytest.mark.parametrize(
    ("weights", "scheduled_h", "frequency"), [(SUMMER, 1100, 1), (SUMMER, 3000, 6), (UNEVEN, 650, 1), (UNEVEN, 90.5, 2)]
)
def test_schedules_differ_and_their_mean_follows_the_profile(tmp_path, weights, scheduled_h, frequency):
    units = [unit(f"g{n}", 10, scheduled_outage_h=scheduled_h, maintenance_frequency=frequency) for n in range(200)]
    write_study(tmp_path, units=units, maintenance_profiles=profile(weights), demand=FLAT)
    sampler = OutageSampler(system_of(tmp_path), seed=1)
    draws = [sampler.draw(pattern).scheduled for pattern in range(1, 201)]
    assert len({spells.tobytes() for spells in draws}) == 200
    _, start, stop = np.concatenate(draws).T
    share = np.cumsum(np.bincount(start, minlength=8761) - np.bincount(stop, minlength=8761))[:-1] / 200**2
    expected = scaled(weights, scheduled_h / 8760)
    assert np.abs(by_month(share) - expected).max() < 0.025 * expected.max()
    assert not by_month(share)[expected == 0].any()
    assert share.sum() == pytest.approx(scheduled_h, abs=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_hours_are_kept_whatever_the_profile_pins_and_dates(tmp_path, seed):
    rng = np.random.default_rng(seed)
    days = np.datetime64("2027-01-01") + np.sort(rng.integers(0, 365, (12, 6)))
    scheduled_h = rng.choice([3, 500, 4000, 8760], 12)
    units = [
        unit(f"g{n:02}", 100, scheduled_outage_h=int(hours), maintenance_frequency=int(rng.choice([1, 3, 40])))
        | ({"start_date": str(days[n, 0]), "end_date": str(days[n, 5])} if n % 2 else {})
        for n, hours in enumerate(scheduled_h)
    ]
    pins = [pin(f"g{n:02}", *map(str, days[n, at : at + 2])) for n in range(8) for at in (1, 3)]
    weights = rng.choice([0, 0, 1, 9], 12) + np.eye(12)[seed] if seed % 2 else np.ones(12)
    profiles = {"maintenance_profiles": profile(weights)} if seed % 2 else {}
    system = system_of(write_study(tmp_path, units=units, planned_outages=pins, demand=FLAT, **profiles))
    draws = [OutageSampler(system, seed).draw(pattern).scheduled for pattern in range(1, 9)]
    day = np.datetime64("2027-01-01") + np.arange(8760) // 24
    for n, hours in enumerate(scheduled_h):
        out = hours_out([spells[spells[:, 0] == n, 1:] for spells in draws])
        within = [(day >= days[n, first]) & (day <= days[n, last]) for first, last in ((0, 5), (1, 2), (3, 4))]
        in_service, pinned = within[0] | (n % 2 == 0), (within[1] | within[2]) & (n < 8)
        due_h = np.clip(scaled(weights, hours / 8760)[MONTH][in_service].sum(), pinned.sum(), in_service.sum())
        assert out.max() <= 1
        assert out[:, pinned].all()
        assert not out[:, ~in_service].any()
        assert np.abs(out.sum(axis=1) - due_h).max() < 1


def test_the_rule_is_by_region_and_a_link_follows_the_end_with_a_profile(tmp_path):
    low_in_winter = np.where(np.isin(MONTH, [0, 1, 11]), 10, 90)
    write_study(
        tmp_path,
        units=[unit(region, 100, region, scheduled_outage_h=300) for region in "AB"],
        links=[link("B", "A", 5, 0, scheduled_outage_h=300)],
        maintenance_profiles=profile(SUMMER),
        demand=demand(low_in_winter) + demand(low_in_winter, "B"),
    )
    a, b, ab = (hours_out(spells_of(tmp_path, 30, resource)[0]) for resource in range(3))
    assert not (a + ab)[:, low_in_winter == 10].any()
    assert not b[:, low_in_winter == 90].any()


def test_an_independent_schedule_does_not_move_with_the_fleet(tmp_path):
    settings = {"maintenance_overlap": "independent"}
    units = [unit(name, 100, scheduled_outage_h=700) for name in "ma"]
    before, after = (
        write_study(tmp_path / str(n), settings, units=units[:n], maintenance_profiles=profile(UNEVEN), demand=FLAT)
        for n in (1, 2)
    )
    np.testing.assert_array_equal(hours_out(spells_of(before, 9)[0]), hours_out(spells_of(after, 9, 1)[0]))


def test_others_keep_clear_of_a_pinned_outage_and_its_hazard_stays(tmp_path):
    outages = {"scheduled_outage_h": 876, "forced_outage_rate": 0.09, "mttr_h": 10}
    units, pins = [unit("a", 100, **outages), unit("b", 100, **outages)], [pin("A", "2026-12-01", "2027-06-30")]
    write_study(tmp_path, units=units, planned_outages=pins, demand=FLAT)
    scheduled, forced = map(hours_out, spells_of(tmp_path, 80))
    assert (scheduled == (MONTH < 6)).all()
    assert_mean(forced[:, MONTH >= 6].mean(axis=1), 0.1)
    assert not hours_out(spells_of(tmp_path, 40, 1)[0])[:, MONTH < 6].any()


def test_pins_reach_stores_and_links_in_their_own_scenario(tmp_path):
    pins = [pin(name, "2028-02-28", "2028-03-01", scenario="high") for name in ("s", "a_b")]
    tables = {"storage": [store("s", 1, 1)], "links": [link("A", "B", 1, 0)], "demand": FLAT + demand([0] * 8760, "B")}
    write_study(tmp_path, {"study_years": [2028], "scenarios": ["low", "high"]}, planned_outages=pins, **tables)
    low, high = (OutageSampler(system_of(tmp_path, (name, 2028)), 1).draw(1).scheduled for name in ("low", "high"))
    assert (low.tolist(), high.tolist()) == ([], [[1, 1392, 1440], [2, 1392, 1440]])


def test_the_profile_is_the_capacity_weighted_history_of_the_region(tmp_path):
    rows = history(SUMMER, "a", 300) + history(UNEVEN, "closed", region="A") + history([50] * 12, "a", year=2010)
    write_study(
        tmp_path,
        units=[
            unit("a", 1, scheduled_outage_h=9),
            unit("b", 1, "B"),
            taker("c", region="C"),
            unit("d", 1, "D", scheduled_outage_h=9),
            unit("e", 1, "E"),
        ],
        availability_reports=rows + history(UNEVEN, "b") + history(SUMMER[::-1], "unknown") + history(UNEVEN, "e"),
        maintenance_profiles=profile(SUMMER, "E"),
        regions=[{"region": name, "maintenance": "margin" if name == "B" else None} for name in "ABCDE"],
        demand=[row for name in "ABCDE" for row in demand([1] * 24, name)],
    )
    rows = table(tmp_path, "maintenance_profiles", "region", "source", "weight")
    expected = {
        ("A", "history"): 3 * np.array(SUMMER) + UNEVEN,
        ("C", "history"): SUMMER[::-1],
        ("E", "given"): SUMMER,
    }
    assert [row[:2] for row in rows[::12]] == list(expected)
    assert [row[2] for row in rows] == pytest.approx(np.concatenate([scaled(each) for each in expected.values()]))


def test_the_validation_table_averages_the_schedules_that_a_run_uses(tmp_path):
    write_study(
        tmp_path,
        units=[unit("a", 200, scheduled_outage_h=876), unit("b", 100, scheduled_outage_h=240)],
        storage=[store("s", 50, 50, scheduled_outage_h=438)],
        planned_outages=[pin("b", "2027-01-01", "2027-01-31")],
        maintenance_profiles=profile(SUMMER),
        demand=FLAT,
    )
    profile_mw, sampled_mw, tolerance_mw, pinned_mw = np.array(table(tmp_path, "maintenance_validation", *COLUMNS)).T
    assert profile_mw == pytest.approx(scaled(SUMMER, 20 + 2.5))
    assert pinned_mw.tolist() == [100] + [0] * 11
    assert (np.abs(sampled_mw - profile_mw) <= tolerance_mw).all()
    out = (hours_out(spells_of(tmp_path, 1000, resource)[0]).mean(axis=0) for resource in (0, 2))
    assert sampled_mw == pytest.approx(by_month(200 * next(out) + 50 * next(out)))


JANUARY = pin("g", "2027-01-01", "2027-01-31")
BY_PROFILE = [{"region": "A", "maintenance": "profile"}]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"regions": BY_PROFILE}, "row 2, column maintenance: region 'A' has no maintenance profile"),
        ({"regions": BY_PROFILE, "availability_reports": history(SUMMER[:10])}, "has nothing for month 11, 12"),
        ({"maintenance_profiles": profile(SUMMER[:11])}, "the profile of 'A' has nothing for month 12"),
        ({"maintenance_profiles": profile([0] * 12)}, "is zero in every month"),
        ({"planned_outages": [JANUARY | {"unit": "gg"}]}, "'gg' is not a unit, store or link of the study. Use the"),
        ({"planned_outages": [JANUARY | {"end_date": "2026-01-31"}]}, "before it starts"),
        ({"planned_outages": [JANUARY | {"study_year": 2028}]}, "the dates are outside study year 2028"),
        ({"planned_outages": [JANUARY], "storage": [store("G", 1, 1)]}, "more than one of a unit, a store and a link"),
    ],
)
def test_refusals(tmp_path, tables, message):
    assert message in refused(write_study(tmp_path, **tables))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"availability_reports": history(SUMMER[:10])}, "month 11, 12, so the margin rules"),
        (
            {"regions": BY_PROFILE, "availability_reports": history(SUMMER, "other", technology="oil")},
            "that of all the reports",
        ),
        ({"regions": "region,maintenance\nA,margin", "maintenance_profiles": profile(SUMMER)}, "is not used"),
    ],
)
def test_warnings(tmp_path, tables, message):
    assert message in warnings_of(write_study(tmp_path, **tables))
