"""Tell a row of words, such as a comment or a footnote, from a row of data, by its cells alone."""

import re
from collections.abc import Sequence

from nraa.core.names import tidy
from nraa.readers.files.grid import BROKEN_CELL, TEXT_MARK

# A number or a date, in figures. It is a pattern for one cell, which Polars can use too.
FIGURE = rf"\s*[-+−]?[.,]?\d[\d\s.,:/'’%eET+{TEXT_MARK}-]*"
NOTE_WORDS = (
    "notes?|sources?|n\\.?b\\.?|comments?|remarks?|footnotes?|key|quellen?|hinweis|anmerkung|remarque|fuente|bron"
)

_LABELLED_NOTE = re.compile(rf"({NOTE_WORDS})( ?\d+)? ?(:| [-–] )", re.IGNORECASE)
_SIGN = r"[*†‡¹²³©]+|[(\[]\w{1,2}[)\]]|\w{1,2}\)|\d\d?\.(?= )"
_NOTE_MARK = re.compile(rf"{_SIGN}|(?!nb$)({NOTE_WORDS})\b", re.IGNORECASE)  # NB alone is New Brunswick
_HEADING_WORD = re.compile(
    r"\b(units|plants|stations|generators|generation|links|interconnectors|batteries|stores|fleet|regions|zones|outages"
    r"|fuels|renewables|existing|additions|retirements|table|section|continued|page|end of)\b|:$|^[-=_*~`]{3}",
    re.IGNORECASE,
)


def filled(cells: Sequence[str]) -> list[str]:
    """Return the cells that are not blank, tidied."""
    return [text for text in map(tidy, cells) if text]


def is_figure(cell: str) -> bool:
    """Return whether a cell is a number, or a date in figures."""
    return re.fullmatch(FIGURE, cell) is not None


def is_broken(cell: str) -> bool:
    """Return whether a cell is a spreadsheet's error, or a formula that was never calculated."""
    return re.match(BROKEN_CELL, cell.strip()) is not None


def is_comment(cells: Sequence[str]) -> bool:
    """Return whether a row starts with `#` or `//`."""
    return any(first.startswith(("#", "//")) and not is_broken(first) for first in filled(cells)[:1])


def is_sentence(text: str) -> bool:
    """Return whether a text reads as prose rather than as a name."""
    words = text.split()
    in_lower_case = sum(word.isalpha() and word.islower() for word in words)
    return (len(words) >= 4 and in_lower_case >= 2) or (len(words) >= 3 and text.endswith("."))


def is_heading(text: str) -> bool:
    """Return whether a text reads as the heading of a group of rows, as `New units` does."""
    return _HEADING_WORD.search(text) is not None


def is_footnote(cells: Sequence[str]) -> bool:
    """Return whether a row is marked as a note, as by `Source:` or an asterisk before a remark.

    A name with an asterisk is no footnote. In a CSV file, a note's commas may have cut it into several cells.
    """
    first, *others = dict.fromkeys(filled(cells))
    if _LABELLED_NOTE.match(first):
        return True
    mark = _NOTE_MARK.match(first)
    if len(others) == 1 and ((mark and mark[0] == first) or re.fullmatch(r"\d\d?\.?", first)):
        return is_sentence(others[0]) or (first.isalpha() and not is_figure(others[0]))
    if not mark or others:
        return bool(mark) and is_cut_sentence(cells)
    return first[mark.end() :][:1] in ("", " ") or len(first.split()) > 2


def is_name_with_note_word(cells: Sequence[str]) -> bool:
    """Return whether a row starts with a name such as `Key West`, and has nothing else of a note about it."""
    texts = filled(cells)
    is_capitalised = all(word[0].isupper() for word in texts[0].split())
    is_plain = is_capitalised and ":" not in texts[0] and not any(map(is_sentence, texts))
    return is_plain and re.match(r"(?i)(key|source|bron|fuente)\b", texts[0]) is not None


def is_cut_sentence(cells: Sequence[str]) -> bool:
    """Return whether a row is one sentence that its commas have cut into cells."""
    first, *others = [cell for cell in cells if cell.strip()]
    return is_sentence(first) and len(others) < 3 and all(cell.startswith(" ") for cell in others)
