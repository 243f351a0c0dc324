"""Run `dagster dev` as a group of processes that ends together, soon and quietly.

Left to itself, Dagster prints tracebacks if it is interrupted as it starts, and can take a minute to stop. So it gets a
process group of its own, which Ctrl-C does not reach, and its output passes through `nraa ui`.
"""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from functools import partial
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any

HOST = "127.0.0.1"
LINEAGE = "/asset-groups"  # Dagster's page for the whole graph

_ASK_EVERY_S = 0.25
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


def _answers(port: int) -> bool:
    try:
        with closing(HTTPConnection(HOST, port, timeout=1)) as connection:
            connection.request("GET", "/server_info")
            return connection.getresponse().status == HTTPStatus.OK
    except (OSError, HTTPException):
        return False


def is_free(port: int) -> bool:
    """Return whether the UI could listen on this port."""
    try:
        socket.create_server((HOST, port)).close()
    except (OSError, OverflowError):
        return False
    return True


def serve(port: int, folder: Path, environment: Mapping[str, str], on_ready: Callable[[], None]) -> int:
    """Serve the `workspace.yaml` in `folder`, and return Dagster's exit status, or 0 once it is interrupted.

    `on_ready` is called when the UI first answers. None of Dagster's processes is left: on POSIX, not even if this one
    is killed.
    """
    arguments = ["dev", "-w", "workspace.yaml", "--host", HOST, "--port", str(port), "--log-level", "warning"]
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
        while server.poll() is None and not _answers(port):
            time.sleep(_ASK_EVERY_S)
        if server.poll() is None:
            on_ready()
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


def _start_service(start: Callable[..., object], command: Sequence[str], **options: Any) -> object:
    """Start one of the processes of `dagster dev`, with the webserver that opens on the lineage in place of its own."""
    ours = ["nraa.dagster_project.ui_front_page" if part == "dagster_webserver" else part for part in command]
    return start(ours, **options)


if __name__ == "__main__":
    if sys.platform != "win32":  # there, a thread that waits on standard input holds up imports
        threading.Thread(target=_end_with_parent, daemon=True).start()
    from dagster._cli import dev, main

    vars(dev)["open_ipc_subprocess"] = partial(_start_service, vars(dev)["open_ipc_subprocess"])
    main()  # type: ignore[no-untyped-call]
