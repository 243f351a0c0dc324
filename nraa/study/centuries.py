"""Dates that a two-digit year has probably put in the wrong century, which would add or remove a unit unseen."""

import polars as pl

from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable

_FOUR_DIGITS = "Write the year with four digits, like 2027-04-03"
# A start that is written with two digits is doubted this many years after the last study year, and then refused.
_DOUBTED_YEARS, _REFUSED_YEARS = 5, 15
_HYDRO_DOUBTED = 2025  # hydro plant from 1925 on is common, so its short years are doubted from here
# Excel takes a typed year from 30, or in new versions from 50, to be in the 1900s.
_FIRST_MOVED, _LAST_MOVED_START, _LAST_MOVED_END = 1930, 1949, 1969
_MODERN = r"(?i)cgt|gas|batter|bess|dsu|dsr|wind|solar|nuclear|hvdc"
_HYDRO = r"(?i)hydr|water|wasser|river|ror|pump|reservoir"


def _is_from_a_spreadsheet(raw: RawTable, name: str) -> pl.Expr:
    return pl.col(ROW).is_in(raw.spreadsheet_dates.get(name, []))


def check_centuries(raw: RawTable, last_study_year: int) -> None:
    """Refuse or warn of each start and end date in a table whose century is in doubt."""
    schema = raw.frame.collect_schema()
    if "start_date" not in schema or "end_date" not in schema:
        return
    if raw.frame.select("start_date", "end_date").count().collect().row(0) == (0, 0):
        return
    start, end = pl.col("start_date").dt.year(), pl.col("end_date").dt.year()
    technology = pl.col("technology").fill_null("") if "technology" in schema else pl.lit("")
    is_hydro = technology.str.contains(_HYDRO)
    has_short_start = pl.col(ROW).is_in(raw.short_years.get("start_date", []))
    has_short_end = pl.col(ROW).is_in(raw.short_years.get("end_date", []))

    problem = "its year has two digits, and is read as {value}, but may be a century earlier"
    is_far = has_short_start & (start > last_study_year + _REFUSED_YEARS)
    raw.flag(is_far, "start_date", problem, _FOUR_DIGITS)
    is_late = has_short_start & ((start > last_study_year + _DOUBTED_YEARS) | (is_hydro & (start >= _HYDRO_DOUBTED)))
    raw.flag(is_late & ~is_far, "start_date", problem, _FOUR_DIGITS, warning=True)
    problem = "its year has two digits, and is read as {value}, but may be a century later"
    raw.flag(has_short_end & (end < 2000), "end_date", problem, _FOUR_DIGITS)

    problem = "{value} may be a century early, as a spreadsheet puts a two-digit year in the 1900s"
    remedy = "Enter the year again with four digits. If it is right, delete the row, which is out of service"
    is_old = ~has_short_end & end.is_between(_FIRST_MOVED, 1999)
    # No two-digit year gives a start before 1930, so such a row is truly of a plant that closed long ago.
    is_history = (start < _FIRST_MOVED).fill_null(False)
    is_moved = is_old & (end <= _LAST_MOVED_END) & _is_from_a_spreadsheet(raw, "end_date") & ~is_history
    raw.flag(is_moved, "end_date", problem, remedy)
    raw.flag(is_old & ~is_moved & ~is_history, "end_date", problem, remedy, warning=True)

    # Only hydro plant of those years is still in service.
    is_early = start.is_between(_FIRST_MOVED, _LAST_MOVED_START) & ~is_hydro
    is_modern = technology.str.contains(_MODERN) | ("link" in schema)
    remedy = "Enter the year again with four digits. If it is right, leave the cell blank"
    is_moved = is_early & is_modern & _is_from_a_spreadsheet(raw, "start_date")
    raw.flag(is_moved, "start_date", problem, remedy)
    raw.flag(is_early & ~is_moved, "start_date", problem, remedy, warning=True)
