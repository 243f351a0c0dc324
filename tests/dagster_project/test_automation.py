"""The schedule and the sensor: their decisions here, and their publications under the real daemon."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import UTC, datetime

import dagster as dg
import pytest

from nraa.assets.runtime.workspace import Workspace
from nraa.dagster_project.automation import ANNUALLY, publication_definitions
from nraa.dagster_project.instance import instance_home
from nraa.publication.archive import editions_in
from nraa.simulation.workers import Parallelism
from tests.support.pipeline import query
from tests.support.studies import unit, write_study

PATIENCE_S = 400


def test_the_sensor_asks_once_for_each_settled_change(tmp_path):
    study = write_study(tmp_path / "study")
    definitions = publication_definitions(
        Workspace(study, tmp_path / "out", {}, Parallelism()), tmp_path / "a", ANNUALLY, 1
    )
    with dg.DagsterInstance.ephemeral() as instance, dg.build_sensor_context(instance) as context:

        def asks(times):
            return [isinstance(definitions.sensors[0](context), dg.RunRequest) for _ in range(times)]

        assert asks(3) == [False, True, False]
        (study / "notes.md").write_text("Not an input.")
        assert asks(2) == [False, False]
        for capacity_mw in (90, 800, 7000):
            write_study(study, units=[unit("g", capacity_mw)])
            assert asks(1) == [False]
        assert asks(2) == [True, False]
        (study / "study.toml").unlink()
        assert "study.toml" in definitions.sensors[0](context).skip_message


@contextmanager
def daemon(tmp_path, kind, name, **names):
    home = instance_home(tmp_path / "out")
    places = {"DAGSTER_HOME": home, "NRAA_OUT": tmp_path / "out", "NRAA_STUDY": tmp_path / "study"}
    env = os.environ | {key: str(value) for key, value in (places | names).items()}
    module = ["-m", "dagster_project.definitions"]
    subprocess.run([sys.executable, "-m", "dagster", kind, "start", name, *module], env=env, cwd=home, check=True)
    command = [sys.executable, "-c", "from dagster._daemon.cli import main; main()", "run", *module]
    with subprocess.Popen(command, env=env, cwd=home, start_new_session=True) as process:
        try:
            with dg.DagsterInstance.from_config(str(home)) as instance:
                yield instance
        finally:
            os.killpg(process.pid, signal.SIGKILL)


def ended(instance, count):
    """The statuses of the first publication runs, once that many have ended."""
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        runs = instance.get_runs(dg.RunsFilter(job_name="publication"), ascending=True)[:count]
        if len(runs) == count and all(run.is_finished for run in runs):
            return [run.status.value for run in runs]
        time.sleep(1)
    pytest.fail(f"{count} publication runs did not end in {PATIENCE_S} s")


def years(edition):
    return query(edition, "SELECT study_year FROM mart.adequacy ORDER BY 1").to_series().to_list()


posix = pytest.mark.skipif(os.name != "posix", reason="stops the daemon by its process group")


@pytest.mark.slow
@posix
def test_the_schedule_publishes_the_ten_years_after_publication(tmp_path):
    write_study(tmp_path / "study", {"study_years": None})
    # A yearly schedule whose minute is about to come.
    due = datetime.fromtimestamp(time.time() + 100, UTC)
    cron = f"{due.minute} {due.hour} {due.day} {due.month} *"
    with daemon(
        tmp_path, "schedule", "annual_publication", NRAA_SCHEDULE=cron, NRAA_ARCHIVE=tmp_path / "a"
    ) as instance:
        assert ended(instance, 1) == ["SUCCESS"]
        assert instance.get_latest_materialization_event(dg.AssetKey(["mart", "adequacy"]))
    assert [years(edition) for edition in editions_in(tmp_path / "a")] == [list(range(2027, 2037))]


@pytest.mark.slow
@posix
def test_the_sensor_publishes_good_changes_only(tmp_path):
    study, archive = write_study(tmp_path / "study", {"study_years": None}), tmp_path / "out" / "archive"
    with daemon(tmp_path, "sensor", "changed_inputs", NRAA_SENSOR_S=5) as instance:
        assert ended(instance, 1) == ["SUCCESS"]
        write_study(study, {"study_years": None}, units=[unit("g", -5)])
        assert ended(instance, 2)[1] == "FAILURE"
        assert len(editions_in(archive)) == 1
        write_study(study, {"study_years": None, "publication_year": 2027}, units=[unit("g", 40)])
        assert ended(instance, 3)[2] == "SUCCESS"
    first, second = editions_in(archive)
    assert (first.name, second.name, years(second)) == ("test-2026-001", "test-2027-001", list(range(2028, 2038)))
    assert query(second, "SELECT DISTINCT lole_h FROM mart.adequacy").item() == 24
