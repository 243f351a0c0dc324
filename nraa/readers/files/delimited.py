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
from nraa.readers.files.grid import ROW, Grid

HEADER_WITHIN_ROWS = 60

_SEPARATORS = ",;\t|"
_SAVE_AGAIN = "Save the file again as CSV UTF-8"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SCHEMA = pl.Schema({ROW: pl.UInt32(), "cells": pl.List(pl.String)})


def check_size(file: str, size: int) -> None:
    if size > size_limits.FILE_BYTES:
        raise refusal(
            file,
            f"it is over the limit of {size_limits.FILE_BYTES:,} bytes, unpacked",
            "Save the table as Parquet",
        )


def unpacked(path: Path) -> bytes:
    try:
        check_size(path.name, path.stat().st_size)
        data = path.read_bytes()
        if not data.startswith(b"\x1f\x8b"):
            return data
        # Measure first, so that an outsize file never fills the memory.
        with gzip.open(io.BytesIO(data)) as packed:
            while packed.read(1 << 24):
                check_size(path.name, packed.tell())
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise refusal(path.name, f"it cannot be read ({error})", "Close it elsewhere, or restore it") from error


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) / 4:
            return encoding
    return "utf-8"


def read_text(path: Path, findings: Findings) -> str:
    """The file's text, with plain line ends."""
    data = unpacked(path)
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
    parts = [pl.DataFrame(schema=_SCHEMA)]
    while chunk := list(itertools.islice(rows, 100_000)):
        # Polars builds flat columns far faster than lists.
        joined = {ROW: [row for row, _ in chunk], "cells": ["\0".join(cells) for _, cells in chunk]}
        parts.append(pl.DataFrame(joined).select(pl.col(ROW).cast(pl.UInt32), pl.col("cells").str.split("\0")))
    return pl.concat(parts)


def read_delimited(path: Path, header_score: Callable[[Sequence[str]], float], findings: Findings) -> Grid:
    """Split on the separator under which one of the first lines looks most like the header."""
    text = read_text(path, findings)
    head = text[:200_000].split("\n")[:HEADER_WITHIN_ROWS]

    def fit(separator: str) -> tuple[float, int]:
        rows = [[cell.strip(' "') for cell in line.split(separator)[: size_limits.COLUMNS]] for line in head]
        return max((header_score(cells), len(cells)) for cells in rows)

    separator = max(_SEPARATORS, key=fit)
    return Grid.of(path.name, _split(path.name, text, separator), "semicolon" if separator == ";" else "point")
