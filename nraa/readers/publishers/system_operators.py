"""The metered series of the system operators: EirGrid and NESO."""

import re
from collections.abc import Sequence

import polars as pl

from nraa.core.calendar import to_utc
from nraa.core.faults import listed, quoted, refusal
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.blocks import Block, grids, names_among, read_blocks
from nraa.readers.publishers.files import Request
from nraa.readers.publishers.timestamped_series import Readings, of_zones, stacked, summed
from nraa.readers.publishers.timestamps import clock_times, in_utc

IRISH_TIME, BRITISH_TIME = "Europe/Dublin", "Europe/London"

_DASHBOARD = ["time", "field", "zone", "value"]
_FIELD = "[A-Za-z]+_[A-Za-z_]+"


def read_system_data(request: Request, seen: list[str]) -> tuple[list[Readings], str]:
    """Columns are named as `IE Demand`: the zone, then the quantity."""
    usual = "Wind Availability" if request.options.feeds == "capacity_factors" else "Demand"
    quantities = request.options.value_column or (usual,)
    parts = []
    for path in request.paths:
        for block in read_blocks(path, names_among("DateTime", "GMT Offset"), "DateTime", request.findings):
            seen += [cell.split()[0] for cell in block.header if cell.strip().lower().endswith(quantities[0].lower())]
            zones = [
                zone
                for zone in request.zones
                if any(cell.lower().split()[:1] == [zone.lower()] for cell in block.header)
            ]
            if not zones:
                continue
            values = {zone: summed(block, [f"{zone} {quantity}" for quantity in quantities]) for zone in zones}
            at = block.position("GMT Offset")
            (offset_h,), metered = block.numbers([at]), values[zones[0]][1].is_not_null()
            block.require(offset_h, at, metered)
            stamps = clock_times(block, block.position("DateTime"), metered)
            stamps = stamps.with_columns(offset_min=(60 * offset_h).cast(pl.Int64, strict=False))
            parts.append(in_utc(block, stacked(block, stamps, values), IRISH_TIME))
    return parts, "mw"


def _is_dashboard_row(cells: Sequence[str]) -> bool:
    return len(cells) >= 3 and bool(re.match(r"\s*\d", cells[0]) and re.fullmatch(_FIELD, cells[1].strip()))


def read_dashboard(request: Request, seen: list[str]) -> tuple[list[Readings], str]:
    """There is no header. A row is a clock time, a field, a zone and a value."""
    field = "WIND_ACTUAL" if request.options.feeds == "capacity_factors" else "SYSTEM_DEMAND"
    parts, fields = [], set()
    for path in request.paths:
        for sheet, grid in grids(path, _is_dashboard_row, request.findings):
            first = next((row for row, cells in grid.lines.head(200).rows() if _is_dashboard_row(cells)), None)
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
            rows = clock_times(block, 0, value.is_not_null())
            rows = rows.with_columns(block.body[ROW], zone=block.text(2), column=pl.lit("value"), value=value)
            parts.append(in_utc(block, of_zones(rows, request, seen), IRISH_TIME))
    if field not in fields:
        problem = f"the files hold {listed(sorted(fields))}, but {request.options.feeds} needs {field}"
        raise request.refusal(problem, "Check the source's path and table")
    return parts, "mw"


def read_neso(request: Request, seen: list[str]) -> tuple[list[Readings], str]:
    """Settlement periods count half hours from local midnight, so a day has 46, 48 or 50."""
    header = ("SETTLEMENT_DATE", "SETTLEMENT_PERIOD")
    parts = []
    for path in request.paths:
        for block in read_blocks(path, names_among(*header), " and ".join(header), request.findings):
            column, value = summed(block, request.options.value_column or ("ND",))
            at = block.position(header[1])
            (period,) = block.numbers([at])
            block.require(period, at, value.is_not_null())
            day = pl.col("clock").dt.truncate("1d")
            start, end = (to_utc(day + pl.duration(days=n), BRITISH_TIME, pl.lit(False)) for n in (0, 1))
            rows = clock_times(block, block.position(header[0]), value.is_not_null())
            rows = rows.with_columns(block.body[ROW], period=period, periods=(end - start).dt.total_minutes() // 30)
            number = pl.col("period")
            if len(odd := rows.filter(~number.is_between(1, "periods") | (number % 1 != 0))):
                problem = f"{quoted(odd['period'][0])} is not one of the {odd['periods'][0]} periods of that day"
                raise block.refusal(problem, "Count the half hours from 1", odd[ROW][0], at)
            time = start + pl.duration(minutes=30 * (number.cast(pl.Int64) - 1))
            rows = rows.with_columns(clock=time, offset_min=0, zone=pl.lit("GB"), column=pl.lit(column), value=value)
            parts.append(in_utc(block, of_zones(rows, request, seen), "UTC"))
    return parts, "mw"
