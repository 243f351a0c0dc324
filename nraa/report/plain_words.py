"""Years, MW and hours as they are written in a sentence for the general reader."""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby

from nraa.core.formats import joined, rounded
from nraa.core.hours import HOURS_A_YEAR
from nraa.core.standard_errors import Z_95

_MOST_DIGITS = 6


def period_words(horizon_h: int) -> str:
    """Return the words that follow "hours" or "GWh": "a year", or the length of a shorter horizon."""
    return "a year" if horizon_h == HOURS_A_YEAR else f"in a horizon of {horizon_h:,} hours"


def years_in_words(years: Iterable[int]) -> str:
    """Return the years as in "2027, 2028 and 2034 to 2036"."""
    parts = []
    for _, numbered in groupby(enumerate(sorted(set(years))), lambda pair: pair[1] - pair[0]):
        run = [str(year) for _, year in numbered]
        parts += run if len(run) <= 2 else [f"{run[0]} to {run[-1]}"]
    return joined(parts)


def some_names(names: Sequence[str], most: int) -> str:
    """Return the names as a list. If there are well over `most`, the rest are only counted: "A, B and 7 others"."""
    return joined(names if len(names) <= most + 1 else [*names[:most], f"{len(names) - most:,} others"])


def some_of(count: int, total: int) -> str:
    """Return "3 of the 7", or "all 7"."""
    return f"all {total:,}" if count == total else f"{count:,} of the {total:,}"


def _step_mw(size_mw: float, se_mw: float | None) -> float:
    """Return what to round to: the leading place of the margin of error, but to keep two digits from 100 MW up."""
    leading_place = math.floor(math.log10(max(size_mw, 1)))
    if se_mw is None:
        return 10.0 ** max(leading_place - 2, 0)
    coarsest_place = leading_place - 1 if size_mw >= 100 else leading_place
    return 10.0 ** min(math.floor(math.log10(max(Z_95 * se_mw, 1))), coarsest_place)


def round_mw(value_mw: float, se_mw: float | None) -> str:
    """Return the size of a surplus or deficit as a round number, with no sign or unit."""
    step_mw = _step_mw(abs(value_mw), se_mw)
    return f"{round(abs(value_mw) / step_mw) * step_mw:,.0f}"


def range_mw(value_mw: float, se_mw: float) -> tuple[str, str]:
    """Return the ends of the 95% confidence interval of that size, rounded likewise. The lower stops at zero."""
    size_mw, step_mw = abs(value_mw), _step_mw(abs(value_mw), se_mw)
    low_mw, high_mw = max(size_mw - Z_95 * se_mw, 0), size_mw + Z_95 * se_mw
    return f"{round(low_mw / step_mw) * step_mw:,.0f}", f"{round(high_mw / step_mw) * step_mw:,.0f}"


def amount(value: float, standard: float | None = None) -> str:
    """Return hours or parts per million to two digits, or to as many as show which side of `standard` they are on."""

    def side(figure: float) -> int:
        return 0 if standard is None else (figure > standard) - (figure < standard)

    if 0 < value < 0.01 and side(value) == side(0.01):
        return "less than 0.01"
    # Hours are never rounded beyond the whole hour, which could make more of them than the horizon has.
    fewest_digits = len(str(round(value))) if 100 <= value <= HOURS_A_YEAR else 2
    for digits in range(fewest_digits, _MOST_DIGITS + 1):
        text = rounded(value, digits)
        if side(float(text.replace(",", ""))) == side(value):
            break
    return text.rstrip("0").removesuffix(".") if "." in text else text


def hours_in_words(lole_h: float, horizon_h: int, standard_h: float | None = None) -> str:
    """Return a LOLE as in "7.5 hours", or "5 of the 48 hours studied" if the horizon is less than a year."""
    figure = amount(lole_h, standard_h)
    if horizon_h != HOURS_A_YEAR:
        return f"{figure} of the {horizon_h:,} hours studied"
    return "1 hour" if figure == "1" else f"{figure} hours"
