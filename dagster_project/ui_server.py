"""Run `dagster dev` as a group of processes that ends together, soon and quietly.

Left to itself, Dagster prints tracebacks if it is interrupted as it starts, and can take a minute to stop. So it gets a
process group of its own, which Ctrl-C does not reach, and its output passes through `nraa ui`.
"""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

_PATIENCE_S = 2.5  # for runs in progress to record that they were interrupted


def _ask_to_end(group: int) -> None:
    if sys.platform != "win32":  # there, Ctrl-C reaches every process of the console
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(group, signal.SIGTERM)


def _kill(group: int) -> None:
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(group)], capture_output=True, check=False)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(group, signal.SIGKILL)


def _relay(lines: Iterable[str], quiet: threading.Event) -> None:
    for line in lines:
        if not quiet.is_set():
            print(line, end="", file=sys.stderr)


def serve(arguments: Sequence[str], folder: Path, environment: Mapping[str, str]) -> int:
    """Run `dagster` with these arguments in `folder`, and return its exit status, or 0 once it is interrupted.

    None of its processes is left: on POSIX, not even if this one is killed.
    """
    command = [sys.executable, "-W", "ignore:Function `dev_command`", "-m", "nraa.dagster_project.ui_server"]
    server = subprocess.Popen(
        [*command, *arguments],
        cwd=folder,
        env={**environment, "PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        start_new_session=True,
    )
    quiet = threading.Event()
    relay = threading.Thread(target=_relay, args=(server.stdout, quiet), daemon=True)
    try:
        relay.start()
        return server.wait()
    except KeyboardInterrupt:
        quiet.set()
        return 0
    finally:
        _ask_to_end(server.pid)
        relay.join(_PATIENCE_S)  # the output ends when the last process of the group has
        _kill(server.pid)
        server.wait()


def _end_with_parent() -> None:
    """End this process's group when standard input closes, as it does however `nraa ui` ends."""
    os.read(0, 1)
    _kill(os.getpid())


if __name__ == "__main__":
    if sys.platform != "win32":  # there, a thread that waits on standard input holds up imports
        threading.Thread(target=_end_with_parent, daemon=True).start()
    from dagster._cli import main

    main()  # type: ignore[no-untyped-call]
