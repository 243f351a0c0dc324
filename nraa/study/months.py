"""Months as people and spreadsheets spell them."""

import re
from collections.abc import Collection
from datetime import date, timedelta

import polars as pl

from nraa.core.faults import LISTED_ROWS
from nraa.readers.files.cells import distinct_values
from nraa.readers.files.dates import month_named, parse_dates, words_of
from nraa.readers.files.raw import RawTable


def _year_and_month(text: str) -> tuple[int, int] | None:
    packed = re.fullmatch(r"([0-9]{4})[mM]?([0-9]{2})", text)
    words = list(packed.groups()) if packed else words_of(text)
    if len(words) != 2:
        return None
    for year, month in (words, words[::-1]):
        if re.fullmatch("[0-9]{4}", year) and re.fullmatch("[0-9]{1,2}", month):
            return int(year), int(month)
        # Excel shows 2024-01 as Jan-24.
        if re.fullmatch("[0-9]{2}|[0-9]{4}", year) and (named := month_named(month)):
            century = 2000 if int(year) < 70 else 1900
            return (int(year) if len(year) == 4 else century + int(year)), named
    return None


def _month_of_point_one(year: str, texts: Collection[str]) -> int | None:
    """Return the month of 2024.1, which is also what a spreadsheet makes of 2024.10, or None if that is unclear."""
    if f"{year}.10" in texts:
        return 1
    if any(re.fullmatch(r"[0-9]{4}\.0[1-9]", text) for text in texts):
        return 10
    reaches_autumn = any(f"{year}.{month}" in texts for month in (9, 11, 12))
    return 1 if f"{year}.2" in texts and not reaches_autumn else None


def _have_years_for_days(dates: Collection[date]) -> bool:
    """Return whether these look like Jan-24 and so on, which a spreadsheet took for days of the current year."""
    if len({day.year for day in dates}) != 1 or all((day + timedelta(1)).day == 1 for day in dates):
        return False
    days = {day.day for day in dates}
    could_be_years = all(day.year - 15 <= 2000 + day.day <= day.year for day in dates)
    return could_be_years and days != {15} and max(days) - min(days) < len(days)


def spell_months(raw: RawTable) -> None:
    """Rewrite the month column in the form 2024-01, and refuse what is no month. A date stands for its month."""
    found = {text: _year_and_month(text) for text in distinct_values(raw, "month")}
    dates, _ = parse_dates((text for text, month in found.items() if month is None), raw.style == "typed")
    doubts = {}
    if _have_years_for_days(dates.values()):
        doubts = dict.fromkeys(
            dates, "{value} looks like a month and a two-digit year that a spreadsheet took for a day"
        )
    found |= {text: (day.year, day.month) for text, day in dates.items()}
    for text in [text for text in found if re.fullmatch(r"[0-9]{4}\.1", text)]:
        if number := _month_of_point_one(text[:4], found.keys()):
            found[text] = (int(text[:4]), number)
        else:
            doubts[text] = "{value} could be January, or October with its last 0 dropped by a spreadsheet"
    remedy = "Write it as year-month, like 2024-01, in a cell formatted as text"
    for problem in dict.fromkeys(doubts.values()):
        raw.flag(pl.col("month").is_in([text for text in doubts if doubts[text] == problem]), "month", problem, remedy)
    spelling = {
        text: f"{month[0]}-{month[1]:02}"
        for text, month in found.items()
        if month and text not in doubts and 1900 <= month[0] <= 2200 and 1 <= month[1] <= 12
    }
    refused = [text for text in found if text not in spelling and text not in doubts][:LISTED_ROWS]
    problem = "{value} is not clearly a month of one year"
    raw.flag(pl.col("month").is_in(refused), "month", problem, "Write it as year-month, like 2024-01")
    raw.frame = raw.frame.with_columns(pl.col("month").replace_strict(spelling, default=None, return_dtype=pl.String))
