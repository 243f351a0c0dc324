"""Read one table from a file of any supported kind."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import polars as pl

from nraa.core.contracts import Contract
from nraa.core.faults import Findings, listed, refusal
from nraa.core.names import identifier
from nraa.readers.files import workbook
from nraa.readers.files.account import Skipped
from nraa.readers.files.cells import parse_cells
from nraa.readers.files.delimited import HEADER_WITHIN_ROWS, read_delimited
from nraa.readers.files.grid import Grid
from nraa.readers.files.headers import header_score
from nraa.readers.files.kinds import kind_of
from nraa.readers.files.layout import from_columnar, from_grid
from nraa.readers.files.lines import is_header, required_columns
from nraa.readers.files.raw import RawTable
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


def _choose_sheet(source: TableLocation, contract: Contract, findings: Findings) -> tuple[Grid, list[str]]:
    """Return the sheet asked for, else the one named after the table, else the only one with the table's header.

    The names of any other sheets that the table might have been on come with it.
    """
    book = workbook.Workbook(source.path)
    if source.sheet is not None:
        return book.grid(source.sheet, str(source)), []
    if not book.sheets:
        raise refusal(str(source), "it has no sheet", "Save it again with the table in it")
    named = [sheet for sheet in book.sheets if identifier(sheet) == contract.table]
    grids = {sheet: book.grid(sheet, str(source)) for sheet in named or book.sheets}
    tops = {sheet: grid.lines["cells"].head(HEADER_WITHIN_ROWS).to_list() for sheet, grid in grids.items()}
    alike = [sheet for sheet, top in tops.items() if any(is_header(cells, contract) for cells in top)]
    fitting = [sheet for sheet in alike if any(is_header(cells, contract, whole=True) for cells in tops[sheet])]
    required = set(required_columns(contract))
    exact = [sheet for sheet in fitting if any(required <= set(map(identifier, cells)) for cells in tops[sheet])]
    if len(exact or fitting) > 1:
        problem = f"the sheets {listed(exact or fitting)} could each be the table"
        raise refusal(str(source), problem, f"Name the right one '{contract.table}'")
    chosen = (exact or fitting or alike or [sheet for sheet in tops if tops[sheet]] or list(grids))[0]
    others = [sheet for sheet in book.sheets if sheet != chosen and tops.get(sheet) != []]
    if unread := [sheet for sheet in others if named or sheet in alike]:
        problem = f"only sheet {chosen} is read, not {listed(unread)}"
        findings.warn(str(source), problem, "Keep the whole table on that sheet")
    return grids[chosen], others


def read_table(
    source: TableLocation, contract: Contract, findings: Findings, defined: Mapping[str, Collection[str]] | None = None
) -> RawTable:
    """Read a table, and return it with its contract's columns and types.

    `defined` has the study's names of each `region`, `fuel` and `profile`, if they are known. Faults in cells go to
    `findings`. Raises StudyError if the file cannot be read at all.
    """
    regions = (defined or {}).get("region", ())
    kind = kind_of(source.path)
    if kind in ("parquet", "feather"):
        with refusing(COLUMNAR_ERRORS, str(source), "Write the file again"):
            raw = from_columnar(source.path, kind == "parquet", contract, regions, findings)
            parse_cells(raw, contract, defined)
            # A damaged page must be met now, not midway through a run. Parsing has read all of the text and numbers.
            unread = [name for name, column in contract.columns.items() if column.type in ("date", "flag")]
            raw.frame.select(pl.col(raw.damaged.intersection(contract.columns).union(unread)).hash().max()).collect()
        return raw
    other_sheets: list[str] = []
    if kind == "workbook":
        grid, other_sheets = _choose_sheet(source, contract, findings)
    else:
        grid = read_delimited(source.path, partial(header_score, contract), findings)
    raw = from_grid(grid, contract, regions, findings)
    raw.account.skipped += [Skipped(raw.file, None, "other sheet", sheet, 0) for sheet in other_sheets]
    parse_cells(raw, contract, defined)
    return raw
