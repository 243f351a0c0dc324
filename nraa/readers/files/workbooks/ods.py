"""The markup of an OpenDocument spreadsheet."""

import itertools
import re
from collections.abc import Iterator
from functools import partial
from xml.etree import ElementTree
from zipfile import ZipFile

from nraa.readers.files.workbooks.markup import Area, Cell, Markup

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_LIBREOFFICE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|[A-Za-z]+: ?5\d\d")  # as #DIV/0! and Err:502
_MOST_REPEATS = 100_000


def _lines(content: bytes, sheet: str) -> Iterator[tuple[range, ElementTree.Element]]:
    """Yield each run of like rows in the sheet, which the file gives once, with their numbers from 0."""
    tables = ElementTree.fromstring(content).iter(f"{_TABLE}table")
    table = {each.get(f"{_TABLE}name"): each for each in tables}[sheet]
    row = 0
    for line in table.iter(f"{_TABLE}table-row"):
        rows = range(row, row + int(line.get(f"{_TABLE}number-rows-repeated", 1)))
        yield rows, line
        row = rows.stop


def _cells(content: bytes, sheet: str) -> Iterator[tuple[Cell, ElementTree.Element]]:
    """Yield each cell of the sheet that has a value, a formula or a span. The file gives a run of like cells once."""
    for rows, line in _lines(content, sheet):
        column = 0
        for cell in line:
            columns = range(column, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
            if any(name.endswith(("value-type", "formula", "spanned")) for name in cell.attrib):
                places = ((each_row, each_column) for each_row in rows for each_column in columns)
                yield from ((place, cell) for place in itertools.islice(places, _MOST_REPEATS))
            column = columns.stop


def _percentages(content: bytes, sheet: str) -> set[Cell]:
    return {place for place, cell in _cells(content, sheet) if cell.get(f"{_OFFICE}value-type") == "percentage"}


def read_markup(archive: ZipFile, sheet: str) -> Markup:
    """Return the markup of the sheet with this name."""
    content = archive.read("content.xml")
    markup = Markup(find_percentages=partial(_percentages, content, sheet))
    if b':visibility="' in content:
        for rows, line in _lines(content, sheet):
            if line.get(f"{_TABLE}visibility", "visible") != "visible":
                markup.hidden_rows += rows[:_MOST_REPEATS]
    if not any(word in content for word in (b":formula=", b"-spanned=", b'"error"', b">#")):
        return markup
    for (row, column), cell in _cells(content, sheet):
        height = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
        width = int(cell.get(f"{_TABLE}number-columns-spanned", 1))
        if height * width > 1:
            markup.merged.append(Area(row, row + height - 1, column, column + width - 1))
        paragraphs = cell.findall("{*}p")
        shown = "".join(text for paragraph in paragraphs for text in paragraph.itertext()).strip()
        is_formula = f"{_TABLE}formula" in cell.attrib
        hides_its_text = is_formula or cell.get(f"{_OFFICE}string-value") == ""
        has_result = f"{_OFFICE}value-type" in cell.attrib and (paragraphs or cell.get(f"{_OFFICE}value") != "0")
        if cell.get(_LIBREOFFICE_TYPE) == "error" or (hides_its_text and _ERROR.fullmatch(shown)):
            markup.errors.append((row, column))
        elif is_formula and not has_result and not paragraphs:
            markup.uncalculated.append((row, column))
    return markup
