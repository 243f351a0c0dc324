"""Divide a file's rows into sections, each with a header, and set aside titles, comments, units and footnotes.

A row is set aside only if it is plainly one of those. Any other stays in its section, to be read or refused.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from nraa.core.contracts import Contract
from nraa.core.faults import LISTED_ROWS, Findings, listed, quoted, refusal
from nraa.core.names import tidy
from nraa.readers.files import remarks
from nraa.readers.files.account import Account, Skipped
from nraa.readers.files.grid import ROW, Grid
from nraa.readers.files.headers import Header, header_score
from nraa.readers.files.lines import Line, first_header, is_header, is_unusual, lines_where, required_columns
from nraa.readers.files.refusals import check_width
from nraa.readers.files.remarks import filled, is_figure
from nraa.readers.files.trade_words import is_unit, split_unit

_START_A_COMMENT = "If it is no data, start it with #"
_ABOUT_THE_FILE = re.compile(
    r"(version|revision|issue|date|updated|author|prepared|created|year)\b|.*:$", re.IGNORECASE
)


@dataclass
class Section:
    """A header, and the rows of data under it, in the form of `Grid.lines`."""

    header: Header
    body: pl.DataFrame


class _Divider:
    """Goes down a file's unusual rows, and notes each header and each row that is no data."""

    def __init__(self, grid: Grid, contract: Contract, findings: Findings, account: Account) -> None:
        self._grid, self._contract, self._findings, self._account = grid, contract, findings, account
        self._needed = len(required_columns(contract))
        self.headers: list[Header] = []
        self.set_aside: set[int] = set()  # row numbers, of the headers too

    def _skip(self, row: int, cells: Sequence[str], reason: str) -> None:
        self.set_aside.add(row)
        self._account.skipped.append(
            Skipped(self._grid.file, row, reason, ", ".join(dict.fromkeys(filled(cells)))[:80])
        )

    def _refuse(self, line: Line, problem: str, remedy: str) -> None:
        self.set_aside.add(line.row)
        self._findings.error(self._grid.file, f"{quoted(filled(line.cells)[0])} {problem}", remedy, line.row)

    def _cells_by_column(self, line: Line) -> dict[str, str]:
        meanings = self.headers[-1].meanings(self._contract)
        return {meaning.column: tidy(line.cells[at]) for at, meaning in meanings.items() if at < len(line.cells)}

    def _is_like_data(self, line: Line, neighbours: Sequence[Line]) -> bool:
        """Return whether a row above the header would pass for a row of this table, or of another block of it."""
        texts = filled(line.cells)
        is_ruler = texts == [str(number) for number in range(1, len(texts) + 1)]
        if len(set(texts)) < 2 or is_ruler or _ABOUT_THE_FILE.match(texts[0]) or remarks.is_footnote(line.cells):
            return False
        cells = {name: cell for name, cell in self._cells_by_column(line).items() if cell}
        has_figure = any(
            is_figure(cell) and self._contract.columns[name].type != "text" for name, cell in cells.items()
        )
        is_years = all(re.fullmatch(r"(19|20)\d\d", text) for text in texts if is_figure(text))
        if (
            has_figure
            and not is_years
            and len(cells) >= min(self._needed, max(len(self.headers[-1].meanings(self._contract)), 1), 3)
        ):
            return True
        is_in_block = any(len(filled(other.cells)) >= 3 for other in neighbours if abs(other.row - line.row) == 1)
        return len(set(texts)) >= 3 and not is_years and is_in_block

    def take_preamble(self, lines: list[Line], header: Line) -> None:
        """Start the first section, and account for the `lines` above its header."""
        self._start_section(header, lines[-1] if lines else None)
        like_data = []
        for line in lines:
            if remarks.is_comment(line.cells):
                self._skip(line.row, line.cells, "comment")
            elif line.row == header.row - 1 and self._is_units_row(line):
                self.headers[-1].units = line.cells
                self._skip(line.row, line.cells, "units")
            elif self._is_like_data(line, lines[max(line.place - 1, 0) : line.place + 2]):
                like_data.append(line)
            else:
                self._skip(line.row, line.cells, "title")
        for line in like_data[:LISTED_ROWS]:
            problem = f"looks like a row of data, but is above the header in row {header.row}"
            self._refuse(line, problem, f"Move it under a header with the table's column names. {_START_A_COMMENT}")

    def _start_section(self, line: Line, before: Line | None) -> None:
        check_width(self._grid.file, line.cells, line.row)
        above = before.cells if before and before.row == line.row - 1 else []
        self.headers.append(Header(self._grid.file, line.row, line.cells, above=above))
        self.set_aside.add(line.row)

    def _is_units_row(self, line: Line) -> bool:
        header = self.headers[-1]
        meanings = header.meanings(self._contract)
        # A header that is merged over both rows appears in both.
        own = {at: cell for at, cell in enumerate(line.cells) if tidy(cell) and header.cells[at : at + 1] != [cell]}
        is_text = {at: self._contract.columns[meaning.column].type == "text" for at, meaning in meanings.items()}
        over_figures = [cell for at, cell in own.items() if not is_text.get(at, False) and is_unit(cell)]
        says_something = any(split_unit(cell) != ("", "") and cell.lower() != "n/a" for cell in over_figures)
        fits = all(is_unit(cell) or (at not in meanings and not is_figure(cell)) for at, cell in own.items())
        return says_something and fits

    def _take_header(self, line: Line, before: Line | None, has_data: bool) -> None:
        last = self.headers[-1]
        is_repeat = filled(line.cells) == filled(last.cells) and line.cells[: len(last.cells)] == last.cells
        is_worse = header_score(self._contract, line.cells) < header_score(self._contract, last.cells)
        if not has_data and last.row == line.row - 1 and is_worse and not any(map(is_figure, line.cells)):
            last.units = [cell if split_unit(cell)[0] == "" else split_unit(cell)[1] for cell in line.cells]
            self._skip(line.row, line.cells, "repeated header")
            return
        if not has_data:
            self.headers.pop()
            if not self.headers:  # any later one has been listed
                self._skip(last.row or 0, last.cells, "repeated header" if is_repeat else "title")
        if self.headers:
            self._skip(line.row, line.cells, "repeated header")
        self._start_section(line, before)
        if is_repeat:
            self.headers[-1].units = last.units
            self.headers[-1].above = self.headers[-1].above if len(filled(self.headers[-1].above)) > 1 else last.above

    def _take_comment(self, line: Line) -> None:
        texts = filled(line.cells)
        if len(set(texts)) >= max(self._needed, 2) and any(map(is_figure, texts[1:])):
            cells = self._cells_by_column(line)
            is_under_figures = any(
                cell == texts[0] and self._contract.columns[name].type != "text" for name, cell in cells.items()
            )
            if re.match(r"# ?\d", texts[0]) and not is_under_figures:
                problem = f"{quoted(texts[0])} is taken for a number, as in 'No. 1', so the row is read"
                self._findings.warn(self._grid.file, problem, "To leave the row out, start it with ##", line.row)
                return
            problem = f"the row starts with {quoted(texts[0])}, so it is skipped as a comment"
            self._findings.warn(self._grid.file, problem, "To have it read, remove the mark", line.row)
        self._skip(line.row, line.cells, "comment")

    def _take_lone_text(self, line: Line, is_before_header: bool, is_at_end: bool) -> None:
        """Account for a row with only one text, which may be a heading, or a name with its other cells blank."""
        text = filled(line.cells)[0]
        is_merged = len(filled(line.cells)) > 2
        is_words = remarks.is_sentence(text) or remarks.is_heading(text)
        if len(re.findall(r"[;,|\t]", "".join(dict.fromkeys(line.cells)))) > 1 and re.search(
            r"[;,|\t]\d", "".join(line.cells)
        ):
            self._refuse(line, "is a whole row in one cell", f"Use the header's separator. {_START_A_COMMENT}")
        elif self._needed == 1 and any(self._cells_by_column(line).values()) and not is_merged:
            # A name alone is a whole row of this table.
            if text.endswith(":") or (is_words and (line.follows_blank or text.endswith("."))):
                self._skip(line.row, line.cells, "footnote" if is_at_end else "title")
        elif is_merged or is_before_header or is_words or not any(self._cells_by_column(line).values()):
            self._skip(line.row, line.cells, "footnote" if is_at_end else "title")
        elif line.follows_blank or self.headers[-1].row == line.row - 1:
            self._skip(line.row, line.cells, "footnote" if is_at_end else "title")
            problem = f"{quoted(text)} stands alone in its row, so it is skipped as a title or a footnote"
            self._findings.warn(self._grid.file, problem, "If it is data, fill in the row", line.row)
        else:
            self._refuse(line, "stands alone in its row", f"Fill in the row's blank cells. {_START_A_COMMENT}")

    def take_body(self, lines: list[Line], header: Line) -> None:
        """Account for the unusual `lines` below the first header."""
        by_place = {line.place: line for line in lines}
        headers = {
            line.place for line in lines if not remarks.is_comment(line.cells) and is_header(line.cells, self._contract)
        }
        # For each row, the place of the next one that is more than a lone text or a note.
        next_full: dict[int, int] = {}
        for line in reversed(lines):
            is_slight = (
                len(set(filled(line.cells))) == 1 or remarks.is_comment(line.cells) or remarks.is_footnote(line.cells)
            )
            after = next_full.get(line.place + 1, line.place + 1)
            next_full[line.place] = after if is_slight and line.place not in headers else line.place

        has_data = False
        previous = header
        for line in lines:
            has_data |= line.place > previous.place + 1 or previous.row not in self.set_aside
            texts = set(filled(line.cells))
            if remarks.is_comment(line.cells):
                self._take_comment(line)
            elif not has_data and self._is_units_row(line):
                self.headers[-1].units = line.cells
                self._skip(line.row, line.cells, "units")
            elif line.place in headers:
                self._take_header(line, by_place.get(line.place - 1), has_data)
                has_data = False
            elif remarks.is_footnote(line.cells) or (len(texts) > 1 and remarks.is_cut_sentence(line.cells)):
                self._skip(line.row, line.cells, "footnote")
            elif len(texts) == 1 and not any(is_figure(text) or remarks.is_broken(text) for text in texts):
                following = next_full[line.place]
                self._take_lone_text(line, following in headers, following == len(self._grid.lines))
            previous = line


def divide(grid: Grid, contract: Contract, findings: Findings, account: Account) -> list[Section]:
    """Return the sections of a file, at least one, and list in `account` the rows that are in none.

    Rows that are neither data nor plainly something else go to `findings`. Raises StudyError if the file is empty or
    has too many columns.
    """
    if grid.lines.is_empty():
        required = listed(required_columns(contract))
        raise refusal(grid.file, "it is empty", f"Give it a header row with {required}, or delete it")
    unusual = lines_where(grid, is_unusual(contract))
    first = first_header(grid, unusual, contract)
    divider = _Divider(grid, contract, findings, account)
    divider.take_preamble(lines_where(grid, pl.col("place") < first.place), first)
    divider.take_body([line for line in unusual if line.place > first.place], first)

    data = grid.lines.filter(pl.col(ROW) > first.row, ~pl.col(ROW).is_in(divider.set_aside))
    starts = data[ROW].search_sorted(pl.Series([header.row for header in divider.headers], dtype=pl.UInt32)).to_list()
    stops = [*starts[1:], len(data)]
    return [
        Section(header, data[start:stop]) for header, start, stop in zip(divider.headers, starts, stops, strict=True)
    ]
