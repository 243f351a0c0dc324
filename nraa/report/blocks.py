"""What a page is made of. Every string here is plain text, which the template escapes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import polars as pl

from nraa.core.formats import with_error

Row = Mapping[str, Any]
Legend = Mapping[str, str]  # the colour of each name
ShowFigure = Callable[[float, float | None], str]  # words a value and its standard error

REGION_AND_SCENARIO = {"region": "Region", "scenario": "Scenario"}  # `labels` for `by_year`

_YEARS_ACROSS = 10
TOO_FEW_MARK = "*"


class Text(NamedTuple):
    """A paragraph."""

    text: str
    style: str = ""  # a class of the style sheet
    lead: str = ""  # in bold, before the text
    aside: str = ""  # smaller, on a line after it


class Cell(NamedTuple):
    """A cell of a table that needs more than plain text."""

    text: str
    below: str = ""  # smaller, on a second line
    style: str = ""
    aside: str = ""  # smaller, on a line after that


class PageTable(NamedTuple):
    """A table, whose first `labels` columns hold words and the others figures."""

    caption: str
    head: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    labels: int = 1


class Panel(NamedTuple):
    """One chart, under its title."""

    title: str
    figure: dict[str, Any]  # as Plotly takes it


class Charts(NamedTuple):
    """Panels that share a caption and a legend."""

    caption: str
    panels: Sequence[Panel]
    legend: Legend


Block = Text | PageTable | Charts
Blocks = Iterator[Block]
ShowCell = Callable[[Row], Cell]
Columns = Mapping[str, Callable[[Row], str | Cell]]  # each heading of a table, with what makes its cell from a row


class Section(NamedTuple):
    """A numbered part of a page, under its title."""

    title: str
    blocks: Sequence[Block]


def stacked(figure: str, style: str = "", mark: str = "") -> Cell:
    """Return a cell for a figure such as "9.4 ± 0.4", with `mark` after the value and the error on the line below."""
    value, sign, error = figure.partition(" ± ")
    return Cell(f"{value} {mark}".strip(), f"{sign}{error}".strip(), style)


def too_few_mark(row: Row, needed: str = "samples_needed") -> str:
    """Return the mark of a figure whose row says, in the column `needed`, that it has too few samples, or else ""."""
    return TOO_FEW_MARK if row.get(needed) else ""


def too_few_words(rows: pl.DataFrame, *needed: str) -> str:
    """Return a sentence on that mark, or "" if none of the columns `needed` of `rows` calls for it."""
    counts = sorted({count for name in needed if name in rows for count in rows[name].drop_nulls()})
    if not counts:
        return ""
    about = f"{counts[0]:,}" if len(counts) == 1 else f"{counts[0]:,} to {counts[-1]:,}"
    return f"{TOO_FEW_MARK} marks a figure with too few samples to trust its error; about {about} are needed."


def too_few_note(rows: pl.DataFrame, *needed: str) -> Blocks:
    """Yield `too_few_words` as a note, if there are any."""
    if words := too_few_words(rows, *needed):
        yield Text(words, "note")


def cell_of(value: str, error: str, show: ShowFigure = with_error, needed: str = "samples_needed") -> ShowCell:
    """Return a `cell` for `by_year` that shows the columns `value` and `error`, with no plus sign.

    The figure has a `too_few_mark` if its row has a value in the column `needed`.
    """
    return lambda row: stacked(show(row[value], row[error]).removeprefix("+"), mark=too_few_mark(row, needed))


def table_of(caption: str, frame: pl.DataFrame, columns: Columns, labels: int = 1) -> Blocks:
    """Yield a table with a row for each of the frame's, or nothing if it has none. `labels` is as in PageTable."""
    if rows := [[cell(row) for cell in columns.values()] for row in frame.iter_rows(named=True)]:
        yield PageTable(caption, list(columns), rows, labels)


def by_year(caption: str, frame: pl.DataFrame, labels: Mapping[str, str], cell: Callable[[Row], str | Cell]) -> Blocks:
    """Yield a table with a column for each study year, or several tables if there are many years.

    `labels` maps the columns that name a row to their headings. Rows keep the frame's order, and a label that repeats
    the row above is left blank. `cell` makes a cell from a row of the frame.
    """
    years = sorted(set(frame["study_year"]))
    cells: dict[tuple[str, ...], dict[int, str | Cell]] = {}
    for row in frame.iter_rows(named=True):
        cells.setdefault(tuple(str(row[name]) for name in labels), {})[row["study_year"]] = cell(row)
    for first in range(0, len(years), _YEARS_ACROSS):
        shown = years[first : first + _YEARS_ACROSS]
        rows: list[list[str | Cell]] = []
        above: tuple[str, ...] = ()
        for key, of_year in cells.items():
            words = ["" if key[: n + 1] == above[: n + 1] else word for n, word in enumerate(key)]
            rows.append([*words, *(of_year.get(year, "–") for year in shown)])
            above = key
        yield PageTable(caption, [*labels.values(), *map(str, shown)], rows, len(labels))
