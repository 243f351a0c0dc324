"""Months as people and spreadsheets spell them."""

import re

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


def spell_months(raw: RawTable) -> None:
    """Rewrite the month column in the form 2024-01, and refuse what is no month. A date stands for its month."""
    found = {text: _year_and_month(text) for text in distinct_values(raw, "month")}
    dates, _ = parse_dates(text for text, month in found.items() if month is None)
    found |= {text: (day.year, day.month) for text, day in dates.items()}
    spelling = {
        text: f"{month[0]}-{month[1]:02}"
        for text, month in found.items()
        if month and 1900 <= month[0] <= 2200 and 1 <= month[1] <= 12
    }
    refused = [text for text in found if text not in spelling][:LISTED_ROWS]
    problem = "{value} is not clearly a month of one year"
    raw.flag(pl.col("month").is_in(refused), "month", problem, "Write it as year-month, like 2024-01")
    raw.frame = raw.frame.with_columns(pl.col("month").replace_strict(spelling, default=None, return_dtype=pl.String))
