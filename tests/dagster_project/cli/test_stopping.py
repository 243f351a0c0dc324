"""A signal ends a command with one line, whatever the command is doing and whatever a library makes of it."""

import os
import signal
import subprocess
import sys
import textwrap

import psutil
import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")

# `nraa init` stands in for any command. Its body says when it is ready for the signal.
SCRIPT = """
import os, sys, tempfile, time
from nraa.dagster_project.cli import init, stopping
from nraa.dagster_project.cli.main import main

def wait():
    print("ready")
    while True:
        time.sleep(0.01)

def handle(study):
{body}

stopping.GRACE_S = {grace_s}
stopping._TIDYING_S = 600
init.handle = handle
sys.exit(main())
"""
BODIES = {
    "waiting": "wait()",
    "turning it into another error": "try: wait()\nexcept KeyboardInterrupt: raise ImportError('cut short')",
    "waiting in the system after importing Polars": "import polars\nprint('ready')\nos.read(0, 1)",
}
STUBBORN_BODIES = {
    "swallowing it": "with tempfile.TemporaryDirectory():\n try: wait()\n except KeyboardInterrupt: time.sleep(600)",
    "in a destructor": "class Late:\n def __del__(self): wait()\nLate()\ntime.sleep(600)",
}
WITH_WORKERS = """
from nraa.simulation.workers import Parallelism, run_tasks

def tasks():
    yield from [(1, 600), (2, 600)]
    print("ready")  # the workers have started, and are still importing

list(run_tasks(time.sleep, tasks(), Parallelism(2)))
"""


def stopped(body, number, folder, grace_s=600):
    """The status and the messages, once the command and every process of its own have ended."""
    script = SCRIPT.format(body=textwrap.indent(body, "    "), grace_s=grace_s)
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-c", script, "init", "x"]
    environment = os.environ | {"TMPDIR": str(folder)}
    with subprocess.Popen(command, text=True, env=environment, start_new_session=True, **pipes) as process:
        try:
            assert process.stdout.readline() == "ready\n"
            children = psutil.Process(process.pid).children(recursive=True)
            os.killpg(process.pid, number)
            process.wait(timeout=300)
            return process.returncode, process.stderr.read(), len(children)  # the read ends when they all have
        finally:
            process.kill()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("doing", BODIES)
def test_a_command_ends_by_itself(tmp_path, doing, number):
    assert stopped(BODIES[doing], number, tmp_path) == (1, "Interrupted.\n", 0)


@pytest.mark.parametrize("doing", STUBBORN_BODIES)
def test_a_command_that_goes_on_is_ended_and_leaves_no_temporary_file(tmp_path, doing):
    assert stopped(STUBBORN_BODIES[doing], signal.SIGINT, tmp_path, grace_s=0.05) == (1, "Interrupted.\n", 0)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_workers_that_are_starting_end_without_a_word(tmp_path):
    status, said, children = stopped(WITH_WORKERS, signal.SIGINT, tmp_path)
    assert (status, said) == (1, "Interrupted.\n")
    assert children >= 2
