"""A table in a publisher's file: its header, and the rows under it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import polars as pl

from nraa.core.contracts import Column
from nraa.core.faults import StudyError, quoted, refusal
from nraa.core.names import identifier
from nraa.readers.files.grid import ROW, TEXT_MARK, Style
from nraa.readers.files.numbers import LARGEST, decimal_marks, parse_numbers
from nraa.readers.files.raw import RawTable
from nraa.readers.publishers.remedies import other_names
from nraa.readers.publishers.source_findings import SourceFindings

Score = Callable[[Sequence[str]], float]  # how much a row looks like the header; 0 if not at all

_LETTER = re.compile(r"[^\W\d]")
_NO_READING = ["", "-", "nan", "na", "n/a", "#n/a", "null", "none", "nd", "n/e", "n.a.", "--", "–"]


@dataclass(frozen=True)
class Block:
    """One table in a publisher's file. Columns are known by their positions, from 0, and a fault is raised at once."""

    file: str
    sheet: str | None
    above: list[list[str]]  # the rows before the header
    header: list[str]
    header_row: int | None
    body: pl.DataFrame  # ROW, then `cells` as in a Grid, or else typed columns named by their position
    style: Style
    findings: SourceFindings

    def refusal(self, problem: str, remedy: str, row: int | None = None, position: int | None = None) -> StudyError:
        """Return the StudyError for a fault in this block, at `row` and the column at `position` if they are given."""
        return refusal(self.file, problem, remedy, row, None if position is None else self.label(position))

    def rows(self, indices: pl.Series | slice) -> "Block":
        """Return the block with only the rows of its body at these indices."""
        return replace(self, body=self.body[indices])

    def skip(self, reason: str, where: pl.Series | None = None) -> None:
        """List as skipped the rows of the body in which `where` is true, or all of them."""
        self.findings.skip_lines(self.file, reason, self.body if where is None else self.body.filter(where))

    def label(self, position: int) -> str:
        """Return what faults call a column: its header, or else its number from 1."""
        return self.header[position].strip() or str(position + 1)

    def find(self, *names: str) -> int | None:
        """Return the position of the first of these columns that is there, or None. Raises StudyError on a repeat."""
        spelt = [identifier(cell) for cell in self.header]
        for name in map(identifier, names):
            if spelt.count(name) > 1:
                raise self.refusal(
                    "the column appears twice", "Rename the one that is not meant", self.header_row, spelt.index(name)
                )
            if name in spelt:
                return spelt.index(name)
        return None

    def position(self, name: str, *aliases: str) -> int:
        """Return the position of a column, by its name or an alias. Raises StudyError unless it is there once."""
        if (position := self.find(name, *aliases)) is None:
            remedy = other_names(name, [cell.strip() for cell in self.header if cell.strip()])
            raise self.refusal(f"there is no column '{name}'", remedy, self.header_row)
        return position

    def column(self, position: int) -> pl.Series:
        """Return a column: typed if the file is Parquet or Feather, and otherwise as text with null for a blank."""
        if "cells" in self.body.columns:
            return self.body["cells"].list.get(position, null_on_oob=True).str.strip_chars().replace("", None)
        return self.body[str(position)]

    def text(self, position: int) -> pl.Series:
        """Return a column as trimmed text."""
        return self.column(position).cast(pl.String).str.strip_suffix(TEXT_MARK).str.strip_chars()

    def numbers(self, positions: Sequence[int], fraction: bool = False) -> list[pl.Series]:
        """Return these columns as floats, with null where a cell is blank or marks a missing reading.

        With `fraction`, percentages are accepted. Raises StudyError if a cell is not a number, or is absurdly large.
        """
        columns = [self.column(position) for position in positions]
        # By way of text, so that 0.07 in single precision stays 0.07.
        columns = [c if c.dtype.is_numeric() and c.dtype != pl.Float32 else c.cast(pl.String) for c in columns]
        floats = [column.cast(pl.Float64, strict=False) for column in columns]
        all_plain = all(cast.null_count() == cells.null_count() for cast, cells in zip(floats, columns, strict=True))
        if self.style == "semicolon" or not all_plain:
            names = [self.label(position) for position in positions]
            cells = pl.all().cast(pl.String)
            frame = pl.DataFrame(dict(zip(names, columns, strict=True)))
            frame = frame.select(pl.when(~cells.str.to_lowercase().is_in(_NO_READING)).then(cells))
            raw = RawTable(self.file, frame.with_columns(self.body[ROW]).lazy(), self.style, self.findings)
            marks = decimal_marks(raw, names)
            unit = "fraction" if fraction else None
            wanted = [Column(name=name, type="number", description="", unit=unit) for name in names]
            floats = [raw.frame.select(parse_numbers(raw, column, marks)).collect().to_series() for column in wanted]
            self.findings.raise_errors()
        floats = [column.fill_nan(None) for column in floats]
        for position, column in zip(positions, floats, strict=True):
            self.require_within(column, position, -LARGEST, LARGEST)
        return floats

    def required_numbers(self, position: int, where: pl.Series | None = None) -> pl.Series:
        """Return one column as `numbers` does, and refuse blanks as `require` does."""
        return self.require(self.numbers([position])[0], position, where)

    def required_text(self, position: int, where: pl.Series | None = None) -> pl.Series:
        """Return one column as `text` does, and refuse blanks as `require` does."""
        return self.require(self.text(position), position, where)

    def require_within(self, values: pl.Series, position: int, low: float, high: float) -> None:
        """Raise StudyError if any of the `values` of the column at `position` is below `low` or above `high`."""
        if (outside := ~values.is_between(low, high)).any():
            problem = f"{quoted(values.filter(outside)[0])} is out of range"
            remedy = f"Give a value from {low:,.0f} to {high:,.0f}"
            raise self.refusal(problem, remedy, self.body[ROW].filter(outside)[0], position)

    def require(self, values: pl.Series, position: int, where: pl.Series | None = None) -> pl.Series:
        """Return `values`, which are those of the column at `position`.

        Raises StudyError if one is blank. With `where`, only the rows in which it is true need a value.
        """
        blank = values.is_null() if where is None else values.is_null() & where
        if count := blank.sum():
            problem = "the cell is blank" + (f", as are {count - 1:,} more" if count > 1 else "")
            remedy = "Give its true value: a blank is never read as zero"
            raise self.refusal(problem, remedy, self.body[ROW].filter(blank)[0], position)
        return values


def names_among(*names: str) -> Score:
    """Return a Score that counts how many of these names a row has."""
    wanted = set(map(identifier, names))
    # Most cells are figures, and passing over them is far quicker than respelling them.
    can_be_figures = any(not _LETTER.search(name) for name in wanted)
    return lambda cells: len(wanted & {identifier(c[:200]) for c in cells if can_be_figures or _LETTER.search(c)})
