"""Recognise a text file whose line ends have been converted, as Git does in a checkout on Windows."""

import hashlib
from collections.abc import Container
from pathlib import Path

_BINARY_ENDINGS = (".duckdb", ".parquet", ".xlsx")
_SNIFFED_BYTES = 8000  # as many as Git looks at


def unconverted(path: Path, checksums: Container[str]) -> bytes | None:
    """Return a text file's content with the line ends, LF or CRLF, that give one of `checksums`, or else None."""
    if path.suffix in _BINARY_ENDINGS:
        return None
    content = path.read_bytes()
    if b"\0" in content[:_SNIFFED_BYTES]:
        return None
    with_lf = content.replace(b"\r\n", b"\n")
    forms = (with_lf, with_lf.replace(b"\n", b"\r\n"))
    return next((form for form in forms if hashlib.sha256(form).hexdigest() in checksums), None)
