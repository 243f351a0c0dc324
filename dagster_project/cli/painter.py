"""The program that draws the status line. `status_line.py` starts it, and says why it is a process of its own.

It reads orders from standard input, one JSON list a line, and draws on standard error. So that it starts in a few
hundredths of a second, it imports only the standard library. It never hides the cursor or changes the terminal's modes,
so there is nothing to put right if it is killed.
"""

import json
import os
import sys
import threading
import time
import unicodedata
from contextlib import suppress

if sys.platform != "win32":
    import termios

_FRAME_S = 0.2
_SETTLING_S = 0.5  # counts this soon after the first show workers being handed tasks, not finishing them
_LEAST_TIMED_S = 1.0
_BAR_CELLS = 16
_GAP = "  "


def clock(seconds: float) -> str:
    """Return a time as minutes and seconds, after any hours: "1:05" or "2:01:05"."""
    minutes, second = divmod(int(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def cells(text: str) -> int:
    """Return the most columns that a terminal takes to show `text`."""
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


class Stage:
    """A stage of the work, how far it has got, and its pace. Times are in seconds since the command started."""

    def __init__(self, words: str) -> None:
        self.words = "".join(character if character.isprintable() else " " for character in words)
        self.done = 0
        self.total: int | None = None
        self.unit = ""
        self._timing_began_s: float | None = None
        self._first = (0.0, 0)  # a time, and the things worked through by then
        self._latest = (0.0, 0)

    def count(self, now_s: float, done: int, total: int | None, unit: str, kept: int) -> None:
        """Take note of a count, as `nraa.core.progress.count` describes it."""
        if unit != self.unit or done < self.done:
            self.time_afresh()
        self.done, self.total, self.unit = done, total, unit
        worked = done - kept
        # The pace is taken after the first thing is done, since that also starts the workers.
        if not worked:
            return
        self._latest = (now_s, worked)
        if self._timing_began_s is None:
            self._timing_began_s = now_s
        if now_s - self._timing_began_s < _SETTLING_S:
            self._first = self._latest

    def time_afresh(self) -> None:
        """Forget the pace so far, as it says nothing of what is to come."""
        self._timing_began_s = None
        self._first = self._latest

    def left_s(self, now_s: float) -> float | None:
        """Return the time that the rest of the stage takes at its pace so far, or None if that is not known."""
        (first_s, first_worked), (latest_s, worked) = self._first, self._latest
        if self.total is None or worked <= first_worked or latest_s - first_s < _LEAST_TIMED_S:
            return None
        each_s = (latest_s - first_s) / (worked - first_worked)
        left_s = each_s * (self.total - self.done) - (now_s - latest_s)
        return left_s if left_s >= 1 else None


def line(stage: Stage, now_s: float, is_compiling: bool, columns: int, is_unicode: bool) -> str:
    """Return the status line, in fewer than `columns` columns. The parts that matter least are left out first."""
    spinner, filled, empty = ("⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏", "█", "░") if is_unicode else ("|/-\\", "#", ".")
    bar = counted = note = ""
    if stage.total:
        done_cells = _BAR_CELLS * min(stage.done, stage.total) // stage.total
        bar = filled * done_cells + empty * (_BAR_CELLS - done_cells)
        counted = f"{stage.done:,}/{stage.total:,} {stage.unit}"
    elif stage.done:
        counted = f"{stage.done:,} {stage.unit}"
    if is_compiling:
        note = "compiling, first run only" if columns >= 60 else "compiling"
    elif left_s := stage.left_s(now_s):
        note = f"{clock(left_s)} left"

    # The cursor rests on the first column, so that is left blank.
    start = f" {spinner[int(now_s / _FRAME_S) % len(spinner)]} {clock(now_s)} "
    words = stage.words
    for parts in ([bar, counted, note], [counted, note], [note or counted]):
        end = "".join(_GAP + part for part in parts if part)
        if cells(start + words + end) < columns:
            return start + words + end
    if not note or cells(start + end) > columns - 12:
        end = ""
    while words and cells(start + words + end) >= columns:
        words = words[:-1]
    return (start + words + end) if words else start[: columns - 1]


def _columns() -> int:
    return os.get_terminal_size(sys.stderr.fileno()).columns or 80


def _terminal_is_taken() -> bool:
    """Return whether the command runs in the background while a shell's prompt or an editor has the terminal."""
    if sys.platform != "win32":
        with suppress(OSError, termios.error):
            reads_keys = not termios.tcgetattr(sys.stderr)[3] & termios.ICANON
            return reads_keys and os.tcgetpgrp(sys.stderr.fileno()) != os.getpgrp()
    return False


class Painter:
    """Draws the line several times a second, unless it is told to hold back.

    A process that is compiling keeps a file in `compiling_folder`.
    """

    def __init__(self, compiling_folder: str) -> None:
        self._compiling_folder = compiling_folder
        self._started_s = time.monotonic()
        self._stage = Stage("")
        self._is_held = True
        self._is_drawn = False
        self._drawing = threading.Lock()

    def _now_s(self) -> float:
        return time.monotonic() - self._started_s

    def _write(self, text: str) -> None:
        """Replace the line, and go back to its start, so that any stray output from a library begins there."""
        # An older Windows console takes no escape codes.
        ending = " " * (_columns() - 1 - cells(text)) if sys.platform == "win32" else "\x1b[J"
        sys.stderr.buffer.write(f"\r{text}{ending}\r".encode(sys.stderr.encoding, "replace"))
        sys.stderr.buffer.flush()
        self._is_drawn = bool(text)

    def _is_compiling(self) -> bool:
        try:
            return bool(os.listdir(self._compiling_folder))  # noqa: PTH208 (pathlib is slow to import)
        except OSError:
            return False

    def draw_for_ever(self) -> None:
        """Draw a frame at a time, until the process ends or the terminal goes."""
        is_unicode = sys.stderr.encoding.lower().startswith("utf")
        with suppress(OSError):
            while True:
                time.sleep(_FRAME_S)
                is_compiling = self._is_compiling()
                if is_compiling:
                    self._stage.time_afresh()
                with self._drawing:
                    if not self._is_held and not _terminal_is_taken():
                        self._write(line(self._stage, self._now_s(), is_compiling, _columns(), is_unicode))

    def hold(self) -> None:
        """Rub the line out, and draw no more until told to go on."""
        with self._drawing, suppress(OSError):
            self._is_held = True
            if self._is_drawn and not _terminal_is_taken():
                self._write("")

    def obey(self) -> None:
        """Carry out orders until there are no more. An order to hold is answered, with its number, once it is done."""
        for order in sys.stdin.buffer:
            match json.loads(order):
                case ["stage", words]:
                    self._stage = Stage(words)
                case ["count", done, total, unit, kept]:
                    self._stage.count(self._now_s(), done, total, unit, kept)
                case ["go"]:
                    self._is_held = False
                case ["hold", number]:
                    self.hold()
                    print(number, flush=True)


def _remove(folder: str) -> None:
    import shutil

    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    sys.stderr.reconfigure(encoding=sys.argv[2])  # type: ignore[union-attr]
    painter = Painter(sys.argv[1])
    threading.Thread(target=painter.draw_for_ever, daemon=True).start()
    # The orders end like this only if the command was killed. Otherwise it ends this process, and tidies up itself.
    with suppress(OSError, KeyboardInterrupt):
        painter.obey()
    painter.hold()
    _remove(sys.argv[1])
    os._exit(0)
