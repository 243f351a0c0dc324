"""A file's cells as text, before any of them has a meaning."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

ROW = "__row__"

# What a file's form says about its numbers. See `numbers`.
Style = Literal["point", "semicolon", "typed"]


@dataclass(frozen=True)
class Grid:
    file: str
    lines: pl.DataFrame  # ROW, and `cells` as a list of text; blank rows are left out
    style: Style

    @classmethod
    def of(cls, file: str, lines: pl.DataFrame, style: Style) -> "Grid":
        has_text = pl.col("cells").list.join("").str.contains(r"[^\s\x1a]")
        return cls(file, lines.filter(has_text), style)
