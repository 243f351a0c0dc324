"""Short ways to write the made-up tables."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from nraa.core.arrays import Floats


def table(columns: str, rows: Sequence[tuple[object, ...]]) -> pl.DataFrame:
    """Return the rows as a frame. `columns` has their names, with spaces between."""
    return pl.DataFrame(rows, columns.split(), orient="row", infer_schema_length=None)


def hourly_rows(values: Floats, column: str, **keys: object) -> pl.DataFrame:
    """Return one series of an hourly table: its `keys`, each `hour` from 1, and the values in `column`."""
    return pl.DataFrame({**keys, "hour": np.arange(1, len(values) + 1), column: values})
