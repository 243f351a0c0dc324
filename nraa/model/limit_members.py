"""Which units a reservoir or an energy limit covers."""

from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import polars as pl

from nraa.core.names import normalise_name


def names_in(cell: str, known: Collection[str]) -> list[str]:
    """Return the normalised names in a `units` cell, where plus signs join them.

    A unit's name may itself hold a plus, so a cell that is one of the `known` normalised names is not split.
    """
    if normalise_name(cell) in known:
        return [normalise_name(cell)]
    return list(dict.fromkeys(map(normalise_name, cell.split("+"))))


@lru_cache(maxsize=4)
def _normalised(names: tuple[str, ...]) -> list[str]:
    """This is cached, as every limit of a case asks about the same thousands of units."""
    return [normalise_name(name) for name in names]


def covered_units(limit: Mapping[str, Any], units: pl.DataFrame) -> pl.DataFrame:
    """Return the rows of `units` that match the limit's `units`, `region` and `technology`. A blank matches all."""
    if limit["units"]:
        names = _normalised(tuple(units["unit"].to_list()))
        wanted = set(names_in(limit["units"], set(names)))
        units = units.filter(np.array([name in wanted for name in names], bool))
    return units.filter(True, *(pl.col(key) == limit[key] for key in ("region", "technology") if limit.get(key)))
