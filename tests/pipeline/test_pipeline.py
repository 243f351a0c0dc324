"""The assets: their checks can fail and do block, and a rerun redoes just what changed."""

import hashlib
import itertools
import os

import dagster as dg
import duckdb
import polars as pl
import pytest

from nraa.assets.runtime import expectations, run_cache
from nraa.assets.runtime.editions import publish_edition
from nraa.assets.runtime.queries import checks_of, run_check
from nraa.assets.runtime.staging import stage
from nraa.assets.runtime.store import Store
from nraa.assets.runtime.workspace import Workspace
from nraa.core.contracts import contracts
from nraa.core.faults import StudyError
from nraa.dagster_project.jobs import build_definitions
from nraa.simulation.workers import Parallelism
from nraa.study.load import load_settings
from tests.support.pipeline import figures, query, run


def workspace_of(finished):
    return Workspace(*finished, {}, Parallelism())


def modified(out):
    """When each stored table, or year of one, was written."""
    tables = out / "work" / "tables"
    return {p.relative_to(tables).with_suffix("").as_posix(): p.stat().st_mtime_ns for p in tables.rglob("*.parquet")}


def rewritten(out, before):
    return {name for name, time_ns in modified(out).items() if before.get(name) != time_ns}


def test_every_table_is_in_the_warehouse_described_and_checked(busy_run):
    columns = query(busy_run.out, "FROM duckdb_columns() WHERE NOT internal")
    assert {f"{s}.{t}" for s, t in columns.select("schema_name", "table_name").rows()} == set(contracts())
    assert columns["comment"].str.len_chars().fill_null(0).min() > 5
    checked = query(busy_run.out, "FROM meta.checks WHERE check_name = 'contract' AND blocking AND passed")
    assert set(contracts()) - set(checked["table_name"]) == {"meta.checks", "meta.warehouse"}


def test_the_run_is_in_the_instance_that_the_ui_opens(busy_copy):
    with dg.DagsterInstance.from_config(str(busy_copy.out / "dagster")) as instance:
        (recorded,) = instance.get_runs()
        assert recorded.status == dg.DagsterRunStatus.SUCCESS
        assert instance.get_materialized_partitions(dg.AssetKey(["results", "samples"])) == {"2027", "2028"}
        assert instance.get_materialized_partitions(dg.AssetKey(["mart", "surplus_deficit"])) == {"2027", "2028"}
        assert not instance.telemetry_enabled


SPOILT_CELLS = [
    (pl.col("ens_mwh") * -1, "ens_mwh fails expect_column_values_to_be_between"),
    (pl.col("ens_mwh") * float("nan"), "ens_mwh fails expect_column_values_to_be_between"),
    (pl.lit(None, pl.String).alias("region"), "as in region"),
    (pl.col("outage_pattern") - 1, "expect_column_values_to_be_unique"),
]


@pytest.mark.parametrize("rows", [5, 30_000])
@pytest.mark.parametrize(("spoilt", "words"), SPOILT_CELLS)
def test_one_bad_cell_fails_its_contract(rows, spoilt, words):
    contract = contracts()["results.samples"]
    same = {"scenario": "s", "study_year": 2027, "region": "A", "climate_year": 2001, "lolh": 1, "ens_mwh": 2.0}
    same |= {"reserve_short_h": 0, "reserve_shortfall_mwh": 0.0}
    good = contract.conform(pl.DataFrame(same | {"outage_pattern": range(1, rows + 1)}))
    assert expectations.check_contract([good], contract)[0].passed
    bad = pl.concat([good.head(3), good.slice(3, 1).with_columns(spoilt), good.slice(4)])
    other_year, outcome = expectations.check_contract([good.with_columns(pl.col("study_year") + 1), bad], contract)
    assert (other_year.passed, outcome.passed) == (True, False)
    assert words in outcome.detail


def more_in(region):
    return lambda rows: rows.with_columns(pl.col("ens_mwh") + 1e4 * (pl.col("region") == region))


@pytest.mark.parametrize(
    ("table", "check", "spoil"),
    [
        ("results.samples", "every_sample_present", lambda rows: rows.slice(1)),
        ("results.samples", "totals_equal_their_hours", more_in("C")),
        ("results.shortfalls", "no_shortfall_above_demand", more_in("C")),
        ("results.shortfalls", "groups_equal_their_members", more_in("A")),
    ],
)
def test_each_result_check_can_fail(busy_copy, table, check, spoil):
    workspace = workspace_of(busy_copy)
    (rule,) = [each for each in checks_of(table) if each.name == check]
    assert run_check(workspace, rule, 2027).passed
    workspace.store.write(table, spoil(workspace.store.scan(table, 2027).collect().lazy()), 2027)
    outcome = run_check(workspace, rule, 2027)
    assert (outcome.passed, outcome.blocking) == (False, True)


@pytest.mark.slow
def test_a_failed_check_stops_the_run_and_keeps_the_warehouse(busy_copy, monkeypatch, capsys):
    real, before = Store.write, (busy_copy.out / "warehouse.duckdb").read_bytes()

    def losing_a_sample(store, table, rows, year=None):
        real(store, table, rows, year)
        if table == "results.samples":
            real(store, table, store.scan(table, year).slice(1).collect().lazy(), year)

    monkeypatch.setattr(Store, "write", losing_a_sample)
    assert run(*busy_copy, "--set", "seed=2") == 1
    assert "results.samples failed its check every_sample_present" in capsys.readouterr().err
    assert (busy_copy.out / "warehouse.duckdb").read_bytes() == before


@pytest.mark.slow
def test_damaged_files_are_rebuilt_and_nothing_else(busy_run, busy_copy, capsys):
    work, before = busy_copy.out / "work", modified(busy_copy.out)
    damaged = {"staging/units", "model/storage", "results/samples/2027", "mart/events", "mart/surplus_steps/2028"}
    batch = min((work / "tasks" / "dispatch" / "2027").rglob("*.npz"))
    for path in [*(work / "tables" / f"{name}.parquet" for name in damaged), batch, busy_copy.out / "warehouse.duckdb"]:
        data = bytearray(path.read_bytes())
        data[len(data) // 2] ^= 0xFF
        path.write_bytes(data)
    (busy_copy.out / "dagster" / "history" / "runs.db").write_bytes(b"not a database" * 100)
    assert run(*busy_copy) == 0
    assert {name for name in rewritten(busy_copy.out, before) if not name.startswith("meta/")} == damaged
    assert figures(busy_copy.out) == figures(busy_run.out)


@pytest.mark.slow
def test_a_change_to_one_year_redoes_that_year_while_an_analyst_reads(busy_run, busy_copy, capsys):
    before, reserves = modified(busy_copy.out), busy_copy.study / "reserves.csv"
    reserves.write_text("study_year,region,fcr_mw,frr_mw\n2027,A,10,12.5\n2028,A,90,12.5\n")
    totals = "SELECT sum(ens_mwh::decimal(18, 6)) FROM results.samples GROUP BY study_year ORDER BY study_year"
    with duckdb.connect() as analyst:
        analyst.execute(f"ATTACH '{busy_copy.out / 'warehouse.duckdb'}' AS old (READ_ONLY); USE old")
        old = analyst.sql(totals).fetchall()
        assert run(*busy_copy, "--year", "2028") == 0
        assert analyst.sql(totals).fetchall() == old
    assert "Ran 12 samples" in capsys.readouterr().out
    new = query(busy_copy.out, totals).rows()
    assert new[0] == old[0] and new[1] > old[1]
    redone = rewritten(busy_copy.out, before)
    assert {"results/samples/2028", "mart/surplus_deficit/2028", "mart/analytic_adequacy/2028"} <= redone
    assert not {"staging/demand", "model/units"} & redone
    assert [name for name in redone if name.endswith("2027")] == []


@pytest.mark.slow
def test_one_year_can_be_run_after_changing_a_setting_that_the_dispatch_does_not_use(busy_run, busy_copy):
    before = modified(busy_copy.out)
    assert run(*busy_copy, "--year", "2028", "--set", "name=renamed") == 0
    assert not {"results/samples/2027", "results/samples/2028"} & rewritten(busy_copy.out, before)
    assert query(busy_copy.out, "FROM meta.warehouse")["study"].item() == "renamed"
    assert figures(busy_copy.out) == figures(busy_run.out)


@pytest.mark.slow
def test_a_study_year_can_be_added_alone(busy_copy):
    before = modified(busy_copy.out)
    assert run(*busy_copy, "--year", "2029", "--set", "study_years=2027,2028,2029") == 0
    assert [name for name in rewritten(busy_copy.out, before) if name.endswith(("2027", "2028"))] == []
    searched = query(busy_copy.out, "SELECT study_year, region FROM mart.surplus_deficit").rows()
    assert searched == [(year, region) for year in (2027, 2028, 2029) for region in "AB"]


@pytest.mark.slow
def test_a_mart_that_is_stored_by_year_lists_each_scenario_in_turn(busy_copy):
    assert run(*busy_copy, "--set", "scenarios=low,high") == 0
    searched = query(busy_copy.out, "SELECT scenario, study_year, region FROM mart.surplus_deficit").rows()
    assert searched == list(itertools.product(("high", "low"), (2027, 2028), "AB"))


@pytest.mark.slow
def test_a_folder_of_the_first_release_is_refused_if_edited_and_is_tidied_by_a_run(busy_copy, tmp_path):
    work, warehouse = busy_copy.out / "work", busy_copy.out / "warehouse.duckdb"
    (work / "tables" / "warehouse.json").unlink()
    (work / "tables" / "warehouse.txt").write_text(f"a version {hashlib.sha256(warehouse.read_bytes()).hexdigest()}")
    batch = work / "batches" / "2027" / ("0" * 32) / "000000001.npz"
    former = [work / "receipt.txt", batch, work / "tables" / "mart" / "surplus_deficit.parquet"]
    for path in former:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    assert not workspace_of(busy_copy).store.is_edited(warehouse)
    with duckdb.connect(warehouse) as connection:
        connection.execute("UPDATE mart.adequacy SET lole_h = 0")
    with pytest.raises(StudyError, match="not as the last run left it"):
        publish_edition(busy_copy.out, tmp_path / "archive")
    assert run(*busy_copy) == 0
    assert not workspace_of(busy_copy).store.is_edited(warehouse)
    assert [path for path in (*former, work / "batches", work / "tables" / "warehouse.txt") if path.exists()] == []


@pytest.mark.slow
def test_old_results_are_never_mixed_with_new(busy_copy, capsys):
    assert run(*busy_copy, "--year", "2028", "--set", "seed=2") == 1
    assert "for 2027 is older than" in capsys.readouterr().err
    assert run(*busy_copy, "--set", "seed=2", "--set", "study_years=2028") == 0
    assert "Ran 0 samples and kept 12" in capsys.readouterr().out
    for table, contract in contracts().items():
        if "study_year" in contract.columns and contract.layer != "staging":
            assert set(query(busy_copy.out, f"SELECT DISTINCT study_year FROM {table}")["study_year"]) <= {2028, None}


def test_every_contract_has_an_asset_with_a_blocking_check(busy_run):
    graph = build_definitions(workspace_of(busy_run), load_settings(busy_run.study)).resolve_asset_graph()
    for table in set(contracts()) - {"meta.checks", "meta.warehouse"}:
        assert graph.get_check_spec(dg.AssetCheckKey(dg.AssetKey(table.split(".")), "contract")).blocking


@pytest.mark.slow
def test_an_unchanged_rerun_starts_no_run_and_any_change_does(busy_copy, capsys, monkeypatch):
    stagings = []
    monkeypatch.setattr("nraa.assets.runtime.workspace.stage", lambda study: stagings.append(None) or stage(study))
    assert run(*busy_copy) == 0
    assert len(stagings) == 1
    first = capsys.readouterr()
    assert run(*busy_copy) == 0
    second = capsys.readouterr()
    assert "Nothing has changed" in second.err
    assert "Nothing has changed" not in first.err
    assert second.out.partition("Ran 0")[0] == first.out.partition("Ran 0")[0]

    def holds(**overrides):
        workspace = Workspace(*busy_copy, overrides, Parallelism())
        return run_cache.RunCache(workspace).holds()

    assert holds()
    assert not holds(seed=99)
    with monkeypatch.context() as patch:
        patch.setattr(run_cache, "program_digest", lambda: "another version")
        assert not holds()
    tables = busy_copy.out / "work" / "tables"
    for path in (
        busy_copy.study / "units.csv",
        busy_copy.out / "warehouse.duckdb",
        tables / "mart" / "adequacy.parquet",
        tables / "results" / "samples" / "2028.parquet",
        busy_copy.out / "dagster" / "history" / "runs.db",
    ):
        kept, status = path.read_bytes(), path.stat()
        path.write_bytes(kept + b"\n")
        assert not holds(), path
        path.write_bytes(kept)
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
        assert holds(), path
