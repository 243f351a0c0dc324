"""Find the rows that a row of a table adds up."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

from nraa.core.names import normalise_name
from nraa.readers.files.grid import ROW

TOTAL_WORDS = (
    r"(?:(?:grand|sub|sous)[ -]?)?tota(?:ls?|le|al|ux)|sum|somme|suma|(?:gesamt|zwischen)?summe|(?:ins)?gesamt"
)
HAS_TOTAL_WORD = rf"(?i)(^|[\W_])({TOTAL_WORDS})([\W_]|$)"
# Words that a total's name may have without saying which rows it covers.
GENERAL_WORDS = frozenset(
    ["all", "of", "for", "the", "system", "island", "fleet", "installed", "capacity", "units", "plant", "plants", "mw"]
)
CASE_COLUMNS = ("scenario", "study_year", "target_year")
GROUP_COLUMNS = (*CASE_COLUMNS, "region", "technology")  # what a subtotal's rows may have in common

Row = dict[str, Any]  # ROW, and its other cells as trimmed text


@lru_cache(maxsize=100_000)
def words_in(text: str) -> frozenset[str]:
    """Return the words of a name, in lower case."""
    return frozenset(re.findall(r"[^\W_]+", normalise_name(text)))


def words_beside_total(text: str) -> frozenset[str]:
    """Return the other words of a name such as `Total IE`."""
    return words_in(re.sub(HAS_TOTAL_WORD, " ", text))


@lru_cache(maxsize=100_000)
def _amount(text: str, decimal: str) -> float:
    """Return a cell's figure if this is its decimal mark, and 0 if it has none."""
    try:
        return float(re.sub(rf"[^\d{decimal}-]", "", text).replace(",", "."))
    except ValueError:
        return 0


def _possible_parts(total: Row, rows: Sequence[Row]) -> Iterator[Sequence[Row]]:
    """Yield the sets of rows that a total may cover.

    They are those next to it, those above it, or all; and of each, those of a region, a technology or a case that the
    total names or that the row before it has.
    """
    above = [row for row in rows if row[ROW] < total[ROW]]
    just_above = [row for count, row in enumerate(reversed(above), 1) if row[ROW] == total[ROW] - count]
    just_below = [row for count, row in enumerate(rows[len(above) :], 1) if row[ROW] == total[ROW] + count]
    yield from (just_above, above, rows, just_below)
    shared = [name for name in GROUP_COLUMNS if name in total]
    named = {word for name, cell in total.items() if name != ROW for word in words_in(cell)}
    for names in [*([name] for name in shared), shared]:
        for candidates in (just_above, above, rows):
            yield [row for row in candidates if all(words_in(row[name]) <= named for name in names)]
            yield [row for row in candidates if above and all(row[name] == above[-1][name] for name in names)]


def find_addends(total: Row, rows: Sequence[Row], columns: Iterable[str], fewest: int) -> list[float]:
    """Return the figures of at least `fewest` of the rows that add up to `total`, or an empty list if none do.

    The figures are those in the first of the `columns` in which `total` has one.
    """
    name = next((name for name in columns if re.search("[1-9]", total[name])), None)
    if name is None:
        return []
    for parts in _possible_parts(total, rows):
        for decimal in ".,":
            amount = _amount(total[name], decimal)
            addends = [_amount(row[name], decimal) for row in parts]
            rounding = min(0.5, abs(amount) / 200)
            if len(addends) >= fewest and abs(sum(addends) - amount) <= rounding:
                return addends
    return []
