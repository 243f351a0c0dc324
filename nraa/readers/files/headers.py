"""Match a header's cells with a contract's columns. None that may be meant as an input is ever just ignored."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from nraa.core.contracts import Column, Contract, layer_contracts
from nraa.core.faults import Findings, listed, quoted
from nraa.core.names import identifier, nearest
from nraa.readers.files.remarks import is_broken
from nraa.readers.files.trade_words import Meaning, hinted_column, is_over_remarks, meaning_of, split_unit

_LETTER = re.compile(r"[^\W\d]")
_OR_A_REMARK = "if it is only a remark, call it 'notes'"

HasMore = Callable[[int, int], bool]  # whether some row has a value at the first position, and none at the second


@dataclass
class Header:
    """A header in a file, with the rows next to it that say more about its columns."""

    file: str
    row: int | None
    cells: list[str]
    units: list[str] = field(default_factory=list)  # the cells of its row of units, if it has one
    above: list[str] = field(default_factory=list)  # the cells of a title in the row before it

    def unit_at(self, position: int) -> str:
        """Return what the row of units has at this position."""
        return self.units[position] if position < len(self.units) else ""

    def meanings(self, contract: Contract) -> dict[int, Meaning]:
        """Return the meaning of each cell that has one, by its position."""
        found = {at: meaning_of(cell, contract, self.unit_at(at)) for at, cell in enumerate(self.cells) if cell.strip()}
        return {at: meaning for at, meaning in found.items() if meaning}


class Placed(NamedTuple):
    """Where a column is in a file, and what converts its figures to the contract's unit."""

    position: int
    factor: float = 1


def named_columns(contract: Contract, cells: Sequence[str]) -> set[str]:
    """Return the contract's columns that a row's cells name, in the contract's words or the trade's."""
    meanings = (meaning_of(cell, contract) for cell in cells if _LETTER.search(cell))
    return {meaning.column for meaning in meanings if meaning}


def header_score(contract: Contract, cells: Sequence[str]) -> float:
    """Return how much a row looks like the header: 1 for each column that it names exactly, and less for others."""
    cells = [cell for cell in cells if _LETTER.search(cell)]
    exact = {identifier(cell[:200]) for cell in cells} & contract.columns.keys()
    return len(exact) + 0.9 * len(named_columns(contract, cells) - exact)


def _probably_meant(name: str, contract: Contract, present: Collection[str]) -> str | None:
    """Return the known column that an unknown name is probably a slip for, or None."""
    absent = [column for column in contract.columns if column not in present]
    words = set(name.split("_"))
    # A unit left off or added, or initials: `mttr`, `rating_factor_pct`, `FOR`.
    related = [
        column
        for column in absent
        if words <= set(column.split("_"))
        or words >= set(column.split("_"))
        or (len(name) > 2 and name == "".join(word[0] for word in column.split("_")))
    ]
    return (
        nearest(name, absent, 0.8)
        or nearest(name, related, 0)
        or nearest(name, absent, 0.7)
        or nearest(name, contract.columns, 0.85)
    )


def _acts_elsewhere(name: str) -> bool:
    """Return whether this column has an effect in another table, which its author would expect here too."""
    columns = [other.columns[name] for other in layer_contracts("staging") if name in other.columns]
    return name == "scenario" or any(column.type != "text" for column in columns)


def _report_unknown(header: Header, cell: str, contract: Contract, present: set[str], findings: Findings) -> str | None:
    """Report a header that is taken for no column, and return the absent one that it probably means, if any."""
    name, place = identifier(cell), (header.row, cell.strip())
    absent = [column for column in contract.columns.values() if column.name not in present]
    if is_broken(cell):
        findings.error(header.file, "the header is an error, or a formula that was never calculated", "Type it", *place)
    elif meant := hinted_column(cell, absent) or _probably_meant(name, contract, present):
        meaning = contract.columns[meant].comment.replace(". [", " [").rstrip(".")
        remedy = f"Use the nearest name, '{meant}' ({meaning}); {_OR_A_REMARK}"
        findings.error(header.file, "unknown column", remedy, *place)
        return None if meant in present else meant
    elif _acts_elsewhere(name):
        remedy = f"Delete it; the columns are {listed(contract.columns, 30)}"
        findings.error(header.file, f"{contract.table} has no such column", remedy, *place)
    elif not is_over_remarks(cell) and (given := hinted_column(cell, list(contract.columns.values()))):
        findings.warn(header.file, f"unknown column, ignored, as {given} is given", "Check that one is right", *place)
    else:
        findings.warn(header.file, "unknown column, ignored", "If it is an input, give it a known name", *place)
    return None


def _report_rival(
    header: Header, position: int, chosen: int, column: Column, has_more: HasMore, findings: Findings
) -> None:
    """Report the cell at `position`, which means the same column as the `chosen` one."""
    cell, other = header.cells[position].strip(), header.cells[chosen].strip()
    name = column.name
    if identifier(cell) == identifier(other):
        findings.error(header.file, "the column appears twice", "Delete or rename one of them", header.row, name)
    # The rival may be a longer name or a second rating. But to ignore it would lose a figure that it alone gives.
    elif identifier(other) == name and (column.type == "text" or not column.optional or not has_more(position, chosen)):
        problem = f"unknown column, ignored, as {name} is given"
        findings.warn(header.file, problem, "Check that one is right", header.row, cell)
    else:
        problem = f"both this column and {quoted(other)} could be {name}"
        findings.error(header.file, problem, f"Call the right one '{name}', and the other 'notes'", header.row, cell)


def _report_unit(header: Header, position: int, name: str, contract: Contract, findings: Findings) -> None:
    cell = header.cells[position].strip()
    stated = header.unit_at(position).strip() or split_unit(cell)[1]
    unit = contract.columns[name].unit or "plain figures"
    if stated:
        problem = f"its unit, {quoted(stated)}, does not fit {name}"
        findings.error(header.file, problem, f"Give it in {unit}, under the name '{name}'", header.row, cell)
    else:
        remedy = f"Use the nearest name, '{name}', with figures in {unit}; {_OR_A_REMARK}"
        findings.error(header.file, "unknown column, with no unit", remedy, header.row, cell)


def place_columns(
    header: Header,
    contract: Contract,
    findings: Findings,
    spoken_for: Collection[int],
    supplied: Collection[str],
    has_more: HasMore,
) -> dict[str, Placed]:
    """Return where each known column is. A misspelt one is reported, and then read as what was meant.

    The cells at the positions `spoken_for` are passed over, and the columns `supplied` need not be there.
    """
    meanings = {at: meaning for at, meaning in header.meanings(contract).items() if at not in spoken_for}
    placed: dict[str, Placed] = {}
    exact_first = sorted(meanings, key=lambda at: identifier(header.cells[at]) != meanings[at].column)
    for position in exact_first:
        name, factor = meanings[position]
        if name in placed:
            _report_rival(header, position, placed[name].position, contract.columns[name], has_more, findings)
            continue
        if factor is None:
            _report_unit(header, position, name, contract, findings)
        placed[name] = Placed(position, factor or 1)
    for position, cell in enumerate(header.cells):
        if position in meanings or position in spoken_for or not identifier(cell):
            continue
        if meant := _report_unknown(header, cell, contract, {*placed, *supplied}, findings):
            placed[meant] = Placed(position)
    for name, column in contract.columns.items():
        if not column.optional and name not in placed and name not in supplied:
            remedy = f"Add it: {column.comment.rstrip('.')}"
            findings.error(header.file, "a required column is missing", remedy, header.row, name)
    return placed
