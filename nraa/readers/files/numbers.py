"""Numbers written as text, with either decimal mark, thousands separators or per cent signs.

`1,250` is settled by the other cells of its column, or refused. So is `1.250` in a file that uses
semicolons or decimal commas, or as text in a workbook; elsewhere a point is a decimal point.
"""

import polars as pl

from nraa.core.contracts import Column
from nraa.readers.files.grid import BROKEN_CELL, TEXT_MARK, UNCALCULATED_CELL
from nraa.readers.files.raw import RawTable

# Larger figures are mistakes, and would overflow an integer column or swamp the solver's tolerances.
LARGEST = 2e9

_EXPONENT = r"([eE][+-]?\d+)?"
# How a workbook's true numbers arrive. They say nothing about its cells of text.
_NATIVE = rf"^-?\d+(\.\d*[1-9])?{_EXPONENT}$"


def _written_with(decimal: str, thousands: str) -> str:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{thousands} '’]\d{{3}})+)"
    return rf"^[+-]?({whole}([{decimal}]\d*)?|[{decimal}]\d+){_EXPONENT}$"


_POINT, _COMMA = _written_with(".", ","), _written_with(",", ".")
_PLAINLY_POINT = r"^-?[0-9]+\.([0-9]{1,2}|[0-9]{4,})$"  # only a point before three digits could part thousands


def _bare(name: str) -> pl.Expr:
    """Return a column's text with plain minus signs and spaces, and with no per cent sign."""
    text = pl.col(name).str.strip_suffix(TEXT_MARK).str.replace_all("−", "-").str.replace_all(r"\s+", " ")
    return text.str.strip_suffix("%").str.strip_chars()


def decimal_marks(raw: RawTable, names: list[str]) -> set[str]:
    """Return the decimal marks, "." and ",", that some cell in the columns `names` leaves no doubt about."""
    marks = set()
    for name in names:
        cells = raw.frame.select(name).filter(pl.col(name).str.contains("[.,]"))
        if raw.style == "typed":
            cells = cells.filter(~pl.col(name).str.contains(_NATIVE))
        marked = cells.collect()
        # The full patterns are slow, and most cells need none.
        others = marked.filter(~pl.col(name).str.contains(_PLAINLY_POINT)) if len(marked) else marked
        if len(others) < len(marked):
            marks.add(".")
        if len(others):
            point, comma = _bare(name).str.contains(_POINT), _bare(name).str.contains(_COMMA)
            found = others.unique().select((point & ~comma).any().alias("."), (comma & ~point).any().alias(","))
            marks |= {mark for mark, seen in found.row(0, named=True).items() if seen}
    return marks


def _mark_by_meaning(raw: RawTable, column: Column, doubtful: pl.Expr) -> str | None:
    """Return the decimal mark that the column's meaning shows its `doubtful` cells to have, or None.

    A fraction is never in the thousands, and a whole number has no decimals but zeros.
    """
    text = _bare(column.name)
    cells = raw.frame.filter(doubtful).select(text).unique().collect().to_series()
    marks = set(cells.str.extract("([.,])"))
    if len(marks) != 1:
        return None
    if column.unit == "fraction":
        return str(marks.pop())
    if column.type == "integer" and not cells.str.ends_with("000").all():
        return "." if marks == {","} else ","
    return None


def parse_numbers(raw: RawTable, column: Column, marks_in_file: set[str]) -> pl.Expr:
    """Return a column of text as Float64, with null where a cell is blank or has been reported to `raw.findings`.

    `marks_in_file` is what `decimal_marks` finds in all the file's columns of numbers.
    """
    name, cell, text = column.name, pl.col(column.name), _bare(column.name)
    point_is_safe = "," not in marks_in_file and (raw.style != "semicolon" or "." in marks_in_file)
    as_written = cell.cast(pl.Float64, strict=False)
    is_plain = as_written.is_finite().fill_null(False)
    if not point_is_safe:
        is_plain &= ~cell.str.contains(".", literal=True)
    if raw.frame.select((is_plain | cell.is_null()).all()).collect().item():
        return as_written

    native = cell.str.contains(_NATIVE) if raw.style == "typed" else pl.lit(False)
    point, comma = text.str.contains(_POINT), text.str.contains(_COMMA)
    doubtful = point & comma & text.str.contains("[.,]") & ~native
    marks = decimal_marks(raw, [name])
    mark = min(marks) if len(marks) == 1 else None
    if not marks:
        mark = _mark_by_meaning(raw, column, doubtful)
    refused = pl.lit(False)
    if len(marks) == 2:
        refused = comma & text.str.contains(",") & ~native
        problem = "{value} has a comma, but the column mixes decimal commas and decimal points"
        raw.flag(refused, name, problem, "Use one decimal mark throughout")
    elif mark is None:
        # Text among a workbook's numbers is what the spreadsheet itself could not read.
        is_stray_text = raw.style == "typed" and "." not in marks_in_file
        refused = doubtful & text.str.contains(",") if point_is_safe and not is_stray_text else doubtful
        problem = "{value} is ambiguous: its mark could be a decimal mark or a thousands separator"
        remedy = "Remove the thousands separator, or write one more decimal"
        if raw.style == "typed":
            remedy = "It is stored as text: enter it again as a number"
        raw.flag(refused, name, problem, remedy)

    percent = cell.str.ends_with("%")
    if column.unit != "fraction":
        raw.flag(percent, name, "{value} is a percentage", f"Give it in {column.unit or 'plain figures'}")
        refused |= percent
    digits = text.str.replace_all("[ '’]", "")
    if mark == ",":
        digits = pl.when(comma).then(digits.str.replace_all(r"\.", "").str.replace(",", "."))
    else:
        digits = pl.when(point).then(digits.str.replace_all(",", ""))
    # Moving the exponent gives exactly the float of 0.07; dividing 7 by 100 need not.
    digits = pl.when(native).then(cell).when(percent).then(digits + "e-2").otherwise(digits)
    return _report_unread(raw, name, pl.when(~refused).then(digits.cast(pl.Float64, strict=False)), refused)


def _report_unread(raw: RawTable, name: str, number: pl.Expr, reported: pl.Expr) -> pl.Expr:
    unread = number.is_null() & pl.col(name).is_not_null() & ~reported
    if raw.frame.filter(unread).head(1).collect().is_empty():
        return number
    unread &= ~flag_broken_cells(raw, name)
    is_date = pl.col(name).str.contains(r"^\d{4}-\d\d-\d\d|^\d\d?-[A-Za-z]{3}$")
    remedy = "A spreadsheet may have turned the figure into a date: format the cell as a number, and enter it again"
    raw.flag(unread & is_date, name, "{value} is not a number", remedy)
    remedy = "Write a plain number with no unit, or leave an optional cell blank"
    raw.flag(unread & ~is_date, name, "{value} is not a number", remedy)
    return number


def flag_broken_cells(raw: RawTable, name: str) -> pl.Expr:
    """Report the errors and the uncalculated formulas in a column of text, and return which cells those are."""
    is_broken = pl.col(name).str.contains(BROKEN_CELL)
    is_uncalculated = pl.col(name) == UNCALCULATED_CELL
    problem = "the formula was never calculated, so it has no saved value"
    raw.flag(is_uncalculated, name, problem, "Open the workbook in a spreadsheet program, recalculate it and save it")
    raw.flag(is_broken & ~is_uncalculated, name, "{value} is a spreadsheet error", "Repair the formula")
    return is_broken
