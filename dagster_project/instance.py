"""The Dagster instance of an output folder, which holds the history that the UI shows."""

import os
import re
import socket
import sqlite3
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import cast

import dagster as dg

from nraa.assets.runtime.output_folder import claim_dagster_home
from nraa.core.files import flush_to_disk, write_text
from nraa.core.plain_paths import plain_path
from nraa.dagster_project.event_log import PooledEventLog
from nraa.dagster_project.run_storage import QuickRunStorage
from nraa.dagster_project.sqlite_files import not_waiting_for_the_disk

ORIGIN_TAG = "nraa/origin"
COMMAND_LINE = "command line"
FOLDER_TAG = "nraa/output_folder"
# The tag's value in a folder's own instance. It stays true when the folder is moved.
THIS_FOLDER = "."

_READY = "ready"  # an empty file, which says that the databases are whole
_CONFIG = """\
telemetry:
  enabled: false
nux:
  enabled: false
"""
# Dagster's databases, with SQLite's journals. Each run has one of its own, named by the run's id.
_DATABASE = re.compile(
    r"(history/runs|history/runs/(index|[0-9a-f-]{36})?|schedules/schedules)\.db(-wal|-shm|-journal)?"
)
_SHARED_DATABASES = ("history/runs.db", "history/runs/index.db", "schedules/schedules.db")
# Dagster would otherwise pass the output through a file, which stills the progress bar and can lose the last lines.
_NO_CAPTURE = {"module": "dagster._core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"}


def _is_damaged(database: Path) -> bool:
    if not database.exists():
        return False
    try:
        with closing(sqlite3.connect(database)) as connection:
            return not connection.execute("PRAGMA schema_version").fetchall()
    except sqlite3.OperationalError:
        return False  # busy, which is not damage
    except sqlite3.DatabaseError:
        return True


def _databases(home: Path) -> list[Path]:
    files = (*home.glob("history/*"), *home.glob("history/runs/*"), *home.glob("schedules/*"))
    return [path for path in files if _DATABASE.fullmatch(path.relative_to(home).as_posix())]


def _set_history_aside(home: Path) -> None:
    """Move the databases to a new folder, `dagster.damaged` if that name is free. All else stays where it is."""
    names = ("dagster.damaged" if number == 1 else f"dagster.damaged-{number}" for number in count(1))
    aside = next(home.with_name(name) for name in names if not os.path.lexists(home.with_name(name)))
    for path in _databases(home):
        moved = aside / path.relative_to(home)
        moved.parent.mkdir(parents=True, exist_ok=True)
        path.rename(moved)


def _claim_home(out: Path) -> Path:
    """Return the folder of the instance. If its history is damaged, that is set aside, and `ready` is removed."""
    home = claim_dagster_home(out)
    if (home / _READY).exists() and any(_is_damaged(home / name) for name in _SHARED_DATABASES):
        _set_history_aside(home)
        (home / _READY).unlink()
    if not (home / "dagster.yaml").exists():
        write_text(home / "dagster.yaml", _CONFIG)
    return home


def _open(home: Path) -> dg.DagsterInstance:
    def storage(kind: type, folder: Path) -> dict[str, object]:
        return {"module": kind.__module__, "class": kind.__name__, "config": {"base_dir": str(folder)}}

    history = plain_path(home) / "history"
    overrides = {
        "run_storage": storage(QuickRunStorage, history),
        "event_log_storage": storage(PooledEventLog, history / "runs"),
        "compute_logs": _NO_CAPTURE,
    }
    return dg.DagsterInstance.local_temp(str(plain_path(home)), overrides=overrides)


def _set_up(home: Path) -> dg.DagsterInstance:
    """Make the instance's databases, and return it."""
    # A run killed while Dagster made its tables leaves some of them missing.
    for path in _databases(home):
        path.unlink()
    with not_waiting_for_the_disk():
        instance = _open(home)
    # To open and close a file that SQLite has open would take its locks away.
    cast(PooledEventLog, instance.event_log_storage).close_files()
    for path in _databases(home):
        flush_to_disk(path)
    (home / _READY).touch()
    return instance


def instance_home(out: Path) -> Path:
    """Return the folder of an output folder's Dagster instance, after setting it up if it is missing or damaged.

    The path is one that Dagster can be given. Call it under the workspace's lock, if the instance may not exist yet.
    Raises StudyError if `dagster/` is the user's own.
    """
    home = _claim_home(out)
    if not (home / _READY).exists():
        _set_up(home).dispose()
    return plain_path(home)


def open_instance(out: Path) -> dg.DagsterInstance:
    """Return an output folder's Dagster instance, for a run from the command line. Call it under the workspace's lock.

    Raises StudyError if `dagster/` is the user's own.
    """
    home = _claim_home(out)
    return _open(home) if (home / _READY).exists() else _set_up(home)


def folder_tag(out: Path) -> str:
    """Return the value of FOLDER_TAG for a run into `out` that is recorded in an instance which others may share."""
    return f"{socket.gethostname()}:{out}"


def close_abandoned_runs(instance: dg.DagsterInstance, folders: list[str]) -> None:
    """Mark as failed every run that still looks alive, and whose FOLDER_TAG is one of `folders`.

    These must all name the output folder whose lock the caller holds: such a run would hold it, unless it was killed.
    """
    alive = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]
    for run in instance.get_runs(dg.RunsFilter(statuses=alive, tags={ORIGIN_TAG: COMMAND_LINE})):
        # The first release did not tag its runs with their folder.
        if run.tags.get(FOLDER_TAG, THIS_FOLDER) in folders:
            instance.report_run_failed(run, "The process was killed.")
