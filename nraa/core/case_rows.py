"""Read one case of a table that is slow to read whole."""

from typing import Protocol, runtime_checkable

import polars as pl

from nraa.core.cases import Case, applies_to
from nraa.core.contracts import Tables


@runtime_checkable
class ReadableByCase(Protocol):
    """Tables, such as a warehouse's, that are quicker if they are told beforehand which rows are wanted."""

    def rows_of(self, table: str, case: Case) -> pl.LazyFrame:
        """Return the rows of `table` that apply to `case`."""


def rows_of_case(tables: Tables, table: str, case: Case) -> pl.LazyFrame:
    """Return the rows of `table` that apply to `case`, by the quickest way that `tables` offer."""
    if isinstance(tables, ReadableByCase):
        return tables.rows_of(table, case)
    return tables[table].filter(applies_to(case))
