"""Run a program on a pseudo-terminal, and read what a person would see there."""

import os
import re
import select
import subprocess
from contextlib import contextmanager

import pytest

_PATIENCE_S = 600  # only so that a broken test ends
_FRAME = re.compile(r"\r( \S \d+:\d\d [^\r]*)\x1b\[J")


class Terminal:
    def __init__(self, descriptor, process):
        self._descriptor = descriptor
        self.process = process
        self.written = b""

    def _read(self):
        """Read more, and return False once every process has let go of the terminal."""
        assert select.select([self._descriptor], [], [], _PATIENCE_S)[0], self.written
        try:
            more = os.read(self._descriptor, 65536)
        except OSError:
            return False
        self.written += more
        return bool(more)

    def frames(self, words=""):
        """The different status lines so far that have these words."""
        return {frame for frame in _FRAME.findall(self.written.decode(errors="replace")) if words in frame}

    def wait_for(self, words, frames=1):
        while len(self.frames(words)) < frames:
            assert self._read(), self.written

    def type(self, text):
        os.write(self._descriptor, text.encode())

    def finish(self):
        """The exit status, and the lines that are left on the screen."""
        while self._read():
            pass
        lines = []
        for row in self.written.decode().split("\n"):
            shown = ""
            for piece in re.sub(r"\x1b\[[\d;]*m", "", row).split("\r"):
                text, erased, _ = piece.partition("\x1b[J")
                shown = text if erased else text + shown[len(text) :]
            lines.append(shown)
        return self.process.wait(), "\n".join(lines).splitlines()


@contextmanager
def on_terminal(command, columns=80, variables=None, **streams):
    """Start `command` with a terminal for each stream that is not given."""
    termios = pytest.importorskip("termios")
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, columns))
    modes = termios.tcgetattr(theirs)
    modes[3] &= ~termios.ECHO
    termios.tcsetattr(theirs, termios.TCSANOW, modes)
    environment = os.environ | {"TERM": "xterm", "PYTHONIOENCODING": "utf-8"} | (variables or {})
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs) | streams
    with subprocess.Popen(command, env=environment, start_new_session=True, **streams) as process:
        os.close(theirs)
        try:
            yield Terminal(ours, process)
        finally:
            process.kill()
            os.close(ours)
