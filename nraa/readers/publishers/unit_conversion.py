"""Values in their table's unit and range."""

import polars as pl

from nraa.core.faults import quoted, refusal
from nraa.readers.files.grid import ROW
from nraa.readers.files.numbers import LARGEST
from nraa.readers.publishers.gaps_and_spikes import Repair
from nraa.readers.publishers.request import Request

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
        raise request.refusal(problem, f"Check the source's table; its unit is one of: {', '.join(fitting)}")
    value = pl.col("value")
    if unit in _POWER_UNITS:
        return value * _MW_IN[unit.removesuffix("h")] / (step_h if unit.endswith("h") else 1)
    return {"percent": value / 100, "k": value - 273.15}.get(unit, value)


def check_range(readings: pl.DataFrame, request: Request) -> None:
    """Raise StudyError if a converted `value` is implausible. `readings` also has `file`, ROW and `column`."""
    table = request.options.feeds
    low, high = _ACCEPTED[table]
    if len(outside := readings.filter(~pl.col("value").is_between(low, high))):
        file, row, column, value = outside.select("file", ROW, "column", "value").row(0)
        more = f", as are {len(outside) - 1:,} more" if len(outside) > 1 else ""
        problem = f"{quoted(round(value, 4))} is out of range for {table}{more}"
        cause = "installed capacity" if request.options.installed else "unit"
        remedy = f"Check the {cause} in {request.place}, and leave a missing reading blank"
        raise refusal(file, problem, remedy, row, column)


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
