"""The economic marts and `nraa replay`, from one run of a study that can be worked out by hand."""

import shutil

import duckdb
import polars as pl
import pytest

from nraa.dagster_project.cli.main import main
from tests.support.least_cost import FUELS
from tests.support.pipeline import query, run
from tests.support.studies import demand, hourly, link, store, unit, write_study

pytestmark = [pytest.mark.xdist_group("economic"), pytest.mark.slow]

# Hour 1: wind serves A, fills the store and exports 20 MW; 130 MW are curtailed, and B burns 30 MW of oil.
# Hour 2: A lacks 100 MW beyond its gas. The store gives 40 and B sends 20; the DSU asks more than VoLL.
TABLES = {
    "units": [
        unit("a_gas", 100, fuel="gas", efficiency=0.5, vom_eur_per_mwh=2),
        unit("a_broken", 70, forced_outage_rate=1),
        unit("a_dsu", 10, technology="dsu", offer_price_eur_per_mwh=2000),
        unit("b_oil", 100, "B", technology="oil", fuel="oil", heat_rate_gj_per_mwh=10),
    ],
    "fuels": FUELS,
    "storage": [store("battery", 50, 40, charge_efficiency=0.8, initial_soc=0)],
    "links": [link("A", "B", 20, -20, wheeling_eur_per_mwh=1)],
    "renewables": [{"region": "A", "technology": "wind", "capacity_mw": 300}],
    "capacity_factors": hourly("capacity_factor", [1, 0], region="A", technology="wind"),
    "demand": demand([100, 200]) + demand([50, 50], "B"),
}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("economic")
    settings = {"voll_eur_per_mwh": 1000, "outage_patterns": 5, "economic_samples": 2}
    assert run(write_study(folder / "study", settings, **TABLES), folder / "out") == 0
    return folder / "out"


EXPECTED = {
    "operating_cost_eur, fuel_cost_eur, co2_cost_eur, vom_cost_eur, wheeling_cost_eur, unserved_cost_eur, samples "
    "FROM mart.costs": [(8840 + 22000 + 40, 5760 + 16000, 2880 + 6000, 200, 40, 40_000, 2)],
    "technology, 1000 * generation_gwh, 1000 * charge_gwh FROM mart.generation": [
        ("battery", 40, 50),
        ("dsu", 0, 0),
        ("gas", 100, 0),
        ("wind", 170, 0),
        ("oil", 100, 0),
    ],
    "unit, run_h, full_load_h FROM mart.run_hours": [
        ("a_broken", 0, 0),
        ("a_dsu", 0, 0),
        ("a_gas", 1, 1),
        ("b_oil", 2, 1),
    ],
    "region, fuel, fuel_gj, co2_t FROM mart.emissions": [("A", "gas", 720, 36), ("B", "oil", 1000, 75)],
    "mean_price_eur_per_mwh, demand_weighted_price_eur_per_mwh, at_voll_h, zero_price_h FROM mart.prices": [
        (500, 2000 / 3, 1, 1),
        (220, 220, 0, 0),
    ],
    "1000 * forward_gwh, 1000 * backward_gwh FROM mart.flows": [(20, 20)],
    "full_h, congested_h, congestion_rent_eur FROM mart.congestion": [(2, 2, 20 * 220 + 20 * 780)],
    "1000 * curtailed_gwh, curtailed_share FROM mart.curtailment": [(130, 130 / 300)],
    "cycles, run_h FROM mart.storage_cycles": [(1, 1)],
    "economic_ens_mwh, adequacy_ens_mwh, difference_mwh FROM mart.reconciliation WHERE region = 'A'": [(40, 30, 10)]
    * 2,
    "1000 * eens_gwh FROM mart.adequacy": [(30,), (0,)],
}


@pytest.mark.parametrize("sql", EXPECTED, ids=lambda sql: sql.split("mart.")[1].split()[0])
def test_a_mart_has_the_figures_worked_out_by_hand(out, sql):
    assert query(out, f"SELECT {sql}").rows() == [pytest.approx(row) for row in EXPECTED[sql]]


def test_a_difference_between_the_paths_is_reported(out):
    failed = query(
        out, "SELECT table_name, blocking, detail FROM meta.checks WHERE NOT passed AND table_name LIKE '%recon%'"
    )
    assert failed["blocking"].to_list() == [False]
    assert "'difference_mwh': 10.0" in failed["detail"][0]


def test_under_the_economic_dispatch_the_indicators_come_from_it(out, tmp_path):
    copy = shutil.copytree(out, tmp_path / "out")
    assert run(out.with_name("study"), copy, "--set", "dispatch=economic") == 0
    assert query(copy, "SELECT 1000 * eens_gwh FROM mart.adequacy WHERE region = 'A'").item() == pytest.approx(40)
    assert query(copy, "SELECT outage_pattern FROM results.costs").to_series().to_list() == [1, 2, 3, 4, 5]
    assert main(["replay", str(copy)]) == 0


def test_replay_says_why_the_worst_sample_was_short(out, tmp_path, capsys):
    assert main(["replay", str(out), "--to", str(tmp_path)]) == 0
    said = capsys.readouterr().out
    for words in (
        "A in hour 2, 1 Jan 01:00 UTC: 30 MW short, with a demand of 200 MW",
        "Out: 70 MW forced",
        "wind: 0 MW",
        "A_B: imports 20 of 20 MW from B",
        "battery: gives 40 of 50 MW, then holds 0 of 40 MWh",
        "a_broken",
    ):
        assert words in said
    assert pl.read_csv(tmp_path / "hours.csv")["shortfall_mw"].to_list() == [0, 30, 0, 0]
    assert '"name":"Shortfall"' in (tmp_path / "chart.html").read_text(encoding="utf-8")


def test_replay_at_least_cost_adds_prices(out, tmp_path, capsys):
    assert main(["replay", str(out), "--pattern", "4", "--region", "b", "--economic", "--to", str(tmp_path)]) == 0
    assert pl.read_csv(tmp_path / "hours.csv")["price_eur_per_mwh"].to_list() == [0, 1000, 220, 220]
    assert "differs from the run's by up to 10.000 MW" in " ".join(capsys.readouterr().err.split())


@pytest.mark.parametrize(
    ("option", "value", "remedy"),
    [
        ("--scenario", "medain", "'median'"),
        ("--year", "2031", "2027"),
        ("--pattern", "6", "1 to 5"),
        ("--region", "Z", "A, B"),
        ("--event", "2", "1 to 1"),
        ("--hours", "2-9", "ends with hour 2"),
    ],
)
def test_replay_refuses_what_the_run_does_not_have(out, capsys, option, value, remedy):
    assert main(["replay", str(out), option, value]) == 2
    assert remedy in capsys.readouterr().err
    assert not (out / "replay").exists()


def test_replay_fails_if_it_cannot_reproduce_the_run(out, tmp_path, capsys):
    with duckdb.connect(shutil.copy(out / "warehouse.duckdb", tmp_path)) as connection:
        connection.execute("UPDATE results.shortfalls SET ens_mwh = 31")
    assert main(["replay", str(tmp_path)]) == 1
    assert "differs from the run's" in capsys.readouterr().err
