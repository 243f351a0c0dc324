"""Gather a file's columns under their standard names, whichever way the file lays them out."""

from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path

import polars as pl

from nraa.core import size_limits
from nraa.core.contracts import Contract
from nraa.core.faults import Findings, quoted, refusal
from nraa.core.hours import HOURS_A_DAY
from nraa.core.names import identifier
from nraa.readers.files.account import Account
from nraa.readers.files.dated_hours import DATE, date_position, is_hourly, number_hours, year_column
from nraa.readers.files.grid import ROW, Grid, text_at
from nraa.readers.files.headers import Header, Placed, place_columns
from nraa.readers.files.raw import RawTable, factor_of, header_of
from nraa.readers.files.refusals import check_width
from nraa.readers.files.sections import Section, divide
from nraa.readers.files.shape import check_shape, unmerge_columns, warn_of_hidden_rows
from nraa.readers.files.title_units import check_title_units
from nraa.readers.files.totals import set_totals_aside
from nraa.readers.files.trade_words import PER_CENT
from nraa.readers.files.wide import find_series

_MOST_STEPS_A_DAY = 100  # quarter hours, when clocks go back

_CellAt = Callable[[int], pl.Expr]  # gives the column at a position


class _Gatherer:
    """Selects the contract's columns from the rows under each header of one file."""

    def __init__(
        self, contract: Contract, regions: Collection[str], findings: Findings, cell_at: _CellAt, grid: Grid | None
    ) -> None:
        self._contract, self._regions, self._findings = contract, regions, findings
        self._cell_at, self._grid = cell_at, grid
        self.account = Account()
        self._headers: dict[str, str] = {}
        self._years_in_header: set[int] = set()

    def _dates_at(self, header: Header, rows: pl.LazyFrame) -> int | None:
        """Return the position of the dates, if the table needs them: they may also just label hours of the year."""
        dates_at = date_position(header.cells) if is_hourly(self._contract) else None
        if dates_at is None:
            return None
        positions = {meaning.column: at for at, meaning in header.meanings(self._contract).items()}
        hours_at = positions.get("hour", dates_at)
        dates = self._cell_at(dates_at).cast(pl.String)
        hours = self._cell_at(hours_at).cast(pl.String).str.strip_chars().cast(pl.Float64, strict=False)
        days = dates.str.replace(r"[T ]\d\d?:\d\d.*", "").n_unique()
        last_hour, day_count = rows.select(last=hours.max(), days=days).collect().row(0)
        if last_hour is None:
            return dates_at
        # Hours that only count on through the days need no dates.
        counts_on = last_hour > HOURS_A_DAY * (day_count - 1) and year_column(self._contract) in positions
        return None if counts_on or last_hour > _MOST_STEPS_A_DAY or hours_at == dates_at else dates_at

    def _columns(self, name: str, placed: Placed) -> list[pl.Expr]:
        """Return a column's cells, and the factor for each if they are in another unit."""
        cell = self._cell_at(placed.position)
        if placed.factor == 1:
            return [cell.alias(name)]
        is_converted = pl.lit(False)
        if placed.factor == PER_CENT:
            # A cell with its own sign, or one that a workbook shows with it, is a fraction already.
            is_converted = cell.cast(pl.String).str.contains("%")
            if self._grid and self._grid.percentages:
                is_converted |= pl.col(ROW).is_in(
                    [row for row, at in self._grid.percentages() if at == placed.position]
                )
        return [cell.alias(name), pl.when(~is_converted).then(float(placed.factor)).alias(factor_of(name))]

    def _has_more_cells(self, rows: pl.LazyFrame, position: int, other: int) -> bool:
        """Return whether some row has a value at `position` and none at the `other`."""

        def has_value(at: int) -> pl.Expr:
            return self._cell_at(at).cast(pl.String).str.contains(r"\d").fill_null(False)

        return bool(rows.select((has_value(position) & ~has_value(other)).any()).collect().item())

    def table_of(self, file: str, frame: pl.LazyFrame) -> RawTable:
        """Return the gathered rows as a table, with what their headers showed."""
        style = self._grid.style if self._grid else "point"
        raw = RawTable(file, frame, style, self._findings, account=self.account)
        raw.headers = self._headers
        raw.years_in_header = self._years_in_header
        return raw

    def gather(self, header: Header, rows: pl.LazyFrame) -> list[pl.LazyFrame]:
        """Return the rows with ROW and the known columns: once, or for a wide table once for each series."""
        contract, taken = self._contract, self.account.taken
        dates_at = self._dates_at(header, rows)
        wide = find_series(header, contract, self._regions, dates_at, self._findings)
        spoken_for: set[int] = set()  # the positions of the dates and of the wide series
        supplied: set[str] = set()  # the contract's columns that those give
        shared = [pl.col(ROW)]  # the columns that every series has
        if wide:
            spoken_for |= wide.spoken_for
            keys = list(dict.fromkeys(name for series in wide.series.values() for name in series.keys))
            supplied |= {wide.value, *keys}
            if "climate_year" in keys:
                self._years_in_header |= {int(series.keys["climate_year"]) for series in wide.series.values()}
            taken.append(f"a column of {wide.value} for each {' and '.join(keys)}")
        if dates_at is not None:
            spoken_for.add(dates_at)
            supplied |= {"hour", year_column(contract)}
            shared.append(self._cell_at(dates_at).alias(DATE))
            taken.append(f"{quoted(header.cells[dates_at].strip())} as dates in UTC")
        has_more = partial(self._has_more_cells, rows)
        for name, placed in place_columns(header, contract, self._findings, spoken_for, supplied, has_more).items():
            shared += self._columns(name, placed)
            cell = header.cells[placed.position].strip()
            if identifier(cell) != name:
                self._headers[name] = cell
            if identifier(cell) != name or placed.factor != 1:
                taken.append(f"{quoted(cell)} as {name}" + (f", times {placed.factor:g}" if placed.factor != 1 else ""))
        if not wide or not wide.series:
            return [rows.select(shared)]
        return [
            rows.select(
                *shared,
                *(pl.lit(cell).alias(name) for name, cell in series.keys.items()),
                *self._columns(wide.value, Placed(position, series.factor)),
                pl.lit(header.cells[position].strip()).alias(header_of(wide.value)),
            )
            for position, series in wide.series.items()
        ]


def from_grid(grid: Grid, contract: Contract, regions: Collection[str], findings: Findings) -> RawTable:
    """Return the contract's columns of all the rows of data in a Grid, as text. `regions` are the study's.

    Faults in the layout go to `findings`. Raises StudyError if the file is empty or has too many columns.
    """
    gatherer = _Gatherer(contract, regions, findings, text_at, grid)
    sections = divide(grid, contract, findings, gatherer.account)
    sections = [section for section in sections if len(section.body)] or sections[:1]
    if grid.style == "typed":
        for section in sections:
            unmerge_columns(section)
    parts = [part for section in sections for part in gatherer.gather(section.header, section.body.lazy())]
    frame = pl.concat(parts, how="diagonal").collect().lazy()
    raw = gatherer.table_of(grid.file, frame)
    raw.hides_percentages = grid.style == "typed" and grid.percentages is None
    set_totals_aside(raw, contract, regions)
    totals = [skipped.row for skipped in raw.account.skipped if skipped.reason == "total"]
    for section in sections:
        if totals:
            section = Section(section.header, section.body.filter(~pl.col(ROW).is_in(totals)))
        check_shape(section, grid, findings)
    check_title_units(raw, grid, contract)
    warn_of_hidden_rows(raw, grid)
    if DATE in raw.frame.collect_schema():
        number_hours(raw, contract)
    skipped_later = sum(each.rows for each in raw.account.skipped if each.reason in ("total", "29 February"))
    raw.account.rows_read = sum(len(section.body) for section in sections) - skipped_later
    return raw


def from_columnar(
    path: Path, is_parquet: bool, contract: Contract, regions: Collection[str], findings: Findings
) -> RawTable:
    """Return the contract's columns of a Parquet or Feather file, which stays on disk however large it is.

    Faults in the header go to `findings`. Raises StudyError if the file has too many rows or columns.
    """
    # Polars would expand a leading ~, and take a folder such as region=IE for a column.
    scan = pl.scan_parquet if is_parquet else pl.scan_ipc
    frame = scan(path.absolute(), glob=False, hive_partitioning=False)
    header = Header(path.name, None, frame.collect_schema().names())
    check_width(path.name, header.cells, None)
    row_count = frame.select(pl.len()).collect().item()
    if row_count > size_limits.TABLE_ROWS:
        raise refusal(path.name, f"it has over {size_limits.TABLE_ROWS:,} rows", "Split the study by scenario or year")
    gatherer = _Gatherer(contract, regions, findings, lambda position: pl.nth(position + 1), None)
    parts = gatherer.gather(header, frame.with_row_index(ROW, 1))
    rows = parts[0] if len(parts) == 1 else pl.concat(parts, how="diagonal_relaxed")
    raw = gatherer.table_of(path.name, rows)
    if "hour" not in contract.grain and "week" not in contract.grain:
        set_totals_aside(raw, contract, regions)
    if DATE in raw.frame.collect_schema():
        number_hours(raw, contract)
    raw.account.rows_read = row_count - sum(each.rows for each in raw.account.skipped)
    return raw
