"""Whether a row that has every cell of a row of data is a subtotal.

Small studies have round figures, and units that are named after their region or technology. So a name that says
"total" is a strong sign, but a sum is one only with another sign beside it, and alone is put down to chance.

What becomes of a row depends on its name, and on whether it is the sum of other rows:

- `Total`, `Total IE`, `Subtotal 1`: refused either way.
- `All IE`, `Total thermal`: refused if it is a sum, and otherwise a warning.
- `IE`, `Ireland`, `IE_gas`: refused if it is a sum, or a warning if the sum may be chance.
- The technology `mixed`, `various` or `all`: likewise, but always refused if it is the sum of its whole region.
- `Sum 1`, `Total Refinery CHP`: a warning if it is a sum.
- Any other name: a warning if it is a sum, unless that may be chance.

A sum may be chance if its parts are all equal, or if it has up to three different parts and is a multiple of 5 or a
whole number under 100.
"""

import re
from collections.abc import Sequence
from typing import Literal

from nraa.readers.files.grid import ROW
from nraa.readers.files.sums import (
    CASE_COLUMNS,
    GENERAL_WORDS,
    GROUP_COLUMNS,
    Row,
    find_addends,
    words_beside_total,
    words_in,
)

Sign = Literal["strong", "weak"]

# A name, or a technology, that stands for several.
SAYS_ALL = r"(?i)^(all|overall|combined|alle|tous|toutes|todos|tutti)([\W_]|$)"
SAYS_MIXED = r"(?i)^(all([\W_].*)?|mix|mixed|various|multiple|combined|alle|divers|diverse|tous|toutes|todos|tutti)$"
SAYS_OF_WHICH = r"(?i)^\W*(of which|thereof|davon|darunter|dont|di cui|waarvan)\b"  # so another row is its total

_OF_ONE_PLANT = re.compile(r"[a-z]{0,2}\d{1,3}|ccgt|ocgt|chp|gt|refinery|raffinerie|energies|dsu|bess")
_OF_A_FLEET = words_in(
    "existing new thermal conventional generation overall combined links interconnectors storage batteries measures"
)


def rows_beside(row: Row, data: Sequence[Row]) -> list[Row]:
    """Return the other rows that apply in the row's scenario, year and month."""
    scope = [name for name in (*CASE_COLUMNS, "month") if row.get(name)]
    return [other for other in data if other[ROW] != row[ROW] and all(other[name] in ("", row[name]) for name in scope)]


def _rows_named(row: Row, words: frozenset[str], data: Sequence[Row]) -> list[Row]:
    """Return the rows of the row's region, if the `words` have that, and likewise of its technology."""
    given = [name for name in ("region", "technology") if row.get(name) and not re.match(SAYS_MIXED, row[name])]
    named = [name for name in given if words_in(row[name]) <= words]
    return [other for other in data if all(words_in(other[name]) == words_in(row[name]) for name in named)]


def _in_region(row: Row, rows: Sequence[Row]) -> list[Row]:
    return [other for other in rows if other.get("region") == row.get("region")]


def sign_with_total_word(row: Row, label: str, data: Sequence[Row], amounts: Sequence[str]) -> Sign | None:
    """Return the sign that a row is a subtotal, given that its column `label` has a word such as "total".

    `data` are the `rows_beside` it that have no such word, and `amounts` the columns that a total would add up.
    """
    words = words_beside_total(row[label])
    groups = {word for other in data for name in GROUP_COLUMNS for word in words_in(other.get(name, ""))}
    has_neighbours = label == "region" or bool(_in_region(row, data))
    # `Total hydro` may be the one row for all of a region's hydro plant.
    has_parts = label in ("region", "technology") or bool(_in_region(row, _rows_named(row, words, data)))
    if words <= groups | GENERAL_WORDS and has_parts:
        return "strong"
    is_sum = bool(find_addends(row, data, amounts, fewest=2))
    says_subtotal = re.search("(?i)sub|sous|zwischen", row[label]) is not None
    is_mixed = re.match(SAYS_MIXED, row.get("technology", "")) is not None
    if any(map(_OF_ONE_PLANT.fullmatch, words - groups)) and not says_subtotal and not is_mixed:
        return "weak" if is_sum else None
    if is_sum or (says_subtotal and has_neighbours):
        return "strong"
    return "weak" if has_neighbours else None


def _spells_out(name: str, code: str) -> bool:
    """Return whether a region's code could be short for this name, as IE is for Ireland."""
    is_code = re.fullmatch("[A-Z]{2,3}", code) and not re.search(r"\d", name)
    return bool(is_code and re.match(".*".join(code), name, re.IGNORECASE))


def _is_beyond_chance(addends: Sequence[float]) -> bool:
    """Return whether a sum has too many digits, or too many different parts, to be another unit's size by chance."""
    total = round(sum(addends), 3)
    is_round = total % 5 == 0 or (total < 100 and total % 1 == 0)
    return len(set(addends)) > (3 if is_round else 1)


def sign_without_total_word(row: Row, label: str, data: Sequence[Row], amounts: Sequence[str]) -> Sign | None:
    """Return the sign that a row is a subtotal, given that no cell says "total". Its name is in the column `label`.

    `data` are the `rows_beside` it, and `amounts` the columns that a total would add up.
    """
    if re.match(SAYS_OF_WHICH, row[label]):
        return "strong"
    words = words_in(row[label])
    region, technology = row.get("region", ""), row.get("technology", "")
    names_a_group = words <= GENERAL_WORDS | _OF_A_FLEET | words_in(region) | words_in(technology)
    says_all = names_a_group and re.match(SAYS_ALL, row[label]) is not None
    is_mixed = re.match(SAYS_MIXED, technology) is not None
    others = _rows_named(row, words, data)
    addends = find_addends(row, others, amounts, fewest=2)
    if not addends:
        return "weak" if says_all and len(_in_region(row, others)) > 1 else None
    is_named_for_group = names_a_group or _spells_out(row[label], region)
    is_beyond_chance = _is_beyond_chance(addends)
    neighbours = _in_region(row, others)
    addends_in_region = find_addends(row, neighbours, amounts, fewest=2)
    is_whole_region = bool(addends_in_region) and len(addends_in_region) == len(neighbours)
    if says_all or (is_mixed and is_whole_region) or ((is_mixed or is_named_for_group) and is_beyond_chance):
        return "strong"
    if is_mixed or is_beyond_chance or (is_named_for_group and addends_in_region):
        return "weak"
    return None
