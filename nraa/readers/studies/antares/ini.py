"""Antares' INI files. A key may be repeated in them, and so may a section, which `configparser` does not allow."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from nraa.core.faults import StudyError, listed, quoted, refusal
from nraa.readers.studies.antares.files import Files

_MOST_LINES = 5_000_000  # a scenario builder can have one for each cluster and year
_TRUE = ("true", "yes", "y", "on", "1")
_FALSE = ("false", "no", "n", "off", "0")


class Line(NamedTuple):
    """One `key = value`. The key is in lower case."""

    key: str
    value: str
    row: int


@dataclass
class Section:
    """The lines under one heading. Its readers raise StudyError for a value that is not of their kind."""

    file: str
    name: str
    lines: list[Line] = field(default_factory=list)

    def line(self, key: str) -> Line | None:
        """Return the last line that gives `key` a value, if any does."""
        return next((line for line in reversed(self.lines) if line.key == key and line.value), None)

    def text(self, key: str, default: str = "") -> str:
        """Return a value as it is written."""
        line = self.line(key)
        return line.value if line else default

    def choice(self, key: str, choices: Collection[str], default: str) -> str:
        """Return a value in lower case. It must be one of `choices`."""
        line = self.line(key)
        if line and line.value.lower() not in choices:
            raise self.refusal(line, f"one of {listed(choices, len(choices))}")
        return line.value.lower() if line else default

    def flag(self, key: str, default: bool = False) -> bool:
        """Return a value that is true or false."""
        return self.choice(key, _TRUE + _FALSE, "true" if default else "false") in _TRUE

    def number(self, key: str, default: float, least: float = 0.0, most: float = math.inf) -> float:
        """Return a finite number from `least` to `most`."""
        line = self.line(key)
        return self.number_in(line, least, most) if line else default

    def number_in(self, line: Line, least: float = 0.0, most: float = math.inf) -> float:
        """Return the value of one of the section's lines, as `number` does."""
        try:
            number = float(line.value)
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise self.refusal(line, "a number")
        if not least <= number <= most:
            bounds = f"of {least:,.12g} or more" if math.isinf(most) else f"from {least:,.12g} to {most:,.12g}"
            raise self.refusal(line, f"a number {bounds}")
        return number

    def refusal(self, line: Line, expected: str) -> StudyError:
        """Return the error for a line whose value is not what is `expected`."""
        return refusal(self.file, f"{line.key} is {quoted(line.value)}", f"Give {expected}", line.row)


@dataclass(frozen=True)
class Ini:
    """The sections of a file, in order."""

    file: str
    sections: list[Section]

    def __getitem__(self, name: str) -> Section:
        """Return all the lines under a heading, which is given in lower case. There may be none."""
        named = [section for section in self.sections if section.name.lower() == name]
        return Section(self.file, name, [line for section in named for line in section.lines])


def text_of(files: Files, path: str) -> str:
    """Return a file's text. Raises StudyError if it cannot be read."""
    content = files.read(path)
    if content.count(b"\n") > _MOST_LINES:
        problem = f"it has over {_MOST_LINES:,} lines, which is the limit"
        raise refusal(files.label(path), problem, "Check that it is the study's own file")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("latin-1")  # as older versions wrote on Windows


def read_ini(files: Files, path: str, *, optional: bool = False) -> Ini:
    """Return a file's sections. Raises StudyError if it is no INI file, or is missing and not `optional`."""
    label = files.label(path)
    sections: list[Section] = []
    text = "" if optional and not files.has(path) else text_of(files, path)
    for row, written in enumerate(text.split("\n"), 1):
        line = written.strip()
        key, equals, value = line.partition("=")
        if not line or line.startswith(("#", ";")):
            continue
        if line.startswith("[") and line.endswith("]"):
            sections.append(Section(label, line.strip("[]").strip()))
        elif equals and sections:
            sections[-1].lines.append(Line(key.strip().lower(), value.strip(), row))
        else:
            problem = f"{quoted(line)} is no [heading], and no key = value under one"
            raise refusal(label, problem, "Mend the line, or copy the study again", row)
    return Ini(label, sections)


def to_id(name: str) -> str:
    """Return the identifier by which Antares files an area or a cluster of this name."""
    return re.sub(r"[^A-Za-z0-9_(),& -]+", " ", name).strip().lower()
