"""Divide a file's rows into sections, each with a header, and set aside titles, comments, units and footnotes.

A row is set aside only if it is plainly one of those. Any other stays in its section, to be read or refused.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from nraa.core.contracts import Contract
from nraa.core.faults import LISTED_ROWS, Findings, listed, quoted, refusal
from nraa.core.names import normalise_name, tidy
from nraa.readers.files import remarks
from nraa.readers.files.account import Account
from nraa.readers.files.grid import ROW, Grid
from nraa.readers.files.headers import Header, header_score
from nraa.readers.files.lines import Line, first_header, first_lines, is_header, required_columns, unusual_lines
from nraa.readers.files.refusals import check_width
from nraa.readers.files.remarks import filled, is_figure
from nraa.readers.files.row_kinds import (
    is_like_data,
    is_units_row,
    is_unsplit_row,
    is_whole_row,
    known_cells,
    starts_with_serial_number,
)
from nraa.readers.files.trade_words import split_unit

_START_A_COMMENT = "If it is no data, start it with #"


@dataclass
class Section:
    """A header, and the rows of data under it, in the form of `Grid.lines`."""

    header: Header
    body: pl.DataFrame


class _Divider:
    """Goes down a file's unusual rows, and notes each header and each row that is no data."""

    def __init__(self, grid: Grid, contract: Contract, findings: Findings, account: Account) -> None:
        self._grid, self._contract, self._findings, self._account = grid, contract, findings, account
        self._required_count = len(required_columns(contract))
        self.headers: list[Header] = []
        self.set_aside: set[int] = set()  # row numbers, of the headers too

    def _skip(self, row: int, cells: Sequence[str], reason: str) -> None:
        self.set_aside.add(row)
        self._account.skip(self._grid.file, row, reason, filled(cells))

    def _refuse(self, line: Line, problem: str, remedy: str) -> None:
        self.set_aside.add(line.row)
        self._findings.error(self._grid.file, f"{quoted(filled(line.cells)[0])} {problem}", remedy, line.row)

    def take_preamble(self, lines: list[Line], header: Line) -> None:
        """Start the first section, and account for the `lines` above its header."""
        self._start_section(header, lines[-1] if lines else None)
        like_data = []
        for line in lines:
            neighbours = lines[max(line.place - 1, 0) : line.place + 2]
            if remarks.is_comment(line.cells):
                self._skip(line.row, line.cells, "comment")
            elif line.row == header.row - 1 and is_units_row(line, self.headers[-1], self._contract):
                self._take_units(line)
            elif is_like_data(line, neighbours, self.headers[-1], self._contract):
                like_data.append(line)
            else:
                self._skip(line.row, line.cells, "title")
        for line in like_data[:LISTED_ROWS]:
            problem = f"looks like a row of data, but is above the header in row {header.row}"
            self._refuse(line, problem, f"Move it under a header with the table's column names. {_START_A_COMMENT}")

    def _start_section(self, line: Line, before: Line | None) -> None:
        check_width(self._grid.file, line.cells, line.row)
        above = before.cells if before and before.row == line.row - 1 else []
        if len(title := filled(above)) == 1:
            above = title * len(line.cells)  # it is over every column, as if it were merged
        self.headers.append(Header(self._grid.file, line.row, line.cells, above=above))
        self.set_aside.add(line.row)

    def _take_units(self, line: Line) -> None:
        self.headers[-1].units = line.cells
        self._skip(line.row, line.cells, "units")

    def _take_header(self, line: Line, before: Line | None, has_data: bool) -> None:
        """Account for a later header. `has_data` says whether any row of data has come under the one before it."""
        last = self.headers[-1]
        is_repeat = filled(line.cells) == filled(last.cells) and line.cells[: len(last.cells)] == last.cells
        is_worse = header_score(self._contract, line.cells) < header_score(self._contract, last.cells)
        if not has_data and last.row == line.row - 1 and is_worse and not any(map(is_figure, line.cells)):
            # The header's own columns again, in longer words, which may give their units.
            last.units = [split_unit(cell)[1] for cell in line.cells]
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
            self.headers[-1].above = self.headers[-1].above or last.above

    def _take_comment(self, line: Line) -> None:
        """Skip a row that starts with a comment's mark, with a warning if it could be data."""
        texts = filled(line.cells)
        if len(set(texts)) >= max(self._required_count, 2) and any(map(is_figure, texts[1:])):
            if starts_with_serial_number(line, self.headers[-1], self._contract):
                problem = f"{quoted(texts[0])} is taken for a number, as in 'No. 1', so the row is read"
                self._findings.warn(self._grid.file, problem, "To leave the row out, start it with ##", line.row)
                return
            problem = f"the row starts with {quoted(texts[0])}, so it is skipped as a comment"
            self._findings.warn(self._grid.file, problem, "To have it read, remove the mark", line.row)
        self._skip(line.row, line.cells, "comment")

    def _take_lone_text(self, line: Line, is_before_header: bool, is_at_end: bool) -> None:
        """Account for a row with only one text, which may be a heading, or a name with its other cells blank."""
        text = filled(line.cells)[0]
        reason = "footnote" if is_at_end else "title"
        is_merged = len(filled(line.cells)) > 2
        could_be_data = bool(known_cells(line, self.headers[-1], self._contract)) and not is_merged
        is_prose = remarks.is_sentence(text) or remarks.is_heading(text)
        is_set_apart = line.follows_blank or self.headers[-1].row == line.row - 1
        if is_unsplit_row(next(cell for cell in line.cells if tidy(cell))):
            self._refuse(line, "is a whole row in one cell", f"Use the header's separator. {_START_A_COMMENT}")
        elif self._required_count == 1 and could_be_data:
            # A name alone is a whole row of this table.
            if text.endswith(":") or (is_prose and (line.follows_blank or text.endswith("."))):
                self._skip(line.row, line.cells, reason)
        elif not could_be_data or is_before_header or (is_prose and is_at_end) or self._heads_a_group(line, text):
            self._skip(line.row, line.cells, reason)
        elif is_prose or is_set_apart:
            self._skip(line.row, line.cells, reason)
            problem = f"{quoted(text)} stands alone in its row, so it is skipped as a {reason}"
            self._findings.warn(self._grid.file, problem, "If it is data, fill in the row", line.row)
        else:
            self._refuse(line, "stands alone in its row", f"Fill in the row's blank cells. {_START_A_COMMENT}")

    def _heads_a_group(self, line: Line, text: str) -> bool:
        """Return whether a lone text reads as a heading, or is a cell of the next row, such as its region."""
        following = self._grid.lines["cells"].slice(line.place + 1, 1).explode().drop_nulls()
        return remarks.is_heading(text) or normalise_name(text) in map(normalise_name, following)

    def _is_note(self, line: Line, follows_note: bool) -> bool:
        """Return whether a row is a footnote, or a few words that carry on from the footnote in the row before."""
        texts = set(filled(line.cells))
        if self._required_count == 1 and remarks.is_name_with_note_word(line.cells):
            return False
        if remarks.is_footnote(line.cells) or (len(texts) > 1 and remarks.is_cut_sentence(line.cells)):
            is_labelled = len(texts) < 3 and ":" in filled(line.cells)[0]
            return is_labelled or not is_whole_row(line, self.headers[-1], self._contract)
        has_value = any(is_figure(text) or remarks.is_broken(text) for text in texts)
        return follows_note and len(texts) < min(self._required_count, 3) and not has_value

    def take_body(self, lines: list[Line], header: Line) -> None:
        """Account for the unusual `lines` below the first header."""
        by_place = {line.place: line for line in lines}
        like_headers = [line for line in lines if is_header(line.cells, self._contract)]
        # A comment counts as a header only in a file whose first header is written as one.
        comments_count = remarks.is_comment(header.cells)
        headers = {line.place for line in like_headers if comments_count or not remarks.is_comment(line.cells)}
        next_full = _next_full_rows(lines, headers)
        has_data = False  # under the latest header
        previous = header
        last_note = -1  # the row of the latest footnote
        for line in lines:
            has_data |= line.place > previous.place + 1 or previous.row not in self.set_aside
            texts = set(filled(line.cells))
            if not has_data and is_units_row(line, self.headers[-1], self._contract):
                self._take_units(line)
            elif line.place in headers:
                self._take_header(line, by_place.get(line.place - 1), has_data)
                has_data = False
            elif remarks.is_comment(line.cells):
                self._take_comment(line)
            elif self._is_note(line, follows_note=last_note == line.row - 1):
                self._skip(line.row, line.cells, "footnote")
                last_note = line.row
            elif len(texts) == 1 and not any(is_figure(text) or remarks.is_broken(text) for text in texts):
                following = next_full[line.place]
                self._take_lone_text(line, following in headers, following == len(self._grid.lines))
            previous = line


def _next_full_rows(lines: list[Line], headers: set[int]) -> dict[int, int]:
    """Return, for each line's place, the place of the first row from there on that is no lone text or note."""
    found: dict[int, int] = {}
    for place, _, cells, _ in reversed(lines):
        is_lone_or_note = len(set(filled(cells))) == 1 or remarks.is_comment(cells) or remarks.is_footnote(cells)
        found[place] = found.get(place + 1, place + 1) if is_lone_or_note and place not in headers else place
    return found


def divide(grid: Grid, contract: Contract, findings: Findings, account: Account) -> list[Section]:
    """Return the sections of a file, at least one, and list in `account` the rows that are in none.

    Rows that are neither data nor plainly something else go to `findings`. Raises StudyError if the file is empty or
    has too many columns.
    """
    if grid.lines.is_empty():
        required = listed(required_columns(contract))
        raise refusal(grid.file, "it is empty", f"Give it a header row with {required}, or delete it")
    unusual = unusual_lines(grid, contract)
    first = first_header(grid, unusual, contract)
    divider = _Divider(grid, contract, findings, account)
    divider.take_preamble(first_lines(grid, first.place), first)
    divider.take_body([line for line in unusual if line.place > first.place], first)

    data = grid.lines[first.place + 1 :]
    if later := [row for row in divider.set_aside if row > first.row]:
        data = data.filter(~pl.col(ROW).is_in(later))
    starts = data[ROW].search_sorted(pl.Series([header.row for header in divider.headers], dtype=pl.UInt32)).to_list()
    stops = [*starts[1:], len(data)]
    return [
        Section(header, data[start:stop]) for header, start, stop in zip(divider.headers, starts, stops, strict=True)
    ]
