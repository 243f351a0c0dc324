"""Maintenance that is planned: outages keep clear of each other, and still follow the profile."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import ks_2samp

from nraa.core.cases import Case
from nraa.engine.outage_parameters import Overlap
from nraa.engine.outages.draws import OutageSampler
from nraa.model.derivations import derive
from nraa.model.systems import Systems
from nraa.study.load import load_study
from tests.support.library import system_of
from tests.support.outages import FLAT, MONTH, SUMMER, assert_mean, hours_out, pin, profile, table
from tests.support.studies import demand, link, store, unit, write_study

EVEN = [1] * 12
INDEPENDENT = Overlap(coordinated=False, clustering=0.0)


def planned(folder, units, weights=EVEN, settings=None, **tables):
    tables = {"demand": FLAT, "maintenance_profiles": profile(weights)} | tables
    return system_of(write_study(folder, settings, units=units, **tables))


def alike(count, scheduled_h=720, **more):
    return [unit(f"g{n}", 100, scheduled_outage_h=scheduled_h, **more) for n in range(count)]


def under(system, overlap):
    return replace(system, outage_conditions=replace(system.outage_conditions, overlap=overlap))


def schedules(system, patterns):
    sampler = OutageSampler(system, 1)
    return [sampler.schedule(pattern) for pattern in range(1, patterns + 1)]


def number_out(system, patterns, resources=None):
    """Return how many of the resources are on maintenance, by [pattern, hour]."""
    drawn = schedules(system, patterns)
    return hours_out(
        [each[resources is None or np.isin(each[:, 0], resources)].reshape(-1, 3)[:, 1:] for each in drawn]
    )


def overlap_h(system, patterns=100):
    return (number_out(system, patterns) > 1).sum() / patterns


@pytest.mark.parametrize(
    ("units", "weights", "pins"),
    [
        (alike(12), EVEN, []),
        (alike(4, 1800, maintenance_frequency=3), EVEN, []),
        ([unit(f"g{n}", 400 - 50 * n, scheduled_outage_h=400 + 200 * n) for n in range(7)], EVEN, []),
        (alike(5, 500), SUMMER, []),
        (alike(3), [0, 0, 0, 1, 1, 1, 1, 0, 0, 0, 0, 0], []),
        (alike(6), EVEN, [pin("g0", "2027-03-10", "2027-04-20"), pin("g1", "2027-05-01", "2027-06-15")]),
    ],
    ids=["a full year", "split", "unequal", "summer", "a short season", "around known outages"],
)
def test_outages_that_fit_end_to_end_do_not_overlap(tmp_path, units, weights, pins):
    system = planned(tmp_path, units, weights, **({"planned_outages": pins} if pins else {}))
    assert overlap_h(system) == 0
    assert overlap_h(under(system, INDEPENDENT)) > 300
    assert len({each.tobytes() for each in schedules(system, 50)}) == 50


def test_no_more_units_are_out_than_the_profile_asks_for(tmp_path):
    # 20 outages of 1,000 h come to 2.28 units on average.
    assert np.unique(number_out(planned(tmp_path, alike(20, 1000)), 30)).tolist() == [2, 3]


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """Three whole-year units, one that starts in July, one with days pinned, a store and a link."""
    units = [
        *alike(3, 500),
        unit("late", 100, scheduled_outage_h=500, start_date="2027-07-01"),
        unit("pinned", 100, scheduled_outage_h=500, maintenance_frequency=2),
    ]
    return planned(
        tmp_path_factory.mktemp("mixed"),
        units,
        SUMMER,
        storage=[store("s", 100, 100, scheduled_outage_h=200)],
        links=[link("B", "A", 100, -100, scheduled_outage_h=200)],
        planned_outages=[pin("pinned", "2027-01-01", "2027-01-10")],
        demand=FLAT + demand([0] * 8760, "B"),
    )


def test_stores_links_and_part_year_units_are_fitted_in(mixed):
    assert overlap_h(mixed) < 0.15 * overlap_h(under(mixed, INDEPENDENT))


@pytest.mark.slow
def test_each_resource_keeps_the_chances_that_it_has_alone(mixed):
    together, alone = (np.concatenate(schedules(each, 2000)) for each in (mixed, under(mixed, Overlap(True, 1.0))))
    for resource in range(7):
        starts = [spells[spells[:, 0] == resource, 1] for spells in (together, alone)]
        assert ks_2samp(*starts).pvalue > 0.002


@pytest.mark.slow
def test_clustering_leads_from_no_overlap_to_that_of_independent_outages(tmp_path):
    system = planned(tmp_path, alike(4), settings={"maintenance_clustering": 0.3})
    for clustering, each in ((0.3, system), (1, under(system, Overlap(True, 1.0)))):
        out = number_out(each, 1000)
        # Each of 6 pairs shares 720² / 8,760 hours on average, unless both keep to the plan.
        assert_mean((out * (out - 1) / 2).sum(axis=1), 6 * 720**2 / 8760 * (1 - (1 - clustering) ** 2))


@pytest.mark.slow
def test_a_new_unit_moves_the_others_by_less_than_its_share_of_the_year(tmp_path):
    units = alike(10, 600)
    before = schedules(planned(tmp_path / "before", units), 40)
    for size_mw in (0, 1, 100):
        new = unit("new", size_mw, scheduled_outage_h=600)
        after = schedules(planned(tmp_path / str(size_mw), [new, *units[::-1]]), 40)
        # An outage across New Year has two spells, and starts with the later.
        old, moved = (
            [[each[each[:, 0] == n, 1].max() for n in range(10)] for each in side] for side in (before, after)
        )
        moved_h = np.abs((np.subtract(moved, old) + 4380) % 8760 - 4380)
        room_share = {0: 0, 1: 1 / 101, 100: 1 / 11}[size_mw]  # a unit under a tenth of the largest counts by its MW
        assert moved_h.max() <= math.ceil(8760 * room_share)
        assert moved_h.mean() <= 8760 * room_share / 3


@pytest.mark.slow
def test_known_and_placed_outages_together_follow_the_profile(tmp_path):
    pins = [pin("g0", "2027-06-01", "2027-06-30"), pin("g1", "2027-06-01", "2027-06-30")]
    write_study(tmp_path, units=alike(20), planned_outages=pins, maintenance_profiles=profile(SUMMER), demand=FLAT)
    columns = ("profile_mw", "sampled_mw", "tolerance_mw", "pinned_mw")
    profile_mw, sampled_mw, tolerance_mw, pinned_mw = np.array(table(tmp_path, "maintenance_validation", *columns)).T
    weights = np.array(SUMMER) / np.array(SUMMER)[MONTH].mean()
    assert profile_mw + pinned_mw == pytest.approx(20 * 100 * 720 / 8760 * weights)
    assert (np.abs(sampled_mw - profile_mw) <= tolerance_mw).all()


@pytest.mark.parametrize(("weights", "month"), [({}, 8), ({"2001": 9}, 3)])
def test_the_margin_rule_plans_on_the_weighted_mean_of_the_climate_years(tmp_path, weights, month):
    # April is slack in one year, and September is slacker in the other.
    years = demand(90 - 30 * (MONTH == 3)) + demand(90 - 80 * (MONTH == 8), climate_year=2002)
    study = load_study(write_study(tmp_path, units=alike(1, 200), demand=years), {"climate_year_weights": weights})
    for system in Systems(derive(study)).of(Case("median", 2027)):
        assert set(MONTH[number_out(system, 20).any(axis=0)]) == {month}
