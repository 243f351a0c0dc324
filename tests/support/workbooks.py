"""Write one sheet in each kind of file that nraa reads. The three rarer formats are built from their specifications."""

import csv
import struct
import zipfile
from datetime import date
from typing import NamedTuple
from xml.sax.saxutils import escape

import xlsxwriter

WORKBOOKS = ("xlsx", "ods", "xls", "xlsb")
ERROR = object()  # a formula whose result is #N/A
UNCALCULATED = object()  # a formula that a library wrote, and no spreadsheet has worked out


class Percent(NamedTuple):
    """A fraction that is shown as a percentage."""

    value: float


def _cells(rows):
    return [
        (row, column, cell) for row, line in enumerate(rows) for column, cell in enumerate(line) if cell is not None
    ]


def _number(cell):
    if isinstance(cell, date):
        return (cell - date(1899, 12, 30)).days
    return cell.value if isinstance(cell, Percent) else cell


def _write_csv(path, rows, merged, hidden):
    assert not merged and not hidden
    width = max(map(len, rows))
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([*line, *[None] * (width - len(line))] for line in rows)


def _write_xlsx(path, rows, merged, hidden):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        formats = {date: book.add_format({"num_format": 14}), Percent: book.add_format({"num_format": "0.0%"})}
        for row in hidden:
            sheet.set_row(row, options={"hidden": True})
        for top, bottom, left, right in merged:
            sheet.merge_range(top, left, bottom, right, None)
        for row, column, cell in _cells(rows):
            if cell is ERROR or cell is UNCALCULATED:
                sheet.write_formula(row, column, "=NA()", None, "#N/A" if cell is ERROR else 0)
            elif isinstance(cell, str):
                sheet.write_string(row, column, cell)
            else:
                sheet.write_number(row, column, _number(cell), formats.get(type(cell)))


def _ods_cell(cell, spans):
    text = ""
    if cell is None:
        value = ""
    elif cell is UNCALCULATED:
        value = 'table:formula="of:=1+1"'
    elif cell is ERROR:
        value, text = 'table:formula="of:=NA()" office:value-type="string" office:string-value=""', "#N/A"
    elif isinstance(cell, str):
        value, text = 'office:value-type="string"', escape(cell)
    elif isinstance(cell, date):
        value = f'office:value-type="date" office:date-value="{cell}"'
    else:
        kind = "percentage" if isinstance(cell, Percent) else "float"
        value = f'office:value-type="{kind}" office:value="{_number(cell)}"'
    return f"<table:table-cell {value} {spans}>{f'<text:p>{text}</text:p>' if text else ''}</table:table-cell>"


def _write_ods(path, rows, merged, hidden):
    spans = {
        (top, left): f'table:number-rows-spanned="{bottom - top + 1}" table:number-columns-spanned="{right - left + 1}"'
        for top, bottom, left, right in merged
    }
    lines = (
        "".join(_ods_cell(cell, spans.get((row, column), "")) for column, cell in enumerate(line or [None]))
        for row, line in enumerate(rows)
    )
    marks = dict.fromkeys(hidden, ' table:visibility="filter"')
    table = "".join(f"<table:table-row{marks.get(row, '')}>{line}</table:table-row>" for row, line in enumerate(lines))
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    sheet = f'<office:spreadsheet><table:table table:name="Sheet1">{table}</table:table></office:spreadsheet>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        content = f"<office:document-content {spaces}><office:body>{sheet}</office:body></office:document-content>"
        archive.writestr("content.xml", content)


def _xls_record(kind, data=b""):
    return struct.pack("<HH", kind, len(data)) + data


def _xls_stream(rows, merged, hidden):
    def start(part):
        return _xls_record(0x809, struct.pack("<HH12x", 0x600, part))

    sheet = start(0x10) + b"".join(_xls_record(0x208, struct.pack("<H10xI", row, 0x120)) for row in hidden)
    for row, column, cell in _cells(rows):
        place = struct.pack("<3H", row, column, isinstance(cell, date))
        if cell is ERROR or cell is UNCALCULATED:
            result = b"\x02\0\x2a\0\0\0\xff\xff" if cell is ERROR else b"\x03\0\0\0\0\0\xff\xff"
            sheet += _xls_record(0x06, place + result + bytes(6) + b"\x03\0\x1e\x01\0")
        elif isinstance(cell, str):
            sheet += _xls_record(0x204, place + struct.pack("<HB", len(cell), 1) + cell.encode("utf-16-le"))
        else:
            sheet += _xls_record(0x203, place + struct.pack("<d", _number(cell)))
    sheet += b"".join(_xls_record(0xE5, struct.pack("<5H", 1, *area)) for area in merged) + _xls_record(0x0A)
    styles = b"".join(_xls_record(0xE0, struct.pack("<HH16x", 0, code)) for code in (0, 14))

    def book(sheet_offset):
        name = _xls_record(0x85, struct.pack("<IHBB", sheet_offset, 0, 6, 0) + b"Sheet1")
        return start(0x05) + styles + name + _xls_record(0x0A)

    return book(len(book(0))) + sheet


def _write_xls(path, rows, merged, hidden):
    """A compound file with its allocation table in sector 0, its directory in sector 1, and then the workbook."""
    stream = _xls_stream(rows, merged, hidden)
    count = max(len(stream) // 512 + 1, 8)
    assert count <= 126
    end, free = 0xFFFFFFFE, 0xFFFFFFFF

    def entry(name, kind, child, first, size):
        label = struct.pack("<64sHBB", name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1)
        return label + struct.pack("<3I36xII4x", free, free, child, first, size)

    fields = struct.pack("<16x5H10x8I", 0x3E, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, end, 0, end, 0)
    head = (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + fields + bytes(4)).ljust(512, b"\xff")
    table = struct.pack(f"<{count + 2}I", 0xFFFFFFFD, end, *range(3, count + 2), end).ljust(512, b"\xff")
    directory = entry("Root Entry", 5, 1, end, 0) + entry("Workbook", 2, free, 2, 512 * count)
    path.write_bytes(head + table + directory.ljust(512, b"\0") + stream.ljust(512 * count, b"\0"))


def _xlsb_record(kind, data=b""):
    def varying(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128, number >> 7])

    return varying(kind) + varying(len(data)) + data


def _xlsb_text(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _write_xlsb(path, rows, merged, hidden):
    record = _xlsb_record
    sheet = record(129) + record(148, struct.pack("<4I", 0, len(rows), 0, max(map(len, rows)))) + record(145)
    for row, column, cell in _cells(rows):
        sheet += record(0, struct.pack("<I7xB5x", row, 0x10 if row in hidden else 0))
        place = struct.pack("<II", column, isinstance(cell, date))
        if cell is ERROR or cell is UNCALCULATED:
            sheet += record(11, place + b"\x2a" + bytes(10)) if cell is ERROR else record(9, place + bytes(18))
        elif isinstance(cell, str):
            sheet += record(6, place + _xlsb_text(cell))
        else:
            sheet += record(5, place + struct.pack("<d", _number(cell)))
    sheet += record(146) + b"".join(record(176, struct.pack("<4I", *area)) for area in merged) + record(130)
    name = record(156, struct.pack("<II", 0, 1) + _xlsb_text("rId1") + _xlsb_text("Sheet1"))
    book = record(131) + name + record(144) + record(157, bytes(24) + b"\x01\0") + record(132)
    styles = record(617, struct.pack("<I", 2)) + b"".join(record(47, struct.pack("<HH12x", 0, n)) for n in (0, 14))
    relation = '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.bin", book)
        archive.writestr("xl/_rels/workbook.bin.rels", relation)
        archive.writestr("xl/styles.bin", styles)
        archive.writestr("xl/worksheets/sheet1.bin", sheet)


def write_sheet(path, rows, merged=(), hidden=()):
    """Write lists of cells in the format of the path's ending, and return the path.

    Each `merged` range is its first and last row and its first and last column, from 0. `hidden` are rows, from 0.
    """
    writers = {".csv": _write_csv, ".xlsx": _write_xlsx, ".ods": _write_ods, ".xls": _write_xls, ".xlsb": _write_xlsb}
    writers[path.suffix](path, rows, merged, hidden)
    return path
