"""Which units a reservoir or an energy limit covers."""

from collections.abc import Collection, Mapping
from typing import Any

import polars as pl

from nraa.core.names import normalise_name


def names_in(cell: str, known: Collection[str]) -> list[str]:
    """Return the normalised names in a `units` cell, where plus signs join them.

    A unit's name may itself hold a plus, so a cell that is one of the `known` normalised names is not split.
    """
    if normalise_name(cell) in known:
        return [normalise_name(cell)]
    return list(dict.fromkeys(map(normalise_name, cell.split("+"))))


def covered_units(limit: Mapping[str, Any], units: pl.DataFrame) -> pl.DataFrame:
    """Return the rows of `units` that match the limit's `units`, `region` and `technology`. A blank matches all."""
    names = pl.Series([normalise_name(name) for name in units["unit"]], dtype=pl.String)
    named = units.filter(names.is_in(names_in(limit["units"], set(names)))) if limit["units"] else units
    return named.filter(True, *(pl.col(key) == limit[key] for key in ("region", "technology") if limit.get(key)))
