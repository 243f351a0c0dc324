"""Antares' matrices: text files with a row for each hour or day, and tabs between the columns."""

import io
import math

import numpy as np
from numpy.typing import ArrayLike

from nraa.core import size_limits
from nraa.core.arrays import Floats
from nraa.core.faults import StudyError, quoted, refusal
from nraa.core.hours import DAYS_A_YEAR, HOURS_A_DAY, HOURS_A_YEAR
from nraa.readers.studies.antares.files import Files

LARGEST = 1e15  # of any number

_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_SIZE_LINE = b"size:"  # some files start with `size:COLUMNSxROWS`
# Antares drops the rows past a year of 365 days.
_MOST_ROWS = {HOURS_A_YEAR: HOURS_A_YEAR + HOURS_A_DAY, DAYS_A_YEAR: DAYS_A_YEAR + 1}
_MOST_CELL_BYTES = 64
_MEND = "Mend the file, or copy the study again"


def count_columns(files: Files, path: str) -> int:
    """Return the number of series in a matrix. A file that is empty or missing counts as one."""
    if not files.has(path):
        return 1
    line = files.first_line(path).removeprefix(_BYTE_ORDER_MARK)
    if line.startswith(_SIZE_LINE):
        line = _content(files, path).partition(b"\n")[0]
    return _width(files, path, line) or 1


def read_matrix(
    files: Files, path: str, rows: int, empty: ArrayLike = 0.0, least: ArrayLike = -LARGEST, most: ArrayLike = LARGEST
) -> Floats:
    """Return a matrix by [column, row]. Antares saves one that has only its defaults as an empty file.

    `empty` is that default. It is a number for a matrix of series. Where the columns are fixed, it has a number for
    each one to read, and so may `least` and `most`.
    Raises StudyError if the file is missing, has another shape, or has anything but numbers from `least` to `most`.
    """
    content = _content(files, path)
    if not content:
        return constant_matrix(empty, rows)
    label = files.label(path)
    found = content.count(b"\n") + 1
    if not rows <= found <= _MOST_ROWS.get(rows, rows):
        raise refusal(label, f"it has {found:,} rows, where Antares has {rows:,}", _MEND)
    width = _width(files, path, content.partition(b"\n")[0])
    if width < np.size(empty):
        raise refusal(label, f"it has {width} columns, where Antares has {np.size(empty)}", _MEND)
    if len(content) > found * width * _MOST_CELL_BYTES:
        raise _first_fault(label, content, width)  # without the memory that parsing so much would take
    try:
        values = np.loadtxt(io.BytesIO(content), ndmin=2, comments=None, encoding="latin-1")
    except ValueError as error:
        raise _first_fault(label, content, width) from error
    if len(values) < found or np.isnan(values).any():
        raise _first_fault(label, content, width)
    values = values[:rows, : np.size(empty)] if np.ndim(empty) else values[:rows]
    _check_bounds(label, values, least, most)
    return values.T


def _check_bounds(label: str, values: Floats, least: ArrayLike, most: ArrayLike) -> None:
    low, high = (np.broadcast_to(np.asarray(bound, float), values.shape[1]) for bound in (least, most))
    if len(wrong := np.argwhere((values < low) | (values > high))):
        row, column = map(int, wrong[0])
        value = float(values[row, column])
        bound = f"below {low[column]:g}" if value < low[column] else f"above {high[column]:g}"
        raise refusal(label, f"{quoted(value)} is {bound}", _MEND, row + 1, str(column + 1))


def constant_matrix(values: ArrayLike, rows: int) -> Floats:
    """Return a matrix by [column, row] with a column for each value."""
    return np.repeat(np.asarray(values, float).reshape(-1, 1), rows, axis=1)


def _content(files: Files, path: str) -> bytes:
    content = files.read(path).removeprefix(_BYTE_ORDER_MARK)
    if content.startswith(_SIZE_LINE):
        content = content.partition(b"\n")[2]
    return content.rstrip()


def _width(files: Files, path: str, line: bytes) -> int:
    width = len(line.split(maxsplit=size_limits.COLUMNS))
    if width > size_limits.COLUMNS:
        problem = f"it has over {size_limits.COLUMNS:,} columns, which is the limit"
        raise refusal(files.label(path), problem, "Keep fewer series in it")
    return width


def _first_fault(label: str, content: bytes, width: int) -> StudyError:
    """Return the error for the first row or cell that is wrong. This is slow, so it runs only once one is known."""
    for row, line in enumerate(content.split(b"\n"), 1):
        cells = line.split(maxsplit=width)
        if len(cells) != width:
            return refusal(label, f"it does not have the {width:,} columns of the first row", _MEND, row)
        for column, cell in enumerate(cells, 1):
            text = cell.decode("latin-1")
            try:
                value = float(text)
            except ValueError:
                value = math.nan
            if math.isnan(value):
                return refusal(label, f"{quoted(text)} is not a number", _MEND, row, str(column))
    return refusal(label, "it is no table of numbers", _MEND)
