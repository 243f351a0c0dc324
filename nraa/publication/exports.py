"""The marts as Parquet, CSV and one workbook. In the last two, a name never becomes a formula."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter

from nraa.core.contracts import Contract, Tables, layer_contracts

SHEET_ROWS = 100_000

_SHEET_NAME_LENGTH = 31
_NUMBER_FORMATS = {"MW": "#,##0.0", "MWh": "#,##0.0", "h": "#,##0.00", "GWh": "#,##0.000", "EUR": "#,##0"}


def guarded(frame: pl.LazyFrame) -> pl.LazyFrame:
    """For CSV: an apostrophe before any text that a spreadsheet would evaluate."""
    return frame.with_columns(pl.col(pl.String).str.replace(r"^([=+\-@\t\r])", "'$1"))


def write_files(tables: Tables, folder: Path) -> None:
    folder.mkdir()
    for contract in layer_contracts("mart"):
        rows = tables[contract.name]
        rows.sink_parquet(folder / f"{contract.table}.parquet")
        # Without the byte order mark, Excel misreads accented names.
        guarded(rows).sink_csv(folder / f"{contract.table}.csv", include_bom=_has_accents(rows))


def _has_accents(rows: pl.LazyFrame) -> bool:
    return any(rows.select(pl.col(pl.String).str.contains(r"[^\x00-\x7f]").any()).collect().to_numpy().flat)


class _Book:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._heading = book.add_format({"bold": True, "font_color": "white", "bg_color": "#1f5fa8"})

    def sheet(self, name: str, rows: pl.DataFrame, formats: Mapping[str, str]) -> None:
        sheet = self._book.add_worksheet(name[:_SHEET_NAME_LENGTH])
        # `write` would take "{=1+1}" for an array formula, whatever the workbook's options.
        sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
        for position, column in enumerate(rows):
            longest = max(column.str.len_chars().fill_null(0), default=0) if column.dtype == pl.String else 10
            look = self._book.add_format({"num_format": formats[column.name]}) if column.name in formats else None
            sheet.set_column(position, position, min(max(longest, len(column.name) + 2) + 2, 110), look)
        sheet.write_row(0, 0, rows.columns, self._heading)
        for number, row in enumerate(rows.iter_rows(), 1):
            sheet.write_row(number, 0, row)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows), rows.width - 1)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)


def _formats(contract: Contract) -> dict[str, str]:
    numbers = {
        n: _NUMBER_FORMATS.get(c.unit or "", "General") for n, c in contract.columns.items() if c.type == "number"
    }
    return numbers | {name: "yyyy-mm-dd" for name, column in contract.columns.items() if column.type == "date"}


def write_workbook(tables: Tables, path: Path, about: Mapping[str, str]) -> None:
    """A sheet of contents, one for each mart that has rows and is not too long, and one that explains the columns."""
    marts = {contract.table: contract for contract in layer_contracts("mart")}
    counts = {name: tables[mart.name].select(pl.len()).collect().item() for name, mart in marts.items()}
    shown = [name for name, count in counts.items() if 0 < count <= SHEET_ROWS]
    contents = [*about.items()]
    for name, mart in marts.items():
        absent = f" Its {counts[name]:,} rows are in marts/{name}.csv." if counts[name] else " It has no rows."
        contents.append((name, mart.description + ("" if name in shown else absent)))
    columns = [(name, c.name, c.unit, c.description) for name in shown for c in marts[name].columns.values()]
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as workbook:
        book = _Book(workbook)
        book.sheet("contents", pl.DataFrame(contents, ["item", "description"], orient="row"), {})
        for name in shown:
            book.sheet(name, tables[marts[name].name].collect(), _formats(marts[name]))
        schema = dict.fromkeys(["sheet", "column", "unit", "description"], pl.String)
        book.sheet("columns", pl.DataFrame(columns, schema, orient="row"), {})
