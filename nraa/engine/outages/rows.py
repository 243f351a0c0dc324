"""Available MW by row and hour, where each resource adds its size to at most one row."""

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.engine.outages.spells import available_mw, take_shaped
from nraa.engine.system import Units


class Rows:
    def __init__(
        self,
        shape: tuple[int, int],
        in_service: Ints,
        can_be_out: Flags,
        row_of: Ints,
        size_mw: Floats,
        units: Units | None,
    ) -> None:
        """Row -1 is nowhere. With `units`, which are the first resources, their sizes follow their shapes."""
        self._size_mw, self._flat_row = size_mw, row_of.copy()
        self._shaped_row = np.full(len(row_of), -1)
        self._shaped = None
        if units is not None and len(shaped := np.flatnonzero(units.shape_of >= 0)):
            self._shaped_row[shaped], self._flat_row[shaped] = row_of[shaped], -1
            self._shaped = units
        self._unchanging = not (can_be_out & (row_of >= 0)).any()
        # Most resources give the same in every hour, and are added up before they are spread over the hours.
        steady = (self._flat_row >= 0) & (in_service[:, 2] - in_service[:, 1] == shape[1])
        self.base_mw = np.empty(shape)
        self.base_mw[:] = np.bincount(row_of[steady], size_mw[steady], shape[0])[:, None]
        if len(others := in_service[(row_of >= 0) & ~steady]):
            self.base_mw = self._less(self.base_mw, others, -size_mw)

    def _less(self, base_mw: Floats, spells: Ints, size_mw: Floats) -> Floats:
        left_mw = available_mw(base_mw, spells, self._flat_row, size_mw)
        if self._shaped is not None:
            take_shaped(left_mw, spells, self._shaped_row, size_mw, self._shaped.shape_of, self._shaped.shapes)
        return left_mw

    def during(self, spells: Ints) -> Floats:
        return self.base_mw if self._unchanging else self._less(self.base_mw, spells, self._size_mw)
