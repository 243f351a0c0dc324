"""The marts as Parquet, CSV and one workbook. In the last two, a name never becomes a formula."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter

from nraa.core import progress
from nraa.core.contracts import Contract, Tables, layer_contracts

_MOST_SHEET_ROWS = 100_000
_SHEET_NAME_LENGTH = 31
_NUMBER_FORMATS = {"MW": "#,##0.0", "MWh": "#,##0.0", "h": "#,##0.00", "GWh": "#,##0.000", "EUR": "#,##0"}


def escape_formulas(frame: pl.LazyFrame) -> pl.LazyFrame:
    """Return `frame` for writing as CSV, with an apostrophe before any text that a spreadsheet would evaluate."""
    return frame.with_columns(pl.col(pl.String).str.replace(r"^([=+\-@\t\r])", "'$1"))


def write_csv(rows: pl.LazyFrame, path: Path) -> None:
    """Write `rows` as CSV in UTF-8, safe to open in a spreadsheet."""
    # Without the byte order mark, Excel misreads accented names.
    escape_formulas(rows).sink_csv(path.absolute(), include_bom=_has_accents(rows))


def _marts(tables: Tables) -> list[Contract]:
    """Return the contracts of the marts in `tables`. A warehouse of an earlier version lacks some."""
    return [contract for contract in layer_contracts("mart") if contract.name in tables]


def write_marts(tables: Tables, folder: Path) -> None:
    """Make `folder`, and write each mart into it as Parquet and as CSV."""
    folder.mkdir()
    for contract in progress.each(_marts(tables), "tables"):
        rows = tables[contract.name]
        rows.sink_parquet(folder.absolute() / f"{contract.table}.parquet")
        write_csv(rows, folder / f"{contract.table}.csv")


def _has_accents(rows: pl.LazyFrame) -> bool:
    return any(rows.select(pl.col(pl.String).str.contains(r"[^\x00-\x7f]").any()).collect().to_numpy().flat)


def _add_sheet(
    book: Any,
    name: str,
    rows: pl.DataFrame,
    number_formats: Mapping[str, str],
    on_rows: Callable[[int], None] = lambda _: None,
) -> None:
    """Add a sheet of `rows`. `on_rows` is told now and then how many have been written."""
    sheet = book.add_worksheet(name[:_SHEET_NAME_LENGTH])
    # `write` would take "{=1+1}" for an array formula, whatever the workbook's options.
    sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
    for position, column in enumerate(rows):
        longest = max(column.str.len_chars().fill_null(0), default=0) if column.dtype == pl.String else 10
        style = book.add_format({"num_format": number_formats[column.name]}) if column.name in number_formats else None
        sheet.set_column(position, position, min(max(longest, len(column.name) + 2) + 2, 110), style)
    sheet.write_row(0, 0, rows.columns, book.add_format({"bold": True, "font_color": "white", "bg_color": "#1f5fa8"}))
    for number, row in enumerate(rows.iter_rows(), 1):
        sheet.write_row(number, 0, row)
        if number % 1000 == 0:
            on_rows(number)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), rows.width - 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _number_formats(contract: Contract) -> dict[str, str]:
    formats = {}
    for name, column in contract.columns.items():
        if column.type == "number":
            formats[name] = _NUMBER_FORMATS.get(column.unit or "", "General")
        elif column.type == "date":
            formats[name] = "yyyy-mm-dd"
    return formats


def write_workbook(tables: Tables, path: Path, about: Mapping[str, str]) -> None:
    """Write a sheet of contents, one for each mart that has rows and is not too long, and one on the columns.

    The items of `about` head the contents.
    """
    marts = {contract.table: contract for contract in _marts(tables)}
    counts = {name: tables[mart.name].select(pl.len()).collect().item() for name, mart in marts.items()}
    shown = [name for name, count in counts.items() if 0 < count <= _MOST_SHEET_ROWS]
    contents = [*about.items()]
    for name, mart in marts.items():
        absent = f" Its {counts[name]:,} rows are in marts/{name}.csv." if counts[name] else " It has no rows."
        contents.append((name, mart.description + ("" if name in shown else absent)))
    columns = []
    for name in shown:
        present = tables[marts[name].name].collect_schema()
        columns += [(name, c.name, c.unit, c.description) for c in marts[name].columns.values() if c.name in present]
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        _add_sheet(book, "contents", pl.DataFrame(contents, ["item", "description"], orient="row"), {})
        earlier_rows, all_rows = 0, sum(counts[name] for name in shown)

        def count(sheet_rows: int) -> None:
            progress.count(earlier_rows + sheet_rows, all_rows, "rows")

        for name in shown:
            _add_sheet(book, name, tables[marts[name].name].collect(), _number_formats(marts[name]), count)
            earlier_rows += counts[name]
        schema = dict.fromkeys(["sheet", "column", "unit", "description"], pl.String)
        _add_sheet(book, "columns", pl.DataFrame(columns, schema, orient="row"), {})
