"""The markup of an xlsb workbook, whose parts are runs of binary records."""

import struct
from collections.abc import Iterator
from zipfile import ZipFile

from nraa.readers.files.workbooks.markup import Area, Markup
from nraa.readers.files.workbooks.xlsx import related_part

_ROW, _ERROR, _NUMBER_FORMULA, _ERROR_FORMULA = 0, 3, 9, 11
_SHEET, _CALCULATION, _MERGED = 156, 157, 176
_IS_HIDDEN = 0x10  # among a row's flags


def _varying_number(data: bytes, at: int) -> tuple[int, int]:
    """Return the number at this offset, which has seven bits in each byte, and the offset after it."""
    number = 0
    for place in range(4):
        number |= (data[at + place] & 0x7F) << (7 * place)
        if data[at + place] < 0x80:
            break
    return number, at + place + 1


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, at = _varying_number(data, at)
        size, at = _varying_number(data, at)
        yield kind, data[at : at + size]
        at += size


def _text(record: bytes, at: int) -> tuple[str, int]:
    """Return the text at this offset, and the offset after it."""
    (length,) = struct.unpack_from("<i", record, at)
    end = at + 4 + 2 * max(length, 0)
    return record[at + 4 : end].decode("utf-16-le"), end


def read_markup(archive: ZipFile, sheet: str) -> Markup:
    """Return the markup of the sheet with this name."""
    keys = {}
    is_stale = False
    for kind, record in _records(archive.read("xl/workbook.bin")):
        if kind == _SHEET:
            key, at = _text(record, 8)
            keys[_text(record, at)[0]] = key
        elif kind == _CALCULATION:
            is_stale = any(flags & 1 for flags in record[24:25])  # the flag that asks for a full calculation on loading

    markup = Markup()
    row = 0
    for kind, record in _records(related_part(archive, "workbook.bin.rels", keys[sheet])):
        if kind == _ROW:
            row, flags = struct.unpack_from("<I7xB", record)
            if flags & _IS_HIDDEN:
                markup.hidden_rows.append(row)
        elif kind == _MERGED:
            markup.merged.append(Area(*struct.unpack_from("<4I", record)))
        elif kind in (_ERROR, _ERROR_FORMULA):
            markup.errors.append((row, struct.unpack_from("<I", record)[0]))
        elif kind == _NUMBER_FORMULA and is_stale and record[8:16] == bytes(8):
            markup.uncalculated.append((row, struct.unpack_from("<I", record)[0]))
    return markup
