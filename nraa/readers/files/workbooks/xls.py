"""The markup of an xls workbook: a run of binary records, inside a compound file."""

import struct
from collections.abc import Iterator, Sequence

from nraa.readers.files.workbooks.markup import Area, Markup

_FORMULA, _END, _STALE, _SHEET, _MERGED, _CALCULATED_BY, _START = 0x06, 0x0A, 0x5E, 0x85, 0xE5, 0x1C1, 0x809
_ROW, _IS_HIDDEN = 0x208, 0x20  # a row's record, and one of its flags
# What libraries store for a formula that they cannot work out: zero, or an empty text.
_PLACEHOLDERS = (bytes(8), b"\x03\x00\x00\x00\x00\x00\xff\xff")

_LAST_SECTOR = 0xFFFFFFFA  # greater numbers mark the end of a chain, or a free sector
_SMALL_STREAM, _SMALL_SECTOR, _DIRECTORY_ENTRY = 4096, 64, 128  # in bytes


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)


def _chain(sectors: Sequence[bytes], following: Sequence[int], first: int) -> bytes:
    """Return the sectors from `first`, joined. `following` has the number of the one after each."""
    parts: list[bytes] = []
    number = first
    while number < len(sectors) and len(parts) < len(sectors):
        parts.append(sectors[number])
        number = following[number]
    return b"".join(parts)


def _cut(data: bytes, size: int) -> list[bytes]:
    return [data[at : at + size] for at in range(0, len(data), size)]


def _workbook_stream(data: bytes) -> bytes:
    """Return the workbook's records, which the compound file scatters over its sectors."""
    (size_exponent,) = struct.unpack_from("<H", data, 30)
    directory_start, small_table_start, more_tables = struct.unpack_from("<I8xI4xI", data, 48)
    sectors = _cut(data, 1 << size_exponent)[1:]
    table_sectors = list(_numbers(data[76:512]))
    while more_tables <= _LAST_SECTOR and len(table_sectors) < len(sectors):
        *listed, more_tables = _numbers(sectors[more_tables])
        table_sectors += listed
    following = _numbers(b"".join(sectors[number] for number in table_sectors if number < len(sectors)))

    entries = _cut(_chain(sectors, following, directory_start), _DIRECTORY_ENTRY)
    named = {entry[:64].decode("utf-16-le", "replace").partition("\0")[0].lower(): entry for entry in entries[::-1]}
    start, size = struct.unpack_from("<II", named.get("workbook") or named["book"], 116)
    if size >= _SMALL_STREAM:
        return _chain(sectors, following, start)[:size]
    small_sectors = _cut(_chain(sectors, following, struct.unpack_from("<I", entries[0], 116)[0]), _SMALL_SECTOR)
    return _chain(small_sectors, _numbers(_chain(sectors, following, small_table_start)), start)[:size]


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Yield the records of the part that starts at this offset. A chart inside it has a start and an end of its own."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _START) - (kind == _END)
        if depth == 0:
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def read_markup(data: bytes, position: int) -> Markup:
    """Return the markup of the sheet at this position, from 0, in the workbook whose file holds `data`."""
    stream = _workbook_stream(data)
    book = list(_records(stream, 0))
    starts = [struct.unpack_from("<I", record)[0] for kind, record in book if kind == _SHEET]
    is_stale = all(kind != _CALCULATED_BY for kind, _ in book)
    markup = Markup()
    results = {}
    for kind, record in _records(stream, starts[position]):
        if kind == _MERGED:
            markup.merged += [Area(*corners) for corners in struct.iter_unpack("<4H", record[2:])]
        elif kind == _FORMULA:
            results[struct.unpack_from("<HH", record)] = record[6:14]
        elif kind == _ROW and record[12] & _IS_HIDDEN:
            markup.hidden_rows.append(struct.unpack_from("<H", record)[0])
        elif kind == _STALE:
            is_stale = True
    # Old versions of Excel do not say what calculated the workbook, but then some formula has a true result.
    if is_stale and all(result in _PLACEHOLDERS for result in results.values()):
        markup.uncalculated = list(results)
    return markup
