"""Read one table from a file of any supported kind."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import polars as pl

from nraa.core.contracts import Contract
from nraa.core.faults import Findings, listed, refusal
from nraa.core.names import identifier
from nraa.readers.files import workbook
from nraa.readers.files.cells import parse_cells
from nraa.readers.files.delimited import HEADER_WITHIN_ROWS, read_delimited
from nraa.readers.files.grid import Grid
from nraa.readers.files.raw import RawTable, from_columnar, from_grid, header_score
from nraa.readers.files.refusals import refusing

COLUMNAR_ENDINGS = (".parquet", ".pq", ".feather", ".arrow")
ENDINGS = (".csv", ".tsv", ".txt", ".csv.gz", ".tsv.gz", ".txt.gz", *COLUMNAR_ENDINGS, *workbook.ENDINGS)
COLUMNAR_ERRORS = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)


@dataclass(frozen=True)
class TableLocation:
    """Where a table is: a file, or one sheet of a workbook."""

    path: Path
    sheet: str | None = None

    def __str__(self) -> str:
        return self.path.name if self.sheet is None else f"{self.path.name}, sheet {self.sheet}"


def ending_of(path: Path) -> str | None:
    """Return which of `ENDINGS` the file's name has, in any letter case, or None."""
    return next((ending for ending in ENDINGS if path.name.lower().rstrip().endswith(ending)), None)


def _choose_sheet(source: TableLocation, contract: Contract, findings: Findings) -> Grid:
    """Return the sheet asked for, else the one named after the table, else the only one with the table's header."""
    book = workbook.Workbook(source.path)
    if source.sheet is not None:
        return book.grid(source.sheet, str(source))
    if not book.sheets:
        raise refusal(str(source), "it has no sheet", "Save it again with the table in it")
    named = [sheet for sheet in book.sheets if identifier(sheet) == contract.table]
    grids = {sheet: book.grid(sheet, str(source)) for sheet in named or book.sheets}
    required = sum(not column.optional for column in contract.columns.values())
    fitting = [
        sheet
        for sheet, grid in grids.items()
        if any(header_score(contract, cells) >= required for _, cells in grid.lines.head(HEADER_WITHIN_ROWS).rows())
    ]
    if len(fitting) > 1:
        problem = f"the sheets {listed(fitting)} could each be the table"
        raise refusal(str(source), problem, f"Name the right one '{contract.table}'")
    chosen = (fitting or list(grids))[0]
    if named and len(book.sheets) > 1:
        others = listed(sheet for sheet in book.sheets if sheet != chosen)
        findings.warn(str(source), f"only sheet {chosen} is read, not {others}", "Keep the whole table on that sheet")
    return grids[chosen]


def read_table(source: TableLocation, contract: Contract, findings: Findings) -> RawTable:
    """Read a table, and return it with its contract's columns and types.

    Faults in cells go to `findings`. Raises StudyError if the file cannot be read at all.
    """
    ending = ending_of(source.path)
    if ending in COLUMNAR_ENDINGS:
        with refusing(COLUMNAR_ERRORS, str(source), "Write the file again"):
            raw = from_columnar(source.path, contract, findings)
            parse_cells(raw, contract)
            raw.frame.select(pl.all().hash().max()).collect()  # touch every page now, not midway through a run
        return raw
    if ending in workbook.ENDINGS:
        grid = _choose_sheet(source, contract, findings)
    else:
        grid = read_delimited(source.path, partial(header_score, contract), findings)
    raw = from_grid(grid, contract, findings)
    parse_cells(raw, contract)
    return raw
