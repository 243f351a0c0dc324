"""Realised outages against their inputs."""

import numpy as np
import pytest

from tests.support.outages import FLAT, assert_mean, hours_out, spells_of
from tests.support.studies import demand, link, store, unit, write_study


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "mttr_h"), [(0.02, 60), (0.3, 24), (0.1, 1), (0.5, 2.5)])
def test_forced_rate_and_repair_time(tmp_path, rate, mttr_h):
    write_study(tmp_path, units=[unit("g", 100, forced_outage_rate=rate, mttr_h=mttr_h)], demand=FLAT)
    _, forced = spells_of(tmp_path, 600)
    out = hours_out(forced)
    assert_mean(out.mean(axis=1), rate)
    assert_mean(out[:, 0], rate)
    # Spells that start well inside the year are not cut short by its ends.
    assert_mean([stop - start for spells in forced for start, stop in spells if 0 < start < 7500], mttr_h)


@pytest.mark.parametrize(("rate", "mttr_h"), [(0.9, 2), (0.1, 0.25)])
def test_the_rate_is_kept_when_spells_would_be_under_an_hour(tmp_path, rate, mttr_h):
    write_study(tmp_path, units=[unit("g", 100, forced_outage_rate=rate, mttr_h=mttr_h)], demand=FLAT)
    assert_mean(hours_out(spells_of(tmp_path, 100)[1]).mean(axis=1), rate)


@pytest.mark.parametrize(("scheduled_h", "frequency"), [(2190, 1), (1000, 7), (5, 3), (6000, 5), (100.5, 1)])
def test_both_rates_are_shares_of_the_whole_year(tmp_path, scheduled_h, frequency):
    outages = {"scheduled_outage_h": scheduled_h, "maintenance_frequency": frequency}
    write_study(tmp_path, units=[unit("g", 100, forced_outage_rate=0.2, mttr_h=30, **outages)], demand=FLAT)
    scheduled, forced = map(hours_out, spells_of(tmp_path, 400))
    assert (scheduled + forced).max() == 1
    assert set(scheduled.sum(axis=1)) <= {np.floor(scheduled_h), np.ceil(scheduled_h)}
    assert_mean(scheduled.sum(axis=1), scheduled_h)
    assert_mean(forced.mean(axis=1), 0.2)


def test_maintenance_is_split_by_its_frequency(tmp_path):
    write_study(tmp_path, units=[unit("g", 100, scheduled_outage_h=600, maintenance_frequency=3)], demand=FLAT)
    inside = [spells for spells in spells_of(tmp_path, 50)[0] if spells.max() < 8760]
    assert len(inside) > 30
    assert all(np.diff(spells).ravel().tolist() == [200] * 3 for spells in inside)


@pytest.mark.parametrize("hours", [24, 61, 170, 8736])
def test_a_short_horizon_gets_its_share_of_maintenance(tmp_path, hours):
    units = [unit("g", 100, scheduled_outage_h=3504, maintenance_frequency=3)]
    out = hours_out(spells_of(write_study(tmp_path, units=units, demand=FLAT[:hours]), 300)[0])
    assert out.max() == 1
    assert not out[:, hours:].any()
    assert_mean(out.sum(axis=1), 0.4 * hours)


@pytest.mark.parametrize(
    ("outages", "share"),
    [
        ({"forced_outage_rate": 0}, 0),
        ({"forced_outage_rate": 1}, 1),
        ({"forced_outage_rate": 1, "scheduled_outage_h": 500}, 1),
        ({"forced_outage_rate": 0, "scheduled_outage_h": 8760, "maintenance_frequency": 4}, 1),
        ({"forced_outage_rate": 0.75, "mttr_h": 10, "scheduled_outage_h": 2190}, 1),
    ],
)
def test_rates_of_nothing_and_everything(tmp_path, outages, share):
    scheduled, forced = spells_of(write_study(tmp_path, units=[unit("g", 100, **outages)], demand=FLAT), 5)
    assert (hours_out(scheduled) + hours_out(forced) == share).all()


def test_maintenance_follows_each_regions_own_margin_and_differs_by_sample(tmp_path):
    summer = (np.arange(8760) >= 2400) & (np.arange(8760) < 6480)
    write_study(
        tmp_path,
        units=[unit(f"{region}{n}", 100, region, scheduled_outage_h=500) for region in "AB" for n in range(3)],
        demand=demand(np.where(summer, 100, 280), "A") + demand(np.where(summer, 280, 100), "B"),
    )
    out = [hours_out(spells_of(tmp_path, 60, resource)[0]) for resource in range(6)]
    assert not sum(out[:3])[:, ~summer].any()
    assert not sum(out[3:])[:, summer].any()
    assert sum(out[:3]).max() == 1
    assert len(np.unique(out[0], axis=0)) > 30


def test_outages_stay_inside_the_dates_of_service(tmp_path):
    dates = {"start_date": "2027-02-01", "end_date": "2027-04-14"}  # 73 days, a fifth of the year
    units = [unit("g", 100, forced_outage_rate=0.2, mttr_h=10, scheduled_outage_h=1000, **dates)]
    scheduled, forced = map(hours_out, spells_of(write_study(tmp_path, units=units, demand=FLAT), 200))
    assert np.flatnonzero((scheduled + forced).any(axis=0))[[0, -1]].tolist() == [744, 744 + 73 * 24 - 1]
    assert set(scheduled.sum(axis=1)) == {200}
    assert_mean(forced.sum(axis=1), 0.2 * 73 * 24)


def test_adding_a_unit_changes_no_other_units_random_numbers(tmp_path):
    units = [unit(name, 100, forced_outage_rate=0.1, mttr_h=20) for name in ("m", "z", "a")]
    before = write_study(tmp_path / "before", units=units[:2], demand=FLAT)
    after = write_study(tmp_path / "after", units=units, demand=FLAT)
    for resource in (0, 1):
        old, new = spells_of(before, 5, resource)[1], spells_of(after, 5, resource + 1)[1]
        np.testing.assert_array_equal(hours_out(old), hours_out(new))


def test_resources_fail_independently_even_under_one_name(tmp_path):
    outages = {"forced_outage_rate": 0.3, "mttr_h": 20}
    write_study(
        tmp_path,
        units=[unit("x", 100, **outages), unit("y", 100, **outages)],
        storage=[store("x", 10, 10, **outages)],
        links=[link("A", "B", 10, 0, link="x", **outages)],
        demand=FLAT + demand([0] * 8760, "B"),
    )
    first, *others = (hours_out(spells_of(tmp_path, 100, resource)[1]) for resource in range(4))
    for other in [*others, np.roll(first, 1, axis=0)]:
        assert_mean((first * other).mean(axis=1), 0.3 * 0.3)
