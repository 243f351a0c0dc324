"""Values in their table's unit and range. Installed capacity turns metered output into capacity factors."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from nraa.core.faults import listed, quoted, refusal
from nraa.core.names import normalise_name
from nraa.readers.files.grid import ROW
from nraa.readers.files.numbers import LARGEST
from nraa.readers.publishers.blocks import names_among
from nraa.readers.publishers.request import Repair, Request
from nraa.readers.publishers.source_files import find_files
from nraa.readers.publishers.timestamps import clock_times

_MW_IN = {"mw": 1.0, "gw": 1e3, "kw": 1e-3}
_POWER_UNITS = [*_MW_IN, *(f"{unit}h" for unit in _MW_IN)]
_UNITS = {"capacity_factors": ["fraction", "percent"], "temperature": ["c", "k"]}
# Station load makes metered wind slightly negative, and modelled factors go slightly over 1.
_ACCEPTED = {
    "capacity_factors": (-0.05, 1.1),
    "temperature": (-70.0, 60.0),
    "demand": (0.0, LARGEST),
    "metered_demand": (0.0, LARGEST),
    "fixed_flows": (-LARGEST, LARGEST),
}
_FEW_OUTSIDE = 0.01  # of the readings
# The columns of a file of dated farms.
_CAPACITY = "Capacity (MW)"
_DATE = ("Connection date", "start_date")
_ZONE = ("ROI/NI", "zone", "region")
_ALIASES = {"ie": "roi"}  # EirGrid uses both


def converted(request: Request, unit: str, step_h: pl.Expr) -> pl.Expr:
    """Return the column `value`, which is in `unit`, in MW, as a fraction or in °C, as the source's table needs.

    `step_h` is a reading's length, which turns energy into power. Raises StudyError if the unit does not fit the table.
    """
    table = request.options.feeds
    fitting = _POWER_UNITS if request.options.installed else _UNITS.get(table, _POWER_UNITS)
    if unit not in fitting:
        problem = f"values in '{unit}' cannot feed {table}"
        if table == "capacity_factors" and unit in _POWER_UNITS:
            problem += "; output needs `installed`"
            raise request.refusal(problem, "Give installed: the MW in each zone, or a file of dated farms")
        remedy = f"Correct the source's table, or its unit if the files are truly in one of: {', '.join(fitting)}"
        raise request.refusal(problem, remedy)
    value = pl.col("value")
    if unit in _POWER_UNITS:
        return value * _MW_IN[unit.removesuffix("h")] / (step_h if unit.endswith("h") else 1)
    return {"percent": value / 100, "k": value - 273.15}.get(unit, value)


def _read_farms(request: Request, pattern: str) -> Iterator[pl.DataFrame]:
    farms = replace(request, paths=find_files(request.folder, pattern, request.place))
    for block in farms.blocks(names_among(_CAPACITY, *_DATE), f"{_CAPACITY} and {_DATE[0]}"):
        at, zone_at = block.position(_CAPACITY), block.position(*_ZONE)
        zone = block.text(zone_at)
        capacity_mw = block.required_numbers(at, zone.is_not_null())
        block.require(zone, zone_at, capacity_mw.is_not_null())
        time = clock_times(block, block.position(*_DATE), capacity_mw.is_not_null())["clock"]
        yield pl.DataFrame({"zone": zone, "time": time, "capacity_mw": capacity_mw}).drop_nulls()


def installed_mw(request: Request, zone: str, times: pl.Series) -> pl.Series:
    """Return a zone's capacity at each of the sorted `times`, from the MW or the file of farms in `installed`.

    Raises StudyError if the zone has no capacity at one of them.
    """
    installed = request.options.installed
    assert installed
    if isinstance(installed, dict):
        by_zone = {normalise_name(name): capacity_mw for name, capacity_mw in installed.items()}
        if normalise_name(zone) not in by_zone:
            raise request.refusal(f"installed has no capacity for zone {zone}", f"Add it beside {listed(installed)}")
        return pl.repeat(by_zone[normalise_name(zone)], len(times), eager=True)
    wanted = _ALIASES.get(normalise_name(zone), normalise_name(zone))
    farms = pl.concat(_read_farms(request, installed))
    farms = farms.filter(pl.col("zone").str.to_lowercase().replace(_ALIASES) == wanted).sort("time")
    totals = farms.select("time", pl.col("capacity_mw").cum_sum())
    capacity_mw = times.to_frame("time").join_asof(totals, on="time")["capacity_mw"].fill_null(0)
    if (none := capacity_mw <= 0).any():
        problem = f"{installed} has no capacity in {zone} on {times.filter(none)[0]:%Y-%m-%d}"
        raise request.refusal(problem, "Add its farms, or narrow years")
    return capacity_mw


def check_range(readings: pl.DataFrame, request: Request) -> None:
    """Raise StudyError if a converted `value` is implausible, and warn if fractions were declared as percentages.

    `readings` also has `file`, ROW and `column`.
    """
    table = request.options.feeds
    low, high = _ACCEPTED[table]
    if len(outside := readings.filter(~pl.col("value").is_between(low, high))):
        file, row, column, value = outside.select("file", ROW, "column", "value").row(0)
        more = f", as are {len(outside) - 1:,} more" if len(outside) > 1 else ""
        problem = f"{quoted(round(value, 4))} is out of range for {table}{more}"
        cause = "installed capacity" if request.options.installed else "unit"
        # Changing the unit for the sake of one wild reading would spoil all the others.
        if len(outside) < _FEW_OUTSIDE * len(readings):
            remedy = f"Most readings fit, so the {cause} is probably right: correct it, or blank it if it is missing"
        else:
            remedy = f"Check the {cause} in {request.place}, and leave a missing reading blank"
        raise refusal(file, problem, remedy, row, column)
    if request.options.unit == "percent" and 0 < np.quantile(readings["value"], 1 - _FEW_OUTSIDE) <= high / 100:
        problem = "hardly any capacity factor is above 1%, so the values seem to be fractions"
        request.findings.warn(readings["file"][0], problem, f'If so, set unit = "fraction" in {request.place}')


def clipped(readings: pl.DataFrame, request: Request) -> pl.DataFrame:
    """Return the readings with capacity factors brought within 0 and 1, and record that in `request.repairs`.

    `readings` has `file`, `zone`, `step_h` and `value`. Those for any other table are returned as they are.
    """
    if request.options.feeds != "capacity_factors":
        return readings
    value = pl.col("value")
    outside = readings.filter(~value.is_between(0, 1))
    groups = outside.group_by("file", "zone", limit=value.clip(0, 1), maintain_order=True)
    for file, zone, limit, duration_h, mean in groups.agg(pl.sum("step_h"), value.mean()).rows():
        request.repairs.append(Repair(file, zone, "clipped", None, duration_h, mean, limit))
    return readings.with_columns(value.clip(0, 1))
