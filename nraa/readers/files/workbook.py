"""Excel and OpenDocument workbooks."""

import re
import zipfile
import zlib
from functools import partial
from pathlib import Path

import fastexcel
import polars as pl

from nraa.core.faults import listed, refusal
from nraa.readers.files.grid import LINES_SCHEMA, ROW, Grid
from nraa.readers.files.refusals import check_size, refusing

ENDINGS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_ERROR_CELL = "#ERROR!"

_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?:(?!t="str")[^<>])*><f\b[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
_MOST_CELLS = 200_000_000
_ERRORS = (fastexcel.FastExcelError, OSError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError)
_SAVE_AGAIN = "Open it in a spreadsheet program and save it again as .xlsx, with no password"
_opening = partial(refusing, _ERRORS, remedy=_SAVE_AGAIN, problem="it cannot be read as a workbook")


def _check_sheets(path: Path) -> None:
    """Refuse a sheet too large for memory, or one with uncalculated formulas, which would be read as blanks."""
    with zipfile.ZipFile(path) as archive:
        check_size(path.name, sum(entry.file_size for entry in archive.infolist()))
        for name in archive.namelist():
            if not name.startswith("xl/worksheets/"):
                continue
            xml = archive.read(name)
            if b"<f" in xml and (cells := _UNCALCULATED.findall(xml)):
                problem = f"the formulas in {listed(cell.decode() for cell in cells)} have no saved value"
                raise refusal(path.name, problem, "Open the workbook in a spreadsheet program and save it again")
            if corner := re.search(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,8})"', xml[:5000]):
                width = sum((letter - 64) * 26**place for place, letter in enumerate(corner[1][::-1]))
                if width * int(corner[2]) > _MOST_CELLS:
                    problem = f"a sheet reaches to {(corner[1] + corner[2]).decode()}, over {_MOST_CELLS:,} cells"
                    raise refusal(path.name, problem, "Delete the unused rows and columns")


class Workbook:
    """An open workbook, with the names of its `sheets`. Raises StudyError if it is too large or cannot be read."""

    def __init__(self, path: Path) -> None:
        with _opening(path.name):
            check_size(path.name, path.stat().st_size)
            if zipfile.is_zipfile(path):
                _check_sheets(path)
            self._reader = fastexcel.read_excel(path.read_bytes())
            self.sheets: list[str] = self._reader.sheet_names

    def grid(self, sheet: str, file: str) -> Grid:
        """Return a sheet's cells as text. `file` is what faults call it. Raises StudyError if it cannot be read."""
        with _opening(file):
            loaded = self._reader.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string")
            if not loaded.width:
                return Grid(file, pl.DataFrame(schema=LINES_SCHEMA), "typed")
            batch, errors = loaded.to_arrow_with_errors()
            numbers = self._reader.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="float").to_polars()
        columns = []
        for text, number in zip(pl.DataFrame(batch), numbers, strict=True):
            # As text, a number is cut to nine decimals.
            was_cut = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
            columns.append(number.cast(pl.String).zip_with(was_cut, text).fill_null(""))
        # A cell such as #DIV/0! must not pass for a blank.
        broken: dict[int, list[int]] = {}
        for error in errors.errors if errors else ():
            broken.setdefault(error.position[1], []).append(error.position[0])
        for index, rows in broken.items():
            columns[index] = columns[index].scatter(rows, _ERROR_CELL)
        lines = pl.DataFrame(columns).select(cells=pl.concat_list(pl.all())).with_row_index(ROW, 1)
        return Grid.of(file, lines, "typed")
