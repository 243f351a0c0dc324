"""Readings that are given more than once."""

from typing import Any

import polars as pl

from nraa.core.faults import quoted, refusal
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.clocks import Readings, clocks_may_change
from nraa.readers.publishers.request import Request

# More clashes than this are a second series, and no slip.
_FEW = 24


def _remedy(earlier: dict[str, Any], clash: dict[str, Any], count: int) -> str:
    if clocks_may_change(clash["time"]) and earlier["file"] == clash["file"] and count <= _FEW:
        return (
            "Clocks change that night, so both may be right: set time_zone to the place whose clock the stamps follow"
        )
    if earlier["file"] != clash["file"]:
        return (
            "Narrow the path to the files of one series and one edition; if both are of it, check time_zone and stamped"
        )
    if count > _FEW:
        options = "hour_column, zone_column or climate_year_column"
        return f"Name the column that tells such rows apart in {options}, or give each series a file of its own"
    return "Find out which is right, and correct the other's stamp or delete it"


def without_repeats(readings: Readings, request: Request) -> Readings:
    """Return the readings of one series that have a value, in order of time and once each.

    Raises StudyError if two for the same time differ.
    """
    readings = readings.drop_nulls("value").sort("time", "at_end", maintain_order=True)
    again = pl.all_horizontal(pl.col(name).eq_missing(pl.col(name).shift()) for name in ("time", "at_end"))
    if len(clashes := readings.with_row_index().filter(again, pl.col("value").diff() != 0)):
        earlier, clash = readings.slice(clashes["index"][0] - 1, 2).to_dicts()
        problem = (
            f"{clash['zone']} is {quoted(clash['value'])} at {clash['time']:%Y-%m-%d %H:%M} UTC, "
            f"but {quoted(earlier['value'])} in {earlier['file']}, row {earlier[ROW]}"
        )
        if len(clashes) > 1:
            problem += f", and {len(clashes) - 1:,} more readings clash"
        raise refusal(clash["file"], problem, _remedy(earlier, clash, len(clashes)), clash[ROW], clash["column"])
    request.findings.skip_readings("repeated reading", readings.filter(again))
    return readings.filter(~again)
