"""Plain SQLite on Dagster's files, where going through SQLAlchemy and Alembic would take several times as long."""

import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path

import sqlalchemy as sa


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


def copy_schema(source: sqlite3.Connection, path: Path) -> None:
    """Give a new file at `path` the tables of `source`, with no rows but Alembic's record of their version."""
    definitions = "SELECT sql FROM sqlite_master WHERE name NOT LIKE 'sqlite%' ORDER BY rowid"
    with closing(sqlite3.connect(path)) as new:
        new.execute("PRAGMA journal_mode = WAL")
        with new:
            new.execute("BEGIN")
            for (definition,) in source.execute(definitions):
                new.execute(definition)
            new.executemany("INSERT INTO alembic_version VALUES (?)", source.execute("SELECT * FROM alembic_version"))


def _stored(values: Mapping[str, object]) -> list[object]:
    """Return the values as SQLAlchemy stores them: a time is text, with no zone."""
    return [f"{value:%Y-%m-%d %H:%M:%S.%f}" if isinstance(value, datetime) else value for value in values.values()]


def insert_row(database: sqlite3.Connection, table: str, values: Mapping[str, object]) -> int:
    """Add a row with these values by column, and return its id."""
    statement = f"INSERT INTO {table} ({', '.join(values)}) VALUES ({', '.join('?' * len(values))})"
    row_id = database.execute(statement, _stored(values)).lastrowid
    assert row_id is not None
    return row_id


def update_row(database: sqlite3.Connection, table: str, row_id: int, values: Mapping[str, object]) -> None:
    """Set these values, by column, in the row with this id."""
    assignments = ", ".join(f"{column} = ?" for column in values)
    database.execute(f"UPDATE {table} SET {assignments} WHERE id = ?", [*_stored(values), row_id])
