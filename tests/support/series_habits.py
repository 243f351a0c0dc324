"""Write a known year of demand as publishers do, each habit drawn at random."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from tests.support.publishers import write_lines

YEAR = 2019
_START = datetime(YEAR, 1, 1, tzinfo=UTC)
_SHAPE = [70, 66, 64, 63, 64, 68, 80, 95, 102, 104, 105, 105, 104, 103, 102, 103, 108, 120, 118, 112, 104, 95, 86, 77]


def demand_by_the_clock(time_zone, seed=0, hours=range(8760)):
    """Return a demand in MW for each hour of UTC, whose daily shape follows the clocks of `time_zone`."""
    noise = np.random.default_rng(seed).integers(0, 20, 8760)
    clock = [(_START + timedelta(hours=hour)).astimezone(ZoneInfo(time_zone)).hour for hour in hours]
    return 10.0 * np.array(_SHAPE)[clock] + noise[np.array(hours) % 8760]


@dataclass
class Written:
    """A file that `write_series` made: the options that read it, and what reading it must find."""

    options: dict
    demand_mw: np.ndarray
    readings: int  # the rows that give the year's demand
    rows: int  # all that are not blank, but for the header
    missing_hours: set[int]  # that lack a reading


def _steps(rng, step_min):
    """Yield the hour of UTC, from 0, the start and the length of each reading. They run over the year by a day."""
    changes = sorted(rng.sample(range(100, 8600, 7), rng.randrange(3))) if step_min is None else []
    length = step_min or 60
    for hour in range(-24, 8784):
        if hour in changes:
            length = rng.choice([other for other in (60, 30, 15) if other != length])
        for minute in range(0, 60, length):
            yield hour, _START + timedelta(hours=hour, minutes=minute), timedelta(minutes=length)


def _numbered(start, step, zone):
    local = start.astimezone(zone)
    midnight = local.replace(hour=0, minute=0, fold=0).astimezone(UTC)
    return [f"{local:%d.%m.%Y}", (start - midnight) // step + 1]


# For each way to stamp a row: its headers, its options, and its cells from a reading's start, length and time zone.
_STAMPS = {
    "start": (["time"], {}, lambda start, step, zone: [f"{start.astimezone(zone):%Y-%m-%d %H:%M}"]),
    "end": (
        ["time"],
        {"stamped": "end"},
        lambda start, step, zone: [f"{(start + step).astimezone(zone):%d/%m/%Y %H:%M}"],
    ),
    "named_zone": (["time"], {}, lambda start, step, zone: [f"{start.astimezone(zone):%d-%b-%Y %H:%M:%S %Z}"]),
    "period": (
        ["MTU"],
        {},
        lambda start, step, zone: [
            " - ".join(f"{t.astimezone(zone):%d.%m.%Y %H:%M (%Z)}" for t in (start, start + step))
        ],
    ),
    "date_and_time": (
        ["Date", "Heures"],
        {},
        lambda start, step, zone: f"{start.astimezone(zone):%Y-%m-%d %H:%M}".split(),
    ),
    "date_and_number": (["Date", "Period"], {}, _numbered),
    "several_columns": (
        ["publishTime", "endTime", "startTime"],
        {},
        lambda start, step, zone: [(start + n * step).astimezone(zone).isoformat() for n in (3, 1, 0)],
    ),
}
STAMP_HABITS = list(_STAMPS)


def write_series(rng, folder, habit):
    """Write the demand of `IE` into `folder`, stamped as `habit` says, with other habits and stray rows by chance."""
    time_zone = rng.choice(["Europe/Paris", "Europe/Dublin", "America/New_York"])
    names, options, cells_of = _STAMPS[habit]
    unit = rng.choice(["mw", "mwh"])
    by_hour = demand_by_the_clock(time_zone, rng.randrange(100), range(-24, 8784))
    # Away from the nights when clocks change, on which a lone reading could be of either hour.
    missing_hours = set(rng.sample(range(2500, 7000, 11), rng.randrange(4)))
    header, lines, readings = [*names, "IE"], [], 0
    for hour, start, step in _steps(rng, rng.choice([60, 30]) if habit == "date_and_number" else None):
        if hour in missing_hours and start.minute == 0:
            continue
        value = by_hour[hour + 24] * (step / timedelta(hours=1) if unit == "mwh" else 1)
        lines.append([*cells_of(start, step, ZoneInfo(time_zone)), value])
        readings += 0 <= hour < 8760

    blanks = [None] * (len(names) - 1)
    strays = [header, ["# checked by the control room"], ["Total", *blanks, 123456], ["Figures are provisional."]]
    for stray in rng.choices([*strays, lines[500]], k=rng.randrange(6)):
        lines.insert(rng.randrange(600, len(lines)), stray)
    lines += [["Source: the operator", " 2020"]] if rng.random() < 0.5 else []
    units = [[None, *blanks, unit.upper()]] if rng.random() < 0.5 else []
    titles = [["Metered demand"], []] if rng.random() < 0.5 else []
    name, separator = rng.choice([("s.csv", ","), ("s.xls", "\t"), ("s.txt", "|")])
    write_lines(folder / name, [*titles, header, *units, *lines], separator)
    options = options | {"format": "series", "path": name, "table": "demand", "unit": unit, "time_zone": time_zone}
    return Written(options, by_hour[24:-24], readings, len(titles[:1]) + len(units) + len(lines), missing_hours)
