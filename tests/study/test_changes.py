"""A change gives the very figures of a study whose files were edited by hand, and a bad one is refused."""

import re
import subprocess
import sys
from datetime import date
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import nraa
from nraa.demo.write import write_demo
from tests.support.studies import busy_tables, demand, hourly, link, store, unit, write_study

SETTINGS = {"outage_patterns": 3}
BATTERY = store("new", 30, 90, "B", forced_outage_rate=0.1, mttr_h=5)


def tables():
    return busy_tables(days=7) | {"demand_scaling": [{"region": "A", "factor": 1.02, "added_mw": 4}]}


def edited(table, edit):
    return {table: [row for row in map(edit, tables()[table]) if row]}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return nraa.load(write_study(tmp_path_factory.mktemp("base"), SETTINGS, **tables()))


@pytest.fixture(scope="module")
def base(study):
    return study.assess()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "by_hand"),
    [
        ({"remove": "U0_1"}, edited("units", lambda row: row["unit"] != "u0_1" and row)),
        ({"delay_months": {"long": 1}}, {"storage": tables()["storage"][:1]}),
        ({"add": {"storage": BATTERY | {"region": "b"}}}, {"storage": [*tables()["storage"], BATTERY]}),
        (
            {"scale_imports": {"G": 0.5}},
            edited("links", lambda row: row | {"max_flow_mw": 30} if row["link"] == "cb" else row),
        ),
        (
            {"update": {"B/gas": {"forced_outage_rate": "30%"}}},
            edited("units", lambda row: row | {"forced_outage_rate": 0.3} if row["region"] == "B" else row),
        ),
        (
            {"scale_demand": {"G": 1.25}, "add_demand_mw": {"C": 7}},
            {"demand_scaling": "region,factor,added_mw\nA,1.275,5\nB,1.25,0\nC,1,7\n"},
        ),
    ],
    ids=["remove", "delay", "add", "imports", "update", "demand"],
)
def test_a_change_is_the_edited_study(study, base, tmp_path, change, by_hand):
    changed = study.change(**change).assess()
    assert_frame_equal(
        changed.samples, nraa.load(write_study(tmp_path, SETTINGS, **tables() | by_hand)).assess().samples
    )
    assert changed.minus(base)["eens_change_gwh"].abs().max() > 0


def test_pairing_finds_a_change_that_separate_errors_would_hide(study, base):
    row = (
        study.change(add_demand_mw={"A": 1}).assess().minus(base).row(by_predicate=pl.col("region") == "G", named=True)
    )
    assert 0 < row["eens_change_gwh"] < row["eens_se_gwh"]
    assert row["eens_beyond_noise"]


def test_sizes_and_rules(study):
    wind = {"region": "a", "technology": "Wind", "capacity_mw": 5}
    changed = study.change(
        scale_capacity={"battery": 2, "ab": 0.5, "wind": 0.25},
        add={"renewables": wind},
        settings={"shortfall_sharing": "pro_rata"},
    )
    assert changed.table("storage").select("capacity_mw", "energy_mwh").rows() == [(100, 120), (40, 800)]
    assert changed.table("links").select("max_flow_mw", "min_flow_mw").rows() == [(20, -15), (60, 0)]
    assert changed.table("model.renewables").select("technology", "capacity_mw").rows() == [("wind", 25)]
    assert changed.table("model.cases")["shortfall_sharing"].to_list() == ["pro_rata"]
    assert study.table("storage")["capacity_mw"].to_list() == [50, 20]


def test_delays_and_imports_by_hand(tmp_path):
    folder = write_study(
        tmp_path,
        {"study_years": [2027, 2028, 2030]},
        units=[unit("old", 9), unit("new", 9, study_year=2028), unit("new", 9, study_year=2030)],
        links=[link("A", "B", 10, -6, start_date="2027-08-31")],
        demand=demand([5] * 24) + demand([5] * 24, "B"),
        fixed_flows=hourly("import_mw", [4, -4] * 12, region="A", neighbour="X"),
    )
    changed = nraa.load(folder).change(delay_months={"gas": 18, "A_B": 6}, scale_imports={"A": 0.5})
    assert changed.table("units")["start_date"].to_list() == [None, date(2029, 7, 1), date(2029, 7, 1)]
    assert changed.table("links").select("start_date", "max_flow_mw", "min_flow_mw").row(0) == (
        date(2028, 2, 29),
        10,
        -3,
    )
    assert changed.table("fixed_flows")["import_mw"].to_list() == [2, -4] * 12


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"remove": "dsuu"}, "nearest name, 'dsu'"),
        ({"remove": "gas"}, "no row is left"),
        ({"scale_demnd": {"A": 1}}, "nearest name, 'scale_demand'"),
        ({"scale_demand": {"A": -1}}, "scale_demand.A is not accepted"),
        ({"add_demand_mw": {"G": 1}}, "'G' is no region"),
        ({"delay_months": {"dsu": 3}}, "no start to delay"),
        ({"update": {"dsu": {"forced_outage_rate": 0.1}}}, "no repair time"),
        ({"update": {"dsu": {"rating_factor": 7}}}, "above 1"),
        ({"update": {"dsu": {"capacity": 7}}}, "nearest name, 'capacity_mw'"),
        ({"add": {"units": unit("DSU", 1)}}, "there is already a unit 'dsu'"),
        ({"add": {"units": unit("x", 1, "Z")}}, "unknown region 'Z'"),
        ({"add": {"units": unit("x", 1, scenario="hihg")}}, "unknown scenario"),
        ({"add": {"storage": unit("x", 1)}}, "column energy_mwh: the cell is blank"),
        ({"add": {"renewables": {"region": "B", "technology": "wind", "capacity_mw": 1}}}, "capacity_factors"),
        ({"add": {"demand": {"region": "A"}}}, "rows cannot be added"),
        ({"update": {"dsu": {"secondary_fuel": "oil"}}}, "the only fuel"),
        ({"settings": {"seed": 2}}, "no setting that it can change"),
        ({"settings": {"shortfall_sharing": "fair"}}, "not accepted"),
        ({}, "give it a change"),
    ],
)
def test_a_bad_change_is_refused(study, change, message):
    with pytest.raises(nraa.StudyError, match=message):
        study.change(**change)


def test_every_bad_sensitivity_is_named_before_a_run(tmp_path):
    folder = write_study(tmp_path)
    with (folder / "study.toml").open("a") as file:
        file.write('[sensitivities.one]\nremove = ["h"]\n[sensitivities."two b"]\nscale_imports.A = 0.5\n')
    with pytest.raises(nraa.StudyError) as refused:
        nraa.load(folder)
    assert [fault.file for fault in refused.value.faults] == [
        f"study.toml, sensitivity '{n}'" for n in ("one", "two b")
    ]


def test_tables_can_be_replaced_and_a_study_saved(study, base, tmp_path):
    study.change(add={"storage": BATTERY}).with_tables(storage=study.table("storage")).save(tmp_path / "saved")
    assert_frame_equal(nraa.load(tmp_path / "saved").assess().shortfalls, base.shortfalls)
    with pytest.raises(nraa.StudyError, match="exists already"):
        study.save(tmp_path / "saved")
    with pytest.raises(nraa.StudyError, match=r"demand\.parquet"):
        study.with_tables(demand=study.table("demand").slice(1))


def test_the_library_loads_neither_dagster_nor_duckdb():
    code = "import sys, nraa; light = 'polars' not in sys.modules; nraa.load; print(light, *sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert loaded[0] == "True"
    assert not {"dagster", "duckdb"} & set(loaded)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_examples_in_the_docs_run_on_the_demo(tmp_path, monkeypatch):
    def blocks(page, language):
        text = (Path(__file__).parents[2] / "docs" / page).read_text(encoding="utf-8")
        return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)

    monkeypatch.chdir(tmp_path)
    write_demo(Path("out/study"))
    with Path("out/study/study.toml").open("a", encoding="utf-8") as file:
        file.write("\n" + blocks("guides/comparing.md", "toml")[0])
    exec(blocks("guides/querying.md", "python")[-1], names := {})
    assert names["late"].minus(names["base"]).filter(region="IE")["eens_change_gwh"].item() > 0
    assert len(nraa.load("more_reserve").settings.sensitivities) == 4
