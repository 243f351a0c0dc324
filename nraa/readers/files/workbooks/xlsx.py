"""The markup of an xlsx or xlsm workbook. Sheets are searched as bytes, which is far quicker than parsing them."""

import re
from functools import partial
from xml.etree import ElementTree
from zipfile import ZipFile

from nraa.readers.files.workbooks.markup import Area, Cell, Markup

# Some writers give every tag a prefix, as in <x:c>.
_PREFIX = re.compile(rb"(</?)\w+:")
_FORMULA_WITH_NOTHING = re.compile(rb"<c\b([^<>]*)>\s*<f\b[^<>]*(?:/>|>[^<]*</f>)\s*(?:<v ?/>|<v>(0?)</v>)?\s*</c>")
_MERGED = re.compile(rb'<mergeCell ref="(\w+):(\w+)"')
_HIDDEN_ROW = re.compile(rb'<row\b(?=[^<>]* hidden="(?:1|true)")[^<>]* r="(\d+)"')
_STYLED_CELL = re.compile(rb'<c\b[^<>]*? s="(\d+)"[^<>]*>')
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_DOUBTFUL_TEXT = re.compile(rb"\.\d{3}\s*</(?:\w+:)?t>")
_BUILT_IN_PERCENTAGES = {"9", "10"}


def cell_at(reference: bytes) -> Cell:
    """Return the row and column of a reference such as B7. Raises ValueError if it is none."""
    parts = re.fullmatch(rb"([A-Z]{1,3})([1-9]\d{0,7})", reference)
    if not parts:
        raise ValueError("a cell has no valid address")
    column = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(parts[1])))
    return int(parts[2]) - 1, column - 1


def _cell_of(attributes: bytes) -> Cell:
    reference = re.search(rb' r="(\w+)"', attributes)
    return cell_at(reference[1] if reference else b"")


def read_part(archive: ZipFile, ending: str) -> bytes:
    """Return the part whose name ends so, or nothing. Writers differ in their folders, slashes and letter case."""
    for name in archive.namelist():
        if ("/" + name.replace("\\", "/")).lower().endswith("/" + ending.lower().lstrip("/")):
            return archive.read(name)
    return b""


def related_part(archive: ZipFile, relations: str, key: str) -> bytes:
    """Return the part that has this `key` in the workbook's file of `relations`."""
    targets = {each.get("Id"): each.attrib["Target"] for each in ElementTree.fromstring(read_part(archive, relations))}
    return read_part(archive, targets[key])


def _sheet_xml(archive: ZipFile, sheet: str) -> bytes:
    sheets = ElementTree.fromstring(read_part(archive, "workbook.xml")).iterfind(".//{*}sheet")
    keys = {each.get("name"): key for each in sheets for name, key in each.attrib.items() if name.endswith("}id")}
    xml = related_part(archive, "workbook.xml.rels", keys[sheet])
    return xml if b"<sheetData" in xml else _PREFIX.sub(rb"\1", xml)


def _uncalculated(xml: bytes, is_stale: bool) -> list[Cell]:
    """Return the formulas with no result. XlsxWriter and pandas store 0 for one, and mark the workbook as stale."""
    if b"<f>" not in xml and b"<f " not in xml:
        return []
    found = []
    for attributes, zero in _FORMULA_WITH_NOTHING.findall(xml):
        has_result = zero or b't="str"' in attributes
        if is_stale or not has_result:
            found.append(_cell_of(attributes))
    return found


def _percentages(archive: ZipFile, sheet: str) -> set[Cell]:
    styles = ElementTree.fromstring(read_part(archive, "styles.xml") or b"<none/>")
    formats = set(_BUILT_IN_PERCENTAGES)
    for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
        # A sign in quotation marks, or after a backslash, is only a label and does not scale the number.
        if "%" in re.sub(r'"[^"]*"|[\\_].', "", custom.get("formatCode", "")):
            formats.add(custom.attrib["numFmtId"])
    in_per_cent = {n for n, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")) if style.get("numFmtId") in formats}
    cells = _STYLED_CELL.finditer(_sheet_xml(archive, sheet))
    return {_cell_of(cell[0]) for cell in cells if int(cell[1]) in in_per_cent}


def read_markup(archive: ZipFile, sheet: str) -> Markup:
    """Return the markup of the sheet with this name."""
    xml = _sheet_xml(archive, sheet)
    corners = [(cell_at(first), cell_at(last)) for first, last in _MERGED.findall(xml, xml.rfind(b"</sheetData>"))]
    texts = [read_part(archive, "sharedStrings.xml")]
    if b"<is>" in xml:
        texts.append(xml)
    return Markup(
        merged=[Area(top, bottom, left, right) for (top, left), (bottom, right) in corners],
        hidden_rows=[int(row) - 1 for row in _HIDDEN_ROW.findall(xml)] if b' hidden="' in xml else [],
        uncalculated=_uncalculated(xml, is_stale=bool(_RECALCULATE.search(read_part(archive, "workbook.xml")))),
        may_have_doubtful_text=b't="str"' in xml or any(_DOUBTFUL_TEXT.search(text) for text in texts),
        find_percentages=partial(_percentages, archive, sheet),
    )
