"""Standard output and error that never fail a command: not on a character, and not on a closed pipe."""

import codecs
import errno
import io
import sys
import unicodedata
from typing import Any, TextIO

_NEAREST = "nraa_nearest"
_LOOKALIKES = {"−": "-", "–": "-", "—": "-", "±": "+/-", "×": "x", "≤": "<=", "≥": ">=", "→": "->", "€": "EUR"}
_LOOKALIKES |= {"’": "'", "·": ".", "─": "-", "━": "-", "│": "|", "┃": "|"}


def _lookalike(character: str) -> str:
    if character in _LOOKALIKES:
        return _LOOKALIKES[character]
    if unicodedata.name(character, "").startswith("BOX DRAWINGS"):
        return "+"
    without_accent = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return without_accent or character.encode("ascii", "backslashreplace").decode()


def _write_nearest(error: UnicodeError) -> tuple[str, int]:
    """Replace the characters that an encoding lacks. A minus sign must stay one, so a question mark would not do."""
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_lookalike, error.object[error.start : error.end])), error.end


class _Pipe(io.FileIO):
    """Drops what is written once its reader has gone, so that the command still finishes, with its true status."""

    reader_has_gone = False

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second
                raise
            self.reader_has_gone = True
            return len(data)


def _forgiving(stream: TextIO | None, original: TextIO | None) -> TextIO:
    if stream is None:  # it was closed before the program started
        return io.StringIO()
    if stream is original and not stream.isatty():
        stream.flush()
        pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
        return io.TextIOWrapper(pipe, stream.encoding, _NEAREST, line_buffering=True)
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors=_NEAREST)
    return stream


def prepare_streams() -> None:
    """Make standard output and error write the nearest text that their encoding has, and outlast their readers."""
    codecs.register_error(_NEAREST, _write_nearest)
    sys.stdout = _forgiving(sys.stdout, sys.__stdout__)
    sys.stderr = _forgiving(sys.stderr, sys.__stderr__)


def print_data_as_utf8() -> None:
    """Make standard output UTF-8, with line ends as written. CSV and JSON are then the same on every system."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8", errors=_NEAREST, newline="\n")


def reader_has_gone() -> bool:
    """Return whether the program that was reading standard output, such as `head`, has closed it."""
    raw = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    return isinstance(raw, _Pipe) and raw.reader_has_gone


def read_input() -> str:
    """Return all of standard input: as UTF-8 or UTF-16 if it is either, and otherwise in the system's encoding."""
    if not isinstance(sys.stdin, io.TextIOWrapper):
        return sys.stdin.read()
    data: bytes = sys.stdin.buffer.read()
    try:
        return data.decode("utf-16" if data.startswith(codecs.BOM_UTF16) else "utf-8-sig")
    except UnicodeDecodeError:
        return data.decode(sys.stdin.encoding)
