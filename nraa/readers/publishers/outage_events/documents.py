"""Outage events that come as documents, not tables: ENTSO-E's XML, alone or zipped, and Elexon's JSON.

Each is laid out as a table with the headers that its publisher's CSV files have. A row's number counts its records.
"""

import json
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from xml.etree import ElementTree

import polars as pl

from nraa.core.faults import refusal
from nraa.readers.files.delimited import read_text, read_unpacked
from nraa.readers.files.grid import ROW
from nraa.readers.files.kinds import ZIP_SIGNATURE
from nraa.readers.files.refusals import check_size, refusing
from nraa.readers.publishers.blocks import Block
from nraa.readers.publishers.source_findings import SourceFindings

_Record = dict[str, str | None]

_GET_AGAIN = "Get the file again"
_DOCUMENT = "Unavailability_MarketDocument"
_PLANT = "production_RegisteredResource"
_UNIT = f"{_PLANT}.pSRType.powerSystemResources"
_ZIP_ERRORS = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


def _block_of(file: str, records: list[_Record], findings: SourceFindings) -> Block:
    header = list(dict.fromkeys(key for record in records for key in record))
    columns = [pl.Series(str(at), [record.get(key) for record in records], pl.String) for at, key in enumerate(header)]
    if not columns:
        raise refusal(file, "it holds no outage", "Leave the file out")
    return Block(file, None, [], header, None, pl.DataFrame(columns).with_row_index(ROW, 1), "point", findings)


def _text(element: ElementTree.Element, *path: str) -> str | None:
    return element.findtext("/".join(f"{{*}}{tag}" for tag in path)) or None


def _steps(period: ElementTree.Element) -> Iterator[_Record]:
    """Yield each point of an availability curve. It holds until the next one, or to the end of the period."""
    start, end = (datetime.fromisoformat(_text(period, "timeInterval", edge) or "") for edge in ("start", "end"))
    resolution = re.fullmatch(r"PT(\d+)([MH])", _text(period, "resolution") or "")
    if not resolution:
        raise ValueError("a resolution is not in minutes or hours")
    step = timedelta(minutes=int(resolution[1]) * (60 if resolution[2] == "H" else 1))
    points = {int(_text(point, "position") or ""): _text(point, "quantity") for point in period.findall("{*}Point")}
    positions = sorted(points)
    edges = [min(start + (position - 1) * step, end) for position in positions] + [end]
    for at, position in enumerate(positions):
        yield {"Start": edges[at].isoformat(), "End": edges[at + 1].isoformat(), "Available": points[position]}


def _xml_records(file: str, data: bytes) -> list[_Record]:
    with refusing((ElementTree.ParseError, ValueError, TypeError, OverflowError, LookupError), file, _GET_AGAIN):
        root = ElementTree.fromstring(data)
        if not root.tag.endswith(_DOCUMENT):
            raise refusal(file, f"it is XML, but not ENTSO-E's {_DOCUMENT}", "Save its events as CSV")
        of_document = {
            "MRID": _text(root, "mRID"),
            "Version": _text(root, "revisionNumber"),
            "UpdateTime": _text(root, "createdDateTime"),
            "Status": _text(root, "docStatus", "value"),
        }
        records = []
        for series in root.findall("{*}TimeSeries"):
            resource = _UNIT if _text(series, f"{_UNIT}.name") else _PLANT
            of_series = {
                "UnitName": _text(series, f"{resource}.name"),
                "EIC": _text(series, f"{resource}.mRID"),
                "BusinessType": _text(series, "businessType"),
                "Installed": _text(series, f"{_UNIT}.nominalP"),
            }
            steps = [step for period in series.findall("{*}Available_Period") for step in _steps(period)]
            # A cancellation may have no curve, and must still cancel.
            no_curve: _Record = {"Start": None, "End": None, "Available": None}
            records += [of_document | of_series | step for step in steps or [no_curve]]
    return records


def _zipped_records(path: Path) -> list[_Record] | None:
    """Return the records of a zip of XML documents, or None if it is another kind of zip, as a workbook is."""
    with refusing(_ZIP_ERRORS, path.name, _GET_AGAIN), zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        names = {member.filename for member in members}
        if "[Content_Types].xml" in names or not all(name.lower().endswith(".xml") for name in names):
            return None
        check_size(path.name, sum(member.file_size for member in members))
        return [
            record for each in members for record in _xml_records(f"{path.name}, {each.filename}", archive.read(each))
        ]


def _json_records(path: Path, findings: SourceFindings) -> list[_Record]:
    with refusing((ValueError, RecursionError), path.name, _GET_AGAIN, "it is not valid JSON"):
        document = json.loads(read_text(path, findings))
    messages = document.get("data") if isinstance(document, dict) else document
    if not isinstance(messages, list) or not all(isinstance(message, dict) for message in messages):
        raise refusal(path.name, "it is JSON, but not a list of messages", "Save its events as CSV")
    return [
        {key: value if value is None or isinstance(value, str) else json.dumps(value) for key, value in message.items()}
        for message in messages
    ]


def read_document(path: Path, findings: SourceFindings) -> Block | None:
    """Return the events of an XML, zipped XML or JSON file, or None for any other. Raises StudyError if flawed."""
    with refusing((OSError,), path.name, "Close it elsewhere, or restore it"), path.open("rb") as file:
        head = file.read(200)
    records = None
    if head.startswith(ZIP_SIGNATURE):
        records = _zipped_records(path)
    elif re.match(rb"\W*<(\?xml|Unavailability)", head.replace(b"\0", b"")):
        records = _xml_records(path.name, read_unpacked(path))
    elif re.match(rb'[^\w{\[]*(\{\s*"|\[\s*[{\]])', head.replace(b"\0", b"")):
        records = _json_records(path, findings)
    return None if records is None else _block_of(path.name, records, findings)
