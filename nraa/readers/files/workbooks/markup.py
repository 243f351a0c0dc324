"""The facts about a sheet that its values do not show."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

Cell = tuple[int, int]  # row and column, from 0


class Area(NamedTuple):
    """A block of cells. Rows and columns count from 0, and the last ones are included."""

    first_row: int
    last_row: int
    first_column: int
    last_column: int


@dataclass
class Markup:
    """A sheet's merged ranges, its hidden rows, and the cells whose stored value must not be taken as it stands."""

    merged: list[Area] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)  # from 0; hidden by hand or by a filter
    errors: list[Cell] = field(default_factory=list)  # those that would otherwise be read as blank
    uncalculated: list[Cell] = field(default_factory=list)
    # False if no cell of text looks like 1.250, which saves a pass over the sheet.
    may_have_doubtful_text: bool = True
    # Finds the cells that are shown as percentages. It is None for a format in which they are not looked up.
    find_percentages: Callable[[], set[Cell]] | None = None
