"""Find the header by its content, in text, workbook, Parquet or Feather files, and return the Block under it."""

import io
import itertools
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import polars as pl

from nraa.core.faults import refusal
from nraa.readers.files import workbook
from nraa.readers.files.delimited import read_delimited, read_unpacked
from nraa.readers.files.grid import ROW, Grid, has_text_from
from nraa.readers.files.kinds import kind_of
from nraa.readers.files.refusals import check_width, refusing
from nraa.readers.files.table import COLUMNAR_ENDINGS, COLUMNAR_ERRORS
from nraa.readers.publishers.blocks import Block, Score, names_among
from nraa.readers.publishers.other_rows import data_rows
from nraa.readers.publishers.remedies import SEPARATOR_IN_A_CELL
from nraa.readers.publishers.source_findings import SourceFindings

ROWS_SEARCHED = 200  # for the header: publishers' files have long preambles
_FIGURE = re.compile(r"\s*-?[\d.,]+\s*")


def read_grids(
    path: Path,
    score: Score,
    findings: SourceFindings,
    keep: Callable[[str], bool] = lambda _: True,
    why_not: str = "sheet of another zone",
) -> Iterator[tuple[str | None, Grid]]:
    """Yield the name and cells of each sheet that `keep` accepts, or of the only one. A text file's has no name.

    The other sheets are listed as skipped, for the reason `why_not`.
    """
    if kind_of(path) != "workbook":
        yield None, read_delimited(path, score, findings)
        return
    book = workbook.Workbook(path)
    for sheet in book.sheets:
        if len(book.sheets) == 1 or keep(sheet):
            yield sheet, book.grid(sheet, f"{path.name}, sheet {sheet}")
        else:
            findings.skip_whole(f"{path.name}, sheet {sheet}", why_not)


def _check_above(grid: Grid, above: list[list[str]], header: list[str]) -> None:
    """Raise StudyError if the rows `above` the header hold a table of their own, which would pass for titles."""
    like_header = names_among(*filter(str.strip, header))
    least = min(3, max(2, len(header)))
    for at, (cells, under) in enumerate(itertools.pairwise(above)):
        if like_header(cells) >= least and not cells[0].startswith("#") and any(map(_FIGURE.fullmatch, under)):
            problem = f"this header differs from the one in row {grid.lines[ROW][len(above)]}"
            remedy = "Put the rows of both under one header, each cell in its own column, or in two files"
            raise refusal(grid.file, problem, remedy, grid.lines[ROW][at])


def block_of(sheet: str | None, grid: Grid, score: Score, findings: SourceFindings) -> Block | None:
    """Return the Block under the row that scores best as a header, or None if no row scores.

    Raises StudyError if the header is too wide, or a row has cells beyond it.
    """
    top = grid.lines.head(ROWS_SEARCHED)["cells"].to_list()
    # Of rows that score alike, the last is the header and the others are titles; but a header may be repeated.
    header = max(reversed(top), key=score, default=None)
    if header is None or not score(header):
        findings.skip_lines(grid.file, "sheet with no header of the format", grid.lines)
        return None
    at = top.index(header)
    check_width(grid.file, header, grid.lines[ROW][at])
    _check_above(grid, top[:at], header)
    findings.skip_lines(grid.file, "title", grid.lines[:at])
    body = data_rows(grid.file, header, grid.lines[at + 1 :], findings)
    if len(beyond := body.filter(has_text_from(len(header)))):
        raise refusal(grid.file, "there are cells beyond the last column", SEPARATOR_IN_A_CELL, beyond[ROW][0])
    return Block(grid.file, sheet, top[:at], header, grid.lines[ROW][at], body, grid.style, findings)


def _read_columnar(path: Path, findings: SourceFindings) -> Block:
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
    path: Path, score: Score, header: str, findings: SourceFindings, keep: Callable[[str], bool] = lambda _: True
) -> list[Block]:
    """Return a Block for each sheet that `keep` accepts and that has a header by `score`.

    Raises StudyError if none has one. `header` says in words what was looked for.
    """
    is_packed_columnar = path.name.lower().endswith(tuple(f"{ending}.gz" for ending in COLUMNAR_ENDINGS))
    if is_packed_columnar or kind_of(path) in ("parquet", "feather"):
        return [_read_columnar(path, findings)]
    found = [block_of(sheet, grid, score, findings) for sheet, grid in read_grids(path, score, findings, keep)]
    if found and not any(found):
        raise refusal(path.name, f"it has no header with {header}", "Check the source's format and path")
    return [block for block in found if block]
