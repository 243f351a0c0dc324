"""A header, found by its content, and the rows under it, in text, workbook, Parquet or Feather files."""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from nraa.core import size_limits
from nraa.core.contracts import Column
from nraa.core.faults import Findings, StudyError, quoted, refusal
from nraa.core.names import identifier, suggestion
from nraa.readers.files import workbook
from nraa.readers.files.delimited import read_delimited, unpacked
from nraa.readers.files.grid import ROW, Grid, Style
from nraa.readers.files.numbers import decimal_marks, parse_numbers
from nraa.readers.files.raw import RawTable
from nraa.readers.files.table import COLUMNAR_ENDINGS

Score = Callable[[Sequence[str]], float]  # how much a row looks like the header; 0 if not at all

_HEADER_WITHIN_ROWS = 200
_LARGEST = 2e9
_LETTER = re.compile(r"[^\W\d]")
_NO_READING = ["", "-", "nan", "na", "n/a", "#n/a", "null", "none"]


@dataclass(frozen=True)
class Block:
    file: str
    sheet: str | None
    above: list[list[str]]  # the rows before the header
    header: list[str]
    header_row: int | None
    body: pl.DataFrame  # ROW, then `cells` as in a Grid, or else typed columns named by their position
    style: Style
    findings: Findings

    def refusal(self, problem: str, remedy: str, row: int | None = None, position: int | None = None) -> StudyError:
        return refusal(self.file, problem, remedy, row, None if position is None else self.label(position))

    def rows(self, indices: pl.Series) -> "Block":
        return replace(self, body=self.body[indices])

    def label(self, position: int) -> str:
        return self.header[position].strip() or str(position + 1)

    def find(self, *names: str) -> int | None:
        """The position of the first of these columns that is there."""
        spelt = [identifier(cell) for cell in self.header]
        for name in map(identifier, names):
            if spelt.count(name) > 1:
                raise self.refusal("the column appears twice", "Delete one", self.header_row, spelt.index(name))
            if name in spelt:
                return spelt.index(name)
        return None

    def position(self, name: str, *aliases: str) -> int:
        if (position := self.find(name, *aliases)) is None:
            remedy = suggestion(name, [cell.strip() for cell in self.header if cell.strip()])
            raise self.refusal(f"there is no column '{name}'", remedy, self.header_row)
        return position

    def column(self, position: int) -> pl.Series:
        if "cells" in self.body.columns:
            return self.body["cells"].list.get(position, null_on_oob=True).str.strip_chars().replace("", None)
        return self.body[str(position)]

    def text(self, position: int) -> pl.Series:
        return self.column(position).cast(pl.String).str.strip_chars()

    def numbers(self, positions: Sequence[int], fraction: bool = False) -> list[pl.Series]:
        """Null where a cell is blank or marks a missing reading."""
        columns = [self.column(position) for position in positions]
        # By way of text, so that 0.07 in single precision stays 0.07.
        columns = [c if c.dtype.is_numeric() and c.dtype != pl.Float32 else c.cast(pl.String) for c in columns]
        plain = [column.cast(pl.Float64, strict=False) for column in columns]
        if self.style == "semicolon" or any(
            a.null_count() > b.null_count() for a, b in zip(plain, columns, strict=True)
        ):
            names = [self.label(position) for position in positions]
            cells = pl.all().cast(pl.String)
            frame = pl.DataFrame(dict(zip(names, columns, strict=True)))
            frame = frame.select(pl.when(~cells.str.to_lowercase().is_in(_NO_READING)).then(cells))
            raw = RawTable(self.file, frame.with_columns(self.body[ROW]).lazy(), self.style, self.findings)
            marks, unit = decimal_marks(raw, names), "fraction" if fraction else None
            wanted = [Column(name=name, type="number", description="", unit=unit) for name in names]
            plain = [raw.frame.select(parse_numbers(raw, column, marks)).collect().to_series() for column in wanted]
            self.findings.raise_errors()
        plain = [column.fill_nan(None) for column in plain]
        for position, column in zip(positions, plain, strict=True):
            self.require_within(column, position, -_LARGEST, _LARGEST)
        return plain

    def require_within(self, values: pl.Series, position: int, low: float, high: float) -> None:
        if (outside := ~values.is_between(low, high)).any():
            problem, row = f"{quoted(values.filter(outside)[0])} is out of range", self.body[ROW].filter(outside)[0]
            raise self.refusal(problem, f"Give a value from {low:,.0f} to {high:,.0f}", row, position)

    def require(self, values: pl.Series, position: int, where: pl.Series | None = None) -> None:
        """Refuse a blank among a column's values."""
        blank = values.is_null() if where is None else values.is_null() & where
        if count := blank.sum():
            problem = "the cell is blank" + (f", as are {count - 1:,} more" if count > 1 else "")
            remedy = "Give a value; nothing missing is taken as zero"
            raise self.refusal(problem, remedy, self.body[ROW].filter(blank)[0], position)


def names_among(*names: str) -> Score:
    wanted = set(map(identifier, names))
    # Most cells are figures, and passing over them is far quicker than respelling them.
    can_be_figures = any(not _LETTER.search(name) for name in wanted)
    return lambda cells: len(wanted & {identifier(c[:200]) for c in cells if can_be_figures or _LETTER.search(c)})


def grids(
    path: Path, score: Score, findings: Findings, keep: Callable[[str], bool] = lambda _: True
) -> Iterator[tuple[str | None, Grid]]:
    """Each sheet to `keep`, by name. A text file is one sheet with none."""
    if path.suffix.lower() not in workbook.ENDINGS:
        yield None, read_delimited(path, score, findings)
        return
    book = workbook.Workbook(path)
    for sheet in book.sheets:
        if len(book.sheets) == 1 or keep(sheet):
            yield sheet, book.grid(sheet, f"{path.name}, sheet {sheet}")


def block_of(sheet: str | None, grid: Grid, score: Score, findings: Findings) -> Block | None:
    top = grid.lines.head(_HEADER_WITHIN_ROWS).rows()
    # Of rows that score alike, the last is the header and the others are titles; but a header may be repeated.
    best = max((cells for _, cells in reversed(top)), key=score, default=None)
    if best is None or not score(best):
        return None
    at = [cells for _, cells in top].index(best)
    if len(best) > size_limits.COLUMNS:
        raise refusal(
            grid.file, f"it has over {size_limits.COLUMNS:,} columns", "Delete the unused columns", top[at][0]
        )
    block = Block(
        grid.file, sheet, [c for _, c in top[:at]], best, top[at][0], grid.lines[at + 1 :], grid.style, findings
    )
    beyond = block.body.filter(pl.col("cells").list.slice(len(best)).list.join("").str.contains(r"\S"))
    if len(beyond):
        remedy = "Give each column a header, or put quotation marks round a cell that holds the separator"
        raise block.refusal("there are cells beyond the last column", remedy, beyond[ROW][0])
    return block


def _columnar(path: Path, findings: Findings) -> Block:
    import pyarrow.feather  # slow to import; Polars cannot read the first version of Feather

    data = unpacked(path)
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            is_parquet = data.startswith(b"PAR1")
            frame = pl.read_parquet(data) if is_parquet else pl.DataFrame(pyarrow.feather.read_table(io.BytesIO(data)))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, pyarrow.ArrowException, OSError) as error:
        reason = str(error).partition("\n")[0]
        raise refusal(path.name, f"it cannot be read ({reason})", "Write the file again") from error
    frame = frame.select(name for name, dtype in frame.schema.items() if not dtype.is_nested() and dtype != pl.Binary)
    body = frame.rename({name: str(position) for position, name in enumerate(frame.columns)}).with_row_index(ROW, 1)
    return Block(path.name, None, [], frame.columns, None, body, "point", findings)


def read_blocks(
    path: Path, score: Score, header: str, findings: Findings, keep: Callable[[str], bool] = lambda _: True
) -> list[Block]:
    """A block for each sheet that has the header, which `header` describes."""
    if path.name.lower().removesuffix(".gz").endswith(COLUMNAR_ENDINGS):
        return [_columnar(path, findings)]
    found = [block_of(sheet, grid, score, findings) for sheet, grid in grids(path, score, findings, keep)]
    if found and not any(found):
        raise refusal(path.name, f"it has no header with {header}", "Check the source's format and path")
    return [block for block in found if block]
