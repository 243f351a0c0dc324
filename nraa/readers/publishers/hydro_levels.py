"""The lowest and highest levels of reservoirs at the start of each week."""

import re

import polars as pl

from nraa.core.names import identifier
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.blocks import Block
from nraa.readers.publishers.hydro_inflows import numbered_steps

_LEVELS = {"min_level": r"^min(imum)?_res(ervoir_levels?.*)?$", "max_level": r"^max(imum)?_res(ervoir_levels?.*)?$"}
_LOW, _HIGH = pl.col("min_level"), pl.col("max_level")


def level_columns(block: Block) -> dict[str, int]:
    """Return the positions of the columns of weekly levels, by the names `min_level` and `max_level`."""
    if block.find("day") is not None:
        return {}
    cells = [identifier(cell) for cell in block.header]
    return {name: at for name, words in _LEVELS.items() for at, cell in enumerate(cells) if re.search(words, cell)}


def read_levels(block: Block, zones: pl.Series) -> dict[str, pl.DataFrame]:
    """Return each zone's `week`, `min_level` and `max_level`. `zones` has the zone of each row.

    Raises StudyError if a level is out of range or of order, or differs between climate years.
    """
    rows = block.body.select(ROW, zone=zones, week=numbered_steps(block)[1])
    rows = rows.with_columns(pl.lit(None, pl.Float64).alias(name) for name in _LEVELS)
    for name, at in level_columns(block).items():
        (levels,) = block.numbers([at], fraction=True)
        block.require_within(levels, at, 0, 1)
        rows = rows.with_columns(levels.alias(name))
    rows = rows.filter(_LOW.is_not_null() | _HIGH.is_not_null())
    if len(crossed := rows.filter(_LOW > _HIGH)):
        raise block.refusal("the lowest level is above the highest", "Correct or swap them", crossed[ROW][0])
    rows = rows.unique(["zone", "week", *_LEVELS], keep="first", maintain_order=True)
    if len(twice := rows.filter(~pl.struct("zone", "week").is_first_distinct())):
        problem = f"week {twice['week'][0]} of {twice['zone'][0]} has other levels in an earlier row"
        raise block.refusal(problem, "Give one set of levels for all climate years", twice[ROW][0])
    return {part["zone"][0]: part.select("week", *_LEVELS).sort("week") for part in rows.partition_by("zone")}
