"""A header, found by its content, and the rows under it, in text, workbook, Parquet or Feather files."""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from nraa.core.contracts import Column
from nraa.core.faults import Findings, StudyError, quoted, refusal
from nraa.core.names import identifier, suggestion
from nraa.readers.files import workbook
from nraa.readers.files.delimited import read_delimited, read_unpacked
from nraa.readers.files.grid import ROW, Grid, Style, has_text_from
from nraa.readers.files.numbers import LARGEST, decimal_marks, parse_numbers
from nraa.readers.files.raw import RawTable
from nraa.readers.files.refusals import check_width, refusing
from nraa.readers.files.table import COLUMNAR_ENDINGS, COLUMNAR_ERRORS

Score = Callable[[Sequence[str]], float]  # how much a row looks like the header; 0 if not at all

ROWS_SEARCHED = 200  # for the header: publishers' files have long preambles
_LETTER = re.compile(r"[^\W\d]")
_NO_READING = ["", "-", "nan", "na", "n/a", "#n/a", "null", "none"]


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
    findings: Findings

    def refusal(self, problem: str, remedy: str, row: int | None = None, position: int | None = None) -> StudyError:
        """Return the StudyError for a fault in this block, at `row` and the column at `position` if they are given."""
        return refusal(self.file, problem, remedy, row, None if position is None else self.label(position))

    def rows(self, indices: pl.Series) -> "Block":
        """Return the block with only the rows of its body at these indices."""
        return replace(self, body=self.body[indices])

    def label(self, position: int) -> str:
        """Return what faults call a column: its header, or else its number from 1."""
        return self.header[position].strip() or str(position + 1)

    def find(self, *names: str) -> int | None:
        """Return the position of the first of these columns that is there, or None. Raises StudyError on a repeat."""
        spelt = [identifier(cell) for cell in self.header]
        for name in map(identifier, names):
            if spelt.count(name) > 1:
                raise self.refusal("the column appears twice", "Delete one", self.header_row, spelt.index(name))
            if name in spelt:
                return spelt.index(name)
        return None

    def position(self, name: str, *aliases: str) -> int:
        """Return the position of a column, by its name or an alias. Raises StudyError unless it is there once."""
        if (position := self.find(name, *aliases)) is None:
            remedy = suggestion(name, [cell.strip() for cell in self.header if cell.strip()])
            raise self.refusal(f"there is no column '{name}'", remedy, self.header_row)
        return position

    def column(self, position: int) -> pl.Series:
        """Return a column: typed if the file is Parquet or Feather, and otherwise as text with null for a blank."""
        if "cells" in self.body.columns:
            return self.body["cells"].list.get(position, null_on_oob=True).str.strip_chars().replace("", None)
        return self.body[str(position)]

    def text(self, position: int) -> pl.Series:
        """Return a column as trimmed text."""
        return self.column(position).cast(pl.String).str.strip_chars()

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
            remedy = "Give a value; nothing missing is taken as zero"
            raise self.refusal(problem, remedy, self.body[ROW].filter(blank)[0], position)
        return values


def names_among(*names: str) -> Score:
    """Return a Score that counts how many of these names a row has."""
    wanted = set(map(identifier, names))
    # Most cells are figures, and passing over them is far quicker than respelling them.
    can_be_figures = any(not _LETTER.search(name) for name in wanted)
    return lambda cells: len(wanted & {identifier(c[:200]) for c in cells if can_be_figures or _LETTER.search(c)})


def read_grids(
    path: Path, score: Score, findings: Findings, keep: Callable[[str], bool] = lambda _: True
) -> Iterator[tuple[str | None, Grid]]:
    """Yield the name and cells of each sheet that `keep` accepts, or of the only one. A text file's has no name."""
    if path.suffix.lower() not in workbook.ENDINGS:
        yield None, read_delimited(path, score, findings)
        return
    book = workbook.Workbook(path)
    for sheet in book.sheets:
        if len(book.sheets) == 1 or keep(sheet):
            yield sheet, book.grid(sheet, f"{path.name}, sheet {sheet}")


def block_of(sheet: str | None, grid: Grid, score: Score, findings: Findings) -> Block | None:
    """Return the Block under the row that scores best as a header, or None if no row scores.

    Raises StudyError if the header is too wide, or a row has cells beyond it.
    """
    top = grid.lines.head(ROWS_SEARCHED)["cells"].to_list()
    # Of rows that score alike, the last is the header and the others are titles; but a header may be repeated.
    header = max(reversed(top), key=score, default=None)
    if header is None or not score(header):
        return None
    at = top.index(header)
    check_width(grid.file, header, grid.lines[ROW][at])
    body = grid.lines[at + 1 :]
    if len(beyond := body.filter(has_text_from(len(header)))):
        remedy = "Give each column a header, or put quotation marks round a cell that holds the separator"
        raise refusal(grid.file, "there are cells beyond the last column", remedy, beyond[ROW][0])
    return Block(grid.file, sheet, top[:at], header, grid.lines[ROW][at], body, grid.style, findings)


def _read_columnar(path: Path, findings: Findings) -> Block:
    import pyarrow.feather  # slow to import; Polars cannot read the first version of Feather

    data = read_unpacked(path)
    is_parquet = data.startswith(b"PAR1")
    unreadable = refusing((*COLUMNAR_ERRORS, pyarrow.ArrowException), path.name, "Write the file again")
    with unreadable, warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        frame = pl.read_parquet(data) if is_parquet else pl.DataFrame(pyarrow.feather.read_table(io.BytesIO(data)))
    frame = frame.select(name for name, dtype in frame.schema.items() if not dtype.is_nested() and dtype != pl.Binary)
    body = frame.rename({name: str(position) for position, name in enumerate(frame.columns)}).with_row_index(ROW, 1)
    return Block(path.name, None, [], frame.columns, None, body, "point", findings)


def read_blocks(
    path: Path, score: Score, header: str, findings: Findings, keep: Callable[[str], bool] = lambda _: True
) -> list[Block]:
    """Return a Block for each sheet that `keep` accepts and that has a header by `score`.

    Raises StudyError if none has one. `header` says in words what was looked for.
    """
    if path.name.lower().removesuffix(".gz").endswith(COLUMNAR_ENDINGS):
        return [_read_columnar(path, findings)]
    found = [block_of(sheet, grid, score, findings) for sheet, grid in read_grids(path, score, findings, keep)]
    if found and not any(found):
        raise refusal(path.name, f"it has no header with {header}", "Check the source's format and path")
    return [block for block in found if block]
