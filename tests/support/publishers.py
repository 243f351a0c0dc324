"""Made-up files in the publishers' layouts, and a way to read one source alone."""

import numpy as np
import polars as pl
import xlsxwriter

from nraa.core.calendar import utc_hours
from nraa.core.faults import Findings
from nraa.readers.publishers.read import read_sources
from nraa.settings import Settings


def read(folder, regions=("IE",), groups=(), **options):
    """Read the one source that `options` declare. Return its Sourced and its warnings as text, or raise StudyError."""
    findings, settings = Findings(), Settings(name="test", publication_year=2026, sources={"s": options})
    sourced = read_sources(folder, settings, list(regions), list(groups), findings)
    findings.raise_errors()
    return sourced[0], "\n".join(map(str, findings.warnings))


def values(sourced, **keys):
    """Return the hourly values of a source's rows that have these `keys`."""
    rows = sourced.rows.filter(pl.lit(True), **keys).collect()
    return rows[next(name for name in rows.columns if name.endswith(("_mw", "_factor", "_c")))].to_numpy()


def factors(seed):
    """Return a year of random capacity factors."""
    return np.random.default_rng(seed).random(8760).round(4)


def daily_cycle(hours):
    """Return a demand in MW for each of the hours, which repeats every day."""
    return 1000 + 200 * np.sin(2 * np.pi * np.asarray(hours) / 24)


def write_lines(path, lines, separator=","):
    """Write lists of cells as lines of text, with None as a blank."""
    path.parent.mkdir(parents=True, exist_ok=True)
    cells = (separator.join("" if cell is None else str(cell) for cell in line) for line in lines)
    path.write_text("\n".join(cells) + "\n", encoding="utf-8")


def write_sheets(path, sheets):
    """Write a workbook from the lines of each sheet, by its name."""
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        for name, lines in sheets.items():
            sheet = book.add_worksheet(name)
            for row, line in enumerate(lines):
                sheet.write_row(row, 0, line)


def climate_lines(columns, preamble=(), first_hour=1):
    """Return the lines of a file in ENTSO-E's layout. `columns` has 8,760 values for each climate year's header."""
    hours = utc_hours(2001)
    stamps = zip(hours.dt.to_string("%d.%m."), hours.dt.hour() + first_hour, strict=True)
    rows = np.array(list(columns.values())).T.tolist()
    return [*preamble, ["Date", "Hour", *columns], *([*stamp, *row] for stamp, row in zip(stamps, rows, strict=True))]


def stamped(year, every="1h", time_zone="UTC"):
    """Return each step of a year in UTC, with its local `clock`, `offset_h`, `hour` of the year from 0, and `mw`."""
    utc = pl.datetime_range(pl.datetime(year, 1, 1), pl.datetime(year + 1, 1, 1), every, closed="left", eager=True)
    clock = utc.dt.replace_time_zone("UTC").dt.convert_time_zone(time_zone).dt.replace_time_zone(None)
    columns = {"clock": clock, "offset_h": (clock - utc).dt.total_hours(), "hour": (utc - utc[0]).dt.total_hours()}
    return pl.DataFrame(columns).with_columns(mw=daily_cycle(columns["hour"]).round(2))


def pemmdb_sheets():
    """Return the sheets of a small PEMMDB workbook, with target years 2025 and 2030."""

    def year(gas_mw, battery_mw):
        return [
            ["Resource Capacities* (MW)", "AL00", "UK00"],
            ["Gas ", 1, gas_mw],
            ["Batteries (Injection)", 0, battery_mw],
            ["Batteries (Offtake)", 0, -battery_mw / 2],
            ["Electrolyser", 0, -50],
            ["* Net of own use"],
            [],
            ["Energy Storage (MWh)", "AL00", "UK00"],
            ["Batteries", 0, 2 * battery_mw],
        ]

    return {
        "Notes>>": [],
        "TY2025": year(1000, 100),
        "TY2030": year(1500, 600),
        "Reserve Requirements": [["Node", "TY", "FCR (MW)", "FRR (MW)"], ["UK00", 2025, 50, 100], ["UK00", 2030, 0, 0]],
        "Forced Outage Rates": [
            ["Node", "TY", "Technology", "Weighted Average Forced outage rate"],
            ["UK00", 2025, "Gas", 0.05],
            ["UK00", 2030, "Gas", 0.1],
        ],
    }
