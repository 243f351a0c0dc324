"""The matrix of one day's LP, and a cache of those that this process has built."""

from functools import lru_cache
from typing import NamedTuple

from scipy.sparse import csc_array

from nraa.core.arrays import Ints
from nraa.engine.dispatch.formulation_bounds import Layout


class DayMatrix(NamedTuple):
    """One day's coefficients, and where each variable and constraint of `formulation.py` is among them."""

    matrix: csc_array
    columns: dict[str, Ints]  # by variable, in its shape, hours last
    rows: dict[str, Ints]  # by constraint

    def carried_columns(self, last_hour: int = -1) -> dict[str, Ints]:
        """Return the columns of the levels that open the next day, by variable, if this day ends with `last_hour`."""
        closing = {name: places for name, places in self.columns.items() if f"opening_{name}" in self.columns}
        return {name: places[:, last_hour] if places.ndim > 1 else places for name, places in closing.items()}


@lru_cache(maxsize=16)
def day_for(layout: Layout) -> DayMatrix:
    """Return the matrix for `layout`. It is cached, as linopy takes longer to load and build than a year to solve."""
    from nraa.engine.economic.formulation import day_of

    return day_of(layout)
