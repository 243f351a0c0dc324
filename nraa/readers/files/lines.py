"""Find the rows of a file that may not be data, and the headers among them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from nraa.core import size_limits
from nraa.core.contracts import Contract
from nraa.core.names import identifier
from nraa.readers.files import remarks
from nraa.readers.files.dated_hours import date_position, is_hourly
from nraa.readers.files.delimited import HEADER_WITHIN_ROWS
from nraa.readers.files.grid import ROW, Grid
from nraa.readers.files.headers import header_score, named_columns
from nraa.readers.files.remarks import filled, is_figure

_TIME_WORDS = ("hr", "he", "date", "datetime", "time", "timestamp")


class Line(NamedTuple):
    """A row of the file that is not blank."""

    place: int  # among such rows, from 0
    row: int
    cells: list[str]
    follows_blank: bool


def required_columns(contract: Contract) -> list[str]:
    """Return the columns that a table must have."""
    return [name for name, column in contract.columns.items() if not column.optional]


def is_header(cells: Sequence[str], contract: Contract, whole: bool = False) -> bool:
    """Return whether a row is a header of the table. With `whole`, it must also have all that the table needs."""
    cells = cells[: size_limits.COLUMNS]
    required, named = set(required_columns(contract)), named_columns(contract, cells)
    if is_hourly(contract) and len(set(filled(cells))) > 1 and ("hour" in named or date_position(cells) is not None):
        # A wide table names few of its columns. Its only figures are years.
        is_wide = all(re.fullmatch(r"\d{1,4}", cell) for cell in filled(cells) if is_figure(cell))
        if is_wide and ("hour" in named or not whole):
            return True
    if required <= named and (len(required) > 2 or required <= set(map(identifier, cells))):
        return True
    is_enough = required <= named if whole else 2 * len(required & named) >= len(required)
    return is_enough and len(named) > 1 and not any(map(is_figure, cells))


def _numbered(grid: Grid) -> pl.DataFrame:
    """Return the grid's rows with the fields of a Line."""
    return grid.lines.with_row_index("place").with_columns(follows_blank=pl.col(ROW).diff().fill_null(1) > 1)


def first_lines(grid: Grid, count: int) -> list[Line]:
    """Return this many rows from the top of the grid."""
    return [Line(*line) for line in _numbered(replace(grid, lines=grid.lines.head(count))).iter_rows()]


def unusual_lines(grid: Grid, contract: Contract) -> list[Line]:
    """Return the rows that need a closer look: those with no figure, and those that start like a note or a header."""
    cells = pl.col("cells")
    starts_like_note = rf"(?i)^[\s\x00]*([#/*†‡(\[]|{remarks.NOTE_WORDS}|\d\d?\.?\x00[^\x00]* |([^\x00 ]+ ){{3}})"
    words = "|".join([*required_columns(contract), *(_TIME_WORDS if is_hourly(contract) else ())])
    has_header_word = rf"(?i)(^|\x00)\s*({words})\s*(\x00|$|[(\[]|ending|beginning|of)"
    # There may be millions of rows, and joining their cells is slow. Most show by their two ends that they are data.
    first, last = cells.list.first(), cells.list.last()
    ends_in_figure = last.cast(pl.Float64, strict=False).is_not_null() & ~last.str.contains(r"^(19|20)\d\d$")
    starts_plainly = first.str.contains(r"^\w") & ~first.str.contains(f"{starts_like_note}|{has_header_word}")
    rows = _numbered(grid).filter(~(ends_in_figure & starts_plainly) | (pl.col("place") < HEADER_WITHIN_ROWS))
    text = cells.list.join("\0")
    has_figure = text.str.contains(rf"(^|\x00){remarks.FIGURE}(\x00|$)")
    unusual = rows.filter(~has_figure | text.str.contains(f"{starts_like_note}|{has_header_word}"))
    return [Line(*line) for line in unusual.iter_rows()]


def first_header(grid: Grid, unusual: list[Line], contract: Contract) -> Line:
    """Return the first whole header among the `unusual` rows, or else the row that is most like one."""
    uncommented = [line for line in unusual if not remarks.is_comment(line.cells)]
    # Some programs write the header itself as a comment.
    for lines, whole in ((uncommented, True), (unusual, True), (uncommented, False)):
        if found := next((line for line in lines if is_header(line.cells, contract, whole)), None):
            return found
    top = first_lines(grid, HEADER_WITHIN_ROWS)
    return max(top, key=lambda line: header_score(contract, line.cells[: size_limits.COLUMNS]))
