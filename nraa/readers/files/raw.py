"""A file's columns under their standard names, with row numbers, not yet parsed."""

from dataclasses import dataclass, field

import polars as pl

from nraa.core.faults import LISTED_ROWS, Fault, Findings, quoted
from nraa.readers.files.account import Account
from nraa.readers.files.grid import ROW, TEXT_MARK, Style


def factor_of(column: str) -> str:
    """Return the name of the working column with the factor that each cell is still to be multiplied by, if any."""
    return f"__factor_of_{column}"


def header_of(column: str) -> str:
    """Return the name of the working column with the header that each cell is under, in a wide table."""
    return f"__header_of_{column}"


@dataclass
class RawTable:
    """A table as read from one file, with what is needed to report a fault by its file, row and column."""

    file: str
    frame: pl.LazyFrame  # ROW, and the known columns that the file has
    style: Style
    findings: Findings
    # Columns with a refused cell. Rules pass over them, as each would only repeat that fault.
    damaged: set[str] = field(default_factory=set)
    account: Account = field(default_factory=Account)
    headers: dict[str, str] = field(default_factory=dict)  # by column, the file's own word for it, if that is another
    short_years: dict[str, list[int]] = field(default_factory=dict)  # by column, the rows whose year has two digits
    # By column, the rows whose date is in the 1900s and is written as a spreadsheet saves one, not year first.
    spreadsheet_dates: dict[str, list[int]] = field(default_factory=dict)
    years_in_header: set[int] = field(default_factory=set)  # the climate years that a wide table has columns for
    hides_percentages: bool = False  # whether a stored 0.07 may be shown as 7% without our knowing

    def flag(self, where: pl.Expr, column: str, problem: str, remedy: str, warning: bool = False) -> bool:
        """Report a fault in `column` for each row in which `where` holds, and return whether there is any.

        In `problem` and `remedy`, `{value}` stands for the cell, and any column's name in braces for its cell in that
        row. Rows past `LISTED_ROWS` are counted. An error, unlike a warning, marks the column as damaged.
        """
        if not self.frame.select(where.any()).collect().item():  # this reads only the columns in `where`
            return False
        offenders = self.frame.filter(where)
        first = offenders.head(LISTED_ROWS + 1).collect()
        faults = self.findings.warnings if warning else self.findings.errors
        for position, row in enumerate(first.iter_rows(named=True)):
            cells = {name: _shown(cell) for name, cell in row.items()} | {"value": _shown(row.get(column))}
            text = problem.format_map(cells)
            if position == LISTED_ROWS and (more := offenders.select(pl.len()).collect().item() - len(first)):
                text += f", and the same goes for {more:,} later rows"
            if column in self.headers:
                text += f" (under the header {quoted(self.headers[column])})"
            header = row.get(header_of(column)) or column
            faults.append(Fault(self.file, text, remedy.format_map(cells), row[ROW], header))
        if len(first) and not warning:
            self.damaged.add(column)
        return len(first) > 0


def _shown(cell: object) -> str:
    return quoted(cell.removesuffix(TEXT_MARK) if isinstance(cell, str) else cell)


def escape_braces(text: str) -> str:
    """Return the text with its braces escaped, so that `RawTable.flag` prints it as it is."""
    return text.replace("{", "{{").replace("}", "}}")
