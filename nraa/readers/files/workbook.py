"""Excel and OpenDocument workbooks."""

import io
import re
import struct
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Literal
from xml.etree.ElementTree import ParseError

import fastexcel
import polars as pl

from nraa.core.faults import refusal
from nraa.readers.files.grid import ERROR_CELL, LINES_SCHEMA, ROW, TEXT_MARK, UNCALCULATED_CELL, Grid
from nraa.readers.files.kinds import ZIP_SIGNATURE
from nraa.readers.files.refusals import check_size, refusing
from nraa.readers.files.workbooks import ods, xls, xlsb, xlsx
from nraa.readers.files.workbooks.markup import Area, Cell, Markup

ENDINGS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")

_MOST_CELLS = 200_000_000
_ERRORS = (
    *(fastexcel.FastExcelError, pl.exceptions.PanicException, OSError, zipfile.BadZipFile, zlib.error, EOFError),
    *(RuntimeError, ValueError, LookupError, ParseError, struct.error),
)
_SAVE_AGAIN = "Open it in a spreadsheet program and save it again as .xlsx, with no password"
_opening = partial(refusing, _ERRORS, remedy=_SAVE_AGAIN, problem="it cannot be read as a workbook")
_DOUBTFUL = r"^\s*[+-]?[1-9]\d{0,2}\.\d{3}\s*$"  # 1.250 is 1250 in much of Europe

_Columns = dict[int, pl.Series]  # of text, by their positions in the sheet


def _check_size(file: str, archive: zipfile.ZipFile) -> None:
    """Refuse a workbook that is too large for memory."""
    check_size(file, sum(entry.file_size for entry in archive.infolist()))
    for name in archive.namelist():
        if not name.startswith("xl/worksheets/"):
            continue
        with archive.open(name) as part:
            corner = re.search(rb'<dimension ref="\w+:([A-Z]{1,3}[1-9]\d{0,7})"', part.read(5000))
        row, column = xlsx.cell_at(corner[1]) if corner else (0, 0)
        if corner and (row + 1) * (column + 1) > _MOST_CELLS:
            problem = f"a sheet reaches to {corner[1].decode()}, over {_MOST_CELLS:,} cells"
            raise refusal(file, problem, "Delete the unused rows and columns")


def _put(columns: _Columns, cells: Sequence[Cell], text: str) -> None:
    """Write `text` in these cells. The columns grow to hold any that lie beyond the sheet's last value."""
    if not cells:
        return
    rows_by_column: dict[int, list[int]] = {}
    for row, column in cells:
        rows_by_column.setdefault(column, []).append(row)
    height = max([max(row for row, _ in cells) + 1, *map(len, columns.values())])
    for position in columns.keys() | rows_by_column.keys():
        values = columns.get(position, pl.Series(dtype=pl.String))
        columns[position] = values.extend_constant("", height - len(values))
    for position, rows in rows_by_column.items():
        columns[position] = columns[position].scatter(rows, text)


def _fill(columns: _Columns, merged: Sequence[Area]) -> None:
    """Copy the first cell of each merged range to the rest of it. A row with nothing of its own stays blank."""
    if not merged:
        return
    in_use = pl.select(pl.any_horizontal(values != "" for values in columns.values())).to_series().to_list()
    changes: dict[int, dict[int, str]] = {}
    for area in merged:
        if area.first_column not in columns or area.first_row >= len(in_use):
            continue
        text = columns[area.first_column][area.first_row]
        rows = [row for row in range(area.first_row, min(area.last_row + 1, len(in_use))) if in_use[row]]
        for position in range(area.first_column, min(area.last_column, max(columns)) + 1):
            changes.setdefault(position, {}).update(dict.fromkeys(rows, text))
    for position, texts in changes.items():
        if texts and position in columns:
            columns[position] = columns[position].scatter(list(texts), list(texts.values()))


class Workbook:
    """An open workbook, with the names of its `sheets`. Raises StudyError if it is too large or cannot be read."""

    def __init__(self, path: Path) -> None:
        with _opening(path.name):
            check_size(path.name, path.stat().st_size)
            self._data = path.read_bytes()
            self._archive = zipfile.ZipFile(io.BytesIO(self._data)) if self._data.startswith(ZIP_SIGNATURE) else None
            if self._archive:
                _check_size(path.name, self._archive)
            self._reader = fastexcel.read_excel(self._data)
            self.sheets: list[str] = self._reader.sheet_names

    def _markup(self, sheet: str) -> Markup:
        if self._archive is None:
            return xls.read_markup(self._data, self.sheets.index(sheet))
        parts = self._archive.namelist()
        if "content.xml" in parts:
            return ods.read_markup(self._archive, sheet)
        if "xl/workbook.bin" in parts:
            return xlsb.read_markup(self._archive, sheet)
        return xlsx.read_markup(self._archive, sheet)

    def _load(self, sheet: str, dtype: Literal["string", "float", "boolean"]) -> fastexcel.ExcelSheet:
        return self._reader.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=dtype)

    def _values(self, loaded: fastexcel.ExcelSheet, markup: Markup) -> _Columns:
        """Return the values of a sheet that is `loaded` as text. Its error cells are added to `markup`."""
        sheet = loaded.name
        if not loaded.width:
            return {}
        positions = [column.absolute_index for column in loaded.selected_columns]
        batch, errors = loaded.to_arrow_with_errors()
        markup.errors += [(each.position[0], positions[each.position[1]]) for each in (errors.errors if errors else ())]
        numbers = self._load(sheet, "float").to_polars()
        columns = []
        for text, number in zip(pl.DataFrame(batch), numbers, strict=True):
            # As text, a number is cut to nine decimals.
            was_cut = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
            columns.append(number.cast(pl.String).zip_with(was_cut, text).fill_null(""))
        if markup.may_have_doubtful_text and any(column.str.contains(_DOUBTFUL).any() for column in columns):
            # Only a true number can be read as true or false, which is how text is told from it.
            for index, flags in enumerate(self._load(sheet, "boolean").to_polars()):
                text = columns[index]
                is_text = flags.is_null() & text.str.contains(r"^\s*[+-]?\d+\.\d+\s*$")
                columns[index] = (text.str.strip_chars() + TEXT_MARK).zip_with(is_text, text)
        return dict(zip(positions, columns, strict=True))

    def grid(self, sheet: str, file: str, fill_merged: bool = True) -> Grid:
        """Return a sheet's cells as text. `file` is what faults call it. Raises StudyError if it cannot be read.

        An error such as #DIV/0!, or a formula that was never calculated, has a text of its own, so that it cannot pass
        for a blank or a zero.
        """
        with _opening(file):
            markup = self._markup(sheet)
            loaded = self._load(sheet, "string")
            columns = self._values(loaded, markup)
        _put(columns, markup.errors, ERROR_CELL)
        _put(columns, markup.uncalculated, UNCALCULATED_CELL)
        if not columns:
            return Grid(file, pl.DataFrame(schema=LINES_SCHEMA), "typed")
        if fill_merged:
            _fill(columns, markup.merged)
        left = min(columns)
        cells = [pl.lit(columns.get(position, "")) for position in range(left, max(columns) + 1)]
        grid = Grid.of(file, pl.select(cells=pl.concat_list(cells)).with_row_index(ROW, 1), "typed")
        hidden_rows = tuple(row + 1 for row in markup.hidden_rows)
        grid = replace(grid, hidden_rows=hidden_rows, is_hidden=loaded.visible != "visible")
        if (find_percentages := markup.find_percentages) is None:
            return grid

        @cache
        def percentages() -> set[tuple[int, int]]:
            with _opening(file):
                shown = find_percentages()
            for area in markup.merged:
                if (area.first_row, area.first_column) in shown:
                    shown |= {(row, area.first_column) for row in range(area.first_row, area.last_row + 1)}
            return {(row + 1, column - left) for row, column in shown}

        return replace(grid, percentages=percentages)
