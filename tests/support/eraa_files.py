"""Made-up files in the layouts of ERAA's transfer capacities and hydro."""

import numpy as np
import polars as pl


def hour_stamps(year):
    """Return the `Date` and `Hour` of each hour of a year, with 29 February if it has one."""
    hours = pl.datetime_range(pl.datetime(year, 1, 1), pl.datetime(year + 1, 1, 1), "1h", closed="left", eager=True)
    return list(zip(hours.dt.to_string("%d.%m."), hours.dt.hour() + 1, strict=True))


def _hours(year, columns):
    stamps = hour_stamps(year)
    values = [np.broadcast_to(np.array(column, object), len(stamps)) for column in columns]
    return [[*stamp, *row] for stamp, *row in zip(stamps, *values, strict=True)]


def border_lines(year, borders, headers=()):
    """Return a sheet HVAC or HVDC. `borders` has the MW of each `FROM-TO`: one figure, or one for each hour."""
    starts, ends = zip(*(border.split("-") for border in borders), strict=True)
    return [
        ["Made-up transfer capacities"],
        ["Interconnection", "ID", *borders],
        ["From:", "FROM", *starts],
        ["To:", "TO", *ends],
        *headers,
        ["Date", "Hour", *(f"Hourly values {border}" for border in borders)],
        *_hours(year, borders.values()),
    ]


def cap_lines(year, caps):
    """Return a sheet Limits. `caps` has the MW of each `ZONE - kind of limit`."""
    kinds = [name.partition(" - ")[2] for name in caps]
    return [["Curve", "ID", *caps], ["Type", None, *kinds], ["Date", "Hour"], *_hours(year, caps.values())]


def inflow_lines(step, scenarios):
    """Return one of ERAA's files of inflow. `step` is DAY or WEEK, and `scenarios` has the MWh of WS01 and so on."""
    header = [step, *(f"WS{number:02}" for number in range(1, len(scenarios) + 1))]
    return [header, *([number, *row] for number, row in enumerate(zip(*scenarios, strict=True), 1))]
