"""What a header means, by the contracts' own names and the trade's words in `data_contracts/header_words.yaml`."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

from pydantic import BaseModel, ConfigDict

from nraa.core.contracts import Column, Contract, layer_contracts, load_document
from nraa.core.names import identifier, nearest

PER_CENT = 0.01

_SIGNS = str.maketrans({"%": " % ", "/": " per ", "€": " eur ", "£": " gbp ", "$": " usd "})
_SAME_WORD = {"euro": "eur", "euros": "eur", "yr": "year", "annum": "year", "in": "", "of": "", "the": ""}
_YEARLY = re.compile(r"(?<=\w) per (year|a|y)$")


class _ColumnWords(BaseModel):
    model_config = ConfigDict(extra="forbid")

    taken: list[str] = []
    refused: list[str] = []
    within: list[str] = []


class Vocabulary(BaseModel):
    """The content of `header_words.yaml`, which explains each part."""

    model_config = ConfigDict(extra="forbid")

    units: dict[str, dict[float, list[str]]]
    other_units: list[str]
    no_unit: list[str]
    remarks: list[str]
    columns: dict[str, _ColumnWords]


class Meaning(NamedTuple):
    """The column that a header stands for."""

    column: str
    factor: float | None  # converts its figures to the column's unit; None if that unit is unstated or unfit


@cache
def vocabulary() -> Vocabulary:
    """Return the trade's words."""
    return Vocabulary(**load_document("header_words.yaml"))


@lru_cache(maxsize=10_000)
def phrase(text: str) -> str:
    """Return the words of a header, in lower case and without accents or punctuation: `Price (€/GJ)` has four."""
    letters = unicodedata.normalize("NFKD", text[:200].casefold().translate(_SIGNS))
    words = re.findall(r"[^\W_]+|%", "".join(letter for letter in letters if not unicodedata.combining(letter)))
    return " ".join(filter(None, (_SAME_WORD.get(word, word) for word in words)))


@cache
def _factors(unit: str | None) -> dict[str, float]:
    """Return the factor that converts each known spelling to this unit of a contract."""
    spellings = vocabulary().units.get(unit or "", {1.0: [unit]} if unit else {})
    return {phrase(spelling): factor for factor, group in spellings.items() for spelling in group}


@cache
def _unit_spellings() -> set[str]:
    """Return every known spelling of a unit."""
    known = {spelling for unit in vocabulary().units for spelling in _factors(unit)}
    return known | set(map(phrase, vocabulary().other_units))


@lru_cache(maxsize=10_000)
def split_unit(text: str) -> tuple[str, str]:
    """Return the `phrase` of a header without the unit that it ends in, and that unit. Either may be empty."""
    words = phrase(text)
    for whole in (words, _YEARLY.sub("", words)):
        parts = whole.split()
        for start in range(len(parts)):
            if (unit := " ".join(parts[start:])) in _unit_spellings():
                return " ".join(parts[:start]), unit
    return words, ""


def factor_for(column: Column, unit: str) -> float | None:
    """Return what converts figures in this spelling of a unit to the column's, or None if nothing does."""
    return _factors(column.unit).get(unit)


def series_factor(column: Column, unit: str) -> float | None:
    """Return what `factor_for` does, for a table by the hour, in which the energy of a row is its mean power."""
    return factor_for(column, unit.removesuffix("h") if column.unit == "MW" else unit)


def is_unit(text: str) -> bool:
    """Return whether this could be a cell in a row of units."""
    return not split_unit(text)[0] or phrase(text) in map(phrase, vocabulary().no_unit)


def is_over_remarks(header: str) -> bool:
    """Return whether a header says that its column holds remarks."""
    return not set(phrase(header).split()).isdisjoint(vocabulary().remarks)


def _words_for(name: str) -> _ColumnWords:
    return vocabulary().columns.get(name) or _ColumnWords()


@cache
def _spellings(name: str, unit: str | None) -> tuple[frozenset[str], bool]:
    """Return the phrases that are taken for a column, and whether its name states its unit, as a header then must."""
    stem, stated = split_unit(name)
    states_unit = unit != "fraction" and stated in _factors(unit)
    return frozenset([stem if states_unit else phrase(name), *map(phrase, _words_for(name).taken)]), states_unit


@cache
def _every_spelling() -> frozenset[str]:
    """Return the phrases that are taken for any column of any table, which tells most cells apart from headers."""
    columns = (column for contract in layer_contracts("staging") for column in contract.columns.values())
    return frozenset(spelling for column in columns for spelling in _spellings(column.name, column.unit)[0])


def _factor(column: Column, unit: str) -> float | None:
    if column.type in ("text", "date"):
        return 1
    if unit:
        return factor_for(column, unit)
    return None if _spellings(column.name, column.unit)[1] else 1


def meaning_of(header: str, contract: Contract, unit_below: str = "") -> Meaning | None:
    """Return the column that a header is taken for, or None. `unit_below` is its cell in a row of units."""
    words_below, unit_below = split_unit(unit_below)
    if words_below:
        unit_below = ""
    stem, unit = split_unit(header)
    if column := contract.columns.get(identifier(header[:200])):
        has_nothing_to_convert = column.unit is None and unit_below not in _factors("fraction")
        if not unit_below or has_nothing_to_convert:
            return Meaning(column.name, 1)
        factor = _factor(column, unit_below)
        contradicts_name = _spellings(column.name, column.unit)[1] and factor != 1
        return Meaning(column.name, None if contradicts_name else factor)

    if _every_spelling().isdisjoint((stem, phrase(header))):
        return None
    found = []
    for column in contract.columns.values():
        spellings, _ = _spellings(column.name, column.unit)
        if phrase(header) in spellings:
            found.append(Meaning(column.name, _factor(column, unit_below)))
        elif stem in spellings and column.type not in ("text", "date"):
            agrees = not unit_below or _factor(column, unit_below) == _factor(column, unit)
            found.append(Meaning(column.name, _factor(column, unit) if agrees else None))
    return min(found, key=lambda meaning: meaning.factor is None, default=None)


def hinted_column(header: str, columns: list[Column]) -> str | None:
    """Return which of these columns a header that is taken for none of them may still mean, or None."""
    if is_over_remarks(header):
        return None
    words, stem = phrase(header), split_unit(header)[0]
    # Unless it is in capitals, "for" is only a preposition.
    padded = f" {words} " if "FOR" in header else f" {words} ".replace(" for ", " ")
    hints = []
    for column in sorted(columns, key=lambda column: column.optional):
        listed = _words_for(column.name)
        whole = {*_spellings(column.name, column.unit)[0], *map(phrase, listed.refused)}
        if words in whole or stem in whole:
            return column.name
        if slip := nearest(stem, [each for each in whole if len(each) > 7], 0.88):
            hints.append((len(slip), column.name))
        if column.type != "text":
            parts = [*(each for each in whole if " " in each), *map(phrase, listed.within)]
            hints += [(len(part), column.name) for part in parts if f" {part} " in padded]
    return max(hints)[1] if hints else None
