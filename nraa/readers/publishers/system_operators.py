"""The metered series of the system operators: EirGrid and NESO."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from nraa.core.calendar import to_utc
from nraa.core.faults import listed, quoted, refusal
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.blocks import ROWS_SEARCHED, Block, names_among, read_grids
from nraa.readers.publishers.request import Request
from nraa.readers.publishers.timestamped_series import Readings, stacked, stamped, summed
from nraa.readers.publishers.timestamps import clock_times, in_utc

_IRISH_TIME, _BRITISH_TIME = "Europe/Dublin", "Europe/London"

_DASHBOARD = ["time", "field", "zone", "value"]
_SETTLEMENT = ("SETTLEMENT_DATE", "SETTLEMENT_PERIOD")
_FIELD = "[A-Za-z]+_[A-Za-z_]+"


def read_system_data(request: Request) -> Iterator[Readings]:
    """Yield the readings of EirGrid's System Data workbooks, in MW. Raises StudyError on a flaw.

    A column is named after its zone and then its quantity, as in `IE Demand`.
    """
    usual = "Wind Availability" if request.options.feeds == "capacity_factors" else "Demand"
    quantities = request.options.value_column or (usual,)
    for block in request.blocks(names_among("DateTime", "GMT Offset"), "DateTime"):
        names = [cell.strip() for cell in block.header if cell.strip()]
        request.zones_seen.extend(name.split()[0] for name in names if name.lower().endswith(quantities[0].lower()))
        first_words = {name.split()[0].lower() for name in names}
        if zones := [zone for zone in request.zones if zone.lower() in first_words]:
            values = {zone: summed(block, [f"{zone} {quantity}" for quantity in quantities]) for zone in zones}
            metered = values[zones[0]][1].is_not_null()
            offset_h = block.required_numbers(block.position("GMT Offset"), metered)
            stamps = clock_times(block, block.position("DateTime"), metered)
            stamps = stamps.with_columns(offset_min=(60 * offset_h).cast(pl.Int64, strict=False))
            yield in_utc(block, stacked(stamps, values), _IRISH_TIME)


def _is_dashboard_row(cells: Sequence[str]) -> bool:
    return len(cells) >= 3 and bool(re.match(r"\s*\d", cells[0]) and re.fullmatch(_FIELD, cells[1].strip()))


def read_dashboard(request: Request) -> Iterator[Readings]:
    """Yield the readings of EirGrid's dashboard files, in MW. Raises StudyError on a flaw.

    There is no header. A row is a clock time, a field, a zone and a value.
    """
    field = "WIND_ACTUAL" if request.options.feeds == "capacity_factors" else "SYSTEM_DEMAND"
    fields: set[str] = set()
    for path in request.paths:
        for sheet, grid in read_grids(path, _is_dashboard_row, request.findings):
            top = grid.lines.head(ROWS_SEARCHED).rows()
            first = next((row for row, cells in top if _is_dashboard_row(cells)), None)
            if first is None:
                problem = "no row is like 01-Jan-2017 00:00:00,SYSTEM_DEMAND,ROI,2922"
                raise refusal(grid.file, problem, "Check the source's format and path")
            body = grid.lines.filter(pl.col(ROW) >= first)
            block = Block(grid.file, sheet, [], _DASHBOARD, None, body, grid.style, request.findings)
            if (beyond := block.column(len(_DASHBOARD)).is_not_null()).any():
                remedy = "Put quotation marks round a cell that holds the separator"
                raise block.refusal("there are cells beyond the value", remedy, body[ROW].filter(beyond)[0])
            named = block.text(1).str.to_uppercase()
            fields |= set(named.drop_nulls())
            block = block.rows((named == field).arg_true())
            (value,) = block.numbers([3])
            rows = stamped(block, 0, "value", value).with_columns(zone=block.text(2))
            yield in_utc(block, request.of_zones(rows), _IRISH_TIME)
    if field not in fields:
        problem = f"the files hold {listed(sorted(fields))}, but {request.options.feeds} needs {field}"
        raise request.refusal(problem, "Check the source's path and table")


def read_neso(request: Request) -> Iterator[Readings]:
    """Yield the readings of NESO's demand files, in MW. Raises StudyError on a flaw.

    Settlement periods count half hours from local midnight, so a day has 46, 48 or 50.
    """
    day, number = pl.col("clock").dt.truncate("1d"), pl.col("period")
    start, end = (to_utc(day + pl.duration(days=n), _BRITISH_TIME, pl.lit(False)) for n in (0, 1))
    for block in request.blocks(names_among(*_SETTLEMENT), " and ".join(_SETTLEMENT)):
        column, value = summed(block, request.options.value_column or ("ND",))
        date_at, period_at = map(block.position, _SETTLEMENT)
        period = block.required_numbers(period_at, value.is_not_null())
        rows = stamped(block, date_at, column, value)
        rows = rows.with_columns(period=period, periods=(end - start).dt.total_minutes() // 30)
        if len(odd := rows.filter(~number.is_between(1, "periods") | (number % 1 != 0))):
            problem = f"{quoted(odd['period'][0])} is not one of the {odd['periods'][0]} periods of that day"
            raise block.refusal(problem, "Count the half hours from 1", odd[ROW][0], period_at)
        time = start + pl.duration(minutes=30 * (number.cast(pl.Int64) - 1))
        rows = rows.with_columns(clock=time, offset_min=0, zone=pl.lit("GB"))
        yield in_utc(block, request.of_zones(rows), "UTC")
