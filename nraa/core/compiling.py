"""Let the terminal say that kernels are being compiled, whether by the command's own process or by a worker."""

import os
from contextlib import suppress
from pathlib import Path

from numba.core import event


class _Marker(event.Listener):
    """Keeps a file in `folder` for as long as this process is compiling."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._depth = 0  # compiling a kernel compiles those that it calls

    def on_start(self, event: event.Event) -> None:
        self._depth += 1
        if self._depth == 1:
            with suppress(OSError):
                (self._folder / str(os.getpid())).touch()

    def on_end(self, event: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0:
            with suppress(OSError):
                (self._folder / str(os.getpid())).unlink()


def mark_compiling() -> None:
    """From now on, mark each spell of compiling in the folder that the status line watches, if there is one."""
    if folder := os.environ.get("NRAA_COMPILING_FOLDER"):
        event.register("numba:compile", _Marker(Path(folder)))
