"""A file's cells as text, before any of them has a meaning."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

ROW = "__row__"  # the column of row numbers, as a spreadsheet shows them
LINES_SCHEMA = pl.Schema({ROW: pl.UInt32(), "cells": pl.List(pl.String)})

# What a file's form says of its numbers: text that may have decimal commas ("semicolon"), other text, or a workbook.
Style = Literal["point", "semicolon", "typed"]


@dataclass(frozen=True)
class Grid:
    """The rows of a text file or a sheet. `file` is what faults call it."""

    file: str
    lines: pl.DataFrame  # ROW, and `cells` as a list of text; blank rows are left out
    style: Style

    @classmethod
    def of(cls, file: str, lines: pl.DataFrame, style: Style) -> "Grid":
        """Return the Grid of those `lines` that are not blank."""
        has_text = pl.col("cells").list.join("").str.contains(r"[^\s\x1a]")
        return cls(file, lines.filter(has_text), style)


def has_text_from(position: int) -> pl.Expr:
    """Return whether a row of `Grid.lines` has any text in the cell at `position`, counted from 0, or after it."""
    return pl.col("cells").list.slice(position).list.join("").str.contains(r"\S")
