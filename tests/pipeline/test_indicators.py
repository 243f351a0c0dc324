"""The marts against a hand calculation, and against NumPy where there are standard errors."""

from importlib.resources import files

import duckdb
import numpy as np
import polars as pl
import pytest

from nraa.core.contracts import contracts
from tests.support.library import simulate
from tests.support.pipeline import query, run
from tests.support.studies import demand, unit, write_study

pytestmark = pytest.mark.xdist_group("indicators")


@pytest.fixture(scope="module")
def by_hand(tmp_path_factory):
    """A has 100 MW and B none. Only 2001 is short: over a midnight, under the threshold, and in February."""
    folder = tmp_path_factory.mktemp("O'Neill [1] a=b")
    load = np.full(960, 50.0)
    load[[22, 23, 24, 25, 26, 761]] = [110, 130, 120, 100.5, 105, 140]
    other = np.zeros(960)
    other[25] = 0.75
    write_study(
        folder / "study",
        {"group_standards_h.G": 2},
        regions=[{"region": "A", "group": "G", "lole_standard_h": 2.5}, {"region": "B", "group": "G"}],
        units=[unit("g", 100)],
        demand=[
            *demand(load),
            *demand(other, "B"),
            *demand([50] * 960, climate_year=2002),
            *demand([0] * 960, "B", climate_year=2002),
        ],
    )
    assert run(folder / "study", folder / "out") == 0
    return folder / "out"


def test_adequacy(by_hand):
    a, b, g = query(by_hand, "FROM mart.adequacy ORDER BY region").to_dicts()
    assert (a["samples"], a["lole_h"], a["loss_of_load_days"], a["meets_standard"]) == (2, 2.5, 1.5, True)
    assert (a["lolh_median_h"], a["lolh_p95_h"]) == pytest.approx((2.5, 4.75))
    assert (a["eens_gwh"], a["ens_p95_gwh"]) == pytest.approx((0.1055 / 2, 0.1055 * 0.95))
    assert a["normalised_eens_ppm"] == pytest.approx(1e6 * 105.5 / (2 * 48000 + 405.5))
    assert a["lole_climate_sd_h"] == pytest.approx(5 / np.sqrt(2))
    assert [a[name] for name in ("lole_se_h", "eens_se_gwh", "lole_ci_low_h", "eens_ci_high_gwh")] == [None] * 4
    assert (b["lole_h"], b["eens_gwh"], b["meets_standard"]) == (0, 0.000375, None)
    assert (g["lole_h"], g["lole_standard_h"], g["meets_standard"]) == (3, 2, False)


def test_by_climate_year(by_hand):
    sql = "SELECT climate_year, lole_h, meets_standard FROM mart.adequacy_by_climate_year WHERE region = 'A'"
    assert query(by_hand, sql).rows() == [(2001, 5, False), (2002, 0, True)]


def test_the_storage_papers_events(tmp_path):
    """Shortfalls of (-1, 1, 2, -1, -2, 3) MW, any positive one counting, are events of 2 h and 1 h."""
    study = write_study(tmp_path, {"shortfall_threshold_mw": 0}, demand=demand([99, 101, 102, 99, 98, 103]))
    simulate(study)[1].write_parquet(tmp_path / "shortfalls.parquet")
    with duckdb.connect() as db:
        db.execute("CREATE SCHEMA results; CREATE SCHEMA model")
        db.execute("CREATE TABLE results.shortfalls AS FROM read_parquet(?)", [str(tmp_path / "shortfalls.parquet")])
        db.execute("CREATE TABLE model.cases AS SELECT 'median' scenario, 2027 study_year, 0 shortfall_threshold_mw")
        events = db.sql((files("sql") / "mart" / "events.sql").read_text(encoding="utf-8"))
        assert events.select("first_hour, duration_h, depth_mw, ens_mwh").fetchall() == [(2, 2, 2, 3), (6, 1, 3, 3)]


def test_events(by_hand):
    events = query(by_hand, "SELECT region, first_hour, duration_h, depth_mw, ens_mwh FROM mart.events").rows()
    assert events[:3] == [("A", 23, 3, 30, 60), ("A", 27, 1, 5, 5), ("A", 762, 1, 40, 40)]
    assert events[3:] == [("G", 23, 5, 30, 66.25), ("G", 762, 1, 40, 40)]
    a, b, _ = query(
        by_hand, "SELECT events_per_year, elold_h, empns_mw, mean_ens_mwh FROM mart.event_statistics"
    ).rows()
    assert a == pytest.approx((1.5, 5 / 3, 25, 35))
    assert b == (0, None, None, None)


def test_lolp(by_hand):
    hours = query(by_hand, "FROM mart.lolp_by_hour WHERE region = 'A'")
    assert len(hours) == 960
    assert dict(hours.filter(pl.col("lolp") > 0).select("hour", "lolp").rows()) == dict.fromkeys(
        [23, 24, 25, 27, 762], 0.5
    )
    sql = "SELECT month, hour_of_day, lolp FROM mart.lolp_by_month_hour WHERE region = 'A' AND lolp > 0"
    january = [(1, hour, 0.5 / 31) for hour in (0, 2, 22, 23)]
    assert query(by_hand, sql).rows() == [*january, (2, 17, 0.5 / 9)]


def test_every_table_is_in_the_warehouse_as_its_contract_says(by_hand):
    columns = query(by_hand, "FROM duckdb_columns() WHERE NOT internal ORDER BY column_index")
    found = columns.group_by(name=pl.col("schema_name") + "." + pl.col("table_name")).agg("column_name")
    assert dict(found.rows()) == {name: list(contract.columns) for name, contract in contracts().items()}
    assert columns["comment"].null_count() == 0
    assert query(by_hand, "FROM duckdb_views() WHERE NOT internal").is_empty()
    checked = query(by_hand, "SELECT table_name FROM meta.checks WHERE check_name = 'contract' AND passed")
    assert set(contracts()) - set(checked["table_name"]) == {"meta.checks", "meta.warehouse"}


@pytest.mark.slow
def test_standard_errors_are_stratified_by_climate_year(busy_run):
    case = "WHERE region = 'G' AND study_year = 2027"
    samples = query(busy_run.out, f"FROM results.samples {case} ORDER BY climate_year, outage_pattern")
    row = query(busy_run.out, f"FROM mart.adequacy {case}").row(0, named=True)
    for column, name, unit_, scale in (("lolh", "lole", "h", 1), ("ens_mwh", "eens", "gwh", 1000)):
        values = samples[column].to_numpy().reshape(2, 6) / scale
        error = np.sqrt((values.var(axis=1, ddof=1) / 6).sum()) / 2
        expected = [values.mean(), error, values.mean() - 1.96 * error, values.mean() + 1.96 * error]
        assert [row[f"{name}{part}_{unit_}"] for part in ("", "_se", "_ci_low", "_ci_high")] == pytest.approx(expected)
    assert row["lolh_p95_h"] == pytest.approx(np.percentile(samples["lolh"], 95))
