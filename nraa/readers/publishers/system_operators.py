"""The metered series of the system operators: EirGrid's System Data, and NESO's demand."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from nraa.core.calendar import to_utc
from nraa.core.faults import quoted
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.blocks import Block, names_among
from nraa.readers.publishers.clocks import Readings, Stamping, in_utc
from nraa.readers.publishers.request import Request
from nraa.readers.publishers.timestamped_series import stacked, summed
from nraa.readers.publishers.timestamps import clock_times

IRISH_TIME, _BRITISH_TIME = "Europe/Dublin", "Europe/London"

_SETTLEMENT = ("SETTLEMENT_DATE", "SETTLEMENT_PERIOD")


def is_solar(technology: str | None) -> bool:
    """Return whether a technology's name is one that solar plant goes by."""
    return re.search(r"(?i)solar|photovolt|(?<![a-z])pv", technology or "") is not None


def _zone_columns(block: Block, request: Request, quantities: Sequence[str]) -> dict[str, list[str]]:
    """Return the columns to add up for each wanted zone that a sheet of System Data has."""
    if len(request.zones) == 1 and all(block.find(name) is not None for name in quantities):
        return {request.zones[0]: list(quantities)}  # an interconnector's column has no zone in its name
    first_words = {cell.split()[0].lower() for cell in block.header if cell.strip()}
    zones = [zone for zone in request.zones if zone.lower() in first_words]
    return {zone: [f"{zone} {quantity}" for quantity in quantities] for zone in zones}


def read_system_data(request: Request) -> Iterator[Readings]:
    """Yield the readings of EirGrid's System Data workbooks. Raises StudyError on a flaw.

    A column is named after its zone and then its quantity, as in `IE Demand`.
    """
    options = request.options
    usual = "Demand"
    if options.feeds == "capacity_factors":
        usual = "Solar Availability" if is_solar(options.technology) else "Wind Availability"
    quantities = options.value_column or (usual,)
    stamping = request.stamping(IRISH_TIME)
    for block in request.blocks(names_among("DateTime", "GMT Offset"), "DateTime"):
        names = [cell.strip() for cell in block.header if cell.strip()]
        request.zones_seen.extend(name.split()[0] for name in names if name.lower().endswith(quantities[0].lower()))
        values = {zone: summed(block, columns) for zone, columns in _zone_columns(block, request, quantities).items()}
        if not values:
            block.skip("no column of a wanted zone")
            continue
        metered = pl.select(pl.any_horizontal(value.is_not_null() for _, value in values.values())).to_series()
        stamps = clock_times(block, block.position("DateTime"), metered, stamping.time_zone)
        if not options.time_zone or block.find("GMT Offset") is not None:
            offset_h = block.required_numbers(block.position("GMT Offset"), metered)
            stamps = stamps.with_columns(offset_min=(60 * offset_h).cast(pl.Int64, strict=False))
        yield in_utc(block, stacked(stamps, values), stamping)


def read_neso(request: Request) -> Iterator[Readings]:
    """Yield the readings of NESO's demand files. Raises StudyError on a flaw.

    Settlement periods count half hours from local midnight, so a day has 46, 48 or 50.
    """
    time_zone = request.stamping(_BRITISH_TIME).time_zone
    day, number = pl.col("clock").dt.truncate("1d"), pl.col("period")
    start, end = (to_utc(day + pl.duration(days=n), time_zone, pl.lit(False)) for n in (0, 1))
    for block in request.blocks(names_among(*_SETTLEMENT), " and ".join(_SETTLEMENT)):
        column, value = summed(block, request.options.value_column or ("ND",))
        date_at, period_at = map(block.position, _SETTLEMENT)
        period = block.required_numbers(period_at, value.is_not_null())
        rows = clock_times(block, date_at, value.is_not_null()).with_columns(column=pl.lit(column), value=value)
        rows = rows.with_columns(period=period, periods=(end - start).dt.total_minutes() // 30)
        if len(odd := rows.filter(~number.is_between(1, "periods") | (number % 1 != 0))):
            problem = f"{quoted(odd['period'][0])} is not one of the {odd['periods'][0]} periods of that day"
            remedy = "Count the half hours from 1, from midnight in the source's time_zone"
            raise block.refusal(f"{problem} in {time_zone}", remedy, odd[ROW][0], period_at)
        time = start + pl.duration(minutes=30 * (number.cast(pl.Int64) - 1))
        # A settlement period names both of its ends, so `stamped` has nothing to add.
        rows = rows.with_columns(clock=time, offset_min=0, at_end=False, zone=pl.lit("GB"))
        yield in_utc(block, request.of_zones(rows, block.file), Stamping())
