"""What regions can exchange in each hour: the profiles of links, and the caps on net imports and exports."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from nraa.core.arrays import Floats, Ints
from nraa.engine.problem import ExchangeLimits
from nraa.model.availability_shapes import AvailabilityShapes


def link_shapes(links: pl.DataFrame, shapes: AvailabilityShapes, climate_year: int, hours: int) -> tuple[Ints, Floats]:
    """Return `Links.shape_of` and `Links.shapes` for these rows of `model.links`."""
    keys = [links.select(column, "from_region").rows() for column in ("forward_profile", "backward_profile")]
    used = dict.fromkeys(key for one_way in keys for key in one_way if key[0] is not None)
    row_of = {key: row for row, key in enumerate(used)}
    shape_of = np.array([[row_of.get(key, -1) for key in one_way] for one_way in keys], np.int64)
    found = [shapes.profile(profile, region, climate_year) for profile, region in used]
    return shape_of, np.array(found).reshape(-1, hours)


def exchange_limits(
    rows: pl.DataFrame, shapes: AvailabilityShapes, climate_year: int, regions: Sequence[str], fixed_import_mw: Floats
) -> ExchangeLimits | None:
    """Return the caps on what regions exchange over their links, from a case's `rows` of `exchange_limits`.

    Fixed flows, by [region, hour], count against a cap first. Where they alone pass it they still flow, and the links
    can add nothing that way.
    """
    if rows.is_empty():
        return None

    def cap_mw(row: Mapping[str, Any], way: str) -> Floats | float:
        profile = row[f"{way}_profile"] or row["profile"]
        share = shapes.profile(profile, row["region"], climate_year) if profile else 1.0
        return float(row[f"max_{way}_mw"]) * share

    import_mw, export_mw = np.full((2, *fixed_import_mw.shape), np.inf)
    for row in rows.iter_rows(named=True):
        index = regions.index(row["region"])
        if row["max_import_mw"] is not None:
            import_mw[index] = (cap_mw(row, "import") - fixed_import_mw[index]).clip(0)
        if row["max_export_mw"] is not None:
            export_mw[index] = (cap_mw(row, "export") + fixed_import_mw[index]).clip(0)
    return ExchangeLimits(import_mw, export_mw)
