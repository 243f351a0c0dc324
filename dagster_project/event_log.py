"""Dagster's SQLite event log, with its connections kept open for the length of a command."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import sqlalchemy as sa

# Open connections save a ten-year run about 16 s of processor time, and Dagster has no public way to keep them.
# So pyproject.toml allows only the minor version of Dagster that is tested.
from dagster._core.storage.event_log import SqliteEventLogStorage
from dagster._serdes import ConfigurableClassData

_INDEX = "index"
_BUSY_S = 60


class PooledEventLog(SqliteEventLogStorage):
    """Writes the same files as its parent, which opens, syncs and closes one for every event."""

    def __init__(self, base_dir: str, inst_data: ConfigurableClassData | None = None) -> None:
        self._engines: dict[str, sa.Engine] = {}
        self._tables: set[str] = set()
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
        shard = str(run_id)
        if shard not in self._engines:
            with super().run_connection(shard):  # makes the tables
                engine = sa.create_engine(self.conn_string_for_shard(shard), connect_args={"timeout": _BUSY_S})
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

    def dispose(self) -> None:
        """Close every connection."""
        while self._engines:
            self._engines.popitem()[1].dispose()
        super().dispose()
