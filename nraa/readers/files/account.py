"""What the reader did with a file besides reading its rows, so that a loss can be seen."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

_MOST_LETTERS = 80


class Skipped(NamedTuple):
    """A row with content that was not read as data, or a run of such rows."""

    file: str
    row: int | None  # the first, if there are several; None for a whole sheet
    reason: str  # such as "title" or "total"
    text: str  # the start of its content
    rows: int = 1


@dataclass
class Account:
    """The rows of a file that were read and skipped, and each header that was taken for another name."""

    rows_read: int = 0
    skipped: list[Skipped] = field(default_factory=list)
    taken: list[str] = field(default_factory=list)  # such as "'FOR %' as forced_outage_rate"

    def skip(self, file: str, row: int, reason: str, cells: Iterable[str]) -> None:
        """Note that a row with these cells was skipped. A merged cell is given once."""
        self.skipped.append(Skipped(file, row, reason, ", ".join(dict.fromkeys(cells))[:_MOST_LETTERS]))
