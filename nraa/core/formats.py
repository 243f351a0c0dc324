"""Figures with only the digits that their error supports."""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby


def with_error(value: float, error: float | None) -> str:
    """Return "value ± error": the error to one digit, or two if it starts with 1 or 2, and the value to that place."""
    if not error or error < 1e-9 * abs(value):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    decimals = -math.floor(math.log10(error / 3))
    if value + error < 0.01:
        return "<0.01"
    return " ± ".join(f"{round(figure, decimals):,.{max(decimals, 0)}f}" for figure in (value, error))


def rounded(value: float | None, digits: int = 2) -> str:
    """Return a sampled figure that has no error of its own, such as a percentile, to this many significant digits."""
    if value is None:
        return "–"
    decimals = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{round(value, decimals):,.{max(decimals, 0)}f}"


def signed(value: float | None, error: float | None) -> str:
    """Return a change or a surplus as `with_error` does, after its sign. None is a dash."""
    if value is None:
        return "–"
    figure = with_error(abs(value), error)
    if figure.startswith("<") or not figure.partition(" ")[0].strip("0."):
        return figure
    return ("−" if value < 0 else "+") + figure


def whole_mw(value: float | None, error: float | None) -> str:
    """Return MW as `signed` does, but never finer than a whole MW."""
    if value is None or (error or 0) >= 3:
        return signed(value, error)
    return signed(round(value), None) + (f" ± {math.ceil(error)}" if error and error > 0.05 else "")


def spans(years: Iterable[int]) -> str:
    """Return the years in words, as in "2027–2029 and 2033"."""
    runs = [[year for _, year in run] for _, run in groupby(enumerate(sorted(years)), lambda pair: pair[1] - pair[0])]
    return joined([f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs])


def joined(words: Sequence[str]) -> str:
    """Return the words as a list, as in "A, B and C"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, as in "1 file" or "1,200 files"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def in_words(value: object, nested: bool = False) -> str:
    """Return a setting's value without the punctuation of JSON. A `nested` table is put in brackets."""
    if isinstance(value, dict):
        entries = ", ".join(f"{name}: {in_words(item, nested=True)}" for name, item in value.items())
        return f"({entries})" if nested else entries
    if isinstance(value, list):
        return ", ".join(in_words(item, nested=True) for item in value)
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)
