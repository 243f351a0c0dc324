"""The quick event log writes the rows that Dagster's own would, and answers as it would."""

import sqlite3
from contextlib import closing

import dagster as dg
import pytest
from dagster._core.storage.event_log import SqliteEventLogStorage

from nraa.dagster_project.event_log import PooledEventLog

YEARS = dg.StaticPartitionsDefinition(["2027"])
CHECKS = [dg.AssetCheckSpec("passes", asset="first"), dg.AssetCheckSpec("fails", asset="first")]
KEYS = [dg.AssetKey("first"), dg.AssetKey("second"), dg.AssetKey("never made")]


@dg.asset(check_specs=CHECKS)
def first():
    yield dg.MaterializeResult(metadata={"rows": 3}, data_version=dg.DataVersion("one"))
    yield dg.AssetCheckResult(passed=True, check_name="passes")
    yield dg.AssetCheckResult(passed=False, check_name="fails")
    yield dg.AssetCheckEvaluation(dg.AssetKey("elsewhere"), "unplanned", passed=False)


@dg.asset(deps=[first], partitions_def=YEARS, check_specs=[dg.AssetCheckSpec("passes", asset="second")])
def second(context):
    context.log.info("A message between held events")
    yield dg.AssetObservation("first")
    yield dg.MaterializeResult()
    yield dg.AssetCheckResult(passed=True)


@pytest.fixture(scope="module")
def events():
    """The events of two runs, so that the second finds the first's rows."""
    with dg.DagsterInstance.ephemeral() as instance:
        runs = [dg.materialize([first, second], instance=instance, partition_key="2027").run_id for _ in range(2)]
        return [event for run_id in runs for event in instance.all_logs(run_id)]


def rows_in(folder):
    rows = {}
    for path in folder.glob("*.db"):
        with closing(sqlite3.connect(path)) as connection:
            connection.row_factory = sqlite3.Row
            for table in ("event_logs", "asset_keys", "asset_event_tags", "asset_check_executions"):
                found = connection.execute(f"SELECT * FROM {table}")
                rows[path.name, table] = [dict(row) | {"create_timestamp": None} for row in found]
            for query in ("SELECT sql FROM sqlite_master ORDER BY name", "SELECT * FROM alembic_version"):
                rows[path.name, query] = [tuple(row) for row in connection.execute(query)]
    return rows


def test_it_writes_and_answers_as_dagsters_own_log_does(events, tmp_path):
    own, quick = SqliteEventLogStorage(str(tmp_path / "own")), PooledEventLog(str(tmp_path / "quick"))
    for event in events:
        own.store_event(event)
        quick.store_event(event)
        if event.dagster_event and event.dagster_event.asset_key:
            assert list(quick.get_asset_records(KEYS[:1])) == list(own.get_asset_records(KEYS[:1]))
    assert list(quick.get_asset_records(KEYS)) == list(own.get_asset_records(KEYS))
    for key in KEYS:
        assert quick.fetch_observations(key, 1) == own.fetch_observations(key, 1)
        for partitions in (["2027"], ["2027", "2028"]):
            asked = (key, dg.DagsterEventType.ASSET_MATERIALIZATION, ["dagster/data_version"], partitions)
            assert quick.get_latest_tags_by_partition(*asked) == own.get_latest_tags_by_partition(*asked)
    quick.dispose()
    expected = rows_in(tmp_path / "own")
    statuses = [row["execution_status"] for row in expected["index.db", "asset_check_executions"]]
    assert sorted(statuses) == ["FAILED"] * 4 + ["SUCCEEDED"] * 4
    assert rows_in(tmp_path / "quick") == expected


def test_a_step_that_has_started_is_on_disk_with_all_before_it(events, tmp_path):
    log = PooledEventLog(str(tmp_path))
    starts = [n for n, event in enumerate(events) if event.dagster_event_type == dg.DagsterEventType.STEP_START]
    for event in events[: starts[1] + 1]:
        log.store_event(event)
    assert len(rows_in(tmp_path)[f"{events[0].run_id}.db", "event_logs"]) == starts[1] + 1
    log.dispose()
