"""Dagster's SQLite event log, made quick for the length of a command.

The smallest run has over a thousand events. For each, Dagster opens a file, inspects its tables and builds its SQL
afresh, and it has no public way to keep any of them. So this extends a private class, and pyproject.toml allows only
the minor version of Dagster that is tested.
"""

import sqlite3
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import dagster as dg
import sqlalchemy as sa
from dagster._core.definitions.data_version import DATA_VERSION_TAG
from dagster._core.event_api import EventLogCursor
from dagster._core.storage.event_log import SqliteEventLogStorage
from dagster._core.storage.event_log.base import AssetEntry, AssetRecord
from dagster._serdes import ConfigurableClassData

from nraa.dagster_project.sqlite_files import copy_schema, insert_row, update_row

_INDEX = "index"
_BUSY_S = 60

_Kind = dg.DagsterEventType
_STEP_EVENTS = {_Kind.STEP_START, _Kind.STEP_OUTPUT, _Kind.STEP_SUCCESS}
_ASSET_EVENTS = {_Kind.ASSET_MATERIALIZATION_PLANNED, _Kind.ASSET_MATERIALIZATION}
_CHECK_EVENTS = {_Kind.ASSET_CHECK_EVALUATION_PLANNED, _Kind.ASSET_CHECK_EVALUATION}
_COMMON_EVENTS = _STEP_EVENTS | _ASSET_EVENTS | _CHECK_EVENTS

# An EventLogRecord as Dagster serialises it, around the text of its event.
_RECORD = '{"__class__": "EventLogRecord", "event_log_entry": %s, "storage_id": %d}'

_Row = Mapping[str, Any]  # an event as a row of the table `event_logs`


class PooledEventLog(SqliteEventLogStorage):
    """Writes the same rows as its parent, in plain SQL over connections that stay open.

    It remembers the materialisations that it stores, so no other process may store any while it is in use. Nor is it
    for several threads.

    A check's result is kept back for as long as `is_provisional` says so of that check. If that is until the log is
    closed, or the process is killed, the check stays on record as one that was planned and never ended.
    """

    def __init__(self, base_dir: str, inst_data: ConfigurableClassData | None = None) -> None:
        self._connections: dict[str, sa.Connection] = {}
        self.is_provisional: Callable[[dg.AssetCheckKey], bool] = lambda _: False
        self._provisional: list[tuple[dg.AssetCheckKey, dg.EventLogEntry]] = []
        self._tables: set[str] = set()
        self._held: list[dg.EventLogEntry] = []
        self._finished_migrations: set[str] = set()
        self._materialised: dict[dg.AssetKey, AssetRecord] = {}
        self._versions: dict[tuple[dg.AssetKey, str], str | None] = {}  # the data version of each, by partition
        self._planned_checks: dict[tuple[str, dg.AssetCheckKey], int] = {}  # the row of each, by run and check
        super().__init__(base_dir, inst_data)

    @classmethod
    def from_config_value(
        cls, inst_data: ConfigurableClassData | None, config_value: Mapping[str, Any]
    ) -> "PooledEventLog":
        """Return the event log in the folder that an instance's configuration names."""
        return cls(config_value["base_dir"], inst_data)

    def _connection(self, shard: str) -> sa.Connection:
        """Return the open connection to the index, or to the file of the run with this id, which is made if need be."""
        if shard not in self._connections:
            path = Path(self.path_for_shard(shard))
            if not path.exists():
                copy_schema(self._database(_INDEX), path)
            elif shard != _INDEX:
                with super().run_connection(shard):
                    pass  # it has made any tables that a killed run left out
            options = {"poolclass": sa.NullPool, "connect_args": {"timeout": _BUSY_S}}
            self._connections[shard] = sa.create_engine(self.conn_string_for_shard(shard), **options).connect()
            # With a write-ahead log, this can lose the last events in a power cut, but never damages the file.
            self._database(shard).execute("PRAGMA synchronous = NORMAL")
        return self._connections[shard]

    def _database(self, shard: str) -> sqlite3.Connection:
        database = self._connection(shard).connection.driver_connection
        assert isinstance(database, sqlite3.Connection)
        return database

    @contextmanager
    def run_connection(self, run_id: str | None = None) -> Iterator[sa.Connection]:
        """Give a transaction on a run's file. Within another on that file, it is part of that one."""
        self._store_held()
        connection = self._connection(str(run_id))
        with nullcontext() if connection.in_transaction() else connection.begin():
            yield connection

    def index_connection(self) -> AbstractContextManager[sa.Connection]:
        """Give a transaction on the file that indexes all runs."""
        return self.run_connection(_INDEX)

    def has_table(self, table_name: str) -> bool:
        """Return whether the index has this table. Dagster asks at every event, so a yes is remembered."""
        if table_name not in self._tables and super().has_table(table_name):
            self._tables.add(table_name)
        return table_name in self._tables

    def has_secondary_index(self, name: str) -> bool:
        """Return whether this migration has been made. Dagster asks at every query, so a yes is remembered."""
        if name not in self._finished_migrations and super().has_secondary_index(name):
            self._finished_migrations.add(name)
        return name in self._finished_migrations

    def store_event(self, event: dg.EventLogEntry) -> None:
        """Store an event. Those that come in bursts are held until the next of another kind, or the next query."""
        if event.dagster_event_type not in _COMMON_EVENTS:
            super().store_event(event)
            return
        data = event.get_dagster_event().event_specific_data
        if isinstance(data, dg.AssetCheckEvaluation) and self.is_provisional(data.asset_check_key):
            self._provisional.append((data.asset_check_key, event))
            return
        if event.dagster_event_type in (_Kind.STEP_START, _Kind.STEP_SUCCESS):
            self._release_confirmed()
        self._held.append(event)
        if event.dagster_event_type == _Kind.STEP_START:  # the step may take long, and the UI should show it
            self._store_held()

    def _release_confirmed(self) -> None:
        """Put the results that are no longer provisional among the events to be stored."""
        kept_back, self._provisional = self._provisional, []
        for check, event in kept_back:
            if self.is_provisional(check):
                self._provisional.append((check, event))
            else:
                self._held.append(event)

    def _store_held(self) -> None:
        """Store the held events in their runs' files, and in the index those that are about an asset or a check."""
        events, self._held = self._held, []
        if not events:
            return
        rows = [self._event_to_row(event) for event in events]
        for run_id, of_run in groupby(rows, itemgetter("run_id")):
            with self._database(run_id) as database:
                for row in of_run:
                    insert_row(database, "event_logs", row)
        unusual_checks = []
        with self._database(_INDEX) as index:
            for event, row in zip(events, rows, strict=True):
                if event.dagster_event_type in _STEP_EVENTS:
                    continue
                event_id = insert_row(index, "event_logs", row)
                if event.dagster_event_type in _ASSET_EVENTS:
                    self._index_asset(index, event, event_id, row)
                elif not self._index_check(index, event, event_id, row):
                    unusual_checks.append((event, event_id))
        for event, event_id in unusual_checks:
            self.store_asset_check_event(event, event_id)

    def _row_of_asset(self, key: dg.AssetKey) -> int | None:
        """Return the id of an asset's row in the index, or None if it has never had an event."""
        query = "SELECT id FROM asset_keys WHERE asset_key = ?"
        found = self._database(_INDEX).execute(query, [key.to_string()]).fetchall()
        return found[0][0] if found else None

    def _index_asset(self, index: sqlite3.Connection, event: dg.EventLogEntry, event_id: int, row: _Row) -> None:
        """Record that an asset is planned, or has been materialised."""
        key = event.get_dagster_event().asset_key
        assert key is not None
        named = {"asset_key": row["asset_key"]}
        tags = self._tags_for_asset_event(event)
        for name, value in tags.items():
            tag = {"event_id": event_id, "key": name, "value": value, "event_timestamp": row["timestamp"]}
            insert_row(index, "asset_event_tags", named | tag)
        is_materialised = event.dagster_event_type == _Kind.ASSET_MATERIALIZATION
        values = {"last_run_id": event.run_id, "last_materialization_timestamp": row["timestamp"]}
        if is_materialised:
            values["last_materialization"] = _RECORD % (row["event"], event_id)
        row_id = self._row_of_asset(key)
        if row_id is None:
            row_id = insert_row(index, "asset_keys", named | values)
        else:
            update_row(index, "asset_keys", row_id, values)
        self._materialised.pop(key, None)
        if is_materialised:
            record = dg.EventLogRecord(event_id, event)
            entry = AssetEntry(asset_key=key, last_materialization_record=record, last_run_id=event.run_id)
            self._materialised[key] = AssetRecord(storage_id=row_id, asset_entry=entry)
            self._versions[key, row["partition"]] = tags.get(DATA_VERSION_TAG)

    def _index_check(self, index: sqlite3.Connection, event: dg.EventLogEntry, event_id: int, row: _Row) -> bool:
        """Record that a check is planned, or how it went. Return False for one that is partitioned or unplanned."""
        check: Any = event.get_dagster_event().event_specific_data
        planned = (event.run_id, check.asset_check_key)
        values = {
            "evaluation_event": row["event"],
            "evaluation_event_timestamp": row["timestamp"],
            "evaluation_event_storage_id": event_id,
        }
        if event.dagster_event_type == _Kind.ASSET_CHECK_EVALUATION_PLANNED:
            if check.partitions_subset:
                return False
            values |= {"asset_key": check.asset_key.to_string(), "check_name": check.check_name}
            values |= {"run_id": event.run_id, "execution_status": "PLANNED"}
            self._planned_checks[planned] = insert_row(index, "asset_check_executions", values)
            return True
        if planned not in self._planned_checks:
            return False
        target = check.target_materialization_data
        values["execution_status"] = "SUCCEEDED" if check.passed else "FAILED"
        values["materialization_event_storage_id"] = target.storage_id if target else None
        update_row(index, "asset_check_executions", self._planned_checks[planned], values)
        return True

    def get_asset_records(self, asset_keys: Sequence[dg.AssetKey] | None = None) -> Sequence[AssetRecord]:
        """Return the last materialisation of each of these assets. Every step asks for those of its inputs."""
        self._store_held()
        if asset_keys is None:
            return super().get_asset_records()
        known = [self._materialised[key] for key in asset_keys if key in self._materialised]
        others = [key for key in asset_keys if key not in self._materialised and self._row_of_asset(key)]
        return [*known, *super().get_asset_records(others)] if others else known

    def fetch_observations(
        self,
        records_filter: dg.AssetKey | dg.AssetRecordsFilter,
        limit: int,
        cursor: str | None = None,
        ascending: bool = False,
    ) -> dg.EventRecordsResult:
        """Return an asset's observations. Most of the files that a study can have are absent, and have none."""
        self._store_held()
        if isinstance(records_filter, dg.AssetKey) and not cursor and not self._row_of_asset(records_filter):
            return dg.EventRecordsResult([], EventLogCursor.from_storage_id(-1).to_string(), has_more=False)
        return super().fetch_observations(records_filter, limit, cursor, ascending)

    def get_latest_tags_by_partition(
        self,
        asset_key: dg.AssetKey,
        event_type: dg.DagsterEventType,
        tag_keys: Sequence[str],
        asset_partitions: Sequence[str] | None = None,
        before_cursor: int | None = None,
        after_cursor: int | None = None,
    ) -> Mapping[str, Mapping[str, str]]:
        """Return tags of the last event of each partition. Every step asks for the data versions of its inputs."""
        self._store_held()
        asked = (event_type, list(tag_keys), before_cursor, after_cursor)
        if asset_partitions and asked == (_Kind.ASSET_MATERIALIZATION, [DATA_VERSION_TAG], None, None):
            versions = {each: self._versions.get((asset_key, each)) for each in asset_partitions}
            known = {each: {DATA_VERSION_TAG: version} for each, version in versions.items() if version}
            if len(known) == len(versions):
                return known
        return super().get_latest_tags_by_partition(
            asset_key, event_type, tag_keys, asset_partitions, before_cursor, after_cursor
        )

    def close_files(self) -> None:
        """Store what is held, and close every connection. Each opens again if it is needed."""
        try:
            self._release_confirmed()
            self._store_held()
        finally:
            while self._connections:
                self._connections.popitem()[1].close()

    def dispose(self) -> None:
        """Do as `close_files` does, and stop watching any run."""
        try:
            self.close_files()
        finally:
            super().dispose()
