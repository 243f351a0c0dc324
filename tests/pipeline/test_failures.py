"""However a run ends, the last warehouse stays whole, and the next run gives what an unbroken one does."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import psutil
import pytest

from nraa.assets.runtime.workspace import Workspace
from nraa.simulation.workers import Parallelism
from tests.support.pipeline import COMMAND, figures, query, run

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and limits")

ROOT = Path(__file__).parents[2]


def run_with(mishap, moment, study, out, workers=1):
    """Its status and messages, once no process of it is left."""
    command = [sys.executable, "-m", "tests.support.mishap", mishap, moment, "run", study, "--out", out]
    command += ["--workers", str(workers), "--batch-size", "2"]
    with subprocess.Popen(
        command, cwd=ROOT, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, start_new_session=True
    ) as process:
        said = process.communicate(timeout=600)[0]
    left = [each for each in psutil.process_iter() if session_of(each) == process.pid]
    alive = psutil.wait_procs(left, timeout=3)[1]
    assert f"{mishap} at {moment}" in said, said
    assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []
    return process.returncode, said


def session_of(process):
    try:
        return os.getsid(process.pid)
    except OSError:
        return None


@pytest.fixture
def outdated(busy_copy):
    """A folder with a warehouse that no run would give, and no finished work."""
    shutil.rmtree(busy_copy.out / "work")
    with duckdb.connect(busy_copy.out / "warehouse.duckdb") as connection:
        connection.execute("UPDATE mart.adequacy SET lole_h = lole_h + 1")
    return busy_copy


def survives(outdated, mishaps):
    before = (outdated.out / "warehouse.duckdb").read_bytes()
    for mishap, moment, workers, status, words in mishaps:
        ended, said = run_with(mishap, moment, *outdated, workers)
        assert (ended, words in said, "Traceback" in said) == (status, True, False), said
        assert (outdated.out / "warehouse.duckdb").read_bytes() == before


@pytest.mark.slow
def test_killed_again_and_again_a_run_resumes_to_the_same_figures(busy_run, outdated, capsys):
    assert figures(outdated.out) != figures(busy_run.out)
    survives(outdated, [("kill", "dispatch", 2, -9, "")])
    finished = {path: path.stat().st_mtime_ns for path in outdated.out.glob("work/tasks/dispatch/**/*.npz")}
    assert run_with("kill", "swap", *outdated)[0] == -9
    assert [path.stat().st_mtime_ns == written_ns for path, written_ns in finished.items()] == [True] * 3
    assert figures(outdated.out) != figures(busy_run.out)
    capsys.readouterr()
    assert run(*outdated) == 0
    assert "Ran 0 samples and kept 24" in capsys.readouterr().out
    assert figures(outdated.out) == figures(busy_run.out)


@pytest.mark.slow
def test_an_interrupted_run_resumes_and_outlives_a_dead_worker(busy_run, outdated):
    survives(outdated, [("interrupt", "dispatch", 1, 1, "Interrupted")])
    status, said = run_with("kill_worker", "dispatch", *outdated, workers=2)
    assert (status, "Ran 18 samples and kept 6" in said) == (0, True), said
    assert figures(outdated.out) == figures(busy_run.out)


@pytest.mark.slow
def test_a_full_disk_leaves_the_warehouse_whole(busy_copy):
    (busy_copy.out / "work" / "tables" / "meta" / "warehouse.parquet").unlink()
    survives(busy_copy, [("full_disk", "warehouse", 1, 1, "Free some disk space")])
    assert not list(busy_copy.out.rglob("*.partial"))


@pytest.mark.slow
def test_two_runs_on_one_folder_take_turns(busy_run, busy_copy):
    command = [*COMMAND, "run", busy_copy.study, "--out", busy_copy.out, "--workers", "1"]
    with Workspace(*busy_copy, {}, Parallelism()).locked():
        second = subprocess.Popen(command, text=True, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        assert any("Waiting for another run" in line for line in second.stderr)
        (busy_copy.out / "warehouse.duckdb").unlink()
    second.communicate(timeout=600)
    assert second.returncode == 0
    assert figures(busy_copy.out) == figures(busy_run.out)


@pytest.mark.slow
def test_an_open_warehouse_is_not_replaced_and_the_new_one_is_kept(busy_copy, monkeypatch, capsys):
    real, target = Path.replace, busy_copy.out / "warehouse.duckdb"

    def as_on_windows(path, other):
        if Path(other) == target:
            raise PermissionError(13, "The file is being used by another process")
        return real(path, other)

    before = target.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        assert run(*busy_copy, "--set", "name=renamed") == 1
    kept = busy_copy.out / "warehouse.new.duckdb"
    assert f"The new one is at {kept}" in capsys.readouterr().err
    assert target.read_bytes() == before
    kept.replace(target)
    assert query(busy_copy.out, "FROM meta.warehouse")["study"].item() == "renamed"


@pytest.mark.slow
@pytest.mark.parametrize(("mishap", "status"), [("kill", -9), ("interrupt", 1), ("full_disk", 1)])
def test_a_mishap_at_every_stage(busy_run, outdated, mishap, status):
    moments = ("ingest", "dispatch", "results", "marts", "warehouse")
    survives(outdated, [(mishap, moment, 2, status, "") for moment in moments])
    assert run(*outdated) == 0
    assert figures(outdated.out) == figures(busy_run.out)
