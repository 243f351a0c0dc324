"""The capacity requirement's marts, from one run of the pipeline, and the same from a notebook and in the report."""

import runpy
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import nraa
from nraa.analysis.capacity_requirement.marts import TABLES
from nraa.assets.runtime.warehouse_reader import tables_of
from nraa.report.assessed import Assessed
from nraa.report.blocks import Cell, PageTable, Text
from nraa.report.capacity_requirement import capacity_requirement
from nraa.report.page import report
from tests.support.pipeline import query, run
from tests.support.regrets import PEAKS_MW, scenario_demand, write_peaks
from tests.support.studies import unit

pytestmark = [
    pytest.mark.xdist_group("capacity_requirement"),
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::UserWarning"),  # of the short horizon
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A is the study worked by hand, and gains 100 MW in 2028. No demand breaks B's standard."""
    folder = tmp_path_factory.mktemp("requirement")
    settings = {"study_years": [2027, 2028], "derating_increment_mw": 10, "derating_durations_h": [0.5]}
    write_peaks(
        folder / "study",
        settings | {"derating_regions": ["g"]},
        regions=[{"region": "A", "lole_standard_h": 1, "group": "G"}, {"region": "B", "lole_standard_h": 24}],
        units=[unit("g", 1000), unit("new", 100, start_date="2028-01-01"), unit("b", 600, "B")],
        demand=scenario_demand(PEAKS_MW) + scenario_demand({name: [] for name in PEAKS_MW}, "B"),
    )
    assert run(folder / "study", folder / "out") == 0
    return folder


def test_the_marts(folder):
    out = folder / "out"
    a = query(out, "FROM mart.capacity_requirement WHERE region = 'A' ORDER BY study_year")
    assert a["chosen_scenario"].to_list() == ["median"] * 2
    figures = a.select("perfect_mw", "derated_fleet_mw", "derated_mw", pl.col("worst_regret_eur") / 1000).rows()
    assert figures == [pytest.approx(row, abs=0.01) for row in [(100, 1000, 1100, 75), (0, 1100, 1100, 75)]]
    b = "SELECT DISTINCT chosen_scenario, perfect_mw, derated_mw, status FROM mart.capacity_requirement"
    assert query(out, f"{b} WHERE region = 'B'").rows() == [(None, None, None, "out of reach")]
    against_surplus = """
        SELECT count(*) FROM mart.capacity_options JOIN mart.surplus_deficit USING (study_year, region)
        WHERE option_scenario = scenario AND abs(perfect_mw + exact_surplus_mw) < 0.002"""
    assert query(out, against_surplus).item() == 6
    assert query(out, "SELECT count(*) FROM mart.capacity_regrets").item() == 18
    factors = query(out, "SELECT derating_factor FROM mart.capacity_derating ORDER BY study_year, technology")
    assert factors.to_series().to_list() == pytest.approx([1, 0.5] * 2, abs=0.01)
    assert query(out, "SELECT DISTINCT region FROM mart.derating_factors").item() == "G"


def test_a_notebook_gets_the_same_rows(folder):
    assessment = nraa.load(folder / "study").assess()
    for table in TABLES:
        stored = query(folder / "out", f"FROM {table}")
        assert_frame_equal(getattr(assessment, table.removeprefix("mart.")), stored, check_row_order=False)


def test_it_is_off_unless_asked_and_derating_can_be_left_out(folder):
    off = nraa.load(folder / "study", net_cone_eur_per_mw_year=None, study_years=[2027]).assess()
    assert (len(off.capacity_requirement), len(off.capacity_regrets)) == (0, 0)
    plain = nraa.load(folder / "study", derate_requirement=False, study_years=[2027]).assess()
    assert plain.capacity_requirement.select("chosen_scenario", "derated_mw").rows() == [("median", None), (None, None)]
    assert plain.capacity_derating.is_empty()


def test_the_report(folder):
    with tables_of(folder / "out") as tables:
        blocks = list(capacity_requirement(Assessed(tables)))
        assert "A: regret of each option in each scenario" in report(tables)
    choices, regrets, factors = (
        [[cell.text if isinstance(cell, Cell) else cell for cell in row] for row in block.rows]
        for block in blocks
        if isinstance(block, PageTable)
    )
    assert choices[0] == ["A", "2027", "median", "+100", "0.075", "1,100"]
    assert choices[-1] == ["B", "2028", "–", "–", "–", "–"]
    assert regrets[1] == ["", "median, chosen", "+100", "0.075", "0", "0.05", "0.075"]
    assert factors[1] == ["lossless_storage", "10 MW store, 0.5 h", "50", "50"]
    assert any("out of reach" in block.text for block in blocks if isinstance(block, Text))


def test_the_example(folder, capsys):
    main = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "capacity_requirement.py"))["main"]
    main([str(folder / "study"), "--year", "2027", "--patterns", "1", "--net-cone", "1500"])
    assert "A: add 100 MW of perfect plant, the option for median; 1,100 de-rated MW in all" in capsys.readouterr().out
