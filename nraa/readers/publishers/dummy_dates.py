"""Series whose dates are those of one dummy year, while a column says which climate year each row is of."""

import calendar
import re

import polars as pl

from nraa.core.faults import quoted
from nraa.core.names import normalise_name
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.blocks import Block
from nraa.readers.publishers.request import Request
from nraa.readers.publishers.stamp_columns import StampColumns, find_climate_years

_CLIMATE_YEAR = re.compile(r"(?:cy ?_?)?((?:19|20)\d\d)(?:[.,]0+)?|ws ?_?(\d{1,3})")
_FIRST_YEAR_OF_MODERN_ZONES = 1970
_MOST_IN_ONE_YEAR = 0.95  # of the rows, where the dates are dummies; a file may run a little over


def climate_year_named(cell: str) -> int | None:
    """Return the climate year that the likes of `1982`, `CY1982` and `WS01` stand for, or None."""
    match = _CLIMATE_YEAR.fullmatch(normalise_name(cell[:200]))
    return int(match[1] or match[2]) if match else None


def _years(block: Block, position: int, needed: pl.Series) -> pl.Series:
    text = block.required_text(position, needed)
    cells = text.filter(needed).unique(maintain_order=True)
    years = {cell: int(cell) if re.fullmatch("[0-9]{1,3}", cell) else climate_year_named(cell) for cell in cells}
    for cell, year in years.items():
        if year is None:
            row = block.body[ROW].filter(text == cell)[0]
            raise block.refusal(f"{quoted(cell)} is not a climate year", "Write it like 1982 or WS01", row, position)
    return text.replace_strict(years, default=None, return_dtype=pl.Int32)


def _dummy_year(stamps: pl.DataFrame) -> int | None:
    """Return the year that nearly all the stamps are in, or None."""
    years = stamps["clock"].drop_nulls().dt.year().value_counts(sort=True, normalize=True)
    return int(years.item(0, 0)) if len(years) and years.item(0, 1) >= _MOST_IN_ONE_YEAR else None


def _may_be_climate_years(cells: pl.Series, dummy_year: int, request: Request) -> bool:
    """Return whether a column that is just called `year` says more than the dates' own year, or one target year."""
    years = {climate_year_named(cell) for cell in cells.drop_nulls().unique()}
    others = [year for year in years if year and abs(year - dummy_year) > 1]
    return bool(others) and (len(years) > 1 or others[0] <= request.publication_year)


def with_modern_dates(stamps: pl.DataFrame) -> pl.DataFrame:
    """Return the stamps moved to a recent year if their dummy year is as early as 1900, when time zones differed."""
    year = _dummy_year(stamps)
    if year is None or year >= _FIRST_YEAR_OF_MODERN_ZONES:
        return stamps
    modern = 2004 if calendar.isleap(year) else 2001
    return stamps.with_columns(pl.col("clock").dt.offset_by(f"{modern - year}y"))


def with_climate_years(
    block: Block, columns: StampColumns, stamps: pl.DataFrame, needed: pl.Series, request: Request
) -> pl.DataFrame:
    """Return the `stamps` with each row's `climate_year`, if a column gives it and the dates are dummies.

    Raises StudyError if a `needed` row has none, or a column called `year` could as well hold target years.
    """
    named = request.options.climate_year_column
    position = block.position(named) if named else find_climate_years(block)
    is_plain_year = position is None
    if is_plain_year:
        position = block.find("year")
    if position is None or (is_plain_year and position in columns.positions):
        return stamps
    if position in columns.positions:
        return stamps.with_columns(climate_year=pl.col("clock").dt.year())
    dummy_year = _dummy_year(stamps)
    if dummy_year is None:
        if named:
            problem = "the dates are of several years, so they are not dummies"
            raise block.refusal(problem, "If they are the weather's own dates, delete climate_year_column")
        return stamps
    if is_plain_year and not _may_be_climate_years(block.text(position).filter(needed), dummy_year, request):
        return stamps
    years = _years(block, position, needed)
    if (years == stamps["clock"].dt.year()).all():
        return stamps
    if is_plain_year and (years > request.publication_year).any():
        problem = "the same dates are given for several years, which may be climate years or target years"
        remedy = "If they are climate years, name it in climate_year_column; else give each its own file and source"
        raise block.refusal(problem, remedy, block.header_row, position)
    return with_modern_dates(stamps).with_columns(climate_year=years)
