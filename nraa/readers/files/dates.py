"""Dates in their usual spellings, and Excel's serial dates."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, timedelta
from functools import cache

from nraa.core.faults import quoted

EXCEL_EPOCH = date(1899, 12, 30)
# English, French, German, Spanish, Italian and Dutch. Any unambiguous start of three letters will do.
_MONTHS = (
    "january janvier januar janner enero gennaio januari",
    "february fevrier februar febrero febbraio februari",
    "march mars marz mrz marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juin juni junio giugno",
    "july juillet juli julio luglio",
    "august aout agosto augustus",
    "september septembre septiembre settembre",
    "october octobre oktober octubre ottobre",
    "november novembre noviembre",
    "december decembre dezember diciembre dicembre",
)
_MIDNIGHT = re.compile(r"(?:t|,? +)(?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?am) ?(?:z|utc|[+-]00:?00)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +")
_CONVERTED = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{5}$")
_IN_FIGURES = re.compile(r"[0-9]{1,2}[/.-][0-9]{1,2}[/.-][0-9]{2}")
# In a text file a few dates may well have been typed year first, and happen to fall early in their months.
_TOO_MANY_FOR_CHANCE = 5

_Readings = dict[str, dict[str, date]]  # what `_possible_dates` finds for each text


@cache
def month_named(word: str) -> int | None:
    """Return the month, from 1, whose name starts with this unaccented lower-case word, or None if that is unclear."""
    found = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return found[0] if len(found) == 1 and len(word) >= 3 else None


def words_of(text: str) -> list[str]:
    """Split a date into numbers and unaccented lower-case words, without the likes of "st" and "of"."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
    words = re.findall(r"[0-9]+|[^\W\d_]+|[^\s,./-]", plain)
    return [word for word in words if word not in ("st", "nd", "rd", "th", "er", "of", "de")]


def _date(year: str, month: str | int | None, day: str) -> date | None:
    if month is None or len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        full_year = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 70 else 1900)
        return date(full_year, int(month), int(day))
    except (ValueError, OverflowError):
        return None


def _possible_dates(text: str) -> dict[str, date | None]:
    """Return the date under the key "certain", or else its two readings, under "day" and "month" for what is first."""
    text = _WEEKDAY.sub("", _MIDNIGHT.sub("", " ".join(text.casefold().split())))
    if serial := re.fullmatch(r"([1-9][0-9]{4})(?:[.,]0+)?", text):
        return {"certain": EXCEL_EPOCH + timedelta(int(serial[1]))}
    if packed := re.fullmatch(r"((?:19|20|21)[0-9]{2})([0-9]{2})([0-9]{2})", text):
        return {"certain": _date(*packed.groups())}
    words = words_of(text)
    if len(words) != 3:
        return {"certain": None}
    first, second, third = words
    if len(first) == 4 and first.isdigit():
        return {"certain": _date(first, second if second.isdigit() else month_named(second), third)}
    if not second.isdigit():
        return {"certain": _date(third, month_named(second), first)}
    if not first.isdigit():
        return {"certain": _date(third, month_named(first), second)}
    if "." in text:
        return {"certain": _date(third, second, first)}
    return {"day": _date(third, second, first), "month": _date(third, first, second)}


def has_short_year(text: str) -> bool:
    """Return whether a date gives only two digits of its year."""
    return not re.search("[0-9]{4}", text)


def _readings(texts: Iterable[str]) -> _Readings:
    return {text: {order: day for order, day in _possible_dates(text).items() if day} for text in texts}


def _proven_orders(possible: _Readings) -> set[str]:
    """Return the orders that some date proves, as 25/04/2027 proves that the day is first."""
    return {min(found) for found in possible.values() if len(found) == 1} - {"certain"}


def _half_converted(possible: _Readings, typed: bool) -> dict[str, str]:
    """Return the reason for each date that a spreadsheet seems to have read with its day and month swapped.

    One that expects the other order converts the first twelve days of each month wrongly, and leaves the rest as text.
    """
    days = {text: min(found.values()) for text, found in possible.items() if found}
    converted = {text: day for text, day in days.items() if _CONVERTED.match(text)}
    left_as_text = {text: day for text, day in days.items() if _IN_FIGURES.match(text)}
    if not left_as_text or any(day.day > 12 for day in converted.values()):
        return {}
    if any(day.day <= 12 for day in left_as_text.values()):
        return {}
    swapped = [text for text, day in converted.items() if day.day != day.month]
    if not typed and len(swapped) < _TOO_MANY_FOR_CHANCE:
        return {}
    reason = (
        "may have its day and month swapped: the dates look half converted by a spreadsheet, "
        f"which left {quoted(next(iter(left_as_text)))} as text"
    )
    return dict.fromkeys(swapped, reason)


def parse_dates(
    texts: Iterable[str], typed: bool = False, beside: Iterable[str] = ()
) -> tuple[dict[str, date], dict[str, str]]:
    """Return the date of each text in one column, and the reason for each text that has none.

    Where day and month could be either way round, the column's other dates settle the order, or else the dates `beside`
    it in the table. `typed` says that the column is a workbook's, so that what is written year first is a true date.
    """
    possible = _readings(texts)
    others = _readings(beside)
    orders = _proven_orders(possible)
    if not orders and len(_proven_orders(others)) == 1:
        orders = _proven_orders(others)
    swapped = _half_converted(possible, typed)
    if typed and not swapped:
        swapped = _half_converted(possible | others, typed)
    dates, reasons = {}, {}
    for text, found in possible.items():
        if not found:
            reasons[text] = "is not a date"
        elif text in swapped:
            reasons[text] = swapped[text]
        elif len(orders) == 2 and "certain" not in found:
            reasons[text] = "is in a column that mixes day-first and month-first dates"
        elif len(set(found.values())) == 1:
            dates[text] = min(found.values())
        elif orders:
            dates[text] = found[min(orders)]
        else:
            reasons[text] = f"is ambiguous: it could be {found['day']} or {found['month']}"
    return dates, reasons
