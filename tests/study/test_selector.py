"""`IE:wind` and `IE/wind` select the same rows wherever a resource is named, and a whole name comes first."""

import polars as pl
import pytest

import nraa
from nraa.analysis import Changes
from nraa.study.load import load_study
from nraa.study.selector import select
from tests.support.studies import demand, link, unit, write_study

SPELLINGS = ["IE:gas", "IE/gas", "ie : Gas", "ie / Gas"]
# Each size is a power of two, so a sum says which units were selected.
TABLES = {
    "units": [
        unit("one", 1, "IE", start_date="2020-01-01"),
        unit("two", 2, "IE", start_date="2020-01-01"),
        unit("three", 4, "GB"),
        unit("GB/gas", 8, "IE", technology="oil"),
        unit("GB:oil", 16, "IE", technology="oil/gas"),
        unit("six", 32, "GB", technology="oil"),
    ],
    "links": [
        link("IE", "GB", 64, 0, technology="hvdc"),
        link("GB", "IE", 128, 0),
        link("GB", "IE", 256, 0, link="oily", technology="oil"),
    ],
    "demand": demand([5] * 24, "IE") + demand([5] * 24, "GB"),
}
SELECTED_MW = {
    **dict.fromkeys(SPELLINGS, 3),
    "gas": 7,
    "GB/gas": 8,
    "GB:gas": 4,
    "GB:oil": 16,
    "GB/oil": 32,
    "oil/gas": 16,
    "IE:oil/gas": 16,
    "IE/oil/gas": 16,
    "hvdc": 64,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("study"), **TABLES)


@pytest.fixture(scope="module")
def study(folder):
    return nraa.load(folder)


@pytest.fixture(scope="module")
def changes(folder):
    return Changes.load(folder, "median", 2027)


def total_mw(study):
    return study.table("units")["capacity_mw"].sum() + study.table("links")["max_flow_mw"].sum()


@pytest.mark.parametrize(("name", "size_mw"), SELECTED_MW.items())
def test_a_change_and_a_valuation_select_the_same(study, changes, name, size_mw):
    assert total_mw(study.change(remove=name)) == 511 - size_mw
    assert changes.existing(name).size_mw == size_mw


@pytest.mark.parametrize("name", SPELLINGS[:2])
def test_every_place_takes_both_spellings(study, changes, tmp_path, name):
    changed = study.change(update={name: {"rating_factor": 0.5}}, delay_months={name: 12}, scale_capacity={name: 10})
    rows = changed.table("units").select("capacity_mw", "rating_factor", pl.col("start_date").dt.year()).rows()
    assert rows[:3] == [(10, 0.5, 2021), (20, 0.5, 2021), (4, None, None)]
    assert changes.marginal(name, 0.5).size_mw == 1.5

    write_study(tmp_path, {"capacity_value": [name], "marginal_capacity_value": [name]}, **TABLES)
    with (tmp_path / "study.toml").open("a") as file:
        file.write(f'[sensitivities.less]\nremove = ["{name}"]\n')
    assert load_study(tmp_path).warnings == ()


def test_a_technology_of_both_links_and_units(study, changes):
    assert total_mw(study.change(remove="oil")) == 511 - 8 - 32
    with pytest.raises(ValueError, match="both a link and a unit"):
        changes.existing("oil")


def test_the_order_of_separators_settles_a_name_with_two_readings():
    units = pl.LazyFrame([unit("x", 1, "A", technology="b/c"), unit("y", 1, "A:b", technology="c")])
    for separators, name in ((":/", "x"), ("/:", "y")):
        assert units.filter(select("A:b/c", {"units": units}, separators)["units"]).collect()["unit"].item() == name
