"""The status line on a pseudo-terminal. Each command waits until the test has seen the line, so no time is measured."""

import os
import signal
import subprocess
import sys
import textwrap

import psutil
import pytest
from filelock import FileLock

from tests.support.pipeline import COMMAND
from tests.support.terminal import on_terminal

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")

# `nraa init` stands in for any command.
SCRIPT = """
import ctypes, sys, time
from nraa.core import progress
from nraa.dagster_project.cli import init, stopping
from nraa.dagster_project.cli.main import main

def hold_interpreter_until_enter():
    ctypes.PyDLL(None).read(0, ctypes.create_string_buffer(9), 9)

def handle(study):
{body}

stopping.GRACE_S = {grace_s}
stopping._TIDYING_S = 600
init.handle = handle
sys.exit(main())
"""
WORKING = """
progress.stage("Sampling")
progress.count(3, 12, "samples")
hold_interpreter_until_enter()
print("a result")
"""
WAITING = "progress.stage('Waiting')\nwhile True: time.sleep(0.01)"
STUBBORN = f"try:\n{textwrap.indent(WAITING, ' ')}\nexcept KeyboardInterrupt: time.sleep(600)"


def command(body, grace_s=600):
    return [sys.executable, "-c", SCRIPT.format(body=textwrap.indent(body, "    "), grace_s=grace_s), "init", "x"]


def test_the_line_moves_while_the_interpreter_is_held_and_leaves_only_what_was_printed():
    body = f"hold_interpreter_until_enter()\nprint('warning:', 'one', file=sys.stderr){WORKING}"
    with on_terminal(command(body)) as terminal:
        terminal.wait_for("Starting")
        terminal.type("\n")
        terminal.wait_for("Sampling  ████░░░░░░░░░░░░  3/12 samples", frames=2)
        terminal.type("\n")
        assert terminal.finish() == (0, ["warning: one", "a result"])


def test_piped_results_are_clean_while_the_terminal_shows_the_line():
    narrow = {"columns": 30, "variables": {"PYTHONIOENCODING": "ascii"}}
    with on_terminal(command(WORKING), stdout=subprocess.PIPE, **narrow) as terminal:
        terminal.wait_for("Sampling")
        terminal.type("\n")
        assert terminal.finish() == (0, [])
        assert terminal.process.stdout.read() == b"a result\n"
        assert all(len(frame) < 30 and frame.isascii() for frame in terminal.frames())


def test_without_a_terminal_nothing_is_drawn_or_started():
    body = f"import psutil\nassert not psutil.Process().children(){WORKING}"
    ended = subprocess.run(command(body), input=b"\n", capture_output=True, env=os.environ | {"FORCE_COLOR": "1"})
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, b"a result\n", b"")


@pytest.mark.parametrize(
    ("body", "name", "expected"),
    [
        (WAITING, "SIGINT", (1, ["Interrupted."])),
        (STUBBORN, "SIGTERM", (1, ["Interrupted."])),
        (WAITING, "SIGKILL", (-9, [])),
    ],
    ids=["ctrl-c", "ignoring the signal", "killed"],
)
def test_a_stopped_command_leaves_no_line_process_or_file(tmp_path, body, name, expected):
    stopped = command(body, grace_s=0.05 if body == STUBBORN else 600)
    with on_terminal(stopped, variables={"TMPDIR": str(tmp_path)}) as terminal:
        terminal.wait_for("Waiting")
        (os.kill if name == "SIGKILL" else os.killpg)(terminal.process.pid, signal.Signals[name])
        assert terminal.finish() == expected  # it returns only when the painter has let go of the terminal too
        assert b"\x1b[?25l" not in terminal.written, "the cursor was hidden"
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_command_outlives_its_painter():
    with on_terminal(command(WORKING)) as terminal:
        terminal.wait_for("Sampling")
        (painter,) = psutil.Process(terminal.process.pid).children()
        painter.kill()
        terminal.type("\n")
        status, lines = terminal.finish()
        assert status == 0 and lines[-1].startswith("a result")


@pytest.mark.slow
def test_the_install_is_shown_before_any_library_is_there():
    install = [sys.executable, "-c", "input(); raise SystemExit('no network')"]
    without_libraries = [sys.executable, "-S", "-m", "dagster_project.cli.with_progress"]
    with on_terminal([*without_libraries, "Installing", *install]) as terminal:
        terminal.wait_for("Installing")
        terminal.type("\n")
        assert terminal.finish() == (1, ["no network"])


@pytest.mark.slow
def test_compiling_in_another_process_is_named():
    worker = (
        "import numba, numba.extending, nraa.core.kernels\n"
        "def slow(): ...\n"
        "numba.extending.overload(slow)(lambda: input() and (lambda: 1))\n"
        "numba.njit(lambda: slow())()\n"
    )
    body = f"import subprocess\nprogress.stage('Sampling')\nsubprocess.run([sys.executable, '-c', {worker!r}])"
    with on_terminal(command(body)) as terminal:
        terminal.wait_for("Sampling  compiling")
        terminal.type("go on\n" * 9)
        assert terminal.finish() == (0, [])


@pytest.mark.slow
def test_a_run_shows_its_stages_and_ends_on_one_screen(busy_copy):
    study, out = busy_copy
    lock = FileLock(out / "work" / "lock")
    with lock, on_terminal([*COMMAND, "run", study, "--out", out, "--workers", "1", "--report"]) as terminal:
        terminal.wait_for("Waiting for the other run", frames=2)
        lock.release()
        status, lines = terminal.finish()
    assert status == 0
    screen = "\n".join(lines[-23:])
    assert "its standard" in screen and f"Warehouse: {out}" in screen and "Try next:" in screen
    assert f"Report: {out / 'report.html'}" in screen and (out / "report.html").exists()
    assert not terminal.frames() & set(lines)
