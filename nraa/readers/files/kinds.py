"""What a file truly is. Publishers call text `.xls`, and people rename a workbook to `.csv`."""

import re
from pathlib import Path
from typing import Literal

from nraa.core.faults import refusal
from nraa.readers.files.refusals import refusing

Kind = Literal["text", "workbook", "parquet", "feather"]

ZIP_SIGNATURE = b"PK\x03\x04"
_SIGNATURES: dict[Kind, tuple[bytes, ...]] = {
    "workbook": (ZIP_SIGNATURE, b"\xd0\xcf\x11\xe0"),
    "parquet": (b"PAR1",),
    "feather": (b"ARROW1", b"FEA1"),
}
# Nobody gives text these endings, so such a file with no signature is damaged, and its own reader can say how.
_ENDINGS: dict[Kind, tuple[str, ...]] = {"parquet": (".parquet", ".pq"), "feather": (".feather", ".arrow")}
_WEB_PAGE = re.compile(rb"\W*<(\?xml|!doctype|html|head|meta|table|style)\b|MIME-Version:", re.IGNORECASE)


def kind_of(path: Path) -> Kind:
    """Return the kind of a file, by its first bytes. A gzipped file counts as text.

    Raises StudyError if it cannot be read, or is a web page or XML, as some sites export under the name `.xls`.
    """
    with refusing((OSError,), path.name, "Close it elsewhere, or restore it"), path.open("rb") as file:
        head = file.read(200)
    for kind, signatures in _SIGNATURES.items():
        if head.startswith(signatures):
            return kind
    if _WEB_PAGE.match(head.replace(b"\0", b"")):
        remedy = "Open it in a spreadsheet program and save it as .xlsx or CSV"
        raise refusal(path.name, "it is an HTML or XML page, whatever its name says", remedy)
    return next((kind for kind, endings in _ENDINGS.items() if path.suffix.lower() in endings), "text")
