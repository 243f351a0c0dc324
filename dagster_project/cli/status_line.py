"""The line at the foot of a terminal that shows a command's stage, how far it has got and the time left.

A compiled kernel, the solver or an import can hold the interpreter for many seconds, and no thread can draw meanwhile.
So a small process of its own, `painter.py`, draws the line. It is asked to rub the line out before anything is printed.
"""

import json
import os
import signal
import stat
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any, TextIO, cast

from nraa.core import progress

_COMPILING_FOLDER = "NRAA_COMPILING_FOLDER"  # `nraa.core.compiling` reads this variable, in the workers too
_PAINTER = Path(__file__).with_name("painter.py")


@contextmanager
def _signals_blocked() -> Iterator[None]:
    """Hold back Ctrl-C and SIGTERM. A process started meanwhile never hears them, so it can outlast the command."""
    if sys.platform == "win32":
        yield
        return
    former = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, former)


class _StatusLine:
    """Passes progress on to the painter. If the painter has gone, the command carries on without it."""

    def __init__(self, compiling_folder: str) -> None:
        command = [sys.executable, "-I", "-S", str(_PAINTER), compiling_folder, sys.stderr.encoding]
        with _signals_blocked():
            self._painter = subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._owner = os.getpid()
        self._turn = threading.RLock()
        self._words = ""
        self._is_held = True
        self._holds = 0

    def _send(self, *order: object) -> bool:
        """Send an order, and return whether it went. A forked copy of this process sends none."""
        assert self._painter.stdin
        if os.getpid() == self._owner:
            with suppress(OSError, ValueError):
                self._painter.stdin.write(f"{json.dumps(order, default=int)}\n".encode())
                return True
        return False

    def _hold(self) -> None:
        """Return once the line is rubbed out."""
        assert self._painter.stdout
        if self._is_held:
            return
        self._holds += 1
        if self._send("hold", self._holds):
            # Ctrl-C may have left the answer to an earlier order unread.
            for answer in self._painter.stdout:
                if int(answer) == self._holds:
                    break
        self._is_held = True

    def _go_on(self) -> None:
        if self._is_held and self._words:
            self._is_held = False
            self._send("go")

    def stage(self, words: str) -> None:
        """Show the stage, or nothing if it has no words. Naming the same stage again keeps its count."""
        with self._turn:
            if words == self._words:
                return
            self._words = words
            if words:
                self._send("stage", words)
                self._go_on()
            else:
                self._hold()

    def count(self, done: int, total: int | None, unit: str, kept: int) -> None:
        """Show how far the stage has got."""
        self._send("count", done, total, unit, kept)

    def write_message(self, stream: TextIO, text: str) -> int:
        """Write to standard error. The line comes back below the message, once that has ended its own line."""
        with self._turn:
            self._hold()
            written = stream.write(text)
            if text.endswith("\n"):
                stream.flush()
                self._go_on()
        return written

    def write_result(self, stream: TextIO, text: str) -> int:
        """Write to standard output. That ends the stage, since a pager may be showing the results from now on."""
        self.stage("")
        return stream.write(text)

    def close(self) -> None:
        """Rub the line out, and end the painter."""
        with self._painter:
            try:
                self.stage("")
            finally:
                self._painter.kill()


class _Diverted:
    """A stream that is written through `write`, and is otherwise `stream`."""

    def __init__(self, stream: TextIO, write: Callable[[TextIO, str], int]) -> None:
        self._stream, self._write = stream, write

    def write(self, text: str) -> int:
        return self._write(self._stream, text) if text else self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def can_be_shown() -> bool:
    """Return whether standard error is a terminal on which a line can be redrawn."""
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def _may_reach_terminal(stream: TextIO) -> bool:
    """Return whether the stream is a terminal, or a pipe to a program that may print on one."""
    try:
        return stream.isatty() or stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode)
    except OSError:
        return False


@contextmanager
def status_line(first_stage: str = "Starting") -> Iterator[None]:
    """Within this block, show on the terminal what `nraa.core.progress` is told. Without a terminal, do nothing."""
    with ExitStack() as undo:
        # A full disk or a limit on processes is no reason to refuse the command.
        with suppress(OSError):
            if can_be_shown():
                _show(undo)
        progress.stage(first_stage)
        yield


def _show(undo: ExitStack) -> None:
    folder = undo.enter_context(tempfile.TemporaryDirectory(prefix="nraa", ignore_cleanup_errors=True))
    line = _StatusLine(folder)
    undo.callback(line.close)
    os.environ[_COMPILING_FOLDER] = folder
    undo.callback(os.environ.pop, _COMPILING_FOLDER, None)
    undo.enter_context(progress.watched_by(line))
    undo.enter_context(redirect_stderr(cast(TextIO, _Diverted(sys.stderr, line.write_message))))
    if _may_reach_terminal(sys.stdout):
        undo.enter_context(redirect_stdout(cast(TextIO, _Diverted(sys.stdout, line.write_result))))
