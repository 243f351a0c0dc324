"""Write a table as people's tools save it, each choice drawn at random."""

import csv
import gzip
import io
from datetime import date

import polars as pl
import xlsxwriter

_EPOCH = date(1899, 12, 30)
_DATES = (
    lambda day: day.isoformat(),
    lambda day: day.strftime("%Y/%m/%d"),
    lambda day: day.strftime("%d.%m.%Y"),
    lambda day: day.strftime("%d/%m/%Y"),
    lambda day: f"{day.month}/{day.day}/{day.year}",
    lambda day: day.strftime("%d-%b-%y"),
    lambda day: day.strftime("%B %d, %Y"),
    lambda day: day.strftime("%Y-%m-%d 00:00:00"),
    lambda day: str((day - _EPOCH).days),
)


def _spelt(rng, name):
    return rng.choice(["", " "]) + rng.choice([name, name.upper(), name.title()]) + rng.choice(["", " ", "\u00a0"])


def _number(value, decimal, thousands, per_cent):
    # Four decimals, as three after one mark could be read either way and are rightly refused.
    text = f"{value * 100:.4f}%" if per_cent else f"{value:,.4f}"
    return text.translate({ord(","): thousands, ord("."): decimal})


def _lines(rng, rows, cell_of):
    """The header and rows, shuffled, with a title, blank rows and a blank first column by chance."""
    columns = list(dict.fromkeys(name for row in rows for name in row))
    rng.shuffle(columns)
    writers = {name: cell_of(name) for name in columns}
    lines = [[None if row.get(name) is None else writers[name](row[name]) for name in columns] for row in rows]
    for _ in range(rng.randrange(3)):
        lines.insert(rng.randrange(len(lines) + 1), [None] * len(columns))
    lines.insert(0, [_spelt(rng, name) for name in columns])
    if rng.random() < 0.4:
        lines[:0] = [["Inputs, as of May"], []]
    return [[None, *line] for line in lines] if rng.random() < 0.3 else lines


def write_delimited(rng, path, rows, fractions):
    """Write the rows as text in a random dialect and encoding. `path` gains an ending, as in all these writers.

    `fractions` names the columns that may be written as percentages.
    """
    decimal = rng.choice(".,")
    thousands = rng.choice(["", " ", "\u00a0", "'", ".,".replace(decimal, "")])

    def cell_of(name):
        spell_date, per_cent = rng.choice(_DATES), name in fractions and rng.random() < 0.5

        def cell(value):
            if isinstance(value, float):
                return _number(value, decimal, thousands, per_cent)
            return spell_date(value) if isinstance(value, date) else f"{value}{rng.choice(['', ' '])}"

        return cell

    text = io.StringIO()
    dialect = {
        "delimiter": rng.choice(",;\t"),
        "lineterminator": rng.choice(["\n", "\r\n", "\r"]),
        "quoting": rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    }
    csv.writer(text, **dialect).writerows(_lines(rng, rows, cell_of))
    data = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))
    if rng.random() < 0.2:
        path.with_suffix(".csv.gz").write_bytes(gzip.compress(data))
    else:
        path.with_suffix(rng.choice([".csv", ".CSV", ".txt"])).write_bytes(data)


def add_sheet(rng, book, name, rows, fractions):
    """Add a sheet of the rows to an XlsxWriter workbook, with dates and `fractions` formatted as such."""
    sheet = book.add_worksheet(name)
    as_date, as_per_cent = (book.add_format({"num_format": code}) for code in ("dd/mm/yyyy", "0.0%"))

    def cell_of(column):
        shown = as_per_cent if column in fractions else None
        return lambda value: (value, as_date if isinstance(value, date) else shown)

    for row, line in enumerate(_lines(rng, rows, cell_of)):
        for column, cell in enumerate(line):
            if cell is not None:
                sheet.write(row, column, *(cell if isinstance(cell, tuple) else [cell]))


def write_workbook(rng, path, rows, fractions):
    """Write the rows as a workbook, beside the lock file that Excel leaves while one is open."""
    with xlsxwriter.Workbook(path.with_suffix(".xlsx")) as book:
        add_sheet(rng, book, "Sheet1", rows, fractions)
    path.with_name(f"~${path.name}.xlsx").write_bytes(b"\x05someone")


def write_parquet(rng, path, rows, fractions):
    """Write the rows as Parquet, with the headers in a random case and with stray spaces."""
    frame = pl.DataFrame(rows, infer_schema_length=None)
    frame.rename(lambda name: _spelt(rng, name)).write_parquet(path.with_suffix(".parquet"))


def write_somehow(rng, folder, name, rows, fractions):
    """Write the table `name` into `folder`, as a random kind of file with a random spelling of its name."""
    write = rng.choice([write_delimited, write_delimited, write_delimited, write_workbook, write_parquet])
    write(rng, folder / rng.choice([name, name.upper(), name.replace("_", " ").title()]), rows, fractions)
