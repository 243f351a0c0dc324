"""The sheets of ERAA's workbook of transfer capacities: several rows of headers, and then a row for each hour."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.calendar import utc_hours
from nraa.core.faults import refusal
from nraa.core.hours import HOURS_A_DAY, HOURS_A_YEAR
from nraa.core.names import identifier, tidy
from nraa.readers.files.grid import ROW, Grid, has_text_from
from nraa.readers.files.numbers import LARGEST
from nraa.readers.publishers.block_files import ROWS_SEARCHED
from nraa.readers.publishers.blocks import Block
from nraa.readers.publishers.climate_hours import model_rows, stamps_ahead_h, year_in_utc
from nraa.readers.publishers.other_rows import data_rows
from nraa.readers.publishers.request import Request
from nraa.readers.publishers.timestamps import clock_times

_STAMP = re.compile(r"\d[\d\s.,/:+TZ-]*|\d\d?[ .-]*[^\W\d]{3,9}\b[\d\s.,:-]*")  # a date, a time or an hour's number
_TIME_COLUMNS = ("date", "month", "day", "hour")


@dataclass(frozen=True)
class HourlySheet:
    """A sheet whose `block` has the hours. The rows `above` its header describe each column."""

    block: Block
    grid: Grid
    first_value: int  # the position of the first column after those of dates and hours
    request: Request

    def labelled_row(self, label: str) -> int | None:
        """Return the index of the last row of headers whose label matches this regular expression, or None."""
        for index, cells in reversed(list(enumerate(self.block.above))):
            if any(re.search(label, identifier(cell)) for cell in cells[: self.first_value]):
                return index
        return None

    def cell(self, index: int, position: int) -> str:
        """Return the text of one cell of the headers."""
        cells = self.block.above[index]
        return tidy(cells[position]) if position < len(cells) else ""

    def figures(self, index: int) -> Block:
        """Return one row of the headers as a Block, so that its cells can be read as numbers."""
        return replace(self.block, body=self.grid.lines[index : index + 1])

    @cached_property
    def _model_rows(self) -> Block:
        return self.block.rows(_model_hours(self.block, self.first_value).arg_true())

    def hourly_mw(self, position: int, name: str, least_mw: float = 0) -> Floats | None:
        """Return the 8,760 hours of a column in UTC, or None if it is all blank. `name` is what faults call it.

        Raises StudyError if some hours are blank, or any is below `least_mw`.
        """
        header = list(self.block.header)
        header[position] = name
        block = replace(self._model_rows, header=header)
        (values,) = block.numbers([position])
        if values.is_null().all():
            return None
        block.require_within(block.require(values, position), position, least_mw, LARGEST)
        hours = values.to_numpy()
        return year_in_utc(hours, stamps_ahead_h(block, hours, self.request))


def _model_hours(block: Block, first_value: int) -> pl.Series:
    """Return which rows are the model's hours. Raises StudyError unless they run through one whole year."""
    every_row = pl.repeat(True, len(block.body), eager=True)
    if first_value > 1:
        return model_rows(block, every_row)
    numbers = block.text(0).cast(pl.Float64, strict=False)
    if numbers[0] in (0, 1):
        # Only their count shows whether numbered hours have a 29 February.
        wrong = np.flatnonzero(numbers.to_numpy() != numbers[0] + np.arange(len(numbers)))
        if len(wrong):
            row = block.body[ROW][int(wrong[0])]
            raise block.refusal("an hour is missing or out of order", "Give each hour once, in order", row, 0)
        if len(numbers) not in (HOURS_A_YEAR, HOURS_A_YEAR + HOURS_A_DAY):
            raise block.refusal(f"it has {len(numbers):,} hours", "Give 8,760, or 8,784 in a leap year")
        clock = utc_hours(2001)
        if len(numbers) > HOURS_A_YEAR:
            clock = pl.select(pl.datetime(2000, 1, 1) + pl.duration(hours=pl.int_range(len(numbers)))).to_series()
    else:
        clock = clock_times(block, 0, every_row)["clock"]
    times = {"0": clock.dt.month(), "1": clock.dt.day(), "2": clock.dt.hour()}
    dated = replace(block, header=["Month", "Day", "Hour"], body=block.body.select(ROW, **times))
    return model_rows(dated, every_row)


def _time_header(above: Sequence[Sequence[str]], first_cells: Sequence[str]) -> list[str]:
    """Return the names of the columns of dates and hours. Where no header has them, the first row shows them."""
    for cells in reversed(above):
        names = [identifier(cell).removesuffix("_utc") for cell in cells[: len(_TIME_COLUMNS) + 1]]
        if "hour" in names and {"date", "day"} & set(names):
            return names[: 1 + max(at for at, name in enumerate(names) if name in _TIME_COLUMNS)]
    is_date_alone = not re.fullmatch(r"\d+(\.0+)?", first_cells[0].strip()) and ":" not in first_cells[0]
    return ["Date", "Hour"] if is_date_alone else ["Hour"]


def hourly_sheet(sheet: str | None, grid: Grid, request: Request) -> HourlySheet | None:
    """Return a sheet's headers and hours, or None, with a warning, if it has no hours.

    Raises StudyError if it has many rows, but none that starts with a date or an hour.
    """
    top = grid.lines.head(ROWS_SEARCHED)["cells"].to_list()
    is_stamped = [any(_STAMP.fullmatch(tidy(cell)) for cell in cells[:1]) for cells in top]
    # A title may be a lone date or year, but the hours have figures beside them.
    starts = (at for at, cells in enumerate(top) if is_stamped[at] and any(map(str.strip, cells[1:])))
    if (start := next(starts, None)) is None:
        if len(top) == ROWS_SEARCHED and not any(is_stamped):
            raise refusal(grid.file, "no row starts with a date or an hour", "Put Date and Hour in its first columns")
        request.findings.warn(grid.file, "it has no rows of hours, so it gives nothing", "Give a row for each hour")
        return None
    times = _time_header(top[:start], top[start])
    header = times + [""] * (max(map(len, top)) - len(times))
    body = data_rows(grid.file, header, grid.lines[start:], request.findings)
    # A template may have dates for more days than the year has.
    filled = body.select(has_text_from(len(times))).to_series().arg_true()
    stop = filled[-1] + 1 if len(filled) else len(body)
    request.findings.skip_lines(grid.file, "no value", body[stop:])
    block = Block(grid.file, sheet, top[:start], header, None, body[:stop], grid.style, request.findings)
    return HourlySheet(block, grid, len(times), request)
