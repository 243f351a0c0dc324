"""Dagster's SQLite event log, made quick for the length of a command.

The smallest run has over a thousand events. For each, Dagster opens a file, inspects its tables and builds its SQL
afresh, and it has no public way to keep any of them. So this extends a private class, and pyproject.toml allows only
the minor version of Dagster that is tested.
"""

import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import dagster as dg
import sqlalchemy as sa
from dagster._core.storage.event_log import SqliteEventLogStorage
from dagster._core.storage.event_log.base import AssetEntry, AssetRecord
from dagster._core.storage.event_log.schema import AssetCheckExecutionsTable, AssetKeyTable, SqlEventLogStorageTable
from dagster._serdes import ConfigurableClassData

from nraa.core.files import flush_to_disk

_INDEX = "index"
_BUSY_S = 60

_Kind = dg.DagsterEventType
_STEP_EVENTS = {_Kind.STEP_START, _Kind.STEP_OUTPUT, _Kind.STEP_SUCCESS}
_ASSET_EVENTS = {_Kind.ASSET_MATERIALIZATION_PLANNED, _Kind.ASSET_MATERIALIZATION}
_CHECK_EVENTS = {_Kind.ASSET_CHECK_EVALUATION_PLANNED, _Kind.ASSET_CHECK_EVALUATION}
_COMMON_EVENTS = _STEP_EVENTS | _ASSET_EVENTS | _CHECK_EVENTS

_ADD_EVENT = SqlEventLogStorageTable.insert()
_ADD_ASSET = AssetKeyTable.insert()
_UPDATE_ASSET = AssetKeyTable.update().where(AssetKeyTable.c.id == sa.bindparam("row_id"))
_FIND_ASSET = sa.select(AssetKeyTable.c.id).where(AssetKeyTable.c.asset_key == sa.bindparam("asset_key"))
_ADD_CHECK = AssetCheckExecutionsTable.insert()
_UPDATE_CHECK = AssetCheckExecutionsTable.update().where(AssetCheckExecutionsTable.c.id == sa.bindparam("row_id"))


@contextmanager
def not_waiting_for_the_disk() -> Iterator[None]:
    """Within this block, SQLite does not sync its files. It would do so for each of some hundred tables and indexes."""

    def set_up(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA synchronous = OFF").close()

    sa.event.listen(sa.Engine, "connect", set_up)
    try:
        yield
    finally:
        sa.event.remove(sa.Engine, "connect", set_up)


class PooledEventLog(SqliteEventLogStorage):
    """Writes the same rows as its parent, over connections that stay open and with SQL that is built once.

    It remembers the materialisations that it stores, so no other process may store any while it is in use. Nor is it
    for several threads.
    """

    def __init__(self, base_dir: str, inst_data: ConfigurableClassData | None = None) -> None:
        self._engines: dict[str, sa.Engine] = {}
        self._tables: set[str] = set()
        self._held: list[dg.EventLogEntry] = []
        self._finished_migrations: set[str] = set()
        self._materialised: dict[dg.AssetKey, AssetRecord] = {}
        self._planned_checks: dict[tuple[str, dg.AssetCheckKey], int] = {}  # the row of each, by run and check
        super().__init__(base_dir, inst_data)

    @classmethod
    def from_config_value(
        cls, inst_data: ConfigurableClassData | None, config_value: Mapping[str, Any]
    ) -> "PooledEventLog":
        """Return the event log in the folder that an instance's configuration names."""
        return cls(config_value["base_dir"], inst_data)

    @contextmanager
    def run_connection(self, run_id: str | None = None) -> Iterator[sa.Connection]:
        """Give a transaction on a run's file, over a connection that stays open."""
        self._store_held()
        shard = str(run_id)
        if shard not in self._engines:
            with not_waiting_for_the_disk(), super().run_connection(shard):  # makes the tables
                engine = sa.create_engine(self.conn_string_for_shard(shard), connect_args={"timeout": _BUSY_S})
            flush_to_disk(Path(self.path_for_shard(shard)))
            # With a write-ahead log, this can lose the last events in a power cut, but never damages the file.
            sa.event.listen(engine, "connect", lambda raw, _: raw.execute("PRAGMA synchronous = NORMAL").close())
            self._engines[shard] = engine
        with self._engines[shard].begin() as connection:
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
        self._held.append(event)
        if event.dagster_event_type == _Kind.STEP_START:  # the step may take long, and the UI should show it
            self._store_held()

    def _store_held(self) -> None:
        """Store the held events in their runs' files, and in the index those that are about an asset or a check."""
        events, self._held = self._held, []
        if not events:
            return
        rows = [self._event_to_row(event) for event in events]
        for run_id, of_run in groupby(rows, itemgetter("run_id")):
            with self.run_connection(run_id) as connection:
                connection.execute(_ADD_EVENT, list(of_run))
        unusual_checks = []
        with self.index_connection() as connection:
            for event, row in zip(events, rows, strict=True):
                if event.dagster_event_type in _STEP_EVENTS:
                    continue
                event_id = connection.execute(_ADD_EVENT, row).lastrowid
                if event.dagster_event_type in _ASSET_EVENTS:
                    self._index_asset(connection, event, event_id)
                elif not self._index_check(connection, event, event_id, row):
                    unusual_checks.append((event, event_id))
        for event, event_id in unusual_checks:
            self.store_asset_check_event(event, event_id)

    def _index_asset(self, connection: sa.Connection, event: dg.EventLogEntry, event_id: int) -> None:
        """Record that an asset is planned, or has been materialised."""
        key = event.get_dagster_event().asset_key
        assert key is not None
        self._store_asset_event_tags(connection, [event], [event_id])
        values = self._get_asset_entry_values(event, event_id, has_asset_key_index_cols=True)
        named = {"asset_key": key.to_string()}
        row_id = connection.scalar(_FIND_ASSET, named)
        if row_id is None:
            row_id = connection.execute(_ADD_ASSET, values | named).lastrowid
        else:
            connection.execute(_UPDATE_ASSET, values | {"row_id": row_id})
        self._materialised.pop(key, None)
        if event.dagster_event_type == _Kind.ASSET_MATERIALIZATION:
            record = dg.EventLogRecord(event_id, event)
            entry = AssetEntry(asset_key=key, last_materialization_record=record, last_run_id=event.run_id)
            self._materialised[key] = AssetRecord(storage_id=row_id, asset_entry=entry)

    def _index_check(
        self, connection: sa.Connection, event: dg.EventLogEntry, event_id: int, row: Mapping[str, Any]
    ) -> bool:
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
            self._planned_checks[planned] = connection.execute(_ADD_CHECK, values).lastrowid
            return True
        if planned not in self._planned_checks:
            return False
        target = check.target_materialization_data
        values["execution_status"] = "SUCCEEDED" if check.passed else "FAILED"
        values["materialization_event_storage_id"] = target.storage_id if target else None
        connection.execute(_UPDATE_CHECK, values | {"row_id": self._planned_checks[planned]})
        return True

    def get_asset_records(self, asset_keys: Sequence[dg.AssetKey] | None = None) -> Sequence[AssetRecord]:
        """Return the last materialisation of each of these assets. Every step asks for those of its inputs."""
        self._store_held()
        if asset_keys is None:
            return super().get_asset_records()
        known = [self._materialised[key] for key in asset_keys if key in self._materialised]
        others = [key for key in asset_keys if key not in self._materialised]
        return [*known, *super().get_asset_records(others)] if others else known

    def dispose(self) -> None:
        """Store what is held, and close every connection."""
        try:
            self._store_held()
        finally:
            while self._engines:
                self._engines.popitem()[1].dispose()
            super().dispose()
