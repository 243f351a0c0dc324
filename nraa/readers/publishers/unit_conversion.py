"""Values in their table's unit and range."""

import polars as pl

from nraa.core.faults import quoted, refusal
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.files import Request
from nraa.readers.publishers.gaps_and_spikes import Repair

_POWER = {"mw": 1.0, "gw": 1e3, "kw": 1e-3}
_POWERS = [*_POWER, *(f"{unit}h" for unit in _POWER)]
_UNITS = {"capacity_factors": ["fraction", "percent"], "temperature": ["c", "k"]}
# Station load makes metered wind slightly negative, and modelled factors go slightly over 1.
_ACCEPTED = {
    "capacity_factors": (-0.05, 1.1),
    "temperature": (-70.0, 60.0),
    "demand": (0.0, 2e9),
    "metered_demand": (0.0, 2e9),
    "fixed_flows": (-2e9, 2e9),
}


def converted(request: Request, unit: str, step_h: pl.Expr) -> pl.Expr:
    """`value` in MW, as a fraction or in °C."""
    table, value = request.options.feeds, pl.col("value")
    fitting = _POWERS if request.options.installed else _UNITS.get(table, _POWERS)
    if unit not in fitting:
        output = "; output needs `installed`" * (table == "capacity_factors" and unit in _POWERS)
        problem = f"values in '{unit}' cannot feed {table}{output}"
        raise request.refusal(problem, f"Check the source's table; its unit is one of: {', '.join(fitting)}")
    if unit in _POWERS:
        return value * _POWER[unit.removesuffix("h")] / (step_h if unit.endswith("h") else 1)
    return {"percent": value / 100, "k": value - 273.15}.get(unit, value)


def check_range(readings: pl.DataFrame, request: Request) -> None:
    """`readings` has file, ROW, column and value."""
    table = request.options.feeds
    low, high = _ACCEPTED[table]
    if len(outside := readings.filter(~pl.col("value").is_between(low, high))):
        file, row, column, value = outside.select("file", ROW, "column", "value").row(0)
        more = f", as are {len(outside) - 1:,} more" if len(outside) > 1 else ""
        problem = f"{quoted(round(value, 4))} is out of range for {table}{more}"
        cause = "installed capacity" if request.options.installed else "unit"
        remedy = f"Check the {cause} in {request.place}, and leave a missing reading blank"
        raise refusal(file, problem, remedy, row, column)


def clipped(readings: pl.DataFrame, request: Request, repairs: list[Repair]) -> pl.DataFrame:
    """Capacity factors brought within 0 and 1. `readings` also has zone and step_h."""
    if request.options.feeds != "capacity_factors":
        return readings
    value = pl.col("value")
    outside = readings.filter(~value.is_between(0, 1))
    groups = outside.group_by("file", "zone", limit=value.clip(0, 1), maintain_order=True)
    for file, zone, limit, duration_h, mean in groups.agg(pl.sum("step_h"), value.mean()).rows():
        repairs.append(Repair(file, zone, "clipped", None, duration_h, mean, limit))
    return readings.with_columns(value.clip(0, 1))
