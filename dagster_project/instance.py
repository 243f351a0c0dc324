"""The Dagster instance of an output folder, which holds the history that the UI shows."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import dagster as dg

from nraa.core.files import write_text
from nraa.dagster_project.event_log import PooledEventLog

ORIGIN_TAG = "nraa/origin"
COMMAND_LINE = "command line"

_CONFIG = """\
telemetry:
  enabled: false
nux:
  enabled: false
"""


def _readable(database: Path) -> bool:
    try:
        with closing(sqlite3.connect(database)) as connection:
            return bool(connection.execute("PRAGMA schema_version").fetchall())
    except sqlite3.OperationalError:
        return True  # busy, which is not damage
    except sqlite3.DatabaseError:
        return False


def instance_home(out: Path) -> Path:
    """Return the folder of an output folder's Dagster instance, after setting it up if it is missing or damaged.

    Call it under the workspace's lock, if the instance may not exist yet.
    """
    home = out / "dagster"
    ready = home / "ready"
    if ready.exists() and not all(map(_readable, [*home.glob("*/*.db"), *home.glob("history/runs/index.db")])):
        shutil.rmtree(out / "dagster.damaged", ignore_errors=True)
        home.rename(out / "dagster.damaged")
    if not ready.exists():
        # A run killed while Dagster made its tables leaves some of them missing.
        for part in ("history", "schedules"):
            shutil.rmtree(home / part, ignore_errors=True)
        write_text(home / "dagster.yaml", _CONFIG)
        with dg.DagsterInstance.from_config(str(home)) as instance:
            instance.get_runs_count()
            instance.all_asset_keys()
        ready.touch()
    return home


def open_instance(out: Path) -> dg.DagsterInstance:
    """Return an output folder's Dagster instance, with the pooled event log. Call it under the workspace's lock."""
    home = instance_home(out)
    config = {"base_dir": str(home / "history" / "runs")}
    event_log = {"module": PooledEventLog.__module__, "class": PooledEventLog.__name__, "config": config}
    return dg.DagsterInstance.local_temp(str(home), overrides={"event_log_storage": event_log})


def close_abandoned_runs(instance: dg.DagsterInstance) -> None:
    """Mark as failed every run from the command line that still looks alive.

    Call it under the workspace's lock: such a run would hold that lock, unless it was killed.
    """
    alive = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]
    for run in instance.get_runs(dg.RunsFilter(statuses=alive, tags={ORIGIN_TAG: COMMAND_LINE})):
        instance.report_run_failed(run, "The process was killed.")
