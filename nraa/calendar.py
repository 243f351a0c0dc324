"""The model's year: 8,760 hours in UTC, with no 29 February."""

from datetime import date

HOURS_A_DAY = 24
HOURS_A_YEAR = 8760


def hours_before(day: date, study_year: int) -> int:
    """Hours of the study year that have passed when `day` begins."""
    if day.year != study_year:
        return 0 if day.year < study_year else HOURS_A_YEAR
    same_day = date(2001, 3, 1) if (day.month, day.day) == (2, 29) else day.replace(year=2001)
    return (same_day - date(2001, 1, 1)).days * HOURS_A_DAY


def hours_through(day: date, study_year: int) -> int:
    """Hours of the study year that have passed when `day` ends."""
    in_model_year = day.year == study_year and (day.month, day.day) != (2, 29)
    return hours_before(day, study_year) + (HOURS_A_DAY if in_model_year else 0)
