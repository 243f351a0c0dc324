"""The marts of convergence, reserve, strategies and measures, from one run of the pipeline."""

import numpy as np
import polars as pl
import pytest

from nraa.simulation.convergence import precision, relative_change
from tests.support.pipeline import query, run
from tests.support.studies import busy_tables, write_study

pytestmark = [pytest.mark.xdist_group("operation"), pytest.mark.slow]

SETTINGS = {
    "scenarios": ["easy", "tight"],
    "outage_patterns": 3,
    "target_precision": 0.3,
    "max_outage_patterns": 14,
    "convergence_region": "g",
    "compare_strategies": True,
    "replacement_reserve": "released",
}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder, tables = tmp_path_factory.mktemp("operation"), busy_tables(days=4)
    tables["reserves"][0]["rr_mw"] = 20
    tables["demand_scaling"] = [{"scenario": "easy", "region": region, "factor": 0.01} for region in "ABC"]
    tables["out_of_market"] = [{"measure": "spare", "region": "A", "capacity_mw": 30, "max_daily_energy_mwh": 60}]
    assert run(write_study(folder / "study", SETTINGS, **tables), folder / "out") == 0
    return folder / "out"


def tight(out, column, region):
    """[pattern, climate year]"""
    rows = f"results.samples WHERE scenario = 'tight' AND region = '{region}' ORDER BY outage_pattern, climate_year"
    return query(out, f"SELECT {column} FROM {rows}").to_numpy().reshape(-1, 2)


def test_the_running_alpha_is_the_methodology_s(out):
    ens_mwh = tight(out, "ens_mwh", "G").ravel()
    trace = query(out, "FROM mart.convergence_trace WHERE scenario = 'tight' AND alpha IS NOT NULL")
    alpha = np.array([np.sqrt(ens_mwh[:n].var(ddof=1) / n) / ens_mwh[:n].mean() for n in trace["samples"]])
    assert trace["samples"][-1] == len(ens_mwh)
    np.testing.assert_allclose(trace["alpha"], alpha)
    np.testing.assert_allclose(trace["relative_change"][1:], abs(np.diff(alpha)) / alpha[:-1], atol=1e-12)


def test_the_verdicts(out):
    easy, met = query(out, "FROM mart.convergence ORDER BY scenario").to_dicts()
    ens_mwh = tight(out, "ens_mwh", "G")
    # Its error is within the goal, but 28 samples are too few to trust an error.
    assert met["relative_error"] < SETTINGS["target_precision"]
    assert (met["status"], met["outage_patterns"], met["lole_high_h"]) == ("not converged at the cap", 14, None)
    assert len(ens_mwh) == 14
    assert (met["relative_error"], met["relative_change"]) == pytest.approx(
        (precision(ens_mwh), relative_change(ens_mwh))
    )
    assert (easy["converged"], easy["samples"], easy["alpha"]) == (False, 28, None)
    assert (1 - easy["short_year_chance_high"]) ** 28 == pytest.approx(0.05)
    warned = query(out, "FROM meta.checks WHERE check_name = 'goal_met' AND NOT passed")
    assert "not converged at the cap; no shortfall seen" in str(warned.rows())


def test_added_rounds_count_in_every_mart(out):
    sql = "SELECT region, sum(lolp) AS lole_h FROM mart.lolp_by_hour WHERE scenario = 'tight' GROUP BY ALL"
    assert len(tight(out, "lolh", "G")) > 3
    assert dict(query(out, sql).rows())["G"] == pytest.approx(tight(out, "lolh", "G").mean())


def test_reserve_shortfall_is_reported_apart(out):
    a, g = query(out, "FROM mart.reserve_shortfall WHERE scenario = 'tight'").to_dicts()
    mwh = tight(out, "reserve_shortfall_mwh", "A")
    assert (a["region"], g["region"], a["rr_mw"], a["replacement_reserve"]) == ("A", "G", 20, "released")
    assert a["short_h"] == pytest.approx(tight(out, "reserve_short_h", "A").mean())
    assert 0 < 1000 * a["shortfall_gwh"] == pytest.approx(mwh.mean())
    assert a["shortfall_se_gwh"] / a["shortfall_gwh"] == pytest.approx(precision(mwh))


def test_the_band_is_on_the_study_s_own_samples(out):
    band = query(out, "FROM mart.strategy_band WHERE scenario = 'tight'")
    own = band.filter(storage_strategy="ddvoll", region="G")
    assert own["lole_h"].item() == pytest.approx(tight(out, "lolh", "G").mean())
    total = {row["storage_strategy"]: row for row in band.filter(region="(all regions)").to_dicts()}
    greedy, least, most = total.pop("greedy"), total["min_lol"]["lole_h"], total["max_lol"]["lole_h"]
    assert [row["eens_gwh"] for row in total.values()] == pytest.approx([total["ddvoll"]["eens_gwh"]] * 5)
    assert greedy["eens_gwh"] >= total["ddvoll"]["eens_gwh"] - 1e-9
    assert greedy["lole_least_h"] == least < most == greedy["lole_most_h"]


def test_measures_stand_beside_the_market_s_figures(out):
    rows = query(out, "FROM mart.out_of_market JOIN mart.adequacy USING (scenario, region) WHERE scenario = 'tight'")
    np.testing.assert_allclose(rows["lole_before_h"], rows["lole_h"])
    assert rows.filter(pl.col("eens_after_gwh") < pl.col("eens_gwh") - 1e-9)["region"].sort().to_list() == ["A", "G"]
