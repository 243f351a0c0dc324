"""What a page is made of. Every string here is plain text, which the template escapes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

Row = Mapping[str, Any]

_YEARS_ACROSS = 10


@dataclass(frozen=True)
class Text:
    text: str
    style: str = ""  # a class of the style sheet


@dataclass(frozen=True)
class Cell:
    text: str
    below: str = ""  # smaller, on a second line
    style: str = ""


@dataclass(frozen=True)
class PageTable:
    """A table, whose first `labels` columns hold words and the others figures."""

    caption: str
    head: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    labels: int = 1


@dataclass(frozen=True)
class Panel:
    title: str
    figure: dict[str, Any]  # as Plotly takes it
    wide: bool = False


@dataclass(frozen=True)
class Charts:
    caption: str
    panels: Sequence[Panel]
    legend: Mapping[str, str]  # name: colour


Block = Text | PageTable | Charts
Blocks = Iterator[Block]


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def stacked(figure: str, style: str = "", mark: str = "") -> Cell:
    """A figure with its error, if it has one, on the line below."""
    value, sign, error = figure.partition(" ± ")
    return Cell(f"{value} {mark}".strip(), f"{sign}{error}".strip(), style)


def by_year(caption: str, frame: pl.DataFrame, labels: Mapping[str, str], cell: Callable[[Row], str | Cell]) -> Blocks:
    """A column for each study year, and a row for each value of the `labels` columns, in the frame's order."""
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
