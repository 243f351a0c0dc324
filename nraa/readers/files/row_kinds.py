"""Tell what a row is by how its cells lie under a header."""

import re
from collections.abc import Sequence

from nraa.core.contracts import Contract
from nraa.core.names import tidy
from nraa.readers.files.dated_hours import is_hourly
from nraa.readers.files.headers import Header
from nraa.readers.files.lines import Line, required_columns
from nraa.readers.files.remarks import filled, is_figure, is_footnote
from nraa.readers.files.trade_words import is_unit, phrase

_ABOUT_THE_FILE = re.compile(r"(?i)(version|revision|issue|date|updated|author|prepared|created|year)\b|.*:$")
_FEWEST_CELLS = 3  # a title with a date or a version beside it has two


def known_cells(line: Line, header: Header, contract: Contract) -> dict[str, str]:
    """Return a row's cells that are under known columns and not blank, by column."""
    meanings = header.meanings(contract)
    cells = {meanings[at].column: tidy(cell) for at, cell in enumerate(line.cells) if at in meanings}
    return {name: cell for name, cell in cells.items() if cell}


def _has_figure(cells: dict[str, str], contract: Contract) -> bool:
    return any(is_figure(cell) and contract.columns[name].type != "text" for name, cell in cells.items())


def is_like_data(line: Line, neighbours: Sequence[Line], header: Header, contract: Contract) -> bool:
    """Return whether a row above the header would pass for a row of this table, or of another block of it."""
    texts = filled(line.cells)
    numbers_the_columns = texts == [str(number) for number in range(1, len(texts) + 1)]
    if len(set(texts)) < 2 or numbers_the_columns or _ABOUT_THE_FILE.match(texts[0]) or is_footnote(line.cells):
        return False
    cells = known_cells(line, header, contract)
    has_figure = _has_figure(cells, contract)
    needed = len(required_columns(contract))
    if all(re.fullmatch(r"(19|20)\d\d", text) for text in texts if is_figure(text)):
        # Titles have years in them, and so has the upper row of a wide header. But a unit may be of 2000 MW.
        return has_figure and not is_hourly(contract) and len(cells) >= max(needed, _FEWEST_CELLS)
    if has_figure and len(cells) >= min(needed, len(header.meanings(contract)), _FEWEST_CELLS):
        return True
    adjacent = [other for other in neighbours if abs(other.row - line.row) == 1]
    return len(set(texts)) >= _FEWEST_CELLS and any(len(filled(other.cells)) >= _FEWEST_CELLS for other in adjacent)


def is_whole_row(line: Line, header: Header, contract: Contract) -> bool:
    """Return whether a row has every required cell, and a figure where one belongs, however its first cell reads."""
    cells = known_cells(line, header, contract)
    return cells.keys() >= set(required_columns(contract)) and _has_figure(cells, contract)


def is_units_row(line: Line, header: Header, contract: Contract) -> bool:
    """Return whether a row gives the units of the header's columns, and nothing else that could be an input."""
    meanings = header.meanings(contract)
    of_names = {at for at, meaning in meanings.items() if contract.columns[meaning.column].type == "text"}
    # A header that is merged over both rows appears in both.
    own = {at: cell for at, cell in enumerate(line.cells) if tidy(cell) and header.cells[at : at + 1] != [cell]}
    units = [cell for at, cell in own.items() if at not in of_names and is_unit(cell)]
    fits = all(is_unit(cell) or (at not in meanings and not is_figure(cell)) for at, cell in own.items())
    return fits and any(phrase(cell) and cell.lower() != "n/a" for cell in units)


def starts_with_serial_number(line: Line, header: Header, contract: Contract) -> bool:
    """Return whether the `#` that a row starts with means "number", as in the name `#2 Turbine`."""
    first = filled(line.cells)[0]
    under = [name for name, cell in known_cells(line, header, contract).items() if cell == first]
    return bool(re.match(r"# ?\d", first)) and all(contract.columns[name].type == "text" for name in under)


def is_unsplit_row(text: str) -> bool:
    """Return whether one cell holds a whole row, as when a line has another separator than the rest of its file."""
    return len(re.findall(r"[;,|\t]", text)) > 1 and re.search(r"[;,|\t]\d", text) is not None
