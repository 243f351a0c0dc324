"""Which units a reservoir or an energy limit covers."""

from collections.abc import Collection, Mapping
from typing import Any

import polars as pl

from nraa.core.names import normalise_name


def names_in(cell: str, known: Collection[str]) -> list[str]:
    """The folded names in a cell of `units`. `known` is folded too: a unit's own name may hold a plus."""
    return (
        [normalise_name(cell)]
        if normalise_name(cell) in known
        else list(dict.fromkeys(map(normalise_name, cell.split("+"))))
    )


def covered(limit: Mapping[str, Any], units: pl.DataFrame) -> pl.DataFrame:
    """The rows of `units` that match the limit's `units`, `region` and `technology`."""
    folded = pl.Series([normalise_name(name) for name in units["unit"]], dtype=pl.String)
    named = units.filter(folded.is_in(names_in(limit["units"], set(folded)))) if limit["units"] else units
    return named.filter(True, *(pl.col(key) == limit[key] for key in ("region", "technology") if limit.get(key)))
