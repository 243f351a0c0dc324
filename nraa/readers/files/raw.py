"""A file's columns under their standard names, with row numbers, not yet parsed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from nraa.core import size_limits
from nraa.core.contracts import Contract, layer_contracts
from nraa.core.faults import LISTED_ROWS, Fault, Findings, listed, quoted, refusal
from nraa.core.names import identifier, nearest
from nraa.readers.files.delimited import HEADER_WITHIN_ROWS
from nraa.readers.files.grid import ROW, TEXT_MARK, Grid, Style, has_text_from
from nraa.readers.files.refusals import check_width


@dataclass
class RawTable:
    """A table as read from one file, with what is needed to report a fault by its file, row and column."""

    file: str
    frame: pl.LazyFrame  # ROW, and the known columns that the file has
    style: Style
    findings: Findings
    # Columns with a refused cell. Rules pass over them, as each would only repeat that fault.
    damaged: set[str] = field(default_factory=set)

    def flag(self, where: pl.Expr, column: str, problem: str, remedy: str, warning: bool = False) -> bool:
        """Report a fault in `column` for each row in which `where` holds, and return whether there is any.

        In `problem` and `remedy`, `{value}` stands for the cell, and any column's name in braces for its cell in that
        row. Rows past `LISTED_ROWS` are counted. An error, unlike a warning, marks the column as damaged.
        """
        offenders = self.frame.filter(where)
        first = offenders.head(LISTED_ROWS + 1).collect()
        faults = self.findings.warnings if warning else self.findings.errors
        for position, row in enumerate(first.iter_rows(named=True)):
            cells = {name: _shown(cell) for name, cell in row.items()} | {"value": _shown(row.get(column))}
            text = problem.format_map(cells)
            if position == LISTED_ROWS and (more := offenders.select(pl.len()).collect().item() - len(first)):
                text += f", and the same goes for {more:,} later rows"
            faults.append(Fault(self.file, text, remedy.format_map(cells), row[ROW], column))
        if len(first) and not warning:
            self.damaged.add(column)
        return len(first) > 0


def _shown(cell: object) -> str:
    return quoted(cell.removesuffix(TEXT_MARK) if isinstance(cell, str) else cell)


def escape_braces(text: str) -> str:
    """Return the text with its braces escaped, so that `RawTable.flag` prints it as it is."""
    return text.replace("{", "{{").replace("}", "}}")


def header_score(contract: Contract, cells: Sequence[str]) -> float:
    """Return how many of the contract's columns a row's cells name."""
    return len({identifier(cell[:200]) for cell in cells} & contract.columns.keys())


def _probably_meant(name: str, contract: Contract, present: set[str]) -> str | None:
    """Return the known column that an unknown name is probably a slip for, or None."""
    absent = [column for column in contract.columns if column not in present]
    words = set(name.split("_"))
    # A unit left off or added, or initials: `mttr`, `rating_factor_pct`, `FOR`.
    related = [
        column
        for column in absent
        if words <= set(column.split("_"))
        or words >= set(column.split("_"))
        or (len(name) > 2 and name == "".join(word[0] for word in column.split("_")))
    ]
    return (
        nearest(name, absent, 0.8)
        or nearest(name, related, 0)
        or nearest(name, absent, 0.7)
        or nearest(name, contract.columns, 0.85)
    )


def _acts_elsewhere(name: str) -> bool:
    """Return whether this column has an effect in another table, which its author would expect here too."""
    columns = [other.columns[name] for other in layer_contracts("staging") if name in other.columns]
    return name == "scenario" or any(column.type != "text" for column in columns)


def _positions(file: str, row: int | None, header: list[str], contract: Contract, findings: Findings) -> dict[str, int]:
    """Return the position of each known column. A misspelt one is reported, and then read as what was meant."""
    check_width(file, header, row)
    names = [identifier(cell) for cell in header]
    positions: dict[str, int] = {}
    for position, (cell, name) in enumerate(zip(header, names, strict=True)):
        if name in positions and names.index(name) < position:
            findings.error(file, "the column appears twice", "Delete or rename one of them", row, name)
        elif name in contract.columns:
            positions[name] = position
        elif not name:
            continue
        elif meant := _probably_meant(name, contract, set(names)):
            remedy = f"Use the nearest name, '{meant}'; if it is only a remark, call it 'notes'"
            findings.error(file, "unknown column", remedy, row, cell.strip())
            if meant not in names:
                positions.setdefault(meant, position)
        elif _acts_elsewhere(name):
            remedy = f"Delete it; the columns are {listed(contract.columns, 30)}"
            findings.error(file, f"{contract.table} has no such column", remedy, row, cell.strip())
        else:
            findings.warn(file, "unknown column, ignored", "If it is an input, give it a known name", row, cell.strip())
    for name, column in contract.columns.items():
        if not column.optional and name not in positions:
            findings.error(file, "a required column is missing", f"Add it: {column.comment.rstrip('.')}", row, name)
    return positions


def from_grid(grid: Grid, contract: Contract, findings: Findings) -> RawTable:
    """Find the header in a Grid, and return the contract's columns under it, as text.

    Faults in the layout go to `findings`. Raises StudyError if the file is empty or has too many columns.
    """
    top = grid.lines.head(HEADER_WITHIN_ROWS).rows()
    if not top:
        required = listed(name for name, column in contract.columns.items() if not column.optional)
        raise refusal(grid.file, "it is empty", f"Give it a header row with {required}, or delete it")
    row, header = max(top, key=lambda line: header_score(contract, line[1]))
    positions = _positions(grid.file, row, header, contract, findings)
    body = grid.lines.filter(pl.col(ROW) > row)

    cells = pl.col("cells")
    named = [position for position, cell in enumerate(header) if cell.strip()] or [0]
    layout = RawTable(grid.file, body.lazy(), grid.style, findings)
    last = header[named[-1]].strip()
    remedy = "Give the column a header, or put quotation marks round a cell that holds the separator"
    layout.flag(has_text_from(named[-1] + 1), last, "there are cells beyond the last column", remedy)
    problem = "the row has fewer cells than the header, so the last ones are read as blank"
    layout.flag(cells.list.len() <= named[-1], last, problem, "Check that no cell is left out", warning=True)
    for position in sorted(set(range(named[-1])) - set(named)):
        if body.select(cells.list.get(position, null_on_oob=True).str.contains(r"\S").any()).item():
            problem = f"column {position + 1} has no header, and is ignored"
            findings.warn(grid.file, problem, "If it is an input, give it its name", row)

    columns = [cells.list.get(position, null_on_oob=True).alias(name) for name, position in positions.items()]
    return RawTable(grid.file, body.select(ROW, *columns).lazy(), grid.style, findings)


def from_columnar(path: Path, contract: Contract, findings: Findings) -> RawTable:
    """Return the contract's columns of a Parquet or Feather file, which stays on disk however large it is.

    Faults in the header go to `findings`. Raises StudyError if the file has too many rows or columns.
    """
    is_parquet = path.suffix.lower() in (".parquet", ".pq")
    frame = pl.scan_parquet(path, glob=False) if is_parquet else pl.scan_ipc(path, glob=False)
    header = frame.collect_schema().names()
    if frame.select(pl.len()).collect().item() > size_limits.TABLE_ROWS:
        raise refusal(path.name, f"it has over {size_limits.TABLE_ROWS:,} rows", "Split the study by scenario or year")
    positions = _positions(path.name, None, header, contract, findings)
    columns = [pl.nth(position + 1).alias(name) for name, position in positions.items()]
    return RawTable(path.name, frame.with_row_index(ROW, 1).select(ROW, *columns), "point", findings)
