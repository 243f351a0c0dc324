"""Delimited text: its packing, encoding, line ends and separator."""

import codecs
import csv
import gzip
import io
import itertools
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import polars as pl

from nraa.core import size_limits
from nraa.core.faults import Findings, quoted, refusal
from nraa.readers.files.grid import LINES_SCHEMA, ROW, Grid
from nraa.readers.files.refusals import check_size, refusing

HEADER_WITHIN_ROWS = 60

_SEPARATORS = ",;\t|"
_SAVE_AGAIN = "Save the file again as CSV UTF-8"
# UTF-32 is tried first, as one of its marks starts like one of UTF-16's.
_BYTE_ORDER_MARKS: dict[str, tuple[bytes, ...]] = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}


def read_unpacked(path: Path) -> bytes:
    """Return a file's bytes, unpacked if it is gzipped. Raises StudyError if it is too large or cannot be read."""
    with refusing((OSError, EOFError, zlib.error), path.name, "Close it elsewhere, or restore it"):
        check_size(path.name, path.stat().st_size)
        data = path.read_bytes()
        if not data.startswith(b"\x1f\x8b"):
            return data
        # Measure first, so that an outsize file never fills the memory.
        with gzip.open(io.BytesIO(data)) as packed:
            while packed.read(1 << 24):
                check_size(path.name, packed.tell())
        return gzip.decompress(data)


def _encoding(data: bytes) -> str:
    """Return the encoding that a byte-order mark states. With no mark, UTF-16 shows by a zero in every other byte."""
    for encoding, marks in _BYTE_ORDER_MARKS.items():
        if data.startswith(marks):
            return encoding
    head = data[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) / 4:
            return encoding
    return "utf-8"


def read_text(path: Path, findings: Findings) -> str:
    """Return a file's text, with plain line ends. Raises StudyError if it cannot be read as text.

    A file that is not valid UTF-8 is read as Windows-1252, with a warning in `findings`.
    """
    data = read_unpacked(path)
    if data.startswith((b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0")):
        raise refusal(path.name, "it is a workbook or Parquet, not text", "Give the file its true ending")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        text = data.decode("cp1252", errors="replace")
        if encoding != "utf-8" or "\ufffd" in text:
            raise refusal(path.name, "its encoding is damaged or unknown", _SAVE_AGAIN, row) from error
        around = quoted(text[max(error.start - 10, 0) : error.start + 10])
        problem = f"it is not UTF-8, so it was read as Windows-1252, as in {around}"
        findings.warn(path.name, problem, "If the letters are wrong, save it as CSV UTF-8", row)
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise refusal(path.name, "it holds binary data", _SAVE_AGAIN, row)
    return re.sub(r"\r+\n|\r", "\n", text).rstrip("\x1a") if "\r" in text else text.rstrip("\x1a")


def _quoted_rows(file: str, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator != "\t":
        text = re.sub(rf'" +(?=[{separator}\n]|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    row = 0
    try:
        for row, cells in enumerate(reader, 1):
            yield row, cells
    except csv.Error as error:
        remedy = 'Close the quotation, and write a quotation mark inside a cell as ""'
        raise refusal(file, f"a quoted cell is malformed ({error})", remedy, row + 1) from error


def _split(file: str, text: str, separator: str) -> pl.DataFrame:
    if '"' not in text:
        lines = pl.DataFrame({"cells": [text]}).select(pl.col("cells").str.split("\n").explode())
        return lines.with_row_index(ROW, 1).with_columns(pl.col("cells").str.split(separator))
    rows = _quoted_rows(file, text, separator)
    parts = [pl.DataFrame(schema=LINES_SCHEMA)]
    while chunk := list(itertools.islice(rows, 100_000)):
        # Polars builds flat columns far faster than lists.
        joined = {ROW: [row for row, _ in chunk], "cells": ["\0".join(cells) for _, cells in chunk]}
        parts.append(pl.DataFrame(joined).select(pl.col(ROW).cast(pl.UInt32), pl.col("cells").str.split("\0")))
    return pl.concat(parts)


def read_delimited(path: Path, header_score: Callable[[Sequence[str]], float], findings: Findings) -> Grid:
    """Return a text file's cells. Raises StudyError if it is not text, or a quoted cell is malformed.

    `header_score` rates how much a row looks like the header. The separator is the one that gives the best score.
    """
    text = read_text(path, findings)
    head = text[:200_000].split("\n")[:HEADER_WITHIN_ROWS]

    def fit(separator: str) -> tuple[float, int]:
        rows = [[cell.strip(' "') for cell in line.split(separator)[: size_limits.COLUMNS]] for line in head]
        return max((header_score(cells), len(cells)) for cells in rows)

    separator = max(_SEPARATORS, key=fit)
    return Grid.of(path.name, _split(path.name, text, separator), "semicolon" if separator == ";" else "point")
