"""Compile the kernels in another process during the first large run, while this one reads and stages the study."""

import atexit
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

# Between them, these import the kernels that are compiled ahead.
_KERNEL_MODULES = ("nraa.engine.economic.least_cost", "nraa.analysis.analytic.convolution")


def note_path() -> Path | None:
    """Return the file that names the code last compiled ahead. It lies among the kernels; None if they are not kept."""
    from nraa.engine.outages.streams import first_state

    folder = first_state.stats.cache_path  # type: ignore[attr-defined]
    return Path(folder, "compiled_ahead.txt") if folder else None


@cache
def compile_ahead() -> threading.Thread | None:
    """Start to compile the common kernels, unless that has been done. Return a thread that ends when it is.

    The other process ends with this one. It only saves time: a kernel that is not ready when needed is compiled then.
    """
    from nraa.core.code_version import code_digest

    note, code = note_path(), code_digest(*_KERNEL_MODULES).encode()
    try:
        if note is None or (note.exists() and note.read_bytes() == code):
            return None
        scratch = tempfile.TemporaryDirectory(prefix="nraa", ignore_cleanup_errors=True)
        # With -P, a module in the working folder cannot hide a library of the same name.
        command = [sys.executable, "-P", "-m", "nraa.demo.warm_up", scratch.name]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    except OSError:
        return None

    def note_when_done() -> None:
        with suppress(OSError), scratch, process:
            if process.wait() == 0:
                note.write_bytes(code)

    def stop() -> None:
        process.kill()
        waiting.join()

    waiting = threading.Thread(target=note_when_done, daemon=True)
    waiting.start()
    atexit.register(stop)
    return waiting
