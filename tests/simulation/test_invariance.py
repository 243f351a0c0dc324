"""What must not change results, and what must."""

import random

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from nraa.simulation.workers import Parallelism
from tests.support.library import simulate
from tests.support.studies import busy_tables, write_study

SETTINGS = {"outage_patterns": 9}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("busy"), SETTINGS, **busy_tables())


@pytest.fixture(scope="module")
def expected(study):
    samples, shortfalls = simulate(study)
    assert set(shortfalls["region"]) == {"A", "B", "C", "G"}
    return samples, shortfalls


def assert_same(found, expected):
    for ours, theirs in zip(found, expected, strict=True):
        assert_frame_equal(ours, theirs, check_exact=True)


@pytest.mark.slow
@pytest.mark.parametrize("parallelism", [Parallelism(1, 1), Parallelism(1, 100), Parallelism(2, 4)])
def test_workers_and_batch_size(study, expected, parallelism):
    assert_same(simulate(study, parallelism), expected)


def test_row_order(tmp_path, expected):
    tables = busy_tables()
    for rows in tables.values():
        random.Random(1).shuffle(rows)
    assert_same(simulate(write_study(tmp_path, SETTINGS, **tables)), expected)


def test_the_letter_case_of_unit_names(tmp_path, expected):
    tables = busy_tables()
    for row in tables["units"][::2]:
        row["unit"] = row["unit"].upper()
    assert_same(simulate(write_study(tmp_path, SETTINGS, **tables)), expected)


def test_fewer_patterns_are_a_subset(study, expected):
    assert_same(simulate(study, outage_patterns=4), [table.filter(pl.col("outage_pattern") <= 4) for table in expected])


def test_fewer_climate_years_are_a_subset_unless_maintenance_is_planned_on_their_mean(tmp_path):
    profiles = [{"region": region, "month": month, "weight": 1} for region in "ABC" for month in range(1, 13)]
    study = write_study(tmp_path, {"outage_patterns": 4}, **busy_tables(), maintenance_profiles=profiles)
    assert_same(simulate(study, climate_years=[2002]), [table.filter(climate_year=2002) for table in simulate(study)])


def test_another_seed_gives_other_samples(study, expected):
    assert (simulate(study, seed=2)[0]["ens_mwh"] != expected[0]["ens_mwh"]).mean() > 0.8


def test_region_names(tmp_path):
    _, first = simulate(write_study(tmp_path / "first", **busy_tables(("A", "B", "C"), random=False)))
    _, second = simulate(write_study(tmp_path / "second", **busy_tables(("Z", "Y", "X"), random=False)))
    renamed = second.with_columns(pl.col("region").replace({"Z": "A", "Y": "B", "X": "C"}))
    keys = ["climate_year", "region", "hour"]
    assert first["region"].n_unique() == 4
    assert_frame_equal(renamed.sort(keys), first.sort(keys), rel_tol=0, abs_tol=1e-7)
