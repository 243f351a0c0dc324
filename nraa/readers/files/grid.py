"""A file's cells as text, before any of them has a meaning."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import polars as pl

ROW = "__row__"  # the column of row numbers, as a spreadsheet shows them
LINES_SCHEMA = pl.Schema({ROW: pl.UInt32(), "cells": pl.List(pl.String)})

# What stands in a workbook's cell that has no sound value.
ERROR_CELL = "#ERROR!"
UNCALCULATED_CELL = "#UNCALCULATED!"
# Those two, and the errors that spreadsheets write into text files, in the languages that they are most used in.
BROKEN_CELL = r"^(#[A-ZÀ-Ý¡¿/0]+[!?]|#N/[ADB]|#NV|#{3,}|Err:5\d\d)$"
# An invisible character, which follows a figure that a workbook holds as text rather than as a number.
TEXT_MARK = "\u2060"
_VISIBLE = r"[^\s\x1a\ufeff\u200b\u200e\u200f\u2060\x1c-\x1f]"

# What a file's form says of its numbers: text that may have decimal commas ("semicolon"), other text, or a workbook.
Style = Literal["point", "semicolon", "typed"]


@dataclass(frozen=True)
class Grid:
    """The rows of a text file or a sheet. `file` is what faults call it."""

    file: str
    lines: pl.DataFrame  # ROW, and `cells` as a list of text; blank rows are left out
    style: Style
    # Returns the ROW and position of each cell that a workbook shows as a percentage, if its format tells.
    percentages: Callable[[], set[tuple[int, int]]] | None = None
    hidden_rows: tuple[int, ...] = ()  # the ROW of each that a workbook does not show
    is_hidden: bool = False  # whether the whole sheet is

    @classmethod
    def of(cls, file: str, lines: pl.DataFrame, style: Style) -> "Grid":
        """Return the Grid of those `lines` that are not blank."""
        # Joining a row's cells is slow, and its first cell nearly always settles the matter.
        starts_blank = lines.filter(~pl.col("cells").list.first().str.contains(_VISIBLE).fill_null(False))
        blank = starts_blank.filter(~pl.col("cells").list.join("").str.contains(_VISIBLE).fill_null(False))[ROW]
        return cls(file, lines.filter(~pl.col(ROW).is_in(blank.implode())) if len(blank) else lines, style)


def has_text_from(position: int) -> pl.Expr:
    """Return whether a row of `Grid.lines` has any text in the cell at `position`, counted from 0, or after it."""
    return pl.col("cells").list.slice(position).list.join("").str.contains(r"\S")


def text_at(position: int) -> pl.Expr:
    """Return the cell of `Grid.lines` at `position`, counted from 0, or null in a shorter row."""
    return pl.col("cells").list.get(position, null_on_oob=True)
