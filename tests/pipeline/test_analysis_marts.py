"""The analysis marts, from one run of the pipeline with every option on."""

import polars as pl
import pytest
from rich.console import Console

from nraa.analysis.jobs import AnalysisRequest, Job, run_jobs
from nraa.report.summary import summary
from nraa.simulation.workers import Parallelism
from tests.support.pipeline import query, run
from tests.support.studies import demand, link, unit, write_study

pytestmark = [pytest.mark.xdist_group("analysis"), pytest.mark.slow]

SETTINGS = {
    "capacity_value": ["A_B", "cheap"],
    "marginal_capacity_value": ["A:gas"],
    "link_sweep_mw": [20, 50, 80],
    "conventional_outage_rate": 0,
    "derating_regions": ["b"],
    "derating_durations_h": [0.5, 4],
    "derating_increment_mw": 10,
    "derating_at_standard": False,
    "new_entrants.ocgt.fixed_eur_per_mw_year": 45_000,
    "analytic_regions": ["A"],
    "capacity_pot_eur": 1000,
    "surplus_representative_years": 1,
}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """Each region lacks 200 MW for an hour, when the other has power to spare."""
    folder = tmp_path_factory.mktemp("analysis")
    write_study(
        folder / "study",
        SETTINGS,
        regions=[{"region": "A", "lole_standard_h": 0.5}, {"region": "B", "lole_standard_h": 24}],
        units=[unit("cheap", 100, vom_eur_per_mwh=10), unit("dear", 400, vom_eur_per_mwh=30), unit("b", 500, "B")],
        links=[link("A", "B", 50, -50)],
        candidates="candidate,kind,region,from_region,capacity_mw,energy_mwh\nsecond,link,A,B,30,\ncell,store,A,,40,10\n",
        demand=demand([50, 700, 0, 0]) + demand([0, 0, 0, 700], "B"),
    )
    assert run(folder / "study", folder / "out") == 0
    return folder / "out"


def test_surplus(out):
    a, b = query(out, "FROM mart.surplus_deficit ORDER BY region").iter_rows(named=True)
    assert (a["surplus_mw"], a["exact_surplus_mw"]) == pytest.approx((-150, -149), abs=0.1)
    assert (a["climate_years"], a["status"]) == ("2001", "found")
    assert (b["surplus_mw"], b["exact_surplus_mw"], b["status"]) == (None, None, "out of reach")
    steps = query(out, "SELECT perfect_plant_mw, lole_h FROM mart.surplus_steps WHERE region = 'A'")
    assert steps.rows() == [(0, 1), (100, 1), (200, 0)]


def test_credits(out):
    rows = query(out, "SELECT resource, method, value_mw FROM mart.capacity_value").rows()
    value_mw = {row[:2]: row[2] for row in rows}
    expected_mw = {
        ("cheap", "efc_lole"): 100,
        ("cheap", "ecc_eens"): 100,
        ("A:gas +5%", "efc_eens"): 25,
        ("A_B", "mefc"): 100,
        ("A_B", "efc_eens"): 100,
        ("A_B", "availability"): 50,
        ("second", "mefc"): 60,
        ("cell", "efc_eens"): 10,
    }
    assert {key: value_mw[key] for key in expected_mw} == pytest.approx(expected_mw, abs=0.1)
    assert query(out, "SELECT DISTINCT region FROM mart.capacity_value WHERE resource = 'A_B'").item() == "A"
    split = query(out, "SELECT sum(firm_mw) FROM mart.link_value_by_region WHERE resource = 'A_B'")
    assert split.item() == pytest.approx(100, abs=0.1)
    sweep = query(out, "FROM mart.link_sweep WHERE resource = 'A_B'")
    assert sweep["value_mw"].to_list() == pytest.approx([40, 100, 160], abs=0.1)
    assert sweep["marginal_value"].to_list() == pytest.approx([2] * 3, abs=0.01)
    assert query(out, "SELECT derating_factor FROM mart.derating_factors").to_series().to_list() == pytest.approx(
        [1, 0.5, 1]
    )
    assert query(out, "SELECT lole_standard_h FROM mart.economic_standard").item() == 3


def test_analytic(out):
    assert (
        query(out, "SELECT lole_h, eens_gwh, xlol_mw, popm FROM mart.analytic_adequacy").rows()
        == [(1, 0.2, 200, 0)] * 2
    )
    costing = query(out, "SELECT unit, output_mwh, called_h, cost_eur FROM mart.production_costing")
    assert costing.rows() == [("cheap", 150, 2, 1500), ("dear", 400, 1, 12_000)]
    assert query(out, "SELECT payment_eur FROM mart.capacity_payments").to_series().to_list() == [0, 1000, 0, 0]
    assert query(out, "SELECT margin_mw, largest_unit_index FROM mart.reserve_margins WHERE region = 'A'").row(0) == (
        -200,
        -0.5,
    )


def test_a_plain_run_has_a_surplus_for_each_standard_and_passes_the_audit(busy_run):
    rows = query(busy_run.out, "FROM mart.surplus_deficit JOIN mart.adequacy USING (scenario, study_year, region)")
    assert sorted(rows["region"]) == ["A", "A", "B", "B"]
    assert ((rows["exact_surplus_mw"] >= 0) == rows["meets_standard"]).all()
    assert query(
        busy_run.out, "SELECT passed FROM meta.checks WHERE check_name = 'sampler_agrees_with_convolution'"
    ).item()
    assert query(busy_run.out, "FROM mart.capacity_value").is_empty()


@pytest.mark.parametrize("scenarios", [["median"], ["low", "high"]])
def test_the_closing_table_shows_the_surplus(out, scenarios):
    adequacy, surplus = (
        pl.concat(query(out, f"FROM mart.{name}").with_columns(scenario=pl.lit(scenario)) for scenario in scenarios)
        for name in ("adequacy", "surplus_deficit")
    )
    console = Console(width=80, record=True)
    console.print(*summary("test", adequacy, 4, surplus))
    text = console.export_text()
    assert text.count("−150") == text.count("out of reach") == len(scenarios)


def _entrant(name):
    RUN.append(name)
    yield "mart.economic_standard", {"entrant": name}


RUN = []


def test_a_rerun_does_only_the_jobs_that_changed_or_were_damaged(tmp_path):
    def entrants(*names, code="1"):
        RUN.clear()
        jobs = [Job(2027, _entrant, (name,)) for name in names]
        found = run_jobs(lambda _: jobs, AnalysisRequest({}, None, [2027], Parallelism()), tmp_path, code)
        assert found["mart.economic_standard"]["entrant"].to_list() == list(names)
        return RUN

    assert entrants("a", "b") == ["a", "b"]
    assert entrants("c", "b") == ["c"]
    for path in tmp_path.rglob("*.npz"):
        path.write_bytes(path.read_bytes().replace(b'"b"', b'"x"'))
    assert entrants("c", "b") == ["b"]
    assert entrants("c", "b", code="2") == ["c", "b"]
    assert len(list(tmp_path.glob("2027/*"))) == 2
